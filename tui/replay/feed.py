"""Plays a recording or a capture into the store: pause, step, speed and jumps forward.

Every engine imports this, so the readers of all the protocols are imported only for a replay.
"""

import asyncio
import logging
import math
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING

from tui.core.text import _, clean
from tui.domain.status import LinkState
from tui.ports.recording_format import DamagedError
from tui.replay.clock import RecordedClock
from tui.replay.seek_time import END, read_moment
from tui.state.store import Store
from tui.system.os.archives import Unpacked, UnreadableError, damaged, unpacked
from tui.system.tasks import Changes

if TYPE_CHECKING:
    from tui.replay.index.checkpoint import Checkpoint
    from tui.replay.playback import Playback

__all__ = ["CaptureError", "RecordedClock", "ReplayFeed", "check_capture"]

log = logging.getLogger(__name__)
CaptureError = UnreadableError
REPLAY = "replay"
"""The dirty key of a change in the replay's state."""
# Seconds of the file. Longer silences, such as the wait for the open, are cut short.
MAX_PAUSE = 3.0
# Real seconds that it makes up for, when playing has taken longer than the pace allows.
MAX_CATCH_UP = 1.0
_WAS_FLOWING = (LinkState.UP, LinkState.LAGGING, LinkState.CATCHING_UP)


def check_capture(path: Path) -> tuple[str, ...]:
    """Return the first symbols in the file, or raise `CaptureError` if it cannot be replayed."""
    from tui.replay.detect_format import first_symbols

    with unpacked(path) as source:
        return first_symbols(source)


@dataclass
class _JumpTarget:
    """Where a jump or a step is going."""

    text: str
    moment: datetime | None
    """The target time. None until the file gives a time to read the text against."""
    must_move: bool = False
    out_of_reach: bool = False


class ReplayFeed:
    """Plays one file into the store, as the feeds that it was recorded from."""

    def __init__(
        self,
        name: str,
        store: Store,
        path: Path,
        speed: float | None,
        clock: RecordedClock | None = None,
        between_packets: Callable[[], Awaitable[None]] | None = None,
    ) -> None:
        """A `speed` of None plays as fast as possible. `clock` is the one that the market reads.

        The replay waits for `between_packets` before each packet.
        """
        self._store = store
        self.path = path
        self.speed = speed
        self._clock = clock or RecordedClock(store.clock)
        self.names = feed_names(path, name)
        self._feeds = [store.open_feed(name) for name in self.names]
        self.checkpoint: Checkpoint | None = None
        """Where `run` is to begin."""
        self.paused = False
        self.ended = False
        self._between_packets = between_packets
        self.problem: str | None = None
        self._source: Unpacked | None = None
        self._goal: _JumpTarget | None = None
        self._changes = Changes()
        self._changed = False
        self._due = 0.0
        self._ended_at = 0.0

    @property
    def time(self) -> datetime | None:
        now = self._store.market.clock()
        return now and now.replace(microsecond=0)

    @property
    def fraction(self) -> float:
        return self._source.fraction if self._source else self._ended_at

    @property
    def offset(self) -> int | None:
        """How much of the content has been read, or None unless the file is being played."""
        return self._source.offset if self._source else None

    @property
    def jumping(self) -> bool:
        return self._goal is not None

    def pause(self, paused: bool) -> None:
        self.paused = paused
        self._goal = None
        self._change()

    def set_speed(self, speed: float | None) -> None:
        self.speed = speed
        self._change()

    def aim_at(self, text: str, *, must_move: bool = False) -> None:
        """Play at once to the end of that second. Raises `RefusalError` for what is no time."""
        moment = read_moment(text, self.time or self._store.clock.now())
        self._goal = None if self.ended else _JumpTarget(text, self.time and moment, must_move)
        self._change()

    async def arrival(self) -> bool:
        """Wait for the present jump to end. False if the file ends first."""
        if (goal := self._goal) is None:
            return not self.ended
        await self._changes.until(lambda: self._goal is not goal)
        return not goal.out_of_reach

    async def run(self) -> None:
        """Play the file to its end, from `checkpoint` if it has one that can be used."""
        try:
            if not await self._play_from(self.checkpoint):
                await self._play_from(None)
            self._ended_at = 1.0
        except UnreadableError as error:
            self.problem = str(error)
        finally:
            self._end()

    async def _play_from(self, checkpoint: "Checkpoint | None") -> bool:
        """Return False, with nothing played, if the checkpoint cannot be used."""
        from tui.replay.playback import open_playback

        with unpacked(self.path) as source:
            try:
                playback = open_playback(source, self._feeds, self._clock, self._horizon)
                if checkpoint and not await self._resume(checkpoint, source, playback):
                    return False
                self._source = source
                await self._play(playback)
            except DamagedError:
                raise damaged(source.name) from None
            finally:
                self._ended_at = self.fraction
                self._source = None
        return True

    async def _resume(
        self, checkpoint: "Checkpoint", source: Unpacked, playback: "Playback"
    ) -> bool:
        try:
            await asyncio.to_thread(checkpoint.seek, source)
            checkpoint.restore(self._store.market, self._feeds, self._clock, playback)
        except ValueError as error:
            log.warning("The replay's checkpoint is not used: %s", error)
            return False
        return True

    async def _play(self, playback: "Playback") -> None:
        self._due = self._store.clock.monotonic()
        for gap in playback.steps():
            await asyncio.sleep(0)
            if self._between_packets:
                await self._between_packets()
            await self._wait_for(gap)

    def _horizon(self) -> float:
        """The seconds of the file in which no stop, alert, paper order or user needs the market."""
        goal = self._goal
        market = self._store.market
        if market.tick_bus.listeners or not (goal or (self.speed is None and not self.paused)):
            return 0.0
        if goal is None or (now := market.clock()) is None:
            return math.inf
        return (goal.moment - now).total_seconds() if goal.moment else 0.0

    async def _wait_for(self, gap: float) -> None:
        """Wait out `gap` seconds of the file at the present speed, allowing for pauses and
        jumps."""
        left = min(gap, MAX_PAUSE)
        monotonic = self._store.clock.monotonic
        while not (self._goal and self._is_short_of(self._goal, gap)):
            if self.paused:
                await self._changes.next()
                self._due = monotonic()
                continue
            if (speed := self.speed) is None:
                return
            now = monotonic()
            # Counting from when the last was due keeps the work of playing out of the pace.
            self._due = max(self._due, now - MAX_CATCH_UP) + left / speed
            if self._due <= now or not await self._is_changed_within(self._due - now):
                return
            left = max(self._due - monotonic(), 0) * speed
            self._due = monotonic()

    async def _is_changed_within(self, seconds: float) -> bool:
        self._changed = False
        return await self._changes.until(lambda: self._changed, seconds)

    def _is_short_of(self, goal: _JumpTarget, gap: float) -> bool:
        must_move = goal.must_move
        goal.must_move = False
        if (now := self._store.market.clock()) is None or not gap:
            return True
        goal.moment = goal.moment or read_moment(goal.text, now.replace(microsecond=0))
        if must_move or now - goal.moment < timedelta(seconds=1 - gap):
            return True
        self._goal = None
        self._due = self._store.clock.monotonic()
        self._change()
        return False

    def _end(self) -> None:
        market = self._store.market
        # Which feed shows an instrument is settled while it is still known which were up.
        if len(market.feeds()) > 1:
            for instrument in market.instrument_index:
                market.current(instrument)
        for link in (feed.link for feed in self._feeds):
            if self.problem:
                link.set(LinkState.FAILED, self.problem)
            elif link.link.state in _WAS_FLOWING or len(self._feeds) == 1:
                link.set(LinkState.ENDED, _("The recording has ended."))
        if (goal := self._goal) and goal.moment and goal.moment != END and self.time:
            goal.out_of_reach = goal.moment > self.time
        self.ended = True
        self._goal = None
        self._change()

    def _change(self) -> None:
        self._changed = True
        self._changes.notify()
        self._store.dirty.add(REPLAY)


def feed_names(path: Path, otherwise: str) -> list[str]:
    """A recording's feeds. A capture, or a file whose fault playing it will show, has one."""
    from tui.replay.detect_format import heading_of

    try:
        with unpacked(path) as source:
            heading = heading_of(source)
    except UnreadableError:
        heading = None
    return list(dict.fromkeys(map(clean, heading.feeds))) if heading else [otherwise]
