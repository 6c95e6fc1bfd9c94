"""The horizontal lines of a chart: orders, stops, the position, levels and the previous close."""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from tui.api.topics.ladder import OwnOrder
from tui.core import formatting
from tui.core.text import _
from tui.domain.orders.order import SIDE_NAMES
from tui.domain.orders.triggers import TriggerKind
from tui.ui.panes.chart.drawing import Drawing
from tui.ui.panes.chart.names import Layer
from tui.ui.widgets import cells


class PriceLine(NamedTuple):
    """A line across the plot."""

    price: float
    label: str
    """The price, for the axis."""
    tag: str
    style: str
    sign: str = "┄"
    is_own: bool = False
    """Whether it is an order's, which is named at the plot's edge when it lies beyond it."""


def price_lines(drawing: Drawing) -> Iterator[PriceLine]:
    """Yield the lines, the most important last."""
    view = drawing.view
    decimals = view.quote.decimals

    def at(price: Decimal) -> tuple[float, str]:
        return float(price), formatting.price(price, decimals)

    if (close := view.previous_close) and drawing.shows(Layer.PREVIOUS_CLOSE):
        yield PriceLine(close, formatting.float_number(close, decimals), _("prev. close"), "muted")
    for level in drawing.levels:
        yield PriceLine(*at(level), "", "accent", "─")
    if not drawing.shows(Layer.ORDERS):
        return
    if view.position and view.cost:
        tag = _("position {lots}").format(lots=formatting.lots(view.position))
        yield PriceLine(float(view.cost), formatting.average(view.cost, decimals), tag, "paper")
    for order in view.orders:
        is_stop = order.role is TriggerKind.STOP
        style = "warning" if is_stop else cells.SIDE_STYLES[order.side]
        yield PriceLine(
            *at(order.price), _tag(order), "error" if order.troubled else style, is_own=True
        )


def _tag(order: OwnOrder) -> str:
    roles = {TriggerKind.STOP: _("stop"), TriggerKind.TARGET: _("take-profit")}
    words = [_(SIDE_NAMES[order.side]), formatting.lots(order.lots)]
    words += [roles[order.role]] if order.role in roles else []
    if order.troubled:
        words.append(_("not armed") if order.role else _("UNKNOWN"))
    return " ".join(words) + "…" * (not order.settled and not order.troubled)
