"""One account's session: its order store, risk engine, execution and emulator, wired together."""

import asyncio
import secrets
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from typing import TYPE_CHECKING

from tui.domain.orders.order import RESTING, Order, OrderSpec, OrderStatus
from tui.domain.orders.preview import Cause, RefusalError
from tui.domain.orders.reasons import ACCOUNT_UNREADABLE, words_in
from tui.domain.reference.instruments import trading_market
from tui.ports.broker import Broker, BrokerError, Holding, OrderStatusReport, Priority
from tui.ports.sections import Risk
from tui.state.accounts import Account
from tui.state.store import Store
from tui.state.valuation import priced
from tui.storage.journal import Journal
from tui.system.tasks import Tasks
from tui.trading.algos.runner import AlgoRunner
from tui.trading.emulation.emulator import OrderEmulator
from tui.trading.emulation.exits import ExitFollower
from tui.trading.emulation.release import OrderReleaser
from tui.trading.entry.bracket import BracketPlanner
from tui.trading.execution.engine import ExecutionEngine
from tui.trading.oms.closable import ClosableQuantity
from tui.trading.oms.halts import Halt
from tui.trading.oms.order_store import OrderStore
from tui.trading.oms.poller import BrokerPoller, PollRequest
from tui.trading.oms.positions import PositionKeeper
from tui.trading.oms.reconciler import Reconciler
from tui.trading.oms.timeouts import TradingTiming
from tui.trading.protection.monitor import ProtectionMonitor
from tui.trading.protection.position_audit import PositionAudit
from tui.trading.protection.protections import ProtectionStore
from tui.trading.protection.troubles import Diagnosis
from tui.trading.risk.engine import RiskEngine
from tui.trading.risk.expiry import ExpiryAlarms

if TYPE_CHECKING:
    from tui.trading.emulation.targets import TargetKeeper

MAX_PRICE_AGE_SECONDS = 15
DIRECTION_CHECKED = "direction_checked"


class AccountSession:
    """Owns the trading parts of one account, and listens to its broker."""

    def __init__(
        self,
        account: Account,
        broker: Broker,
        risk: Risk,
        store: Store,
        journal: Journal,
        tasks: Tasks,
        timing: TradingTiming,
    ) -> None:
        self.account = account
        self.broker = broker
        self.timing = timing
        self._store = store
        self._tasks = tasks
        self.order_store = order_store = OrderStore(account, store, journal)
        self.until = order_store.until
        self.halt = Halt(order_store)
        self._position_keeper = PositionKeeper(order_store)
        self._reconciler = reconciler = Reconciler(order_store, self._position_keeper, self.halt)
        self.poller = BrokerPoller(
            broker, order_store, reconciler, self._position_keeper, tasks, timing
        )
        closable_quantity = ClosableQuantity(order_store, self.poller, self._position_keeper)
        self.execution = ExecutionEngine(
            broker, order_store, reconciler, self.poller, closable_quantity, tasks, timing
        )
        planner = BracketPlanner(store, account, store.accounts.stop_limit_ticks)
        self.risk_engine = RiskEngine(store, account, risk, planner)
        self.emulator = self._build_emulator(planner, closable_quantity)
        self.algos = AlgoRunner(
            broker,
            order_store,
            self.poller,
            self.execution,
            self.risk_engine,
            self.new_order,
            timing,
        )
        self.expiry_alarms = ExpiryAlarms(order_store)
        self._started = False
        self._resting: set[tuple[str, str, OrderSpec]] = set()
        self._load_from_journal()
        self.order_store.day_changed.subscribe(self._begin_day)
        broker.listen(self)

    def _build_emulator(
        self, planner: BracketPlanner, closable_quantity: ClosableQuantity
    ) -> OrderEmulator:
        broker = self.broker
        order_store = self.order_store
        execution = self.execution
        tasks = self._tasks
        timing = self.timing
        protections = ProtectionStore(order_store)
        audit = PositionAudit(order_store, self._position_keeper, protections, timing)
        releaser = OrderReleaser(
            broker,
            order_store,
            execution,
            self.risk_engine,
            closable_quantity,
            protections,
            audit,
            timing,
        )
        exits = ExitFollower(
            order_store,
            execution,
            closable_quantity,
            protections,
            releaser,
            self.new_order,
            tasks,
            timing,
        )
        diagnosis = Diagnosis(broker, order_store, self.poller, audit, timing)
        monitor = ProtectionMonitor(
            order_store, execution, closable_quantity, protections, audit, diagnosis, tasks, timing
        )

        def target_keeper() -> "TargetKeeper":
            from tui.trading.emulation.targets import TargetKeeper

            return TargetKeeper(
                order_store,
                execution,
                self.risk_engine,
                closable_quantity,
                protections,
                exits,
                self.new_order,
                timing,
            )

        return OrderEmulator(
            order_store,
            execution,
            planner,
            closable_quantity,
            protections,
            audit,
            exits,
            monitor,
            self.new_order,
            target_keeper,
        )

    def start(self, *, may_log_in: bool) -> None:
        """Start the broker and, the first time, the session's background tasks."""
        self.broker.start(may_log_in=may_log_in)
        if not self._started:
            self._started = True
            self._tasks.start(self.execution.run())
            self._tasks.start(self.poller.keep_fresh())
            self._tasks.start(self.emulator.run())
            self._tasks.start(self.algos.run())

    def _load_from_journal(self) -> None:
        self.halt.load()
        self.expiry_alarms.load()
        self._position_keeper.load()
        self.account.passed_direction_check = self.order_store.flag(DIRECTION_CHECKED) is not None
        for order in list(self.account.orders.values()):
            if order.direction_check and not order.finished:
                self.execution.cancel(order)
        self.emulator.load()
        self.algos.load()

    def connected(self) -> None:
        self.account.capabilities = self.broker.capabilities
        if self.order_store.belongs_to(self.broker.capabilities.identity):
            self._load_from_journal()
        self.poller.want_everything(urgently=True)

    def order_reported(self, report: OrderStatusReport) -> None:
        self._reconciler.pushed(report)

    def holding_reported(self, holding: Holding) -> None:
        # Pushes carry no sequence, so a list confirms each change of quantity.
        if holding.quantity != self.account.position(holding.symbol):
            self.poller.want(("holdings", trading_market(holding.symbol)), Priority.BACKGROUND)
        self._position_keeper.pushed(holding)

    def position_on_wrong_side(self, symbol: str) -> None:
        self.halt.wrong_position(symbol)

    def _begin_day(self) -> None:
        """Forget the figures of the day before, and read the broker's lists again."""
        account = self.account
        for yesterdays in (account.opening_costs, account.prices, account.holdings):
            yesterdays.clear()
        account.opening_lots.clear()
        account.orders_read.clear()
        account.holdings_read.clear()
        self.poller.want_everything(urgently=True)

    def tick(self, *, is_new_second: bool = True) -> None:
        """Do the periodic work: held orders, outages, a change of day and expiry warnings.

        Called several times a second. What is not urgent is done once in each."""
        account = self.account
        if (waiting := self.broker.waiting()) != account.waiting:
            account.waiting = waiting
            self._store.accounts.changed()
        if self._started:
            if is_new_second or self.emulator.is_watching:
                self.emulator.review()
            self.algos.tick()
            self._refresh_funds_on_change()
        if self.broker.unavailable():
            self.execution.note_outage()
        self.order_store.follow_clock()
        if is_new_second:
            self.expiry_alarms.review()

    def _refresh_funds_on_change(self) -> None:
        """Read the funds again when resting orders change, since they tie up buying power."""
        resting = {
            (trading_market(order.terms.symbol), order.id, order.terms)
            for order in self.account.orders.values()
            if order.status in RESTING
        }
        for market in {market for market, _id, _terms in resting ^ self._resting}:
            self.poller.want(("funds", market), Priority.BACKGROUND)
        self._resting = resting

    async def ready(self) -> None:
        """Wait for the broker, without starting a login. Raises `RefusalError` if it is away."""
        self.start(may_log_in=False)
        await self.broker.ready()

    async def refresh(self, *, orders: bool, positions: bool) -> None:
        """Read the order or position lists of every market. Raises `RefusalError` on failure."""
        await self.ready()
        markets = self.broker.capabilities.markets
        poll_requests: list[PollRequest] = [("orders", market) for market in markets if orders]
        poll_requests += [("holdings", market) for market in markets if positions]
        try:
            for poll_request in poll_requests:
                await self.poller.read(poll_request, Priority.ASKED)
        except BrokerError as error:
            reason = ACCOUNT_UNREADABLE.bind(name=self.account.name, why=words_in(error))
            raise RefusalError(reason, Cause.CONNECTION) from None

    async def prepare(
        self, symbol: str, *, needs_holding: bool, reduces: Callable[[], bool] = lambda: False
    ) -> None:
        """Read what the checks need and is missing. On a paced broker each read costs a turn."""
        await self.ready()
        account = self.account
        risk = self.risk_engine.risk
        market = trading_market(symbol)
        needs_holding |= risk.max_position_value is not None or risk.max_daily_loss is not None
        for each in sorted(self.broker.capabilities.markets, key=lambda each: each != market):
            # Only the loss limit needs the other market, and an exit passes that.
            if each != market and (risk.max_daily_loss is None or reduces()):
                continue
            await self._read_if(("orders", each), each not in account.orders_read)
            if needs_holding:
                await self._read_if(("holdings", each), each not in account.holdings_read)
                await self._read_if(("holdings", each), each in self._position_keeper.doubtful)
        snapshot, age = priced(self._store, account, symbol)
        aged = age is not None and (age > MAX_PRICE_AGE_SECONDS or symbol not in account.prices)
        unpriced = bool(snapshot.stale) or snapshot.limit_up is None or aged
        await self._read_if(("prices", symbol), unpriced and account.capabilities.gives_prices)
        await self._read_if(("funds", market), bool(snapshot.gross_settlement))
        await self.broker.ready()

    async def reread_holdings(self, market: str, since: datetime) -> None:
        """Read positions again before refusing a sale: the lots may have been bought elsewhere."""
        await self._read_if(
            ("holdings", market), not self._position_keeper.read_since(market, since)
        )

    async def _read_if(self, poll_request: PollRequest, needed: bool) -> None:
        # A check that is left without its data says so itself.
        with suppress(BrokerError):
            if needed:
                await self.poller.read(poll_request, Priority.SETTLE, anew=False)

    def new_order(self, terms: OrderSpec, *, direction_check: bool = False) -> Order:
        """Build a queued order with fresh ids. It is not stored or sent yet."""
        now = self._store.clock.now()
        return Order(
            id=self.order_store.journal.next_id(),
            account=self.account.name,
            terms=terms,
            status=OrderStatus.QUEUED,
            created=now,
            client_id=f"{now:%y%m%d%H%M%S}{secrets.randbelow(10**8):08d}",
            direction_check=direction_check,
        )

    async def wait_for_answer(self, order_id: str) -> None:
        """Wait until a new order is accepted, rejected or withdrawn, or the wait times out."""
        while not await self.until(
            order_id, lambda order: order.status is not OrderStatus.QUEUED, 0.2
        ):
            # Whoever waits is told that it was not sent, so it must not leave later.
            if (refusal := self.broker.unavailable()) and not self.account.orders[order_id].hold:
                self.execution.withdraw(order_id, refusal)
        with suppress(TimeoutError):
            async with asyncio.timeout(self.timing.verdict):
                await self.until(
                    order_id, lambda order: order.status is not OrderStatus.SENDING, None
                )
                while (order := self.account.orders[order_id]).status is OrderStatus.UNKNOWN:
                    await self.poller.read_list_of(order)
                    if not self.account.orders[order_id].rejected_if_absent:
                        break
                await self.until(
                    order_id, lambda one: one.status is OrderStatus.UNKNOWN, self.timing.linger
                )
                await self.count_fills(order_id)

    async def count_fills(self, order_id: str) -> None:
        """Read the order's list if its last report left out how much had filled."""
        if self.is_uncounted(order_id):
            await self.poller.read_list_of(self.account.orders[order_id])

    def is_uncounted(self, order_id: str) -> bool:
        return order_id in self._reconciler.uncounted and order_id in self.account.orders
