"""The built-in pre-trade checks. A check that lacks its data says so in the confirmation."""

from tui.domain.orders.order import (
    SHORT_SALES,
    TIME_IN_FORCE_NAMES,
    TRADE_TYPE_NAMES,
    TYPE_NAMES,
    Order,
    OrderSpec,
    OrderStatus,
    OrderType,
    Side,
    TimeInForce,
    TradeType,
)
from tui.domain.orders.order_line import word_for
from tui.domain.orders.preview import AllowedOrderTypes, Refusal, Remedy
from tui.domain.orders.reasons import (
    NOT_ENOUGH_TO_SELL,
    OFF_TICK,
    Day,
    Lots,
    Lowered,
    Number,
    Reason,
    Terms,
    Words,
    either,
    joined,
)
from tui.domain.reference.exchange_rules import PHASE_NAMES, SHARE_TICKS, Phase
from tui.domain.reference.instruments import TRADABLE, VIOP, trading_market
from tui.ports.allowed_types import allowed_by_broker, allowed_by_exchange
from tui.state.valuation import may_be_a_share
from tui.trading.entry import spelling
from tui.trading.risk import cautions
from tui.trading.risk.context import (
    CheckContext,
    CheckResult,
    bought_today,
    later_parts,
    resting_lots,
    sellable,
)
from tui.trading.risk.expiry import expiring
from tui.trading.risk.restrictions import RESTRICTIONS


def _unless_forced(context: CheckContext, problem: Reason) -> CheckResult:
    if context.force:
        return problem
    return Refusal(problem, remedy=Remedy.FORCE)


def tradable(context: CheckContext) -> CheckResult:
    """Refuse an instrument that takes no orders, or a market that the account lacks."""
    symbol = context.terms.symbol
    kind = context.snapshot.kind
    market = trading_market(symbol)
    if ":" in symbol or (kind is not None and kind not in TRADABLE):
        reason = Reason(
            "not_tradable", "{symbol} can only be watched. Orders go to shares, warrants and VIOP."
        )
        return Refusal(reason.bind(symbol=symbol))
    if market not in context.account.capabilities.markets:
        reason = Reason(
            "no_account_for_market", "{name} has no {market} account. Switch to one that has."
        )
        return Refusal(reason.bind(name=context.account.name, market=market))
    return None


def listed(context: CheckContext) -> CheckResult:
    """Refuse, unless forced, a symbol missing from a feed that lists its whole market."""
    if context.amending is not None:
        return None
    problem = spelling.unlisted(context.store, context.account, context.terms.symbol)
    return _unless_forced(context, problem) if problem else None


def _lacking(allowed: AllowedOrderTypes, terms: OrderSpec) -> tuple[Words, list[str]] | None:
    if terms.type not in allowed.types:
        return Words(TYPE_NAMES[terms.type]), list(allowed.types)
    if terms.duration not in allowed.durations:
        return Words(TIME_IN_FORCE_NAMES[terms.duration]), list(allowed.durations)
    if terms.dealing not in allowed.dealings:
        return Words(TRADE_TYPE_NAMES[terms.dealing]), list(allowed.dealings)
    if terms.evening and not allowed.evening:
        return Words("evening session"), [TimeInForce.DAY]
    return None


def expressible(context: CheckContext) -> CheckResult:
    """Refuse an order type, time in force or trade type that the exchange or broker lacks."""
    terms = context.terms
    if context.amending is not None:
        return None
    gross = Words("{symbol}, under gross settlement,").bind(symbol=terms.symbol)
    for who, allowed in (
        (
            gross if context.snapshot.gross_settlement else terms.symbol,
            allowed_by_exchange(context.snapshot),
        ),
        (context.account.name, allowed_by_broker(context.account.capabilities, terms.symbol)),
    ):
        if lacking := _lacking(allowed, terms):
            reason = Reason(
                "order_kind_unsupported", "{who} takes no “{what}” order. Use: {choices}."
            )
            choices = ", ".join(map(word_for, lacking[1]))
            return Refusal(reason.bind(who=who, what=lacking[0], choices=choices))
    return None


def coherent(context: CheckContext) -> CheckResult:
    """Refuse terms that contradict each other, or a date past the contract's expiry."""
    terms = context.terms
    today = context.store.clock.now().date()
    expiry = context.snapshot.expiry
    if context.amending is not None:
        return None
    if terms.dealing in SHORT_SALES and terms.side is Side.BUY:
        return Refusal(
            Reason(
                "short_purchase", "A purchase cannot be short. To close a short sale, add cover."
            )
        )
    if terms.dealing is TradeType.COVER and terms.side is Side.SELL:
        return Refusal(
            Reason("covering_sale", "Only a purchase covers a short sale. Leave out cover.")
        )
    if terms.type is OrderType.MARKET and terms.duration not in (TimeInForce.DAY, TimeInForce.IOC):
        return Refusal(
            Reason(
                "market_order_with_duration",
                "A market order never rests. Give a price, or leave out its duration.",
            )
        )
    if terms.evening and (terms.type, terms.duration) != (OrderType.LIMIT, TimeInForce.DAY):
        return Refusal(
            Reason("evening_limit_only", "The evening session takes only limit orders for the day.")
        )
    if expiry is None:
        return None
    if terms.until and not today <= terms.until <= max(expiry, today):
        reason = Reason(
            "date_out_of_range", "Give a date from {today} to the contract's expiry, {expiry}."
        )
        return Refusal(reason.bind(today=Day(today), expiry=Day(expiry)))
    return None


def on_a_tick(context: CheckContext) -> CheckResult:
    """Refuse a price that is off the tick table, or not above zero."""
    price = context.terms.price
    ticks = context.snapshot.ticks
    if price is not None and price <= 0:
        return Refusal(
            Reason(
                "price_not_positive",
                "Tahta sends no order priced at zero or below. Use the broker's screen.",
            )
        )
    assumed = ticks is None and may_be_a_share(context.terms.symbol)
    ticks = SHARE_TICKS if assumed else ticks
    if price is None or (ticks is not None and ticks.holds(price)):
        return None
    if ticks is None:
        return Reason("tick_unchecked", "Tick not checked: no feed gives this instrument's.")
    neighbours = [
        context.show(near) for near in (ticks.floor(price), ticks.above(price)) if near > 0
    ]
    problem = OFF_TICK.bind(price=context.show(price), prices=either(neighbours))
    # With no feed to say so, it may be a fund, whose ticks are finer.
    # The table of contracts may be out of date.
    assumed = assumed or context.snapshot.ticks_assumed
    return _unless_forced(context, problem) if assumed else Refusal(problem)


def within_daily_limits(context: CheckContext) -> CheckResult:
    price = context.terms.price
    low = context.snapshot.limit_down
    high = context.snapshot.limit_up
    if price is None:
        return None
    if low is None or high is None:
        return Reason("daily_limits_unchecked", "Daily limits not checked: they are not known.")
    if low <= price <= high:
        return None
    if context.outlasts_today:
        reason = Reason(
            "held_for_later_day",
            "{price} is outside today's limits, {low} to {high}. It is held for a later day.",
        )
        return reason.bind(
            price=context.show(price), low=context.show(low), high=context.show(high)
        )
    problem = Reason(
        "outside_daily_limits",
        "{price} is outside today's limits. Use a price from {low} to {high}.",
    ).bind(price=context.show(price), low=context.show(low), high=context.show(high))
    # Limits move within the day, and these may be old.
    return _unless_forced(context, problem) if context.snapshot.stale else Refusal(problem)


def covered_by_the_holding(context: CheckContext) -> CheckResult:
    """Refuse a sale of more shares than are free to sell, unless it is a short sale."""
    terms = context.terms
    selling_shares = terms.side is Side.SELL and trading_market(terms.symbol) != VIOP
    if not selling_shares or terms.dealing in SHORT_SALES or not context.grows:
        return None
    free = sellable(context.account, terms.symbol, context.amending)
    if free is None:
        return Reason(
            "holding_unchecked", "Holding not checked: the broker's positions have not been read."
        )
    if context.snapshot.gross_settlement:
        free = max(free - bought_today(context.account, terms.symbol), 0)
        reason = Reason(
            "lots_unsettled",
            "{symbol} settles gross, and {free} lots are in hand. Sell no more than that.",
        )
    elif context.other_lots:
        reason = Reason(
            "lots_already_offered",
            "You can sell {free} {symbol} beside your open sales. Sell less, or cancel one.",
        )
    else:
        reason = NOT_ENOUGH_TO_SELL
    if context.lots <= free:
        return None
    return Refusal(reason.bind(free=Lots(free), symbol=terms.symbol))


def beside_resting_targets(context: CheckContext) -> CheckResult:
    """Note that resting take-profits will make way. They do so only for a new order."""
    terms = context.terms
    if context.held or not context.grows:
        return None
    if not (resting := resting_lots(context.account, terms.symbol, terms.side)):
        return None
    if context.amending is None:
        note = Reason("target_makes_way", "Your resting take-profit leaves the book first.")
        return note if context.lots + resting > context.reducible else None
    reason = Reason(
        "lots_in_resting_target",
        "Your resting take-profit offers those lots. Send a new order for them instead.",
    )
    return None if context.is_exit else Refusal(reason)


def affordable(context: CheckContext) -> CheckResult:
    """Note a purchase above the buying power, and refuse it under gross settlement."""
    market = trading_market(context.terms.symbol)
    gross = context.snapshot.gross_settlement
    if market == VIOP or context.terms.side is Side.SELL or not context.grows:
        return None
    funds = context.account.funds.get(market)
    value = context.worth(context.lots - (context.amending.remaining if context.amending else 0))
    if funds is None or funds.buying_power is None or value is None:
        return (
            Reason("cash_unchecked", "Cash not checked, though this share settles gross.")
            if gross
            else None
        )
    if value * (1 + context.account.commission.of(context.snapshot)) <= funds.buying_power:
        return None
    power = Number(funds.buying_power)
    if gross:
        reason = Reason(
            "gross_settlement_needs_cash",
            "{symbol} settles gross, and needs the cash in hand. Buy for up to {power} TL.",
        )
        return Refusal(reason.bind(symbol=context.terms.symbol, power=power))
    return Reason(
        "over_buying_power", "It is worth more than your buying power of {power} TL."
    ).bind(power=power)


def _alike(context: CheckContext) -> list[Order]:
    orders = context.account.orders.values() if context.amending is None else ()
    wanted = context.terms.symbol, context.terms.side
    return [order for order in orders if (order.terms.symbol, order.terms.side) == wanted]


def not_beside_an_unknown_order(context: CheckContext) -> CheckResult:
    for order in _alike(context):
        if order.status is OrderStatus.UNKNOWN:
            reason = Reason(
                "beside_unknown_order",
                "Order {id}, {order}, is unknown and may be live. Resolve it first.",
            )
            return _unless_forced(context, reason.bind(id=order.id, order=Terms(order.terms)))
    return None


def not_a_repeat(context: CheckContext) -> CheckResult:
    """Refuse, unless forced, a duplicate of an order of a moment ago."""
    account = context.account
    parents = [one for one in account.parents() if one.terms == context.terms]
    for order in (*parents, *_alike(context)):
        same = order.terms.price == context.terms.price and not account.has_slices(order.parent)
        is_held = order.status is OrderStatus.HELD and order.hold is not None
        if not same or order.placed_elsewhere or is_held != context.held:
            continue
        since = context.repeats_since
        queued = order.status is OrderStatus.QUEUED
        recent = since is not None and (queued or (order.sent or order.created) >= since)
        if not recent or (order.finished and not order.filled):
            continue
        rest = sum(part.terms.quantity for part in later_parts(context.account, order))
        if context.terms.quantity in (order.terms.quantity, order.terms.quantity + rest):
            reason = Reason("duplicate_order", "It repeats order {id}, of a few seconds ago.")
            return _unless_forced(context, reason.bind(id=order.id))
    return None


def market_is_open(context: CheckContext) -> CheckResult:
    phase = context.snapshot.phase
    if not context.snapshot.phase_reported or phase not in (Phase.CLOSED, Phase.SUSPENDED):
        return None
    reason = Reason(
        "market_not_open", "The exchange reports {symbol} as {state}. Wait for it to open."
    )
    problem = reason.bind(symbol=context.terms.symbol, state=Lowered(Words(PHASE_NAMES[phase])))
    # Some brokers keep such an order for the next session.
    return _unless_forced(context, problem)


def not_crossing_an_own_order(context: CheckContext) -> CheckResult:
    """Prevent self-trades: refuse on the same account, and note one on another."""
    terms = context.terms
    note = None
    for order in context.store.accounts.open_orders(terms.symbol):
        theirs = order.terms.price
        apart = theirs and context.price and (theirs - context.price) * terms.side.sign > 0
        if order.terms.side is terms.side or apart:
            continue
        reason = Reason(
            "self_trade", "It could trade with your own order {id} on {name}, {order}."
        ).bind(id=order.id, name=order.account, order=Terms(order.terms, context.snapshot.decimals))
        # A cancel already asked for leaves ahead of this order.
        if order.account == context.account.name and not order.cancel_wanted:
            return Refusal(joined(reason, Words("Cancel that one, or change the price.")))
        note = reason
    if trading_market(terms.symbol) not in context.account.orders_read:
        return Reason(
            "own_orders_unchecked", "Own orders not checked: the broker's list has not been read."
        )
    return note


BUILT_IN = (
    listed,
    tradable,
    expressible,
    coherent,
    expiring,
    market_is_open,
    on_a_tick,
    within_daily_limits,
    *RESTRICTIONS,
    not_beside_an_unknown_order,
    not_a_repeat,
    beside_resting_targets,
    covered_by_the_holding,
    affordable,
    not_crossing_an_own_order,
    cautions.freshly_priced,
    cautions.evening_is_held,
    cautions.valued,
    cautions.settlement_known,
)
