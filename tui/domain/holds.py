"""What makes an order a held one: when it fires, and what it belongs to."""

from decimal import Decimal
from enum import StrEnum

from msgspec import Struct

from tui.domain import formats
from tui.domain.text import _


class Role(StrEnum):
    STOP = "stop"
    TARGET = "target"
    """A take-profit: its trigger is its limit."""
    FLATTEN = "flatten"
    """Fires at once."""


class Basis(StrEnum):
    TRADES = "trades"
    MAKER = "maker"
    UNDERLYING = "underlying"


class Hold(Struct, frozen=True):
    role: Role
    trigger: Decimal
    falls: bool
    """It fires at or below the trigger; otherwise at or above."""
    watched: str
    """The symbol whose price fires it."""
    basis: Basis = Basis.TRADES
    trail: int | None = None
    """Ticks that the trigger keeps behind the best price since it was set."""
    slip: int | None = None
    """Ticks from the trigger to the limit, where the two move together."""
    is_exit: bool = True
    """It never trades more than is left of the position."""
    group: str = ""
    """Shared by the legs of a bracket: the id of their parent, or of the first of them."""
    counted: dict[str, int] = {}
    """Lots that it covers (+) and that its group has closed (−), by order id."""
    armed: bool = True
    """False after a restart, until the user arms it again."""
    fired: bool = False
    covered: bool = False
    """The position that it protects has been seen."""
    outlived: bool = False
    """It failed, and its position has been closed since: any later one is not its business."""

    @property
    def lots(self) -> int:
        return sum(self.counted.values())

    def is_reached_by(self, price: Decimal) -> bool:
        return price <= self.trigger if self.falls else price >= self.trigger

    def describe(self, decimals: int = 2) -> str:
        if self.role is Role.FLATTEN:
            return _("flatten")
        if self.role is Role.TARGET:
            return _("take-profit")
        trigger = formats.price(self.trigger, decimals)
        words = _("stop {price}").format(price=trigger)
        if self.trail:
            words = _("trailing stop {price}, {ticks} ticks").format(
                price=trigger, ticks=self.trail
            )
        if self.basis is Basis.MAKER:
            return _("{stop} on the market maker").format(stop=words)
        if self.basis is Basis.UNDERLYING:
            return _("{stop} on {symbol}").format(stop=words, symbol=self.watched)
        return words
