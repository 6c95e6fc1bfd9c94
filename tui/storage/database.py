"""A private, versioned SQLite file whose every commit is on disk before it returns."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import msgspec

from tui.storage.errors import StorageError, too_new, unwritable
from tui.system.files import make_private_folder, open_private


class Database:
    def __init__(self, path: Path, version: int, schema: str, unreadable: str) -> None:
        """`unreadable` is the message for a damaged file, with `{path}` and `{error}`."""
        self.path, self._unreadable = path, unreadable
        try:
            make_private_folder(path.parent)
            os.close(open_private(path, os.O_CREAT | os.O_RDWR))
            self._db = sqlite3.connect(path, timeout=1)
        except (OSError, sqlite3.Error) as error:
            raise unwritable(path, error) from None
        try:
            self._prepare(version, schema)
        except StorageError:
            self._db.close()
            raise

    def _prepare(self, version: int, schema: str) -> None:
        with self._reading():
            (found,) = self._db.execute("PRAGMA user_version").fetchone()
            if found > version:
                raise too_new(self.path, found)
            self._db.execute("PRAGMA journal_mode = WAL")
            self._db.execute("PRAGMA synchronous = FULL")
            if found == 0:
                self._db.executescript(schema)

    def close(self) -> None:
        self._db.close()

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            with self._db:
                yield
        except sqlite3.Error as error:
            raise unwritable(self.path, error) from None

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, msgspec.DecodeError) as error:
            raise StorageError(self._unreadable.format(path=self.path, error=error)) from None
