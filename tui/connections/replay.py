"""Plays a saved Stream Server or TIP capture into the store, by the same path as a live feed."""

import asyncio
import codecs
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from itertools import islice
from pathlib import Path
from typing import BinaryIO

from tui.domain.events import FeedTime, InstrumentEvent, MarketEvent
from tui.domain.reports import LinkState
from tui.domain.text import _, clean
from tui.protocols.stream.capture import CaptureDecoder, wide_encoding
from tui.protocols.tip import capture as tip
from tui.store.store import Store

CHUNK_BYTES = 16_384
HEAD_BYTES = 262_144
FIRST_SYMBOLS = 20
# Seconds. Longer silences, such as the wait for the open, are cut short.
LONGEST_PAUSE = 3.0
_ARCHIVE_MARKS = (b"\x1f\x8b", b"PK\x03\x04", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd", b"BZh")


class CaptureError(Exception):
    """Names the cause and the fix."""


class _Capture:
    """Decodes a file as what its first bytes show it to be."""

    def __init__(self, head: bytes) -> None:
        encoding = wide_encoding(head)
        narrow = head.decode(encoding, "replace").encode() if encoding else head
        is_tip = tip.looks_like_tip(narrow)
        self._wide = (
            codecs.getincrementaldecoder(encoding)("replace") if encoding and is_tip else None
        )
        self._decoder = tip.CaptureDecoder(narrow) if is_tip else CaptureDecoder(head)
        self.packets = self._decoder.packets

    def feed(self, data: bytes) -> list[MarketEvent]:
        return self._decoder.feed(self._wide.decode(data).encode() if self._wide else data)

    def finish(self) -> list[MarketEvent]:
        return self._decoder.finish()


def check_capture(path: Path) -> tuple[str, ...]:
    """The first symbols in the file."""
    with _opened(path) as file:
        return _first_symbols(path, file.read(HEAD_BYTES))


class ReplayFeed:
    def __init__(self, name: str, store: Store, path: Path, speed: float | None) -> None:
        """A `speed` of None plays as fast as possible."""
        self._name, self._store, self._path, self._speed = name, store, path, speed
        self._link = store.links.add(name, is_feed=True)
        feed = store.market.feed(name)
        feed.complete = feed.clock.frozen = True
        self._clock = feed.clock
        self._due = 0.0

    async def run(self) -> None:
        """Returns at the end of the file."""
        try:
            with _opened(self._path) as file:
                await self._play(file)
        except CaptureError as error:
            self._link.set(LinkState.FAILED, str(error))
        else:
            self._link.set(LinkState.ENDED, _("The recording has ended."))

    async def _play(self, file: BinaryIO) -> None:
        head = file.read(HEAD_BYTES)
        _first_symbols(self._path, head)
        file.seek(0)
        decoder = _Capture(head)
        self._link.set(LinkState.UP)
        self._due = self._store.clock.monotonic()
        more = True
        while more:
            chunk = file.read(CHUNK_BYTES)
            more = bool(chunk)
            await self._deliver(decoder.feed(chunk) if more else decoder.finish())
            counts = decoder.packets
            self._link.update(bad_packets=counts.bad, unknown_packets=counts.unknown)
            await asyncio.sleep(0)

    async def _deliver(self, events: list[MarketEvent]) -> None:
        market, start = self._store.market, 0
        if self._speed:
            for place, event in enumerate(events):
                if isinstance(event, FeedTime):
                    market.apply(self._name, events[start:place])
                    start = place
                    await self._wait_for(event, self._speed)
        market.apply(self._name, events[start:])

    async def _wait_for(self, event: FeedTime, speed: float) -> None:
        before = self._clock.now()
        after = self._clock.moment_of(event)
        if before is None or not isinstance(after, datetime) or after <= before:
            return
        now = self._store.clock.monotonic()
        pause = min((after - before).total_seconds() / speed, LONGEST_PAUSE)
        # Counting from when the last second was due keeps the work of playing out of the pace.
        self._due = max(self._due, now - LONGEST_PAUSE) + pause
        await asyncio.sleep(max(self._due - now, 0))


@contextmanager
def _opened(path: Path) -> Iterator[BinaryIO]:
    name = clean(str(path))
    try:
        if not stat.S_ISREG(path.stat().st_mode):
            message = _("{path} is not a plain file. Give the capture's own path.")
            raise CaptureError(message.format(path=name))
        with path.open("rb") as file:
            yield file
    except FileNotFoundError:
        raise CaptureError(
            _("There is no file {path}. Check the path.").format(path=name)
        ) from None
    except OSError as error:
        message = _("{path} cannot be read ({cause}). Check the path and its permissions.")
        raise CaptureError(message.format(path=name, cause=error.strerror)) from None


def _first_symbols(path: Path, head: bytes) -> tuple[str, ...]:
    if head.startswith(_ARCHIVE_MARKS):
        message = _("{path} is compressed. Unpack it first.")
    elif not head.strip():
        message = _("{path} is empty. Give a file of what a Stream Server or TIP sent.")
    else:
        decoder = _Capture(head)
        events = decoder.feed(head) + (decoder.finish() if len(head) < HEAD_BYTES else [])
        codes = dict.fromkeys(
            event.key[1] for event in events if isinstance(event, InstrumentEvent)
        )
        if events:
            return tuple(islice(codes, FIRST_SYMBOLS))
        message = _(
            "{path} is not a Stream Server capture, nor one of TIP. Give a file of packets such as "
            "YU;1=GARAN;2=IMKBH;3=66.15| or of lines such as u;i1846;Pl66.15;"
        )
    raise CaptureError(message.format(path=clean(str(path))))
