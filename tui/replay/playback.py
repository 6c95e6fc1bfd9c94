"""The playing of one file, whether a recording or a capture."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Protocol

from tui.marketdata.ingestion.feed_writer import MarketWriter
from tui.ports.replay import Resumable
from tui.replay.clock import RecordedClock
from tui.replay.detect_format import first_symbols, heading_of
from tui.replay.players import RecordingPlayback
from tui.replay.raw_capture import CapturePlayback
from tui.replay.window import Horizon
from tui.system.os.archives import Unpacked


class Playback(Resumable, Protocol):
    """Applies a file to the store, a step at a time."""

    is_at_rest: bool
    """Whether this step ends a chunk, with all of it applied. Only then can it be saved."""
    rest_at: float
    """An offset in the content at which a window must end, so that a checkpoint can be taken."""
    reached: datetime | None
    """The latest time that the feed's clock has shown inside a window, where no step ends."""

    @property
    def can_save(self) -> bool: ...

    def steps(self) -> Iterator[float]:
        """Play, yielding the seconds of the file to wait before going on."""


def open_playback(
    source: Unpacked, feeds: Sequence[MarketWriter], clock: RecordedClock, horizon: Horizon
) -> Playback:
    """Raises `UnreadableError` and `DamagedError`, as its steps do."""
    if heading_of(source):
        return RecordingPlayback(source, feeds, clock, horizon)
    first_symbols(source)
    return CapturePlayback(source, feeds[0], horizon)
