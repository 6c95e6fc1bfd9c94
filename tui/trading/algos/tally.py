"""What a sliced order has released and filled, counted from its children."""

from decimal import Decimal

from tui.domain.orders.algo import Algo, AlgoState
from tui.domain.orders.order import Order, OrderStatus
from tui.domain.orders.slicing import SlicePlan

_RAN_OUT = (OrderStatus.CANCELLED, OrderStatus.EXPIRED)


def is_spent(plan: SlicePlan, child: Order) -> bool:
    """Whether the child had its one chance to fill, so that its rest is not sent again."""
    return plan.is_immediate and child.status in _RAN_OUT and not child.cancel_wanted


def released(plan: SlicePlan, children: list[Order]) -> int:
    """Return the lots that may not be sent again: all that filled or may still fill."""
    return sum(
        max(child.terms.quantity, child.filled)
        if not child.finished or child.status is OrderStatus.FILLED or is_spent(plan, child)
        else child.filled
        for child in children
    )


def unsent(plan: SlicePlan, children: list[Order]) -> int:
    return max(plan.terms.quantity - released(plan, children), 0)


def as_order(algo: Algo, plan: SlicePlan, children: list[Order], account: str) -> Order:
    """Return the parent in the shape of an order, with its children's fills."""
    traded = [child for child in children if child.filled]
    filled = sum(child.filled for child in traded)
    values = [child.filled * child.average_price for child in traded if child.average_price]
    is_priced = bool(traded) and len(values) == len(traded)
    status = _status(algo, plan, children)
    return Order(
        id=algo.id,
        account=account,
        terms=plan.terms,
        status=status,
        created=algo.created,
        filled=filled,
        average_price=sum(values, Decimal(0)) / filled if is_priced else None,
        key=algo.key,
        reason=algo.reason if _is_held_back(algo, status, unsent(plan, children)) else None,
    )


def _is_held_back(algo: Algo, status: OrderStatus, unsent_lots: int) -> bool:
    """Whether the parent's state matters. With every lot at the broker, only a cancel does."""
    is_cancelled = algo.state is AlgoState.CANCELLED and status is not OrderStatus.FILLED
    return is_cancelled or unsent_lots > 0


def _status(algo: Algo, plan: SlicePlan, children: list[Order]) -> OrderStatus:
    is_open = not all(child.finished for child in children)
    filled = sum(child.filled for child in children)
    if is_open and algo.state is AlgoState.CANCELLED:
        return OrderStatus.CANCELLING
    if is_open or (algo.state.is_live and unsent(plan, children)):
        if filled:
            return OrderStatus.PARTLY_FILLED
        has_begun = is_open or (children and algo.state is AlgoState.RUNNING)
        return OrderStatus.WORKING if has_begun else OrderStatus.HELD
    # A filled order's count may not have been read yet.
    whole = (
        one.terms.quantity if one.status is OrderStatus.FILLED else one.filled for one in children
    )
    if max(sum(whole), filled) >= plan.terms.quantity:
        return OrderStatus.FILLED
    return OrderStatus.CANCELLED if algo.state is AlgoState.CANCELLED else OrderStatus.EXPIRED
