"""A Stream Server's bytes into the store, with a fast path for the usual packets.

It leaves the store as `market.apply(name, decoder.feed(data))` would. It does just that with any
packet that is not usual, and with all of an instrument that a stop, alert or paper order hears.
"""

from datetime import date, time

from tui.domain.events import Figure, Quoted
from tui.domain.instruments import Key
from tui.domain.unread import Unread
from tui.protocols.stream import usual
from tui.protocols.stream.decoder import Decoder
from tui.protocols.stream.figures import MARKET_KINDS
from tui.protocols.stream.usual import TIMES
from tui.store.instrument import Instrument
from tui.store.market import Market
from tui.store.source import Source

_IS_ASK = {"A": True, "B": False, "": None}


class StreamIntake:
    """For one connection."""

    def __init__(self, market: Market, name: str) -> None:
        self.decoder = Decoder()
        self._intake, self._feed = market.intake, market.feed(name)
        self._listened = market.ticker.listeners
        self._met: dict[str, tuple[Key, Instrument, Source]] = {}
        """By the name in the packets. Only the general path adds an instrument."""
        self._instruments = market.directory.by_key
        self._readers = {
            "YU": self._quote,
            "TU": self._trade,
            "VG": self._greeks,
            "WU": self._total,
        }

    def feed(self, data: bytes) -> None:
        self._intake.read_clock(self._feed)
        whole, rest = self.decoder.hand_over(data)
        # Latin-1 gives each byte a character, so that the decoder can be given the same bytes.
        self._take(whole.decode("latin-1"))
        self._decode(rest.decode("latin-1"))

    def _take(self, data: str) -> None:
        others: list[str] = []
        met, listened, told = self._met, self._listened, self.decoder.times_told
        for levels, book, stamp, best, totals, kind, name, fields, other in usual.find(data):
            if other:
                others.append(other)
                continue
            if others:
                self._decode("".join(others))
                others.clear()
            known = met.get(book or name) or self._meet(book or name)
            if known is None or (listened and known[0] in listened):
                self._decode(_packets(levels, book, totals) or _packet(kind, name, fields))
            elif levels:
                key, _instrument, source = known
                if stamp and TIMES[stamp] is not told.get(None):
                    self._tell_time(key, None, TIMES[stamp])
                self._reach(key, source)
                source.change_levels(usual.levels, levels, _IS_ASK[best])
                if totals:
                    source.unread_totals = Unread(usual.totals, totals)
            elif not self._readers[kind](*known, fields):
                self._decode(_packet(kind, name, fields))
        self._decode("".join(others))

    def _meet(self, name: str) -> tuple[Key, Instrument, Source] | None:
        instrument = self._instruments.get(usual.key_of(name))
        if instrument and (source := instrument.sources.get(self._feed.name)):
            self._met[name] = instrument.key, instrument, source
        return self._met.get(name)

    def _reach(self, key: Key, source: Source) -> None:
        if source.is_alone:
            self._intake.mark(key)
        else:
            self._intake.reach(self._feed, key)

    def _total(self, key: Key, _instrument: Instrument, source: Source, fields: str) -> bool:
        """Whether the packet was usual, as the next three also say."""
        if not usual.are_totals(fields):
            return False
        self._reach(key, source)
        source.unread_totals = Unread(usual.totals, fields)
        return True

    def _greeks(self, key: Key, instrument: Instrument, source: Source, fields: str) -> bool:
        if not usual.are_greeks(fields):
            return False
        self.decoder.received["VG"] += 1
        self._reach(key, source)
        instrument.replace_greeks(Unread(usual.greeks, fields))
        return True

    def _quote(self, key: Key, instrument: Instrument, source: Source, fields: str) -> bool:
        if (figures := usual.figures(fields)) is None:
            return False
        day, clock = figures.get("date"), figures.get("time")
        if clock is not self.decoder.times_told.get(day):
            self._tell_time(key, day, clock)
        self._reach(key, source)
        self._intake.quote(
            instrument, source, Quoted(key, figures, False, MARKET_KINDS.get(key[0]))
        )
        return True

    def _trade(self, key: Key, instrument: Instrument, source: Source, fields: str) -> bool:
        if (trade := usual.trade(key, fields)) is None:
            return False
        if trade.at is not self.decoder.times_told.get(None):
            self._tell_time(key, None, trade.at)
        self._reach(key, source)
        self._intake.trade(instrument, source, trade)
        return True

    def _tell_time(self, key: Key, day: Figure, clock: Figure) -> None:
        if isinstance(clock, time) and isinstance(day, date | None):
            for event in self.decoder.time_told(key, day, clock):
                self._intake.hear_time(self._feed, event)

    def _decode(self, data: str) -> None:
        if data and (events := self.decoder.feed(data.encode("latin-1"))):
            self._intake.apply(self._feed, events)


def _packet(kind: str, name: str, fields: str) -> str:
    return f"{kind};1={name};{fields}|"


def _packets(levels: str, name: str, totals: str) -> str:
    return levels + _packet("WU", name, totals) if totals else levels
