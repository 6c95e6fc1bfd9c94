"""Spreads the repainting of a large picture over several frames.

The renderer sends a frame whole. One that changed every cell of a large map would hold a slow link
for a second, with every price on the screen waiting behind it.
"""

from collections.abc import Hashable, Sequence
from itertools import groupby
from operator import itemgetter

from tui.system.clock import monotonic
from tui.ui.render.spans import Line, Span

TURN_SECONDS = 0.25
BYTES_A_TURN = 6000
"""A fifth of a second at 256 kbit/s."""
_BYTES_TO_MOVE = 6
_BLANK = (" ", "")

Cells = list[Span]
"""A row with one span to a cell."""


class RepaintPacer:
    """Lets changed rows through at a bounded rate, the longest waiting first."""

    def __init__(self) -> None:
        self._frame: Hashable = None
        self._shown: list[Cells] = []
        self._waited: list[int] = []
        self._allowance = float(BYTES_A_TURN)
        self._allowed_at = monotonic()

    @property
    def is_behind(self) -> bool:
        return any(self._waited)

    def show(self, rows: Sequence[Cells], frame: Hashable, middle: int) -> list[Cells]:
        """Return the rows to show now, of which those near `middle` are the first to be new.

        `frame` is what gives a row its meaning. When that changes, a row that has to wait is blank,
        so that no old row stands beside a new price.
        """
        now = monotonic()
        earned = (now - self._allowed_at) / TURN_SECONDS * BYTES_A_TURN
        self._allowance = min(self._allowance + earned, BYTES_A_TURN)
        self._allowed_at = now
        if frame != self._frame or list(map(len, rows)) != list(map(len, self._shown)):
            self._frame = frame
            self._shown = [[_BLANK] * len(row) for row in rows]
            self._waited = [0] * len(rows)
        for y in sorted(range(len(rows)), key=lambda y: (-self._waited[y], abs(y - middle))):
            if rows[y] != self._shown[y] and self._allowance > 0:
                self._allowance -= _cost(self._shown[y], rows[y])
                self._shown[y] = rows[y]
            self._waited[y] = 0 if rows[y] == self._shown[y] else self._waited[y] + 1
        return list(self._shown)


def merged(row: Cells) -> Line:
    """Join the neighbouring cells that share a style."""
    runs = groupby(row, itemgetter(1))
    return [("".join([text for text, _style in run]), style) for style, run in runs]


def _cost(old: Cells, new: Cells) -> int:
    """About how many bytes turn one row into the other: a cursor move and text for each run."""
    cost = 0
    style = None
    for before, cell in zip(old, new, strict=True):
        if cell == before:
            style = None
        else:
            cost += len(cell[0].encode()) + _BYTES_TO_MOVE * (cell[1] != style)
            style = cell[1]
    return cost
