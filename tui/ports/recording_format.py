"""A recording before it is compressed: two lines of heading, then entries of stated length."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from enum import StrEnum
from typing import Annotated

import msgspec
from msgspec import Meta, Struct

MARK = b"TAHTA RECORDING "
VERSION = 1
MAX_ENTRY_BYTES = 4_000_000
MAX_FEEDS = 100
MICROSECONDS = 1_000_000
_LENGTH_BYTES = 4
_YEAR_9000 = 221_845_392_000 * MICROSECONDS

FeedKind = Annotated[str, Meta(min_length=1, max_length=64)]
"""The kind of the adapter that a feed came through."""


class DamagedError(Exception):
    """The bytes are not a readable recording."""


class TooNewError(Exception):
    """The recording is of a later format version than this Tahta reads."""

    def __init__(self, version: int) -> None:
        self.version = version


class Heading(Struct, frozen=True):
    """A recording's header: who wrote it, when, and of which feeds."""

    tahta: str
    began: Annotated[datetime, Meta(tz=True)]
    feeds: Annotated[dict[str, FeedKind], Meta(min_length=1, max_length=MAX_FEEDS)]
    """In the order of their rank."""
    timed: bool = True
    """False for a download, whose pace is in its messages' own times."""
    symbols: tuple[str, ...] = ()
    """The watchlist that was chosen, whose books were asked for."""
    simulated: bool = False
    """The recording was made from the simulator or the demo."""


class Kind(StrEnum):
    """The kind of an entry: a feed's data, or a change in the feed's state."""

    LINK = "link"
    BEGIN = "begin"
    DATA = "data"
    LOST = "lost"
    HISTORY = "history"
    PRESENT = "present"
    ANALYTICS_BEGIN = "analytics-begin"
    ANALYTICS = "analytics"
    OUTDATED = "outdated"


class Entry(Struct, frozen=True, array_like=True):
    """One timestamped record of one feed."""

    at: Annotated[int, Meta(ge=0, le=_YEAR_9000)]
    """Microseconds since 1970."""
    feed: Annotated[int, Meta(ge=0)]
    """The feed's index in the heading."""
    kind: Kind
    parts: Sequence[bytes]


_ENCODER = msgspec.msgpack.Encoder()
_ENTRIES = msgspec.msgpack.Decoder(Entry)


def write_heading(heading: Heading) -> bytes:
    return b"%b%d\n%b\n" % (MARK, VERSION, msgspec.json.encode(heading))


def write_entry(entry: Entry) -> bytes:
    body = _ENCODER.encode(entry)
    return len(body).to_bytes(_LENGTH_BYTES, "big") + body


def read_heading(head: bytes) -> tuple[Heading, int]:
    """Parse a recording's first bytes, and return the heading and its length."""
    first, _newline, rest = head.partition(b"\n")
    second, newline, _rest = rest.partition(b"\n")
    digits = first.removeprefix(MARK)
    if not (digits.isdigit() and len(digits) < 10):
        raise DamagedError
    if int(digits) > VERSION:
        raise TooNewError(int(digits))
    try:
        heading = msgspec.json.decode(second, type=Heading)
    except (msgspec.DecodeError, ValueError, RecursionError):
        raise DamagedError from None
    if not newline:
        raise DamagedError
    return heading, len(first) + len(second) + 2


class Reader:
    """An incremental parser, fed a recording from its start in chunks cut anywhere."""

    def __init__(self, head: bytes) -> None:
        self.heading, self._start = read_heading(head)
        self._pending = bytearray()

    def save(self) -> bytes:
        return msgspec.msgpack.encode((self._start, self._pending))

    def restore(self, state: bytes) -> None:
        self._start, self._pending = msgspec.msgpack.decode(state, type=tuple[int, bytearray])

    def feed(self, data: bytes) -> Iterator[Entry]:
        """Yield the entries that these bytes complete. Raises `DamagedError`."""
        pending = self._pending
        pending += data
        while len(pending) >= (body := self._start + _LENGTH_BYTES):
            length = int.from_bytes(pending[self._start : body], "big")
            if length > MAX_ENTRY_BYTES:
                raise DamagedError
            if len(pending) < body + length:
                return
            try:
                entry = _ENTRIES.decode(pending[body : body + length])
            except (msgspec.DecodeError, ValueError, RecursionError):
                raise DamagedError from None
            if entry.feed >= len(self.heading.feeds):
                raise DamagedError
            del pending[: body + length]
            self._start = 0
            yield entry
