"""A checkpoint: the whole state at one place in a file, from which a replay can resume."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

import msgspec
from msgspec import Struct
from msgspec.structs import asdict, replace

from tui.core.text import _
from tui.domain.market.stored import Stored, restored, taken
from tui.domain.status import Link
from tui.marketdata.ingestion.feed_writer import MarketWriter
from tui.marketdata.market import Market
from tui.marketdata.snapshot import file as snapshot
from tui.replay.clock import RecordedClock
from tui.replay.index.shelf import Shelf
from tui.replay.playback import Playback
from tui.system import gc_tuning
from tui.system.os.archives import Member, Unpacked

_LEVEL = 1


class _RecordedTime(Stored):
    _at: int | None
    _seconds: float


class _Lag(Stored):
    _received_at: float
    _least_delay: float
    _last_delay: float
    lag: float


class _Delay(Stored):
    _clock_is_old: bool
    _clock_was_on_time: bool
    _clock_moved_at: datetime
    _on_time: dict[str, datetime]
    _late: dict[str, tuple[timedelta, datetime]]
    _old: dict[str, tuple[datetime, int]]
    _book_moved_at: dict[str, datetime]


class _Feed(Struct, frozen=True):
    """What a snapshot leaves out of a feed, because live it depends on this machine's clock."""

    link: Link
    lag: _Lag
    delay: _Delay


class _Content(Struct, frozen=True):
    offset: int
    member: Member
    playback: bytes
    time: _RecordedTime
    feeds: list[_Feed]
    market: bytes


@dataclass(frozen=True)
class Stage:
    """What a file is played into."""

    market: Market
    feeds: Sequence[MarketWriter]
    clock: RecordedClock


def take(stage: Stage, playback: Playback, offset: int, member: Member, shelf: Shelf) -> bytes:
    """Return a checkpoint of a playback that is at rest."""
    feeds = [
        _Feed(
            feed.link.link,
            taken(_Lag, feed.clock),
            taken(_Delay, stage.market.feed(feed.name).delay),
        )
        for feed in stage.feeds
    ]
    with gc_tuning.paused():
        market = snapshot.dump(stage.market, shelf)
    time = taken(_RecordedTime, stage.clock)
    content = _Content(offset, member, playback.save(), time, feeds, market)
    return zlib.compress(msgspec.msgpack.encode(content), _LEVEL)


class Checkpoint:
    """A checkpoint that has been read. Whatever cannot use it raises `ValueError`."""

    def __init__(self, data: bytes, shelf: Shelf) -> None:
        self._shelf = shelf
        try:
            self._content = msgspec.msgpack.decode(zlib.decompress(data), type=_Content)
        except (zlib.error, msgspec.DecodeError) as error:
            raise ValueError(error) from error

    def seek(self, source: Unpacked) -> None:
        """Move a source that has given nothing yet. It may take a while, and touches no store."""
        source.skip_to(self._content.offset, self._content.member)

    def restore(
        self,
        market: Market,
        feeds: Sequence[MarketWriter],
        clock: RecordedClock,
        playback: Playback,
    ) -> None:
        """Fill an empty market, which stays empty if this fails. It can be done only once."""
        content = self._content
        self._content = replace(content, playback=b"", market=b"")
        try:
            playback.restore(content.playback)
        except msgspec.DecodeError as error:
            raise ValueError(error) from error
        with gc_tuning.paused():
            snapshot.load(market, content.market, self._shelf)
        restored(clock, content.time)
        for feed, stored in zip(feeds, content.feeds, strict=True):
            restored(feed.clock, stored.lag)
            restored(market.feed(feed.name).delay, stored.delay)
            # The index is built in English.
            detail = stored.link.detail and _(stored.link.detail)
            feed.link.update(**asdict(replace(stored.link, detail=detail)))
