"""Amending a held order: its trigger, and the lots of one that has no parent."""

from msgspec.structs import replace

from tui.domain import order_line
from tui.domain.holds import Hold
from tui.domain.orders import Order, Status
from tui.domain.text import _
from tui.domain.typed_numbers import read_lots
from tui.domain.verdicts import Cause, Leg, Preview, RefusalError
from tui.trading import drafting
from tui.trading.account_desk import AccountDesk
from tui.trading.held.planning import OWN_LOTS, Plan


def preview(desk: AccountDesk, order: Order, price: str | None, quantity: str | None) -> Preview:
    leg = before = Leg(order.terms, _still_held(order))
    if price:
        watched = desk.ledger.store.market.facts(leg.hold.watched)
        trigger = drafting.resolve_price(order_line.read_price(price), watched)
        leg = desk.examiner.planner.moved(leg, trigger)
    if quantity and (lots := read_lots(quantity)) != order.terms.quantity:
        if OWN_LOTS not in leg.hold.counted:
            raise RefusalError(_("A bracket's legs follow their parent's fills. Amend the parent."))
        leg = Leg(replace(leg.terms, quantity=lots), leg.hold)
    if leg == before:
        raise RefusalError(_("Nothing would change. Give a new price or quantity."), Cause.INPUT)
    notes = _examine(desk, order, leg)
    sketch = desk.examiner.sketch(Plan(leg.terms, leg.hold))
    return replace(sketch, notes=tuple(notes), amends=order.id, before=order.terms)


def carry_out(desk: AccountDesk, order: Order, confirmed: Preview) -> None:
    assert confirmed.hold is not None and confirmed.before is not None
    hold = replace(_still_held(order), trigger=confirmed.hold.trigger)
    lots = order.terms.quantity
    if confirmed.terms.quantity != confirmed.before.quantity:
        lots = confirmed.terms.quantity
        own = hold.counted[OWN_LOTS] + lots - hold.lots
        hold = replace(hold, counted=hold.counted | {OWN_LOTS: own})
    leg = Leg(replace(confirmed.terms, quantity=lots), hold)
    _examine(desk, order, leg)
    desk.ledger.commit(replace(order, terms=leg.terms, hold=leg.hold))


def _still_held(order: Order) -> Hold:
    if order.status is not Status.HELD or order.hold is None or order.hold.fired:
        raise RefusalError(_("Order {id} is no longer held. Look at it again.").format(id=order.id))
    return order.hold


def _examine(desk: AccountDesk, order: Order, leg: Leg) -> list[str]:
    parent = desk.custody.waiting_parent(order)
    entry = parent.terms.price if parent else None
    return desk.examiner.examine_leg(leg, entry)
