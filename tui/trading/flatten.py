"""Cancelling a symbol's orders and closing its position."""

from decimal import Decimal

from msgspec.structs import replace

from tui.core.text import _
from tui.domain.orders.order import Order, OrderSpec, OrderStatus, OrderType, Side, TradeType
from tui.domain.orders.preview import Cause, Leg, Preview, Refusal, RefusalError
from tui.domain.orders.protection import OWN_LOTS
from tui.domain.orders.reasons import (
    EXIT_PARTLY_BLOCKED,
    POSITIONS_UNREAD,
    Lots,
    Percent,
    Price,
    Reason,
    Words,
    quoted,
)
from tui.domain.orders.request import OrderRequest, Size
from tui.domain.orders.triggers import Trigger, TriggerKind
from tui.domain.reference.exchange_rules import Phase
from tui.domain.reference.instruments import VIOP, traded_code, trading_market
from tui.domain.user.watchlists import read_symbol
from tui.ports.allowed_types import allowed_by_both
from tui.storage.errors import StorageError, storage_failed
from tui.trading import submit
from tui.trading.account_session import AccountSession
from tui.trading.emulation import phases
from tui.trading.emulation.blockers import blocker
from tui.trading.emulation.exit_prices import limit_beyond
from tui.trading.entry import resolve
from tui.trading.entry.bracket import Plan
from tui.trading.risk.restrictions import split_note
from tui.trading.service import TradingService


async def preview(service: TradingService, session: AccountSession, text: str) -> Preview | None:
    """Return the closing order as it would be now, or None with no position."""
    closing, _orders = await _prepare_close(service, session, text)
    if closing is None:
        return None
    sketch = session.risk_engine.sketch(Plan(closing.terms, closing.hold))
    notes = _obstacles(session, closing)
    if split := split_note(session.risk_engine.context(closing.terms)):
        notes.insert(0, split)
    if (limit := closing.terms.price) is None:
        return replace(
            sketch,
            notes=(
                Reason("flatten_without_limit", "There is no fresh price, so it has no limit."),
                *notes,
            ),
        )
    touch = closing.hold.trigger
    note = Reason(
        "flatten_fill_range", "It may fill anywhere from {touch} to its limit, {distance} away."
    ).bind(
        touch=Price(touch, sketch.decimals),
        distance=Percent(abs(limit - touch) * 100 / touch),
    )
    return replace(sketch, notes=(note, *notes))


async def flatten(
    service: TradingService,
    session: AccountSession,
    text: str,
    shown: OrderSpec | None,
    *,
    shown_flat: bool,
) -> Order | None:
    """Fire the closing order and cancel the symbol's other orders. None if already flat.

    Nothing is cancelled unless the closing order can be made, at the limit that was shown."""
    closing, orders = await _prepare_close(service, session, text)
    if closing and (shown or shown_flat):
        closing = _as_shown(closing, shown)
    if closing:
        _obstacles(session, closing)
    try:
        order = session.emulator.fire_at_once(closing) if closing else None
    except StorageError as error:
        raise RefusalError(storage_failed(error), Cause.INPUT) from None
    symbol = traded_code(read_symbol(text))
    session.algos.cancel_where(lambda one: one.terms.symbol == symbol, _("you flattened"))
    for other in sorted(orders, key=lambda other: other.status is not OrderStatus.HELD):
        if not _guards_position(session, other, is_closing=closing is not None):
            if closing is None or other.status is OrderStatus.HELD or other.is_resting_target:
                session.emulator.monitor.withdraw(other)
            session.execution.cancel(other)
    return order


def _guards_position(session: AccountSession, order: Order, *, is_closing: bool) -> bool:
    """Whether the order is a stop that the flatten must leave in place for now.

    A stop stays until the broker has the closing order, or its parent has ended unfilled."""
    hold = order.hold
    if hold is None or order.status is not OrderStatus.HELD or not hold.is_exit:
        return False
    return hold.role is TriggerKind.STOP and (
        is_closing or bool(session.emulator.waiting_parent(order))
    )


def _obstacles(session: AccountSession, closing: Leg) -> list[Reason]:
    """Return notes on what will delay the close. Raise `RefusalError` if nothing can be sent."""
    terms = closing.terms
    snapshot = session.risk_engine.context(terms).snapshot
    notes = []
    found = blocker(session.account, snapshot, terms.side, terms.quantity, cancels_others=True)
    if found and found.lots == terms.quantity:
        reason = Reason("flatten_blocked", "Nothing was sent or cancelled: {why}.")
        raise RefusalError(reason.bind(why=found.why))
    if found:
        notes.append(EXIT_PARTLY_BLOCKED.bind(lots=Lots(found.lots), why=found.why))
    if not phases.takes_order(snapshot, terms, closing.hold):
        if not session.order_store.store.accounts.lasting:
            raise RefusalError(
                Reason(
                    "auction_matching",
                    "No order is taken while an auction is matched. Flatten after it.",
                )
            )
        notes.append(
            Reason(
                "sent_after_auction",
                "No order is taken while an auction is matched. It is sent after that.",
            )
        )
    elif phases.awaits_match(snapshot):
        notes.append(
            Reason("fills_at_auction", "It waits for the auction, and cannot fill before that.")
        )
    return notes


async def _prepare_close(
    service: TradingService, session: AccountSession, text: str
) -> tuple[Leg | None, list[Order]]:
    """Return the order that would close the position, and the orders to cancel."""
    symbol = traded_code(read_symbol(text))
    state = session.account
    session.risk_engine.require_open()
    await service.prepare(session, symbol, needs_holding=True, reduces=lambda: True)
    session.risk_engine.require_direction_checked()
    if (position := state.position(symbol)) is None:
        raise RefusalError(POSITIONS_UNREAD)
    if not position and session.emulator.lacks_lots(symbol):
        reason = Reason(
            "position_missing",
            "The broker lists no {symbol}, but no fill has closed it. Nothing was sent or "
            "cancelled. Look at the broker's own screen.",
        )
        raise RefusalError(reason.bind(symbol=symbol))
    orders = [
        one for one in state.orders.values() if one.terms.symbol == symbol and not one.finished
    ]
    if not (position or orders):
        session.risk_engine.require_listed(symbol)
    return _closing(session, symbol, position, orders) if position else None, orders


def _as_shown(closing: Leg, shown: OrderSpec | None) -> Leg:
    """Keep the limit that the user confirmed, and refuse if the market or position moved on."""
    now = closing.terms
    touch = closing.hold.trigger
    if shown is None or (shown.symbol, shown.side) != (now.symbol, now.side):
        raise RefusalError(
            Reason(
                "position_changed", "The position has changed, so nothing was done. Flatten again."
            )
        )
    # It would rest unfilled, with the stops that protect the position gone.
    if shown.price and touch and (shown.price - touch) * now.side.sign < 0:
        raise RefusalError(
            Reason(
                "price_passed_limit",
                "The price has passed that limit, so nothing was done. Flatten again.",
            )
        )
    return Leg(replace(shown, quantity=now.quantity), closing.hold)


def _closing(session: AccountSession, symbol: str, position: int, orders: list[Order]) -> Leg:
    side = Side.SELL if position > 0 else Side.BUY
    short_shares = position < 0 and trading_market(symbol) != VIOP
    terms = OrderSpec(symbol, side, abs(position), None)
    snapshot = session.risk_engine.context(terms).snapshot
    allowed = allowed_by_both(session.account.capabilities, snapshot)
    dealing = (
        TradeType.COVER
        if short_shares and TradeType.COVER in allowed.dealings
        else TradeType.NORMAL
    )
    touch = (
        None
        if snapshot.stale
        else (snapshot.bid if side is Side.SELL else snapshot.ask) or snapshot.last
    )
    if touch is None and OrderType.MARKET not in allowed.types:
        raise RefusalError(
            Reason(
                "no_closing_price",
                "There is no fresh price to close at. Send a limit order instead.",
            )
        )
    slip = session.risk_engine.planner.stop_ticks
    request = OrderRequest(
        side,
        Size.lots(abs(position)),
        symbol,
        None,
        OrderType.LIMIT if touch else OrderType.MARKET,
        evening=allowed.evening and snapshot.phase is Phase.EVENING,
        dealing=dealing,
    )
    limit = limit_beyond(touch, side, slip, snapshot) if touch else None
    terms = resolve.resolve(request, snapshot, session.account, limit)
    # An entry may still fill before its cancel arrives.
    most = abs(position) + sum(one.remaining for one in orders if one.terms.side is not side)
    hold = Trigger(TriggerKind.FLATTEN, touch or Decimal(0), position > 0, symbol, covered=True)
    return Leg(terms, replace(hold, counted={OWN_LOTS: most}))


def later_parts(session: AccountSession, first: Order) -> list[Order]:
    """Return the flatten's other orders, but for those that had nothing left to close."""
    return [
        order
        for order in session.account.orders.values()
        if order.id != first.id
        and order.hold
        and order.hold.group == first.id
        and (order.sent or not order.cancel_wanted)
    ]


async def result(session: AccountSession, order: Order) -> Refusal | None:
    """Wait for the outcome: None if the broker has the whole close or nothing is left."""
    failure = await _result_of_part(session, order)
    answered: set[str] = set()
    while failure is None:
        session.emulator.review()
        rest = next((one for one in later_parts(session, order) if one.id not in answered), None)
        if rest is None:
            break
        answered.add(rest.id)
        failure = await _result_of_rest(session, rest)
    return failure


async def _result_of_rest(session: AccountSession, rest: Order) -> Refusal | None:
    """Wait for a later part, unless its lots are unsettled or tied up."""
    terms = rest.terms
    context = session.risk_engine.context(terms)
    held = abs(session.account.position(terms.symbol) or 0)
    found = blocker(session.account, context.snapshot, terms.side, held, cancels_others=True)
    is_blocked = rest.status is OrderStatus.HELD and found and found.lots >= terms.quantity
    failure = None if is_blocked else await _result_of_part(session, rest)
    rest = session.account.orders[rest.id]
    if rest.status is OrderStatus.HELD:
        reason = Reason(
            "flatten_partly_sent",
            "{lots} lots could not be sent, and wait as {id}. Any stop stays until then.",
        )
        return Refusal(reason.bind(lots=Lots(rest.terms.quantity), id=rest.id), Cause.UNKNOWN)
    return failure and submit.partly_sent(rest, failure)


async def _result_of_part(session: AccountSession, order: Order) -> Refusal | None:
    symbol = order.terms.symbol
    patience = session.timing.queue + session.timing.verdict

    def is_decided(now: Order) -> bool:
        snapshot = session.risk_engine.context(now.terms).snapshot
        waits = (
            now.hold
            and now.hold.waiting_for
            and not phases.takes_order(snapshot, now.terms, now.hold)
        )
        return now.status is not OrderStatus.HELD or bool(waits)

    await session.until(order.id, is_decided, patience)
    order = session.account.orders[order.id]
    if order.status is OrderStatus.HELD and order.hold:
        what = order.hold.waiting_for or Words("another order to end, or for the broker")
        reason = Reason(
            "flatten_waiting",
            "It has not been sent yet: it waits for {what}. Any stop stays until then.",
        )
        return Refusal(reason.bind(what=what), Cause.UNKNOWN)
    if order.sent is None and order.finished:
        is_flat = order.cancel_wanted and session.account.position(symbol) == 0
        return None if is_flat else Refusal(quoted("flatten_not_sent", order.reason or ""))
    preview = Preview("", order.account, session.account.live, order.terms)
    return await submit.result(session, order.id, preview)
