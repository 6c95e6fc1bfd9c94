"""The events that `Api.events` gives, and the choice of them."""

from collections.abc import Iterable
from datetime import datetime
from decimal import Decimal
from enum import StrEnum
from typing import Literal, Self

from msgspec import Struct

from tui.domain.market.trades import Trade
from tui.domain.orders.algo import AlgoProgress
from tui.domain.orders.order import Order, Side
from tui.domain.orders.pnl import TimedFill
from tui.domain.reference.exchange_rules import Phase
from tui.domain.status import Alarm, Staleness


class EventKind(StrEnum):
    """The kinds of event that a reader can ask for."""

    QUOTES = "quotes"
    TRADES = "trades"
    BARS = "bars"
    ORDERS = "orders"
    FILLS = "fills"
    ALARMS = "alarms"


JOURNALLED = frozenset({EventKind.ORDERS, EventKind.FILLS})
"""The kinds that the journal keeps, so that a reader can resume them and never misses one."""
AlarmState = Literal["raised", "changed", "cleared", "notice"]


class _Sequenced(Struct, frozen=True, gc=False):
    """The base of every event."""

    seq: int
    """One count over all kinds, which rises across restarts too. It skips, so only a `Gap` means
    a loss."""


class Quote(Struct, frozen=True, gc=False):
    """One instrument's prices and trading state."""

    symbol: str
    decimals: int
    last: Decimal | None
    bid: Decimal | None
    ask: Decimal | None
    volume: int | None
    limit_down: Decimal | None
    limit_up: Decimal | None
    phase: Phase | None
    stale: Staleness | None


class QuoteEvent(_Sequenced, frozen=True, tag="quote"):
    """A quote as it stands. The changes since the reader's last one are merged into it."""

    time: datetime
    quote: Quote


class TradeEvent(_Sequenced, frozen=True, tag="trade"):
    """A trade new to the tape, or a recent one again with `cancelled` set.

    `trade.after_gap` says that the feed itself may have missed trades before it.
    """

    symbol: str
    trade: Trade


class BarEvent(_Sequenced, frozen=True, tag="bar"):
    """A completed minute in which the symbol had a price."""

    symbol: str
    start: datetime
    open: Decimal
    high: Decimal
    low: Decimal
    close: Decimal
    volume: int | None
    """Lots. None for what has a level and no trades, such as an index."""
    revised: bool = False
    """A late or cancelled trade changed the minute, so this replaces any earlier bar for it.
    With a volume of 0, no trade of the minute stands."""


class OrderEvent(_Sequenced, frozen=True, tag="order"):
    """An order as it stands after a change."""

    order: Order
    replaces: str | None = None
    """The id under which it had passed for an order placed elsewhere. That one is gone, and its
    fills, which are not given again, are this order's."""
    algo: AlgoProgress | None = None
    """Set if the order is an algorithm's parent, whose fills are its children's."""


class FillEvent(_Sequenced, frozen=True, tag="fill"):
    """Lots that an order has gained. It follows the `OrderEvent` that counts them.

    When a broker corrects its count or its price, only the order shows that, in an `OrderEvent`.
    """

    symbol: str
    account: str
    order_id: str
    side: Side
    fill: TimedFill
    key: str | None = None
    parent: str | None = None


class AlarmEvent(_Sequenced, frozen=True, tag="alarm"):
    """A change in an alarm, or an urgent warning that does not last, such as a price alert."""

    time: datetime
    state: AlarmState
    alarm: Alarm


class Gap(_Sequenced, frozen=True, tag="gap"):
    """A marker for events dropped because the reader fell behind. `seq` is the last one's."""

    missed: dict[EventKind, int]
    first: int = 0
    """The first dropped event's `seq`."""


Event = QuoteEvent | TradeEvent | BarEvent | OrderEvent | FillEvent | AlarmEvent | Gap


class EventFilter(Struct, frozen=True):
    """The kinds and symbols that one reader wants."""

    kinds: frozenset[EventKind]
    symbols: frozenset[str]
    """Empty for all."""
    since: int | None = None
    """Begin with the journal's orders and fills after this `seq`."""

    @classmethod
    def of(cls, kinds: Iterable[str], symbols: Iterable[str], since: int | None = None) -> Self:
        """Build a filter. A lone string is one name. Raises `ValueError` for no or a bad kind."""
        names = _names(kinds)
        if not names or not names <= set(EventKind):
            raise ValueError(f"Choose kinds from {', '.join(EventKind)}; got {sorted(names)}.")
        return cls(frozenset(map(EventKind, names)), _names(symbols), since)


def _names(given: Iterable[str]) -> frozenset[str]:
    return frozenset([given] if isinstance(given, str) else given)
