"""Detects when a TIP connection has finished replaying the day and reached the present.

After a login the server sends every message from the requested sequence number on, and then goes on
with live ones. SoupBinTCP marks no boundary between the two. Until it is passed, prices are history
and must not trigger a stop or price an order. So the replay counts as over only when the socket has
been drained and one of these holds:

- The last frame was a heartbeat, which a server sends only when it has nothing else to send.
- The messages' time stamps have stayed in step with our clock.
- The stamps advance at the rate of real time while we are often idle. This covers a busy market,
  which leaves no room for heartbeats, when the feed is delayed or our clock is wrong.

A pause alone is never a sign: a network that stalls in the middle of the morning must not make the
morning's prices look live. If the stamps later leap ahead while still far in the past, the verdict
was wrong and catching up starts again.
"""

from datetime import datetime, time, timedelta

from tui.adapters.tip.timeouts import TipTiming
from tui.domain.status import Progress
from tui.system.clock import Clock

IN_STEP = timedelta(seconds=2)
LEAP = timedelta(minutes=1)
# Messages a second. The real market averages as many, so a slower replay would never end.
SLOWEST_REPLAY = 2000
READS_IN_A_BACKLOG = 16
# Little is sent outside these hours, so the bar gives the time there no weight.
BUSY_FROM = time(9, 30)
BUSY_UNTIL = time(18, 10)


class CatchUp:
    """Tracks one connection's replay. `done` is true once it has reached the present."""

    def __init__(self, clock: Clock, timing: TipTiming, *, local: bool = False) -> None:
        """A `local` server is on this machine, and may be a simulator whose time runs fast."""
        self._clock = clock
        self._timing = timing
        self._local = local
        self._runs_fast = False
        self.begin()

    def begin(self) -> None:
        """Start catching up afresh."""
        self.done = False
        self._began = self._clock.now()
        self._messages = 0
        self._first: datetime | None = None
        self._reached: datetime | None = None
        self._received_at = self._running_since = self._clock.monotonic()
        self._in_step_since: float | None = None
        self._pace_sample: tuple[float, datetime, int] | None = None
        self._waited = 0.0
        self._full_reads = 0

    def on_messages(self, messages: int, reached: datetime | None) -> None:
        """Note a batch's size and its latest stamp, `reached`, before it is applied."""
        now = self._clock.monotonic()
        if self.done and reached and self._reached and not self._runs_fast:
            gained = reached - self._reached - timedelta(seconds=now - self._received_at)
            # Time runs too fast, and is long past: the server had only paused in its replay.
            if gained > LEAP and self._clock.now() - reached > LEAP:
                self.begin()
        self._messages += messages
        self._received_at = now
        self.on_reached(reached)

    def on_reached(self, reached: datetime | None) -> None:
        """Note the latest stamp, which may be decoded only some time after its message came."""
        if self._messages:
            self._first = self._first or reached
            self._reached = reached

    def on_read(self, *, drained: bool, heartbeat: bool, waited: float) -> None:
        """Decide after a read whether the replay is over.

        `drained` means that nothing more was there to read, `heartbeat` that the last frame was
        one, and `waited` is the seconds spent idle for this read.
        """
        if not self.done:
            self._full_reads = 0 if drained else self._full_reads + 1
            if self._local and self._full_reads >= READS_IN_A_BACKLOG:
                self._pace_sample = None
            signs = (heartbeat, self._is_in_step(), self._keeps_real_pace(waited))
            self.done = drained and any(signs)

    def progress(self) -> Progress:
        """Estimate how far the replay has come, for the progress bar."""
        first = self._first
        reached = self._reached
        seconds = int(self._clock.monotonic() - self._running_since)
        if first is None or reached is None:
            return Progress(self._messages, seconds=seconds)
        day = reached.date()
        zone = reached.tzinfo
        opens, closes = (datetime.combine(day, at, zone) for at in (BUSY_FROM, BUSY_UNTIL))
        end = self._clock.now()
        if end > closes > reached:
            end = closes
        start = opens if first < opens < end else first
        fraction = (reached - start) / (end - start) if end > start else 1.0
        return Progress(self._messages, reached, round(min(max(fraction, 0.0), 0.99), 2), seconds)

    def _is_in_step(self) -> bool:
        """Return whether the stamps have been close to our clock for the settling time."""
        now = self._clock.monotonic()
        reached = self._reached
        settle = self._timing.settle
        if reached is None or abs(self._clock.now() - reached) > IN_STEP:
            self._in_step_since = None
            return False
        if reached >= self._began and self._in_step_since is None:
            self._in_step_since = now
        since = self._received_at if self._in_step_since is None else self._in_step_since
        return now - since >= settle

    def _keeps_real_pace(self, waited: float) -> bool:
        """Return whether the feed's time ran at about the real rate over a whole sample.

        We must also have been idle for a quarter of it. Otherwise the rate might only be our own
        top speed in a backlog.
        """
        now = self._clock.monotonic()
        reached = self._reached
        if reached is None:
            return False
        if self._pace_sample is None:
            self._pace_sample = (now, reached, self._messages)
            self._waited = 0.0
            return False
        self._waited += waited
        elapsed = now - self._pace_sample[0]
        feed_seconds = (reached - self._pace_sample[1]).total_seconds()
        if elapsed < self._timing.pace:
            return False
        rate = (self._messages - self._pace_sample[2]) / elapsed
        self._pace_sample = None
        if feed_seconds / elapsed < 0.75 or self._waited < elapsed / 4:
            return False
        if feed_seconds / elapsed <= 1.25:
            return True
        is_today = reached.date() == self._clock.now().date()
        self._runs_fast = self._local and is_today and rate < SLOWEST_REPLAY and self._is_flowing()
        return self._runs_fast

    def _is_flowing(self) -> bool:
        return self._clock.monotonic() - self._received_at < 1.5 * self._timing.heartbeat
