"""One instrument as a row, and what every view of the market is rebuilt for."""

from collections.abc import Sequence, Set
from decimal import Decimal
from functools import lru_cache
from typing import TypeVar

from msgspec.structs import replace

from tui.api.base import V
from tui.api.topics.ladder import Auction
from tui.api.topics.market import QuoteRow
from tui.core.text import clean, fold
from tui.domain.market.limit_queue import LimitQueue
from tui.domain.orders.order import Side
from tui.domain.reference.exchange_rules import AUCTION_PHASES
from tui.domain.reference.instruments import InstrumentId, Kind
from tui.marketdata.dirty import DEFINITIONS, LINKS, SECOND, STATES, DirtyKey
from tui.marketdata.instrument import Instrument
from tui.marketdata.market import Market
from tui.marketdata.sessions import State
from tui.state.store import Store
from tui.views.projection import Projection

MAX_ROWS = 1000
T = TypeVar("T")


class MarketProjection(Projection[V]):
    """The base of market views: rebuilt when a shown instrument or a `follows` key is dirty."""

    # Phases move with the clock, and staleness with the links.
    follows: frozenset[DirtyKey] = frozenset({DEFINITIONS, LINKS, SECOND, STATES})

    def __init__(self, store: Store) -> None:
        self.store = store
        self._shown: set[InstrumentId] = set()

    @property
    def market(self) -> Market:
        return self.store.shown_market

    def show(self, *instruments: Instrument | None) -> None:
        """Record which instruments the view being built depends on."""
        self._shown = {instrument.key for instrument in instruments if instrument}

    def touched_by(self, dirty: Set[DirtyKey]) -> bool:
        return not (dirty.isdisjoint(self.follows) and dirty.isdisjoint(self._shown))


class QuietCheck:
    """Spares a costly view of one symbol from being rebuilt each second while nothing trades."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._seen: object = None

    def has_changed(self, symbol: str) -> bool:
        """Whether the minute, or the symbol's quote or tape, has changed since the last call."""
        store = self._store
        instrument = store.shown_market.find(symbol)
        tape = instrument.tape if instrument else None
        trades = (tape.count, tape.revisions, tape.gaps) if tape else None
        now = store.market.clock() or store.clock.now()
        before = self._seen
        self._seen = now.replace(second=0, microsecond=0), quote_row(store, symbol), trades
        return self._seen != before


class LiveProjection(MarketProjection[V]):
    """The base of views that are traded from, which never show end-of-day prices."""

    @property
    def market(self) -> Market:
        return self.store.market


def window(items: Sequence[T], first: int, rows: int) -> tuple[int, Sequence[T]]:
    """The rows in sight, and where they start once that is cut to what there is."""
    rows = min(max(rows, 0), MAX_ROWS)
    first = max(min(first, len(items) - rows), 0)
    return first, items[first : first + rows]


def row_of(store: Store, instrument: Instrument) -> QuoteRow:
    return quote_row(store, store.shown_market.instrument_index.symbol_of(instrument))


@lru_cache(maxsize=MAX_ROWS)
def printed(symbol: str) -> str:
    """A typed symbol as it is displayed: cleaned and in upper case."""
    return fold(clean(symbol))


def quote_row(store: Store, symbol: str, market: Market | None = None) -> QuoteRow:
    """A symbol's quote, by default in the shown market. An unknown symbol's has no prices."""
    market = market or store.shown_market
    return found_row(store, symbol, market, market.find(symbol))


def found_row(store: Store, symbol: str, market: Market, instrument: Instrument | None) -> QuoteRow:
    """The `quote_row` of a symbol that has been looked up in the market already."""
    if instrument is None:
        return QuoteRow(printed(symbol), stale=market.stale(None))
    feed_state = instrument.primary
    change, change_percent = instrument.change()
    state = market.state_of(instrument)
    code = feed_state.figures.get("state_code") if state.code is None else state.code
    floor, ceiling = market.limits(instrument)
    row = QuoteRow(
        symbol=printed(symbol),
        name=instrument.name,
        kind=instrument.kind or Kind.OTHER,
        decimals=instrument.decimals,
        last=feed_state.number("last"),
        change=change,
        change_percent=change_percent,
        bid=feed_state.best(Side.BUY),
        ask=feed_state.best(Side.SELL),
        volume=feed_state.lots("volume"),
        low=feed_state.number("low"),
        high=feed_state.number("high"),
        spark=instrument.spark.points,
        phase=state.phase,
        raw_state=None if code is None else str(code),
        stale=market.stale(instrument),
        state=state.title,
        phase_reported=state.reported,
        as_of=feed_state.feed.day if market is store.end_of_day else None,
        price_age=market.age_of(instrument),
        turnover=feed_state.number("turnover"),
        vwap=feed_state.number("average_price") or None,
        limit_down=floor,
        limit_up=ceiling,
    )
    if state.phase in AUCTION_PHASES:
        return _with_auction(row, market, instrument, state)
    queue = _queue_within(market, instrument, floor, ceiling)
    return replace(row, queue=queue) if queue else row


def queue_of(market: Market, instrument: Instrument) -> LimitQueue | None:
    """The queue at a limit. The usual answer, that there is none, is quick and imports nothing."""
    return _queue_within(market, instrument, *market.limits(instrument))


def _queue_within(
    market: Market, instrument: Instrument, floor: Decimal | None, ceiling: Decimal | None
) -> LimitQueue | None:
    best = instrument.primary.best
    is_at_limit = (ceiling and best(Side.BUY) == ceiling) or (floor and best(Side.SELL) == floor)
    if not (is_at_limit or instrument.queue_sizes):
        return None
    from tui.marketdata.derived.limit_queue import limit_queue

    return limit_queue(market, instrument)


def _with_auction(row: QuoteRow, market: Market, instrument: Instrument, state: State) -> QuoteRow:
    from tui.marketdata.derived.auctions import seconds_left
    from tui.views.equilibrium import equilibrium_of

    countdown = seconds_left(market, instrument, state)
    return replace(row, auction=equilibrium_of(market, instrument, state), countdown=countdown)


def shown_change(market: Market, instrument: Instrument) -> Decimal | None:
    """The day's change in percent as a list shows it, which in an auction is the equilibrium's."""
    if instrument.primary.in_auction:
        from tui.views.equilibrium import equilibrium_of

        if auction := equilibrium_of(market, instrument, market.state_of(instrument)):
            return auction.change_percent
    return instrument.change()[1]


def auction_of(instrument: Instrument) -> Auction | None:
    """The equilibrium of the auction in progress, if there is one."""
    feed_state = instrument.primary
    price = feed_state.number("equilibrium_price")
    if not (price and feed_state.in_auction):
        return None
    return Auction(
        price,
        quantity=feed_state.lots("equilibrium_quantity"),
        bid_surplus=feed_state.lots("equilibrium_bid_surplus"),
        ask_surplus=feed_state.lots("equilibrium_ask_surplus"),
        imbalance=feed_state.imbalance,
    )
