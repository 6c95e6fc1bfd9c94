"""A plain capture: a file of one feed's own bytes, which an adapter recognises."""

import math
from collections.abc import Iterator
from datetime import datetime
from itertools import chain

import msgspec

from tui.adapters.registry import every_spec
from tui.domain.market.events import FeedTime, MarketEvent
from tui.domain.status import LinkState
from tui.marketdata.ingestion.feed_writer import MarketWriter
from tui.ports.feed import Batch
from tui.ports.replay import CaptureFormat
from tui.replay.text_capture import TextNormaliser
from tui.replay.window import Horizon, Window, always_watched
from tui.system.os.archives import Unpacked, UnreadableError


def _format_of(head: bytes) -> CaptureFormat:
    formats = [spec.capture() for spec in every_spec() if spec.capture]
    recognised = (one for one in formats if one.recognises and one.recognises(head))
    return next(recognised, None) or next(one for one in formats if one.recognises is None)


class Capture:
    """Decodes a file as what its first bytes show it to be."""

    def __init__(self, head: bytes) -> None:
        sample = TextNormaliser(head)
        normalised = sample.feed(head) + sample.finish()
        found = _format_of(normalised)
        self._normaliser = TextNormaliser(
            head, by_lines=found.has_lines or sample.is_from_a_spreadsheet
        )
        if not self._normaliser.by_lines:
            normalised = TextNormaliser(head, by_lines=False).feed(head)
        self._decoder = found.decoder(normalised)
        self.packets = self._decoder.packets

    def feed(self, data: bytes) -> list[MarketEvent]:
        return self._decoder.feed(self._normaliser.feed(data))

    def finish(self) -> list[MarketEvent]:
        return self._decoder.feed(self._normaliser.finish()) + self._decoder.finish()

    def save(self) -> bytes:
        return msgspec.msgpack.encode((self._normaliser.save(), self._decoder.save()))

    def restore(self, state: bytes) -> None:
        text, packets = msgspec.msgpack.decode(state, type=tuple[bytes, bytes])
        self._normaliser.restore(text)
        self._decoder.restore(packets)


class CapturePlayback:
    """The `Playback` of a capture."""

    can_save = True

    def __init__(
        self, source: Unpacked, feed: MarketWriter, horizon: Horizon = always_watched
    ) -> None:
        self._source = source
        self._feed = feed
        self._horizon = horizon
        self._capture = Capture(source.head)
        self.is_at_rest = False
        self.rest_at = math.inf
        self.reached: datetime | None = None
        feed.mark_complete()
        feed.clock.frozen = True
        feed.link.set(LinkState.UP)

    def save(self) -> bytes:
        return self._capture.save()

    def restore(self, state: bytes) -> None:
        self._capture.restore(state)

    def steps(self) -> Iterator[float]:
        """Play, yielding the seconds to wait between stamps. Raises `UnreadableError`."""
        capture = self._capture
        window = None
        try:
            for chunk in self._source.chunks():
                # The first chunk may begin the day, which must come before anything that is held.
                if window is None and self._source.offset > len(chunk):
                    window = Window.open(capture.packets, self._feed.clock, self._horizon)
                events = capture.feed(chunk)
                if window:
                    window.size += len(chunk)
                    if not window.is_full and self._source.offset < self.rest_at:
                        continue
                    events = self._close(window)
                    window = None
                yield from self._play(events)
                self.is_at_rest = True
                yield 0
                self.is_at_rest = False
        except UnreadableError:
            yield from self._play(self._close(window))
            raise
        yield from self._play(self._close(window) + capture.finish())

    def _close(self, window: Window | None) -> list[MarketEvent]:
        """Apply what the window has conflated, and return the events that follow it."""
        if window is None:
            return []
        batches, rest = window.decoder.release()
        self._feed.apply(list(chain.from_iterable(batches)))
        self.reached = self._feed.now()
        return rest

    def _play(self, events: Batch) -> Iterator[float]:
        yield from by_their_own_times(self._feed, events)
        packets = self._capture.packets
        self._feed.link.update(bad_packets=packets.bad, unknown_packets=packets.unknown)


def play_capture(
    source: Unpacked, feed: MarketWriter, horizon: Horizon = always_watched
) -> Iterator[float]:
    """Apply a capture, yielding the seconds to wait between its stamps."""
    return CapturePlayback(source, feed, horizon).steps()


def by_their_own_times(feed: MarketWriter, events: Batch) -> Iterator[float]:
    """Apply a batch that has no arrival times, yielding the seconds between its stamps."""
    clock = feed.clock
    start = 0
    for place, event in enumerate(events):
        if type(event) is FeedTime:
            feed.apply(events[start:place])
            start = place
            before = clock.now()
            after = clock.moment_of(event)
            if before and isinstance(after, datetime) and after > before:
                yield (after - before).total_seconds()
            elif before and not isinstance(after, datetime):
                # A new date: the caller gets a last look at the old day.
                yield 0
    feed.apply(events[start:])
    yield 0
