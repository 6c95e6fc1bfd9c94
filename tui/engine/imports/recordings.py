"""A recording or a raw capture, played into the history through the live engine's collector."""

from collections.abc import Iterator
from datetime import date, datetime, time
from functools import cache, partial
from pathlib import Path

from tui.core.text import _
from tui.domain.history import Source
from tui.domain.market.events import FeedTime, MarketEvent
from tui.domain.orders.preview import Cause, RefusalError
from tui.domain.orders.reasons import Reason
from tui.domain.reference.calendar import HALF_DAY_CLOSE, ISTANBUL, session_close
from tui.engine.history.market_collector import MarketCollector
from tui.engine.imports.precedence import heard_whole
from tui.engine.imports.report import FileKind, FileReport
from tui.engine.imports.tally import Tally
from tui.marketdata.feeds.feed_clock import in_istanbul
from tui.ports.recording_format import MARK, DamagedError
from tui.replay.clock import RecordedClock
from tui.replay.detect_format import heading_of
from tui.replay.players import play_recording
from tui.replay.raw_capture import Capture, play_capture
from tui.replay.window import never_watched
from tui.state.store import Store
from tui.storage.history.store import History
from tui.system.clock import ShiftedClock
from tui.system.os.archives import Unpacked, damaged, unpacked

_TRADES_IN_A_WRITE = 50_000
_NAMELESS_MARKET = "TIP"
"""The market of an instrument that a TIP capture gives only by its number."""


def is_market_data(source: Unpacked) -> bool:
    """Whether the file is a recording or a raw capture."""
    if source.head.startswith(MARK):
        return True
    capture = Capture(source.head)
    return bool(capture.feed(source.head) or capture.finish())


def import_recording(
    path: Path, history: History | None, day: date | None, report: FileReport, *, dry_run: bool
) -> None:
    """Store the file's trades and prices, unless it is a dry run, and add them to the report.

    Of a damaged file, all before the damage is kept. Raises `RefusalError` and `UnreadableError`.
    """
    with unpacked(path) as source:
        heading = heading_of(source)
        report.kind = FileKind.RECORDING if heading else FileKind.CAPTURE
        began = heading.began if heading else _start_of_capture(source, day, report)
    if heading and heading.simulated and history and not history.simulated:
        reason = Reason(
            "recording_is_simulated",
            "It was recorded from the simulator or the demo, so it stays out of your real history. "
            "Watch it with tahta replay, or import it with the simulator's config.",
        )
        raise RefusalError(reason, Cause.INPUT)
    clock = RecordedClock(ShiftedClock(began))
    store = Store(clock)
    is_download = heading is not None and not heading.timed
    origin = Source.REPLAY if is_download else Source.LIVE
    collector = MarketCollector(store.market, origin)
    feeds = [store.open_feed(name) for name in (heading.feeds if heading else ["capture"])]
    tally = Tally()
    saved_slot = None

    def save() -> None:
        rows = collector.collect()
        tally.add(rows)
        if history and not dry_run:
            rows.write(history)

    with unpacked(path) as source:
        try:
            if heading:
                steps = play_recording(source, feeds, clock, never_watched)
            else:
                steps = play_capture(source, feeds[0], never_watched)
            for _gap in steps:
                # A day is marked whole only if it is collected between its close and the next day.
                slot = _slot_after_the_close(store.market.clock())
                if collector.waiting >= _TRADES_IN_A_WRITE or slot not in (None, saved_slot):
                    saved_slot = slot
                    save()
        except DamagedError:
            raise damaged(source.name) from None
        finally:
            save()
            report.taken += tally.taken(
                origin, cache(partial(heard_whole, history)) if history else lambda _day: {}
            )
    if bad := sum(link.bad_packets for link in store.links.feeds.values()):
        report.notes.append(_("Packets that could not be read: {count}.").format(count=bad))


def _slot_after_the_close(now: datetime | None) -> tuple[date, int, int] | None:
    """The half hour that the feed's clock is in, or None while the day's session lasts."""
    if now is None or now.hour < HALF_DAY_CLOSE.hour or now < session_close(now.date()):
        return None
    return now.date(), now.hour, now.minute // 30


def _start_of_capture(source: Unpacked, given: date | None, report: FileReport) -> datetime:
    """Midnight on the first date that the capture names. A replay would assume today."""
    day = given
    for event in _events(source):
        key = getattr(event, "key", None)
        if isinstance(key, tuple) and key[0] == _NAMELESS_MARKET:
            reason = Reason(
                "capture_has_no_symbols",
                "It lacks TIP's basic data, so its instruments have numbers and no symbols. "
                "Import a capture that begins with the day's first message.",
            )
            raise RefusalError(reason, Cause.INPUT)
        if isinstance(event, FeedTime) and not isinstance(stated := event.moment, time):
            day = in_istanbul(stated).date() if isinstance(stated, datetime) else stated
            break
    if day is None:
        reason = Reason(
            "capture_has_no_date",
            "The capture does not say which day it is from. Add --date, such as --date 2026-10-23.",
        )
        raise RefusalError(reason, Cause.INPUT)
    if given not in (None, day):
        report.notes.append(_("It is dated {day}, so --date was not used.").format(day=day))
    return datetime.combine(day, time(), ISTANBUL)


def _events(source: Unpacked) -> Iterator[MarketEvent]:
    capture = Capture(source.head)
    for chunk in source.chunks():
        yield from capture.feed(chunk)
    yield from capture.finish()
