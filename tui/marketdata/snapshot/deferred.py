"""Stand-ins that leave the bulk of a snapshot in its stored form until it is first used.

Most of a market's instruments are warrants and options that nothing looks at between two jumps, and
most tapes are only added to.
"""

from collections import deque
from collections.abc import Callable
from typing import Any

from tui.domain.market.tape import RECENT_TRADES
from tui.domain.market.trades import Trade
from tui.marketdata.instrument import Instrument

_NEED_NO_TRADES = {"append", "__class_getitem__", "__getattribute__", "__init__", "__new__"}


class _DeferredInstrument(Instrument):
    """Turns into a plain `Instrument` when an attribute is set, or one that it lacks is read.

    These methods would slow every attribute of every instrument if `Instrument` had them."""

    __slots__ = ()

    def __getattr__(self, name: str) -> object:
        return getattr(_filled(self), name)

    def __setattr__(self, name: str, value: object) -> None:
        setattr(_filled(self), name, value)


def defer(instrument: Instrument, fill: Callable[[Instrument], None]) -> None:
    """Have `fill` called just before the instrument is first asked for more than it has."""
    instrument._fill = fill
    instrument.__class__ = _DeferredInstrument


def _filled(instrument: Instrument) -> Instrument:
    fill = instrument._fill
    assert fill
    object.__setattr__(instrument, "__class__", Instrument)
    fill(instrument)
    return instrument


class _Trades(deque[Trade]):
    """What `DeferredTrades` turns into. An object's class cannot become `deque` itself."""

    __slots__ = ("read_earlier",)
    read_earlier: Callable[[], deque[Trade]]

    def __repr__(self) -> str:
        return repr(deque(self, self.maxlen))


class DeferredTrades(_Trades):
    """A tape's recent trades. Any use but `append` first puts the stored ones before the new."""

    __slots__ = ()

    def __init__(self, read_earlier: Callable[[], deque[Trade]]) -> None:
        super().__init__(maxlen=RECENT_TRADES)
        self.read_earlier = read_earlier


def _read(trades: _Trades) -> _Trades:
    if type(trades) is DeferredTrades:
        earlier = trades.read_earlier()
        del trades.read_earlier
        object.__setattr__(trades, "__class__", _Trades)
        earlier.extend(trades)
        trades.clear()
        trades.extend(earlier)
    return trades


def _after_reading(name: str) -> Callable[..., Any]:
    return lambda trades, *arguments: getattr(_read(trades), name)(*arguments)


# Each of a deque's own methods would otherwise see the new trades alone.
for _name, _member in vars(deque).items():
    if callable(_member) and _name not in _NEED_NO_TRADES:
        setattr(DeferredTrades, _name, _after_reading(_name))
