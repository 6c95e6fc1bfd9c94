"""From what was typed to exact terms: `ask`, `50%` and `25000tl` become numbers here."""

from decimal import Decimal

from tui.domain import formats
from tui.domain.instruments import VIOP, Facts, trading_market
from tui.domain.order_line import OrderLine, Price, Relative
from tui.domain.orders import SHORT_SALES, Dealing, Duration, OrderType, Side, Terms
from tui.domain.rules import SHARE_TICKS
from tui.domain.text import _
from tui.domain.ticks import TickTable
from tui.domain.typed_numbers import MAX_LOTS, choose_reading
from tui.domain.verdicts import RefusalError
from tui.store.accounts import Account
from tui.store.valuation import may_be_a_share


def likely_ticks(facts: Facts) -> TickTable | None:
    return facts.ticks or (SHARE_TICKS if may_be_a_share(facts.symbol) else None)


def resolve(line: OrderLine, facts: Facts, account: Account, limit: Decimal | None = None) -> Terms:
    """`limit` is for a held order, whose line has no price of its own."""
    price = limit if line.price is None else resolve_price(line.price, facts)
    at_once = line.type is OrderType.MARKET and account.capabilities.market_orders_are_ioc
    needless = line.dealing in SHORT_SALES and line.side is Side.SELL
    return Terms(
        symbol=line.symbol,
        side=line.side,
        quantity=_lots(line, price, facts, account),
        price=price,
        type=line.type,
        duration=Duration.IOC
        if at_once and line.duration in (None, Duration.DAY)
        else line.duration or Duration.DAY,
        until=line.until,
        evening=line.evening,
        # Any VIOP sale may open a short position.
        dealing=Dealing.NORMAL
        if needless and trading_market(line.symbol) == VIOP
        else line.dealing,
    )


def resolve_price(price: Price, facts: Facts) -> Decimal:
    if not isinstance(price, Relative):
        return choose_reading(price, facts.limit_down, facts.limit_up)
    base: Decimal | None = getattr(facts, price.reference)
    if base is None or facts.stale:
        message = _("There is no fresh {reference} for {symbol}. Type the price as a number.")
        words = {"bid": _("bid"), "ask": _("ask"), "last": _("last")}
        raise RefusalError(message.format(reference=words[price.reference], symbol=facts.symbol))
    if not price.ticks:
        return base
    if (ticks := likely_ticks(facts)) is None:
        message = _("The tick of {symbol} is not known. Type the price as a number.")
        raise RefusalError(message.format(symbol=facts.symbol))
    if (moved := ticks.move(base, price.ticks)) <= 0:
        raise RefusalError(_("That many ticks down is no price. Use fewer."))
    return moved


def _lots(line: OrderLine, price: Decimal | None, facts: Facts, account: Account) -> int:
    amount = line.size.amount
    if line.size.unit == "lots":
        return int(amount)
    if line.size.unit == "percent":
        position = account.position(line.symbol)
        if not position:
            message = _("{name} shows no position in {symbol} to take a share of. Give lots.")
            raise RefusalError(message.format(name=account.name, symbol=line.symbol))
        if position * line.side.sign > 0:
            message = _("A percentage reduces a position. To reduce {lots} {symbol}, {side}.")
            held, side = formats.lots(position), _("sell") if line.side is Side.BUY else _("buy")
            raise RefusalError(message.format(lots=held, symbol=line.symbol, side=side))
        lots = int(abs(position) * amount / 100)
    else:
        touch = None if facts.stale else facts.ask if line.side is Side.BUY else facts.bid
        if (price := price or touch) is None or facts.multiplier is None:
            message = _("Without a price and a multiplier, an amount gives no size. Give lots.")
            raise RefusalError(message)
        lots = int(amount / (price * facts.multiplier))
    if not 0 < lots <= MAX_LOTS:
        message = _("That comes to {lots} lots. Give a size from 1 to {most} lots.")
        raise RefusalError(message.format(lots=formats.lots(lots), most=formats.lots(MAX_LOTS)))
    return lots
