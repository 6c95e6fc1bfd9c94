"""Rows laid out in columns. What does not fit moves to a further page; no number is ever cut."""

from collections.abc import Callable, Collection, Hashable, Sequence
from itertools import groupby
from time import monotonic
from typing import Generic, TypeVar

from msgspec import Struct

from tui.core.bounded_cache import BoundedCache
from tui.core.text import _
from tui.ui.render.spans import Line, crop, gap, text_width, width_of
from tui.ui.widgets.cell_cache import CellCache, Cells

R = TypeVar("R")
_MAX_GAP = 3
# A minor column does not take the room that several weightier ones were too wide for.
_MAX_PASSED_OVER = 2
SECONDS_TO_NARROW = 15.0
"""How long a column keeps room that it no longer needs."""
# A sign, a digit and a separator come and go with live figures.
_SLACK = 3
_MEASURE_EVERY = 1.0
_Page = tuple[dict[int, int], dict[int, int]]
"""The width of each column on a page, and the gap before it."""
_GAPS = BoundedCache(gap, 1024)


class Column(Struct, Generic[R], frozen=True):
    """How one column of a grid is drawn, sized and prioritised."""

    title: str
    """The English heading, which is translated here and also identifies a hidden column."""
    cell: Callable[[R], Line]
    priority: float = 0
    """The order of placement, lowest first. Equals stay together, and 0 is on every page."""
    left: bool = False
    """Whether it is left-aligned."""
    min_width: int = 0
    """The minimum width."""
    grow: int = 0
    """The width that it may grow to when there is room."""
    words: bool = False
    """Whether it holds words, which may be cropped down to `min_width`."""
    optional: bool = False
    """Whether it is left out while all its cells are empty."""
    paint: Callable[[R, int], Line] | None = None
    """Draws the cell once its width is known; `cell` then only measures."""
    basis: Hashable = None
    """All that its cells depend on besides their row. Given that, only changed rows are drawn."""
    lends_to: str = ""
    """The title of the next column, which takes this one's room while all its cells are empty.

    No other column moves when the room is taken back.
    """


class Grid(Generic[R]):
    """Lays out rows in columns, and pages through the columns that do not fit."""

    def __init__(self, *, narrows: bool = False) -> None:
        """With `narrows`, a column in time gives back the room of words that have gone."""
        self.page = 0
        self.pages = 1
        self._narrows = narrows
        self._too_wide_since: dict[int, float] = {}
        self._widest: dict[int, int] = {}
        self._drawn = CellCache[R]()
        self._titles: list[str] = []
        self._off_page: set[int] = set()
        self._measured_at = 0.0
        self._arranged_for: object = None
        self._arranged: _Page = {}, {}
        self.spans: dict[str, range] = {}
        """The screen columns in which each column was last drawn, by title."""

    def reset(self) -> None:
        """Forget the column widths, which are kept so that live figures do not shake them."""
        self._widest.clear()
        self._too_wide_since.clear()
        self._off_page.clear()

    def turn(self, pages: int) -> None:
        """Move by a number of pages of columns."""
        self.page = max(0, min(self.page + pages, self.pages - 1))

    def lay_out(self, columns: Sequence[Column[R]], rows: Sequence[R], width: int) -> list[Line]:
        """Return the heading, then a line for each row."""
        titles = [column.title and _(column.title) for column in columns]
        self._drawn.begin(rows, titles)
        cells: dict[int, Cells] = {}
        for skipped in (self._may_skip(titles), ()):
            for place, column in enumerate(columns):
                if place not in cells and place not in skipped:
                    cells[place] = self._drawn.of(place, column.basis, column.cell)
                    self._widest[place] = self._kept(place, max(cells[place].sizes, default=0))
            widths, gaps = map(dict, self._arrange(columns, titles, width))
            for place in widths.keys() & cells.keys():
                if columns[place].lends_to and not any(cells[place].sizes):
                    _lend(columns, place, widths, gaps)
            if widths.keys() <= cells.keys():
                break
        self._off_page = {
            place for place, one in enumerate(columns) if not (one.optional or place in widths)
        }

        lines: list[Line] = [[] for _line in range(len(rows) + 1)]
        self.spans = {}
        end = 0
        for place, room in sorted(widths.items()):
            column = columns[place]
            before = gaps[place]
            self.spans[column.title] = range(end + before, end := end + before + room)
            drawn, drawn_sizes = cells[place]
            if column.paint:
                drawn, drawn_sizes = self._drawn.of(place, column.basis, column.paint, room)
            if (column.paint or column.words) and max(drawn_sizes, default=0) > room:
                drawn = [crop(cell, room) for cell in drawn]
                drawn_sizes = list(map(width_of, drawn))
            drawn = [[(titles[place], "muted")], *drawn]
            drawn_sizes = [text_width(titles[place]), *drawn_sizes]
            for line, cell, size in zip(lines, drawn, drawn_sizes, strict=True):
                line.append(_GAPS[before if column.left else before + room - size])
                line += cell
                if column.left:
                    line.append(_GAPS[room - size])
        return lines

    def _may_skip(self, titles: list[str]) -> Collection[int]:
        """The columns of later pages, which most frames need neither draw nor measure."""
        now = monotonic()
        if self.page == 0 and titles == self._titles and now - self._measured_at < _MEASURE_EVERY:
            return self._off_page
        self._titles = titles
        self._measured_at = now
        return ()

    def _arrange(self, columns: Sequence[Column[R]], titles: list[str], width: int) -> _Page:
        """Return the page's widths and gaps, which seldom differ from the last frame's."""
        shapes = [
            (one.priority, one.min_width, one.grow, one.words, one.optional) for one in columns
        ]
        basis = shapes, titles, dict(self._widest), width, self.page
        if basis != self._arranged_for:
            needs: dict[int, int] = {}
            for place, column in enumerate(columns):
                if (widest := self._widest[place]) or not column.optional:
                    content = 0 if column.words else widest
                    needs[place] = max(content, column.min_width, text_width(titles[place]))
            pages = _paginate(columns, needs, width)
            self.pages = len(pages)
            self.turn(0)
            widths = {place: needs[place] for place in sorted(pages[self.page])}
            gaps = dict(zip(widths, self._share_spare_room(columns, widths, width), strict=False))
            self._arranged_for = *basis[:-1], self.page
            self._arranged = widths, gaps
        return self._arranged

    def _kept(self, place: int, needed: int) -> int:
        """Return the width to keep for a column whose widest cell now needs this much."""
        widest = self._widest.get(place, 0)
        if self._narrows and widest > (needed and needed + _SLACK):
            now = monotonic()
            if now - self._too_wide_since.setdefault(place, now) < SECONDS_TO_NARROW:
                return widest
            widest = 0
        self._too_wide_since.pop(place, None)
        return max(widest, needed)

    def _share_spare_room(
        self, columns: Sequence[Column[R]], widths: dict[int, int], width: int
    ) -> list[int]:
        """Widens the columns that can use it, and gives the gap before each column."""
        gaps = max(len(widths) - 1, 1)
        spare = max(width - sum(widths.values()) - gaps, 0)
        kept_for_gaps = gaps if spare >= 3 * gaps else 0
        spare -= kept_for_gaps
        limits = {
            place: self._widest[place] if columns[place].words else columns[place].grow
            for place in widths
        }
        while growing := [place for place in widths if widths[place] < limits[place]][:spare]:
            for place in growing:
                widths[place] += 1
            spare -= len(growing)
        each, odd = divmod(spare + kept_for_gaps, gaps)
        return [0, *(min(1 + each + (n >= gaps - odd), _MAX_GAP) for n in range(gaps))]


def _lend(
    columns: Sequence[Column[R]], place: int, widths: dict[int, int], gaps: dict[int, int]
) -> None:
    """Give a column's room to the next, unless the user has hidden that one."""
    heir = place + 1
    if heir < len(columns) and columns[heir].title == columns[place].lends_to:
        widths[heir] = widths.pop(place) + gaps.get(heir, 0) + widths.get(heir, 0)
        gaps[heir] = gaps[place]


def _paginate(columns: Sequence[Column[R]], needs: dict[int, int], width: int) -> list[list[int]]:
    """Divide the columns, by index, into pages that fit the width."""

    def size(places: list[int]) -> int:
        return sum(needs[place] + 1 for place in places) - 1

    def priority(place: int) -> float:
        return columns[place].priority

    fixed = [place for place in needs if priority(place) == 0]
    fixed = fixed if size(fixed) <= width else []
    rest = sorted((place for place in needs if place not in fixed), key=priority)
    waiting: list[list[int]] = []
    for _priority, places in groupby(rest, priority):
        group = list(places)
        fits = size(fixed + group) <= width
        waiting += [group] if fits else [[place] for place in group if needs[place] <= width]

    pages: list[list[int]] = []
    while waiting:
        page = list(fixed) if size(fixed + waiting[0]) <= width or not pages else []
        passed_over: list[list[int]] = []
        for group in waiting:
            if size(page + group) <= width and len(passed_over) <= _MAX_PASSED_OVER:
                page += group
            else:
                passed_over.append(group)
        pages.append(page)
        waiting = passed_over
    return pages or [fixed]
