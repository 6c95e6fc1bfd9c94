"""Every call that Windows lacks. `mypy --platform win32` finds none outside this file."""

# mypy: disable-error-code="attr-defined, no-any-return"

import asyncio
import atexit
import os
import select
import signal
import sys
from collections.abc import Awaitable, Callable
from contextlib import suppress
from functools import cache
from pathlib import Path

IS_POSIX = os.name == "posix"

Streams = tuple[asyncio.StreamReader, asyncio.StreamWriter]
Serve = Callable[[asyncio.StreamReader, asyncio.StreamWriter], Awaitable[None]]


def user_id() -> int:
    return os.getuid()


async def listen_on_path(address: Path, serve: Serve, limit: int) -> asyncio.Server:
    return await asyncio.start_unix_server(serve, address, limit=limit)


async def connect_to_path(address: Path, limit: int) -> Streams:
    return await asyncio.open_unix_connection(address, limit=limit)


def reopen_without_blocking(terminal: int) -> int:
    """Open the terminal again, non-blocking. The inherited flags are shared with the shell."""
    return os.open(os.ttyname(terminal), os.O_WRONLY | os.O_NONBLOCK | os.O_NOCTTY)


def survive_hang_ups() -> None:
    """Ignore SIGHUP for good: the kernel and the shell each send one, at any interval."""
    if IS_POSIX:
        signal.signal(signal.SIGHUP, lambda *_: None)


def read_at(descriptor: int, size: int, start: int) -> bytes:
    """Read without moving the file's position."""
    return os.pread(descriptor, size, start)


def fork() -> int:
    return os.fork()


def status_if_ended(child: int) -> int | None:
    ended, status = os.waitpid(child, os.WNOHANG)
    return status if ended else None


def kill(process: int) -> None:
    os.kill(process, signal.SIGKILL)


def end_at_a_signal_or_after(seconds: int) -> None:
    """Drop the signal handlers that a fork inherited, and set its time limit."""
    signal.set_wakeup_fd(-1)
    for number in (signal.SIGHUP, signal.SIGINT, signal.SIGTERM, signal.SIGALRM):
        signal.signal(number, signal.SIG_DFL)
    signal.alarm(seconds)


def max_descriptors() -> int:
    return os.sysconf("SC_OPEN_MAX")


def wait_for_closed_pipe(descriptor: int) -> None:
    """Block until the pipe that the descriptor writes to has lost its reader."""
    poller = select.poll()
    poller.register(descriptor, 0)
    poller.poll()


def stop_this_process() -> None:
    os.kill(os.getpid(), signal.SIGSTOP)


def default_job_control() -> None:
    """Restore the default SIGTSTP and SIGCONT, for an engine that outlives its screen."""
    signal.signal(signal.SIGTSTP, signal.SIG_DFL)
    signal.signal(signal.SIGCONT, signal.SIG_DFL)


@cache
def restore_echo_at_exit() -> None:
    """Turn terminal echo back on at exit, in case a password prompt has left it off."""
    if not IS_POSIX:
        return
    import termios

    def restore() -> None:
        with suppress(termios.error, ValueError):
            settings = termios.tcgetattr(sys.stdin)
            if not settings[3] & termios.ECHO:
                settings[3] |= termios.ECHO
                termios.tcsetattr(sys.stdin, termios.TCSAFLUSH, settings)

    atexit.register(restore)


def is_readable_by_others(path: Path) -> bool:
    """Whether group or others can read the file. Always False on Windows."""
    return IS_POSIX and bool(path.stat().st_mode & 0o044)
