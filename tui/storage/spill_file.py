"""Anonymous temporary files for data that outgrows memory. They end with the process."""

import logging
import shutil
import tempfile
import weakref
from functools import partial
from pathlib import Path

from tui.domain.market.trade_spill import Fetch
from tui.system.os.posix import IS_POSIX, read_at

log = logging.getLogger(__name__)
FILE_BYTES = 16_000_000
MIN_FREE_BYTES = 1_000_000_000
"""Disk space reserved for the journal, without which no order can be sent."""


class _File:
    """One temporary file, closed when its last `Fetch` is dropped, as at the start of a new day."""

    def __init__(self, folder: Path) -> None:
        self._file = tempfile.TemporaryFile(dir=folder, buffering=0)  # noqa: SIM115
        self.close = weakref.finalize(self, self._file.close)
        self.size = 0
        self.descriptor = self._file.fileno()

    def append(self, data: bytes) -> Fetch:
        start = self._file.seek(self.size)
        if self._file.write(data) != len(data):
            raise OSError("a short write")
        self.size += len(data)
        return partial(self._read, start, len(data))

    def _read(self, start: int, size: int) -> bytes | None:
        try:
            # A forked process shares our place in the file, and must not move it.
            if IS_POSIX:
                return read_at(self._file.fileno(), size, start)
            self._file.seek(start)
            return self._file.read(size)
        except (OSError, ValueError) as error:
            log.warning("Earlier trades cannot be read: %s", error)
            return None


class SpillFile:
    """Stores blocks of bytes in a series of temporary files."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._file: _File | None = None
        self._files: weakref.WeakSet[_File] = weakref.WeakSet()

    def close(self) -> None:
        """Close every file now. Windows removes no folder that holds an open one."""
        for file in self._files:
            file.close()
        self._file = None

    def descriptors(self) -> list[int]:
        """Return the files that a forked process needs in order to read the blocks."""
        return [file.descriptor for file in self._files]

    def put(self, data: bytes) -> Fetch | None:
        """Store `data` and return a function that reads it back, or None if the disk cannot."""
        try:
            if self._file is None or self._file.size >= FILE_BYTES:
                if shutil.disk_usage(self._folder).free < MIN_FREE_BYTES:
                    return None
                self._file = _File(self._folder)
                self._files.add(self._file)
            return self._file.append(data)
        except OSError:
            self._file = None
            return None
