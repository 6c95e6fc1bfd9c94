"""Instruments by code or name."""

from tui.api.topics.market import QuoteRow, Search, SearchView
from tui.domain.orders.preview import RefusalError
from tui.domain.user.watchlists import read_symbol
from tui.marketdata.instrument import Instrument
from tui.state.store import Store
from tui.views.quotes import MarketProjection, quote_row

MAX_MATCHES = 200


class SearchProjection(MarketProjection[SearchView]):
    """The instruments that match a search, with their quotes."""

    topics = (Search,)

    def __init__(self, store: Store, topic: Search) -> None:
        super().__init__(store)
        self._topic = topic
        self._matches: list[Instrument] = []
        self._version: int | None = None

    def build(self) -> SearchView:
        instrument_index = self.market.instrument_index
        text = self._topic.text
        if self._version != instrument_index.version:
            self._version = instrument_index.version
            self._matches = instrument_index.search(text, min(self._topic.limit, MAX_MATCHES))
            self.show(*self._matches)
        symbols = map(instrument_index.symbol_of, self._matches)
        rows = tuple(quote_row(self.store, symbol) for symbol in symbols)
        return SearchView(text, rows, self._codes() if self._topic.several else ())

    def _codes(self) -> tuple[QuoteRow, ...]:
        """The text's codes, unless it is one word, or more likely a name."""
        words = self._topic.text.replace(",", " ").replace(";", " ").split()[:MAX_MATCHES]
        try:
            found = {code: self.market.find(code) for code in map(read_symbol, words)}
        except RefusalError:
            return ()
        if len(words) < 2 or (self._matches and not all(found.values())):
            return ()
        symbol_of = self.market.instrument_index.symbol_of
        symbols = dict.fromkeys(symbol_of(one) if one else code for code, one in found.items())
        return tuple(quote_row(self.store, symbol) for symbol in symbols)
