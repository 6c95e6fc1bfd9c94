"""The whole market's latest large trades."""

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

from tui.domain.market.trades import Trade
from tui.domain.reference.instruments import Kind
from tui.marketdata.instrument import Instrument

MAX_PER_RING = 200


class LargeTrade(NamedTuple):
    """A large trade, with its instrument."""

    serial: int
    instrument: Instrument
    trade: Trade

    def as_it_stands(self) -> Trade:
        """Return the trade as it is now: it may have been cancelled, or had its members named."""
        tape = self.instrument.tape
        if (back := tape.newest - self.trade.number + 1) <= len(tape.recent):
            return tape.recent[-back]
        return tape.spilled.as_it_stands(self.trade)


class LargeTrades:
    """Large trades, in a ring per kind and power of ten, so that small ones never evict blocks."""

    def __init__(self) -> None:
        self._rings: dict[tuple[Kind | None, int], deque[LargeTrade]] = {}
        self._serial = 0

    def __iter__(self) -> Iterator[LargeTrade]:
        for ring in self._rings.values():
            yield from (one for one in ring if one.trade.number > one.instrument.tape.day_began_at)

    def add(self, instrument: Instrument, kind: Kind | None, trade: Trade) -> None:
        size = kind, (trade.price * trade.quantity).adjusted()
        if size not in self._rings:
            self._rings[size] = deque(maxlen=MAX_PER_RING)
        self._serial += 1
        self._rings[size].append(LargeTrade(self._serial, instrument, trade))
