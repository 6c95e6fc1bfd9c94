"""An engine on a file, with the controls of a replay. A jump back or far on starts a new one."""

import asyncio
import gc
import shutil
from collections.abc import AsyncGenerator, Iterable
from contextlib import aclosing
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from tempfile import mkdtemp
from typing import Self

from tui.api import control
from tui.api.base import EngineLost, Topic, V
from tui.api.commands import Command, Connect, Done, Result
from tui.api.events import Event
from tui.core.text import _
from tui.domain.orders.order import UNANSWERED, Order, OrderStatus
from tui.domain.orders.preview import Cause, RefusalError, Remedy
from tui.domain.orders.reasons import Digits, Reason
from tui.engine.engine import Engine
from tui.engine.options import EngineOptions
from tui.replay.feed import ReplayFeed
from tui.replay.index.checkpoint import Checkpoint
from tui.replay.index.service import ReplayIndex
from tui.replay.seek_time import read_moment

MAX_WAIT_FOR_AN_ORDER = 1.0


class Replayer:
    """The `Api` of a replay. Its watches carry on when a rewind replaces the engine."""

    def __init__(self, options: EngineOptions, indexes: Path | None = None) -> None:
        """Each engine gets a folder of its own under `options.state`.

        With a folder for `indexes`, the file is indexed there, and jumps use its checkpoints."""
        self._index: ReplayIndex | None = None
        if indexes and options.replay:
            self._index = ReplayIndex(indexes, options.replay, options.clock)
        self._options = replace(options, between_packets=self._let_orders_leave)
        self._rewinding = asyncio.Lock()
        self._connect: Connect | None = None
        self._readers = 0
        self._given_up: set[str] = set()

    async def __aenter__(self) -> Self:
        self._folder = Path(mkdtemp(dir=self._options.state))
        await self._open(self._options.speed)
        if self._index:
            self._index.refresh()
        return self

    async def __aexit__(self, *_exception: object) -> None:
        async with self._rewinding:
            if self._index:
                await self._index.close()
            await self.engine.__aexit__()

    async def watch(self, topic: Topic[V]) -> AsyncGenerator[V, None]:
        while True:
            async with self._rewinding:
                engine = self.engine
            try:
                async with aclosing(engine.watch(topic)) as views:
                    async for view in views:
                        yield view
            except EngineLost:
                if engine is self.engine and not self._rewinding.locked():
                    raise

    async def submit(self, command: Command) -> Result:
        try:
            async with self._rewinding:
                arriving = await self._apply_control(command)
                engine = self.engine
                feed = self._feed
        except RefusalError as error:
            return error.refusal
        if not isinstance(command, control.ReplayCommand):
            return await engine.submit(command)
        if arriving and not await feed.arrival():
            return Done(_("The recording ends before that."))
        return Done()

    async def events(
        self, kinds: Iterable[str], symbols: Iterable[str] = (), since: int | None = None
    ) -> AsyncGenerator[list[Event], None]:
        """Yield the engine's events. A rewind ends the stream, since they would happen twice."""
        async with self._rewinding:
            engine = self.engine
        self._readers += 1
        try:
            async with aclosing(engine.events(kinds, symbols, since)) as batches:
                async for batch in batches:
                    yield batch
        finally:
            self._readers -= 1

    async def _apply_control(self, command: Command) -> bool:
        """Apply a replay control, and return whether a jump has begun. Raises `RefusalError`."""
        feed = self._feed
        match command:
            case Connect():
                self._connect = command
            case control.PauseReplay():
                feed.pause(not feed.paused if command.paused is None else command.paused)
            case control.SetReplaySpeed():
                if not control.SLOWEST <= command.speed <= control.FASTEST:
                    text = Reason("bad_speed", "A speed is from {least} to {most}.").bind(
                        least=Digits(f"{control.SLOWEST:g}"),
                        most=f"{control.FASTEST:g}",
                    )
                    raise RefusalError(text, Cause.INPUT)
                feed.set_speed(command.speed)
            case control.StepReplay():
                if feed.ended:
                    raise RefusalError(
                        Reason(
                            "replay_ended", "The recording has ended. Jump back to play it again."
                        )
                    )
                feed.pause(True)
                feed.aim_at(f"+{max(command.seconds, 1)}s", must_move=True)
                return True
            case control.JumpReplay():
                return await self._jump(command)
        return False

    async def _jump(self, command: control.JumpReplay) -> bool:
        feed = self._feed
        text = command.to
        moment = read_moment(text, feed.time or self._options.clock.now())
        if feed.time and moment < feed.time:
            if self._orders() and not command.force:
                reason = Reason(
                    "rewind_resets_accounts",
                    "Going back starts the paper accounts afresh, with no orders.",
                )
                raise RefusalError(reason, remedy=Remedy.FORCE)
            await self._restart(moment, await self._checkpoint(moment, None), afresh=True)
        elif checkpoint := await self._shortcut(moment):
            await self._restart(moment, checkpoint, afresh=False)
        else:
            feed.aim_at(text)
        return True

    async def _checkpoint(self, moment: datetime, played: int | None) -> Checkpoint | None:
        return await self._index.nearest(moment, played) if self._index else None

    async def _shortcut(self, moment: datetime) -> Checkpoint | None:
        """A checkpoint for a jump forward, unless anything needs the market on the way."""
        feed = self._feed
        if feed.time is None or feed.offset is None or not self._is_idle():
            return None
        checkpoint = await self._checkpoint(moment, feed.offset)
        return checkpoint if self._is_idle() else None

    def _is_idle(self) -> bool:
        """Whether there is no order at work, position, alert or reader of events."""
        store = self.engine.store
        # Not the tick bus's listeners: a paper account stays one for minutes after its last order.
        return not (
            self.engine.has_unfired_alerts
            or self._readers
            or any(not order.finished for order in self._orders())
            or any(
                any(holding.quantity for holding in account.holdings.values())
                or any(not parent.finished for parent in account.parents())
                for account in store.accounts.values()
            )
        )

    async def _restart(
        self, moment: datetime, checkpoint: Checkpoint | None, *, afresh: bool
    ) -> None:
        """Jump to `moment` with a new engine, which keeps the paper accounts unless `afresh`."""
        feed = self._feed
        feed.pause(feed.paused)
        await self.engine.__aexit__()
        # Left to itself, the collector lets a dozen dead markets pile up, and then takes seconds.
        self.engine.store.market.instrument_index.clear()
        gc.collect()
        if afresh:
            self._leave_accounts()
        await self._open(feed.speed)
        self._feed.checkpoint = checkpoint
        self._feed.pause(feed.paused)
        self._feed.aim_at(f"{moment:%Y-%m-%d %H:%M:%S}")
        if self._connect:
            await self.engine.submit(self._connect)

    def _leave_accounts(self) -> None:
        """Keep watchlists and preferences. Orders and positions belong to the time left behind."""
        earlier = self._folder
        self._folder = Path(mkdtemp(dir=self._options.state))
        for document in earlier.glob("*.json"):
            document.rename(self._folder / document.name)
        # On Windows, an interrupted history query may still have a file open.
        shutil.rmtree(earlier, ignore_errors=True)

    async def _open(self, speed: float | None) -> None:
        options = replace(self._options, state=self._folder, speed=speed)
        self.engine = await Engine(options).__aenter__()
        assert self.engine.feeds.replay
        self._feed: ReplayFeed = self.engine.feeds.replay
        self._given_up.clear()

    def _orders(self) -> list[Order]:
        return [
            order for one in self.engine.store.accounts.values() for order in one.orders.values()
        ]

    async def _let_orders_leave(self) -> None:
        """Hold the replay until fired and queued orders have been sent.

        In a jump, a stop would otherwise meet the market of minutes after it fired."""
        loop = asyncio.get_running_loop()
        deadline = loop.time() + MAX_WAIT_FOR_AN_ORDER
        while leaving := {one.id for one in self._orders() if _is_leaving(one)} - self._given_up:
            if loop.time() > deadline:
                self._given_up |= leaving
            await asyncio.sleep(0.001)


def _is_leaving(order: Order) -> bool:
    fired = order.status is OrderStatus.HELD and order.hold is not None and order.hold.fired
    return bool(fired) or order.status in UNANSWERED
