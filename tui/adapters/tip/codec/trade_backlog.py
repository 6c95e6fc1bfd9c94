"""The part of a backlog that keeps trades and statistics, in a run for each instrument.

None is dropped, since bars and listeners need every one. They wait only so that the store can take
many of one instrument together. Each keeps its place, which is its number among the messages.
"""

import re
from typing import cast

from msgspec import Struct

from tui.adapters.tip.codec import fast_path
from tui.adapters.tip.codec.decoder import Decoder
from tui.adapters.tip.codec.fast_path import END
from tui.domain.market.events import MarketEvent, Overtaken
from tui.domain.reference.instruments import BIST, VIOP

KINDS = frozenset({b"t", b"d", b"u", b"v", b"w"})
_SOURCE = re.compile(rb";i([1-9][0-9]{0,17})(?:;s[0-9]{1,2}|)")


class Run(Struct, gc=False):
    """One instrument's messages that wait, and their places."""

    id: str
    messages: bytearray
    places: list[int]


class TradeBacklog:
    """Runs that wait. Nothing else may act on an instrument that has one."""

    def __init__(self, decoder: Decoder) -> None:
        self._decoder = decoder
        self._runs: dict[str, Run] = {}
        self.by_head: dict[bytes, Run] = {}
        """The runs, empty or not, by what comes before a message's time, such as `t;i1846;s1`."""
        self.waiting: dict[str, Run] = {}
        """Those that are not empty, by id, the oldest first."""
        self.size = 0

    @property
    def oldest(self) -> int | None:
        """The place of the earliest message that waits."""
        return next(iter(self.waiting.values())).places[0] if self.waiting else None

    def open(self, head: bytes) -> Run | None:
        """Return the run that the caller must add a message to, or None if it cannot wait."""
        # A trade's id may come last, after fields that differ each time.
        source = head[head.rfind(b";i") :]
        run = self.by_head.get(b"t" + source)
        if run is not None and run.places:
            return run
        context = self._decoder.context
        listing = context.listings.get(name := id_in(source))
        if listing is None or listing.key[0] not in (BIST, VIOP) or context.day is None:
            return None
        if run is None:
            run = self._runs.setdefault(name, Run(name, bytearray(), []))
            self.by_head |= {kind + source: run for kind in KINDS}
        self.waiting[name] = run
        return run

    def settle_down_to(self, size: int, events: list[MarketEvent]) -> None:
        while self.size > size:
            self.settle(next(iter(self.waiting)), events)

    def settle(self, name: str, events: list[MarketEvent]) -> None:
        if (run := self.waiting.pop(name, None)) is not None:
            self._decode(run, events)
            self.size -= len(run.messages)
            run.messages.clear()
            run.places = []

    def _decode(self, run: Run, events: list[MarketEvent]) -> None:
        context = self._decoder.context
        listing = context.listings[run.id]
        key = listing.key
        read = fast_path.kept_trades(context, listing, run.messages.decode("latin-1"))
        refused = [] if all(read) else [number for number, one in enumerate(read) if one is None]
        texts = texts_of(run.messages) if refused else []
        usual = cast("list[MarketEvent]", read)
        start = 0
        for end in refused:
            late = self._decoder.read_late([texts[end].encode("latin-1")])
            events.append(Overtaken(key, usual[start:end], run.places[start:end], is_ordinary=True))
            events.append(Overtaken(key, late, [run.places[end]] * len(late), is_ordinary=False))
            start = end + 1
        events.append(Overtaken(key, usual[start:], run.places[start:], is_ordinary=True))


def id_in(source: bytes) -> str:
    """Return the id in what usually comes before a message's time, such as `;i1846;s1`, or none."""
    found = _SOURCE.fullmatch(source)
    return found[1].decode() if found else ""


def texts_of(messages: bytearray) -> list[str]:
    """Split for the fast path's patterns, which match only ASCII after a known head."""
    return messages.decode("latin-1").split(chr(END))[:-1]
