"""An order as it is asked for, before the market and the account make its lots and prices exact.

The order line, the ladder and programs all build an `OrderRequest`. The engine takes no other.
"""

from datetime import date, time
from decimal import Decimal
from typing import Literal

from msgspec import Struct

from tui.core.text import clean
from tui.domain.orders.number_input import MAX_LOTS, readings
from tui.domain.orders.order import OrderType, Side, TimeInForce, TradeType
from tui.domain.orders.preview import Cause, RefusalError
from tui.domain.orders.reasons import BAD_FIELD, Reason
from tui.domain.orders.slicing import MAX_SLICES
from tui.domain.orders.triggers import Distance, TriggerSource
from tui.domain.reference.instruments import traded_code
from tui.domain.user.watchlists import read_symbol

MAX_TICKS = 999
MAX_TWAP_SECONDS = 9 * 3600
MAX_TARGETS = 5
_MAX_NUMBER = Decimal(10) ** 18
_MAX_PLACES = 9
Reference = Literal["bid", "ask", "last", "ceiling", "floor"]


class Size(Struct, frozen=True):
    """An order's size in lots, in lira, or as a percentage of the position."""

    amount: Decimal
    unit: Literal["lots", "tl", "percent"] = "lots"
    is_all: bool = False
    """The whole position: 100%, which in a held order follows the position."""

    @classmethod
    def lots(cls, lots: int) -> "Size":
        return cls(Decimal(lots))


ALL = Size(Decimal(100), "percent", is_all=True)
HALF = Size(Decimal(50), "percent")


class RelativePrice(Struct, frozen=True, tag="RelativePrice"):
    """A price given as ticks from the bid, the ask, the last trade or a limit of the day."""

    reference: Reference
    ticks: int = 0


class AmbiguousPrice(Struct, frozen=True, tag="AmbiguousPrice"):
    """A typed number such as `1.250`, whose meaning only the day's limits can settle."""

    text: str


RequestedPrice = Decimal | RelativePrice | AmbiguousPrice


class HeldClauses(Struct, frozen=True):
    """What Tahta is to hold: behind an order with a price (a bracket), or in its place."""

    is_bracket: bool
    stop: RequestedPrice | Distance | None = None
    limit: RequestedPrice | None = None
    trail: int | Distance | None = None
    target: RequestedPrice | Distance | None = None
    basis: TriggerSource = TriggerSource.TRADES
    further_targets: tuple[RequestedPrice | Distance, ...] = ()
    """More take-profits. All of them share the lots evenly."""
    rests: bool = False
    """The take-profits wait in the book, and not in Tahta."""
    break_even: RequestedPrice | Distance | None = None
    """The price at which the stop moves to break-even."""
    break_even_at_target: bool = False
    """The stop moves to break-even at the first fill of a take-profit."""
    queue: int | None = None
    """A stop that fires when fewer lots than this are queued at the day's limit."""

    @property
    def has_stop(self) -> bool:
        return (self.stop, self.trail, self.queue) != (None, None, None)

    @property
    def targets(self) -> tuple[RequestedPrice | Distance, ...]:
        return () if self.target is None else (self.target, *self.further_targets)


class AlgoClauses(Struct, frozen=True):
    """How Tahta is to work the order: as a TWAP or an iceberg, from a set time, or both."""

    seconds: int | None = None
    """The length of a TWAP."""
    slices: int | None = None
    shown: int | None = None
    """The lots that an iceberg shows."""
    at: time | None = None
    """In Istanbul's time."""

    def validate(self) -> None:
        _require("algo", self != AlgoClauses(), None)
        if self.seconds is not None:
            _require("seconds", 0 < self.seconds <= MAX_TWAP_SECONDS, self.seconds)
        if self.slices is not None:
            _require("slices", bool(self.seconds) and 0 < self.slices <= MAX_SLICES, self.slices)
        if self.shown is not None:
            _require("shown", self.seconds is None and 0 < self.shown <= MAX_LOTS, self.shown)
        _require("at", self.at is None or self.at.tzinfo is None, self.at)


class OrderRequest(Struct, frozen=True):
    """An order as asked for, whose size and prices may still be relative."""

    side: Side
    size: Size
    symbol: str
    price: RequestedPrice | None
    type: OrderType = OrderType.LIMIT
    duration: TimeInForce | None = None
    until: date | None = None
    evening: bool = False
    dealing: TradeType = TradeType.NORMAL
    held: HeldClauses | None = None
    algo: AlgoClauses | None = None

    def validate(self) -> None:
        """Raise `RefusalError` for what no order line could have said, since a program may."""
        held = self.held
        is_sent_now = held is None or held.is_bracket
        is_limit = self.type is OrderType.LIMIT
        _require("symbol", self.symbol == traded_code(read_symbol(self.symbol)), self.symbol)
        _require("size", _is_size(self.size), self.size.amount)
        _require("type", is_limit or is_sent_now, self.type)
        _require("price", (self.price is not None) == (is_limit and is_sent_now), self.price)
        _require(
            "until", (self.until is not None) == (self.duration is TimeInForce.UNTIL), self.until
        )
        validate_price(self.price)
        if self.algo is not None:
            self.algo.validate()
        if self.algo and held:
            reason = Reason(
                "algo_with_held_order",
                "An algorithm takes no stop or take-profit. Set one that follows the position: "
                "sell all GARAN stop 64",
            )
            raise RefusalError(reason, Cause.INPUT)
        if held is not None:
            _validate_held(held)


def _validate_held(held: HeldClauses) -> None:
    for price in (held.stop, held.limit, held.break_even, *held.targets):
        validate_price(price)
    has_target = held.target is not None
    on_underlying = held.basis is TriggerSource.UNDERLYING
    _require("stop", held.has_stop or has_target, held.stop)
    _require("trail", held.trail is None or held.stop is None, held.trail)
    if isinstance(held.trail, Distance):
        validate_price(held.trail)
    elif held.trail is not None:
        _require("trail", 0 < held.trail <= MAX_TICKS, held.trail)
    _require("limit", held.limit is None or (held.has_stop and held.trail is None), held.limit)
    _require("basis", held.has_stop or held.basis is TriggerSource.TRADES, held.basis)
    _require("limit", held.limit is not None or not on_underlying, None)
    more = len(held.further_targets)
    _require("further_targets", more < (MAX_TARGETS if has_target else 1), more)
    _require("rests", has_target or not held.rests, held.rests)
    if held.break_even is not None or held.break_even_at_target:
        _require("break_even", held.has_stop and not on_underlying, held.break_even)
    if held.break_even_at_target:
        _require("break_even_at_target", has_target and held.break_even is None, True)
    if held.queue is not None:
        is_alone = held == HeldClauses(is_bracket=False, limit=held.limit, queue=held.queue)
        _require("queue", is_alone and 0 < held.queue <= MAX_LOTS, held.queue)


def validate_price(price: RequestedPrice | Distance | None) -> None:
    if isinstance(price, Decimal):
        _require("price", _is_positive(price), price)
    elif isinstance(price, RelativePrice):
        _require("price", abs(price.ticks) <= MAX_TICKS, price.ticks)
    elif isinstance(price, AmbiguousPrice):
        _require("price", len(readings(price.text)) > 1, price.text)
    elif isinstance(price, Distance) and price.ticks:
        _require("distance", 0 < price.ticks <= MAX_TICKS and not price.percent, price.ticks)
    elif isinstance(price, Distance):
        _require("distance", _is_positive(price.percent) and price.percent < 100, price.percent)


def validate_lots(lots: int | None) -> None:
    _require("quantity", lots is None or 0 < lots <= MAX_LOTS, lots)


def _is_positive(number: Decimal) -> bool:
    return number.is_finite() and 0 < number < _MAX_NUMBER and number == round(number, _MAX_PLACES)


def _is_size(size: Size) -> bool:
    if not _is_positive(size.amount) or (size.is_all and size != ALL):
        return False
    if size.unit == "lots":
        return size.amount <= MAX_LOTS and size.amount == int(size.amount)
    return size.unit == "tl" or size.amount <= 100


def _require(field: str, holds: bool, value: object) -> None:
    if not holds:
        raise RefusalError(BAD_FIELD.bind(field=field, value=clean(str(value))[:40]), Cause.INPUT)
