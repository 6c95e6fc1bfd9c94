"""A running roll: the opening leg follows the closing leg's fills, and a lone leg is an alarm."""

from msgspec.structs import replace

from tui.core import formatting
from tui.core.text import _
from tui.domain.orders.algo import Algo, AlgoState, RollPlan
from tui.domain.orders.order import Order, OrderSpec, OrderStatus
from tui.domain.orders.preview import RefusalError
from tui.domain.orders.reasons import Reason
from tui.domain.orders.triggers import TriggerKind
from tui.state.accounts import Account
from tui.trading.algos.strategy import Stop, Trouble
from tui.trading.oms.order_store import OrderStore
from tui.trading.oms.timeouts import TradingTiming


def held_exits(account: Account, closing: OrderSpec) -> list[Order]:
    """Return the stops and take-profits that wait on the position which `closing` reduces."""
    return [
        order
        for order in account.orders.values()
        if order.status is OrderStatus.HELD
        and order.hold
        and order.hold.is_exit
        and (order.terms.symbol, order.terms.side) == (closing.symbol, closing.side)
    ]


def stop_on(account: Account, closing: OrderSpec) -> str | None:
    """Return the id of a stop on the position which `closing` reduces."""
    exits = held_exits(account, closing)
    return next((one.id for one in exits if one.hold and one.hold.role is TriggerKind.STOP), None)


def _plan(algo: Algo) -> RollPlan:
    assert isinstance(algo.plan, RollPlan)
    return algo.plan


def _leg(children: list[Order], terms: OrderSpec) -> list[Order]:
    return [child for child in children if child.terms.symbol == terms.symbol]


def _filled(children: list[Order], terms: OrderSpec) -> int:
    return sum(child.filled for child in _leg(children, terms))


def _committed(child: Order) -> int:
    """Return the most lots that the child can have traded in the end."""
    may_trade_all = not child.finished or child.status is OrderStatus.FILLED
    return max(child.terms.quantity, child.filled) if may_trade_all else child.filled


class RollStrategy:
    """The `AlgoStrategy` of one roll."""

    def __init__(self, order_store: OrderStore, timing: TradingTiming) -> None:
        self._store = order_store.store
        self._account = order_store.account
        self._timing = timing
        self._uneven_since: float | None = None
        self._last_obstacle: str | None = None

    def first_children(self, algo: Algo) -> list[OrderSpec]:
        return [_plan(algo).closing]

    def next_child(self, algo: Algo, children: list[Order]) -> OrderSpec | None:
        plan = _plan(algo)
        closed = min(_filled(children, plan.closing), plan.opening.quantity)
        owed = closed - sum(map(_committed, _leg(children, plan.opening)))
        return replace(plan.opening, quantity=owed) if owed > 0 else None

    def obstacle(self, algo: Algo, children: list[Order], child: OrderSpec) -> str | None:
        return None

    def stop(self, algo: Algo, children: list[Order]) -> Stop | None:
        return None

    def progress(self, algo: Algo, children: list[Order], obstacle: str | None) -> None:
        return None

    def is_complete(self, algo: Algo, children: list[Order]) -> bool:
        return all(child.finished for child in children) and not self.next_child(algo, children)

    def revised(self, algo: Algo, children: list[Order]) -> RollPlan:
        """Note a stop that the user sets on the old contract while the closing leg works."""
        plan = _plan(algo)
        if plan.stop or all(child.finished for child in _leg(children, plan.closing)):
            return plan
        return replace(plan, stop=stop_on(self._account, plan.closing))

    def needs_whole(self, algo: Algo, child: Order) -> bool:
        """A closing leg that ends early only makes the roll smaller."""
        return child.terms.symbol == _plan(algo).opening.symbol

    def pauses_for(self, algo: Algo, children: list[Order], unknown: Order) -> bool:
        """A pause would leave the position half rolled."""
        return False

    def cancelled_on_failure(self, algo: Algo, children: list[Order]) -> list[Order]:
        return _leg(children, _plan(algo).closing)

    def require_resumable(self, algo: Algo, children: list[Order]) -> None:
        """Refuse if the user seems to have answered the alarm with an order of their own."""
        opening = _plan(algo).opening
        for order in self._account.orders.values():
            is_alike = (order.terms.symbol, order.terms.side) == (opening.symbol, opening.side)
            is_own = order.parent in self._account.algos
            is_later = (order.sent or order.created) >= algo.created.replace(microsecond=0)
            if is_alike and is_later and not is_own and (order.filled or order.remaining):
                reason = Reason(
                    "roll_opened_by_hand",
                    "{id} stays paused: order {order} trades {symbol} too, so the lots could "
                    "double. Send what is missing yourself, and cancel {id}.",
                )
                raise RefusalError(reason.bind(id=algo.id, order=order.id, symbol=opening.symbol))

    def troubles(self, algo: Algo, children: list[Order], obstacle: str | None) -> list[Trouble]:
        found = (self._lone_leg(algo, children, obstacle), self._lost_stop(algo, children))
        return [trouble for trouble in found if trouble]

    def _lone_leg(self, algo: Algo, children: list[Order], obstacle: str | None) -> Trouble | None:
        plan = _plan(algo)
        closed = _filled(children, plan.closing)
        opened = _filled(children, plan.opening)
        now = self._store.clock.monotonic()
        if closed == opened:
            self._uneven_since = None
            self._last_obstacle = None
            return self._unfollowed(algo, children, obstacle)
        if self._uneven_since is None or obstacle:
            self._uneven_since = now
        self._last_obstacle = obstacle or self._last_obstacle
        is_early = now - self._uneven_since < self._timing.unfilled
        if is_early and self._last_obstacle is None:
            return None
        why = obstacle or _("the opening leg has not filled")
        if obstacle is None and opened > closed:
            why = _("the broker now reports fewer lots closed")
        message = _("ROLL {id} IS UNEVEN: {closed} {old} closed, {opened} {new} opened: {why}.")
        text = message.format(
            id=algo.id,
            closed=formatting.lots(closed),
            old=plan.closing.symbol,
            opened=formatting.lots(opened),
            new=plan.opening.symbol,
            why=why,
        )
        # After an obstacle the alarm stays, but the leg gets time before a new notification.
        cause = (self._last_obstacle if is_early else None) or why
        return Trouble("leg", cause, closed - opened, f"{text} {_advice(algo, obstacle)}".rstrip())

    def _unfollowed(
        self, algo: Algo, children: list[Order], obstacle: str | None
    ) -> Trouble | None:
        """Return the trouble of an even roll whose closing leg may fill with nothing to follow."""
        live = [
            child
            for child in _leg(children, _plan(algo).closing)
            if child.remaining and (child.status is OrderStatus.UNKNOWN or not child.cancel_wanted)
        ]
        if obstacle is None or not live:
            return None
        message = _("ROLL {id} IS ON HOLD: {lots} {old} may close with no {new} opened: {why}.")
        lots = sum(child.remaining for child in live)
        text = message.format(
            id=algo.id,
            lots=formatting.lots(lots),
            old=_plan(algo).closing.symbol,
            new=_plan(algo).opening.symbol,
            why=obstacle,
        )
        text = f"{text} {_advice(algo, obstacle)}".rstrip()
        return Trouble("leg", f"hold {obstacle}", lots, text)

    def _lost_stop(self, algo: Algo, children: list[Order]) -> Trouble | None:
        plan = _plan(algo)
        symbol = plan.opening.symbol
        opened = _filled(children, plan.opening)
        position = self._account.position(symbol)
        held = opened if position is None else position * plan.opening.side.sign
        lots = min(opened, held - self._account.protected.get(symbol, 0))
        if plan.stop is None or lots <= 0:
            return None
        message = _(
            "UNPROTECTED: {lots} {new} have no stop. Roll {id} did not move stop {stop} from "
            "{old}. Set a new one."
        )
        text = message.format(
            lots=formatting.lots(lots),
            new=symbol,
            id=algo.id,
            stop=plan.stop,
            old=plan.closing.symbol,
        )
        return Trouble("stop", "", lots, text)


def _advice(algo: Algo, obstacle: str | None) -> str:
    if algo.state is AlgoState.PAUSED:
        return _("To go on: tahta arm {id}").format(id=algo.id)
    if algo.state is not AlgoState.RUNNING:
        return _("Send the rest yourself, or dismiss this.")
    return "" if obstacle else _("Amend its price, or wait.")
