"""The symbols whose depth someone needs."""

from collections import Counter
from collections.abc import Callable

from tui.core.text import fold
from tui.domain.reference.instruments import BIST, VIOP, InstrumentId, code_of, trading_market
from tui.marketdata.instrument_index import InstrumentIndex


class WantedBooks:
    """Counts the users of each symbol's book."""

    def __init__(self, instrument_index: InstrumentIndex) -> None:
        self._instrument_index = instrument_index
        self._users: Counter[str] = Counter()
        self._on_change: list[Callable[[], None]] = []

    def want(self, symbol: str) -> Callable[[], None]:
        """Count one more user until the returned function is called."""
        held = [fold(symbol.strip())]
        self._count(held[0], +1)

        def release() -> None:
            if held:
                self._count(held.pop(), -1)

        return release

    def ids(self) -> set[InstrumentId]:
        found = ((symbol, self._instrument_index.find(symbol)) for symbol in self._users)
        keys = (one.key if one else _likely_key(symbol) for symbol, one in found)
        return {key for key in keys if key[0] in (BIST, VIOP) and key[1]}

    def on_change(self, callback: Callable[[], None]) -> None:
        self._on_change.append(callback)

    def _count(self, symbol: str, step: int) -> None:
        was_wanted = symbol in self._users
        self._users += Counter({symbol: step})
        if was_wanted != (symbol in self._users):
            for callback in self._on_change:
                callback()


def _likely_key(symbol: str) -> InstrumentId:
    market, _colon, code = symbol.rpartition(":")
    return market or trading_market(code), code_of(code)
