"""The ladder's one-key moves on a position: close half, reverse, and stop to break-even."""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from dataclasses import dataclass
from datetime import timedelta
from decimal import Decimal
from typing import NamedTuple

from msgspec.structs import replace

from tui.core import formatting
from tui.core.text import _
from tui.domain.orders.order import Order, OrderStatus, Side, TradeType
from tui.domain.orders.preview import Preview, Refusal, RefusalError
from tui.domain.orders.reasons import (
    NO_POSITION,
    NOT_LIVE,
    POSITION_MOVED,
    Lots,
    Price,
    Reason,
    Words,
    joined,
)
from tui.domain.orders.request import ALL, HeldClauses, OrderRequest, Size
from tui.domain.orders.triggers import TriggerKind, TriggerSource
from tui.domain.reference.exchange_rules import Phase
from tui.domain.reference.instruments import VIOP, InstrumentSnapshot, trading_market
from tui.ports.allowed_types import allowed_by_both
from tui.trading import cancel, make_way, one_click
from tui.trading.account_session import AccountSession
from tui.trading.emulation import phases
from tui.trading.emulation.exit_prices import break_even
from tui.trading.risk import checks, restrictions
from tui.trading.risk.context import open_lots, resting_lots
from tui.trading.risk.limits import LIMITS
from tui.trading.service import TradingService

REPEAT = 2.0
"""Seconds after a move within which another is taken for a repeat of the key."""
PATIENCE = 10.0
"""Seconds after its key within which a reversal may still open the new position."""
_LIST_LAG = 60.0
_SECONDS_BETWEEN_LOOKS = 0.02
_NO_WINDOW = timedelta(0)
# These count orders that a reversal cancels first. Each leg meets them when it is sent.
_CHECKED_LATER = (checks.covered_by_the_holding, checks.not_crossing_an_own_order)


class Outcome(NamedTuple):
    """A move's last order, and what to tell the user: a refusal if it stopped half way."""

    order: Order
    news: str | Refusal


@dataclass
class _Move:
    """One move on a position, as the trader saw it."""

    session: AccountSession
    symbol: str
    position: int
    started: float
    ended: float | None = None
    closing: str | None = None
    net_fills: int = 0
    """What `traded` gave just before the closing order was sent."""
    interrupted: bool = False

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


class PositionMoves:
    """Carries out the moves, one at a time on each position, through the usual checks."""

    def __init__(self, service: TradingService) -> None:
        self._service = service
        self._latest: dict[tuple[str, str], _Move] = {}

    def interrupt(self, sessions: list[AccountSession], symbol: str | None) -> None:
        """Keep a reversal from sending anything more, since the user wants out."""
        for move in self._latest.values():
            if move.session in sessions and symbol in (None, move.symbol):
                move.interrupted = True

    async def close_half(
        self, session: AccountSession, symbol: str, position: int, price: Decimal
    ) -> Outcome:
        """Close half of the position, rounded down. Other orders stay as they are."""
        async with self._alone(session, symbol, position) as move:
            lots = abs(position) // 2
            offered = open_lots(session.account, symbol, move.side)
            if not lots:
                raise RefusalError(Reason("one_lot", "One lot has no half. Flatten to close it."))
            if lots > abs(position) - offered:
                reason = Reason(
                    "half_already_offered",
                    "Your working orders already close {offered} of {held} lots. Cancel one first.",
                )
                raise RefusalError(reason.bind(offered=Lots(offered), held=Lots(abs(position))))
            order, preview = await self._close(move, lots, price, one_click.MAX_PREPARATION)
            news = (
                _("Closing half: {order}. The stop stays, for the lots that are left.")
                if move.stops()
                else _("Closing half: {order}. The rest has no stop.")
            )
            return Outcome(order, news.format(order=preview.terms.describe(preview.decimals)))

    async def reverse(
        self, session: AccountSession, symbol: str, position: int, price: Decimal
    ) -> Outcome:
        """Close the position and, once that has filled, open as many lots the other way.

        Its stops stay until it is closed, so a close that does not fill leaves it protected."""
        async with self._alone(session, symbol, position) as move:
            closing = move.request(abs(position), price)
            opening = move.request(abs(position), price, opens=True)
            _check_reversal(move, closing, opening)
            await _cancel_working(move)
            order, _preview = await self._close(move, abs(position), price, PATIENCE)
            try:
                return await self._open_after(move, order.id, opening)
            except RefusalError as error:
                reason = Reason("reversal_not_opened", "No new position was opened. {why}")
                failure = Refusal(reason.bind(why=error.refusal.reason))
                return Outcome(session.account.orders[order.id], failure)

    async def break_even(
        self, session: AccountSession, symbol: str, position: int, basis: TriggerSource
    ) -> str:
        """Tighten the position's stops to its break-even, or place one there. Returns the news."""
        move = _Move(session, symbol, position, session.order_store.store.clock.monotonic())
        await self._read(move)
        trigger = _break_even(move)
        price = Price(trigger, move.snapshot.decimals)
        stops = {one.id: one.hold for one in move.stops() if one.hold}
        if any(hold.basis is TriggerSource.UNDERLYING for hold in stops.values()):
            raise RefusalError(
                Reason("stop_on_underlying", "Your stop watches the underlying. Amend it yourself.")
            )
        looser = [one for one, hold in stops.items() if (hold.trigger - trigger) * position < 0]
        if stops and not looser:
            reason = Reason("at_break_even", "The stop is already at {price} or better.")
            raise RefusalError(reason.bind(price=price))
        name = session.account.name
        try:
            previews = [
                await self._service.preview_amendment(one, trigger, None, name) for one in looser
            ]
            if not stops:
                held = HeldClauses(is_bracket=False, stop=trigger, basis=basis)
                request = replace(move.request(1, None), size=ALL, held=held)
                previews.append(await self._preview(move, request))
        except RefusalError as error:
            if error.refusal.reason.code not in ("trigger_too_high", "trigger_too_low"):
                raise
            reason = Reason("not_in_profit", "The price is not beyond the break-even, {price}.")
            raise RefusalError(reason.bind(price=price)) from None
        move.require(position, one_click.MAX_PREPARATION)
        for preview in previews:
            self._confirm(preview)
        session.emulator.review()
        return _("Stop at break-even, {price}. Stops cover {covered} of {held} lots.").format(
            price=formatting.price(trigger, move.snapshot.decimals),
            covered=formatting.lots(session.account.protected.get(symbol, 0)),
            held=formatting.lots(abs(position)),
        )

    async def _read(self, move: _Move) -> None:
        move.session.risk_engine.require_open()
        if not move.position:
            raise RefusalError(NO_POSITION)
        await self._service.prepare(
            move.session, move.symbol, needs_holding=True, reduces=lambda: True
        )
        move.require(move.position, one_click.MAX_PREPARATION)
        for order in move.open_orders():
            if order.hold and order.hold.fired and order.hold.role is not TriggerKind.TARGET:
                raise _under_way(order)

    @asynccontextmanager
    async def _alone(
        self, session: AccountSession, symbol: str, position: int
    ) -> AsyncIterator[_Move]:
        """Start a move that trades, unless the one before is too recent or still working."""
        move = _Move(session, symbol, position, session.order_store.store.clock.monotonic())
        key = session.account.name, symbol
        if before := self._latest.get(key):
            if before.ended is None or move.started - before.ended < REPEAT:
                raise RefusalError(Reason("move_repeated", "It repeats the move of a moment ago."))
            for order in before.open_orders():
                if before.closing in (order.id, order.parent) and order.hold is None:
                    raise _under_way(order)
            is_recent = move.started - before.ended < _LIST_LAG
            if is_recent and position == before.position and move.traded() != before.net_fills:
                raise RefusalError(
                    Reason("position_lags", "The position does not show your last fill yet.")
                )
        self._latest[key] = move
        try:
            await self._read(move)
            yield move
        finally:
            move.ended = move.now
            if move.closing is None and before:
                self._latest[key] = before
            elif move.closing is None:
                del self._latest[key]

    async def _close(
        self, move: _Move, lots: int, price: Decimal, seconds: float
    ) -> tuple[Order, Preview]:
        """Send the closing order, once resting take-profits have left it its lots."""
        session = move.session
        preview = await self._preview(move, move.request(lots, price))
        move.require(move.position, seconds)
        order = self._confirm(preview)
        if resting_lots(session.account, move.symbol, move.side):
            await session.until(
                order.id, lambda one: one.status is not OrderStatus.QUEUED, session.timing.verdict
            )
            if failure := session.execution.failures.get(order.id):
                raise RefusalError(failure.reason, failure.cause)
        move.closing = order.id
        move.net_fills = move.traded()
        return order, preview

    async def _open_after(self, move: _Move, closing: str, opening: OrderRequest) -> Outcome:
        session = move.session

        def parts() -> list[Order]:
            orders = session.account.orders.values()
            return [one for one in orders if closing in (one.id, one.parent)]

        await move.wait(lambda: all(one.finished for one in parts()))
        if (filled := sum(one.filled for one in parts())) != abs(move.position):
            reason = Reason(
                "reversal_unfilled", "Only {filled} of {held} lots were closed. Any stop stays."
            )
            raise RefusalError(reason.bind(filled=Lots(filled), held=Lots(abs(move.position))))
        # The position can follow its fill by a moment, and announces no change.
        await self._service.prepare(session, move.symbol, needs_holding=True)
        while session.account.position(move.symbol) and move.now - move.started < PATIENCE:
            await asyncio.sleep(_SECONDS_BETWEEN_LOOKS)
        preview = await self._preview(move, opening)
        move.require(0, PATIENCE)
        # The old position's exits must not outlive it, whenever the audit gets to them.
        session.emulator.drop([one for one in move.open_orders() if _is_held_exit(one)])
        order = self._confirm(preview)
        news = _("Closed, and reversing: {order}. The new position has NO STOP.")
        return Outcome(order, news.format(order=preview.terms.describe(preview.decimals)))

    async def _preview(self, move: _Move, request: OrderRequest) -> Preview:
        name = move.session.account.name
        # A reversal's two orders are alike on purpose, and `_alone` is what stops a repeat.
        return await self._service.preview_order(request, name, force=False, repeats=_NO_WINDOW)

    def _confirm(self, preview: Preview) -> Order:
        session, order_id, _preview = self._service.confirm(preview.id)
        return session.account.orders[order_id]


def _under_way(order: Order) -> RefusalError:
    reason = Reason("close_under_way", "Order {id} is already closing it. Wait, or cancel that.")
    return RefusalError(reason.bind(id=order.id))


def _is_held_exit(order: Order) -> bool:
    return order.status is OrderStatus.HELD and order.hold is not None and order.hold.is_exit


def _check_reversal(move: _Move, closing: OrderRequest, opening: OrderRequest) -> None:
    """Refuse, before anything is cancelled or sent, what could only go half way."""
    risk_engine = move.session.risk_engine
    risk_engine.require_direction_checked()
    if not phases.is_continuous(move.snapshot):
        raise RefusalError(Reason("reversal_needs_trading", "Reverse needs continuous trading."))
    for request, what, skipped in (
        (closing, Words("The position cannot be closed."), (restrictions.order_size, *LIMITS)),
        (opening, Words("The opposite position cannot be opened."), ()),
    ):
        try:
            context = risk_engine.context(risk_engine.plan(request).terms)
            risk_engine.check_order(context, (*_CHECKED_LATER, *skipped))
        except RefusalError as error:
            raise RefusalError(joined(what, error.refusal.reason)) from None


async def _cancel_working(move: _Move) -> None:
    """Cancel all the symbol's orders but its waiting exits, and wait until they have ended."""
    move.session.algos.cancel_where(lambda one: one.terms.symbol == move.symbol, _("you reversed"))
    others = [
        one for one in move.open_orders() if not (_is_held_exit(one) or one.is_resting_target)
    ]
    for order in others:
        cancel.cancel(move.session, order)
    try:
        await make_way.until_ended(move.session, (one.id for one in others), move.seconds_left)
    except RefusalError:
        raise RefusalError(
            Reason("reversal_cancels_pending", "Your other orders are still being cancelled.")
        ) from None


def _break_even(move: _Move) -> Decimal:
    """Return the first tick at which closing loses nothing, after commission both ways."""
    account = move.session.account
    if not (cost := account.holdings[move.symbol].average_cost):
        raise RefusalError(Reason("cost_unknown", "The position's average cost is not known."))
    snapshot = move.snapshot
    return break_even(cost, move.position > 0, account.commission.of(snapshot), snapshot)
