"""One stream of a lasting link, read a batch at a time from any thread."""

import asyncio
from collections.abc import AsyncGenerator, Iterable
from concurrent.futures import Future
from contextlib import aclosing, suppress
from typing import Any

from tui.api.base import EngineLost
from tui.api.commands import Connect, Done
from tui.api.events import JOURNALLED, Event, EventFilter, EventKind, Gap
from tui.api.topics.accounts import Overview
from tui.cli.exit_codes import Failure
from tui.cli.scripting.event_records import records_of
from tui.cli.scripting.link import Link, result_of, state_of
from tui.core.text import _, clean
from tui.domain.user.watchlists import read_symbol

MARKET_KINDS = frozenset({EventKind.QUOTES, EventKind.TRADES, EventKind.BARS})
_LOST_WHILE_AWAY = frozenset({EventKind.TRADES, EventKind.BARS, EventKind.ALARMS})


def read_filter(kinds: Iterable[str], symbols: Iterable[str], since: int | None) -> EventFilter:
    """Check what a user has asked for. Raises `Failure` or `RefusalError`."""
    names = [kind.strip().lower() for kind in kinds]
    for name in names or [""]:
        if name not in list(EventKind):
            message = _("“{text}” is not something to stream. Choose from: {kinds}.")
            raise Failure(message.format(text=clean(name[:40]), kinds=", ".join(EventKind)))
    wanted = EventFilter.of(names, map(read_symbol, symbols), since)
    if since is not None and not (wanted.kinds & JOURNALLED and 0 <= since < 2**63):
        raise Failure(_("Only orders and fills resume, after a seq that a stream gave or from 0."))
    return wanted


class Subscription:
    """An event stream, open from its creation. It outlives a command that hosted the engine."""

    def __init__(self, link: Link, wanted: EventFilter, account: str | None) -> None:
        """With an `account`, the orders and fills of the others are left out."""
        self._link = link
        self._wanted = wanted
        self.start = wanted.since
        """The `seq` after which it began."""
        self.can_resume = bool(wanted.kinds & JOURNALLED)
        self._batches = self._follow()
        self._reading: asyncio.Task[Any] | None = None
        self._is_closed = False
        self._coming: Future[list[Event]] | None = None
        if account:
            link.do(Connect(accounts=(account,)), Done)
        overview = link.view(Overview())
        self._accounts = {
            row.name for row in overview.accounts if account in (row.name, row.name.lower())
        }
        if wanted.kinds & MARKET_KINDS and not any(one.is_feed for one in overview.links):
            raise Failure(_("The config has no feed. Add one under [feeds.NAME]."))
        result_of(link.start(self._next()))

    def coming(self) -> Future[list[Event]]:
        """Ask for the next batch, unless that has been done. Giving up the wait loses nothing."""
        if self._coming is None:
            self._coming = self._link.start(self._next())
        return self._coming

    def take(self) -> list[dict[str, Any]]:
        """Wait for the next batch, and return its records. Raises `Failure` at the end."""
        batch = result_of(self.coming())
        self._coming = None
        records = records_of(batch)
        if not self._accounts:
            return records
        return [one for one in records if "account" not in one or one["account"] in self._accounts]

    def close(self) -> None:
        """End it, from any thread. A `take` that is waiting raises `Failure`."""
        with suppress(Failure):
            self._link.start(self._close())

    async def _close(self) -> None:
        if self._is_closed:
            return
        self._is_closed = True
        if self._reading is not None:
            self._reading.cancel()
            await asyncio.wait([self._reading])
        await self._batches.aclose()

    async def _next(self) -> list[Event]:
        if self._is_closed:
            raise EngineLost
        self._reading = asyncio.current_task()
        try:
            return await anext(self._batches)
        except StopAsyncIteration:
            raise EngineLost from None

    async def _follow(self) -> AsyncGenerator[list[Event], None]:
        kinds = self._wanted.kinds
        seq = self.start
        while True:
            engine = await self._link.engine.current()
            was_away = seq is not None
            try:
                if seq is None:
                    self.start = seq = (await state_of(engine)).last_event
                async with aclosing(engine.events(kinds, self._wanted.symbols, seq)) as batches:
                    await anext(batches)
                    if kinds - MARKET_KINDS:
                        await engine.submit(Connect())
                    yield []
                    if was_away and kinds & _LOST_WHILE_AWAY:
                        yield [Gap(seq, {})]
                    async for batch in batches:
                        seq = batch[-1].seq
                        yield batch
            except EngineLost:
                if not await self._link.engine.is_succeeded(engine):
                    raise
