"""One instrument as a row, and what every view of the market is rebuilt for."""

from collections.abc import Sequence, Set
from typing import TypeVar

from tui.api.base import V
from tui.api.market import Auction, QuoteRow
from tui.domain.instruments import Key, Kind
from tui.domain.orders import Side
from tui.domain.text import clean, fold
from tui.store.instrument import Instrument
from tui.store.marks import DEFINITIONS, LINKS, SECOND, STATES, Mark
from tui.store.projection import Projection
from tui.store.store import Store

MOST_ROWS = 1000
T = TypeVar("T")


class MarketProjection(Projection[V]):
    """Follows the instruments that its latest view shows."""

    # Phases move with the clock, and staleness with the links.
    follows: frozenset[Mark] = frozenset({DEFINITIONS, LINKS, SECOND, STATES})

    def __init__(self, store: Store) -> None:
        self.store, self.market = store, store.market
        self._shown: set[Key] = set()

    def show(self, *instruments: Instrument | None) -> None:
        self._shown = {instrument.key for instrument in instruments if instrument}

    def touched_by(self, marks: Set[Mark]) -> bool:
        return not (marks.isdisjoint(self.follows) and marks.isdisjoint(self._shown))


def window(items: Sequence[T], first: int, rows: int) -> tuple[int, Sequence[T]]:
    """The rows in sight, and where they start once that is cut to what there is."""
    rows = min(max(rows, 0), MOST_ROWS)
    first = max(min(first, len(items) - rows), 0)
    return first, items[first : first + rows]


def row_of(store: Store, instrument: Instrument) -> QuoteRow:
    return quote_row(store, store.market.directory.symbol_of(instrument))


def printed(symbol: str) -> str:
    return fold(clean(symbol))


def quote_row(store: Store, symbol: str) -> QuoteRow:
    market = store.market
    instrument = market.find(symbol)
    if instrument is None:
        return QuoteRow(printed(symbol), stale=market.stale(None))
    source = instrument.shown
    change, change_percent = instrument.change()
    state = market.state_of(instrument)
    code = source.figures.get("state_code") if state.code is None else state.code
    return QuoteRow(
        symbol=printed(symbol),
        name=instrument.name,
        kind=instrument.kind or Kind.OTHER,
        decimals=instrument.decimals,
        last=source.number("last"),
        change=change,
        change_percent=change_percent,
        bid=source.best(Side.BUY),
        ask=source.best(Side.SELL),
        volume=source.lots("volume"),
        low=source.number("low"),
        high=source.number("high"),
        spark=instrument.spark.points,
        phase=state.phase,
        raw_state=None if code is None else str(code),
        stale=market.stale(instrument),
        state=state.title,
        phase_reported=state.reported,
    )


def auction_of(instrument: Instrument) -> Auction | None:
    source = instrument.shown
    price = source.number("equilibrium_price")
    if not (price and source.in_auction):
        return None
    bids, asks = source.lots("equilibrium_bid_surplus"), source.lots("equilibrium_ask_surplus")
    return Auction(
        price,
        quantity=source.lots("equilibrium_quantity"),
        bid_surplus=bids,
        ask_surplus=asks,
        imbalance=None if bids is None and asks is None else (bids or 0) - (asks or 0),
    )
