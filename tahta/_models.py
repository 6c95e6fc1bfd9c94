"""What the client returns. The fields are the keys of the shell's JSON, and None is unknown."""

from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from typing import Any, Literal

Side = Literal["buy", "sell"]
_ENDED = ("filled", "cancelled", "expired", "rejected", "refused")


@dataclass(frozen=True, kw_only=True)
class Order:
    """An order as it stood when it was read."""

    id: str
    broker_id: str | None
    account: str
    symbol: str
    side: Side
    quantity: int
    price: Decimal | None
    filled: int
    average_price: Decimal | None
    status: str
    reason: str | None
    code: str | None
    time: datetime
    key: str | None
    parent: str | None
    role: str | None = None
    """For a held order: stop, target or flatten."""
    trigger: Decimal | None = None
    armed: bool | None = None
    waiting_for: str | None = None
    algo: str | None = None
    """Set for the parent of an algorithm, as are the next seven."""
    state: str | None = None
    starts: datetime | None = None
    unsent: int | None = None
    arrival_price: Decimal | None = None
    vwap: Decimal | None = None
    slippage_arrival_bps: Decimal | None = None
    slippage_vwap_bps: Decimal | None = None
    later_parts: tuple["Order", ...] = ()
    """The other orders of an exit that was split."""
    repeated: bool = False
    """The key had been used before this call, which sent nothing."""
    replaces: str | None = None
    """In a stream: the id under which it had passed for an order placed elsewhere."""
    seq: int | None = None
    type: Literal["order"] = "order"

    @property
    def finished(self) -> bool:
        return self.status in _ENDED


@dataclass(frozen=True, kw_only=True)
class Leg:
    """A stop or a take-profit that would be held behind an order."""

    role: str
    side: Side
    quantity: int
    trigger: Decimal
    price: Decimal | None


@dataclass(frozen=True, kw_only=True)
class Note:
    """A warning that a confirmation would show."""

    code: str
    text: str


@dataclass(frozen=True, kw_only=True)
class Preview:
    """An order that has passed the checks, and has not been sent."""

    account: str
    symbol: str
    side: Side
    quantity: int
    price: Decimal | None
    value: Decimal | None
    commission: Decimal | None
    trigger: Decimal | None = None
    algo: str | None = None
    """Set for an algorithm, as are the next three. A `starts` of None is then now."""
    starts: datetime | None = None
    slices: int | None = None
    worst_price: Decimal | None = None
    legs: tuple[Leg, ...]
    notes: tuple[Note, ...]


@dataclass(frozen=True, kw_only=True)
class Position:
    """Lots held in one symbol. A short quantity is negative."""

    account: str
    symbol: str
    quantity: int
    average_cost: Decimal | None
    last: Decimal | None
    profit: Decimal | None
    protected: int
    """The lots that an armed stop covers."""


@dataclass(frozen=True, kw_only=True)
class Fill:
    """Lots that an order gained at one price. Only a stream gives `key`, `parent` and `seq`."""

    time: datetime
    account: str
    order: str
    symbol: str
    side: Side
    quantity: int
    price: Decimal | None
    approximate: bool = False
    """Tahta did not see it happen, so it may be earlier, or the average of several."""
    key: str | None = None
    parent: str | None = None
    seq: int | None = None
    type: Literal["fill"] = "fill"


@dataclass(frozen=True, kw_only=True)
class Bar:
    """The prices of one period. `time` is its start, which for a day or longer is midnight."""

    symbol: str
    time: datetime
    open: Decimal | None
    high: Decimal | None
    low: Decimal | None
    close: Decimal
    volume: int | None
    partial: bool = False
    adjusted: bool = False
    revised: bool = False
    """In a stream: it replaces an earlier bar of the same minute."""
    seq: int | None = None
    type: Literal["bar"] = "bar"


@dataclass(frozen=True, kw_only=True)
class Trade:
    """A trade in the market. `side` is that of whoever took the price."""

    symbol: str
    id: str | None
    time: datetime | None
    price: Decimal
    quantity: int
    side: Side | None
    buyer: str | None
    seller: str | None
    special: bool = False
    replayed: bool = False
    """The event was history when it arrived, as while a feed catches up."""
    cancelled: bool = False
    """The exchange has cancelled this trade, which came before."""
    seq: int | None = None
    type: Literal["trade"] = "trade"


@dataclass(frozen=True, kw_only=True)
class _Prices:
    symbol: str
    last: Decimal | None
    bid: Decimal | None
    ask: Decimal | None
    volume: int | None
    limit_down: Decimal | None
    limit_up: Decimal | None
    state: str | None
    stale: str | None
    """Why the prices cannot be trusted. None while they can."""


@dataclass(frozen=True, kw_only=True)
class Quote(_Prices):
    """A symbol's latest prices."""

    time: datetime
    seq: int
    type: Literal["quote"] = "quote"


@dataclass(frozen=True, kw_only=True)
class Level:
    """One price of the order book. Orders without a limit have no price."""

    price: Decimal | None
    quantity: int | None
    orders: int | None


@dataclass(frozen=True, kw_only=True)
class Snapshot(_Prices):
    """A symbol's prices, book and latest trades."""

    name: str | None
    bids: tuple[Level, ...]
    asks: tuple[Level, ...]
    trades: tuple[Trade, ...]
    raw: dict[str, Any] = field(repr=False)
    """Every key of `tahta snapshot --json`, such as `greeks`."""


@dataclass(frozen=True, kw_only=True)
class Alarm:
    """A change in an alarm or, with the state `notice`, a warning such as a price alert."""

    id: str
    time: datetime
    state: Literal["raised", "changed", "cleared", "notice"]
    severity: str
    text: str
    symbol: str | None
    order: str | None
    seq: int
    type: Literal["alarm"] = "alarm"


@dataclass(frozen=True, kw_only=True)
class Gap:
    """Marks where a stream has lost events. It never stands for an order or a fill."""

    cause: Literal["slow_reader", "feed", "resumed"]
    symbol: str | None
    missed: dict[str, int] | None
    """How many were lost, by kind."""
    seq: int
    type: Literal["gap"] = "gap"


Event = Quote | Trade | Bar | Order | Fill | Alarm | Gap
