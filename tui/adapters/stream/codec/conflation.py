"""Conflation, for a file that nobody watches: of many reads, only what still stands is converted.

Every packet is still checked and counted. Trades, last prices and stamps keep their places. Of each
instrument's other packets, these remain:

- Its changes to the book, with the newest totals and greeks, at the place of its first packet.
- The newest quote of each shape, which is its sequence of tags, at that quote's own place.
- For each side, the place of the newest change to the best price, since a quote can overrule it.

Nothing moves past a packet of the same instrument that takes the general path.
"""

import re
from collections.abc import Callable
from datetime import date
from itertools import pairwise

from msgspec import Struct

from tui.adapters.stream.codec import fast_path, values
from tui.adapters.stream.codec.fast_decoder import IS_ASK, FastDecoder
from tui.adapters.stream.codec.fast_path import KEYS, TIMES
from tui.adapters.stream.codec.fields import MARKET_KINDS, QUOTE_TAGS, read_figures
from tui.core.bounded_cache import BoundedCache
from tui.domain.market.events import (
    FeedTime,
    Figure,
    GreeksChanged,
    LevelsChanged,
    MarketEvent,
    Quoted,
    TotalsReplaced,
)
from tui.domain.market.lazy import Lazy
from tui.domain.reference.instruments import BIST, VIOP, InstrumentId

_NUMBER = r"[0-9]{1,12}+\.?+[0-9]{0,6}+"
_SIGNED = "|".join(tag for tag, (_name, read) in QUOTE_TAGS.items() if read is values.signed)
# Every reader of a number accepts these, so such a quote need not be read to be known as good.
_plain_quote = re.compile(
    rf"((?:(?!2[89])[0-9]{{1,2}}+={_NUMBER};|(?:{_SIGNED})=-{_NUMBER};){{1,60}})"
    r"(?:28=([0-9/]{8,10}+);|)(?:29=([0-9]{6});|)"
).fullmatch
_SLOTS = [f";100={slot}" for slot in fast_path.SLOTS]
# Whether an auction has begun depends on each value of its equilibrium in turn.
_OVERWRITTEN_TAGS = QUOTE_TAGS.keys() - {"30", "31"}
_WORTH_TRIMMING = 5_000


class _Instrument(Struct, gc=False):
    """What has been held back of one instrument."""

    key: InstrumentId
    levels: list[str]
    places: dict[object, int]
    """By shape of quote or side of the book, the place of the newest."""
    best: str = ""
    totals: str = ""
    greeks: str = ""
    is_quoted: bool = False


class _Quote(Struct, gc=False):
    """A quote that has been checked and not read."""

    key: InstrumentId
    fields: str
    stamp: str | None
    has_last: bool
    stands: bool = True


class _Best(Struct, gc=False):
    """The place of a change to a best price."""

    key: InstrumentId
    side: str
    stands: bool = True


def _has_last(shape: str) -> bool | None:
    """Whether quotes of this shape give a last price, or None if each of them must be read."""
    tags = shape.split(";")
    return "3" in tags if len(_OVERWRITTEN_TAGS.intersection(tags)) == len(tags) else None


_HAS_LAST = BoundedCache(_has_last, 2048)


class ConflatingDecoder(FastDecoder):
    """A `FastDecoder` that is also a `Conflator`."""

    def __init__(self) -> None:
        super().__init__()
        self._is_within: Callable[[FeedTime], bool] | None = None
        self._forget()

    def _forget(self) -> None:
        self._held: list[MarketEvent | _Instrument | _Quote | _Best] = []
        self._ends = [0]
        self._open: dict[InstrumentId, _Instrument] = {}
        self._cut: int | None = None
        """The place of the first stamp out of bounds."""

    @property
    def is_holding(self) -> bool:
        return self._is_within is not None and self._cut is None

    def hold(self, is_within: Callable[[FeedTime], bool]) -> None:
        self._is_within = is_within

    def release(self) -> tuple[list[list[MarketEvent]], list[MarketEvent]]:
        cut = self._ends[-1] if self._cut is None else self._cut
        batches = [self._events(start, min(end, cut)) for start, end in pairwise(self._ends)]
        rest = self._events(cut, self._ends[-1])
        self._is_within = None
        self._forget()
        return batches, rest

    def feed(self, data: bytes) -> list[MarketEvent]:
        events = super().feed(data)
        if self._is_within is None:
            return events
        self._keep(events)
        self._ends.append(len(self._held))
        return []

    def _read_packets(self, text: str) -> list[MarketEvent]:
        if self._is_within is None:
            return super()._read_packets(text)
        held = self._held
        opened = self._open
        reported = self._times_reported
        events: list[MarketEvent] = []
        found = iter(fast_path.find(text))
        for packet in found:
            levels, book, stamp, best, totals, kind, name, fields, _other = packet
            if levels and (key := KEYS[book])[0] in (BIST, VIOP):
                if stamp and TIMES[stamp] is not reported.get(None):
                    self._keep(self._report_time(key, None, TIMES[stamp]))
                one = opened.get(key) or self._begin(key)
                one.levels.append(levels)
                if totals:
                    one.totals = totals
                if best:
                    self._note_best(one, best)
            elif kind == "TU" and self._read_trade(KEYS[name], fields, events):
                if len(events) > 1:
                    self._keep(events[:-1])
                held.append(events[-1])
                events.clear()
            elif not (kind and self._hold(kind, KEYS[name], fields)):
                self._keep(self._read_found((packet,)))
            if self._cut is not None:
                break
        return self._read_found(found)

    def _begin(self, key: InstrumentId) -> _Instrument:
        one = self._open[key] = _Instrument(key, [], {})
        self._held.append(one)
        return one

    def _keep(self, events: list[MarketEvent] | list[FeedTime]) -> None:
        """Add events that stay as they are, and that nothing of their instrument may pass."""
        assert self._is_within
        for event in events:
            if not isinstance(event, FeedTime):
                self._open.pop(getattr(event, "key", ("", "")), None)
            elif self._cut is None and not self._is_within(event):
                self._cut = len(self._held)
                self._open.clear()
            self._held.append(event)

    def _hold(self, kind: str, key: InstrumentId, fields: str) -> bool:
        """Hold a packet back, or return False with nothing changed."""
        if kind == "YU":
            return self._hold_quote(key, fields)
        if kind == "VG" and fast_path.are_greeks(fields):
            self.received["VG"] += 1
            (self._open.get(key) or self._begin(key)).greeks = fields
            return True
        if kind == "WU" and fast_path.are_totals(fields):
            (self._open.get(key) or self._begin(key)).totals = fields
            return True
        return False

    def _hold_quote(self, key: InstrumentId, fields: str) -> bool:
        if (found := _plain_quote(fields + ";")) is None:
            return False
        numbers, written_day, stamp = found.groups()
        shape = ";".join(numbers.replace("=", ";").split(";")[:-1:2])
        if (has_last := _HAS_LAST[shape]) is None:
            return False
        try:
            day: date | None = values.day(written_day) if written_day else None
            clock = TIMES[stamp] if stamp else None
        except values.BadPacketError:
            return False
        if clock is not None and clock is not self._times_reported.get(day):
            self._keep(self._report_time(key, day, clock))
        quote = _Quote(key, fields, stamp, has_last)
        # An instrument's first packet always stands, since it may be the one that adds it.
        if one := self._open.get(key):
            self._supersede(one, (shape, not written_day, not stamp))
        else:
            one = self._begin(key)
        one.is_quoted = True
        self._held.append(quote)
        return True

    def _note_best(self, one: _Instrument, side: str) -> None:
        if one.is_quoted or (one.best and one.best != side):
            self._supersede(one, side)
            self._held.append(_Best(one.key, side))
        else:
            one.best = side

    def _supersede(self, one: _Instrument, shape: object) -> None:
        """Make what is about to be held the newest of its shape."""
        if (place := one.places.get(shape)) is not None:
            earlier = self._held[place]
            assert isinstance(earlier, (_Quote, _Best))
            earlier.stands = False
        one.places[shape] = len(self._held)

    def _events(self, start: int, end: int) -> list[MarketEvent]:
        events: list[MarketEvent] = []
        for one in self._held[start:end]:
            if type(one) is _Quote:
                if one.stands or one.has_last:
                    kind = MARKET_KINDS.get(one.key[0])
                    events.append(Quoted(one.key, _figures(one), False, kind))
            elif type(one) is _Best:
                if one.stands:
                    events.append(LevelsChanged(one.key, fast_path.levels, "", IS_ASK[one.side]))
            elif type(one) is _Instrument:
                _add_standing(one, events)
            else:
                events.append(one)  # type: ignore[arg-type]
        return events


def _figures(quote: _Quote) -> dict[str, Figure]:
    """All of a quote that stands. Of another, what the sparkline and the bars keep."""
    if quote.stands:
        return fast_path.checked_figures(quote.fields) or read_figures(
            values.read_fields(quote.fields.split(";")), QUOTE_TAGS
        )
    last = values.price(f";{quote.fields}".partition(";3=")[2].partition(";")[0])
    return {"last": last, "time": TIMES[quote.stamp]} if quote.stamp else {"last": last}


def _add_standing(one: _Instrument, events: list[MarketEvent]) -> None:
    totals = Lazy(fast_path.totals, one.totals) if one.totals else None
    if one.levels:
        text = _trimmed("".join(one.levels))
        events.append(LevelsChanged(one.key, fast_path.levels, text, IS_ASK[one.best], totals))
    elif totals:
        events.append(TotalsReplaced(one.key, totals))
    if one.greeks:
        events.append(GreeksChanged(one.key, Lazy(fast_path.greeks, one.greeks)))


def _trimmed(levels: str) -> str:
    """Keep only the last packet of each slot, in their order, so that the book can stay unread."""
    if len(levels) < _WORTH_TRIMMING:
        return levels
    places = sorted({*map(levels.rfind, _SLOTS)} - {-1})
    return "".join(
        [levels[levels.rfind("|", 0, at) + 1 : levels.find("|", at) + 1] for at in places]
    )
