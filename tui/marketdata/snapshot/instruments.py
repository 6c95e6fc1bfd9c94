"""The stored form of an instrument, with each feed's state of it."""

from array import array
from collections import deque
from collections.abc import Callable
from datetime import datetime, time
from decimal import Decimal

import msgspec
from msgspec.structs import replace

from tui.domain.market import stored as values
from tui.domain.market.events import Traded, UnpricedLevel
from tui.domain.market.exchange_analytics import READINGS, Analytics
from tui.domain.market.failover import FailoverCut
from tui.domain.market.stored import Figures, Stored, local, restored, taken
from tui.domain.market.tape import RECENT_TRADES
from tui.domain.market.trade_spill import SpillStore
from tui.domain.market.trades import SeenIds, Trade
from tui.domain.orders.order import Side
from tui.domain.reference.instruments import Greeks, InstrumentId, Kind, WarrantTerms
from tui.marketdata.feeds.feed_state import Feed, InstrumentFeedState
from tui.marketdata.instrument import Instrument
from tui.marketdata.snapshot.tapes import Shelf, StoredTape, local_trade, restore_tape, store_tape


class _Book(Stored):
    _sides: str
    _is_whole: bool | None
    outdated: bool
    unpriced: dict[Side, UnpricedLevel]


class _SeenIds(Stored):
    _recent: dict[str, datetime | None]
    """These times, and the others here, are only compared, so they can stay in UTC."""
    _until_copy: int
    _highest: str
    """An id can be too large for a stored integer."""
    _rising: bool
    _forgotten: tuple[str, datetime | None]
    _first: tuple[str, datetime | None] | None
    _repeating_until: datetime | None


class _Standby(Stored):
    """A `Traded`, whose `at` is one of two types."""

    key: InstrumentId
    price: Decimal
    quantity: int
    id: str | None
    at: tuple[datetime | None, time | None]
    aggressor: Side | None
    buyer: str | None
    seller: str | None
    special: bool
    replayed: bool
    cancelled: bool
    corrects: bool


class _FeedState(Stored):
    _figures: Figures
    _queue: str | None
    _book_has_ask: bool
    _book_has_bid: bool
    _last_at: datetime | None
    _refreshed: bool
    auction_since: datetime | None
    awaits_refresh: bool
    book: _Book
    carries: bool
    change_is_for: Decimal | int | None
    equilibrium_moved: bool
    in_auction: bool
    is_alone: bool
    references: dict[str, str]
    revised: list[str | tuple[str, Decimal, int]]
    seen_ids: _SeenIds | None
    unshown: list[tuple[_Standby, datetime | None]]
    warrant: WarrantTerms | None


class _Cut(Stored):
    _alike: bool
    _already_sent: str | None
    """The feed whose set in `_sent_by_feed` this is, if it still is one."""
    _second: datetime
    _unmatched: list[Trade]
    _is_uncertain: bool


class _TradeLog(Stored):
    _writer: str | None
    _cut: _Cut | None
    _mixed: bool
    _repeatable: int
    _sent_by_feed: dict[str, set[int]]


class _Analytics(Stored):
    feed: str
    values: dict[str, Decimal | None]
    time: datetime | None
    vwap_times: list[datetime | None]
    _histories: dict[str, list[float]]


class _Spark(Stored):
    _points: list[float]
    _start: float
    _last_ends: float
    _interval: float


class _State(Stored):
    _greeks: Greeks | None
    primary: str
    feed_states: dict[str, _FeedState]
    tape: StoredTape | None
    trades: _TradeLog
    analytics: _Analytics | None
    spark: _Spark


class StoredInstrument(Stored):
    """An `Instrument`, without what views note on it while they watch."""

    key: InstrumentId
    kind: Kind | None
    name: str | None
    folded_name: str
    warrant: WarrantTerms | None
    _decimals: int | None
    state: bytes
    """All the rest, which a search or a listing does not need."""


_STATE = msgspec.msgpack.Decoder(_State)


def store_instrument(instrument: Instrument, shelf: Shelf | None) -> StoredInstrument:
    log = instrument.trades
    cut = None
    if log._cut is not None:
        sent = log._cut._already_sent
        owner = next((feed for feed, own in log._sent_by_feed.items() if own is sent), None)
        cut = taken(_Cut, log._cut, _already_sent=owner)
    state = taken(
        _State,
        instrument,
        _greeks=instrument.greeks,
        primary=instrument.primary.feed.name,
        feed_states={name: _store_state(one) for name, one in instrument.feed_states.items()},
        tape=store_tape(instrument.tape, shelf),
        trades=taken(_TradeLog, log, _writer=log._writer and log._writer.feed.name, _cut=cut),
        analytics=instrument.analytics and _store_analytics(instrument.analytics),
        spark=taken(_Spark, instrument.spark),
    )
    return taken(StoredInstrument, instrument, state=msgspec.msgpack.encode(state))


def define(instrument: Instrument, stored: StoredInstrument) -> None:
    """Give an instrument the part of its stored form that says what it is."""
    instrument.identify(stored.key)
    instrument.kind = stored.kind
    instrument.name = stored.name
    instrument.folded_name = stored.folded_name
    instrument.warrant = stored.warrant
    instrument._decimals = stored._decimals


def fill(
    instrument: Instrument,
    whole: StoredInstrument,
    feed_named: Callable[[str], Feed],
    spill_store: SpillStore | None,
    shelf: Shelf | None,
) -> None:
    """Give an instrument that has been defined its prices, books and trades."""
    stored = _STATE.decode(whole.state)
    instrument.begin(feed_named(stored.primary), spill_store)
    states = {}
    for name, own in stored.feed_states.items():
        state = instrument.feed_states.get(name) or InstrumentFeedState(feed_named(name))
        states[name] = _restore_state(state, own)
    if stored.tape is not None:
        restore_tape(instrument.tape, stored.tape, shelf)
    log = stored.trades
    writer = None if log._writer is None else states[log._writer]
    restored(
        instrument,
        stored,
        primary=states[stored.primary],
        feed_states=states,
        tape=instrument.tape,
        trades=restored(instrument.trades, log, _writer=writer, _cut=_read_cut(log)),
        analytics=stored.analytics and _read_analytics(stored.analytics),
        spark=restored(instrument.spark, stored.spark),
    )


def _store_state(state: InstrumentFeedState) -> _FeedState:
    book = state.book
    sides = values.sides_as_text(book._sides)
    return taken(
        _FeedState,
        state,
        _figures=Figures.of(state.figures),
        _queue=values.queue_as_text(state._queue),
        book=taken(_Book, book, _sides=sides, unpriced=dict(book.unpriced)),
        revised=list(state.revised),
        seen_ids=_store_ids(state.seen_ids),
        unshown=[(_store_standby(trade), moment) for trade, moment in state.unshown],
    )


def _restore_state(state: InstrumentFeedState, stored: _FeedState) -> InstrumentFeedState:
    book = state.book
    sides = values.sides_from_text(stored.book._sides)
    unshown = state.unshown
    if stored.unshown:
        trades = ((_read_standby(trade), local(moment)) for trade, moment in stored.unshown)
        unshown = deque(trades, maxlen=RECENT_TRADES)
    if (ids := stored.seen_ids) is not None:
        forgotten = int(ids._forgotten[0]), ids._forgotten[1]
        restored(state.seen_ids, ids, _highest=int(ids._highest), _forgotten=forgotten)
    return restored(
        state,
        stored,
        _figures=stored._figures.read(),
        _queue=values.queue_from_text(stored._queue),
        book=restored(
            book, stored.book, _sides=sides, unpriced=stored.book.unpriced or book.unpriced
        ),
        revised=dict.fromkeys(stored.revised),
        seen_ids=state.seen_ids,
        unshown=unshown,
    )


def _store_ids(ids: SeenIds) -> _SeenIds | None:
    if ids._first is None:
        return None
    forgotten = str(ids._forgotten[0]), ids._forgotten[1]
    return taken(_SeenIds, ids, _highest=str(ids._highest), _forgotten=forgotten)


def _store_standby(trade: Traded) -> _Standby:
    at = (trade.at, None) if isinstance(trade.at, datetime) else (None, trade.at)
    return taken(_Standby, trade, at=at)


def _read_standby(stored: _Standby) -> Traded:
    trade = Traded(**{name: getattr(stored, name) for name in stored.__struct_fields__})
    return replace(trade, at=local(stored.at[0]) or stored.at[1])


def _read_cut(log: _TradeLog) -> FailoverCut | None:
    if (stored := log._cut) is None:
        return None
    sent = set() if stored._already_sent is None else log._sent_by_feed[stored._already_sent]
    cut = FailoverCut(stored._second, (), set(), alike=stored._alike)
    unmatched = list(map(local_trade, stored._unmatched))
    return restored(cut, stored, _already_sent=sent, _unmatched=unmatched)


def _store_analytics(analytics: Analytics) -> _Analytics:
    histories = {name: list(history) for name, history in analytics._histories.items()}
    return taken(_Analytics, analytics, vwap_times=list(analytics.vwap_times), _histories=histories)


def _read_analytics(stored: _Analytics) -> Analytics:
    analytics = Analytics(stored.feed)
    histories = analytics._histories
    histories.update({name: array("d", history) for name, history in stored._histories.items()})
    times = deque(map(local, stored.vwap_times), maxlen=READINGS)
    return restored(analytics, stored, vwap_times=times, _histories=histories)
