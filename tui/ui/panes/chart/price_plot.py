"""The candles, and what lies over and under them.

A candle has a tick at its close, so whether it rose or fell reads without colour.
"""

from collections.abc import Sequence

from tui.core import formatting
from tui.core.text import _
from tui.domain.orders.order import SIDE_NAMES
from tui.ui.panes.chart import plots
from tui.ui.panes.chart.drawing import COMPARED_STYLE, Drawing, style_of, values_of
from tui.ui.panes.chart.names import Layer, action_name
from tui.ui.panes.chart.plots import Cells, Scale, middle
from tui.ui.panes.chart.price_lines import PriceLine, price_lines
from tui.ui.render.spans import Line, gap, width_of
from tui.ui.widgets import cells

AXIS = 11
"""The width of the labels on the right."""
# Without a minimum span, a price that bounces by one tick would look like a wild day.
_MIN_SPAN = 0.002
_REACH = 0.35
"""How far the scale stretches for a line, as a share of the candles' own range."""
_ROOMY = 16
_CRAMPED = 8
"""With fewer rows than these, the scale stretches less, and then no tag covers a candle."""
# By what the upper and the lower half hold: nothing, wick or body.
_HALVES = (" ╷╻", "╵│╽", "╹╿┃")
_WIDE_HALVES = (" ╷▄", "╵│▄", "▀▀█")
_BLOCKS = (" ▄", "▀█")


def draw_prices(
    drawing: Drawing, rows: int, width: int, aside: int
) -> tuple[Cells, dict[int, Line]]:
    """Return the plot and its labels by row. The last `aside` columns are for volume by price."""
    lines = list(price_lines(drawing))
    scale = _scale(drawing, lines, rows)
    drawn = plots.blank(rows, width)
    inside = [line for line in lines if scale.low <= line.price <= scale.high]
    for line in inside:
        drawn[scale.row(line.price)][:] = [(line.sign, line.style)] * width
    if aside:
        _draw_volume_by_price(drawn, drawing, scale, aside - 1)
    _draw_curves(drawn, drawing, scale)
    _draw_candles(drawn, drawing, scale)
    _draw_fills(drawn, drawing, scale)
    _draw_tags(drawn, drawing, lines, scale)
    _draw_actions(drawn, drawing, scale)
    return drawn, _labels(drawing, inside, scale)


def _scale(drawing: Drawing, lines: Sequence[PriceLine], rows: int) -> Scale:
    view = drawing.view
    values = [value for candle in view.candles for value in (candle.low, candle.high)]
    values += [float(fill.price) * fill.factor for fill in drawing.fills]
    values += filter(None, drawing.compared)
    least = max(abs(view.candles[-1].close) * _MIN_SPAN, 2 * 10.0**-view.quote.decimals)
    own = Scale.around(values, rows, least)
    reach = (own.high - own.low) * _REACH * min(rows / _ROOMY, 1) ** 2
    others = [line.price for line in lines]
    others += [v for curve, _style in drawing.overlays for one in curve.readings for v in one if v]
    values += [value for value in others if own.low - reach <= value <= own.high + reach]
    return Scale.around(values, rows, least)


def _draw_curves(drawn: Cells, drawing: Drawing, scale: Scale) -> None:
    step = drawing.step
    for curve, style in reversed(drawing.overlays):
        for which in range(len(curve.readings[0]) if curve.readings else 0):
            plots.trace(drawn, values_of(curve, which), step, scale, style)
    if drawing.is_intraday and drawing.shows(Layer.VWAP):
        for place, candle in enumerate(drawing.view.candles):
            if candle.vwap is not None and scale.low <= candle.vwap <= scale.high:
                plots.write(drawn[scale.row(candle.vwap)], place * step, "·" * step, "accent bold")
    plots.trace(drawn, drawing.compared, step, scale, COMPARED_STYLE)


def _draw_candles(drawn: Cells, drawing: Drawing, scale: Scale) -> None:
    step = drawing.step
    side = (step - 1) // 2
    halves = _WIDE_HALVES if side else _HALVES
    for place, candle in enumerate(drawing.view.candles):
        x = middle(place, step)
        style = style_of(candle)
        wick = range(scale.half(candle.high), scale.half(candle.low) + 1)
        top, bottom = sorted((scale.half(candle.open), scale.half(candle.close)))
        for row in range(wick[0] // 2, wick[-1] // 2 + 1):
            upper, lower = ((n in wick) + (top <= n <= bottom) for n in (2 * row, 2 * row + 1))
            if side and 2 in (upper, lower):
                plots.write(
                    drawn[row], x - side, _BLOCKS[upper == 2][lower == 2] * (step - 1), style
                )
            drawn[row][x] = halves[upper][lower], style
        if step > 1:
            drawn[scale.row(candle.close)][x + side + 1] = "╴", style


def _draw_fills(drawn: Cells, drawing: Drawing, scale: Scale) -> None:
    for fill in drawing.fills:
        mark = _(SIDE_NAMES[fill.side])[0], f"ink bold on_{cells.SIDE_STYLES[fill.side]}"
        line = drawn[scale.row(float(fill.price) * fill.factor)]
        x = (fill.candle + 1) * drawing.step - 1
        # A buy and a sale at one spot stand side by side.
        line[abs(x - ("ink" in line[x][1] and line[x] != mark))] = mark


def _draw_actions(drawn: Cells, drawing: Drawing, scale: Scale) -> None:
    """Mark each ex-day at the edge that is further from its candle, with a name if it has room."""
    for action in drawing.view.actions:
        is_low = scale.row(drawing.view.candles[action.candle].close) > scale.rows // 2
        row = drawn[0 if is_low else -1]
        x = middle(action.candle, drawing.step)
        row[x] = "◆", "warning bold"
        name = f" {action_name(action.codes)} "
        for start in (x + 1, x - len(name)):
            if start >= 0 and _is_clear(row[start : start + len(name)], len(name)):
                plots.write(row, start, name, "warning")
                break


def _draw_tags(drawn: Cells, drawing: Drawing, lines: Sequence[PriceLine], scale: Scale) -> None:
    """Name each line where that covers no candle. An order's is named even if it does."""
    is_latest = not (drawing.view.later or drawing.view.has_later)
    prices = [drawing.view.candles[-1].close, *(line.price for line in lines)]
    rows = [scale.row(price) for price in prices]
    tags_end = [0] * len(drawn)
    for line in reversed(lines):
        if scale.low <= line.price <= scale.high:
            y = scale.row(line.price)
            # The axis has room for only one price on each row.
            is_shared = rows.count(scale.row(line.price)) > 1
            text = f"{line.tag} @ {line.label}" if line.is_own and is_shared else line.tag
        elif line.is_own and is_latest:
            is_above = line.price > scale.high
            y = 0 if is_above else -1
            text = f"{'▲' if is_above else '▼'} {line.tag} @ {line.label}"
        else:
            continue
        row = drawn[y]
        text = f" {text} " if text else ""
        starts = range(len(row) - len(text) + 1 if text else 0)
        start = next((x for x in starts if _is_clear(row[x : x + len(text)], len(text))), None)
        if start is None and line.is_own and scale.rows >= _CRAMPED:
            # What is left of a covered tag would read as another quantity.
            free = starts[tags_end[y] :]
            start = next((x for x in free if not any("ink" in c[1] for c in row[x:])), None)
        if start is not None:
            tags_end[y] = max(tags_end[y], start + len(text))
            is_badge = line.is_own and scale.low <= line.price <= scale.high
            plots.write(row, start, text, f"ink bold on_{line.style}" if is_badge else line.style)


def _is_clear(row: Sequence[tuple[str, str]], length: int) -> bool:
    """Whether there are that many cells, with no more in them than a horizontal line."""
    return len(row) == length and all(cell == (" ", "") or cell[0] in "┄─" for cell in row)


def _draw_volume_by_price(drawn: Cells, drawing: Drawing, scale: Scale, width: int) -> None:
    lots = volume_by_price(drawing, scale)
    most = max(lots)
    lengths = [max(round(one / most * width), 1) if one else 0 for one in lots]
    for place, row in enumerate(drawn):
        upper, lower = lengths[2 * place : 2 * place + 2]
        style = "accent" if most in lots[2 * place : 2 * place + 2] else "traded_bar"
        for x in range(max(upper, lower)):
            row[-1 - x] = _BLOCKS[x < upper][x < lower], style


def volume_by_price(drawing: Drawing, scale: Scale) -> list[float]:
    """The lots in each half row. Where trades are not known, a candle's spread over its range."""
    lots = [0.0] * (2 * scale.rows)
    view = drawing.view
    exact = [(price, price, traded) for price, traded in view.at_price]
    for high, low, volume in exact or [(c.high, c.low, c.volume or 0) for c in view.candles]:
        halves = range(max(scale.half(high), 0), min(scale.half(low) + 1, len(lots)))
        for half in halves:
            lots[half] += volume / len(halves)
    return lots


def _labels(drawing: Drawing, lines: Sequence[PriceLine], scale: Scale) -> dict[int, Line]:
    candles = drawing.view.candles
    decimals = drawing.view.quote.decimals
    marks = scale.round_values(10.0**-decimals)
    marks = marks if len(marks) > 1 else [scale.low, scale.high]
    labels: dict[int, Line] = {
        min(scale.row(value), scale.rows - 1): [
            gap(1),
            (formatting.float_number(value, decimals), "muted"),
        ]
        for value in marks
    }
    for line in lines:
        labels[scale.row(line.price)] = [gap(1), (line.label, line.style.replace("muted", ""))]
    last = candles[-1]
    style = style_of(last).replace("muted", "accent")
    words = formatting.float_number(last.close, decimals)
    badge = cells.badge(words, style)
    labels[scale.row(last.close)] = badge if width_of(badge) < AXIS else [(words, f"{style} bold")]
    return labels
