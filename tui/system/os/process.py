"""Signals, and living on without a terminal."""

import os
import signal
import stat
import subprocess
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from enum import Enum
from functools import partial
from typing import IO, Any

from tui.system.os.posix import IS_POSIX, wait_for_closed_pipe

if not IS_POSIX:
    from tui.system.os import windows

SURVIVES_ITS_WINDOW = IS_POSIX
"""Whether a process can live on once its terminal is closed. Windows ends it."""
FORCED_KILL = "kill -9 {pid}" if IS_POSIX else "taskkill /F /PID {pid}"


class Signal(Enum):
    """The signals that ask the process to end."""

    HANG_UP = "SIGHUP"
    INTERRUPT = "SIGINT"
    TERMINATE = "SIGTERM"


@contextmanager
def on_ending_signals(handle: Callable[[Signal], object]) -> Iterator[None]:
    """Call `handle` on each `Signal` for the duration of the block.

    On Windows, Ctrl+Break and a closed window are `TERMINATE`, and come on another thread."""
    known = {getattr(signal, one.value): one for one in Signal if hasattr(signal, one.value)}
    before = {one: signal.signal(one, lambda number, _: handle(known[number])) for one in known}
    terminate = partial(handle, Signal.TERMINATE)
    try:
        with nullcontext() if IS_POSIX else windows.on_console_events(terminate):
            yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def is_terminal(stream: IO[Any] | None) -> bool:
    """Like `isatty`, which on Windows is true of NUL as well."""
    if stream is None or not stream.isatty():
        return False
    return IS_POSIX or windows.is_console(stream.fileno())


def on_closed_pipe(stream: IO[Any], handle: Callable[[], object]) -> None:
    """Call `handle`, on another thread, once the stream is a pipe that nobody reads.

    On Windows only the next write tells."""

    def watch(descriptor: int) -> None:
        wait_for_closed_pipe(descriptor)
        handle()

    with suppress(OSError):
        if IS_POSIX and stat.S_ISFIFO(os.fstat(stream.fileno()).st_mode):
            threading.Thread(target=watch, args=[stream.fileno()], daemon=True).start()


def start_apart(command: list[str], **streams: Any) -> "subprocess.Popen[bytes]":
    """Start a process that neither Ctrl+C nor the closing of this terminal reaches."""
    if IS_POSIX:
        return subprocess.Popen(command, start_new_session=True, **streams)
    return windows.start_apart(command, **streams)


def apart_from_terminal() -> dict[str, Any]:
    """The `Popen` options for a short job that must finish even if the terminal is closing."""
    return {"process_group": 0} if IS_POSIX else {"creationflags": windows.CREATE_NO_WINDOW}


def detach_from_terminal(*, and_pipes: bool = False) -> None:
    """Point the standard streams at /dev/null, so no write blocks and SSH can log out."""
    nowhere = os.open(os.devnull, os.O_RDWR)
    for standard in (0, 1, 2):
        # One that has hung up is no longer a tty, but still a device.
        if and_pipes or stat.S_ISCHR(os.fstat(standard).st_mode):
            os.dup2(nowhere, standard)
    os.close(nowhere)


def give_way_to_other_processes() -> None:
    """Lower this process's priority, where the system has `nice`."""
    if hasattr(os, "nice"):
        os.nice(5)
