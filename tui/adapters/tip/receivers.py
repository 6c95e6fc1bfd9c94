"""The receivers that take market and analytics messages to the store and the recording."""

import asyncio
from collections.abc import Sequence
from datetime import datetime, time

from tui.adapters.tip.codec.backlog import Backlog
from tui.adapters.tip.codec.decoder import Decoder
from tui.adapters.tip.timeouts import TipTiming
from tui.core import formatting
from tui.core.signals import Signal
from tui.core.text import _
from tui.domain.market.exchange_events import AnalyticsBegun, DayBegun
from tui.domain.reference.exchange_rules import ISTANBUL
from tui.domain.status import LinkState, Progress
from tui.ports.feed import Batch, FeedWriter
from tui.ports.recording_format import Kind
from tui.ports.recording_sink import RecordingSink
from tui.system.clock import Clock

# Definitions, yesterday's summaries, limits and states, which are sent once and needed all day.
_SENT_ONCE = (b"BD", b"EOBd", b"s;", b"m;", b"r;", b"Is;")
_INITIALS = frozenset(start[0] for start in _SENT_ONCE)
MAX_RETAINED_BYTES = 16_000_000
_RETAINED_IN_A_BATCH = 100
# A few milliseconds of decoding. Each stage is quicker for running longer, while it is in cache.
_MESSAGES_IN_A_STEP = 450
_BYTES_IN_A_STEP = 64_000


def _sent_once(messages: Sequence[bytes]) -> list[bytes]:
    return [one for one in messages if one and one[0] in _INITIALS and one.startswith(_SENT_ONCE)]


class _Receiver:
    """What the two receivers share: one decoder, one feed and one recording sink."""

    def __init__(
        self,
        feed: FeedWriter,
        clock: Clock,
        decoder: Decoder,
        timing: TipTiming,
        sink: RecordingSink | None = None,
    ) -> None:
        self._feed = feed
        self._clock = clock
        self._link = feed.link
        self._decoder = decoder
        self._timing = timing
        self._sink = sink or RecordingSink("tip")
        self._decoded: Sequence[bytes] = ()

    def decode(self, messages: Sequence[bytes]) -> Batch:
        self._decoded = messages
        return self._decoder.read(messages)

    def settle(self) -> bool:
        return False

    def _on_the_day(self, stamp: time | None) -> datetime | None:
        day = self._decoder.context.day or self._clock.now().date()
        return None if stamp is None else datetime.combine(day, stamp, ISTANBUL)

    def _count(self) -> None:
        self._link.update(bad_packets=self._decoder.bad, unknown_packets=self._decoder.unknown)


class MarketReceiver(_Receiver):
    """The `Receiver` of the market data connection."""

    def __init__(
        self,
        feed: FeedWriter,
        clock: Clock,
        decoder: Decoder,
        timing: TipTiming,
        sink: RecordingSink | None = None,
    ) -> None:
        super().__init__(feed, clock, decoder, timing, sink)
        feed.mark_complete()
        self.has_ids = asyncio.Event()
        """Set once the instruments' ids are known, which the analytics need."""
        self._retained: list[list[bytes]] = []
        self._room = MAX_RETAINED_BYTES if sink else 0
        self._sink.opened.subscribe(self._restate)
        self.begun = Signal[[]]()
        """A new run is about to be applied."""

    @property
    def retained(self) -> list[bytes]:
        """The messages from which a recording can start midway."""
        return [message for batch in self._retained for message in batch]

    def retain(self, messages: list[bytes]) -> None:
        """Take over what an earlier receiver retained."""
        starts = range(0, len(messages), _RETAINED_IN_A_BATCH)
        self._retained = [messages[start : start + _RETAINED_IN_A_BATCH] for start in starts]
        self._room = MAX_RETAINED_BYTES - sum(map(len, messages))

    def answered(self, milliseconds: int) -> None:
        self._link.update(latency_ms=milliseconds)

    def begin(self, *, from_start: bool) -> None:
        self.begun.emit()
        self._sink.write(Kind.BEGIN if from_start else Kind.LOST)
        if from_start:
            self._room += sum(len(message) for batch in self._retained for message in batch)
            self._retained.clear()
            self._decoder.start_again()
            self._feed.apply([DayBegun()])
        else:
            # The server would not go back to 1, so the ids already known are all there is.
            self._decoder.context.lose_books()
            self._feed.mark_lost()

    def reached(self) -> datetime | None:
        return self._on_the_day(self._decoder.time)

    def apply(self, events: Batch, *, replaying: bool) -> None:
        self._sink.write(Kind.HISTORY if replaying else Kind.DATA, self._decoded)
        if self._room > 0 and (kept := _sent_once(self._decoded)):
            self._retained.append(kept)
            self._room -= sum(map(len, kept))
        self._apply(events, replaying=replaying)

    def _restate(self) -> None:
        """Start a recording midway, from the retained messages and the current books.

        Asking the server for the day again would leave the feed stale for minutes.
        """
        if self._retained:
            self._sink.write(Kind.BEGIN)
            for messages in self._retained:
                self._sink.write(Kind.HISTORY, messages)
            self._sink.write(Kind.LOST)
            for listing_id, listing in self._decoder.context.listings.items():
                if books := listing.books.restated(listing_id):
                    self._sink.write(Kind.HISTORY, books)
            if not self._feed.replaying:
                self._sink.write(Kind.PRESENT)

    def _apply(self, events: Batch, *, replaying: bool) -> None:
        self._feed.replaying = self._decoder.replaying = replaying
        if events:
            self._feed.apply(events)
        if self._decoder.context.basic_data_ended:
            self.has_ids.set()

    def in_the_present(self) -> None:
        self._decoder.replaying = False
        if (events := self._decoder.read(())) or self._feed.replaying:
            self._sink.write(Kind.PRESENT)
        self._apply(events, replaying=False)
        self._feed.clear_lag(forget_best=True)
        self.has_ids.set()

    def report(
        self, state: LinkState, detail: str | None = None, progress: Progress | None = None
    ) -> None:
        lag = self._feed.lag
        if state is LinkState.UP and lag >= self._timing.lag:
            message = _("Prices arrive {lag} late. Check the network.")
            state = LinkState.LAGGING
            detail = message.format(lag=formatting.duration(lag))
        if state in (LinkState.CONNECTING, LinkState.DOWN, LinkState.FAILED):
            self._link.update(latency_ms=None)
        self._link.update(state=state, detail=detail, progress=progress)
        self._count()


class BatchingReceiver(MarketReceiver):
    """A `MarketReceiver` that decodes a replay in batches. Its session must `settle` it."""

    def __init__(
        self,
        feed: FeedWriter,
        clock: Clock,
        decoder: Decoder,
        timing: TipTiming,
        sink: RecordingSink | None = None,
    ) -> None:
        super().__init__(feed, clock, decoder, timing, sink)
        self._backlog = Backlog(decoder)
        self._gathered: list[bytes] = []
        """The latest reads of a replay, which the backlog has not seen yet."""
        self._gathered_bytes = 0

    @property
    def is_settled(self) -> bool:
        return self._backlog.is_empty and not self._gathered

    def begin(self, *, from_start: bool) -> None:
        self._apply_trades()
        if not from_start:
            self._settle_all()
        self._backlog.clear()
        super().begin(from_start=from_start)

    def decode(self, messages: Sequence[bytes]) -> Batch:
        self._decoded = messages
        if not self._feed.replaying:
            return self._decoder.read(messages)
        self._gathered += messages
        self._gathered_bytes += sum(map(len, messages))
        # The next read will be about as large as this. Basic data is too slow to be gathered.
        has_room = (
            len(self._gathered) + len(messages) <= _MESSAGES_IN_A_STEP
            and self._gathered_bytes < _BYTES_IN_A_STEP
            and self._decoder.context.basic_data_ended
        )
        return [] if has_room else self._read_gathered()

    def settle(self) -> bool:
        self._apply_gathered()
        if not self._backlog.is_empty:
            self._feed.apply(self._backlog.settle())
        return not self._backlog.is_empty

    def report(
        self, state: LinkState, detail: str | None = None, progress: Progress | None = None
    ) -> None:
        if state is LinkState.CATCHING_UP:
            self._apply_gathered()
        else:
            # If the link is lost, no further read comes to push the last trades through.
            self._apply_trades()
        super().report(state, detail, progress)

    def _read_gathered(self) -> Batch:
        messages = self._gathered
        self._gathered = []
        self._gathered_bytes = 0
        return self._backlog.read(messages)

    def _apply_gathered(self) -> None:
        if self._gathered:
            self._feed.apply(self._read_gathered())

    def _apply_trades(self) -> None:
        self._apply_gathered()
        if not self._backlog.is_empty:
            self._feed.apply(self._backlog.settle_trades())

    def _settle_all(self) -> None:
        self._apply_gathered()
        if not self._backlog.is_empty:
            self._feed.apply(self._backlog.settle_all())

    def _restate(self) -> None:
        self._settle_all()
        super()._restate()

    def _apply(self, events: Batch, *, replaying: bool) -> None:
        if self._feed.replaying and not replaying:
            self._settle_all()
            # Live messages pass it by, and may give its ids to other instruments.
            self._backlog.clear()
        super()._apply(events, replaying=replaying)
        # The backlog skips what need not be converted, and the decoder must put off nothing more.
        self._decoder.replaying = False


class AnalyticsReceiver(_Receiver):
    """The `Receiver` of the analytics connection."""

    def answered(self, milliseconds: int) -> None:
        pass

    def begin(self, *, from_start: bool) -> None:
        self._sink.write(Kind.ANALYTICS_BEGIN)
        self._decoder.forget_analytics()
        self._feed.apply([AnalyticsBegun()])

    def reached(self) -> datetime | None:
        return self._on_the_day(self._decoder.analytics_time)

    def apply(self, events: Batch, *, replaying: bool) -> None:
        self._sink.write(Kind.ANALYTICS, self._decoded)
        self._feed.apply(events)

    def in_the_present(self) -> None:
        pass

    def report(
        self, state: LinkState, detail: str | None = None, progress: Progress | None = None
    ) -> None:
        self._link.update(analytics=state, analytics_detail=detail)
        self._count()
