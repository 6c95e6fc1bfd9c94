"""A stretch of a file that goes into the store in one step, because nothing watches it."""

from collections.abc import Callable
from datetime import datetime, timedelta

from tui.domain.market.events import FeedTime
from tui.marketdata.feeds.feed_clock import FAR_AHEAD, FeedClock
from tui.ports.replay import Conflator

Horizon = Callable[[], float]
"""Gives the seconds of the file that may now pass unwatched."""

# The engine does nothing else during a window, which at this size is about a tenth of a second.
WINDOW_BYTES = 4_000_000
# An import must see the market between one session's close and the next one's start.
_MOST_SECONDS = 600.0
_LEAST_SECONDS = 2.0


def always_watched() -> float:
    return 0.0


def never_watched() -> float:
    return float("inf")


class Window:
    """Holds a decoder's events back, within one day and short of the horizon."""

    def __init__(self, decoder: Conflator, clock: FeedClock, seconds: float) -> None:
        self.decoder = decoder
        # A recording's clock is its latest stamp plus the time since, so each gets half.
        self.seconds = seconds / 2
        self.size = 0
        self._clock = clock
        self._began = clock.now()
        decoder.hold(self._is_within)

    @classmethod
    def open(cls, decoder: object, clock: FeedClock, horizon: Horizon) -> "Window | None":
        """Return None if the decoder cannot conflate, or the horizon is too near."""
        seconds = min(horizon(), _MOST_SECONDS)
        if seconds >= _LEAST_SECONDS and isinstance(decoder, Conflator):
            return cls(decoder, clock, seconds)
        return None

    @property
    def is_full(self) -> bool:
        return self.size >= WINDOW_BYTES or not self.decoder.is_holding

    def _is_within(self, stamp: FeedTime) -> bool:
        began = self._began
        moment = self._clock.moment_of(stamp)
        if began is None or not isinstance(moment, datetime) or moment.date() != began.date():
            return False
        return -FAR_AHEAD < moment - began < timedelta(seconds=self.seconds)
