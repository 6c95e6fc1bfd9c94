"""Instruments by code or name."""

from tui.api.market import Search, SearchView
from tui.store.instrument import Instrument
from tui.store.store import Store
from tui.store.views.quotes import MarketProjection, quote_row

MOST_MATCHES = 200


class SearchProjection(MarketProjection[SearchView]):
    def __init__(self, store: Store, topic: Search) -> None:
        super().__init__(store)
        self._topic = topic
        self._matches: list[Instrument] = []
        self._version: int | None = None

    def build(self) -> SearchView:
        directory, text = self.market.directory, self._topic.text
        if self._version != directory.version:
            self._version = directory.version
            self._matches = directory.search(text, min(self._topic.limit, MOST_MATCHES))
            self.show(*self._matches)
        symbols = map(directory.symbol_of, self._matches)
        return SearchView(text, tuple(quote_row(self.store, symbol) for symbol in symbols))
