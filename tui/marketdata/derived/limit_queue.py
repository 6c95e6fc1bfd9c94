"""Reads the queue at a daily limit from the book and the quote. Nothing here runs unasked."""

from collections import deque
from decimal import Decimal

from tui.domain.market.limit_queue import Limit, LimitQueue
from tui.domain.orders.order import Side
from tui.domain.reference.exchange_rules import Phase
from tui.marketdata.instrument import Instrument
from tui.marketdata.market import Market

TREND_SECONDS = 20
"""How far back a queue's rate of change looks. A whole minute would hide that it has turned."""
MIN_TREND_SECONDS = 5
_SIDES = {Limit.CEILING: Side.BUY, Limit.FLOOR: Side.SELL}


def queue_lots(market: Market, instrument: Instrument, limit: Limit) -> int | None:
    """Return the lots bid at the ceiling or offered at the floor: 0 if the price is not there.

    None is unknown, and must fire nothing. Whether the prices are stale is the caller's to ask.
    """
    price = _price_of(market, instrument, limit)
    if price is None or not _trades_continuously(market, instrument):
        return None
    feed_state = instrument.primary
    side = _SIDES[limit]
    if feed_state.best(side) == price:
        return feed_state.lots_at_best(side)
    # Feeds empty a book, or its first row, on the way to sending it again.
    is_blank = all(feed_state.best(either) is None for either in Side)
    return None if is_blank or feed_state.book.lacks_first_row(side) else 0


def limit_queue(market: Market, instrument: Instrument) -> LimitQueue | None:
    """Return the queue of an instrument that is at a limit, and note its size for the trend."""
    for limit, side in _SIDES.items():
        price = _price_of(market, instrument, limit)
        if price and instrument.primary.best(side) == price:
            if not _trades_continuously(market, instrument):
                break
            lots = instrument.primary.lots_at_best(side)
            queue = LimitQueue(limit, price, lots)
            if lots is None or market.stale(instrument, allow_delay=True):
                instrument.queue_sizes = None
                return queue
            return LimitQueue(limit, price, lots, _trend(market, instrument, price, lots))
    instrument.queue_sizes = None
    return None


def _price_of(market: Market, instrument: Instrument, limit: Limit) -> Decimal | None:
    floor, ceiling = market.limits(instrument)
    return (ceiling if limit is Limit.CEILING else floor) or None


def _trades_continuously(market: Market, instrument: Instrument) -> bool:
    """Whether orders match as they come. A crossed book is an auction that no feed reports."""
    bid, ask = (instrument.primary.best(side) for side in (Side.BUY, Side.SELL))
    if bid is not None and ask is not None and bid >= ask:
        return False
    return market.state_of(instrument).phase in (Phase.CONTINUOUS, Phase.EVENING)


def _trend(market: Market, instrument: Instrument, price: Decimal, lots: int) -> int | None:
    """Keep a size each second, and return the lots a minute since the oldest that is kept."""
    now = market.monotonic()
    sizes = instrument.queue_sizes = instrument.queue_sizes or deque()
    while sizes and not (sizes[0][1] == price and 0 <= now - sizes[0][0] <= TREND_SECONDS):
        sizes.popleft()
    if not sizes or now - sizes[-1][0] >= 1:
        sizes.append((now, price, lots))
    then, _price, lots_then = sizes[0]
    if now - then < MIN_TREND_SECONDS:
        return None
    return round((lots - lots_then) * 60 / (now - then))
