"""A whole trading day, run in a few real seconds or minutes."""

import asyncio
from bisect import bisect_right
from collections.abc import Callable
from datetime import datetime, time, timedelta
from functools import partial
from random import Random

from tui.domain.reference.exchange_rules import ISTANBUL
from tui.sim.market import crowd
from tui.sim.market.book import SIDES, Order
from tui.sim.market.limit_lock import LimitLock
from tui.sim.market.listing import Listing
from tui.sim.market.market import Market
from tui.sim.market.phases import Phase, Segment, segment_of
from tui.system.clock import Clock

BREAKER_SYMBOL = "SASA"
_BREAKER_FALL = 0.05
CEILING_SYMBOL = "BURCE"
FLOOR_SYMBOL = "VESTL"
# The shares that open away from their previous close, and by how much.
_GAPS = {"ASELS": 0.034, "ASTOR": 0.052, "FENER": 0.021, "PGSUS": -0.027, "GUBRF": -0.041}

# How much of the run has passed at each time. Auctions get more than their share, to be seen.
_PACE = (
    (0.00, time(9, 30)),
    (0.04, time(9, 40)),
    (0.16, time(9, 55)),
    (0.19, time(10, 0)),
    (0.44, time(13, 30)),
    (0.53, time(13, 40)),
    (0.55, time(13, 42)),
    (0.80, time(18, 0)),
    (0.82, time(18, 1)),
    (0.92, time(18, 5)),
    (0.95, time(18, 8)),
    (1.00, time(18, 10)),
)
_INSTANT = timedelta(milliseconds=1)


class CompressedClock(Clock):
    """A clock that runs through the trading day in `seconds`, and then at the real rate.

    Only exchange time is compressed. `monotonic`, and so every deadline, stays real.
    """

    def __init__(self, real: Clock, seconds: float) -> None:
        self._real = real
        today = real.now().date()
        self._marks = [share * seconds for share, _time in _PACE]
        self._moments = [datetime.combine(today, each, ISTANBUL) for _share, each in _PACE]
        self._started: float | None = None
        # Time waits here for a step that is overdue, so that a stall cannot make it late.
        self.held_at: datetime | None = None

    def start(self) -> None:
        self._started = self._real.monotonic()

    def monotonic(self) -> float:
        return self._real.monotonic()

    def now(self) -> datetime:
        return min(self.unheld(), self.held_at) if self.held_at else self.unheld()

    def unheld(self) -> datetime:
        elapsed = 0.0 if self._started is None else self.monotonic() - self._started
        leg = bisect_right(self._marks, elapsed) - 1
        into = elapsed - self._marks[leg]
        if leg == len(self._marks) - 1:
            return self._moments[leg] + timedelta(seconds=into)
        part = into / (self._marks[leg + 1] - self._marks[leg])
        return self._moments[leg] + (self._moments[leg + 1] - self._moments[leg]) * part


class Day:
    """The script of a day: its auctions, a circuit breaker and two limit queues."""

    def __init__(self, market: Market, clock: CompressedClock) -> None:
        self.over = asyncio.Event()
        self._market = market
        self._clock = clock
        self._random = Random(f"{market.seed} day")
        steps: list[tuple[time, Callable[[], None]]] = [
            (time(9, 40), partial(self._collect, "opening_auction")),
            (time(9, 40), self._open_gaps),
            (time(9, 55), self._uncross),
            (time(10, 0), partial(market.set_phase, "continuous")),
            (time(10, 20), partial(self._release, *_GAPS)),
            (time(17, 0), partial(self._release, CEILING_SYMBOL, FLOOR_SYMBOL)),
            (time(13, 30), self._trip_breaker),
            (time(13, 40), partial(market.set_phase, "uncrossing", BREAKER_SYMBOL)),
            (time(13, 42), partial(market.set_phase, "continuous", BREAKER_SYMBOL)),
            (time(18, 0), partial(market.set_phase, "break")),
            (time(18, 1), partial(self._collect, "closing_auction")),
            (time(18, 5), self._uncross),
            (time(18, 8), partial(market.set_phase, "closing_price")),
            (time(18, 10), partial(market.set_phase, "closed")),
        ]
        for symbol, side in zip((CEILING_SYMBOL, FLOOR_SYMBOL), SIDES, strict=True):
            steps += LimitLock(market, symbol, side, self._random).steps()
        steps.sort(key=lambda step: step[0])
        self._steps = [(datetime.combine(market.today, at, ISTANBUL), act) for at, act in steps]
        self._wipe_day_under_way()
        self.advance()

    def start(self) -> None:
        self._clock.start()

    def advance(self) -> None:
        """Take every step that has come due."""
        while self._steps and self._steps[0][0] <= self._clock.unheld():
            self._clock.held_at, act = self._steps.pop(0)
            act()
        self._clock.held_at = self._steps[0][0] - _INSTANT if self._steps else None
        if not self._steps:
            self.over.set()

    def _wipe_day_under_way(self) -> None:
        market = self._market
        market.set_phase("closed")
        for listing in map(market.listing_of, market.instruments):
            listing.start_day()
            market.publish(listing)
        market.set_phase("break")

    def _collecting_shares(self) -> list[Listing]:
        shares = (each for each in self._market.instruments if segment_of(each) is Segment.SHARES)
        return [listing for listing in map(self._market.listing_of, shares) if listing.in_auction]

    def _collect(self, phase: Phase) -> None:
        self._market.set_phase(phase)
        for listing in self._collecting_shares():
            self._cross(listing)

    def _open_gaps(self) -> None:
        for symbol, gap in _GAPS.items():
            listing = self._market.listing(symbol)
            if listing.in_auction:
                self._market.revalue(
                    symbol, listing.instrument.nearest(float(listing.last) * (1 + gap))
                )

    def _release(self, *symbols: str) -> None:
        for symbol in symbols:
            self._market.listing(symbol).scripted_value = None

    def _cross(self, listing: Listing) -> None:
        side = self._random.choice(SIDES)
        lots = crowd.lots(listing, self._random, 3)
        order = Order(side, crowd.far_touch(listing, side), lots, crowd.member(self._random))
        self._market.matcher.enter(listing, order)
        self._market.publish(listing)

    def _uncross(self) -> None:
        for listing in self._collecting_shares()[:3]:
            lots = crowd.lots(listing, self._random)
            self._market.join_at_market(listing.instrument.code, self._random.choice(SIDES), lots)
        self._market.set_phase("uncrossing")

    def _trip_breaker(self) -> None:
        market = self._market
        listing = market.listing(BREAKER_SYMBOL)
        floor = listing.instrument.nearest(float(listing.last) * (1 - _BREAKER_FALL))
        lots = listing.book.bids.quantity_within(floor)
        if lots and listing.phase == "continuous":
            market.matcher.enter(listing, Order("sell", floor, lots, crowd.member(self._random)))
            market.publish(listing)
        market.set_phase("circuit_breaker", BREAKER_SYMBOL)
        self._cross(listing)
