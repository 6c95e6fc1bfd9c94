"""An engine on a file, with the controls of a replay. To go back, it starts a new one."""

import asyncio
import shutil
from collections.abc import AsyncGenerator, Iterable
from contextlib import aclosing
from dataclasses import replace
from pathlib import Path
from tempfile import mkdtemp
from typing import Self

from tui.api import control
from tui.api.base import EngineLost, Topic, V
from tui.api.commands import Command, Connect, Done, Result
from tui.api.events import Event
from tui.core.text import _
from tui.domain.orders.order import Order, OrderStatus
from tui.domain.orders.preview import Cause, RefusalError, Remedy
from tui.domain.orders.reasons import Digits, Reason
from tui.engine.engine import Engine
from tui.engine.options import EngineOptions
from tui.replay.feed import ReplayFeed
from tui.replay.seek_time import read_moment

MAX_WAIT_FOR_AN_ORDER = 1.0


class Replayer:
    """The `Api` of a replay. Its watches carry on when a rewind replaces the engine."""

    def __init__(self, options: EngineOptions) -> None:
        """Each engine gets a folder of its own under `options.state`."""
        self._options = replace(options, between_packets=self._let_orders_leave)
        self._rewinding = asyncio.Lock()
        self._connect: Connect | None = None
        self._given_up: set[str] = set()

    async def __aenter__(self) -> Self:
        await self._open(self._options.speed, None)
        return self

    async def __aexit__(self, *_exception: object) -> None:
        async with self._rewinding:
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
        async with aclosing(engine.events(kinds, symbols, since)) as batches:
            async for batch in batches:
                yield batch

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
            await self._rewind()
            text = f"{moment:%Y-%m-%d %H:%M:%S}"
        self._feed.aim_at(text)
        return True

    async def _rewind(self) -> None:
        feed = self._feed
        feed.pause(feed.paused)
        await self.engine.__aexit__()
        await self._open(feed.speed, self._folder)
        self._feed.pause(feed.paused)
        if self._connect:
            await self.engine.submit(self._connect)

    async def _open(self, speed: float | None, earlier: Path | None) -> None:
        self._folder = Path(mkdtemp(dir=self._options.state))
        if earlier:
            # Watchlists and preferences stay; orders and positions belong to the time left behind.
            for document in earlier.glob("*.json"):
                document.rename(self._folder / document.name)
            # On Windows, an interrupted history query may still have a file open.
            shutil.rmtree(earlier, ignore_errors=True)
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
    return bool(fired) or order.status in (OrderStatus.QUEUED, OrderStatus.SENDING)
