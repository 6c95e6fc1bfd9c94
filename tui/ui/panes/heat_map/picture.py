"""A heat map's picture: the map, the present book at its right, and volume and times below."""

from collections import Counter
from typing import NamedTuple

from msgspec.structs import replace

from tui.api.topics.heat_map import HeatMapView, HeatRow
from tui.core import formatting
from tui.core.text import _
from tui.domain.market.periods import DEPTH_COLUMNS, HOUR, MINUTE, moment_of
from tui.ui.panes.heat_map.marks import map_cells
from tui.ui.panes.heat_map.pacing import Cells, merged
from tui.ui.render.spans import Line, gap
from tui.ui.widgets import cells
from tui.ui.widgets.sparklines import EIGHTHS

_MIN_SIZE_WIDTH = 5
_TIME_STEPS = (15, 30, *(n * MINUTE for n in (1, 2, 5, 10, 15, 30)), HOUR, 2 * HOUR)
_COLUMNS_TO_A_TIME = 12


class Picture(NamedTuple):
    """The parts of a picture. `map` and `book` have a row for each price."""

    map: list[Cells]
    book: list[Line]
    below: list[Line]


def map_size(width: int, height: int) -> tuple[int, int]:
    """Return the columns and rows of the map in a pane's body."""
    book = 22 if width >= 120 else 18
    return max(min(width - book, DEPTH_COLUMNS), 1), max(height - 1 - _volume_rows(height), 1)


def draw(view: HeatMapView, width: int, height: int, *, is_shaded: bool) -> Picture:
    columns = len(view.rows[0].heat)
    # For a moment after a resize, the view is of the old size.
    view = replace(view, rows=view.rows[: map_size(width, height)[1]])
    room = width - columns
    below = [*_volume(view, columns, _volume_rows(height), room), _time_axis(view, columns)]
    return Picture(map_cells(view, is_shaded=is_shaded), _book(view, room), below)


def _volume_rows(height: int) -> int:
    return 3 if height >= 40 else 2 if height >= 26 else 1 if height >= 12 else 0


def _book(view: HeatMapView, width: int) -> list[Line]:
    """Each row's price, and the lots that rest there now."""
    prices = [formatting.price(row.price, view.quote.decimals) for row in view.rows]
    widest = max(map(len, prices))
    room = width - widest - 2
    bids = [row.price for row in view.rows if row.bid]
    asks = [row.price for row in view.rows if row.ask]
    # Words say where the sides meet, so that colour is not the only sign of it.
    sides = {max(bids, default=None): _("Bids"), min(asks, default=None): _("Asks")}
    lines: list[Line] = []
    for place, (row, price) in enumerate(zip(view.rows, prices, strict=True)):
        is_last = place == view.market_row if view.group > 1 else row.price == view.quote.last
        price = price.rjust(widest)
        style = "" if row.bid or row.ask else "muted"
        label = (f"›{price}‹", "accent bold") if is_last else (f" {price} ", style)
        size = _size(row, view.scale, room, sides.get(row.price, ""))
        lines.append([label, *size])
    return lines


def _size(row: HeatRow, scale: int, width: int, side: str) -> Line:
    if not (lots := row.bid + row.ask) or width < _MIN_SIZE_WIDTH:
        return []
    text = f"{formatting.compact(lots):>{_MIN_SIZE_WIDTH}} {side}"[:width].ljust(width)
    length = max(round(width * lots / max(scale, lots)), 1)
    style, ground = ("up", "bid_bar") if row.bid > row.ask else ("down", "ask_bar")
    return [(text[:length], f"{style} on_{ground}"), (text[length:], style)]


def _volume(view: HeatMapView, columns: int, height: int, room: int) -> list[Line]:
    """The lots traded in each column, as bars in the colour of the side that took more."""
    lots: Counter[int] = Counter()
    net: Counter[int] = Counter()
    for one in view.trades:
        lots[one.column] += one.lots
        net[one.column] += one.net
    largest = max(lots.values(), default=0)
    tall = [lots[x] and max(lots[x] * height * 8 // largest, 1) for x in range(columns)]
    styles = ["up" if net[x] > 0 else "down" if net[x] else "muted" for x in range(columns)]
    lines = [
        merged([(EIGHTHS[max(min(tall[x] - y * 8, 8), 0)], styles[x]) for x in range(columns)])
        for y in reversed(range(height))
    ]
    label = f"{_('Traded')} ≤{formatting.compact(largest)}"
    if lines and largest and len(label) < room:
        lines[-1] += [gap(1), *cells.text(label, "muted")]
    return lines


def _time_axis(view: HeatMapView, columns: int) -> Line:
    """Round times, and a cross under each column in which the feed had a gap."""
    step = next(one for one in _TIME_STEPS if one >= view.period * _COLUMNS_TO_A_TIME)
    axis: Cells = [(" ", "muted")] * columns
    gaps = set(view.gaps)
    for x in range(columns):
        second = view.start + x * view.period
        if second % step < view.period:
            moment = moment_of(second - second % step)
            label = f"╵{moment:%H:%M:%S}" if step < MINUTE else f"╵{moment:%H:%M}"
            if x + len(label) <= columns and gaps.isdisjoint(range(x, x + len(label))):
                axis[x : x + len(label)] = [(letter, "muted") for letter in label]
    for x in gaps:
        axis[x] = "×", "warning"
    return merged(axis)
