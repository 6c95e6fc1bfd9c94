"""A feed's time as the ingestor reads it: once for a batch, and after each time event."""

from datetime import datetime, time
from functools import partial

from tui.core.bounded_cache import BoundedCache
from tui.marketdata.feeds.feed_clock import FeedClock
from tui.marketdata.feeds.feed_state import Feed
from tui.system.clock import Clock

_MOST_STAMPS = 1024


class ClockReading:
    """All that events take from the clocks, so that one can be applied later as of its arrival."""

    __slots__ = ("compared_at", "long_ago", "now", "placed", "price_stamps", "seconds")

    def __init__(self, feed: Feed, clock: Clock) -> None:
        self.compared_at = feed.delay.read_clocks() if feed.delay.is_measured else None
        """The time against which a trade's delay is measured, if it is."""
        now = feed.clock.now()
        self.seconds = (now or clock.now()).timestamp()
        if now is None and not feed.clock.frozen:
            now = clock.now()
        self.now = now = now and now.replace(microsecond=0)
        self.long_ago = feed.clock.long_ago
        self.placed = BoundedCache[time, datetime](partial(feed.clock.place, now=now), _MOST_STAMPS)
        """Times of day, with their dates."""
        self.price_stamps = BoundedCache(partial(_price_stamp, feed.clock, now), _MOST_STAMPS)
        """The same for the time of a last price, which is never later than now."""


def _price_stamp(clock: FeedClock, now: datetime | None, stated: time) -> datetime | None:
    # A refresh may carry yesterday's time, which must not outrank today's trades.
    return now and min(clock.place(stated, now), now)
