"""One reader's quotes: which have changed, and what they are when it is ready for more."""

from collections.abc import Callable, Set
from itertools import islice

from tui.api.events import Quote
from tui.domain.orders.order import Side
from tui.domain.reference.instruments import InstrumentId
from tui.marketdata.dirty import DEFINITIONS, LINKS, SECOND, STATES, DirtyKey
from tui.marketdata.instrument import Instrument
from tui.marketdata.market import Market

MAX_IN_A_FRAME = 200
"""Building this many holds the engine's loop for a few milliseconds. The others wait their turn."""
MAX_ALWAYS_CHECKED = 100
_MARKET_WIDE = frozenset({DEFINITIONS, LINKS, SECOND, STATES})


class ChangedQuotes:
    """Works from the marks that views use, so it adds nothing to the path of a packet."""

    def __init__(self, market: Market, wants: Callable[[InstrumentId, str], bool]) -> None:
        self._market = market
        self._wants = wants
        self._symbols: dict[InstrumentId, str] = {}
        """The wanted instruments."""
        self._changed: dict[InstrumentId, None] = {}
        self._sent: dict[InstrumentId, Quote] = {}
        self._instruments = 0
        self._conditions: object = None

    def note(self, dirty: Set[DirtyKey]) -> None:
        """Take in one frame's marks."""
        index = self._market.instrument_index
        if len(index.by_key) > self._instruments:
            for instrument in islice(index, self._instruments, None):
                if self._wants(instrument.key, symbol := index.symbol_of(instrument)):
                    self._symbols[instrument.key] = symbol
                    self._changed[instrument.key] = None
            self._instruments = len(index.by_key)
        if not dirty.isdisjoint(_MARKET_WIDE):
            # Staleness and phases change with the links and the clock, and mark no instrument.
            conditions = self._market.stale(None), self._market.phase()
            if conditions != self._conditions or len(self._symbols) <= MAX_ALWAYS_CHECKED:
                self._changed |= dict.fromkeys(self._symbols)
            self._conditions = conditions
        self._changed |= dict.fromkeys(self._symbols.keys() & dirty)

    def take(self) -> list[Quote]:
        """Return the quotes that differ from those last given, the longest waiting first."""
        quotes = []
        for key in list(islice(self._changed, MAX_IN_A_FRAME)):
            del self._changed[key]
            instrument = self._market.current(self._market.instrument_index.by_key[key])
            quote = self._quote(self._symbols[key], instrument)
            if quote != self._sent.get(key):
                self._sent[key] = quote
                quotes.append(quote)
        return quotes

    def _quote(self, symbol: str, instrument: Instrument) -> Quote:
        feed_state = instrument.primary
        return Quote(
            symbol,
            instrument.decimals,
            feed_state.number("last"),
            feed_state.best(Side.BUY),
            feed_state.best(Side.SELL),
            feed_state.lots("volume"),
            *self._market.limits(instrument),
            self._market.state_of(instrument).phase,
            self._market.stale(instrument),
        )
