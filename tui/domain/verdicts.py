"""What the desk answers before anything is sent."""

from decimal import Decimal
from enum import StrEnum

from msgspec import Struct

from tui.domain.holds import Hold
from tui.domain.orders import Dealing, Duration, OrderType, Terms


class Cause(StrEnum):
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


class Refusal(Struct, frozen=True, tag=True):
    message: str
    """Says what to change."""
    cause: Cause = Cause.CHECK
    remedy: Remedy | None = None
    account: str | None = None
    """The one that the remedy is for, where that is known."""


class RefusalError(Exception):
    def __init__(
        self, message: str, cause: Cause = Cause.CHECK, remedy: Remedy | None = None
    ) -> None:
        super().__init__(message)
        self.refusal = Refusal(message, cause, remedy)


class Leg(Struct, frozen=True):
    """An order that Tahta will hold."""

    terms: Terms
    hold: Hold

    def describe(self, decimals: int = 2) -> str:
        return f"{self.terms.describe(decimals)}, {self.hold.describe(decimals)}"


class Preview(Struct, frozen=True, tag=True):
    """Exactly what a confirmation will send."""

    id: str
    account: str
    live: bool
    terms: Terms
    decimals: int = 2
    value: Decimal | None = None
    """In TL with the multiplier; for an order without a price, at the touch."""
    commission: Decimal | None = None
    notes: tuple[str, ...] = ()
    """Checks that could not run, and warnings. A confirmation shows every one."""
    amends: str | None = None
    before: Terms | None = None
    direction_check: bool = False
    hold: Hold | None = None
    """The order itself is held, and `terms.price` is the limit that it will send."""
    legs: tuple[Leg, ...] = ()
    """Held with it: the take-profit and stop-loss of a bracket. A confirmation shows each."""


class Offer(Struct, frozen=True):
    """What an account and an instrument can do together."""

    types: tuple[OrderType, ...] = ()
    durations: tuple[Duration, ...] = ()
    dealings: tuple[Dealing, ...] = ()
    evening: bool = False
    amend_quantity: bool = False
