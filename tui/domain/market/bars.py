"""A day of one-minute candles in 46 bytes each. For charts only, so they hold floats."""

import struct
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from functools import lru_cache
from itertools import chain

from msgspec import Struct
from msgspec.structs import astuple, replace

from tui.domain.reference.exchange_rules import ISTANBUL

DAY = 1440

_PACKED = struct.Struct("<i4f3d2B")
_SIZE = _PACKED.size
_RANGE = struct.Struct(f"<i4x2f{_SIZE - 16}x")
"""Only the minute, high and low of a packed bar."""
_MINUTE = timedelta(minutes=1)
_EPOCH = datetime(2020, 1, 1, tzinfo=ISTANBUL)


def minute_of(moment: datetime) -> int:
    """Minutes since a midnight in Istanbul, so that a remainder gives the place in a period."""
    return (moment - _EPOCH) // _MINUTE


def start_of(minute: int) -> datetime:
    return _EPOCH + minute * _MINUTE


class Bar(Struct, gc=False):
    """One OHLCV bar. `minute` is its start, as `minute_of` counts."""

    minute: int
    open: float
    high: float
    low: float
    close: float
    volume: float = 0.0
    value: float = 0.0
    """Price times lots."""
    delta: float = 0.0
    """Lots that buyers took, less those that sellers gave."""
    first_second: int = 60
    """The seconds of the open and the close, since trades can arrive out of order."""
    last_second: int = 0

    def add(self, second: int, price: float, lots: int, sign: int) -> None:
        if price > self.high:
            self.high = price
        elif price < self.low:
            self.low = price
        if second < self.first_second:
            self.first_second = second
            self.open = price
        if second >= self.last_second:
            self.last_second = second
            self.close = price
        self.volume += lots
        self.value += price * lots
        self.delta += sign * lots


def gathered(bars: Iterable[Bar], period: int) -> dict[int, Bar]:
    """Aggregate ordered bars into bars of `period` minutes, keyed by their first minute."""
    longer: dict[int, Bar] = {}
    for bar in bars:
        start = bar.minute - bar.minute % period
        if (whole := longer.get(start)) is None:
            longer[start] = replace(bar, minute=start)
            continue
        whole.high = max(whole.high, bar.high)
        whole.low = min(whole.low, bar.low)
        whole.close = bar.close
        whole.volume += bar.volume
        whole.value += bar.value
        whole.delta += bar.delta
    return longer


class BarSeries:
    """One instrument's one-minute bars, for the minutes that have a price.

    The newest is an object, which is quick to update. The rest are packed to save memory.
    """

    __slots__ = ("_end", "_packed", "_start", "newest", "revisions")

    def __init__(self) -> None:
        self._packed = bytearray()
        self._start = self._end = _EPOCH
        self.newest: Bar | None = None
        self.revisions = 0
        """Rises when anything but the newest bar changes."""

    def add(self, moment: datetime, price: float, lots: int = 0, sign: int = 0) -> None:
        """Count a trade or a price. `sign` is 1 if a buyer took it, −1 if a seller, else 0."""
        newest = self.newest
        if newest is not None and self._start <= moment < self._end:
            newest.add(moment.second, price, lots, sign)
            return
        minute = minute_of(moment)
        if abs(minute) >= 2**31:
            return
        bar = self._at(minute) or Bar(minute, price, price, price, price)
        bar.add(moment.second, price, lots, sign)
        self._put(bar)

    @property
    def first_minute(self) -> int | None:
        if self._packed:
            return self._minute(0)
        return self.newest.minute if self.newest else None

    def since(self, minute: int | None = None) -> list[Bar]:
        """The bars from that minute on, or all of them, oldest first."""
        start = 0 if minute is None else self._offset_of(minute)
        bars = [_unpacked(one) for one in _PACKED.iter_unpack(self._packed[start:])]
        if self.newest is not None and (minute is None or self.newest.minute >= minute):
            bars.append(self.newest)
        return bars

    def before(self, minute: int) -> Bar | None:
        """The last bar before that minute."""
        if self.newest is not None and self.newest.minute < minute:
            return self.newest
        end = self._offset_of(minute)
        return _unpacked(_PACKED.unpack_from(self._packed, end - _SIZE)) if end else None

    def first_reaching(self, price: float, since: int | None, *, high: bool) -> int | None:
        """The first minute, from `since` on, whose high is at least the price, or low at most."""
        start = 0 if since is None else self._offset_of(since)
        ranges: Iterable[tuple[int, float, float]] = _RANGE.iter_unpack(self._packed[start:])
        if (bar := self.newest) is not None and (since is None or bar.minute >= since):
            ranges = chain(ranges, [(bar.minute, bar.high, bar.low)])
        if high:
            return next((minute for minute, top, _low in ranges if top >= price), None)
        return next((minute for minute, _top, low in ranges if low <= price), None)

    def subtract(
        self, moment: datetime, price: float, lots: int, sign: int, left: Sequence[float] = ()
    ) -> None:
        """Take a cancelled trade out of the last bar up to `moment` that can have held it.

        `left` is that minute's other prices in order. Without them its range has to stay.
        """
        minute = minute_of(moment)
        tolerance = _PRECISION * price
        for bar in reversed(self.since()):
            fits = bar.volume >= lots and bar.low - tolerance <= price <= bar.high + tolerance
            if bar.minute <= minute and fits:
                bar.volume -= lots
                bar.value -= price * lots
                bar.delta -= sign * lots
                if left:
                    bar.open = left[0]
                    bar.high = max(left)
                    bar.low = min(left)
                    bar.close = left[-1]
                self._put(bar) if bar.volume else self._drop(bar)
                return

    def _at(self, minute: int) -> Bar | None:
        if self.newest is None or minute > self.newest.minute:
            return None
        offset = self._offset_of(minute)
        if offset < len(self._packed) and self._minute(offset) == minute:
            return Bar(*_PACKED.unpack_from(self._packed, offset))
        return None

    def _put(self, bar: Bar) -> None:
        self.revisions += 1
        newest = self.newest
        if newest is not None and bar.minute < newest.minute:
            offset = self._offset_of(bar.minute)
            known = offset < len(self._packed) and self._minute(offset) == bar.minute
            self._packed[offset : offset + _SIZE * known] = _PACKED.pack(*astuple(bar))
        elif bar is not newest:
            if newest is not None:
                self._packed += _PACKED.pack(*astuple(newest))
            self._set_newest(bar)
        del self._packed[: -DAY * _SIZE]

    def _drop(self, bar: Bar) -> None:
        self.revisions += 1
        if bar is not self.newest:
            offset = self._offset_of(bar.minute)
            del self._packed[offset : offset + _SIZE]
        elif self._packed:
            self._set_newest(_unpacked(_PACKED.unpack(self._packed[-_SIZE:])))
            del self._packed[-_SIZE:]
        else:
            self.newest = None

    def _set_newest(self, bar: Bar) -> None:
        self.newest = bar
        self._start, self._end = _span(bar.minute)

    def _minute(self, offset: int) -> int:
        return int.from_bytes(self._packed[offset : offset + 4], "little", signed=True)

    def _offset_of(self, minute: int) -> int:
        return bisect_left(range(0, len(self._packed), _SIZE), minute, key=self._minute) * _SIZE


_PRECISION = 1e-6


@lru_cache(maxsize=16)
def _span(minute: int) -> tuple[datetime, datetime]:
    return start_of(minute), start_of(minute + 1)


@lru_cache(maxsize=4096)
def _restore_digits(price: float) -> float:
    """Round a packed float to the seven digits that four bytes hold."""
    return float(f"{price:.7g}")


def _unpacked(fields: tuple[int, ...]) -> Bar:
    bar = Bar(*fields)
    bar.open, bar.high, bar.low, bar.close = map(_restore_digits, fields[1:5])
    return bar
