"""One AlgoLab account or sub-account, as the trading service's `Broker`."""

from collections.abc import Callable, Mapping
from contextlib import AbstractAsyncContextManager
from typing import TypeVar

from tui.adapters.algolab import queries
from tui.adapters.algolab.codec import orders, replies, requests
from tui.adapters.algolab.codec.bars import read_candles
from tui.adapters.algolab.codec.replies import Reply
from tui.adapters.algolab.codec.requests import Request
from tui.adapters.algolab.config import AlgoLabConfig
from tui.adapters.algolab.http import NoAnswer, TooFast, Unauthorised, Unreachable
from tui.adapters.algolab.omissions import Omissions
from tui.adapters.algolab.session import AlgoLabSession
from tui.adapters.algolab.websocket import PushSocket
from tui.adapters.common.json_fields import objects_of
from tui.core.text import _, pgettext
from tui.domain.market.bars import Bar
from tui.domain.orders.order import Amendment, Order, OrderType, TimeInForce, TradeType
from tui.domain.orders.preview import AllowedOrderTypes, Refusal
from tui.domain.orders.reasons import Words
from tui.domain.reference.instruments import VIOP
from tui.domain.status import Table, Waiting
from tui.ports.broker import (
    BrokerError,
    BrokerPrices,
    BrokerRefused,
    Capabilities,
    Funds,
    Holding,
    Listener,
    OrderStatusReport,
    Priority,
    SendResult,
    SendStatus,
    unreadable_in,
)
from tui.system.secrets import redact

T = TypeVar("T")


class AlgoLabAccount:
    """The `Broker` for one sub-account. All those of a login share its session and socket."""

    def __init__(
        self,
        config: AlgoLabConfig,
        session: AlgoLabSession,
        socket: PushSocket,
        omissions: Omissions,
    ) -> None:
        self._config = config
        self._session = session
        self._socket = socket
        self._omissions = omissions
        self.sub_account = config.sub_account
        plain = (TimeInForce.DAY,), (TradeType.NORMAL,)
        self.capabilities = Capabilities(
            shares=AllowedOrderTypes((OrderType.LIMIT, OrderType.MARKET), *plain),
            derivatives=AllowedOrderTypes((OrderType.LIMIT,), *plain, amend_quantity=True),
            queries=queries.offered(),
            gives_prices=True,
            refresh_seconds=300,
            identity=f"{config.url} {config.username} {config.sub_account}".strip(),
            request_seconds=float(config.request_interval),
        )

    def listen(self, listener: Listener) -> None:
        self._socket.listeners.append(listener)

    def start(self, *, may_log_in: bool) -> None:
        self._session.start(may_log_in=may_log_in)

    async def log_in(self) -> None:
        await self._session.log_in()

    def unavailable(self) -> Refusal | None:
        return self._session.unavailable()

    async def ready(self) -> None:
        await self._session.ready()

    def turn(self, priority: Priority, label: str) -> AbstractAsyncContextManager[None]:
        return self._session.rate_limiter.turn(priority, label)

    def waiting(self) -> tuple[Waiting, ...]:
        return self._session.rate_limiter.waiting()

    def knows(self, order: Order) -> bool:
        return True

    async def place(self, order: Order) -> SendResult:
        sms = self._config.sms
        email = self._config.email
        request = requests.send_order(order.terms, self.sub_account, sms=sms, email=email)
        return await self._act(request, replies.placing)

    async def amend(self, order: Order, amendment: Amendment) -> SendResult:
        request = requests.modify_order(order, amendment, self.sub_account)
        return await self._act(request, replies.changing)

    async def cancel(self, order: Order) -> SendResult:
        return await self._act(requests.delete_order(order, self.sub_account), replies.changing)

    async def _act(self, request: Request, read: Callable[[Reply], SendResult]) -> SendResult:
        """Send an order request, and map each way it can fail to what is known of the order."""
        try:
            return read(await self._session.send(request))
        except BrokerError as error:
            send_statuses = {
                Unreachable: SendStatus.NOT_SENT,
                Unauthorised: SendStatus.REJECTED,
                TooFast: SendStatus.DOUBTFUL,
            }
            status = send_statuses.get(type(error), SendStatus.UNKNOWN)
            return SendResult(status, text=str(error), too_fast=isinstance(error, TooFast))

    async def orders(self, market: str) -> list[OrderStatusReport]:
        if market == VIOP:
            return await self._read_list("ViopCustomerTransactions", orders.viop_orders)
        return await self._read_list("TodaysTransaction", orders.share_orders)

    async def holdings(self, market: str) -> list[Holding]:
        if market == VIOP:
            return await self._read_list("ViopCustomerOverall", replies.viop_holdings)
        return await self._read_list("InstantPosition", replies.share_holdings)

    async def _read_list(self, endpoint: str, read: Callable[[object], list[T]]) -> list[T]:
        rows = await self.read(self.about(endpoint), read)
        self._omissions.listed(endpoint, unreadable_in(rows))
        return rows

    async def funds(self, market: str, priority: Priority) -> Funds:
        label = pgettext("account", "funds")
        if market == VIOP:
            async with self.turn(priority, label):
                margin = await self.read(self.about("ViopCollateralInfo"), replies.margin)
            return Funds(margin.free, margin)
        async with self.turn(priority, label):
            rows, _others = await self.read(requests.SUB_ACCOUNTS, objects_of)
        mine = [row for row in rows if self.sub_account in ("", row.text("number"))]
        if len(mine) == 1:
            return Funds(mine[0].number("tradeLimit"))
        # The list does not say which sub-account is the active one.
        async with self.turn(priority, label):
            return Funds((await self.read(self.about("CashFlow"), replies.only_row)).number("t2"))

    async def prices(self, symbol: str) -> BrokerPrices:
        return await self.read(requests.equity_info(symbol), replies.prices)

    async def enquire(self, name: str, arguments: Mapping[str, str]) -> Table:
        return await queries.answer(self._ask, self.sub_account, name, arguments)

    async def candles(self, symbol: str, minutes: int) -> list[Bar]:
        async with self._session.rate_limiter.turn(
            Priority.BACKGROUND, _("Candles"), needs_login=False
        ):
            return await self.read(requests.candles(symbol, str(minutes)), read_candles)

    async def _ask(self, request: Request, label: str, read: Callable[[object], T]) -> T:
        # Someone is waiting for the answer, so a lost login is an error and not a delay.
        async with self._session.rate_limiter.turn(Priority.ASKED, label, needs_login=False):
            return await self.read(request, read)

    def about(self, endpoint: str) -> Request:
        """Return the request to an endpoint that takes only the sub-account."""
        return requests.about_account(endpoint, self.sub_account)

    async def read(self, request: Request, read: Callable[[object], T]) -> T:
        """Send a request and parse its content. Call it inside a turn. Raises `BrokerError`."""
        # The two history endpoints are known to answer 401 to a good login.
        is_history = request.endpoint.endswith("OrderHistory")
        reply = await self._session.send(request, ends_login=not is_history)
        if not reply.success:
            message = Words("AlgoLab refused {endpoint}: {text}")
            text = redact(reply.message) if reply.message else Words("no reason given")
            raise BrokerRefused(message.bind(endpoint=request.endpoint, text=text))
        try:
            return read(reply.content)
        except (ValueError, ArithmeticError) as error:
            message = Words("AlgoLab's answer to {endpoint} cannot be read: {error}.")
            raise NoAnswer(message.bind(endpoint=request.endpoint, error=str(error))) from None
