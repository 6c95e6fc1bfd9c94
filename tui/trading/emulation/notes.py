"""What the confirmation of a held order says about it."""

from tui.domain.orders.order import Side
from tui.domain.orders.preview import Leg
from tui.domain.orders.reasons import EXIT_PARTLY_BLOCKED, Lots, Price, Reason
from tui.domain.orders.triggers import TriggerKind, TriggerSource
from tui.domain.reference.instruments import InstrumentSnapshot, Kind
from tui.state.accounts import Account
from tui.trading.emulation.blockers import blocker
from tui.trading.emulation.exit_prices import worst_price


def held_notes(leg: Leg, account: Account, snapshot: InstrumentSnapshot) -> list[Reason]:
    """Return the notes on how the leg will behave, and on what could block it."""
    hold = leg.hold
    notes = [
        Reason("held_by_tahta", "Held by Tahta, not the broker: it works only while Tahta runs.")
    ]
    if hold.rests:
        notes = [
            Reason(
                "target_rests",
                "A resting take-profit stays in the book if Tahta stops. Any stop must cancel it "
                "first, and so is slower.",
            )
        ]
    if hold.from_fill or (hold.break_even and hold.break_even.from_fill):
        notes.append(
            Reason("counted_from_fill", "Distances count from the fill, so these prices may move.")
        )
    if hold.expires is None:
        notes.append(Reason("held_until_cancelled", "It lasts until you cancel it."))
    if not hold.is_exit:
        notes.append(Reason("held_opens_position", "It opens or adds to a position."))
    if hold.follows_position:
        notes.append(
            Reason(
                "lots_follow_position", "Its lots follow the position as that grows and shrinks."
            )
        )
    if hold.trails:
        notes.append(
            Reason("trigger_trails", "Its trigger and its limit follow the price together.")
        )
    if hold.role is TriggerKind.STOP and hold.is_exit:
        notes.append(
            Reason(
                "stop_cancels_own_orders",
                "When the stop fires, your own orders in its way are cancelled.",
            )
        )
    if (
        hold.role is TriggerKind.STOP
        and snapshot.kind is Kind.WARRANT
        and hold.basis is TriggerSource.TRADES
    ):
        notes.append(
            Reason(
                "warrant_falls_without_trades",
                "A warrant can fall without a trade. Add maker to follow its quote.",
            )
        )
    worst = worst_price(hold, leg.terms.side, snapshot)
    limit = leg.terms.price
    if worst and limit and (worst - limit) * leg.terms.side.sign > 0:
        reason = Reason(
            "exit_repriced", "If it does not fill it is re-priced, to {price} at worst."
        )
        notes.append(reason.bind(price=Price(worst, snapshot.decimals)))
    return notes + (_warnings(leg, account, snapshot) if hold.is_exit else [])


def _warnings(leg: Leg, account: Account, snapshot: InstrumentSnapshot) -> list[Reason]:
    terms = leg.terms
    hold = leg.hold
    if hold.lots <= 0 and snapshot.gross_settlement and terms.side is Side.SELL:
        reason = Reason(
            "exit_waits_for_settlement",
            "{symbol} settles gross: its exits cannot sell today what is bought today.",
        )
        return [reason.bind(symbol=terms.symbol)]
    cancels_others = hold.role is not TriggerKind.TARGET
    if found := blocker(
        account, snapshot, terms.side, min(hold.lots, terms.quantity), cancels_others=cancels_others
    ):
        return [EXIT_PARTLY_BLOCKED.bind(lots=Lots(found.lots), why=found.why)]
    return []
