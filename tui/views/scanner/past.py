"""The stored history that scans need. Each part is read when first asked for, and then kept."""

from collections.abc import Callable, Hashable, Sequence
from datetime import date
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypeVar

from tui.domain.market.indicators import Indicator
from tui.domain.reference.instruments import InstrumentId

if TYPE_CHECKING:
    from tui.analytics.market_past import LastClose, UsualVolumes
    from tui.storage.history.store import History
    from tui.views.chart.series import Queries

T = TypeVar("T")
_MINUTES_IN_A_STRETCH = 15
# A stretch's volumes go on serving while those of the next are read.
_SPARE_MINUTES = 5
_MAX_KEPT = 16


class Stored(NamedTuple, Generic[T]):
    """Something read from the history. While it is `pending`, the value is an older one or None."""

    value: T | None = None
    pending: bool = False
    problem: str | None = None


class ScanHistory:
    """Asks the history on behalf of every scan."""

    def __init__(self, queries: "Queries") -> None:
        self._queries = queries
        self._kept: dict[Hashable, tuple[Hashable, Any]] = {}

    def usual_volumes(self, today: date, minute: int) -> "Stored[UsualVolumes]":
        first = minute - minute % _MINUTES_IN_A_STRETCH

        def read(history: "History") -> "UsualVolumes":
            from tui.analytics.market_past import usual_volumes

            return usual_volumes(history, today, first, _MINUTES_IN_A_STRETCH + _SPARE_MINUTES)

        return self._ask(("usual volumes", today), first, read)

    def last_closes(
        self,
        today: date,
        keys: Sequence[InstrumentId],
        indicators: frozenset[Indicator],
        of: Hashable,
    ) -> "Stored[dict[InstrumentId, LastClose]]":
        """`of` names the group of instruments, which is read again when it changes."""

        def read(history: "History") -> "dict[InstrumentId, LastClose]":
            from tui.analytics.market_past import last_closes

            return last_closes(history, sorted(keys), list(indicators), today)

        return self._ask(("last closes", today, indicators, of), frozenset(keys), read)

    def index_members(self) -> Stored[dict[str, set[InstrumentId]]]:
        def read(history: "History") -> dict[str, set[InstrumentId]]:
            from tui.analytics.market_past import index_members

            return index_members(history)

        return self._ask("index members", None, read)

    def _ask(self, key: Hashable, version: Hashable, query: Callable[["History"], T]) -> Stored[T]:
        """The queries forget an answer within minutes, and these are slow to read again."""
        edition = version, self._queries.edition
        its_edition, value = self._kept.pop(key, (None, None))
        stored = Stored(value)
        if its_edition != edition:
            answer = self._queries.ask(key, query, edition=edition)
            stored = Stored(value, answer.pending, answer.problem)
            if not (answer.pending or answer.problem):
                self._queries.forget(key)
                its_edition = edition
                stored = Stored(answer.value)
        self._kept[key] = its_edition, stored.value
        if len(self._kept) > _MAX_KEPT:
            del self._kept[next(iter(self._kept))]
        return stored
