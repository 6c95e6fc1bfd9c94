"""Runs one account's parents: releases their children, and pauses, cancels and ends them.

A parent keeps no count of its own. What it owes is worked out each time from its children, and a
child is in the journal before it is sent, so no crash can make it release the same lots twice."""

import dataclasses
from collections.abc import Callable
from datetime import date, datetime
from typing import Any

from msgspec.structs import replace

from tui.core.text import _
from tui.domain.orders.algo import ALGO_STATE_NAMES, Algo, AlgoPlan, AlgoProgress, AlgoState
from tui.domain.orders.order import STATUS_NAMES, UNANSWERED, Key, Order, OrderSpec, OrderStatus
from tui.domain.orders.preview import RefusalError
from tui.domain.orders.reasons import Reason, Words
from tui.domain.orders.slicing import SlicePlan
from tui.domain.reference.restrictions import split
from tui.ports.broker import Broker
from tui.storage.errors import StorageError
from tui.trading.algos.alarms import AlgoAlarms
from tui.trading.algos.check_data import CheckData
from tui.trading.algos.parent_events import ParentEvents
from tui.trading.algos.roll import RollStrategy
from tui.trading.algos.store import AlgoStore
from tui.trading.algos.strategy import AlgoStrategy, Trouble
from tui.trading.execution.engine import ExecutionEngine
from tui.trading.oms.order_notices import summary_of
from tui.trading.oms.order_store import OrderStore
from tui.trading.oms.poller import BrokerPoller
from tui.trading.oms.timeouts import TradingTiming
from tui.trading.risk import restrictions
from tui.trading.risk.engine import RiskEngine

_PASS_BY_THEMSELVES = ("risk_limit_uncheckable", "beside_unknown_order")
"""The refusals that a slice waits out. A roll's leg waits only for the rate limit."""


class AlgoRunner:
    """Gives each parent's children the usual checks and journal, and keeps its alarms."""

    def __init__(
        self,
        broker: Broker,
        order_store: OrderStore,
        poller: BrokerPoller,
        execution: ExecutionEngine,
        risk_engine: RiskEngine,
        new_order: Callable[[OrderSpec], Order],
        timing: TradingTiming,
    ) -> None:
        self._broker = broker
        self._order_store = order_store
        self._account = order_store.account
        self._clock = order_store.store.clock
        self._execution = execution
        self._risk_engine = risk_engine
        self._new_order = new_order
        self._timing = timing
        self._store = AlgoStore(order_store)
        self._alarms = AlgoAlarms(order_store.store.notices, self._account.name)
        self._events = ParentEvents(order_store)
        self._check_data = CheckData(order_store, poller)
        self._strategies: dict[str, AlgoStrategy] = {}
        self._unknown_since: dict[str, float] = {}
        self._reviewed_on: date | None = None

    def load(self) -> None:
        """Load the parents, and pause those that were running."""
        self._store.load()
        for algo in list(self._store.algos.values()):
            if isinstance(algo.plan, SlicePlan):
                self._events.recall(algo.id)
            if algo.state is AlgoState.RUNNING:
                why = _("Tahta was restarted")
                self._update(algo, state=AlgoState.PAUSED, reason=why, paused_by_restart=True)
        self.review()

    def find(self, reference: str) -> Algo | None:
        return self._store.algos.get(reference.strip().upper())

    def children(self, algo: Algo) -> list[Order]:
        return self._store.children(algo)

    def require_amendable(self, order: Order, terms: OrderSpec) -> None:
        """Refuse to change a child's lots, which are its parent's to decide."""
        if order.parent in self._store.algos and terms.quantity != order.terms.quantity:
            reason = Reason(
                "child_quantity_fixed",
                "{parent} sets the lots of {id}. Change only its price, or cancel it.",
            )
            raise RefusalError(reason.bind(parent=order.parent or "", id=order.id))

    def start(
        self, plan: AlgoPlan, expires: datetime, *, force: bool, key: Key | None = None
    ) -> Algo:
        """Store a checked plan and queue its first children.

        Raises `StorageError` or `RefusalError` only if nothing has been queued."""
        algo = Algo(self._store.next_id(), plan, self._clock.now(), expires, force, key=key)
        self._store.commit(algo)
        try:
            # A reader meets the parent before its first child.
            self._events.tell(self._progress(algo, [], None))
            for terms in self._strategy(algo).first_children(algo):
                for part in self._parts(terms):
                    self._release(algo, part)
        except (RefusalError, StorageError):
            # With only some of them queued, it carries on for those.
            if not self.children(algo):
                self._forget(algo, never_began=True)
                raise
        finally:
            self.review()
        return algo

    def cancel(self, algo: Algo, why: str) -> None:
        """End a parent, and cancel its open children."""
        if algo.state.is_live:
            self._update(algo, state=AlgoState.CANCELLED, reason=why)
        self._store.save()
        self._cancel_children(self.children(algo))

    def cancel_where(self, picks: Callable[[Order], bool], why: str) -> list[Order]:
        """Cancel the unfinished sliced orders that are picked, and return them."""
        picked = [order for order in self._account.parents() if not order.finished and picks(order)]
        for order in picked:
            self.cancel(self._store.algos[order.id], why)
        if picked:
            self.review()
        return picked

    def amend(self, algo: Algo, plan: AlgoPlan) -> None:
        """Store a checked change of plan. Raises `StorageError`."""
        self._store.commit(replace(algo, plan=plan))

    def cancel_all(self) -> None:
        is_killed = self._order_store.store.accounts.stopped
        why = _("all trading was stopped") if is_killed else _("all orders were cancelled")
        for algo in list(self._store.algos.values()):
            order = self._account.order(algo.id)
            if algo.state.is_live and not (order and order.finished):
                self.cancel(algo, why)

    def arm(self, algo: Algo, is_uncounted: Callable[[str], bool]) -> None:
        """Let a paused parent run again. The broker's order list must have been read just now."""
        algo = self._store.algos.get(algo.id) or replace(algo, state=AlgoState.EXPIRED)
        children = self.children(algo)
        if algo.state is not AlgoState.PAUSED:
            reason = Reason("algo_not_paused", "{id} is {state}, and not paused.")
            raise RefusalError(reason.bind(id=algo.id, state=Words(ALGO_STATE_NAMES[algo.state])))
        for child in children:
            if child.status is OrderStatus.UNKNOWN or is_uncounted(child.id):
                reason = Reason(
                    "algo_child_unknown",
                    "{id} stays paused: what became of {child} is not known. Resolve that first.",
                )
                raise RefusalError(reason.bind(id=algo.id, child=child.id))
        self._strategy(algo).require_resumable(algo, children)
        ended = tuple(child.id for child in children if child.finished)
        armed = replace(algo, state=AlgoState.RUNNING, reason=None, paused_by_restart=False)
        self._store.commit(replace(armed, excused=ended, dismissed=(), armed=self._clock.now()))
        self.review()
        if (algo := self._store.algos.get(algo.id, algo)).state is not AlgoState.RUNNING:
            reason = Reason("algo_stopped_again", "{id} cannot go on: {why}.")
            raise RefusalError(reason.bind(id=algo.id, why=algo.reason or ""))

    def dismiss(self, alarm_id: str) -> None:
        """Remember that the user has dismissed an alarm, so that no restart brings it back."""
        if raised := self._alarms.raised.get(alarm_id):
            algo = self._store.algos[raised[0]]
            self._update(algo, dismissed=(*algo.dismissed, raised[1].key))
            self.review()

    async def run(self) -> None:
        while True:
            self.review()
            await self._order_store.changes.next()

    def tick(self) -> None:
        """Review what the passing of time can change. Called several times a second."""
        if self._store.algos:
            self.review(skips_ended=self._reviewed_on == self._clock.now().date())

    def review(self, *, skips_ended: bool = False) -> None:
        """Bring every parent and its alarms up to date with its children."""
        if self._store.algos and self._account.loaded:
            self._reviewed_on = self._clock.now().date()
        if self._store.algos and self._order_store.store.accounts.stopped:
            self.cancel_all()
        troubles: list[tuple[Algo, Trouble]] = []
        progress = {}
        for algo_id in list(self._store.algos):
            if skips_ended and self._is_at_rest(algo_id):
                progress[algo_id] = self._account.algos[algo_id]
                continue
            waits_for = self._advance(self._store.algos[algo_id])
            algo = self._store.algos[algo_id]
            strategy = self._strategy(algo)
            children = self.children(algo)
            found = strategy.troubles(algo, children, algo.reason or waits_for)
            found = [trouble for trouble in found if trouble.key not in algo.dismissed]
            current = self._progress(algo, children, waits_for)
            self._events.tell(current)
            if not found and self._is_history(algo, children):
                self._forget(algo)
                continue
            troubles += [(algo, trouble) for trouble in found]
            progress[algo.id] = current
            self._announce_end(current)
        self._store.save()
        self._events.save()
        self._alarms.show(troubles)
        if progress != self._account.algos:
            self._account.algos = progress
            self._order_store.store.accounts.changed()

    def _progress(self, algo: Algo, children: list[Order], waits_for: str | None) -> AlgoProgress:
        strategy = self._strategy(algo)
        return AlgoProgress(
            algo,
            strategy.is_complete(algo, children),
            strategy.next_child(algo, children),
            strategy.progress(algo, children, waits_for),
        )

    def _strategy(self, algo: Algo) -> AlgoStrategy:
        if algo.id not in self._strategies:
            self._strategies[algo.id] = self._new_strategy(algo.plan)
        return self._strategies[algo.id]

    def _new_strategy(self, plan: AlgoPlan) -> AlgoStrategy:
        if isinstance(plan, SlicePlan):
            from tui.trading.algos.slices import SliceStrategy

            return SliceStrategy(self._order_store, self._broker, self._timing)
        return RollStrategy(self._order_store, self._timing)

    def _is_at_rest(self, algo_id: str) -> bool:
        """Whether it is a sliced order that only a late report could change."""
        order = self._account.order(algo_id)
        plan = self._store.algos[algo_id].plan
        has_alarm = any(parent == algo_id for parent, _trouble in self._alarms.raised.values())
        if not (order and order.finished and isinstance(plan, SlicePlan)) or has_alarm:
            return False
        return plan.benchmarks is None or plan.benchmarks.is_final

    def _announce_end(self, progress: AlgoProgress) -> None:
        """Notify once that a sliced order has ended, since its slices' fills are not urgent."""
        before = self._account.order(progress.algo.id)
        order = progress.slices.order if progress.slices else None
        if order and order.finished and before and not before.finished:
            is_news = order.filled > 0 and self._account.has_slices(order.id)
            self._order_store.notify(order, summary_of(order), urgent=is_news)
            self._order_store.changes.notify()

    def _advance(self, algo: Algo) -> str | None:
        """Take the parent's next step, and return what it waits for while running, if anything."""
        strategy = self._strategy(algo)
        children = self.children(algo)
        algo = self._update(algo, plan=strategy.revised(algo, children))
        if algo.state.is_live and self._clock.now() >= algo.expires:
            self._update(algo, state=AlgoState.EXPIRED, reason=_("its session has closed"))
            return None
        if not algo.state.is_live:
            return None
        if stop := strategy.stop(algo, children):
            # The first cause is the one to tell: cancelling its children is only a result.
            if stop.state is not algo.state or algo.paused_by_restart:
                self._update(algo, state=stop.state, reason=stop.why, paused_by_restart=False)
            self._cancel_children(children if stop.cancels else [])
            return None
        if failed := self._failed_child(algo, children):
            self._fail(algo, children, _status_of(failed))
            return None
        unknown = next((one for one in children if one.status is OrderStatus.UNKNOWN), None)
        if unknown is None or algo.state is AlgoState.PAUSED:
            self._unknown_since.pop(algo.id, None)
            return self._release_next(algo, children) if algo.state is AlgoState.RUNNING else None
        if self._strategy(algo).pauses_for(algo, children, unknown):
            self._fail(algo, children, _("order {id} became UNKNOWN").format(id=unknown.id))
            return None
        # A list usually settles it within seconds. Any later, a child would be sent late.
        now = self._clock.monotonic()
        waited = now - self._unknown_since.setdefault(algo.id, now)
        if waited >= self._timing.queue:
            self._update(algo, state=AlgoState.PAUSED, reason=_status_of(unknown))
        # A broker may answer every VIOP order without a reference, and the next list settles that.
        is_routine = unknown.rejected_if_absent and waited < self._timing.unfilled
        if is_routine:
            return None
        if isinstance(algo.plan, SlicePlan) and waited < self._timing.queue:
            return _("the unknown order {id} to be resolved").format(id=unknown.id)
        return _status_of(unknown)

    def _failed_child(self, algo: Algo, children: list[Order]) -> Order | None:
        strategy = self._strategy(algo)
        for child in children:
            is_short = child.finished and child.filled < child.terms.quantity
            # A filled order whose count has not been read yet is no failure.
            has_failed = is_short and child.status is not OrderStatus.FILLED
            if has_failed and child.id not in algo.excused and strategy.needs_whole(algo, child):
                return child
        return None

    def _release_next(self, algo: Algo, children: list[Order]) -> str | None:
        # One at a time, so that a paced broker gets one order for all the fills since.
        if any(child.status in UNANSWERED for child in children[-1:]):
            return None
        strategy = self._strategy(algo)
        if (terms := strategy.next_child(algo, children)) is None:
            return None
        if obstacle := strategy.obstacle(algo, children, terms):
            return obstacle
        try:
            self._release(algo, self._parts(terms)[0])
        except (RefusalError, StorageError) as error:
            why = str(error).rstrip(".")
            code = error.refusal.code if isinstance(error, RefusalError) else None
            if isinstance(algo.plan, SlicePlan):
                if code == "max_orders_per_minute":
                    return "risk.max_orders_per_minute"
                if code == "risk_limit_uncheckable":
                    self._check_data.want(terms.symbol)
                if code in _PASS_BY_THEMSELVES:
                    return _("a check to pass ({why})").format(why=why)
            elif code == "max_orders_per_minute":
                return why
            self._fail(algo, children, why)
        return None

    def _parts(self, terms: OrderSpec) -> list[OrderSpec]:
        """Divide a child into the fewest even orders that the exchange takes."""
        most = restrictions.most_lots(self._risk_engine.context(terms))
        return [replace(terms, quantity=lots) for lots in split(terms.quantity, most)]

    def _release(self, algo: Algo, terms: OrderSpec) -> None:
        self._risk_engine.require_open()
        context = self._risk_engine.context(terms, force=algo.force)
        self._risk_engine.check_order(dataclasses.replace(context, parent=algo.id))
        child = replace(self._new_order(terms), parent=algo.id)
        # As an exit a slice would go ahead of a stop, and wait out any outage.
        is_exit = context.is_exit and not isinstance(algo.plan, SlicePlan)
        self._execution.place(child, is_exit=is_exit)

    def _fail(self, algo: Algo, children: list[Order], why: str) -> None:
        self._update(algo, state=AlgoState.PAUSED, reason=why, paused_by_restart=False)
        self._cancel_children(self._strategy(algo).cancelled_on_failure(algo, children))

    def _cancel_children(self, children: list[Order]) -> None:
        for child in children if self._account.trading else ():
            if child.id in self._order_store.orders and not (child.finished or child.cancel_wanted):
                self._execution.cancel(child)

    def _is_history(self, algo: Algo, children: list[Order]) -> bool:
        """Whether nothing more can come of it. Until its day is over, a late fill still could."""
        is_over = self._clock.now().date() > algo.expires.date() and self._account.loaded
        return is_over and all(child.finished for child in children)

    def _update(self, algo: Algo, **changes: Any) -> Algo:
        return self._store.put(replace(algo, **changes))

    def _forget(self, algo: Algo, *, never_began: bool = False) -> None:
        if algo.key and (last := self._strategy(algo).progress(algo, self.children(algo), None)):
            order = replace(last.order, status=OrderStatus.REFUSED) if never_began else last.order
            self._order_store.try_writing(lambda: self._order_store.journal.keep_parent(order))
        self._store.remove(algo)
        self._events.forget(algo.id)
        self._strategies.pop(algo.id, None)
        self._unknown_since.pop(algo.id, None)


def _status_of(child: Order) -> str:
    text = _("order {id} is {status}").format(id=child.id, status=_(STATUS_NAMES[child.status]))
    is_refusal = child.status in (OrderStatus.REJECTED, OrderStatus.REFUSED)
    return f"{text} ({child.reason.rstrip('.')})" if is_refusal and child.reason else text
