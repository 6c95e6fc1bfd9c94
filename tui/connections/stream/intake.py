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
from tui.protocols.stream.usual import BEST_ASK, BEST_BID, KEYS, TIMES
from tui.store.market import Market


class StreamIntake:
    """For one connection."""

    def __init__(self, market: Market, name: str) -> None:
        self.decoder = Decoder()
        self._intake, self._feed = market.intake, market.feed(name)
        self._listened = market.ticker.listeners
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
        self._decode(rest)

    def _take(self, text: str) -> None:
        others: list[str] = []
        for levels, book, stamp, totals, kind, name, fields, other in usual.PACKETS.findall(text):
            if other:
                others.append(other)
                continue
            if others:
                self._decode_text("".join(others))
                others.clear()
            key = KEYS[book or name]
            is_heard = key in self._listened
            if kind:
                if is_heard or not self._readers[kind](key, fields):
                    self._decode_text(f"{kind};1={name};{fields}|")
            elif is_heard:
                self._decode_text(levels + (totals and f"WU;1={book};{totals}|"))
            else:
                self._write_levels(key, levels, stamp, totals)
        self._decode_text("".join(others))

    def _write_levels(self, key: Key, levels: str, stamp: str, totals: str) -> None:
        if stamp and TIMES[stamp] is not self.decoder.times_told.get(None):
            self._tell_time(key, None, TIMES[stamp])
        if instrument := self._intake.reach(self._feed, key):
            source = instrument.sources[self._feed.name]
            source.change_levels(usual.levels, levels, BEST_BID in levels, BEST_ASK in levels)
            if totals:
                source.unread_totals = Unread(usual.totals, totals)

    def _total(self, key: Key, fields: str) -> bool:
        """Whether the packet was usual, as the next three also say."""
        if not usual.are_totals(fields):
            return False
        if instrument := self._intake.reach(self._feed, key):
            instrument.sources[self._feed.name].unread_totals = Unread(usual.totals, fields)
        return True

    def _greeks(self, key: Key, fields: str) -> bool:
        if not usual.are_greeks(fields):
            return False
        self.decoder.received["VG"] += 1
        if instrument := self._intake.reach(self._feed, key):
            instrument.replace_greeks(Unread(usual.greeks, fields))
        return True

    def _quote(self, key: Key, fields: str) -> bool:
        if (figures := usual.figures(fields)) is None:
            return False
        day, clock = figures.get("date"), figures.get("time")
        if clock is not self.decoder.times_told.get(day):
            self._tell_time(key, day, clock)
        if instrument := self._intake.reach(self._feed, key):
            quote = Quoted(key, figures, False, MARKET_KINDS.get(key[0]))
            self._intake.quote(instrument, instrument.sources[self._feed.name], quote)
        return True

    def _trade(self, key: Key, fields: str) -> bool:
        if (trade := usual.trade(key, fields)) is None:
            return False
        if trade.at is not self.decoder.times_told.get(None):
            self._tell_time(key, None, trade.at)
        if instrument := self._intake.reach(self._feed, key):
            self._intake.trade(instrument, instrument.sources[self._feed.name], trade)
        return True

    def _tell_time(self, key: Key, day: Figure, clock: Figure) -> None:
        if isinstance(clock, time) and isinstance(day, date | None):
            for event in self.decoder.time_told(key, day, clock):
                self._intake.hear_time(self._feed, event)

    def _decode_text(self, text: str) -> None:
        self._decode(text.encode("latin-1"))

    def _decode(self, data: bytes) -> None:
        if data and (events := self.decoder.feed(data)):
            self._intake.apply(self._feed, events)
