"""One account inside MatriksIQ, as the desk's `Broker`."""

from collections.abc import AsyncIterator, Callable, Mapping
from contextlib import asynccontextmanager

from msgspec.structs import replace

from tui.connections.matriks import enquiries
from tui.connections.matriks.session import Session
from tui.domain.broker import (
    BrokerError,
    BrokerPrices,
    BrokerRefused,
    Capabilities,
    Fate,
    Funds,
    Holding,
    Listener,
    OrderReport,
    Outcome,
    Priority,
)
from tui.domain.instruments import trading_market
from tui.domain.orders import Amendment, Dealing, Duration, Order, OrderType
from tui.domain.reports import LinkState, Table, Waiting
from tui.domain.text import _
from tui.domain.verdicts import Cause, Offer, Refusal, RefusalError
from tui.protocols.matriks import requests
from tui.protocols.matriks.messages import Answer, OrderChanged, PositionChanged
from tui.protocols.matriks.requests import AccountId, Ask
from tui.store.links import LinkWriter

_EVERYTHING = Offer(
    tuple(OrderType), tuple(Duration), tuple(Dealing), evening=True, amend_quantity=True
)
# An order only ever moves from the first list to a later one, so none slips between them.
_ORDER_LISTS = (Ask.WAITING_ORDERS, Ask.FILLED_ORDERS, Ask.CANCELLED_ORDERS)


class MatriksAccount:
    def __init__(
        self,
        session: Session,
        link: LinkWriter,
        start: Callable[[], None],
        broker_id: str | None,
        account_id: str | None,
    ) -> None:
        self._session, self._link, self._start = session, link, start
        self._wanted = broker_id, account_id
        self.identity = AccountId(broker_id, account_id) if broker_id and account_id else None
        self._listener: Listener | None = None
        self._handles: dict[str | None, str] = {}
        self.capabilities = Capabilities(
            shares=_EVERYTHING,
            derivatives=_EVERYTHING,
            enquiries=enquiries.offered(),
            needs_direction_check=True,
            market_orders_are_ioc=True,
            amends_remaining=True,
            pushes_positions=True,
            identity=" ".join(self.identity) if self.identity else None,
        )

    def could_be(self, key: AccountId) -> bool:
        if self.identity:
            return key == self.identity
        return all(wanted in (None, part) for wanted, part in zip(self._wanted, key, strict=True))

    def session_changed(self) -> None:
        session, was_up = self._session, self._link.link.state is LinkState.UP
        self._link.update(latency_ms=session.latency_ms, bad_packets=session.bad_messages)
        if session.listed is None:
            # They may change while the link is down.
            self._handles.clear()
            state = LinkState.DOWN if session.problem else LinkState.CONNECTING
            self._link.set(state, session.problem)
            return
        fitting = [key for key in session.listed if self.could_be(key)]
        listed = ", ".join(f"{key.broker} {key.account}" for key in session.listed) or _("none")
        if len(fitting) > 1:
            message = _(
                "MatriksIQ lists several accounts ({listed}). Set broker_id and account_id."
            )
            self._link.set(LinkState.FAILED, message.format(listed=listed))
            return
        if not fitting:
            message = _(
                "{name} is not logged in inside MatriksIQ, which lists: {listed}. "
                "Log in there, or correct broker_id and account_id."
            )
            detail = message.format(name=self._link.link.name, listed=listed)
            self._link.set(LinkState.LOGIN_NEEDED, detail)
            return
        self.identity = fitting[0]
        markets = session.listed[self.identity].markets
        self.capabilities = replace(
            self.capabilities, markets=markets, identity=" ".join(self.identity)
        )
        self._link.set(LinkState.UP)
        if not was_up and self._listener:
            self._listener.connected()

    def pushed(self, push: OrderChanged | PositionChanged) -> None:
        if push.account != self.identity or self._listener is None:
            return
        if isinstance(push, PositionChanged):
            self._listener.holding_reported(push.holding)
        else:
            self._keep_handle(push.report)
            self._listener.order_reported(push.report)

    def _keep_handle(self, report: OrderReport) -> None:
        if report.handle:
            self._handles[report.broker_id] = report.handle

    def listen(self, listener: Listener) -> None:
        self._listener = listener

    def start(self, *, may_log_in: bool) -> None:
        self._start()

    async def log_in(self) -> None:
        self._session.retry()
        self._session.send(requests.list_accounts())
        await self.ready()

    def unavailable(self) -> Refusal | None:
        if self._link.link.state is LinkState.UP:
            return None
        return Refusal(self._link.link.detail or _("Connecting to MatriksIQ."), Cause.CONNECTION)

    async def ready(self) -> None:
        await self._session.changes.until(lambda: self._link.link.state is not LinkState.CONNECTING)
        if refusal := self.unavailable():
            raise RefusalError(refusal.message, refusal.cause)

    @asynccontextmanager
    async def turn(self, priority: Priority, label: str) -> AsyncIterator[None]:
        await self._session.changes.until(lambda: self.unavailable() is None)
        yield

    def waiting(self) -> tuple[Waiting, ...]:
        return ()

    def knows(self, order: Order) -> bool:
        return order.broker_id in self._handles

    async def place(self, order: Order) -> Outcome:
        return self._send(lambda account: requests.new_order(account, order))

    async def amend(self, order: Order, amendment: Amendment) -> Outcome:
        handle = self._handles.get(order.broker_id)
        return self._send(lambda account: requests.edit_order(account, order, amendment, handle))

    async def cancel(self, order: Order) -> Outcome:
        handle = self._handles.get(order.broker_id)
        return self._send(lambda account: requests.cancel_order(account, order, handle))

    def _send(self, frame: Callable[[AccountId], bytes]) -> Outcome:
        if self.identity and self._session.send(frame(self.identity)):
            return Outcome(Fate.TAKEN)
        return Outcome(Fate.NOT_SENT, text=_("The connection to MatriksIQ was lost."))

    async def _query(self, ask: Ask, market: str) -> Answer:
        if (refusal := self.unavailable()) or self.identity is None:
            raise BrokerError(refusal and refusal.message)
        return await self._session.query(ask, self.identity, market)

    async def orders(self, market: str) -> list[OrderReport]:
        reports: list[OrderReport] = []
        for ask in _ORDER_LISTS:
            for report in (await self._query(ask, market)).orders:
                self._keep_handle(report)
                reports.append(report)
        return reports

    async def holdings(self, market: str) -> list[Holding]:
        holdings = (await self._query(Ask.POSITIONS, market)).holdings
        return [holding for holding in holdings if trading_market(holding.symbol) == market]

    async def funds(self, market: str, priority: Priority) -> Funds:
        return enquiries.funds(market, (await self._query(Ask.INFORMATION, market)).items)

    async def prices(self, symbol: str) -> BrokerPrices:
        raise BrokerRefused(_("MatriksIQ gives no prices."))

    async def enquire(self, name: str, arguments: Mapping[str, str]) -> Table:
        if name == "accounts":
            return enquiries.accounts(self._session.listed or {})
        answers = {
            market: (await self._query(Ask.INFORMATION, market)).items
            for market in self.capabilities.markets
        }
        return enquiries.balances(answers)
