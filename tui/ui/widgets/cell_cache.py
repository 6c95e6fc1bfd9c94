"""A cache of a grid's cells between frames, since most of a ladder's rows do not change."""

from collections.abc import Callable, Hashable, Sequence
from typing import Generic, NamedTuple, TypeVar

from tui.ui.render.spans import Line, width_of

R = TypeVar("R")


class Cells(NamedTuple):
    """One column's drawn cells and their widths."""

    lines: list[Line]
    sizes: list[int]


class CellCache(Generic[R]):
    """Keeps each column's cells from the last frame, and redraws only the changed rows."""

    def __init__(self) -> None:
        self._rows: Sequence[R] = ()
        self._titles: list[str] = []
        self._changed: list[int] = []
        self._before: dict[Hashable, Cells] = {}
        self._now: dict[Hashable, Cells] = {}

    def begin(self, rows: Sequence[R], titles: list[str]) -> None:
        """Start a frame, and work out which rows differ from the last one's."""
        is_alike = len(rows) == len(self._rows) and titles == self._titles
        self._before = self._now if is_alike else {}
        self._now = {}
        if self._before:
            self._scroll_to(rows)
            self._changed = [n for n, row in enumerate(self._rows) if row != rows[n]]
        self._rows = tuple(rows)
        self._titles = titles

    def _scroll_to(self, rows: Sequence[R]) -> None:
        """Move the cached rows down if new ones have come above them, as on a tape."""
        if rows and self._rows[0] in rows and (new := rows.index(self._rows[0])):
            self._rows = (*self._rows[-new:], *self._rows[:-new])
            for lines, sizes in self._before.values():
                lines[:] = lines[-new:] + lines[:-new]
                sizes[:] = sizes[-new:] + sizes[:-new]

    def of(self, place: int, basis: Hashable, draw: Callable[..., Line], *more: int) -> Cells:
        """Return the cells of the column at `place`, each drawn by `draw(row, *more)`.

        `basis` is all else that they depend on. If it is None, nothing is cached.
        """
        rows = self._rows
        key = (place, basis, more)
        if cells := self._before.get(key):
            for n in self._changed:
                line = cells.lines[n] = draw(rows[n], *more)
                cells.sizes[n] = width_of(line)
        else:
            lines = [draw(row, *more) for row in rows] if more else list(map(draw, rows))
            cells = Cells(lines, list(map(width_of, lines)))
        if basis is not None:
            self._now[key] = cells
        return cells
