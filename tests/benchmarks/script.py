"""A flow made ready to play at a given rate for as long as need be, with probes to time.

A probe is a serial number that a pane will show: as the size of the best bid, the lots of a trade,
and the last price of a share of its own. A pane that shows a later one has passed this one.
"""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import count
from random import Random
from typing import NamedTuple

from tests.benchmarks.flows import Flow

SYMBOL, PROBE_SHARE = "GARAN", "PROBE"
STEP = 0.001
"""Seconds between two writes to the socket."""
PROBES_A_SECOND = 5
_TRADES_ABOVE_A_PROBE = 10
SHOWN_AS = {
    "ladder": re.compile(r"(?<![\d,])917,(\d\d\d)(?![\d,])"),
    "tape": re.compile(r"(?<![\d,])73,(\d\d\d) +\S* *PRB"),
    "watchlist": re.compile(rf"{PROBE_SHARE} [^│┃]*?(?<![\d,])61(\d)\.(\d\d)"),
}

_BEST_BID = re.compile(
    rb"(DU;1=%b;2=IMKBH;3=([\d.]+);4=)\d+(?=;(?:29=\d+;)?100=0;101=B)" % SYMBOL.encode()
)
_STAMP, _TRADE_ID = re.compile(rb";29=\d+"), re.compile(rb";103=\d+")


class Step(NamedTuple):
    data: bytes
    probe: int | None


class Script:
    def __init__(self, flow: Flow):
        self._packets, self._played = flow.packets, 0
        self._began = datetime.strptime(flow.opening[5:19].decode() + "+0300", "%Y%m%d%H%M%S%z")
        # Later than any app takes to start, or the first packets would look late.
        self._seconds, self._probe, self._trade_ids = 120.0, 0, count(10**8)
        self._random, self._trades_above = Random(1), 0
        self._bid = re.findall(rb"DR;1=%b;2=IMKBH;3=([\d.]+)" % SYMBOL.encode(), flow.opening)[-1]
        self.opening = flow.opening + _TRADE_ID.sub(b"", self.probe())

    def probe(self) -> bytes:
        self._probe += 1
        name, bid, serial = f"1={SYMBOL};2=IMKBH", self._bid.decode(), self._probe
        return (
            f"DU;{name};3={bid};4={917_000 + serial};100=0;101=B;102=1|"
            f"{self._probe_trade()}"
            f"YU;1={PROBE_SHARE};2=IMKBH;3={self.probe_price}|"
        ).encode()

    def _probe_trade(self) -> str:
        self._trades_above = 0
        terms = f"3={self._bid.decode()};4={73_000 + self._probe}"
        return f"TU;1={SYMBOL};2=IMKBH;{terms};29=0;103=0;104=S;105= ;106=PRB;107=PRB|"

    def _kept_in_sight(self, data: bytes) -> bytes:
        """A burst would otherwise push a probe off the tape between two frames."""
        self._trades_above += data.count(b"TU;1=%b;" % SYMBOL.encode())
        if self._trades_above < _TRADES_ABOVE_A_PROBE:
            return data
        return data + self._probe_trade().encode()

    def trade(self) -> bytes:
        details = f"3={self._bid.decode()};4=1;103={next(self._trade_ids)};104=S"
        return f"TU;1={SYMBOL};2=IMKBH;{details}|".encode()

    @property
    def probe_price(self) -> str:
        """As the watchlist shows the latest probe."""
        return f"{610 + self._probe / 100:.2f}"

    def steps(self, rate: int, seconds: float, *, probes: bool = True) -> Iterator[Step]:
        """Stamps follow the rate and trade ids go on rising, however often the flow starts over."""
        for _step in range(round(seconds / STEP)):
            second, self._seconds = int(self._seconds), self._seconds + STEP
            now = self._began + timedelta(seconds=int(self._seconds))
            data = _BEST_BID.sub(self._with_probe, self._take(round(rate * STEP)))
            data = self._kept_in_sight(data) if probes else data
            is_probed = probes and self._random.random() < PROBES_A_SECOND * STEP
            data += self.probe() if is_probed else b""
            if data:
                data = _STAMP.sub(f";29={now:%H%M%S}".encode(), data)
                data = _TRADE_ID.sub(lambda _id: b";103=%d" % next(self._trade_ids), data)
            if int(self._seconds) != second:
                data = f"DT;1={now:%Y%m%d%H%M%S}|".encode() + data
            yield Step(data, self._probe if is_probed else None)

    def _take(self, packets: int) -> bytes:
        start = self._played % len(self._packets)
        self._played += packets
        taken = self._packets[start : start + packets]
        return b"".join(taken + self._packets[: packets - len(taken)])

    def _with_probe(self, found: re.Match[bytes]) -> bytes:
        """The flow would otherwise overwrite a probe before a slow screen could show it."""
        self._bid = found[2]
        return b"%b%d" % (found[1], 917_000 + self._probe)
