"""The values of the candle under the cursor, or else of the last, in words."""

from decimal import Decimal

from tui.api.topics.chart import Candle, ChartAction, ChartFill, Origin
from tui.core import formatting
from tui.core.text import _, is_turkish
from tui.domain.market.periods import MINUTE, MONTH
from tui.domain.orders.order import SIDE_NAMES
from tui.ui.panes.chart.drawing import COMPARED_STYLE, Drawing, style_of
from tui.ui.panes.chart.names import Layer, action_name, indicator_name
from tui.ui.panes.chart.strips import delta_label
from tui.ui.render.spans import Line
from tui.ui.widgets import cells


def candle_parts(drawing: Drawing) -> list[Line]:
    """Describe the candle, with what matters most first."""
    view = drawing.view
    place = drawing.place
    candle = view.candles[place]
    decimals = view.quote.decimals
    is_read = drawing.cursor is not None
    parts: list[Line] = [[(_when(drawing, candle), "accent bold" if is_read else "muted")]]
    if is_read:
        parts += [_action(action) for action in view.actions if action.candle == place]
        parts += [_fill(fill, decimals) for fill in drawing.fills if fill.candle == place][:3]
    style = style_of(candle).replace("muted", "")
    figures = zip(
        # Open, high, low and close.
        _("O H L C").split(),
        (candle.open, candle.high, candle.low, candle.close),
        strict=True,
    )
    parts += [
        cells.labelled(name, [(formatting.float_number(at, decimals), style)])
        for name, at in figures
    ]
    # A day seen in part may lack its close.
    is_measurable = place and not (candle.after_gap or view.candles[place - 1].partial)
    if is_measurable and not drawing.is_intraday:
        parts.append(_change(view.candles[place - 1].close, candle.close))
    if candle.volume is not None:
        parts.append(cells.labelled(_("Vol"), formatting.compact(candle.volume)))
    if candle.vwap is not None and drawing.is_intraday and drawing.shows(Layer.VWAP):
        parts.append(
            [
                ("·", "accent bold"),
                *cells.labelled(_("VWAP"), formatting.float_number(candle.vwap, decimals)),
            ]
        )
    if candle.delta is not None and candle.cumulative_delta is not None and drawing.is_intraday:
        parts += [delta_label("Δ", candle.delta), delta_label("ΣΔ", candle.cumulative_delta)]
    marks = (
        (candle.partial, _("seen in part"), "warning"),
        (candle.after_gap, _("days are missing before it"), "warning"),
        (candle.adjusted, _("adjusted"), "muted"),
        (candle.origin is Origin.BROKER, _("from the broker"), "muted"),
    )
    return parts + [[(words, style)] for holds, words, style in marks if holds and is_read]


def overlay_parts(drawing: Drawing) -> list[Line]:
    """Name the lines over the candles, each in its own colour, with their values."""
    view = drawing.view
    parts = [_comparison(drawing, view.comparison.symbol)] if view.comparison else []
    for curve, style in drawing.overlays:
        reading = curve.readings[drawing.place] if curve.readings else (None,)
        # Bands read from the lower to the upper.
        values = "…".join(
            formatting.float_number(value, view.quote.decimals)
            for value in reading[:0:-1] or reading
        )
        name = indicator_name(curve.indicator)
        parts.append([("━ ", style), (f"{name} ", "muted"), (values, "")])
    return parts


def _when(drawing: Drawing, candle: Candle) -> str:
    view = drawing.view
    start = candle.start
    if view.period == MONTH:
        return f"{start:%m.%Y}" if is_turkish() else f"{start:%Y-%m}"
    if not drawing.is_intraday:
        return formatting.day(start)
    time = f"{start:%H:%M:%S}" if view.period < MINUTE else f"{start:%H:%M}"
    is_today = view.since is not None and view.since.date() == start.date()
    return time if is_today else f"{formatting.day(start)} {time}"


def _comparison(drawing: Drawing, symbol: str) -> Line:
    """Both changes since the first candle in sight that the two share."""
    name: Line = [("━ ", COMPARED_STYLE), (f"{symbol} ", "muted")]
    if drawing.base is None:
        words = "…" if drawing.view.loading else _("has no candles here")
        return [*name, (words, "warning")]
    candles = drawing.view.candles
    start = candles[drawing.base].close
    theirs = _change(start, drawing.compared[drawing.place])
    ours = _change(start, candles[drawing.place].close)
    return [*name, *theirs, (f" {drawing.view.quote.symbol} ", "muted"), *ours]


def _change(before: float, after: float | None) -> Line:
    percent = Decimal(str((after / before - 1) * 100)) if before and after else None
    return cells.change(None if percent is None else formatting.rounded(percent, 2))


def _action(action: ChartAction) -> Line:
    factor = (
        f"×{formatting.float_number(action.factor, 4)}" if action.factor else _("(factor unknown)")
    )
    return [(f"◆ {action_name(action.codes)} {factor}", "warning bold")]


def _fill(fill: ChartFill, decimals: int) -> Line:
    price = formatting.price(formatting.rounded(fill.price, decimals + 2), decimals)
    words = f"{_(SIDE_NAMES[fill.side])} {formatting.lots(fill.quantity)} @ {price}"
    return [("~" * fill.approximate + words, f"{cells.SIDE_STYLES[fill.side]} bold")]
