"""How a TWAP, an iceberg or a timed order reads in the Orders pane."""

from decimal import Decimal

from tui.api.topics.accounts import OrderRow
from tui.core import formatting
from tui.core.text import _
from tui.domain.orders.order import OrderStatus
from tui.domain.orders.slicing import SlicePlan, SliceProgress, time_in_words
from tui.ui.render.spans import Line
from tui.ui.widgets import cells

_BAR = 5


def parent_of(row: OrderRow) -> tuple[SlicePlan, SliceProgress] | None:
    """Return the plan and the progress of the row's sliced order, be it the parent or a slice."""
    if row.algo and row.algo.slices and isinstance(row.algo.algo.plan, SlicePlan):
        return row.algo.algo.plan, row.algo.slices
    return None


def _own(row: OrderRow) -> SliceProgress | None:
    return row.algo.slices if row.algo and row.is_parent else None


def _percent(slices: SliceProgress) -> int:
    return slices.order.filled * 100 // slices.order.terms.quantity


def status(row: OrderRow) -> Line | None:
    """Return the status of a parent that is under way, or None for any other row."""
    found = parent_of(row)
    if not (found and row.algo and row.is_parent) or row.order.finished:
        return None
    plan, slices = found
    if row.order.status is OrderStatus.CANCELLING:
        return None
    if row.algo.awaits_arming:
        return [(_("PAUSED"), "ink bold on_error")]
    if slices.waiting_for:
        return [(_("WAITING"), "ink bold on_warning")]
    if plan.starts and row.order.status is OrderStatus.HELD:
        return [(_("at {time}").format(time=time_in_words(plan.starts)), "warning")]
    return [(f"{plan.name} {formatting.percent(_percent(slices), 0)}", "accent bold")]


def progress(row: OrderRow) -> Line:
    if (slices := _own(row)) is None:
        return []
    done = min(_percent(slices) * _BAR // 100, _BAR)
    share = formatting.percent(_percent(slices), 0)
    return [("━" * done, "accent"), ("─" * (_BAR - done), "muted"), (f" {share:>4}", "")]


def against_arrival(row: OrderRow) -> Line:
    return _slippage(slices.slippage(slices.arrival)) if (slices := _own(row)) else []


def against_vwap(row: OrderRow) -> Line:
    return _slippage(slices.slippage(slices.vwap)) if (slices := _own(row)) else []


def _slippage(points: Decimal | None, *, has_unit: bool = True) -> Line:
    if points is None:
        return [(formatting.DASH, "muted")]
    text = formatting.number(points, 1, signed=True)
    text = _("{points} bp").format(points=text) if has_unit else text
    return [(text, "down" if points > 0 else "up" if points else "")]


def figures(row: OrderRow) -> list[Line]:
    """Return a parent's slippage and average price, for a pane too narrow for their columns.

    The average is last, and so the first to go, since its column is the last to."""
    if (slices := _own(row)) is None or not row.order.filled:
        return []
    return [
        cells.labelled(_("arrival"), _slippage(slices.slippage(slices.arrival), has_unit=False)),
        cells.labelled(_("VWAP"), against_vwap(row)),
        [(f"@{formatting.average(row.order.average_price, row.decimals)}", "bold")],
    ]


def remarks(row: OrderRow) -> list[str]:
    """Return the Note column's phrases for a parent or a slice."""
    if (found := parent_of(row)) is None:
        return []
    plan, slices = found
    if not row.is_parent:
        return [f"{plan.name} {slices.order.id}"]
    words = [plan.describe()]
    if slices.waiting_for:
        words.append(_("waits for {what}").format(what=slices.waiting_for))
    elif slices.next_at and plan.seconds:
        words.append(_("next slice at {time}").format(time=cells.clock(slices.next_at)))
    return words


def details(row: OrderRow) -> list[str]:
    """Return the sentences of a parent's details."""
    if (found := parent_of(row)) is None or not row.is_parent:
        return []
    plan, slices = found
    unsent = _("{lots} lots have not been sent.").format(lots=formatting.lots(slices.unsent))
    sentences = [f"{plan.schedule(row.order.created)}.", unsent * bool(slices.unsent)]
    for text, price in (
        (_("Slippage against the arrival price of {price}: {points}."), slices.arrival),
        (_("Slippage against the market's VWAP of {price}: {points}."), slices.vwap),
    ):
        points = _slippage(slices.slippage(price))[0][0]
        shown = formatting.number(price, row.decimals + 1)
        sentences.append(text.format(price=shown, points=points) * bool(row.order.filled))
    return list(filter(None, sentences))
