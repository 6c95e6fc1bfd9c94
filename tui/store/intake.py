"""Applies one feed's events to the instruments, at packet rate."""

from collections.abc import Callable, Iterable
from datetime import date, datetime, time

from tui.domain.events import (
    BookReplaced,
    BookTotals,
    Defined,
    FeedTime,
    LevelChanged,
    MarketEvent,
    Quoted,
    Traded,
)
from tui.domain.instruments import Key, Kind
from tui.store.directory import Directory
from tui.store.feed_clock import in_istanbul
from tui.store.instrument import Instrument
from tui.store.marks import DEFINITIONS, Mark
from tui.store.phases import Phases
from tui.store.source import Feed, Source
from tui.system.clock import Clock


class Intake:
    def __init__(
        self,
        clock: Clock,
        marks: set[Mark],
        directory: Directory,
        phases: Phases,
        elect: Callable[[Instrument], None],
    ) -> None:
        self._clock, self._marks, self._directory = clock, marks, directory
        self._phases, self._elect = phases, elect
        self._day: date | None = None
        self._now: datetime | None = None
        self._seconds = 0.0

    def apply(self, feed: Feed, events: Iterable[MarketEvent]) -> None:
        self._read_clock(feed)
        instruments, mark = self._directory.by_key, self._marks.add
        for event in events:
            if isinstance(event, FeedTime):
                self._hear_time(feed, event)
                continue
            instrument = instruments.get(event.key) or self._add(feed, event.key)
            if instrument is None:
                continue
            source = instrument.sources.get(feed.name)
            if source is None:
                source = instrument.sources[feed.name] = Source(feed)
            mark(event.key)
            if isinstance(event, Defined):
                self._define(instrument, source, event)
                continue
            source.carries = True
            if len(instrument.sources) > 1:
                self._elect(instrument)
            if isinstance(event, LevelChanged):
                source.change_level(event)
            elif isinstance(event, Quoted):
                self._quote(instrument, source, event)
            elif isinstance(event, Traded):
                self._trade(instrument, source, event)
            elif isinstance(event, BookTotals):
                source.total(event)
            elif isinstance(event, BookReplaced):
                feed.complete = True
                source.replace_book(event)
            else:
                instrument.merge_greeks(event.greeks)

    def _add(self, feed: Feed, key: Key) -> Instrument | None:
        if self._directory.is_full:
            return None
        instrument = Instrument(key, feed)
        self._directory.add(instrument)
        self._marks.add(DEFINITIONS)
        return instrument

    def _define(self, instrument: Instrument, source: Source, event: Defined) -> None:
        source.feed.complete = True
        source.figures.update(event.figures)
        if instrument.define(event):
            self._directory.redefined(instrument)
            self._marks.add(DEFINITIONS)

    def _quote(self, instrument: Instrument, source: Source, event: Quoted) -> None:
        if event.kind is not None and instrument.kind in (None, Kind.OTHER):
            instrument.kind = event.kind
        last, said, stamp = event.figures.get("last"), event.figures.get("time"), None
        if last is not None and isinstance(said, time) and self._now is not None:
            # A refresh may carry yesterday's time, which must not outrank today's trades.
            stamp = min(source.feed.clock.place(said, self._now), self._now)
        source.quote(event, stamp)
        if last is not None and source is instrument.shown and (price := source.number("last")):
            instrument.spark.add(self._seconds, float(price))

    def _trade(self, instrument: Instrument, source: Source, event: Traded) -> None:
        stamp = event.at
        if isinstance(stamp, time):
            stamp = source.feed.clock.place(stamp, self._now)
        elif stamp is not None:
            stamp = in_istanbul(stamp)
            if source.feed.clock.day is None:
                self._notice_day(source.feed, max(stamp.date(), source.feed.day or date.min))
        if event.id is not None and not source.seen_ids.is_new(event.id, stamp):
            return
        sets_last = source.trade(event, stamp)
        if source is not instrument.shown:
            return
        moment = stamp or self._now
        instrument.record(source.feed, event, moment)
        if sets_last:
            instrument.spark.add(self._seconds, float(event.price))
            if moment is not None:
                self._phases.traded_at[instrument.key[0]] = moment

    def _hear_time(self, feed: Feed, event: FeedTime) -> None:
        feed.clock.hear(event)
        self._read_clock(feed)
        if feed.clock.day is not None:
            self._notice_day(feed, feed.clock.day)

    def _read_clock(self, feed: Feed) -> None:
        now = feed.clock.now()
        self._seconds = (now or self._clock.now()).timestamp()
        if now is None and not feed.clock.frozen:
            now = self._clock.now()
        self._now = now and now.replace(microsecond=0)

    def _notice_day(self, feed: Feed, day: date) -> None:
        if day == feed.day:
            return
        if feed.day is not None:
            for instrument in self._directory:
                if source := instrument.sources.get(feed.name):
                    source.start_day()
                # The tape is shared, so only the first feed to reach the day clears it.
                if day != self._day:
                    instrument.start_day()
                self._marks.add(instrument.key)
        self._day = day if feed.day else max(day, self._day or day)
        feed.day = day
