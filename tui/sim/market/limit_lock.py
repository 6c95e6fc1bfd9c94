"""A share that spends part of the compressed day at a limit, behind a queue."""

from collections.abc import Callable
from datetime import time
from decimal import Decimal
from functools import partial
from random import Random

from tui.sim.market import crowd
from tui.sim.market.book import Order, Side, opposite
from tui.sim.market.market import Market

# In minutes of the day.
_LOCKS = 10 * 60 + 30
_PEAKS = 13 * 60
_BREAKS = 16 * 60 + 30
_STEP = 10
_FIRST_LOTS = 500_000
_PEAK_LOTS = 2_000_000


class LimitLock:
    """The script of one queue: it forms, grows, drains and breaks. `side` is the queue's."""

    def __init__(self, market: Market, symbol: str, side: Side, random: Random) -> None:
        self._market = market
        self._symbol = symbol
        self._side = side
        self._random = random

    def steps(self) -> list[tuple[time, Callable[[], None]]]:
        minutes = range(_LOCKS, _BREAKS + 1, _STEP)
        return [(time(*divmod(minute, 60)), partial(self._step, minute)) for minute in minutes]

    def _step(self, minute: int) -> None:
        market = self._market
        listing = market.listing(self._symbol)
        if listing.phase != "continuous" or listing.limits is None:
            return
        limit = listing.limits[self._side == "buy"]
        if minute == _LOCKS:
            market.revalue(self._symbol, limit)
        queue = listing.book[self._side].queue_at(limit)
        missing = _size_at(minute) - (queue.quantity if queue else 0)
        if missing:
            self._enter(self._side if missing > 0 else opposite(self._side), limit, abs(missing))
        if minute == _BREAKS:
            away = 0.98 if self._side == "buy" else 1.02
            market.revalue(self._symbol, listing.instrument.nearest(float(limit) * away))

    def _enter(self, side: Side, price: Decimal, lots: int) -> None:
        listing = self._market.listing(self._symbol)
        self._market.matcher.enter(listing, Order(side, price, lots, crowd.member(self._random)))
        self._market.publish(listing)


def _size_at(minute: int) -> int:
    if minute <= _PEAKS:
        return _FIRST_LOTS + (_PEAK_LOTS - _FIRST_LOTS) * (minute - _LOCKS) // (_PEAKS - _LOCKS)
    return _PEAK_LOTS * (_BREAKS - minute) // (_BREAKS - _PEAKS)
