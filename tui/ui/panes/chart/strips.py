"""The plots under the candles: volume, the running delta, RSI, MACD and ATR."""

from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from functools import partial
from math import ceil
from typing import NamedTuple

from tui.api.topics.chart import Curve
from tui.core import formatting
from tui.core.text import _
from tui.domain.market.indicators import IndicatorKind
from tui.ui.panes.chart import plots
from tui.ui.panes.chart.drawing import Drawing, values_of
from tui.ui.panes.chart.names import Layer, indicator_name, short_name
from tui.ui.panes.chart.plots import Cells, Scale, middle
from tui.ui.render.spans import Line, gap, join
from tui.ui.widgets import cells
from tui.ui.widgets.sparklines import EIGHTHS

_OVERSOLD = 30
_OVERBOUGHT = 70
Labels = dict[int, Line]


class Strip(NamedTuple):
    """One plot, before it is given its rows."""

    label: Line
    """A name and a value, short enough for the axis."""
    title: Line
    """An indicator's full name and values."""
    draw: Callable[[Cells], Labels]


def strips_of(drawing: Drawing) -> Iterator[Strip]:
    candles = drawing.view.candles
    if drawing.shows(Layer.VOLUME) and (largest := max(one.volume or 0 for one in candles)):
        label = cells.labelled(_("Vol"), [(formatting.compact(largest), "muted")])
        yield Strip(label, [], partial(_volumes, drawing, largest))
    sums = [one.cumulative_delta for one in candles if one.cumulative_delta is not None]
    if sums and drawing.shows(Layer.DELTA) and drawing.is_intraday:
        yield Strip(delta_label("ΣΔ", sums[-1]), [], partial(_deltas, drawing, sums))
    for curve in drawing.view.curves:
        if not curve.indicator.is_price:
            yield _indicator(drawing, curve)


def delta_label(name: str, lots: int) -> Line:
    signed = "+" * (lots > 0) + formatting.compact(lots)
    return cells.labelled(name, [(signed, cells.direction(Decimal(lots)))])


def _indicator(drawing: Drawing, curve: Curve) -> Strip:
    kind = curve.indicator.kind
    decimals = drawing.view.quote.decimals
    decimals = (
        1 if kind is IndicatorKind.RSI else decimals + (drawing.view.candles[-1].close < 1000)
    )
    reading = curve.readings[drawing.place] if curve.readings else (None,)
    styles = ("accent", "warning", "up" if (reading[-1] or 0) >= 0 else "down")
    values = [
        [(formatting.float_number(value, decimals), style)]
        for value, style in zip(reading, styles, strict=False)
    ]
    title = cells.labelled(indicator_name(curve.indicator), join(values, gap(1)))
    label = cells.labelled(short_name(kind), values[0])
    if len(short_name(kind)) + len(values[0][0][0]) > 9:
        label = [(short_name(kind), "muted")]
    draw = {IndicatorKind.RSI: _rsi, IndicatorKind.MACD: _macd}.get(kind, _line)
    return Strip(label, title, partial(draw, drawing, curve, decimals))


def _volumes(drawing: Drawing, largest: int, drawn: Cells) -> Labels:
    step = drawing.step
    for place, candle in enumerate(drawing.view.candles):
        eighths = ceil((candle.volume or 0) / largest * (len(drawn) * 8 - 1))
        for row in range(ceil(eighths / 8)):
            bar = EIGHTHS[min(eighths - row * 8, 8)] * max(step - 1, 1)
            plots.write(drawn[-1 - row], place * step, bar, "traded_bar")
    return {}


def _deltas(drawing: Drawing, known: Sequence[int], drawn: Cells) -> Labels:
    """Plot the cumulative delta as a line with a dotted zero or, on one row, as bars."""
    scale = Scale.around(known, len(drawn), 1)
    values = [candle.cumulative_delta for candle in drawing.view.candles]
    step = drawing.step
    if len(drawn) > 1:
        _guide(drawn, scale, 0)
        plots.trace(drawn, values, step, scale, "up")
    for place, value in enumerate(values):
        style = "up" if (value or 0) >= 0 else "down"
        for row in drawn:
            part = slice(place * step, (place + 1) * step)
            row[part] = [(sign, style if own == "up" else own) for sign, own in row[part]]
        if value is not None and len(drawn) == 1:
            height = 1 + round((value - scale.low) / (scale.high - scale.low) * 6)
            plots.write(drawn[0], place * step, EIGHTHS[height] * step, style)
    return {}


def _rsi(drawing: Drawing, curve: Curve, _decimals: int, drawn: Cells) -> Labels:
    values = values_of(curve)
    scale = Scale.around([_OVERSOLD, _OVERBOUGHT, *_known(values)], len(drawn), 1)
    levels = (_OVERSOLD, _OVERBOUGHT) if len(drawn) > 2 else ()
    for level in levels:
        _guide(drawn, scale, level)
    plots.trace(drawn, values, drawing.step, scale, "accent")
    return {scale.row(level): [gap(1), (str(level), "muted")] for level in levels}


def _macd(drawing: Drawing, curve: Curve, decimals: int, drawn: Cells) -> Labels:
    line, signal, histogram = (values_of(curve, which) for which in range(3))
    scale = Scale.around([0, *_known(line + signal + histogram)], len(drawn), 10.0**-decimals)
    zero = scale.half(0)
    if len(drawn) > 2:
        _guide(drawn, scale, 0)
    plots.trace(drawn, signal, drawing.step, scale, "warning")
    plots.trace(drawn, line, drawing.step, scale, "accent")
    for place, value in enumerate(histogram if len(drawn) > 1 else ()):
        if value is None:
            continue
        top, bottom = sorted((zero, scale.half(value)))
        for row in range(top // 2, bottom // 2 + 1):
            sign = "╻" if 2 * row < top else "╹" if 2 * row == bottom else "┃"
            drawn[row][middle(place, drawing.step)] = sign, "up" if value >= 0 else "down"
    return {scale.row(0): [gap(1), ("0", "muted")]}


def _line(drawing: Drawing, curve: Curve, decimals: int, drawn: Cells) -> Labels:
    values = values_of(curve)
    if not (known := _known(values)):
        return {}
    scale = Scale.around(known, len(drawn), 10.0**-decimals)
    plots.trace(drawn, values, drawing.step, scale, "accent")
    return {
        scale.row(at): [gap(1), (formatting.float_number(at, decimals), "muted")]
        for at in (min(known), max(known))
    }


def _guide(drawn: Cells, scale: Scale, value: float) -> None:
    if scale.low <= value <= scale.high:
        plots.write(drawn[scale.row(value)], 0, "┄" * len(drawn[0]), "border")


def _known(values: Sequence[float | None]) -> list[float]:
    return [value for value in values if value is not None]
