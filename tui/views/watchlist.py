"""A watchlist's rows."""

from collections.abc import Set
from decimal import Decimal

from tui.api.topics.market import QuoteRow, Watchlist, WatchlistView
from tui.domain.orders.preview import RefusalError
from tui.domain.reference.instruments import InstrumentId
from tui.marketdata.dirty import WATCHLISTS, DirtyKey
from tui.marketdata.instrument import Instrument
from tui.marketdata.market import Market
from tui.state.store import Store
from tui.views.quotes import MarketProjection, found_row, quote_row


class WatchlistProjection(MarketProjection[WatchlistView]):
    """One watchlist's quotes, in the user's order or sorted."""

    topics = (Watchlist,)
    follows = MarketProjection.follows | {WATCHLISTS}
    frames_apart = 1

    def __init__(self, store: Store, topic: Watchlist) -> None:
        super().__init__(store)
        self._topic = topic
        self._rows: dict[InstrumentId, dict[str, QuoteRow]] = {}
        """The live rows that still stand, by instrument and then by the symbol as listed."""
        self._knows_changes = False

    def note_changes(self, dirty: Set[DirtyKey]) -> None:
        self._knows_changes = True
        if dirty.isdisjoint(self.follows):
            self._rows = {key: rows for key, rows in self._rows.items() if key not in dirty}
        else:
            self._rows = {}

    def build(self) -> WatchlistView:
        # A view that is asked for between frames cannot tell which rows still stand.
        if not self._knows_changes:
            self._rows = {}
        self._knows_changes = False
        lists = self.store.watchlists
        name = self._name()
        symbols = lists.lists.get(name, ())
        brokers = self.store.broker_market() if self._topic.or_held and not symbols else None
        held = tuple(sorted(brokers.prices)) if brokers else ()
        symbols = symbols or held
        markets = self.store.markets_showing(symbols)
        found = dict(zip(symbols, map(self.market.find, symbols), strict=True))
        rows = {symbol: self._row(symbol, markets[symbol], found[symbol]) for symbol in symbols}
        self.show(*found.values())
        topic = self._topic
        order = list(symbols)
        if sort := topic.sort:

            def value(symbol: str) -> Decimal | int | str | None:
                row = rows[symbol]
                if row.auction and sort in ("last", "change_percent"):
                    return row.auction.price if sort == "last" else row.auction.change_percent
                figure: Decimal | int | str | None = getattr(row, sort)
                return figure

            order = self.market.orderings.named((name, sort, topic.descending, topic.epoch)).rows(
                symbols,
                lambda: symbols,
                value,
                descending=topic.descending,
                settled=self.market.settled,
            )
        quotes = tuple(rows[symbol] for symbol in order)
        return WatchlistView(name, tuple(lists.lists), quotes, shows_held=bool(held))

    def _row(self, symbol: str, market: Market, instrument: Instrument | None) -> QuoteRow:
        if instrument is None or market is not self.store.market:
            return quote_row(self.store, symbol, market)
        rows = self._rows.setdefault(instrument.key, {})
        if symbol not in rows:
            rows[symbol] = found_row(self.store, symbol, market, instrument)
        return rows[symbol]

    def _name(self) -> str:
        """The list to show: the topic's, or the chosen one if that was deleted or renamed."""
        lists = self.store.watchlists
        try:
            name = lists.named(self._topic.name)
        except RefusalError:
            return lists.chosen
        return name if name in lists.lists else lists.chosen
