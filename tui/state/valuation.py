"""An account's view of an instrument: the feed's prices or else the broker's, and its profit."""

import re
from collections import Counter, defaultdict
from datetime import time
from decimal import Decimal

from msgspec.structs import replace

from tui.api.topics.accounts import PositionRow
from tui.core.decimals import sum_if_known
from tui.domain.orders.pnl import Fill, Pricing
from tui.domain.reference.exchange_rules import DAILY_LIMIT
from tui.domain.reference.instruments import LIRA, VIOP, InstrumentSnapshot, Kind, trading_market
from tui.domain.reference.tick_sizes import TickTable
from tui.domain.status import Staleness
from tui.marketdata.derived.expiries import near_expiry
from tui.ports.broker import Holding
from tui.state.accounts import Account
from tui.state.fills import fills_of
from tui.state.store import Store

FRESH_SECONDS = 60
_OPENING_MATCH = time(9, 55)


def priced(store: Store, account: Account, symbol: str) -> tuple[InstrumentSnapshot, float | None]:
    """Return the symbol's snapshot, with the broker's prices where the feed has no fresh ones.

    The second value is the age of the broker's prices in seconds, or None if they are not used."""
    snapshot = store.market.snapshot(symbol, allow_delay=not account.live)
    holding = account.holdings.get(symbol)
    quote, quoted_at = account.prices.get(symbol, (None, None))
    if snapshot.multiplier is None:
        known = holding and holding.multiplier if trading_market(symbol) == VIOP else Decimal(1)
        snapshot = replace(snapshot, multiplier=known)
    if holding and snapshot.previous_close is None:
        snapshot = replace(snapshot, previous_close=holding.previous_close)
    if quote and (snapshot.limit_down is None or snapshot.limit_up is None):
        snapshot = replace(snapshot, limit_down=quote.limit_down, limit_up=quote.limit_up)
    lacks_ticks = snapshot.ticks is None or snapshot.ticks_assumed
    if quote and quote.step and lacks_ticks and trading_market(symbol) == VIOP:
        prices = (quote.last, quote.limit_down, quote.limit_up)
        ticks = TickTable.from_step(quote.step, snapshot.ticks, prices)
        snapshot = replace(snapshot, ticks=ticks, ticks_assumed=False)
    has_prices = bool(snapshot.last or snapshot.bid or snapshot.ask)
    if has_prices and not snapshot.stale:
        return snapshot, None
    now = store.clock.monotonic()
    held_at = account.priced_at.get(symbol)
    if quote and quoted_at is not None and (held_at is None or quoted_at + 15 >= held_at):
        age = now - quoted_at
        theirs = replace(snapshot, last=quote.last, bid=quote.bid, ask=quote.ask)
    elif holding and holding.last and held_at is not None:
        age = now - held_at
        theirs = replace(snapshot, last=holding.last, bid=None, ask=None)
    else:
        return snapshot, None
    if age > FRESH_SECONDS and has_prices:
        return snapshot, None
    return replace(theirs, stale=Staleness.OLD_PRICE if age > FRESH_SECONDS else None), age


def may_be_a_share(symbol: str) -> bool:
    """Whether a traded code could be a share's. Unlike `looks_like_a_share`, indices pass."""
    return re.fullmatch(r"[A-Z][A-Z0-9]{2,4}", symbol) is not None


def fills_today(account: Account) -> dict[str, list[Fill]]:
    """Return today's fills by symbol, in the order in which they happened, as far as known."""
    traded = [
        (fill, order.terms)
        for order in account.orders.values()
        if order.filled > order.filled_before_today
        for fill in fills_of(account, order)
    ]
    fills = defaultdict(list)
    for fill, terms in sorted(traded, key=lambda pair: (pair[0].number, pair[0].time)):
        fills[terms.symbol].append(Fill(fill.lots * terms.side.sign, fill.price))
    return fills


def opening_lots(account: Account, market: str) -> dict[str, int]:
    """Return by symbol what is held less today's fills. Only a missing fill changes that."""
    lots = Counter({symbol: holding.quantity for symbol, holding in account.holdings.items()})
    for symbol, fills in fills_today(account).items():
        lots[symbol] -= sum(fill.lots for fill in fills)
    return {key: count for key, count in lots.items() if count and trading_market(key) == market}


def lacking_fills(account: Account) -> set[str]:
    """Return the symbols that seem to have fills which a partial order list does not show."""
    symbols = set()
    for market, unlisted in account.partial_lists.items():
        orders = filter(None, map(account.orders.get, unlisted))
        symbols |= {order.terms.symbol for order in orders if not order.finished}
        if market in account.holdings_read and market in account.opening_lots:
            changed = account.opening_lots[market].items() ^ opening_lots(account, market).items()
            symbols |= {symbol for symbol, _lots in changed}
    return symbols


def positions(store: Store, account: Account) -> list[PositionRow]:
    """Return a valued row for each symbol that is held or was traded today."""
    fills = fills_today(account)
    lacking = lacking_fills(account)
    held = {symbol for symbol, holding in account.holdings.items() if holding.quantity}
    traded = {one for one in (*fills, *lacking) if trading_market(one) in account.holdings_read}
    rows = [_position(store, account, one, fills.get(one, [])) for one in sorted(held | traded)]
    return [
        replace(row, realised=None, day_profit=None) if row.symbol in lacking else row
        for row in rows
    ]


def day_profit(store: Store, account: Account) -> Decimal | None:
    if not account.loaded:
        return None
    return sum_if_known([row.day_profit for row in positions(store, account)])


def _day_start(store: Store, snapshot: InstrumentSnapshot) -> Decimal | None:
    """The price that the day's profit counts from: after a corporate action, the adjusted one."""
    close = snapshot.previous_close
    instrument = store.market.find(snapshot.symbol)
    base = instrument.standing("base_price") if instrument else None
    if snapshot.kind not in (Kind.SHARE, Kind.FUND) or not (base and close and snapshot.last):
        return close
    now = store.clock.now()
    calendar = store.market.calendar(snapshot.symbol)
    # Outside the session the base price and the last price may belong to different days.
    in_session = now.time() >= _OPENING_MATCH and calendar.trading_day(now) == now.date()
    return base if in_session or abs(snapshot.last / close - 1) > DAILY_LIMIT else close


def mark_price(snapshot: InstrumentSnapshot) -> Decimal | None:
    """The price that a position is valued at: the last trade, or else the previous close.

    A contract or a warrant can move far with no trade, so its close is kept within its quotes."""
    close = snapshot.previous_close
    is_derived = snapshot.kind in (Kind.FUTURE, Kind.OPTION, Kind.WARRANT)
    if snapshot.last or not (close and is_derived) or snapshot.stale:
        return snapshot.last or close
    if snapshot.bid and snapshot.ask and snapshot.bid > snapshot.ask:
        return close
    if snapshot.ask and snapshot.ask < close:
        return snapshot.ask
    return max(close, snapshot.bid or close)


def _position(store: Store, account: Account, symbol: str, fills: list[Fill]) -> PositionRow:
    holding = account.holdings.get(symbol) or Holding(symbol, 0)
    snapshot, age = priced(store, account, symbol)
    quantity = holding.quantity
    last = mark_price(snapshot)
    cost = holding.average_cost if quantity else None
    near = near_expiry(store.market, symbol, store.clock.now().date()) if quantity else None
    row = PositionRow(
        account=account.name,
        symbol=symbol,
        quantity=quantity,
        decimals=snapshot.decimals,
        average_cost=cost,
        last=last,
        profit=holding.profit if quantity else Decimal(0),
        available=holding.available,
        settlement=holding.settlement,
        price_age=None if age is None else int(age),
        stale=snapshot.stale,
        expires_in=near.days_left if near else None,
        at_expiry=near.outcome if near else None,
    )
    lira_per_point = snapshot.lira_per_point
    if lira_per_point is None:
        # A broker does not say which currency its own figure of the profit is in.
        return replace(row, profit=None) if quantity and snapshot.currency != LIRA else row
    pricing = Pricing(lira_per_point, account.commission.of(snapshot))
    opening = quantity - sum(fill.lots for fill in fills)
    if trading_market(symbol) in account.orders_read and account.position(symbol) is not None:
        row = replace(
            row,
            realised=pricing.realised(opening, account.opening_costs.get(symbol), fills),
            day_profit=pricing.day_profit(quantity, last, _day_start(store, snapshot), fills),
        )
    if last is not None or not quantity:
        row = replace(row, value=quantity * (last or 0) * lira_per_point)
    if cost is not None:
        row = replace(row, break_even=pricing.break_even(quantity, cost))
    if cost is not None and last is not None:
        profit = pricing.profit(quantity, cost, last)
        percent = 100 * profit / (abs(quantity) * cost * lira_per_point)
        row = replace(row, profit=profit, profit_percent=percent)
    return row
