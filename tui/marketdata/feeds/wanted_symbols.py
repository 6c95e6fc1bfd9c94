"""The symbols to ask for, from a feed that sends only what it is asked for."""

from collections.abc import Callable, Iterable

from tui.core.text import fold
from tui.domain.reference.instruments import code_of
from tui.system.clock import Clock

MAX_ASKED = 100


class WantedSymbols:
    """What the engine always needs, such as positions, and what someone has lately looked at."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._sources: list[Callable[[], Iterable[str]]] = []
        self._asked: dict[str, float] = {}

    def add_source(self, source: Callable[[], Iterable[str]]) -> None:
        """Add a function that lists symbols. Those of an earlier source come first."""
        self._sources.append(source)

    def ask(self, symbol: str) -> float:
        """Want the symbol from now on. Return the monotonic time at which it was first wanted."""
        code = _code(symbol)
        since = self._asked.pop(code, self._clock.monotonic())
        self._asked[code] = since
        if len(self._asked) > MAX_ASKED:
            del self._asked[next(iter(self._asked))]
        return since

    def asked(self) -> list[str]:
        """Return what `ask` was given, the latest first."""
        return list(reversed(self._asked))

    def codes(self) -> list[str]:
        """Return every wanted code once, the most needed first."""
        symbols = (symbol for source in self._sources for symbol in source())
        return list(dict.fromkeys(filter(None, map(_code, symbols))))


def _code(symbol: str) -> str:
    return code_of(fold(symbol.strip()).rpartition(":")[2])
