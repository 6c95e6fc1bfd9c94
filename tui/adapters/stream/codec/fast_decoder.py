"""The decoder that feeds and replays use: the fast path first, and the general one for the rest."""

from collections.abc import Iterable
from datetime import date, time

from tui.adapters.stream.codec import fast_path
from tui.adapters.stream.codec.decoder import Decoder
from tui.adapters.stream.codec.fast_path import KEYS, TIMES
from tui.adapters.stream.codec.fields import MARKET_KINDS
from tui.domain.market.events import (
    GreeksChanged,
    LevelsChanged,
    MarketEvent,
    Quoted,
    TotalsReplaced,
)
from tui.domain.market.lazy import Lazy
from tui.domain.reference.instruments import InstrumentId

IS_ASK = {"A": True, "B": False, "": None}


class FastDecoder(Decoder):
    """A decoder whose events leave the store as `Decoder`'s would, at a fraction of the cost.

    A run of changes to one book becomes one event. Levels, totals and greeks stay checked text.
    """

    def __init__(self) -> None:
        super().__init__()
        self._fast_readers = {
            "YU": self._read_quote,
            "TU": self._read_trade,
            "VG": self._read_greeks,
            "WU": self._read_totals,
        }
        """The reader for each packet type. One that returns False has changed nothing."""

    def feed(self, data: bytes) -> list[MarketEvent]:
        if self._overlong:
            return super().feed(data)
        data = self._pending + data
        self._pending = b""
        end = data.rfind(b"|") + 1
        # Latin-1 gives each byte a character, so that the general path gets the same bytes back.
        events = self._read_packets(data[:end].decode("latin-1"))
        if end < len(data):
            events += super().feed(data[end:])
        return events

    def _read_packets(self, text: str) -> list[MarketEvent]:
        return self._read_found(fast_path.find(text))

    def _read_found(self, found: Iterable[tuple[str, ...]]) -> list[MarketEvent]:
        events: list[MarketEvent] = []
        reported = self._times_reported
        read_levels = fast_path.levels
        fast_readers = self._fast_readers
        for levels, book, stamp, best, totals, kind, name, fields, other in found:
            if levels:
                key = KEYS[book]
                if stamp and TIMES[stamp] is not reported.get(None):
                    events += self._report_time(key, None, TIMES[stamp])
                lazy_totals = Lazy(fast_path.totals, totals) if totals else None
                events.append(LevelsChanged(key, read_levels, levels, IS_ASK[best], lazy_totals))
            elif other:
                self._read_packet(other[:-1].encode("latin-1"), events)
            elif not fast_readers[kind](KEYS[name], fields, events):
                self._read_packet(f"{kind};1={name};{fields}".encode("latin-1"), events)
        return events

    def _read_totals(self, key: InstrumentId, fields: str, events: list[MarketEvent]) -> bool:
        if not fast_path.are_totals(fields):
            return False
        events.append(TotalsReplaced(key, Lazy(fast_path.totals, fields)))
        return True

    def _read_greeks(self, key: InstrumentId, fields: str, events: list[MarketEvent]) -> bool:
        if not fast_path.are_greeks(fields):
            return False
        self.received["VG"] += 1
        events.append(GreeksChanged(key, Lazy(fast_path.greeks, fields)))
        return True

    def _read_quote(self, key: InstrumentId, fields: str, events: list[MarketEvent]) -> bool:
        if (figures := fast_path.figures(fields)) is None:
            return False
        day = figures.get("date")
        clock = figures.get("time")
        is_new = clock is not self._times_reported.get(day)
        if is_new and isinstance(clock, time) and isinstance(day, date | None):
            events += self._report_time(key, day, clock)
        events.append(Quoted(key, figures, False, MARKET_KINDS.get(key[0])))
        return True

    def _read_trade(self, key: InstrumentId, fields: str, events: list[MarketEvent]) -> bool:
        if (trade := fast_path.trade(key, fields)) is None:
            return False
        if trade.at is not self._times_reported.get(None) and isinstance(trade.at, time):
            events += self._report_time(key, None, trade.at)
        events.append(trade)
        return True
