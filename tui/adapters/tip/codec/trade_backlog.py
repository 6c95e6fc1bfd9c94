"""The part of a backlog that keeps trades and statistics, in a run for each instrument.

None is dropped, since bars and listeners need every one. They wait only so that the store can take
many of one instrument together. Each keeps its place, which is its number among the messages.
"""

import re

from msgspec import Struct

from tui.adapters.tip.codec import fast_path
from tui.adapters.tip.codec.decoder import Decoder
from tui.adapters.tip.codec.fast_path import END
from tui.domain.market.events import MarketEvent, Overtaken
from tui.domain.reference.instruments import BIST, VIOP, InstrumentId

KINDS = frozenset({b"t", b"d", b"u", b"v", b"w"})
ID = re.compile(rb";i([1-9][0-9]{0,17});")
is_usual_head = re.compile(rb".;i[1-9][0-9]{0,17}(?:;s[0-9]{1,2}|)").fullmatch


class Run(Struct, gc=False):
    """One instrument's messages that wait, and their places."""

    messages: bytearray
    places: list[int]


class TradeBacklog:
    """Runs that wait. Nothing else may act on an instrument that has one."""

    def __init__(self, decoder: Decoder) -> None:
        self._decoder = decoder
        self._runs: dict[bytes, Run] = {}
        self.by_head: dict[bytes, Run] = {}
        """The runs, empty or not, by what comes before a message's time, such as `t;i1846;s1`."""
        self.waiting: dict[bytes, Run] = {}
        """Those that are not empty, by id, the oldest first."""
        self.size = 0

    @property
    def oldest(self) -> int | None:
        """The place of the earliest message that waits."""
        return next(iter(self.waiting.values())).places[0] if self.waiting else None

    def open(self, head: bytes, message: bytes) -> Run | None:
        """Return the run that the caller must add this message to, or None if it cannot wait."""
        if (named := ID.search(message)) is None:
            return None
        if (run := self.waiting.get(name := named[1])) is None:
            context = self._decoder.context
            listing = context.listings.get(name.decode())
            if listing is None or listing.key[0] not in (BIST, VIOP) or context.day is None:
                return None
            if name not in self._runs:
                self._runs[name] = Run(bytearray(), [])
            run = self.waiting[name] = self._runs[name]
        if head not in self.by_head and is_usual_head(head):
            self.by_head[head] = run
        return run

    def settle_down_to(self, size: int, events: list[MarketEvent]) -> None:
        while self.size > size:
            self.settle(next(iter(self.waiting)), events)

    def settle(self, name: bytes, events: list[MarketEvent]) -> None:
        if (run := self.waiting.pop(name, None)) is not None:
            self._decode(self._decoder.context.listings[name.decode()].key, run, events)
            self.size -= len(run.messages)
            run.messages.clear()
            run.places = []

    def _decode(self, key: InstrumentId, run: Run, events: list[MarketEvent]) -> None:
        context = self._decoder.context
        usual: list[MarketEvent] = []
        start = 0
        for text in texts_of(run.messages):
            found = (
                fast_path.trade(context, text)
                if text[0] in "td"
                else fast_path.statistics(context, text[0], text)
            )
            if found:
                usual.append(found[0])
                continue
            end = start + len(usual)
            late = self._decoder.read_late([text.encode("latin-1")])
            events.append(Overtaken(key, usual, run.places[start:end], is_ordinary=True))
            events.append(Overtaken(key, late, [run.places[end]] * len(late), is_ordinary=False))
            usual = []
            start = end + 1
        events.append(Overtaken(key, usual, run.places[start:], is_ordinary=True))


def texts_of(messages: bytearray) -> list[str]:
    """Split for the fast path's patterns, which match only ASCII after a known head."""
    return messages.decode("latin-1").split(chr(END))[:-1]
