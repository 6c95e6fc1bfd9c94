"""Numbers the engine's events, and gives each to the queues of the readers that asked for it."""

import asyncio
import logging
from collections.abc import AsyncGenerator, Callable, Set
from decimal import Decimal
from itertools import count

from tui.api.base import EngineLost
from tui.api.events import (
    AlarmEvent,
    AlarmState,
    BarEvent,
    Event,
    EventFilter,
    EventKind,
    FillEvent,
    OrderEvent,
    QuoteEvent,
    TradeEvent,
)
from tui.core.signals import Unsubscribe
from tui.core.text import fold
from tui.domain.market.bars import Bar, start_of
from tui.domain.market.trades import Trade
from tui.domain.orders.algo import AlgoProgress
from tui.domain.orders.order import Order
from tui.domain.orders.pnl import TimedFill
from tui.domain.reference.instruments import BIST, InstrumentId, code_of
from tui.domain.status import Alarm, Notice, Severity
from tui.marketdata.dirty import DirtyKey
from tui.marketdata.market import Market
from tui.state.changed_quotes import ChangedQuotes
from tui.state.completed_bars import CompletedBars
from tui.state.event_queue import EventQueue
from tui.state.journalled_events import JournalledEvent, JournalReader, subject_of
from tui.state.notices import Notices
from tui.storage.errors import StorageError
from tui.storage.journal import Journal
from tui.system.clock import Clock
from tui.system.order_priority import ORDER_PRIORITY

log = logging.getLogger(__name__)
_TRADES = EventKind.TRADES
"""Looked up once, since finding an enum's member is slow at packet rate."""


class EventStream:
    """The engine's end of `Api.events`. The market is not listened to without a reader."""

    def __init__(self, market: Market, clock: Clock, notices: Notices) -> None:
        self._market = market
        self._clock = clock
        self._notices = notices
        self._journal: Journal | None = None
        self._seq = count(1)
        self.last_journalled = 0
        self._queues: dict[EventKind, list[EventQueue]] = {kind: [] for kind in EventKind}
        self._quotes: dict[EventQueue, ChangedQuotes] = {}
        self._last_quote: dict[EventQueue, int] = {}
        self._sources: dict[EventKind, Callable[[], Unsubscribe]] = {
            EventKind.TRADES: lambda: market.tick_bus.listen_to_trades(
                self._publish_trade, as_they_arrived=True
            ),
            EventKind.BARS: self._follow_bars,
            EventKind.ALARMS: self._follow_alarms,
        }
        self._started: dict[EventKind, Unsubscribe] = {}
        self._ended = False

    def continue_from(self, journal: Journal) -> None:
        """Number events above those of every earlier engine, and let readers resume.

        The journal has no trade's number, but no engine counts faster than the microseconds."""
        self._journal = journal
        self.last_journalled = journal.last_event()
        microseconds = int(self._clock.now().timestamp() * 1_000_000)
        self._seq = count(max(self.last_journalled + 1, microseconds))

    async def read(self, wanted: EventFilter) -> AsyncGenerator[list[Event], None]:
        """Yield the wanted events in batches, as `Api.events` describes."""
        queue = EventQueue(frozenset(map(_normalised, wanted.symbols)))
        earlier = self._journal and JournalReader(self._journal, wanted.kinds, queue)
        last = self.last_journalled
        try:
            self._add_reader(queue, wanted.kinds)
            yield []
            if earlier and wanted.since is not None:
                async for batch in earlier.between(wanted.since, last):
                    yield batch
            while True:
                batch = await queue.take()
                if earlier and queue.has_dropped:
                    async for mended in earlier.mended(batch):
                        yield mended
                else:
                    yield batch
        except StorageError as error:
            if not self._ended:
                log.error("A stream could not resume: %s", error)
            raise EngineLost from None
        finally:
            self._remove_reader(queue, wanted.kinds)

    def _add_reader(self, queue: EventQueue, kinds: Set[EventKind]) -> None:
        for kind in kinds:
            self._queues[kind].append(queue)
        if self._ended:
            queue.end()
        if EventKind.QUOTES in kinds:
            self._quotes[queue] = ChangedQuotes(self._market, queue.wants)
        if EventKind.ALARMS in kinds:
            for alarm in self._notices.alarms.values():
                self._publish_alarm("raised", alarm, [queue])
        self._match_sources_to_readers()

    def _remove_reader(self, queue: EventQueue, kinds: Set[EventKind]) -> None:
        for kind in kinds:
            self._queues[kind].remove(queue)
        self._quotes.pop(queue, None)
        self._last_quote.pop(queue, None)
        self._match_sources_to_readers()

    def symbols_read(self) -> list[str]:
        """Return the symbols that readers have named."""
        return sorted(
            {one for each in self._queues.values() for queue in each for one in queue.symbols}
        )

    def end(self) -> None:
        """Each reader gets what is queued for it, and then `EngineLost`."""
        self._ended = True
        self._match_sources_to_readers()
        for queues in self._queues.values():
            for queue in queues:
                queue.end()

    def numbered(
        self,
        order: Order,
        fill: TimedFill | None = None,
        replaces: str | None = None,
        algo: AlgoProgress | None = None,
    ) -> list[JournalledEvent]:
        """Return the events of a change in an order. Publish them before any other is numbered."""
        events: list[JournalledEvent] = [OrderEvent(next(self._seq), order, replaces, algo)]
        if fill:
            whose = order.terms.symbol, order.account, order.id, order.terms.side
            key = order.key.name if order.key else None
            events.append(FillEvent(next(self._seq), *whose, fill, key, order.parent))
        return events

    def publish_journalled(self, events: list[JournalledEvent]) -> None:
        for event in events:
            self.last_journalled = event.seq
            self._publish(*subject_of(event), event)

    def publish_quotes(self, dirty: Set[DirtyKey]) -> None:
        """Run one frame. A reader gets more quotes only once it has taken the last ones."""
        for queue, changed in self._quotes.items():
            is_ready = queue.has_given(self._last_quote.get(queue, 0))
            try:
                changed.note(dirty)
                quotes = changed.take() if is_ready and not ORDER_PRIORITY.is_claimed else []
            except Exception:
                # Its reader must know, and the frame must go on.
                log.exception("Quotes could not be built")
                queue.end()
                continue
            now = self._market.clock() or self._clock.now()
            for quote in quotes:
                self._last_quote[queue] = seq = next(self._seq)
                queue.put(EventKind.QUOTES, QuoteEvent(seq, now, quote))

    def _publish_alarm(
        self, state: AlarmState, alarm: Alarm, queues: list[EventQueue] | None = None
    ) -> None:
        """Every reader gets it, whatever its symbols: most alarms concern a whole account."""
        event = AlarmEvent(next(self._seq), self._clock.now(), state, alarm)
        for queue in queues or self._queues[EventKind.ALARMS]:
            queue.put(EventKind.ALARMS, event)

    def _publish_warning(self, notice: Notice) -> None:
        if notice.severity is not Severity.INFORMATION and not notice.is_alarm:
            alarm = Alarm(f"notice:{notice.number}", notice.text, notice.severity, urgent=True)
            self._publish_alarm("notice", alarm)

    def _follow_alarms(self) -> Unsubscribe:
        stops = (
            self._notices.alarm_changed.subscribe(self._publish_alarm),
            self._notices.urgent.subscribe(self._publish_warning),
        )

        def stop() -> None:
            for each in stops:
                each()

        return stop

    def _publish_trade(self, key: InstrumentId, trade: Trade) -> None:
        symbol = key[1] if key[0] == BIST else self._symbol_of(key)
        self._publish(_TRADES, key, symbol, TradeEvent(next(self._seq), symbol, trade))

    def _publish_bar(self, key: InstrumentId, bar: Bar, revised: bool) -> None:
        symbol = self._symbol_of(key)
        event = BarEvent(
            next(self._seq),
            symbol,
            start_of(bar.minute),
            open=Decimal(str(bar.open)),
            high=Decimal(str(bar.high)),
            low=Decimal(str(bar.low)),
            close=Decimal(str(bar.close)),
            volume=round(bar.volume) if bar.volume or revised else None,
            revised=revised,
        )
        self._publish(EventKind.BARS, key, symbol, event)

    def _publish(self, kind: EventKind, key: InstrumentId, symbol: str, event: Event) -> None:
        for queue in self._queues[kind]:
            if not queue.symbols or queue.wants(key, symbol):
                queue.put(kind, event)

    def _symbol_of(self, key: InstrumentId) -> str:
        index = self._market.instrument_index
        return index.symbol_of(index.by_key[key])

    def _match_sources_to_readers(self) -> None:
        for kind, start in self._sources.items():
            needed = bool(self._queues[kind]) and not self._ended
            if needed and kind not in self._started:
                self._started[kind] = start()
            elif not needed and kind in self._started:
                self._started.pop(kind)()

    def _follow_bars(self) -> Unsubscribe:
        bars = CompletedBars(self._market, self._clock, self._publish_bar)
        following = asyncio.create_task(bars.run())
        following.add_done_callback(self._end_bar_readers_if_failed)
        stop_listening = self._market.tick_bus.listen_to_trades(bars.on_trade)

        def stop() -> None:
            stop_listening()
            following.cancel()

        return stop

    def _end_bar_readers_if_failed(self, following: asyncio.Task[None]) -> None:
        """Silence would pass for a market without trades."""
        if not following.cancelled():
            log.error("Bars could not be built", exc_info=following.exception())
            for queue in self._queues[EventKind.BARS]:
                queue.end()


def _normalised(symbol: str) -> str:
    """By its spelling alone, since a reader may come before any feed has named the instrument."""
    market, colon, code = fold(symbol.strip()).rpartition(":")
    return market + colon + code_of(code)
