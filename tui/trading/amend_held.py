"""Amending a held order: its trigger, and the lots of one that has no parent."""

from msgspec.structs import replace

from tui.domain.orders.order import Order, OrderStatus
from tui.domain.orders.preview import Cause, Leg, Preview, RefusalError
from tui.domain.orders.protection import OWN_LOTS
from tui.domain.orders.reasons import NOTHING_TO_AMEND, Reason
from tui.domain.orders.request import RequestedPrice
from tui.domain.orders.triggers import Trigger, TriggerKind
from tui.trading.account_session import AccountSession
from tui.trading.entry import resolve
from tui.trading.entry.bracket import Plan


def preview(
    session: AccountSession, order: Order, price: RequestedPrice | None, quantity: int | None
) -> Preview:
    """Check a new trigger or quantity for a held order, and return the preview."""
    leg = before = Leg(order.terms, _still_held(order))
    if price:
        watched = session.order_store.store.market.snapshot(leg.hold.watched)
        trigger = resolve.resolve_price(price, watched)
        leg = session.risk_engine.planner.moved(leg, trigger)
    if quantity and quantity != order.terms.quantity:
        require_own_lots(order)
        if OWN_LOTS not in leg.hold.counted:
            raise RefusalError(
                Reason(
                    "leg_quantity_fixed",
                    "A bracket's legs follow their parent's fills. Amend the parent.",
                )
            )
        leg = Leg(replace(leg.terms, quantity=quantity), replace(leg.hold, follows_position=False))
    if leg == before and not (price and before.hold.adjustment):
        raise RefusalError(NOTHING_TO_AMEND, Cause.INPUT)
    return _preview(session, order, leg)


def require_own_lots(order: Order) -> None:
    """Refuse new lots for a take-profit whose lots are worked out for it."""
    if order.hold and order.hold.rank is not None:
        raise RefusalError(
            Reason(
                "target_quantity_fixed",
                "This take-profit's lots follow the position. Cancel it and set another.",
            )
        )


def preview_as_move(session: AccountSession, plan: Plan) -> Preview | None:
    """Preview a second whole-position stop as a move of the first. None if there is none."""
    hold = plan.hold
    if hold is None or plan.legs or not hold.follows_position or hold.role is not TriggerKind.STOP:
        return None
    for order in session.account.orders.values():
        is_same = (order.terms.symbol, order.terms.side) == (plan.terms.symbol, plan.terms.side)
        old = order.hold if is_same and order.status is OrderStatus.HELD else None
        if (
            old
            and old.role is TriggerKind.STOP
            and old.follows_position
            # A stop on a queue ends with the day, so it must not take a lasting one's place.
            and bool(old.queue_below) == bool(hold.queue_below)
            and not (old.fired or old.suspended)
        ):
            return _preview(session, order, Leg(plan.terms, replace(hold, group=old.group)))
    return None


def execute(session: AccountSession, order: Order, confirmed: Preview) -> None:
    """Apply a confirmed amendment, provided that the order is still held."""
    assert confirmed.hold is not None and confirmed.before is not None
    now = _still_held(order)
    hold = confirmed.hold
    is_resized = confirmed.terms.quantity != confirmed.before.quantity and not hold.follows_position
    lots = confirmed.terms.quantity if is_resized else order.terms.quantity
    # A stop that was typed anew is armed. An amended one stays as it has become meanwhile.
    if hold.set_at is not None or not hold.follows_position:
        hold = replace(now, trigger=hold.trigger, from_fill=hold.from_fill)
    leg = Leg(replace(confirmed.terms, quantity=lots), hold)
    _check(session, order, leg)
    session.emulator.amend(order, leg)


def _preview(session: AccountSession, order: Order, leg: Leg) -> Preview:
    notes = _check(session, order, leg)
    sketch = session.risk_engine.sketch(Plan(leg.terms, leg.hold))
    return replace(sketch, notes=tuple(notes), amends=order.id, before=order.terms)


def _still_held(order: Order) -> Trigger:
    if order.status is not OrderStatus.HELD or order.hold is None or order.hold.fired:
        raise RefusalError(
            Reason("no_longer_held", "Order {id} is no longer held. Look at it again.").bind(
                id=order.id
            )
        )
    return order.hold


def _check(session: AccountSession, order: Order, leg: Leg) -> list[Reason]:
    parent = session.emulator.waiting_parent(order)
    entry = parent.terms.price if parent else None
    return session.risk_engine.check_leg(leg, entry)
