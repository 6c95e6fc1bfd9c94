"""When a checkpoint is written, and whether one may be used.

A forked copy of the engine writes it, so it shows the market at one message while the engine goes
on. Where there is no fork, it is written as the engine ends.

The messages before a checkpoint are never heard again. So it counts only once the history has all
their trades, and a resumed engine continues the same run of the history, in which a trade that is
saved twice counts once. Any other run may replace that one's rows, and so discards the checkpoint.
"""

from __future__ import annotations

import asyncio
import errno
import logging
import os
import shutil
from collections.abc import Awaitable, Callable, Generator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO, TypeVar

from tui.domain.status import LinkState
from tui.engine.history.saver import HistorySaver
from tui.ports.checkpoint import Restoration, Resumable
from tui.state.store import Store
from tui.storage.spill_file import MIN_FREE_BYTES, SpillFile
from tui.system.order_priority import FIRST_FRAME, ORDER_PRIORITY
from tui.system.os.files import open_private, replace_file
from tui.system.os.forking import CAN_FORK, in_a_fork
from tui.system.tasks import Tasks

if TYPE_CHECKING:
    from tui.domain.market.stored import Reading

log = logging.getLogger(__name__)
T = TypeVar("T")
MIN_MESSAGES = 100_000
"""New messages that make a checkpoint worth its cost. A quiet market therefore writes none."""
MIN_SECONDS_APART = 60.0
REST_MULTIPLE = 20
"""The pause after a checkpoint is this many times what it took, which bounds its share of a CPU."""
_READ_AHEAD_BYTES = 1_000_000


class CheckpointKeeper:
    """Keeps the checkpoint of an engine's only feed. It is that feed's `CheckpointSource`."""

    def __init__(
        self,
        store: Store,
        path: Path,
        feed: Resumable,
        saver: HistorySaver,
        spill_file: SpillFile,
        tasks: Tasks,
    ) -> None:
        self._store = store
        self._path = path
        self._draft = path.with_suffix(".draft")
        [self._name] = store.links.feeds
        self._feed = feed
        self._saver = saver
        self._spill_file = spill_file
        self._tasks = tasks
        # One thread, so that a removal and a replacement happen in the order of asking.
        self._disk = ThreadPoolExecutor(1, "checkpoint")
        self._run = 0
        """Rises when the feed begins a new run."""
        self._stored_messages = 0
        self._rests_until = 0.0
        self._writing: asyncio.Task[bool] | None = None
        feed.use_checkpoints(self)

    def tick(self) -> None:
        """Start a checkpoint if one is due."""
        if (
            CAN_FORK
            and self._has_enough_news()
            and self._store.clock.monotonic() >= self._rests_until
            and self._store.links.feeds[self._name].state is LinkState.UP
            and (self._writing is None or self._writing.done())
        ):
            self._writing = self._tasks.start(self.write())

    async def finish(self) -> None:
        """Call once the feed has stopped, and before the history closes."""
        if not CAN_FORK and self._has_enough_news():
            await self.write()
        await asyncio.to_thread(self._disk.shutdown)

    def discard(self) -> None:
        self._run += 1
        self._stored_messages = 0
        self._disk.submit(_remove, self._path)

    async def write(self) -> bool:
        """Write a checkpoint, and return whether it counts. A failure leaves the one before."""
        clock = self._store.clock
        began = clock.monotonic()
        try:
            return await self._write()
        except (OSError, ValueError) as error:
            log.warning("No checkpoint was written: %s", error)
            return False
        finally:
            self._disk.submit(_remove, self._draft)
            now = clock.monotonic()
            self._rests_until = now + max(MIN_SECONDS_APART, REST_MULTIPLE * (now - began))

    async def read(
        self, identity: str, read_state: Callable[[bytes], Reading]
    ) -> Restoration | None:
        try:
            with await self._off_loop(lambda: self._path.open("rb")) as source:
                return await self._read(source, identity, read_state)
        except FileNotFoundError:
            return None
        except (OSError, ValueError) as error:
            log.warning("The checkpoint is not used: %s", error)
            return None

    def _has_enough_news(self) -> bool:
        return self._feed.messages - self._stored_messages >= MIN_MESSAGES

    def _is_whole(self) -> bool:
        """Whether the market and the history have all of one feed's day, and nothing else."""
        feeds = self._store.market.feeds()
        is_whole_day = len(feeds) == 1 and feeds[0].whole_day and self._feed.messages > 0
        return is_whole_day and self._saver.unbroken_run is not None

    async def _write(self) -> bool:
        if not self._is_whole():
            return False
        await self._import_format()
        from tui.engine.checkpoints import file

        market = self._store.market
        with await self._off_loop(self._open_draft) as draft:
            await ORDER_PRIORITY.give_way()
            # From here to the fork nothing waits, so all of it is of one moment.
            if not self._is_whole():
                return False
            run = self._run
            heading = file.Heading(
                self._store.clock.now().date(), self._name, self._feed.identity,
                self._feed.messages, self._feed.place(), self._saver.unbroken_run or 0,
            )  # fmt: skip

            def fill() -> None:
                file.write(draft, heading, self._feed.state(), market)
                draft.flush()
                os.fsync(draft.fileno())

            if not CAN_FORK:
                fill()
            elif not await in_a_fork(fill, [draft.fileno(), *self._spill_file.descriptors()]):
                log.warning("No checkpoint was written: the process that writes it failed")
                return False
        if not (await self._saver.save() and run == self._run and self._is_whole()):
            return False
        self._stored_messages = heading.messages
        await self._off_loop(partial(replace_file, self._draft, self._path))
        return True

    def _open_draft(self) -> BinaryIO:
        # The writer of an engine that was killed may still be filling the old one.
        self._draft.unlink(missing_ok=True)
        if shutil.disk_usage(self._path.parent).free < 2 * MIN_FREE_BYTES:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        return open(self._draft, "xb", opener=open_private)

    async def _read(
        self, source: BinaryIO, identity: str, read_state: Callable[[bytes], Reading]
    ) -> Restoration | None:
        await FIRST_FRAME.give_way()
        await self._import_format()
        from tui.engine.checkpoints import file

        market = self._store.market
        heading = await self._off_loop(partial(file.read_heading, source))
        ours = self._store.clock.now().date(), self._name, identity
        if (heading.day, heading.feed, heading.identity) != ours:
            return None
        await self._off_loop(partial(_read_ahead, source))
        installers = await _in_steps(file.read_rest(source, read_state, market))

        def install() -> bool:
            if market.instrument_index.by_key or len(market.feeds()) != 1:
                return False
            for one in installers:
                one()
            self._saver.continue_run(heading.history_run)
            self._stored_messages = heading.messages
            log.info("The feed %s goes on after message %d", self._name, heading.messages)
            return True

        return Restoration(heading.place, install)

    async def _import_format(self) -> None:
        await self._off_loop(partial(import_module, f"{__package__}.file"))

    def _off_loop(self, work: Callable[[], T]) -> Awaitable[T]:
        return asyncio.get_running_loop().run_in_executor(self._disk, work)


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()


def _read_ahead(source: BinaryIO) -> None:
    """Bring the rest of the file into the system's cache, so the loop never waits for the disk."""
    start = source.tell()
    while source.read(_READ_AHEAD_BYTES):
        pass
    source.seek(start)


async def _in_steps(steps: Generator[None, None, T]) -> T:
    while True:
        try:
            next(steps)
        except StopIteration as end:
            result: T = end.value
            return result
        await asyncio.sleep(0)
        await ORDER_PRIORITY.give_way()
