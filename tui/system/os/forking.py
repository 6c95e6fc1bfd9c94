"""Work in a forked copy of this process, which sees its memory as it was at one moment."""

import asyncio
import gc
import logging
import os
import signal
import warnings
from collections.abc import Callable, Iterable
from typing import NoReturn

from tui.system.os.posix import IS_POSIX
from tui.system.os.process import give_way_to_other_processes

CAN_FORK = IS_POSIX
MAX_SECONDS = 600
_POLL_INTERVAL = 0.05


async def in_a_fork(work: Callable[[], None], descriptors: Iterable[int]) -> bool:
    """Fork at once, and return whether `work` ended well there. Cancelling kills the copy.

    Only this thread exists in the copy, so `work` must import nothing and take no lock. Every file
    but `descriptors` is closed there: a copy that outlived us would hold our lock and sockets.
    """
    kept = sorted(descriptors)
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        process = os.fork()
    if process == 0:
        _run_and_exit(work, kept)
    ended = 0
    try:
        while not ended:
            await asyncio.sleep(_POLL_INTERVAL)
            ended, status = os.waitpid(process, os.WNOHANG)
    except asyncio.CancelledError:
        os.kill(process, signal.SIGKILL)
        await asyncio.to_thread(os.waitpid, process, 0)
        raise
    return status == 0


def _run_and_exit(work: Callable[[], None], kept: list[int]) -> NoReturn:
    status = 1
    try:
        # A collection would copy every page, and run the finalisers of what the parent still uses.
        gc.disable()
        logging.disable()
        signal.set_wakeup_fd(-1)
        for number in (signal.SIGHUP, signal.SIGINT, signal.SIGTERM, signal.SIGALRM):
            signal.signal(number, signal.SIG_DFL)
        signal.alarm(MAX_SECONDS)
        for after, before in zip([-1, *kept], [*kept, os.sysconf("SC_OPEN_MAX")], strict=True):
            if before > after + 1:
                os.closerange(after + 1, before)
        give_way_to_other_processes()
        work()
        status = 0
    finally:
        os._exit(status)
