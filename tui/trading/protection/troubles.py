"""Works out why a protection is neither watching nor exiting, and for how many lots.

No failure is reported to this module. Each answer comes from the stored request, the position, the
orders and the market as they are now, so a new way to fail cannot be a silent one.
"""

from dataclasses import dataclass, replace

from tui.core import formatting
from tui.core.text import _
from tui.domain.orders.order import STATUS_NAMES, Order, OrderStatus
from tui.domain.orders.protection import Protection
from tui.domain.orders.triggers import Trigger, TriggerKind
from tui.domain.reference.instruments import VIOP
from tui.domain.status import LinkState
from tui.ports.broker import Broker
from tui.trading.emulation import phases
from tui.trading.emulation.blockers import blocker, unknown_targets
from tui.trading.entry import trigger_prices
from tui.trading.oms.order_store import OrderStore, market_of
from tui.trading.oms.poller import BrokerPoller
from tui.trading.oms.timeouts import TradingTiming
from tui.trading.protection.position_audit import PositionAudit

_NOT_YET_TAKEN = (OrderStatus.HELD, OrderStatus.QUEUED, OrderStatus.SENDING)


@dataclass(frozen=True)
class Trouble:
    """Why some lots are not protected, and how loudly to say so."""

    kind: str
    """The trouble's category. The user is notified again when it changes."""
    why: str
    grace_seconds: float = 0
    """How long the trouble may last before the alarm is raised."""
    lots: int = 0
    is_quiet: bool = False
    """A lost link while the market is closed: it is shown, and wakes nobody."""
    is_final: bool = False
    """No order is left that could mend the trouble, so the user may dismiss it."""
    adjusts: str | None = None
    """The id of the order for which an adjustment is on offer."""
    order_id: str | None = None
    """The order to name, where that need not be the protection's latest."""


def ending_of(order: Order) -> str:
    """Describe how an order ended: its status and reason."""
    return " – ".join(filter(None, [_(STATUS_NAMES[order.status]), order.reason])).rstrip(".")


def _rejection(protection: Protection, order: Order, orders: list[Order]) -> Trouble | None:
    """Return the trouble of a rejected exit, which lasts until the broker takes a retry."""
    if order.hold is None or order.hold.attempt == 1 or order.status not in _NOT_YET_TAKEN:
        return None
    ended = [one for one in orders if protection.is_served_by(one) and one.finished]
    if ended and ended[-1].status not in (OrderStatus.REJECTED, OrderStatus.REFUSED):
        return None
    why = _("it fired and was turned down; Tahta is trying again")
    if ended and ended[-1].reason:
        why = f"{why} ({ended[-1].reason.rstrip('.')})"
    return Trouble("rejected", why, lots=order.terms.quantity)


class Diagnosis:
    """Finds the present trouble of a protection or a held order. None means healthy."""

    def __init__(
        self,
        broker: Broker,
        order_store: OrderStore,
        poller: BrokerPoller,
        audit: PositionAudit,
        timing: TradingTiming,
    ) -> None:
        self._broker = broker
        self._store = order_store.store
        self._account = order_store.account
        self._poller = poller
        self._audit = audit
        self._timing = timing

    def of_protection(self, protection: Protection, orders: list[Order]) -> Trouble | None:
        """Diagnose a protection. `orders` are those of its symbol."""
        lots = protection.to_cover
        listed = self._audit.listed(protection)
        if self._audit.has_shrunk(protection):
            return self._shrinkage(protection, listed or 0)
        live = [one for one in orders if not (one.finished or one.cancel_wanted)]
        exits = [one for one in live if one.hold and one.terms.side is protection.side]
        own = [one for one in exits if protection.is_served_by(one)]
        sent = [one for one in own if one.status is not OrderStatus.HELD]
        left = lots - sum(one.remaining for one in sent)
        # Another exit that has fired may be closing the same lots, and has an alarm of its own.
        # A resting take-profit closes nothing while the price falls.
        leaving = sum(
            one.remaining or one.terms.quantity
            for one in exits
            if one.hold and one.hold.fired and (one.remaining or one not in own)
            if not one.hold.rests
        )
        position = protection.position.expected if protection.position else lots
        bare = min(left, position - leaving)
        if held := next((one for one in own if one.status is OrderStatus.HELD), None):
            trouble = self.of_held(held, left if left > 0 else held.terms.quantity)
            if trouble is None or trouble.kind == "waiting":
                trouble = _rejection(protection, held, orders) or trouble
            if trouble and (bare > 0 or not lots or not (held.hold and held.hold.fired)):
                return trouble
        elif bare > 0:
            why = protection.failure or _("no stop covers them")
            if protection.replaced_stop:
                why = _("{why}; this flatten had taken the place of your stop").format(why=why)
            if not sent:
                why = _("{why}. Close the position, set a new stop or dismiss this").format(why=why)
            return Trouble("uncovered", why, lots=bare, is_final=not sent)
        for order in sent:
            trouble = self.of_sent(order)
            if trouble is None or trouble.kind == "unfilled":
                trouble = _rejection(protection, order, orders) or trouble
            if trouble:
                return replace(trouble, order_id=order.id)
        return None

    def of_order(self, order: Order) -> Trouble | None:
        """Diagnose a held order that protects nothing itself: an entry, or a stop's take-profit."""
        hold = order.hold
        assert hold is not None
        if order.finished:
            ended_on_purpose = order.cancel_wanted or (
                order.status is OrderStatus.EXPIRED and (hold.rests or not order.sent)
            )
            if order.status is OrderStatus.FILLED or ended_on_purpose:
                return None
            return Trouble(
                "failed", ending_of(order), lots=order.terms.quantity - order.filled, is_final=True
            )
        if order.status is not OrderStatus.HELD:
            return None if order.cancel_wanted else self.of_sent(order)
        if hold.is_exit and not hold.fired:
            # Its stop has any other trouble too, and raises the alarm.
            return self._left_out(order, hold)
        return self.of_held(order, order.terms.quantity)

    def of_sent(self, order: Order) -> Trouble | None:
        """Diagnose a fired order that has been released to the broker."""
        hold = order.hold
        lots = order.remaining
        assert hold is not None
        if order.status is OrderStatus.UNKNOWN:
            why = _("its fate is unknown") if hold.rests else _("it fired, and its fate is unknown")
            return Trouble("unknown", why, lots=lots)
        if order.status is OrderStatus.QUEUED and self._broker_is_away():
            return replace(self._lost_link(order, _("the broker cannot be reached")), lots=lots)
        if hold.role is TriggerKind.TARGET or phases.awaits_match(
            self._store.market.snapshot(order.terms.symbol, allow_delay=not self._account.live)
        ):
            return None
        why = _("it fired and has not filled; move its price")
        return Trouble("unfilled", why, self._timing.unfilled, lots)

    def of_held(self, order: Order, lots: int) -> Trouble | None:
        """Diagnose an order that is still held, whether or not it has fired."""
        hold = order.hold
        assert hold is not None
        trouble = self._disarmed_or_halted(order, hold)
        if trouble is None:
            blocked = self._blocked(order, hold, lots)
            other = (self._delayed if hold.fired else self._cannot_watch)(order, hold)
            is_urgent = other and not other.is_quiet and other.grace_seconds <= self._timing.blind
            if blocked and other and is_urgent and not hold.fired:
                # A block may concern only some lots, but a lost link concerns them all.
                trouble = replace(other, why=f"{other.why}; {blocked.why}")
            else:
                trouble = blocked or other
        return trouble and replace(trouble, lots=trouble.lots or lots)

    def _shrinkage(self, protection: Protection, listed: int) -> Trouble:
        assert protection.position is not None
        why = _(
            "the broker lists {listed} lots where the fills leave {expected}. {id} is suspended "
            "until they return; arm it for what is listed, or cancel it"
        ).format(
            listed=formatting.lots(max(listed, 0)),
            expected=formatting.lots(protection.position.expected),
            id=protection.order_id,
        )
        # A fill and the position that it leaves are reported one after the other.
        is_sure = protection.suspended and protection.position.cost is not None
        return Trouble("shrunk", why, 0 if is_sure else self._timing.blind, protection.at_risk)

    def _disarmed_or_halted(self, order: Order, hold: Trigger) -> Trouble | None:
        accounts = self._store.accounts
        if adjustment := hold.adjustment:
            decimals = self._store.market.snapshot(hold.watched).decimals
            why = _(
                "{why}, so it is disarmed. To arm it at {trigger} for {lots}: tahta arm {id}"
            ).format(
                why=hold.disarm_reason,
                trigger=formatting.price(adjustment.trigger, decimals),
                lots=formatting.lots(adjustment.lots),
                id=order.id,
            )
            return Trouble(f"adjust {adjustment}", why, lots=adjustment.lots, adjusts=order.id)
        if hold.disarm_reason:
            why = _("{why}, so it is disarmed; arm it again or cancel it")
            return Trouble("disarmed", why.format(why=hold.disarm_reason))
        if not hold.armed and hold.role is TriggerKind.FLATTEN:
            return Trouble("restart", _("a restart came before it was sent; flatten again"))
        if not hold.armed:
            grace_seconds = self._timing.unfilled if accounts.rearm_after_restart else 0
            return Trouble(
                "restart", _("a restart disarmed it; arm it again or cancel it"), grace_seconds
            )
        if self._account.halted or not self._account.trading or accounts.stopped:
            return Trouble("halted", _("the account takes no orders"))
        if "journal" in self._store.notices.alarms:
            return Trouble("journal", _("the journal cannot be written, so no order can leave"))
        return None

    def _blocked(self, order: Order, hold: Trigger, lots: int) -> Trouble | None:
        if not hold.is_exit or hold.lots <= 0:
            return None
        snapshot = self._store.market.snapshot(order.terms.symbol)
        # Until a take-profit fires, the orders in its way may well have filled or gone.
        cancels_others = hold.role is not TriggerKind.TARGET or not hold.fired
        blockers = (
            blocker(self._account, snapshot, order.terms.side, lots, cancels_others=cancels_others),
            unknown_targets(self._account, hold),
        )
        # Each limits the release by itself, so the larger decides how many lots are left bare.
        found = max(filter(None, blockers), key=lambda one: one.lots, default=None)
        return found and Trouble("blocked", str(found.why), lots=found.lots)

    def _delayed(self, order: Order, hold: Trigger) -> Trouble | None:
        if self._broker_is_away():
            return self._lost_link(order, _("the broker cannot be reached"))
        if not phases.takes_order(
            self._store.market.snapshot(order.terms.symbol), order.terms, hold
        ):
            return None
        what = hold.waiting_for or _("another order to end, or for the broker")
        why = _("it has fired, and waits for {what}").format(what=what)
        return Trouble("waiting", why, self._timing.unfilled)

    def _left_out(self, order: Order, hold: Trigger) -> Trouble | None:
        """Return the trouble of a resting take-profit that the market reaches outside the book."""
        if not (hold.rests and hold.waiting_for):
            return None
        snapshot = self._store.market.snapshot(order.terms.symbol)
        if not (
            phases.is_continuous(snapshot) and snapshot.last and hold.is_reached_by(snapshot.last)
        ):
            return None
        why = _("the market has reached it, but it waits for {what}").format(what=hold.waiting_for)
        return Trouble("left_out", why, self._timing.unfilled, order.terms.quantity)

    def _cannot_watch(self, order: Order, hold: Trigger) -> Trouble | None:
        if hold.passed_at:
            why = _(
                "the market traded at {price}, past its trigger, in a way that could not fire it. "
                "It is still watching; close the position, or arm it to accept that"
            ).format(
                price=formatting.price(
                    hold.passed_at, self._store.market.snapshot(hold.watched).decimals
                )
            )
            return Trouble("missed", why, self._timing.blind)
        if self._broker_is_away():
            return self._lost_link(order, _("the broker cannot be reached"))
        if fault := trigger_prices.trigger_unavailable_reason(
            self._store, self._account, hold.watched, hold.basis, order.terms.side
        ):
            return self._lost_link(order, str(fault))
        if hold.queue_below and self._queue_is_unknown(hold):
            return self._lost_link(order, _("the feed does not give the size of the queue"))
        market = market_of(order)
        needs_list = market == VIOP or market not in self._account.holdings_read
        if hold.is_exit and needs_list and self._poller.awaits(("holdings", market)):
            trouble = self._lost_link(order, _("the broker does not list its positions"))
            return replace(trouble, grace_seconds=2 * self._timing.unfilled)
        return self._left_out(order, hold)

    def _queue_is_unknown(self, hold: Trigger) -> bool:
        """Whether the queue cannot be read, at a time when there should be one to read."""
        lots = trigger_prices.queue_at_limit(self._store, hold.watched, at_ceiling=hold.falls)
        return lots is None and phases.is_continuous(self._store.market.snapshot(hold.watched))

    def _broker_is_away(self) -> bool:
        """Whether the broker cannot be reached.

        A broker that is reached by HTTP shows an outage only in its link's state."""
        state = self._store.links.accounts[self._account.name].state
        # Lagging is a lost socket, beside which requests may or may not get through.
        answers = state is LinkState.UP or (
            state is LinkState.LAGGING and not self._poller.lists_fail
        )
        return not answers or bool(self._broker.unavailable())

    def _lost_link(self, order: Order, why: str) -> Trouble:
        snapshot = self._store.market.snapshot(order.terms.symbol)
        now = self._store.clock.now()
        calendar = self._store.market.calendar(order.terms.symbol)
        is_quiet = phases.is_out_of_hours(snapshot, calendar, evening=order.terms.evening, now=now)
        return Trouble("link", why, self._timing.blind, is_quiet=is_quiet)
