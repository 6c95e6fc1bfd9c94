"""How late a feed's prices are, measured against this machine's clock.

Two things are measured, because either can be late alone. One is the feed's own clock. The other is
the stamps of each market's trades: a server can tell the right time and still hold prices back, and
a licence can cover shares and not VIOP. A quiet instrument is judged with its market, never by the
age of its own last trade.
"""

from datetime import datetime, time, timedelta
from functools import lru_cache

from tui.domain.reference.exchange_rules import (
    SHARE_DAY,
    VIOP_DAY_AND_EVENING,
    Phase,
    scheduled_phase,
)
from tui.domain.reference.instruments import BIST, INDEX, VIOP
from tui.domain.status import Delay, Staleness
from tui.marketdata.feeds.feed_clock import FeedClock
from tui.system.clock import Clock

MAX_DELAY = timedelta(seconds=60)
MAX_LEAD = timedelta(minutes=5)
"""How slow this machine's clock may be. Much more could hide a delay of a quarter of an hour."""
LEAST_USUAL_DELAY = timedelta(minutes=14)
"""Unlicensed prices are 15 minutes late. Less, on a feed that was on time, is a stall."""
USUAL_DELAY = timedelta(minutes=20)
"""A trade older than this may be a quiet instrument's last, so it proves nothing alone."""
OLD_TRADES_TO_BELIEVE = 3
_HOUR = timedelta(hours=1)
_MAX_ZONE_ERROR = timedelta(hours=15)
_NO_TIME = timedelta(0)
_TIMETABLES = {BIST: SHARE_DAY, INDEX: SHARE_DAY, VIOP: VIOP_DAY_AND_EVENING}
_BEFORE_THE_OPEN = frozenset({Phase.CLOSED, Phase.OPENING_AUCTION, Phase.UNCROSSING})


class FeedDelay:
    """One feed's delay in each market. Nothing is measured until `is_measured` is set."""

    def __init__(self, clock: Clock, feed_clock: FeedClock) -> None:
        self._clock = clock
        self._feed_clock = feed_clock
        self.is_measured = False
        self.has_own_clock = False
        """The feed and every live account are the simulator's, so its time may be any."""
        self.needs_trades = False
        """The feed tells no time but that of its trades, so until one comes nothing is known."""
        self._clock_is_old = False
        """The feed's latest time came with its replay of the day. In a quiet hour that is long
        past, and shows no delay."""
        self._clock_was_on_time = False
        self._now = self._clock_moved_at = clock.now()
        self._behind = _NO_TIME
        self._of_clock: Delay | None = None
        self._on_time: dict[str, datetime] = {}
        """By market, the stamp of its latest trade that came on time."""
        self._late: dict[str, tuple[timedelta, datetime]] = {}
        """By market, the age of its latest late trade, and when that came."""
        self._old: dict[str, tuple[datetime, int]] = {}
        """By market, the latest of a run of very old stamps, and the length of that run."""
        self._book_moved_at: dict[str, datetime] = {}

    def on_clock_moved(self, *, replaying: bool) -> None:
        """Note that the feed's clock has accepted a new stamp."""
        self._clock_is_old = replaying
        self._clock_moved_at = self._clock.now()

    def read_clocks(self) -> datetime:
        """Compare the two clocks, and return the later. The other methods use this comparison."""
        ours = self._clock.now()
        theirs = self._feed_clock.now()
        if theirs is None or not self._shows_delay(ours - theirs, ours):
            theirs = ours
        elif abs(ours - theirs) <= MAX_DELAY:
            self._clock_was_on_time = True
        self._now = max(ours, theirs)
        self._behind = ours - theirs
        is_unknown = abs(self._behind) > MAX_DELAY and _hides_delay(self._behind)
        seconds = round(self._behind.total_seconds())
        self._of_clock = Delay(Staleness.DELAY_UNKNOWN, seconds) if is_unknown else None
        return self._now

    def on_trade(self, market: str, stamp: datetime) -> None:
        """Note the stamp of a trade that has just arrived, and is not history."""
        age = self._now - stamp
        if age <= MAX_DELAY:
            # Yesterday's closing trade has no date, so in the morning it seems to lie ahead.
            if age >= -MAX_LEAD:
                self._on_time[market] = stamp
                if self._late or self._old:
                    self._late.pop(market, None)
                    self._old.pop(market, None)
        elif not self._trades_on_time(market):
            is_latest = age <= USUAL_DELAY and stamp >= self._on_time.get(market, stamp)
            if is_latest or self._ends_run_of_old_trades(market, stamp):
                self._late[market] = age, self._now

    def on_earlier_trade(self, market: str, stamp: datetime, compared_at: datetime) -> None:
        """The same, for a trade that arrived when `read_clocks` gave that time."""
        now = self._now
        self._now = compared_at
        self.on_trade(market, stamp)
        self._now = now

    def on_book_moved(self, market: str) -> None:
        """Note a change in a book, which in the opening auction a delayed feed cannot show yet."""
        self._book_moved_at[market] = self._now

    def of(self, market: str) -> Delay | None:
        """Return why the market's prices are not known to be live, or None if they are."""
        if not self.is_measured or self._of_clock:
            return self._of_clock
        is_judged_alone = market == VIOP or market in self._on_time or market in self._late
        judged = market if is_judged_alone else BIST
        if self._trades_on_time(judged):
            return None
        if late := self._late.get(judged):
            age, came_at = late
            if not (judged in self._on_time and _was_a_stall(age, self._now - came_at)):
                return Delay(Staleness.DELAYED, round(age.total_seconds()))
        if self.needs_trades and judged not in self._on_time:
            return self._without_trades(market)
        if self._behind > MAX_DELAY:
            return Delay(Staleness.DELAYED, round(self._behind.total_seconds()))
        return None

    def _shows_delay(self, behind: timedelta, now: datetime) -> bool:
        """Whether the feed's clock says anything of the prices that it would send now."""
        if self._clock_is_old:
            # While shares trade, a live feed's replay would not end a quarter of an hour ago.
            is_usual = LEAST_USUAL_DELAY <= behind <= USUAL_DELAY
            return is_usual and scheduled_phase(SHARE_DAY, now) is Phase.CONTINUOUS
        return not (self._clock_was_on_time and _was_a_stall(behind, now - self._clock_moved_at))

    def _without_trades(self, market: str) -> Delay | None:
        """Judge by the timetable a market of which no trade has shown the delay."""
        if market not in _TIMETABLES or self._behind > MAX_DELAY:
            return Delay(Staleness.DELAY_UNKNOWN)
        phases = _recent_phases(market, self._now.replace(second=0, microsecond=0))
        if phases == {Phase.CLOSED}:
            # Late or not, these are the closing prices.
            return None
        if not (phases <= _BEFORE_THE_OPEN and self._now.time() < time(12)):
            return Delay(Staleness.DELAY_UNKNOWN)
        moved_at = self._book_moved_at.get(VIOP if market == VIOP else BIST)
        if moved_at and self._now - moved_at <= MAX_DELAY and Phase.UNCROSSING not in phases:
            return None
        return Delay(Staleness.DELAY_UNKNOWN, is_before_open=True)

    def _trades_on_time(self, market: str) -> bool:
        latest = self._on_time.get(market)
        return latest is not None and self._now - latest <= MAX_DELAY

    def _ends_run_of_old_trades(self, market: str, stamp: datetime) -> bool:
        latest, length = self._old.get(market, (None, 0))
        if stamp != latest:
            length = length + 1 if latest and stamp > latest else 1
        self._old[market] = stamp, length
        return length >= OLD_TRADES_TO_BELIEVE


def _was_a_stall(lateness: timedelta, since: timedelta) -> bool:
    """Whether a feed that had been on time was only held up, with nothing late `since`."""
    return MAX_DELAY < lateness < LEAST_USUAL_DELAY and since > MAX_DELAY


@lru_cache(maxsize=8)
def _recent_phases(market: str, now: datetime) -> frozenset[Phase]:
    """Return the phases that a feed could be showing now, whether it is live or delayed."""
    minutes = range(USUAL_DELAY // timedelta(minutes=1) + 1)
    moments = (now - timedelta(minutes=ago) for ago in minutes)
    return frozenset(scheduled_phase(_TIMETABLES[market], moment) for moment in moments)


def _hides_delay(behind: timedelta) -> bool:
    """Whether this difference shows our own clock to be too wrong to measure by.

    A difference of whole hours is a wrong time zone. With the feed ahead, its prices are then live.
    With the feed behind, they might also be that old."""
    error = abs(behind - round(behind / _HOUR) * _HOUR)
    is_in_reach = abs(behind) <= _MAX_ZONE_ERROR
    if behind > _NO_TIME:
        return is_in_reach and error <= MAX_DELAY
    return not (is_in_reach and error <= MAX_LEAD)
