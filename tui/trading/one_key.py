"""What one key does, with no confirmation. The checks are the same as for any order."""

from datetime import timedelta
from decimal import Decimal

from msgspec.structs import replace

from tui.domain import order_line
from tui.domain.holds import Hold, Role
from tui.domain.instruments import VIOP, code_of, trading_market
from tui.domain.offers import joint_offer
from tui.domain.orders import Dealing, Order, OrderType, Side, Status, Terms
from tui.domain.rules import Phase
from tui.domain.text import _
from tui.domain.verdicts import Cause, Leg, Preview, Refusal, RefusalError
from tui.domain.watchlists import read_symbol
from tui.trading import drafting, sending
from tui.trading.account_desk import AccountDesk
from tui.trading.desk import Desk
from tui.trading.held.planning import OWN_LOTS, limit_beyond

# A scalper repeats orders on purpose, and the ladder itself ignores a key that is held down.
REPEAT_WINDOW = timedelta(seconds=0.25)
LONGEST_PREPARATION = 2.0


async def send(desk: Desk, line: str, name: str | None) -> tuple[AccountDesk, str]:
    account = desk.account(name)
    pressed = account.ledger.store.clock.monotonic()
    preview = await desk.preview_order(line, name, force=False, repeats=REPEAT_WINDOW)
    return _confirm(desk, account, preview, pressed)


async def move(desk: Desk, reference: str, price: str, name: str | None) -> tuple[AccountDesk, str]:
    account, order = await desk.find(reference, name)
    pressed = account.ledger.store.clock.monotonic()
    preview = await desk.preview_amendment(order.id, price, None, account.account.name)
    return _confirm(desk, account, preview, pressed)


def _confirm(
    desk: Desk, account: AccountDesk, preview: Preview, pressed: float
) -> tuple[AccountDesk, str]:
    if account.ledger.store.clock.monotonic() - pressed > LONGEST_PREPARATION:
        raise RefusalError(_("Not sent: the account had to be read first. Press the key again."))
    return account, desk.confirm(preview.id)[1]


async def flatten(desk: Desk, account: AccountDesk, text: str) -> Order | None:
    """Nothing is cancelled unless the closing order can be made."""
    symbol, state = code_of(read_symbol(text)), account.account
    account.examiner.require_open()
    await desk.prepare(account, symbol, needs_holding=True, reduces=lambda: True)
    account.examiner.require_direction_checked()
    if (position := state.position(symbol)) is None:
        raise RefusalError(_("The broker's positions have not been read. Try again shortly."))
    orders = [
        one for one in state.orders.values() if one.terms.symbol == symbol and not one.finished
    ]
    closing = _closing(account, symbol, position, orders) if position else None
    order = account.custody.fire_at_once(closing) if closing else None
    for other in sorted(orders, key=lambda other: other.status is not Status.HELD):
        account.dispatcher.cancel(other)
    return order


def _closing(account: AccountDesk, symbol: str, position: int, orders: list[Order]) -> Leg:
    side = Side.SELL if position > 0 else Side.BUY
    short_shares = position < 0 and trading_market(symbol) != VIOP
    terms = Terms(symbol, side, abs(position), None)
    facts = account.examiner.case(terms).facts
    offer = joint_offer(account.account.capabilities, facts)
    dealing = Dealing.COVER if short_shares and Dealing.COVER in offer.dealings else Dealing.NORMAL
    touch = None if facts.stale else (facts.bid if side is Side.SELL else facts.ask) or facts.last
    if touch is None and OrderType.MARKET not in offer.types:
        raise RefusalError(_("There is no fresh price to close at. Send a limit order instead."))
    slip = account.examiner.planner.stop_ticks
    line = order_line.OrderLine(
        side,
        order_line.Size(Decimal(abs(position)), "lots"),
        symbol,
        None,
        OrderType.LIMIT if touch else OrderType.MARKET,
        evening=offer.evening and facts.phase is Phase.EVENING,
        dealing=dealing,
    )
    limit = limit_beyond(touch, side, slip, facts) if touch else None
    terms = drafting.resolve(line, facts, account.account, limit)
    # An entry may still fill before its cancel arrives.
    most = abs(position) + sum(one.remaining for one in orders if one.terms.side is not side)
    hold = Hold(Role.FLATTEN, touch or Decimal(0), position > 0, symbol, covered=True)
    return Leg(terms, replace(hold, counted={OWN_LOTS: most}))


async def flatten_outcome(account: AccountDesk, order: Order) -> Refusal | None:
    patience = account.timing.queue + account.timing.verdict
    if not await account.until(order.id, lambda now: now.status is not Status.HELD, patience):
        message = _("Its other orders have not ended, so it has not been sent. See: tahta orders")
        return Refusal(message, Cause.UNKNOWN)
    if (order := account.account.orders[order.id]).sent is None and order.finished:
        return None if order.cancel_wanted else Refusal(order.reason or "")
    preview = Preview("", order.account, account.account.live, order.terms)
    return await sending.outcome(account, order.id, preview)


async def arm(desk: Desk, reference: str | None, name: str | None) -> None:
    """Those that can be armed are, and the rest are named."""
    if reference is None:
        chosen = [
            (account, order)
            for account in desk.chosen(name)
            for order in account.account.orders.values()
            if order.status is Status.HELD and order.hold and not order.hold.armed
        ]
    else:
        chosen = [await desk.find(reference, name)]
    problems = []
    for account, order in chosen:
        try:
            account.examiner.require_open()
            account.examiner.require_lasting()
            await desk.prepare(account, order.terms.symbol, needs_holding=True)
            account.custody.arm(account.account.orders[order.id])
        except RefusalError as error:
            problems.append(str(error))
    if problems:
        raise RefusalError("\n".join(dict.fromkeys(problems)))
