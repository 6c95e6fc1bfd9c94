"""The one-key moves that trade: close half, and reverse."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from decimal import Decimal
from typing import NamedTuple

from tui.core.text import _
from tui.domain.orders.order import Order, OrderStatus
from tui.domain.orders.preview import Preview, Refusal, RefusalError
from tui.domain.orders.reasons import (
    Lots,
    Reason,
    Words,
    joined,
)
from tui.domain.orders.request import OrderRequest
from tui.trading import cancel, make_way, one_click
from tui.trading.account_session import AccountSession
from tui.trading.emulation import phases
from tui.trading.moves.move import PATIENCE, Move, under_way
from tui.trading.risk import checks, restrictions
from tui.trading.risk.context import open_lots, resting_lots
from tui.trading.risk.limits import LIMITS
from tui.trading.service import TradingService

REPEAT = 2.0
"""Seconds after a move within which another is taken for a repeat of the key."""
_LIST_LAG = 60.0
_SECONDS_BETWEEN_LOOKS = 0.02
# These count orders that a reversal cancels first. Each leg meets them when it is sent.
_CHECKED_LATER = (checks.covered_by_the_holding, checks.not_crossing_an_own_order)


class Outcome(NamedTuple):
    """A move's last order, and what to tell the user: a refusal if it stopped half way."""

    order: Order
    news: str | Refusal


class PositionMoves:
    """Carries out the moves, one at a time on each position, through the usual checks."""

    def __init__(self, service: TradingService) -> None:
        self._service = service
        self._latest: dict[tuple[str, str], Move] = {}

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

    @asynccontextmanager
    async def _alone(
        self, session: AccountSession, symbol: str, position: int
    ) -> AsyncIterator[Move]:
        """Start a move that trades, unless the one before is too recent or still working."""
        move = Move.begin(self._service, session, symbol, position)
        key = session.account.name, symbol
        if before := self._latest.get(key):
            if before.ended is None or move.started - before.ended < REPEAT:
                raise RefusalError(Reason("move_repeated", "It repeats the move of a moment ago."))
            for order in before.open_orders():
                if before.closing in (order.id, order.parent) and order.hold is None:
                    raise under_way(order)
            is_recent = move.started - before.ended < _LIST_LAG
            if is_recent and position == before.position and move.traded() != before.net_fills:
                raise RefusalError(
                    Reason("position_lags", "The position does not show your last fill yet.")
                )
        self._latest[key] = move
        try:
            await move.read()
            yield move
        finally:
            move.ended = move.now
            if move.closing is None and before:
                self._latest[key] = before
            elif move.closing is None:
                del self._latest[key]

    async def _close(
        self, move: Move, lots: int, price: Decimal, seconds: float
    ) -> tuple[Order, Preview]:
        """Send the closing order, once resting take-profits have left it its lots."""
        session = move.session
        preview = await move.preview(move.request(lots, price))
        move.require(move.position, seconds)
        order = move.confirm(preview)
        if resting_lots(session.account, move.symbol, move.side):
            await session.until(
                order.id, lambda one: one.status is not OrderStatus.QUEUED, session.timing.verdict
            )
            if failure := session.execution.failures.get(order.id):
                raise RefusalError(failure.reason, failure.cause)
        move.closing = order.id
        move.net_fills = move.traded()
        return order, preview

    async def _open_after(self, move: Move, closing: str, opening: OrderRequest) -> Outcome:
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
        while session.account.position(move.symbol) and move.seconds_left:
            await asyncio.sleep(_SECONDS_BETWEEN_LOOKS)
        preview = await move.preview(opening)
        move.require(0, PATIENCE)
        # The old position's exits must not outlive it, whenever the audit gets to them.
        session.emulator.drop([one for one in move.open_orders() if _is_held_exit(one)])
        order = move.confirm(preview)
        news = _("Closed, and reversing: {order}. The new position has NO STOP.")
        return Outcome(order, news.format(order=preview.terms.describe(preview.decimals)))


def _is_held_exit(order: Order) -> bool:
    return order.status is OrderStatus.HELD and order.hold is not None and order.hold.is_exit


def _check_reversal(move: Move, closing: OrderRequest, opening: OrderRequest) -> None:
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


async def _cancel_working(move: Move) -> None:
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
