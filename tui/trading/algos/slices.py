"""A running TWAP, iceberg or order at a set time: which slice is due, and what holds it back."""

from datetime import datetime, timedelta
from decimal import Decimal

from msgspec.structs import replace

from tui.core import formatting
from tui.core.text import _, lower
from tui.domain.orders.algo import Algo, AlgoState
from tui.domain.orders.order import Order, OrderSpec, OrderStatus, Side
from tui.domain.orders.preview import RefusalError
from tui.domain.orders.reasons import Reason
from tui.domain.orders.slicing import SlicePlan, SliceProgress
from tui.domain.orders.triggers import TriggerKind
from tui.domain.reference.exchange_rules import PHASE_NAMES
from tui.domain.reference.instruments import VIOP, InstrumentSnapshot, trading_market
from tui.ports.broker import Broker
from tui.trading.algos import benchmarks, tally
from tui.trading.algos.hours import Hours
from tui.trading.algos.strategy import Stop, Trouble
from tui.trading.oms.order_store import OrderStore
from tui.trading.oms.timeouts import TradingTiming
from tui.trading.risk.context import open_lots

MAX_LATENESS = timedelta(minutes=5)
"""How late an order at a set time may still leave without the user's word."""
_NEAR_THE_CLOSE = timedelta(minutes=1)
_SECONDS_BETWEEN_VWAPS = 1.0


def _plan(algo: Algo) -> SlicePlan:
    assert isinstance(algo.plan, SlicePlan)
    return algo.plan


def _start(algo: Algo) -> datetime:
    return _plan(algo).starts or algo.created


def _running_since(algo: Algo) -> datetime:
    return max(_start(algo), algo.armed or algo.created)


class SliceStrategy:
    """The `AlgoStrategy` of one sliced order."""

    def __init__(self, order_store: OrderStore, broker: Broker, timing: TradingTiming) -> None:
        self._market = order_store.store.market
        self._clock = order_store.store.clock
        self._account = order_store.account
        self._broker = broker
        self._timing = timing
        self._since: dict[str, float] = {}
        self._filled = 0
        self._awaits_phase = False
        self._vwap: Decimal | None = None

    def first_children(self, algo: Algo) -> list[OrderSpec]:
        return []

    def next_child(self, algo: Algo, children: list[Order]) -> OrderSpec | None:
        plan = _plan(algo)
        due = self._due(algo, children)
        if due is None or self._clock.now() < due:
            return None
        _place, lots = plan.next_slice(tally.released(plan, children))
        if self._has_lasted("shortage", self._timing.unfilled):
            lots = min(lots, self._closable(plan)) or lots
        return replace(plan.terms, quantity=lots)

    def _due(self, algo: Algo, children: list[Order]) -> datetime | None:
        """Return when the next slice falls due, or None if that does not depend on the clock."""
        plan = _plan(algo)
        if not tally.unsent(plan, children):
            return None
        if plan.shown and not all(child.finished for child in children):
            return None
        place, _lots = plan.next_slice(tally.released(plan, children))
        due = _start(algo) + plan.interval * place
        # Slices that are late keep their size, and catch up at twice the pace.
        sent = [child.sent or child.created for child in children[-1:]]
        return max([due, *(moment + plan.interval / 2 for moment in sent if plan.seconds)])

    def obstacle(self, algo: Algo, children: list[Order], child: OrderSpec) -> str | None:
        plan = _plan(algo)
        snapshot = self._snapshot(plan)
        hours = Hours(plan.terms, snapshot, self._market.calendar(child.symbol))
        phase = hours.phase(self._clock.now())
        # With no instrument, this tells of the feeds themselves.
        stale = snapshot.stale or (
            None
            if self._market.key_of(child.symbol)
            else self._market.stale(None, allow_delay=True)
        )
        is_scheduled = hours.takes(plan, hours.scheduled(self._clock.now()))
        self._awaits_phase = not hours.takes(plan, phase) and not (stale and is_scheduled)
        if self._awaits_phase:
            return _("a phase that takes it (now: {phase})").format(
                phase=lower(_(PHASE_NAMES[phase]))
            )
        if stale:
            return _("fresh prices ({why})").format(why=stale)
        if (
            self._broker.unavailable()
            or trading_market(child.symbol) not in self._account.orders_read
        ):
            return _("the broker")
        if plan.reduces and not self._position_allows(plan, child):
            return _("the broker's position to agree with the fills")
        return None

    def _position_allows(self, plan: SlicePlan, child: OrderSpec) -> bool:
        if self._account.position(child.symbol) is None:
            return False
        is_short = child.quantity > self._closable(plan)
        if not self._has_lasted("shortage", self._timing.unfilled):
            self._note("shortage", is_short)
        # No broker sells shares that are not there, but any other order could open a position.
        could_open = trading_market(child.symbol) == VIOP or child.side is Side.BUY
        may_lag = could_open and self._account.capabilities.pushes_positions and self._filled
        return not is_short and (not may_lag or self._has_lasted("fill", self._timing.retry))

    def _closable(self, plan: SlicePlan) -> int:
        terms = plan.terms
        held = -(self._account.position(terms.symbol) or 0) * terms.side.sign
        return max(held - open_lots(self._account, terms.symbol, terms.side), 0)

    def stop(self, algo: Algo, children: list[Order]) -> Stop | None:
        plan = _plan(algo)
        now = self._clock.now()
        if self._could_open_position(plan, children):
            why = _("its open orders were for more than the position")
            return Stop(AlgoState.PAUSED, why, cancels=True)
        if not tally.unsent(plan, children):
            return None
        for child in children:
            if child.id not in algo.excused and (found := self._stop_for(algo, child)):
                return found
        if algo.state is not AlgoState.RUNNING or now < _start(algo):
            return None
        if plan.is_single and not children and now > _running_since(algo) + MAX_LATENESS:
            return Stop(AlgoState.PAUSED, _("it could not leave on time"))
        if fired := self._fired_stop(algo):
            return Stop(AlgoState.PAUSED, _("stop {id} has fired").format(id=fired.id))
        if self._has_lasted("shortage", self._timing.unfilled) and not self._closable(plan):
            self._note("shortage", False)
            return Stop(AlgoState.PAUSED, _("the position has no free lots left to close"))
        return None

    def _stop_for(self, algo: Algo, child: Order) -> Stop | None:
        plan = _plan(algo)
        is_cancelled = child.status is OrderStatus.CANCELLED and not tally.is_spent(plan, child)
        is_expired = child.status is OrderStatus.EXPIRED and not tally.is_spent(plan, child)
        # The broker's clock may close the session a little before ours.
        is_closing = self._clock.now() >= algo.expires - _NEAR_THE_CLOSE
        if (is_expired and plan.is_single) or ((is_expired or is_cancelled) and is_closing):
            return Stop(AlgoState.EXPIRED, _("its session has closed"))
        if not (is_cancelled or child.cancel_wanted):
            return None
        why = _("order {id} was cancelled").format(id=child.id)
        if plan.is_single:
            return Stop(AlgoState.CANCELLED, why, cancels=True)
        return Stop(AlgoState.PAUSED, why)

    def _could_open_position(self, plan: SlicePlan, children: list[Order]) -> bool:
        """Whether the open slices of a closing parent have long been more than the position."""
        position = self._account.position(plan.terms.symbol)
        if not plan.reduces or plan.is_single or position is None:
            return False
        held = max(-position * plan.terms.side.sign, 0)
        self._note("excess", sum(child.remaining for child in children) > held)
        return self._has_lasted("excess", self._timing.unfilled)

    def _fired_stop(self, algo: Algo) -> Order | None:
        """Return a stop that has begun to close the symbol's position while the parent ran."""
        symbol = _plan(algo).terms.symbol
        since = _running_since(algo)
        for order in self._account.orders.values():
            hold = order.hold
            if hold and hold.is_exit and hold.role is TriggerKind.STOP:
                is_leaving = order.sent is None and hold.fired and not order.finished
                is_new = is_leaving or (order.sent and order.sent >= since)
                if is_new and order.terms.symbol == symbol:
                    return order
        return None

    def is_complete(self, algo: Algo, children: list[Order]) -> bool:
        is_open = not all(child.finished for child in children)
        return not is_open and not tally.unsent(_plan(algo), children)

    def revised(self, algo: Algo, children: list[Order]) -> SlicePlan:
        """Take the benchmarks when the first slice falls due, and fix the VWAP after the end."""
        plan = _plan(algo)
        if self._filled != (filled := sum(child.filled for child in children)):
            self._filled = filled
            self._since["fill"] = self._clock.monotonic()
        marks = plan.benchmarks
        if marks is None:
            if algo.state is not AlgoState.RUNNING or self._clock.now() < _start(algo):
                return plan
            marks = benchmarks.at_arrival(self._market, self._snapshot(plan))
            return replace(plan, benchmarks=marks) if marks.arrival or children else plan
        if marks.is_final:
            return plan
        self._note("end", tally.as_order(algo, plan, children, "").finished)
        # The feed may tell of the last fill after the broker has.
        is_final = self._has_lasted("end", self._timing.retry)
        is_due = "vwap" not in self._since or self._has_lasted("vwap", _SECONDS_BETWEEN_VWAPS)
        is_same_day = self._clock.now().date() <= algo.expires.date()
        if marks.traded_before and is_same_day and (is_due or is_final):
            self._since["vwap"] = self._clock.monotonic()
            vwap = benchmarks.vwap_since(self._market, self._snapshot(plan), marks.traded_before)
            self._vwap = vwap or self._vwap
        if is_final:
            return replace(plan, benchmarks=replace(marks, vwap=self._vwap, is_final=True))
        return plan

    def progress(self, algo: Algo, children: list[Order], obstacle: str | None) -> SliceProgress:
        plan = _plan(algo)
        marks = plan.benchmarks
        due = self._due(algo, children) if algo.state is AlgoState.RUNNING else None
        return SliceProgress(
            tally.as_order(algo, plan, children, self._account.name),
            tally.unsent(plan, children),
            obstacle,
            due if due and due > self._clock.now() else None,
            marks.arrival if marks else None,
            marks.vwap if marks and marks.is_final else self._vwap,
        )

    def needs_whole(self, algo: Algo, child: Order) -> bool:
        return not tally.is_spent(_plan(algo), child)

    def pauses_for(self, algo: Algo, children: list[Order], unknown: Order) -> bool:
        # An answer with no reference may be a broker's usual one, which its next list settles.
        return not unknown.rejected_if_absent and tally.unsent(_plan(algo), children) > 0

    def cancelled_on_failure(self, algo: Algo, children: list[Order]) -> list[Order]:
        return []

    def require_resumable(self, algo: Algo, children: list[Order]) -> None:
        """Refuse if the broker lists an order just like a slice that was taken for lost."""
        for child in children:
            may_have_arrived = child.sent and child.finished and child.broker_id is None
            for twin in self._account.candidates_for(child) if may_have_arrived else ():
                is_alike = twin.terms.quantity == child.terms.quantity
                is_alike &= child.terms.price in (None, twin.terms.price)
                is_later = twin.created >= child.created.replace(second=0, microsecond=0)
                if is_alike and is_later and (twin.filled or twin.remaining):
                    reason = Reason(
                        "slice_may_be_live",
                        "{id} stays paused: the broker's order {twin} may be its slice {child}, "
                        "so the lots could double. Cancel {id}, and order what is missing.",
                    )
                    raise RefusalError(reason.bind(id=algo.id, twin=twin.id, child=child.id))

    def troubles(self, algo: Algo, children: list[Order], obstacle: str | None) -> list[Trouble]:
        plan = _plan(algo)
        unsent = tally.unsent(plan, children)
        is_running = algo.state is AlgoState.RUNNING
        self._note("wait", is_running and obstacle is not None and not self._awaits_phase)
        if not self.next_child(algo, children) or not is_running:
            self._awaits_phase = False
            self._note("shortage", False)
        if not unsent or algo.state is AlgoState.CANCELLED:
            return []
        if algo.state is AlgoState.PAUSED:
            text = _("{id} IS PAUSED: {why}. {order}; {progress}. To go on: tahta arm {id}")
        elif is_running and self._has_lasted("wait", self._timing.unfilled):
            text = _("{id} IS HELD UP: it waits for {why}. {order}; {progress}.")
        elif algo.state is AlgoState.EXPIRED and not (plan.is_single and children):
            text = _("{id} HAS ENDED UNFINISHED: {why}. {order}; {progress}.")
        else:
            return []
        progress = _("{filled} filled, {unsent} not sent").format(
            filled=formatting.lots(self._filled), unsent=formatting.lots(unsent)
        )
        order = f"{plan.terms.describe(self._snapshot(plan).decimals)}, {plan.describe()}"
        text = text.format(id=algo.id, why=obstacle, order=order, progress=progress)
        # A wait's words may hold a figure that changes, which must not notify each time.
        cause = algo.state.value if is_running else f"{algo.state} {obstacle}"
        return [Trouble("slices", cause, unsent, text)]

    def _snapshot(self, plan: SlicePlan) -> InstrumentSnapshot:
        return self._market.snapshot(plan.terms.symbol, allow_delay=not self._account.live)

    def _note(self, condition: str, holds: bool) -> None:
        """Keep the time since which a condition has held."""
        if holds:
            self._since.setdefault(condition, self._clock.monotonic())
        else:
            self._since.pop(condition, None)

    def _has_lasted(self, condition: str, seconds: float) -> bool:
        since = self._since.get(condition)
        return since is not None and self._clock.monotonic() - since >= seconds
