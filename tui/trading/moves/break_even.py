"""The one-key move of a position's stops to its break-even."""

from decimal import Decimal

from msgspec.structs import replace

from tui.core import formatting
from tui.core.text import _
from tui.domain.orders.preview import RefusalError
from tui.domain.orders.reasons import (
    Price,
    Reason,
)
from tui.domain.orders.request import ALL, HeldClauses
from tui.domain.orders.triggers import TriggerSource
from tui.trading import one_click
from tui.trading.account_session import AccountSession
from tui.trading.emulation.exit_prices import break_even
from tui.trading.moves.move import Move
from tui.trading.service import TradingService


async def move_stops(
    service: TradingService,
    session: AccountSession,
    symbol: str,
    position: int,
    basis: TriggerSource,
) -> str:
    """Tighten the position's stops to its break-even, or place one there. Returns the news."""
    move = Move.begin(service, session, symbol, position)
    await move.read()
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
        previews = [await service.preview_amendment(one, trigger, None, name) for one in looser]
        if not stops:
            held = HeldClauses(is_bracket=False, stop=trigger, basis=basis)
            request = replace(move.request(1, None), size=ALL, held=held)
            previews.append(await move.preview(request))
    except RefusalError as error:
        if error.refusal.reason.code not in ("trigger_too_high", "trigger_too_low"):
            raise
        reason = Reason("not_in_profit", "The price is not beyond the break-even, {price}.")
        raise RefusalError(reason.bind(price=price)) from None
    move.require(position, one_click.MAX_PREPARATION)
    for preview in previews:
        move.confirm(preview)
    session.emulator.review()
    return _("Stop at break-even, {price}. Stops cover {covered} of {held} lots.").format(
        price=formatting.price(trigger, move.snapshot.decimals),
        covered=formatting.lots(session.account.protected.get(symbol, 0)),
        held=formatting.lots(abs(position)),
    )


def _break_even(move: Move) -> Decimal:
    """Return the first tick at which closing loses nothing, after commission both ways."""
    account = move.session.account
    if not (cost := account.holdings[move.symbol].average_cost):
        raise RefusalError(Reason("cost_unknown", "The position's average cost is not known."))
    snapshot = move.snapshot
    return break_even(cost, move.position > 0, account.commission.of(snapshot), snapshot)
