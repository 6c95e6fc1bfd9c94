"""The events of orders and fills as the journal keeps them, and reading them back for a reader."""

import asyncio
from collections.abc import AsyncIterator, Set
from functools import cache

import msgspec
from msgspec.structs import replace

from tui.api.events import JOURNALLED, Event, EventKind, FillEvent, Gap, OrderEvent
from tui.domain.reference.instruments import InstrumentId, trading_market
from tui.state.event_queue import EventQueue
from tui.storage.errors import StorageError
from tui.storage.journal import EventRow, Journal
from tui.system.order_priority import ORDER_PRIORITY

JournalledEvent = OrderEvent | FillEvent
PAGE = 200
"""Reading this many holds the engine's loop for a millisecond or two."""


def rows_of(events: list[JournalledEvent]) -> list[EventRow]:
    return [(event.seq, msgspec.json.encode(event).decode()) for event in events]


def subject_of(event: JournalledEvent) -> tuple[EventKind, InstrumentId, str]:
    """Return the event's kind, instrument and symbol."""
    kind = EventKind.FILLS if isinstance(event, FillEvent) else EventKind.ORDERS
    symbol = event.symbol if isinstance(event, FillEvent) else event.order.terms.symbol
    return kind, (trading_market(symbol), symbol), symbol


@cache
def _decoder() -> msgspec.json.Decoder[JournalledEvent]:
    return msgspec.json.Decoder(JournalledEvent)


class JournalReader:
    """Gives one reader the events that it was away for, or too slow for. Raises `StorageError`."""

    def __init__(self, journal: Journal, kinds: Set[EventKind], queue: EventQueue) -> None:
        self._journal = journal
        self._kinds = kinds
        self._queue = queue

    async def between(self, after: int, last: int) -> AsyncIterator[list[Event]]:
        """Yield the wanted events after one `seq`, up to and with another."""
        while after < last and (rows := self._journal.events(after, last, PAGE)):
            after = rows[-1][0]
            try:
                events = [_decoder().decode(body) for _seq, body in rows]
            except msgspec.DecodeError as error:
                raise StorageError(str(error)) from None
            wanted: list[Event] = [event for event in events if self._wants(event)]
            if wanted:
                yield wanted
            await asyncio.sleep(0)
            await ORDER_PRIORITY.give_way()

    async def mended(self, batch: list[Event]) -> AsyncIterator[list[Event]]:
        """Yield the batch in parts, with the orders and fills of each gap put back."""
        part: list[Event] = []
        for event in batch:
            if not isinstance(event, Gap) or JOURNALLED.isdisjoint(event.missed):
                part.append(event)
                continue
            if part:
                yield part
            async for found in self.between(event.first - 1, event.seq):
                yield found
            lost = {kind: count for kind, count in event.missed.items() if kind not in JOURNALLED}
            part = [replace(event, missed=lost)] if lost else []
        if part:
            yield part

    def _wants(self, event: JournalledEvent) -> bool:
        kind, key, symbol = subject_of(event)
        return kind in self._kinds and self._queue.wants(key, symbol)
