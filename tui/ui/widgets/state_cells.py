"""A symbol with its trading state, in a table whose figures matter more."""

from tui.domain.reference.exchange_rules import Phase
from tui.ui.render.spans import Line, width_of
from tui.ui.widgets.quote_cells import with_state

_UNSCHEDULED = (Phase.SUSPENDED, Phase.CIRCUIT_BREAKER)


def with_state_in(room: int, symbol: Line, phase: Phase | None) -> Line:
    """Add the state if both fit the room. A halt or a circuit breaker is added regardless."""
    line = with_state(symbol, phase)
    return line if width_of(line) <= room or phase in _UNSCHEDULED else symbol
