"""The spilled trades of an index, in one file that all its checkpoints refer to."""

import weakref
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from tui.domain.market.trade_spill import Block, Fetch
from tui.system.os.files import open_private

_SIZE_BITS = 28
_READ_BYTES = 1_000_000


def checksum_of(file: BinaryIO, size: int, checksum: int = 0) -> int | None:
    """Go on with a CRC-32 over the file's next `size` bytes. None if it has fewer."""
    while size:
        if not (data := file.read(min(size, _READ_BYTES))):
            return None
        checksum = zlib.crc32(data, checksum)
        size -= len(data)
    return checksum


@dataclass(frozen=True, slots=True)
class _Shelved:
    """The `Fetch` of one block."""

    shelf: "Shelf"
    reference: int

    def __call__(self) -> bytes | None:
        return self.shelf.read(self.reference)


class Shelf:
    """The snapshots' `Shelf`. The file stays open for as long as a tape refers to it."""

    def __init__(self, path: Path, size: int, checksum: int, *, writing: bool = False) -> None:
        """Raises `OSError`, or `ValueError` unless the first `size` bytes have that checksum."""
        self._file = open(path, "a+b" if writing else "rb", opener=open_private)  # noqa: SIM115
        self.close = weakref.finalize(self, self._file.close)
        self.size = size
        self.checksum = checksum
        self._file.seek(0)
        if checksum_of(self._file, size) != checksum:
            self.close()
            raise ValueError("the spilled trades are damaged")
        if writing:
            self._file.truncate(size)

    def put(self, block: Block) -> int:
        assert isinstance(block.fetch, _Shelved)
        return block.fetch.reference

    def get(self, reference: int) -> Fetch:
        return _Shelved(self, reference)

    def append(self, data: bytes) -> Fetch:
        reference = self.size << _SIZE_BITS | len(data)
        self._file.write(data)
        self._file.flush()
        self.size += len(data)
        self.checksum = zlib.crc32(data, self.checksum)
        return self.get(reference)

    def read(self, reference: int) -> bytes | None:
        start, size = divmod(reference, 1 << _SIZE_BITS)
        try:
            self._file.seek(start)
            data = self._file.read(size)
        except (OSError, ValueError):
            return None
        return data if len(data) == size else None


@dataclass(frozen=True)
class ShelfSpill:
    """The `SpillStore` of a market that is being indexed."""

    shelf: Shelf

    def put(self, data: bytes) -> Fetch:
        return self.shelf.append(data)
