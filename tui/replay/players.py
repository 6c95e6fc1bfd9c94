"""Playing Tahta's own recordings: each feed's entries take the path that they took live."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import datetime

import msgspec

from tui.adapters.registry import AdapterError, find_spec
from tui.core.text import _
from tui.domain.status import LinkState
from tui.marketdata.ingestion.feed_writer import MarketWriter
from tui.ports.feed import FeedWriter, LinkReporter, RecordingPlayer
from tui.ports.recording_format import DamagedError, Entry, Kind, Reader
from tui.ports.replay import Resumable
from tui.replay.clock import RecordedClock
from tui.replay.raw_capture import by_their_own_times
from tui.replay.window import Horizon, Window, always_watched
from tui.system.clock import Clock
from tui.system.os.archives import Unpacked, UnreadableError


def player_of(kind: str) -> Callable[[FeedWriter, Clock], RecordingPlayer] | None:
    """Return None if no installed adapter can replay this kind of feed."""
    try:
        spec = find_spec(kind, "feeds")
    except AdapterError:
        return None
    return spec.player if spec else None


def open_players(
    kinds: Iterable[str], writers: Iterable[FeedWriter], clock: Clock
) -> list[RecordingPlayer]:
    """Create a player for each feed. Raises `DamagedError` for a kind that has none."""
    players = []
    for kind, writer in zip(kinds, writers, strict=True):
        if (create := player_of(kind)) is None:
            raise DamagedError
        players.append(create(writer, clock))
    return players


class RecordingPlayback:
    """The `Playback` of a recording, into the feeds of its heading. Raises `DamagedError`."""

    def __init__(
        self,
        source: Unpacked,
        feeds: Sequence[MarketWriter],
        clock: RecordedClock,
        horizon: Horizon = always_watched,
    ) -> None:
        self._source = source
        self._feeds = feeds
        self._clock = clock
        self._reader = Reader(source.head)
        kinds = self._reader.heading.feeds.values()
        self._timed = timed = self._reader.heading.timed
        if len(kinds) != len(feeds):
            raise DamagedError
        # With several feeds, which one is shown depends on the order of their packets.
        self._horizon = horizon if len(feeds) == 1 else always_watched
        self._players = open_players(kinds, feeds, clock)
        resumable = [one for one in self._players if isinstance(one, Resumable)]
        self._parts: list[Resumable] = [self._reader, *resumable]
        self.can_save = len(resumable) == len(feeds)
        self.is_at_rest = False
        self.rest_at = math.inf
        self.reached: datetime | None = None
        self._window: Window | None = None
        self._held: list[int] = []
        """When each entry in the window arrived."""
        for feed, kind in zip(feeds, kinds, strict=True):
            feed.clock.frozen = not timed
            if timed and (spec := find_spec(kind, "feeds")) and spec.feed:
                feed.measure_delay()

    def save(self) -> bytes:
        return msgspec.msgpack.encode([part.save() for part in self._parts])

    def restore(self, state: bytes) -> None:
        states = msgspec.msgpack.decode(state, type=list[bytes])
        for part, its_state in zip(self._parts, states, strict=True):
            part.restore(its_state)

    def steps(self) -> Iterator[float]:
        """Play, yielding the seconds to wait before each entry."""
        try:
            for chunk in self._source.chunks():
                if self._window is None:
                    decoder = getattr(self._players[0], "packets", None)
                    self._window = Window.open(decoder, self._feeds[0].clock, self._horizon)
                for entry in self._reader.feed(chunk):
                    if not self._hold(entry):
                        yield from self._close_window()
                        yield from self._play(entry)
                if window := self._window:
                    window.size += len(chunk)
                    if not window.is_full and self._source.offset < self.rest_at:
                        continue
                yield from self._close_window()
                self.is_at_rest = True
                yield 0
                self.is_at_rest = False
        except (DamagedError, UnreadableError):
            yield from self._close_window()
            raise
        yield from self._close_window()

    def _hold(self, entry: Entry) -> bool:
        window = self._window
        if window is None or entry.kind is not Kind.DATA or not window.decoder.is_holding:
            return False
        is_in_order = not self._held or entry.at >= self._held[-1]
        if not is_in_order or self._clock.seconds_until(entry.at) >= window.seconds:
            return False
        self._players[0].decode(entry.parts)
        self._held.append(entry.at)
        return True

    def _close_window(self) -> Iterator[float]:
        if self._window is None:
            return
        feed = self._feeds[0]
        batches, rest = self._window.decoder.release()
        for at, batch in zip(self._held, batches, strict=True):
            if self._timed:
                self._clock.move_to(at)
            if now := feed.now():
                self.reached = max(now, self.reached or now)
            feed.apply(batch)
        self._window = None
        self._held = []
        if not batches:
            return
        # Only now has the decoder seen every packet. An empty read reports the bad ones.
        rest += self._players[0].decode(())
        if self._timed:
            feed.apply(rest)
        else:
            yield from by_their_own_times(feed, rest)

    def _play(self, entry: Entry) -> Iterator[float]:
        player = self._players[entry.feed]
        feed = self._feeds[entry.feed]
        if self._timed:
            yield self._clock.seconds_until(entry.at)
            self._clock.move_to(entry.at)
        if entry.kind is Kind.LINK:
            _show_link(feed.link, entry)
        elif not self._timed and entry.kind is Kind.DATA:
            yield from by_their_own_times(feed, player.decode(entry.parts))
        else:
            player.play(entry.kind, entry.parts)


def play_recording(
    source: Unpacked,
    feeds: Sequence[MarketWriter],
    clock: RecordedClock,
    horizon: Horizon = always_watched,
) -> Iterator[float]:
    """Apply a recording, yielding the seconds to wait before each entry. Raises `DamagedError`."""
    return RecordingPlayback(source, feeds, clock, horizon).steps()


def _show_link(link: LinkReporter, entry: Entry) -> None:
    try:
        state, *analytics = (LinkState(part.decode()) for part in entry.parts)
    except ValueError:
        raise DamagedError from None
    detail = None if state is LinkState.UP else _("So it was when this was recorded.")
    link.update(state=state, detail=detail, analytics=next(iter(analytics), None))
