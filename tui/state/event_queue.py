"""One reader's unread events, in bounded memory."""

import asyncio
from time import monotonic

from tui.api.base import EngineLost
from tui.api.events import JOURNALLED, Event, EventKind, Gap, TradeEvent
from tui.domain.reference.instruments import InstrumentId
from tui.system.order_priority import ORDER_PRIORITY

CAPACITY = 50_000
"""Unread events beyond which trades and bars are dropped."""
RESERVE = 10_000
"""Further room for orders, fills and alarms alone, so that a flood of trades costs none."""
MAX_BATCH = 2_000
"""Encoding this many holds the engine's loop for a millisecond or two."""
REST_AFTER_TRADES = 0.005
"""Seconds. Sending a batch costs as much as dozens of trades, so a flood is gathered into fewer.
A live feed is read less often than this, so its trades seldom wait."""
_RESERVED_KINDS = JOURNALLED | {EventKind.ALARMS}


class EventQueue:
    """A queue that, once full, counts new events instead, and puts a `Gap` in their place."""

    def __init__(self, symbols: frozenset[str]) -> None:
        self.symbols = symbols
        self._unread: list[Event] = []
        self._missed: dict[EventKind, int] = {}
        self._first_missed = 0
        self._last_missed = 0
        self.has_dropped = False
        self._arrived = asyncio.Event()
        self._rests_until = 0.0
        self._ended = False

    def put(self, kind: EventKind, event: Event) -> None:
        unread = self._unread
        if not unread:
            self._arrived.set()
        elif len(unread) >= CAPACITY and not self._has_reserve_for(kind):
            if not self._missed:
                self._first_missed = event.seq
                self.has_dropped = True
            self._missed[kind] = self._missed.get(kind, 0) + 1
            self._last_missed = event.seq
            return
        if self._missed:
            self._mark_gap()
        unread.append(event)

    async def take(self) -> list[Event]:
        """Return the oldest unread events. Raises `EngineLost` after the last of them."""
        # Even with no rest due, reading a backlog must leave the feeds and the orders their turns.
        has_backlog = len(self._unread) >= MAX_BATCH
        await asyncio.sleep(0 if has_backlog else self._rests_until - monotonic())
        if not self._unread and not self._ended:
            self._arrived.clear()
            await self._arrived.wait()
        await ORDER_PRIORITY.give_way()
        if self._missed:
            self._mark_gap()
        batch = self._unread[:MAX_BATCH]
        if not batch:
            raise EngineLost
        del self._unread[:MAX_BATCH]
        if isinstance(batch[-1], TradeEvent):
            self._rests_until = monotonic() + REST_AFTER_TRADES
        return batch

    def wants(self, key: InstrumentId, symbol: str) -> bool:
        return not self.symbols or symbol in self.symbols or ":".join(key) in self.symbols

    def has_given(self, seq: int) -> bool:
        """Whether the reader has taken every event up to this one."""
        return not self._unread or self._unread[0].seq > seq

    def end(self) -> None:
        self._ended = True
        self._arrived.set()

    def _has_reserve_for(self, kind: EventKind) -> bool:
        return kind in _RESERVED_KINDS and len(self._unread) < CAPACITY + RESERVE

    def _mark_gap(self) -> None:
        self._unread.append(Gap(self._last_missed, self._missed, self._first_missed))
        self._missed = {}
