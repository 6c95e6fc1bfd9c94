"""Files that only their owner can read, and temporary folders."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tui.system.os.posix import IS_POSIX, user_id

if not IS_POSIX:
    from tui.system.os import windows

# Windows replaces no file while a reader, such as a virus scanner, has it open.
REPLACE_PAUSES = () if IS_POSIX else (0.002, 0.01, 0.04, 0.1, 0.2)


def make_private_folder(folder: Path) -> None:
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)


def open_private(path: str | Path, flags: int) -> int:
    return os.open(path, flags, 0o600) if IS_POSIX else windows.open_private(path, flags)


def is_own_file(descriptor: int) -> bool:
    """Whether an open file is the user's, so that no other user can have put it there."""
    if not IS_POSIX:
        return windows.is_own_file(descriptor)
    found = os.fstat(descriptor)
    return found.st_uid == user_id() and not found.st_mode & 0o077


def write_private(path: Path, data: bytes, *, durable: bool = True) -> None:
    """Write a file atomically: a crash leaves the old one or the new one."""
    make_private_folder(path.parent)
    draft = path.with_name(f".{path.name}.new")
    draft.unlink(missing_ok=True)
    with open(draft, "xb", opener=open_private) as file:
        file.write(data)
        if durable:
            file.flush()
            os.fsync(file.fileno())
    replace_file(draft, path)


def replace_file(draft: Path, path: Path) -> None:
    """Rename a draft over a file, waiting briefly if a program on Windows has either open."""
    for pause in REPLACE_PAUSES:
        try:
            draft.replace(path)
        except PermissionError:
            time.sleep(pause)
        else:
            return
    draft.replace(path)


@contextmanager
def temporary_folder(prefix: str) -> Iterator[Path]:
    """A folder that is removed afterwards. A file that another program holds open is left."""
    from tempfile import TemporaryDirectory

    with TemporaryDirectory(prefix=prefix, ignore_cleanup_errors=True) as name:
        yield Path(name)
