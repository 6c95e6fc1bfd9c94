"""An index on disk: a folder with a manifest, a file for each checkpoint, and the spilled trades.

It is a cache. One that is damaged, or of another version or file, is built again.
"""

import os
import zlib
from contextlib import suppress
from datetime import date, datetime
from hashlib import sha256
from pathlib import Path

import msgspec
from msgspec import Struct

from tui import __version__
from tui.marketdata.snapshot.file import FORMAT as SNAPSHOT_FORMAT
from tui.replay.index.checkpoint import Checkpoint
from tui.replay.index.shelf import Shelf, checksum_of
from tui.system.os.files import write_private

FORMAT = 1
"""Raise it whenever the manifest, a checkpoint or a decoder's saved state changes."""
VERSION = f"{FORMAT} {SNAPSHOT_FORMAT} {__version__}"
MAX_MANIFEST_BYTES = 1_000_000
_CHECKSUM_BYTES = 4


class Fingerprint(Struct, frozen=True):
    """The bytes that were indexed."""

    size: int
    checksum: int
    stamp: str
    """The file's size, times and identity. While they stay, the bytes need not be read."""

    @classmethod
    def of(cls, path: Path) -> "Fingerprint":
        stamp = stamp_of(path)
        size = path.stat().st_size
        with path.open("rb") as file:
            return cls(size, checksum_of(file, size) or 0, stamp)

    def begins(self, path: Path) -> bool:
        """Whether the file still starts with those bytes, as one that has only grown does."""
        if stamp_of(path) == self.stamp:
            return True
        with path.open("rb") as file:
            return checksum_of(file, self.size) == self.checksum


def stamp_of(path: Path) -> str:
    found = path.stat()
    return f"{found.st_size} {found.st_mtime_ns} {found.st_ctime_ns} {found.st_ino}"


class Mark(Struct, frozen=True):
    """The manifest's line about one checkpoint."""

    offset: int
    reached: datetime
    """The latest time that the replay's clock has shown up to here."""
    size: int
    checksum: int
    shelf_size: int
    shelf_checksum: int


class Manifest(Struct):
    """What an index was made from, and its checkpoints in the file's order."""

    version: str
    source: Fingerprint
    marks: list[Mark]
    is_whole: bool = False
    assumed_day: date | None = None
    """The day of indexing, if a capture that names no date was taken to be from it."""


class IndexFolder:
    """One file's index, in a folder of its own under `root`. Nothing is written beside the file."""

    def __init__(self, root: Path, source: Path) -> None:
        self.source = source
        self.path = root / sha256(os.fsencode(source.resolve())).hexdigest()[:32]
        self.shelf_path = self.path / "trades"
        self._manifest_path = self.path / "manifest"

    def manifest(self, today: date) -> Manifest | None:
        """Return the manifest, if it is sound and still fits the file."""
        with suppress(OSError, ValueError, msgspec.DecodeError, RecursionError):
            with self._manifest_path.open("rb") as file:
                data = file.read(MAX_MANIFEST_BYTES)
            body = data[_CHECKSUM_BYTES:]
            if data == _sealed(body):
                found = msgspec.msgpack.decode(body, type=Manifest)
                is_current = found.version == VERSION and found.assumed_day in (None, today)
                if is_current and found.source.begins(self.source):
                    return found
        return None

    def write_manifest(self, manifest: Manifest) -> None:
        write_private(self._manifest_path, _sealed(msgspec.msgpack.encode(manifest)), durable=False)

    def path_of(self, offset: int) -> Path:
        return self.path / f"{offset}.checkpoint"

    def read(self, mark: Mark) -> bytes:
        """Return a checkpoint's bytes. Raises `OSError` and `ValueError`."""
        path = self.path_of(mark.offset)
        data = path.read_bytes() if path.stat().st_size == mark.size else None
        if data is None or zlib.crc32(data) != mark.checksum:
            raise ValueError("the checkpoint is damaged")
        return data

    def open(self, mark: Mark) -> Checkpoint:
        """Raises `OSError` and `ValueError`."""
        data = self.read(mark)
        return Checkpoint(data, Shelf(self.shelf_path, mark.shelf_size, mark.shelf_checksum))


def _sealed(body: bytes) -> bytes:
    return zlib.crc32(body).to_bytes(_CHECKSUM_BYTES, "big") + body
