"""A move under way: the position as the trader saw it, and the orders for it."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from decimal import Decimal
from typing import Self

from tui.domain.orders.order import Order, OrderStatus, Side, TradeType
from tui.domain.orders.preview import Preview, RefusalError
from tui.domain.orders.reasons import (
    NO_POSITION,
    NOT_LIVE,
    POSITION_MOVED,
    Reason,
)
from tui.domain.orders.request import OrderRequest, Size
from tui.domain.orders.triggers import TriggerKind
from tui.domain.reference.exchange_rules import Phase
from tui.domain.reference.instruments import VIOP, InstrumentSnapshot, trading_market
from tui.ports.allowed_types import allowed_by_both
from tui.trading import one_click
from tui.trading.account_session import AccountSession
from tui.trading.service import TradingService

PATIENCE = 10.0
"""Seconds after its key within which a reversal may still open the new position."""
_NO_WINDOW = timedelta(0)


@dataclass
class Move:
    """One move on a position, as the trader saw it."""

    service: TradingService
    session: AccountSession
    symbol: str
    position: int
    started: float
    ended: float | None = None
    closing: str | None = None
    net_fills: int = 0
    """What `traded` gave just before the closing order was sent."""
    interrupted: bool = False

    @classmethod
    def begin(
        cls, service: TradingService, session: AccountSession, symbol: str, position: int
    ) -> Self:
        return cls(service, session, symbol, position, session.order_store.store.clock.monotonic())

    @property
    def side(self) -> Side:
        return Side.SELL if self.position > 0 else Side.BUY

    @property
    def now(self) -> float:
        return self.session.order_store.store.clock.monotonic()

    @property
    def snapshot(self) -> InstrumentSnapshot:
        return self.session.order_store.store.market.snapshot(self.symbol)

    @property
    def seconds_left(self) -> float:
        return max(self.started + PATIENCE - self.now, 0)

    def open_orders(self) -> list[Order]:
        orders = self.session.account.orders.values()
        return [one for one in orders if one.terms.symbol == self.symbol and not one.finished]

    def traded(self) -> int:
        """Return the symbol's lots bought less its lots sold, by the orders' fills."""
        orders = (one for one in self.session.account.orders.values() if one.filled)
        terms = ((one.terms, one.filled) for one in orders if one.terms.symbol == self.symbol)
        return sum(each.side.sign * filled for each, filled in terms)

    def stops(self) -> list[Order]:
        """Return the held stops that protect lots of the position."""
        return [
            one
            for one in self.open_orders()
            if one.status is OrderStatus.HELD and one.terms.side is self.side
            if one.hold and one.hold.role is TriggerKind.STOP and one.hold.is_exit
            if one.hold.lots > 0
        ]

    def request(self, lots: int, price: Decimal | None, *, opens: bool = False) -> OrderRequest:
        """Return an order against the position, marked as a short sale or a cover if it is one."""
        snapshot = self.snapshot
        allowed = allowed_by_both(self.session.account.capabilities, snapshot)
        dealing = TradeType.NORMAL
        if trading_market(self.symbol) != VIOP:
            if opens and self.side is Side.SELL:
                dealing = TradeType.SHORT
            elif not opens and self.side is Side.BUY and TradeType.COVER in allowed.dealings:
                dealing = TradeType.COVER
        evening = allowed.evening and snapshot.phase is Phase.EVENING
        size = Size.lots(lots)
        return OrderRequest(self.side, size, self.symbol, price, evening=evening, dealing=dealing)

    def require(self, position: int, seconds: float) -> None:
        """Refuse unless the position is this, prices are live, and the key is recent enough."""
        self.session.risk_engine.require_open()
        if self.session.account.position(self.symbol) != position:
            raise RefusalError(POSITION_MOVED)
        if self.snapshot.stale:
            raise RefusalError(NOT_LIVE)
        if self.interrupted:
            raise RefusalError(Reason("move_interrupted", "You cancelled or flattened meanwhile."))
        if self.now - self.started > seconds:
            raise RefusalError(Reason("move_too_late", "The broker took too long to answer."))

    async def wait(self, is_done: Callable[[], bool]) -> bool:
        return await self.session.order_store.changes.until(is_done, self.seconds_left)

    async def read(self) -> None:
        """Read the position, and refuse if it has changed or is already being closed."""
        self.session.risk_engine.require_open()
        if not self.position:
            raise RefusalError(NO_POSITION)
        await self.service.prepare(
            self.session, self.symbol, needs_holding=True, reduces=lambda: True
        )
        self.require(self.position, one_click.MAX_PREPARATION)
        for order in self.open_orders():
            if order.hold and order.hold.fired and order.hold.role is not TriggerKind.TARGET:
                raise under_way(order)

    async def preview(self, request: OrderRequest) -> Preview:
        name = self.session.account.name
        # A reversal's two orders are alike on purpose, and `PositionMoves` stops a repeat.
        return await self.service.preview_order(request, name, force=False, repeats=_NO_WINDOW)

    def confirm(self, preview: Preview) -> Order:
        session, order_id, _preview = self.service.confirm(preview.id)
        return session.account.orders[order_id]


def under_way(order: Order) -> RefusalError:
    reason = Reason("close_under_way", "Order {id} is already closing it. Wait, or cancel that.")
    return RefusalError(reason.bind(id=order.id))
