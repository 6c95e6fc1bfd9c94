"""What the benchmarks play: a whole market's opening picture, and then its packets."""

import pickle
import re
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property
from pathlib import Path

from tests.benchmarks import real_flow
from tui.domain.reference.exchange_rules import ISTANBUL
from tui.sim.market.flow import Flow as OrderFlow
from tui.sim.market.instruments import Kind
from tui.sim.market.market import Market
from tui.sim.stream import packets
from tui.sim.tip.journal import frame
from tui.sim.tip.publisher import Publisher
from tui.system.clock import Clock

RATE = 10_000
_PACKET = re.compile(r"[^|]*\|(?:\r\n)?")
_STEP = 10


@dataclass(frozen=True)
class Size:
    packets: int = 200_000
    rate: int | None = RATE
    """It decides how many shares the simulator lists."""
    warrants: int = 9_400
    history: float = 1
    """The share of their full size that the history's day and store have."""
    recording: int = 5_000_000
    """The messages in the recording that is jumped in, and in the day that is caught up on."""


@dataclass(frozen=True)
class Flow:
    opening: bytes
    packets: list[bytes]


class _SteppedClock(Clock):
    def __init__(self):
        self._start = datetime.now(ISTANBUL).replace(hour=11, minute=0, second=0, microsecond=0)
        self.seconds = 0.0

    def monotonic(self):
        return self.seconds

    def now(self):
        return self._start + timedelta(seconds=self.seconds)


class Flows:
    """Each is made once, and kept in the folder."""

    def __init__(self, folder: Path, size: Size):
        self._folder, self._size = folder, size

    def path(self, source: str, protocol: str) -> Path:
        path = self._folder / f"{source}-{protocol}-{datetime.now(ISTANBUL):%Y%m%d}.pickle"
        if not path.exists():
            path.write_bytes(pickle.dumps(self._make(source, protocol)))
        return path

    def history(self, full: int) -> str:
        return str(max(round(full * self._size.history), 1))

    def recording(self) -> str:
        return str(self._size.recording)

    def store(self) -> Path:
        return self._folder / f"history-{self._size.history}"

    def get(self, source: str, protocol: str = "stream") -> Flow:
        return pickle.loads(self.path(source, protocol).read_bytes())

    def _make(self, source, protocol):
        market, ids, openings, played = self._simulated
        opening, messages = openings[protocol], played[protocol]
        if source == "real":
            shares = [each for each in market.instruments if each.kind is Kind.SHARE]
            names = {each: each.code if protocol == "stream" else ids[each] for each in shares}
            books, messages = real_flow.multiplied(protocol, names, self._size.packets, RATE)
            opening = [*opening, *books]
        encode = str.encode if protocol == "stream" else lambda text: frame(b"S", text.encode())
        return Flow(b"".join(map(encode, opening)), list(map(encode, messages)))

    @cached_property
    def _simulated(self):
        clock, size = _SteppedClock(), self._size
        market = Market(clock, 1, size.rate, size.warrants)
        publisher = Publisher(market)
        openings = {"stream": list(_opening(market)), "tip": list(publisher.journal.messages())}
        stream = []
        market.on_update.append(publisher.update)
        market.on_update.append(lambda each: stream.extend(_PACKET.findall(packets.changes(each))))
        flow = OrderFlow(market)
        while len(stream) < size.packets:
            flow.run(_STEP)
            clock.seconds = len(stream) / RATE
        tip = list(publisher.journal.messages())[len(openings["tip"]) :]
        return market, publisher.directory.ids, openings, {"stream": stream, "tip": tip}


def _opening(market):
    now = market.clock.now()
    yield packets.server_time(now)
    listings = [market.listing_of(each) for each in market.instruments]
    for listing in listings:
        each = listing.instrument
        if each.kind is Kind.WARRANT:
            yield packets.warrant_definition(each, each.terms, market.today)
            yield packets.greeks(each, listing.greeks) if listing.greeks else ""
        else:
            yield packets.definition(listing)
    yield from (packets.refresh(listing, now) for listing in listings)
    yield from (packets.depth(listing) for listing in listings if listing.instrument.tradable)
