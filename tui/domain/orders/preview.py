"""What the trading service answers before anything is sent."""

from decimal import Decimal
from enum import StrEnum

from msgspec import Struct

from tui.core import formatting
from tui.core.text import _
from tui.domain.orders.order import Key, OrderSpec, OrderType, TimeInForce, TradeType
from tui.domain.orders.reasons import Reason
from tui.domain.orders.slicing import SlicePlan
from tui.domain.orders.triggers import Trigger


class Cause(StrEnum):
    """The category of a refusal."""

    CHECK = "check"
    INPUT = "input"
    CONNECTION = "connection"
    UNKNOWN = "unknown"


class Remedy(StrEnum):
    """What a screen can offer with one key."""

    FORCE = "force"
    DIRECTION_CHECK = "direction_check"
    LOGIN = "login"
    RESUME = "resume"


class Refusal(Struct, frozen=True, tag="Refusal"):
    """The answer to a request that was not carried out."""

    reason: Reason
    """Says what to change."""
    cause: Cause = Cause.CHECK
    remedy: Remedy | None = None
    account: str | None = None
    """The account that the remedy is for, where that is known."""

    def __post_init__(self) -> None:
        # No type checker sees a plug-in, and a client that cannot decode an answer hangs up.
        if not isinstance(self.reason, Reason):
            raise TypeError(f"Refusal({self.reason!r}) needs Reason(code, sentence)")

    @property
    def code(self) -> str:
        return self.reason.code

    @property
    def message(self) -> str:
        """The reason in this process's language."""
        return str(self.reason)


class RefusalError(Exception):
    """Carries a `Refusal` up to whoever answers the request."""

    def __init__(
        self, reason: Reason, cause: Cause = Cause.CHECK, remedy: Remedy | None = None
    ) -> None:
        super().__init__(reason)
        self.refusal = Refusal(reason, cause, remedy)


class Leg(Struct, frozen=True):
    """An order that Tahta will hold."""

    terms: OrderSpec
    hold: Trigger

    def describe(self, decimals: int = 2) -> str:
        return f"{self.terms.describe(decimals)}, {self.hold.describe(decimals)}"


class Sweep(Struct, frozen=True):
    """What an order would take from the book as it stands, where that is more than one price."""

    lots: int
    average: Decimal
    worst: Decimal

    def describe(self, decimals: int = 2) -> str:
        return _("{average} on average for {lots} lots, out to {worst}").format(
            average=formatting.average(self.average, decimals),
            lots=formatting.lots(self.lots),
            worst=formatting.price(self.worst, decimals),
        )


class RollPreview(Struct, frozen=True):
    """The opening leg of a roll, and what the two limit prices imply."""

    opening: "Preview"
    spread: Decimal
    """The opening price less the closing price."""
    interest: Decimal | None = None
    """Between two futures, in percent a year, compounded continuously."""


class Preview(Struct, frozen=True, tag="Preview"):
    """Exactly what a confirmation will send."""

    id: str
    account: str
    live: bool
    terms: OrderSpec
    decimals: int = 2
    value: Decimal | None = None
    """The value in TL, with the multiplier. An order with no price is valued at the touch."""
    commission: Decimal | None = None
    notes: tuple[Reason, ...] = ()
    """Checks that could not run, and warnings. A confirmation shows every one."""
    amends: str | None = None
    before: OrderSpec | None = None
    direction_check: bool = False
    hold: Trigger | None = None
    """The order itself is held, and `terms.price` is the limit that it will send."""
    legs: tuple[Leg, ...] = ()
    """The take-profit and stop-loss of a bracket. A confirmation shows each."""
    sweep: Sweep | None = None
    roll: RollPreview | None = None
    """This order is the closing leg of a roll."""
    algo: SlicePlan | None = None
    """This order is the total of a TWAP, an iceberg or an order at a set time."""
    key: Key | None = None
    closes: bool = False
    """The order only closes lots, and is not sent if it would open a position by then."""


class AllowedOrderTypes(Struct, frozen=True):
    """What an account and an instrument can do together."""

    types: tuple[OrderType, ...] = ()
    durations: tuple[TimeInForce, ...] = ()
    dealings: tuple[TradeType, ...] = ()
    evening: bool = False
    amend_quantity: bool = False
