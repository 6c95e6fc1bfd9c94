"""The part of a backlog that keeps trades and statistics, in a run for each instrument.

None is dropped, since bars and listeners need every one. They wait only so that the store can take
many of one instrument together. Each keeps its place, which is its number among the messages.
"""

import re
from typing import cast

from msgspec import Struct

from tui.adapters.tip.codec import fast_path
from tui.adapters.tip.codec.decoder import Decoder
from tui.domain.market.events import MarketEvent, Overtaken
from tui.domain.reference.instruments import BIST, VIOP

KINDS = frozenset({b"t", b"d", b"u", b"v", b"w"})
_SOURCE = re.compile(rb";i([1-9][0-9]{0,17})(?:;s[0-9]{1,2}|)")


class Run(Struct, gc=False):
    """One instrument's messages that wait, and their places."""

    id: str
    messages: list[bytes]
    places: list[int]
    arrivals: list[int]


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
            run = self._runs.setdefault(name, Run(name, [], [], []))
            self.by_head |= {kind + source: run for kind in KINDS}
        self.waiting[name] = run
        return run

    def settle_down_to(self, size: int, events: list[MarketEvent]) -> None:
        while self.size > size:
            self.settle(next(iter(self.waiting)), events)

    def settle(self, name: str, events: list[MarketEvent]) -> None:
        if (run := self.waiting.pop(name, None)) is not None:
            self._decode(run, events)
            self.size -= sum(map(len, run.messages)) + len(run.messages)
            run.messages.clear()
            run.places = []
            run.arrivals = []

    def _decode(self, run: Run, events: list[MarketEvent]) -> None:
        context = self._decoder.context
        listing = context.listings[run.id]
        key = listing.key
        read = fast_path.kept_trades(context, listing, run.messages)
        refused = [] if all(read) else [number for number, one in enumerate(read) if one is None]
        usual = cast("list[MarketEvent]", read)
        places, arrivals = run.places, run.arrivals
        start = 0
        for end in refused:
            late = self._decoder.read_late([run.messages[end]])
            part = slice(start, end)
            events.append(
                Overtaken(key, usual[part], places[part], arrivals[part], is_ordinary=True)
            )
            count = len(late)
            events.append(
                Overtaken(
                    key, late, [places[end]] * count, [arrivals[end]] * count, is_ordinary=False
                )
            )
            start = end + 1
        events.append(
            Overtaken(key, usual[start:], places[start:], arrivals[start:], is_ordinary=True)
        )


def id_in(source: bytes) -> str:
    """Return the id in what usually comes before a message's time, such as `;i1846;s1`, or none."""
    found = _SOURCE.fullmatch(source)
    return found[1].decode() if found else ""
