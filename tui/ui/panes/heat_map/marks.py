"""A heat map's cells: their heat, the trades on them, and the names of the large ones."""

from collections.abc import Mapping

from tui.api.topics.heat_map import FUTURE, LEVELS, STALE, UNSEEN, HeatLargeTrade, HeatMapView
from tui.core import formatting
from tui.domain.orders.order import Side
from tui.ui.panes.heat_map.pacing import Cells
from tui.ui.render.spans import Span
from tui.ui.widgets import cells

_NO_HEAT = {UNSEEN: ("·", "border"), STALE: ("╱", "border"), FUTURE: (" ", ""), "0": (" ", "")}
COLOURED: Mapping[str, Span] = _NO_HEAT | {
    str(level): (" ", f"on_heat{level}") for level in range(1, LEVELS + 1)
}
SHADED: Mapping[str, Span] = _NO_HEAT | {
    str(level): (shade, "muted") for level, shade in enumerate("--░░▒▒▓█", 1)
}
# By the sign of the net lots: a light cell's mark, a heavy one's, and their colour.
_TRADES = {1: ("▴", "▲", "up"), -1: ("▾", "▼", "down"), 0: ("•", "●", "text")}
_HEAVY_QUANTILE = 0.7
_COLUMNS_TO_A_NAME = 15
_ROWS_TO_NAME = (1, 2, 3, 4, -1, -2, -3)


def map_cells(view: HeatMapView, *, is_shaded: bool) -> list[Cells]:
    """Return the map's rows."""
    grounds = SHADED if is_shaded else COLOURED
    rows = [list(map(grounds.__getitem__, row.heat)) for row in view.rows]

    def put(row: int, column: int, sign: str, style: str) -> None:
        heat = view.rows[row].heat[column]
        has_ground = heat.isdigit() and not is_shaded
        rows[row][column] = sign, f"{style} on_heat{heat}" if has_ground else style

    sizes = sorted(one.lots for one in view.trades)
    heavy = _rounded_down(sizes[int(len(sizes) * _HEAVY_QUANTILE)]) if sizes else 0
    # Those out of sight go first, so that a trade in the edge's row is drawn over them.
    for one in sorted(view.trades, key=lambda one: 0 <= one.row < len(rows)):
        if one.row < 0:
            put(0, one.column, "↑", "muted")
        elif one.row >= len(rows):
            put(-1, one.column, "↓", "muted")
        else:
            light_sign, heavy_sign, style = _TRADES[(one.net > 0) - (one.net < 0)]
            put(one.row, one.column, heavy_sign if one.lots >= heavy else light_sign, style)
    _name_large_trades(view, rows)
    return rows


def _rounded_down(lots: int) -> int:
    """To a power of two, so that marks do not change with every trade."""
    return 1 << max(lots.bit_length() - 1, 0)


def _name_large_trades(view: HeatMapView, rows: list[Cells]) -> None:
    """Name the largest trades that have room: by choice a purchase above, and a sale below."""
    width = len(rows[0])
    taken = {(one.row, one.column) for one in view.trades}
    named: set[tuple[int, int]] = set()
    for trade in view.large_trades:
        cell = trade.row, trade.column
        words = _words(trade)
        if cell in named or not 0 <= trade.row < len(rows) or len(words) > width:
            continue
        way = 1 if trade.side is Side.SELL else -1
        left = max(min(trade.column - len(words) // 2, width - len(words)), 0)
        across = range(left - 1, left + len(words) + 1)
        places = (trade.row + way * distance for distance in _ROWS_TO_NAME)
        inside = (y for y in places if 0 <= y < len(rows))
        free = (y for y in inside if taken.isdisjoint((y, x) for x in across))
        if (y := next(free, None)) is None:
            continue
        style = f"ink bold on_{cells.SIDE_STYLES[trade.side] if trade.side else 'text'}"
        rows[y][left : left + len(words)] = [(letter, style) for letter in words]
        rows[trade.row][trade.column] = "◆", style
        taken.update((y, x) for x in across)
        named.add(cell)
        if len(named) >= width // _COLUMNS_TO_A_NAME:
            return


def _words(trade: HeatLargeTrade) -> str:
    """The lots and the member who crossed the spread, or both members if neither did."""
    lots = formatting.compact(trade.lots)
    members = {Side.BUY: [trade.buyer], Side.SELL: [trade.seller]}
    codes = members[trade.side] if trade.side else [trade.buyer, trade.seller]
    # A cell holds one narrow character, whatever a feed sends.
    name = "/".join(code[:6].encode("ascii", "replace").decode() for code in codes if code)
    sign = _TRADES[trade.side.sign][1] if trade.side else ""
    return f"{sign}{lots} {name}".rstrip()
