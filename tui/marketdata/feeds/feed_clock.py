"""One feed's time of day, from the times it sends, and how far behind it has fallen."""

from datetime import date, datetime, time, timedelta

from tui.domain.market.events import FeedTime
from tui.domain.reference.exchange_rules import ISTANBUL
from tui.ports.feed import SLIGHTLY_BEHIND
from tui.system.clock import Clock

FAR_AHEAD = timedelta(hours=1)
HALF_A_DAY = timedelta(hours=12)
DAY = timedelta(days=1)
STAMPS_TO_CONFIRM_JUMP = 5
_EVER = datetime(1900, 1, 1, tzinfo=ISTANBUL)


class FeedClock:
    """A feed's own time: its latest stamp, plus the time since that arrived.

    Stamps often lack a date, and single ones can be far off. The clock therefore only moves forward
    by plausible steps, and accepts a jump once several stamps in a row agree."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._moment: datetime | None = None
        self.long_ago = _EVER
        """Stamps before this are history, since the feed has already sent much later ones."""
        self._received_at = 0.0
        self._outliers: list[datetime] = []
        self.frozen = False
        """Whether the clock stands still between packets, as a recording's does."""
        self.day: date | None = None
        """None until the feed has named a date."""
        self.forget_lag()

    def forget_time(self) -> None:
        self._moment = None
        self.long_ago = _EVER
        self.forget_lag()

    def forget_lag(self) -> None:
        self._least_delay = float("inf")
        self._last_delay = float("-inf")
        self.lag = 0.0
        """Seconds by which the feed arrives later than it did at its best."""

    def now(self) -> datetime | None:
        if self._moment is None or self.frozen:
            return self._moment
        return self._moment + timedelta(seconds=self._clock.monotonic() - self._received_at)

    def place(self, stamp: time, now: datetime | None) -> datetime:
        """Date a time of day by the feed's date, or by ours while the feed has named none."""
        if now is None:
            return datetime.combine(self.day or self._clock.now().date(), stamp, ISTANBUL)
        moment = datetime.combine(now.date(), stamp, ISTANBUL)
        if moment - now > HALF_A_DAY and not self.frozen:
            return moment - DAY
        return moment + DAY if now - moment > DAY - SLIGHTLY_BEHIND else moment

    def moment_of(self, event: FeedTime) -> datetime | date:
        stated = event.moment
        if isinstance(stated, time):
            return self.place(stated, self.now())
        return in_istanbul(stated) if isinstance(stated, datetime) else stated

    def on_time(self, event: FeedTime) -> None:
        stated = self.moment_of(event)
        if isinstance(stated, datetime):
            if self.day is None and isinstance(event.moment, datetime):
                self.day = stated.date()
                self._moment = None
            self._consider_stamp(stated, self.now(), certain=event.certain)
        elif stated != self.day:
            self.day = stated
            self.forget_time()

    def _consider_stamp(self, moment: datetime, now: datetime | None, *, certain: bool) -> None:
        if self._moment is None or now is None:
            self.forget_lag()
        elif moment < self._moment - SLIGHTLY_BEHIND or (
            moment > now + FAR_AHEAD and not self.frozen
        ):
            if not (certain or self._is_confirmed_jump(moment)):
                return
            self.forget_lag()
        elif moment <= self._moment:
            self._outliers.clear()
            return
        self._move_to(moment)

    def _is_confirmed_jump(self, moment: datetime) -> bool:
        """Count an outlying stamp, and return whether a run of them shows this clock to be
        wrong."""
        if self._outliers and moment == self._outliers[-1]:
            return False
        if self._outliers and not timedelta(0) < moment - self._outliers[-1] <= SLIGHTLY_BEHIND:
            self._outliers.clear()
        self._outliers.append(moment)
        return len(self._outliers) >= STAMPS_TO_CONFIRM_JUMP

    def _move_to(self, moment: datetime) -> None:
        self._moment = moment
        self._received_at = self._clock.monotonic()
        self.long_ago = moment - SLIGHTLY_BEHIND
        self._outliers.clear()
        if self.day is not None and self.day != moment.date():
            self.day = moment.date()
            self.forget_lag()
        delay = self._received_at - moment.timestamp()
        self.lag = max(delay - self._least_delay, 0.0)
        # The best delay must be seen twice running, or one early stamp would leave a lasting lag.
        self._least_delay = min(self._least_delay, max(delay, self._last_delay))
        self._last_delay = delay


def in_istanbul(moment: datetime) -> datetime:
    return moment.astimezone(ISTANBUL) if moment.tzinfo else moment.replace(tzinfo=ISTANBUL)
