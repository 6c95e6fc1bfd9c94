"""The user's own `[risk]` limits. One that cannot be evaluated refuses the order."""

from datetime import timedelta
from decimal import Decimal

from tui.core.decimals import sum_if_known
from tui.domain.orders.order import OrderStatus
from tui.domain.orders.preview import Refusal
from tui.domain.orders.reasons import Lots, Number, Percent, Reason, Words
from tui.state import valuation
from tui.trading.risk.context import CheckContext


def _uncheckable(setting: str, why: Words) -> Refusal:
    reason = Reason(
        "risk_limit_uncheckable",
        "risk.{setting} cannot be checked: {why}. Mend that, or remove the setting.",
    )
    return Refusal(reason.bind(setting=setting, why=why))


def _no_rate(setting: str, symbol: str, currency: str | None) -> Refusal:
    if currency is None:
        why = Words("the currency of {symbol} is not given under [contracts]")
        return _uncheckable(setting, why.bind(symbol=symbol))
    why = Words("{symbol} is priced in {currency}, and no feed or [rates] gives its exchange rate")
    return _uncheckable(setting, why.bind(symbol=symbol, currency=currency))


def _no_value(context: CheckContext, setting: str) -> Refusal:
    if context.snapshot.multiplier is None:
        return _uncheckable(setting, Words("the multiplier is not given under [contracts]"))
    if context.snapshot.rate is None:
        return _no_rate(setting, context.terms.symbol, context.snapshot.currency)
    return _uncheckable(setting, Words("there is no fresh price, and the order has no limit"))


def order_value(context: CheckContext) -> Refusal | None:
    """Enforce `max_order_value`. Orders that lower risk are exempt."""
    limit = context.risk.max_order_value
    value = context.worth(context.terms.quantity)
    if limit is None or context.lowers_risk:
        return None
    if value is None:
        return _no_value(context, "max_order_value")
    if value <= limit:
        return None
    reason = Reason(
        "max_order_value",
        "{value} TL is over risk.max_order_value, {limit} TL. At most {lots} lots fit.",
    )
    lots = Lots(int(limit * context.terms.quantity / value))
    return Refusal(reason.bind(value=Number(value), limit=Number(limit), lots=lots))


def _is_at_the_touch(context: CheckContext) -> bool:
    """Whether the price is between the best bid and ask, which exempts it from the limit.

    One tick of a cheap warrant is several percent, and its last trade can be hours old."""
    touch = [price for price in (context.snapshot.bid, context.snapshot.ask) if price]
    return bool(
        touch
        and context.price
        and not context.snapshot.stale
        and min(touch) <= context.price <= max(touch)
    )


def price_distance(context: CheckContext) -> Refusal | None:
    """Enforce `max_price_distance`, in percent of the last price."""
    limit = context.risk.max_price_distance
    last = context.snapshot.last or context.snapshot.previous_close
    if limit is None or (context.amending and context.amending.terms.price == context.terms.price):
        return None
    if _is_at_the_touch(context):
        return None
    if not last or context.price is None or context.snapshot.stale:
        return _uncheckable("max_price_distance", Words("there is no fresh last price"))
    distance = abs(context.price - last) * 100 / abs(last)
    if distance <= limit:
        return None
    reason = Reason(
        "max_price_distance",
        "{price} is {distance} from the last price, {last}; risk.max_price_distance is {limit}. "
        "Move the price nearer.",
    )
    return Refusal(
        reason.bind(
            price=context.show(context.price),
            distance=Percent(distance),
            last=context.show(last),
            limit=Percent(limit),
        )
    )


def position_value(context: CheckContext) -> Refusal | None:
    """Enforce `max_position_value`, as if every order and algorithm on the same side filled."""
    limit = context.risk.max_position_value
    position = context.account.position(context.terms.symbol)
    if limit is None or context.lowers_risk:
        return None
    if position is None:
        return _uncheckable(
            "max_position_value", Words("the broker's positions have not been read")
        )
    lots = context.other_lots + context.unsent_lots + context.lots
    value = context.worth(abs(position + lots * context.terms.side.sign))
    if value is None:
        return _no_value(context, "max_position_value")
    if value <= limit:
        return None
    reason = Reason(
        "max_position_value",
        "With your open orders the position would be {value} TL; risk.max_position_value is "
        "{limit} TL. Order fewer lots, or cancel an order.",
    )
    return Refusal(reason.bind(value=Number(value), limit=Number(limit)))


def order_rate(context: CheckContext) -> Refusal | None:
    """Enforce `max_orders_per_minute`. Exits and amendments are exempt."""
    limit = context.risk.max_orders_per_minute
    now = context.store.clock.now()
    if limit is None or context.is_exit or context.amending:
        return None
    recent = [
        order
        for order in context.account.orders.values()
        if not order.placed_elsewhere
        and (order.status is OrderStatus.QUEUED or order.sent)
        and order.status is not OrderStatus.REFUSED
        and (order.sent or now) > now - timedelta(minutes=1)
    ]
    if len(recent) < limit:
        return None
    reason = Reason(
        "max_orders_per_minute",
        "{count} orders in a minute reach risk.max_orders_per_minute. Wait, or raise it.",
    )
    return Refusal(reason.bind(count=len(recent)))


def daily_loss(context: CheckContext) -> Refusal | None:
    """Enforce `max_daily_loss`. Orders that lower risk are exempt."""
    limit = context.risk.max_daily_loss
    if limit is None or context.lowers_risk:
        return None
    if not context.account.loaded:
        return _uncheckable("max_daily_loss", Words("the broker's lists have not been read"))
    if lacking := valuation.lacking_fills(context.account):
        why = Words("the broker's list lacks fills of {symbols}, going by its positions and orders")
        return _uncheckable("max_daily_loss", why.bind(symbols=", ".join(sorted(lacking))))
    rows = valuation.positions(context.store, context.account)
    unpriced = [
        row.symbol for row in rows if row.day_profit is None or (row.stale and row.quantity)
    ]
    for symbol in unpriced:
        snapshot = valuation.priced(context.store, context.account, symbol)[0]
        if snapshot.multiplier and snapshot.rate is None:
            return _no_rate("max_daily_loss", symbol, snapshot.currency)
    if unpriced:
        why = Words("no fresh price, previous close or multiplier for {symbols}")
        return _uncheckable("max_daily_loss", why.bind(symbols=", ".join(unpriced)))
    profit = sum_if_known([row.day_profit for row in rows]) or Decimal(0)
    if profit >= 0 or -profit < limit:
        return None
    reason = Reason(
        "max_daily_loss",
        "Today's loss of {loss} TL reaches risk.max_daily_loss, {limit} TL. "
        "Only orders that reduce a position can go.",
    )
    return Refusal(reason.bind(loss=Number(-profit), limit=Number(limit)))


LIMITS = (order_value, price_distance, position_value, order_rate, daily_loss)
