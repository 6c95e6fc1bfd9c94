"""Work in a forked copy of this process, which sees its memory as it was at one moment."""

import asyncio
import gc
import logging
import os
import warnings
from collections.abc import Callable, Iterable
from typing import NoReturn

from tui.system.os import posix
from tui.system.os.process import give_way_to_other_processes

CAN_FORK = posix.IS_POSIX
MAX_SECONDS = 600
_POLL_INTERVAL = 0.05


async def in_a_fork(work: Callable[[], None], descriptors: Iterable[int]) -> bool:
    """Fork at once, and return whether `work` ended well there. Cancelling kills the copy.

    Only this thread exists in the copy, so `work` must import nothing and take no lock. Every file
    but `descriptors` is closed there: a copy that outlived us would hold our lock and sockets.
    """
    kept = sorted(descriptors)
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        process = posix.fork()
    if process == 0:
        _run_and_exit(work, kept)
    status = None
    try:
        while status is None:
            await asyncio.sleep(_POLL_INTERVAL)
            status = posix.status_if_ended(process)
    except asyncio.CancelledError:
        posix.kill(process)
        await asyncio.to_thread(os.waitpid, process, 0)
        raise
    return status == 0


def _run_and_exit(work: Callable[[], None], kept: list[int]) -> NoReturn:
    status = 1
    try:
        # A collection would copy every page, and run the finalisers of what the parent still uses.
        gc.disable()
        logging.disable()
        posix.end_at_a_signal_or_after(MAX_SECONDS)
        for after, before in zip([-1, *kept], [*kept, posix.max_descriptors()], strict=True):
            if before > after + 1:
                os.closerange(after + 1, before)
        give_way_to_other_processes()
        work()
        status = 0
    finally:
        os._exit(status)
