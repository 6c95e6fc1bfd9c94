"""Triggers of held orders (stops, take-profits and flattens), which Tahta emulates."""

from datetime import datetime
from decimal import Decimal
from enum import StrEnum

from msgspec import Struct
from msgspec.structs import replace

from tui.core import formatting
from tui.core.decimals import places
from tui.core.text import _


class TriggerKind(StrEnum):
    """What a held order is for."""

    STOP = "stop"
    TARGET = "target"
    """A take-profit: its trigger is its limit."""
    FLATTEN = "flatten"
    """Fires at once."""


class TriggerSource(StrEnum):
    """The price that a stop watches: trades, the market maker's quote, or the underlying."""

    TRADES = "trades"
    MAKER = "maker"
    UNDERLYING = "underlying"


class Distance(Struct, frozen=True, tag="Distance"):
    """How far a trigger is from another price: in percent, or else in ticks."""

    percent: Decimal = Decimal(0)
    ticks: int = 0


class AutoBreakEven(Struct, frozen=True):
    """When a stop moves to break-even by itself."""

    price: Decimal | None = None
    """The price that moves it, or None for the first fill of a take-profit."""
    from_fill: Distance | None = None
    """How far `price` is kept from the entry's average fill."""


class Adjustment(Struct, frozen=True):
    """A held order's terms as they would be after a corporate action."""

    trigger: Decimal
    limit: Decimal | None
    lots: int


class Trigger(Struct, frozen=True):
    """The condition and state of a held order. The journal stores it by these field names."""

    role: TriggerKind
    trigger: Decimal
    falls: bool
    """True to fire at or below the trigger price, False at or above."""
    watched: str
    """The symbol whose price fires it."""
    basis: TriggerSource = TriggerSource.TRADES
    trail: int | None = None
    """Ticks that the trigger keeps behind the best price since it was set."""
    slip: int | None = None
    """Ticks from the trigger to the limit, where the two move together."""
    is_exit: bool = True
    """The order never trades more than is left of the position."""
    group: str = ""
    """Shared by the legs of a bracket: the id of their parent, or of the first of them."""
    counted: dict[str, int] = {}
    """Lots that it covers (+) and that its group has closed (−), by order id."""
    armed: bool = True
    """False after a restart or a corporate action, until it is armed again."""
    fired: bool = False
    covered: bool = False
    """The position that it protects has been seen."""
    outlived: bool = False
    """Read from a journal of format 1 only: the order failed, and its position was then closed."""
    follows_position: bool = False
    """The order covers the whole position, as that grows and shrinks."""
    expires: datetime | None = None
    """When the held order ends, or None if it lasts until cancelled."""
    chase_percent: Decimal | None = None
    """How far past its trigger an unfilled stop may be re-priced."""
    attempt: int = 1
    """Counts the orders that one firing has needed, where the broker rejected the earlier ones."""
    waiting_for: str | None = None
    """In words, what a fired order waits for."""
    suspended: bool = False
    """The position shrank with no fill to explain it."""
    disarm_reason: str | None = None
    """Why the order was disarmed, or None if a restart did it."""
    adjustment: Adjustment | None = None
    """What arming it again will change."""
    set_at: datetime | None = None
    """The feed's time when the trigger was last set or armed."""
    extreme: Decimal | None = None
    """The day's low (or high) at `set_at`. A new extreme must have traded since then."""
    passed_at: Decimal | None = None
    """A price that has reached the trigger since, whether or not it could fire the order."""
    trail_percent: Decimal | None = None
    """As `trail`, in percent of the best price."""
    from_fill: Distance | None = None
    """How far the trigger is kept from the entry's average fill, until something else moves it."""
    anchor: Decimal | None = None
    """The entry's price that distances were last counted from."""
    break_even: AutoBreakEven | None = None
    queue_below: int | None = None
    """The stop also fires when fewer lots than this are queued at the day's limit."""
    rests: bool = False
    """The take-profit waits in the book. `fired` then means only that it has gone there."""
    rank: int | None = None
    """The index in `Protection.targets`, for a take-profit that rests or is one of several."""

    @property
    def lots(self) -> int:
        return sum(self.counted.values())

    @property
    def needs_arming(self) -> bool:
        """Whether it waits for the user, being disarmed, suspended or missed."""
        return not self.armed or self.suspended or bool(self.passed_at and not self.fired)

    @property
    def trails(self) -> Distance | None:
        """How far the trigger keeps behind the best price, if it does."""
        if self.trail_percent:
            return Distance(self.trail_percent)
        return Distance(ticks=self.trail) if self.trail else None

    def is_same_exit(self, other: "Trigger | None") -> bool:
        """Whether both are orders of one stop or one take-profit, given that they share a group."""
        return other is not None and (other.role, other.rank) == (self.role, self.rank)

    def is_reached_by(self, price: Decimal) -> bool:
        return price <= self.trigger if self.falls else price >= self.trigger

    def disarmed(self, why: str) -> "Trigger":
        return replace(self, armed=False, fired=False, waiting_for=None, disarm_reason=why)

    def describe(self, decimals: int = 2) -> str:
        words = self._describe_trigger(decimals)
        if self.expires is None:
            return words
        return _("{order}, ends {time}").format(order=words, time=self.lifetime())

    def lifetime(self) -> str:
        if self.expires is None:
            return _("until cancelled")
        return f"{formatting.day(self.expires)} {self.expires:%H:%M}"

    def _describe_trigger(self, decimals: int) -> str:
        if self.role is TriggerKind.FLATTEN:
            return _("flatten")
        if self.role is TriggerKind.TARGET:
            return _("resting take-profit") if self.rests else _("take-profit")
        words = self._describe_stop(decimals)
        if self.break_even is None:
            return words
        if self.break_even.price is None:
            return _("{stop}, to break-even at the first take-profit").format(stop=words)
        price = formatting.price(self.break_even.price, decimals)
        return _("{stop}, to break-even at {price}").format(stop=words, price=price)

    def _describe_stop(self, decimals: int) -> str:
        trigger = formatting.price(self.trigger, decimals)
        words = _("stop {price}").format(price=trigger)
        if self.trail:
            words = _("trailing stop {price}, {ticks} ticks").format(
                price=trigger, ticks=self.trail
            )
        elif self.trail_percent:
            percent = formatting.percent(self.trail_percent, places(self.trail_percent))
            words = _("trailing stop {price}, {percent}").format(price=trigger, percent=percent)
        elif self.queue_below:
            words = _("stop {price} or a queue under {lots}").format(
                price=trigger, lots=formatting.lots(self.queue_below)
            )
        if self.basis is TriggerSource.MAKER:
            return _("{stop} on the market maker").format(stop=words)
        if self.basis is TriggerSource.UNDERLYING:
            return _("{stop} on {symbol}").format(stop=words, symbol=self.watched)
        return words
