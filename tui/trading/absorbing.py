"""What one report changes in the order that it is about."""

from dataclasses import dataclass
from typing import Any

from msgspec.structs import replace

from tui.domain.broker import OrderReport
from tui.domain.orders import FINISHED, RESTING, Amendment, Order, Status, Terms


@dataclass
class Edit:
    """An amendment that has left and is not confirmed yet."""

    asked: Amendment
    filled: int
    """When it left."""
    refusal: str | None = None
    judged_by: int | None = None
    """Lists asked for from this revision on have the last word."""


def shows_edit(order: Order, report: OrderReport, edit: Edit, *, amends_remaining: bool) -> bool:
    asked = edit.asked.quantity
    if report.price != edit.asked.price:
        return False
    if report.quantity is None:
        return asked == order.terms.quantity
    if amends_remaining:
        return (
            asked <= report.quantity <= asked + max(order.filled, report.filled or 0) - edit.filled
        )
    # A broker that took the total for what is left would show this.
    return (
        report.quantity == asked or order.terms.quantity != report.quantity == asked + edit.filled
    )


def reported_terms(order: Order, report: OrderReport) -> Terms:
    price = order.terms.price if report.price is None else report.price
    return replace(order.terms, price=price, quantity=report.quantity or order.terms.quantity)


def rejection_is_doubtful(order: Order) -> bool:
    """A refused cancel or amendment may be reported just as a refused order is."""
    changing = order.cancel_wanted or order.amendment is not None
    return order.status in RESTING or (changing and order.broker_id is not None)


def progress(order: Order, report: OrderReport, terms: Terms, *, exact: bool) -> dict[str, Any]:
    """Fills only count up and endings stay, unless a fresh list (`exact`) has the final count."""
    status, filled = report.status, report.filled
    if status is Status.FILLED and not filled:
        filled = terms.quantity
    if filled is None or (filled < order.filled and not (exact and status is Status.FILLED)):
        filled = order.filled
    changes: dict[str, Any] = {"filled": filled}
    current = report.filled in (None, filled)
    if current and (filled != order.filled or (report.filled and report.average_price)):
        changes["average_price"] = report.average_price
    quantity = filled if status is Status.FILLED else max(terms.quantity, filled)
    changes["terms"] = replace(terms, quantity=quantity)
    if status in FINISHED and not order.finished:
        changes |= {"status": status, "reason": report.reason}
    elif status is Status.FILLED:
        changes |= {"status": status, "reason": None}
    elif status is Status.SENDING and order.status is Status.SENDING:
        pass
    elif status is not None and order.status in (Status.SENDING, Status.UNKNOWN):
        changes |= {"status": Status.WORKING, "reason": report.reason, "rejected_if_absent": False}
    return changes
