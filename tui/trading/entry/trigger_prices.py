"""The prices that triggers are compared with, and why they may be unavailable."""

from decimal import Decimal

from msgspec.structs import replace

from tui.domain.orders.order import Side
from tui.domain.orders.reasons import Stale, Words
from tui.domain.orders.triggers import Trigger, TriggerSource
from tui.domain.reference.exchange_rules import DAILY_LIMIT, Phase
from tui.domain.reference.instruments import Kind
from tui.domain.status import Staleness
from tui.marketdata.feeds.feed_delay import MAX_DELAY
from tui.state.accounts import Account
from tui.state.store import Store

# For a share whose limits nobody gives. Twice the usual one, since the exchange can widen it.
_WIDEST_LIMIT = 2 * DAILY_LIMIT
_TRADING = (Phase.CONTINUOUS, Phase.EVENING)


def maker_price(store: Store, symbol: str, side: Side) -> Decimal | None:
    """Return the market maker's quote that an order on this side would meet."""
    instrument = store.market.find(symbol)
    field = "market_maker_bid" if side is Side.SELL else "market_maker_ask"
    return (instrument.primary.number(field) or None) if instrument else None


def present_price(store: Store, symbol: str, basis: TriggerSource, side: Side) -> Decimal | None:
    """Return the price that a trigger with this source is compared with now."""
    if basis is TriggerSource.MAKER:
        return maker_price(store, symbol, side)
    snapshot = store.market.snapshot(symbol)
    return snapshot.last or snapshot.previous_close


def queue_at_limit(store: Store, symbol: str, *, at_ceiling: bool) -> int | None:
    """Return the lots queued at the ceiling or the floor, or None if that is not known."""
    from tui.domain.market.limit_queue import Limit
    from tui.marketdata.derived.limit_queue import queue_lots

    instrument = store.market.find(symbol)
    limit = Limit.CEILING if at_ceiling else Limit.FLOOR
    return queue_lots(store.market, instrument, limit) if instrument else None


def is_paused(store: Store, symbol: str) -> bool:
    """Whether a feed reports that the symbol is not trading. The timetable does not count."""
    snapshot = store.market.snapshot(symbol)
    return snapshot.phase_reported and snapshot.phase not in _TRADING


def feed_fault(store: Store, account: Account, symbol: str) -> Words | None:
    """Return why the symbol's feed cannot be trusted (missing, stale or delayed), or None."""
    market = store.market
    if (instrument := market.find(symbol)) is None:
        return Words("no feed gives {symbol}").bind(symbol=symbol)
    # A paper account may trade on a delayed feed or a replay.
    stale = market.stale(instrument, allow_delay=not account.live)
    feed = instrument.primary.feed
    if stale is Staleness.DELAY_UNKNOWN:
        if (delay := feed.delay.of(instrument.key[0])) and delay.is_before_open:
            return None
        return Words("the delay of {symbol}'s prices cannot be measured").bind(symbol=symbol)
    if stale:
        return Words("the feed of {symbol} is {state}").bind(symbol=symbol, state=Stale(stale))
    is_judged = feed.delay.is_measured or feed.delay.has_own_clock
    feed_time = None if is_judged else market.time_of(instrument)
    if account.live and feed_time and store.clock.now() - feed_time > MAX_DELAY:
        return Words("the feed of {symbol} is over a minute behind the clock").bind(symbol=symbol)
    return None


def trigger_unavailable_reason(
    store: Store, account: Account, symbol: str, basis: TriggerSource, side: Side
) -> Words | None:
    """Return why a trigger cannot be evaluated (a feed fault, no maker's quote), or None."""
    if fault := feed_fault(store, account, symbol):
        return fault
    quoteless = basis is TriggerSource.MAKER and maker_price(store, symbol, side) is None
    if quoteless and not is_paused(store, symbol):
        return Words("the market maker of {symbol} shows no quote").bind(symbol=symbol)
    return None


def is_possible(store: Store, account: Account, symbol: str, price: Decimal) -> bool:
    """Whether a trade can have been made at this price today."""
    if (instrument := store.market.find(symbol)) is None:
        return False
    low, high = store.market.limits(instrument)
    if not (low or high) and symbol in account.prices:
        quote, _read_at = account.prices[symbol]
        low = quote.limit_down
        high = quote.limit_up
    if not (low or high) and instrument.kind is Kind.SHARE and (close := instrument.previous_close):
        low = close * (1 - _WIDEST_LIMIT)
        high = close * (1 + _WIDEST_LIMIT)
    return (low or price) <= price <= (high or price)


def days_extreme(store: Store, hold: Trigger) -> Decimal | None:
    """Return the day's low for a trigger below the market, and its high for one above."""
    instrument = store.market.find(hold.watched)
    return instrument.primary.number("low" if hold.falls else "high") if instrument else None


def set_now(store: Store, hold: Trigger) -> Trigger:
    """Return the trigger as set at this moment, so that earlier trades do not count."""
    instrument = store.market.find(hold.watched)
    return replace(
        hold,
        set_at=store.market.time_of(instrument) if instrument else None,
        extreme=days_extreme(store, hold),
        passed_at=None,
    )
