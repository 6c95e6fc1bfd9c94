"""A request to protect a position, and the arithmetic that follows the position through its fills.

The request is stored. Orders come and go beneath it: a stop is rejected and tried again, a day
order expires, a row leaves the list at midnight. None of that ends the request.
"""

from collections.abc import Iterable
from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum
from typing import NamedTuple

from msgspec import Struct
from msgspec.structs import replace

from tui.domain.orders.order import Order, OrderSpec, Side
from tui.domain.orders.triggers import Trigger, TriggerKind

OWN_LOTS = ""
"""The key in `counted` for lots that were asked for directly, and not a parent's fills."""
OTHER_TARGETS = "others"
"""The key in a take-profit's `counted` that takes away the lots which are not its share."""


class PositionRecord(Struct, frozen=True):
    """The position that the fills add up to, against which the broker's list is checked.

    Lots are positive on the protected side: long for a sell stop, short for a buy stop.
    """

    expected: int
    lowest: int
    """The fewest lots held since. At zero, whatever is held now is a later position."""
    fills: dict[str, int]
    """The lots already counted, by `fill_key`."""
    since: datetime
    """When `expected` was last taken from the broker's list."""
    tolerance: int = 0
    """Lots that traded around that moment, which the list may or may not have counted."""
    cost: Decimal | None = None
    """The average cost when list and fills last agreed."""
    growth: Decimal = Decimal(1)
    """The factor by which the position grew at `since` with no fill, as in a bonus issue."""


class TargetState(StrEnum):
    """How far one of a protection's take-profits has come."""

    ACTIVE = "active"
    ENDED = "ended"
    """No new order is sent: the stop fired, the time is over, or the broker would not keep it."""
    WITHDRAWN = "withdrawn"
    """The user cancelled it. Its share of the lots goes to no other."""
    FILLED = "filled"


class Target(Struct, frozen=True):
    """A take-profit that rests or is one of several. It outlasts the orders that serve it."""

    terms: OrderSpec
    hold: Trigger
    """With `terms`, the pattern of its next order."""
    state: TargetState = TargetState.ACTIVE
    fills: dict[str, int] = {}
    """The lots that it has closed, by order id."""

    @property
    def filled(self) -> int:
        return sum(self.fills.values())


def even_share(lots: int, count: int, place: int) -> int:
    """One of `count` even shares of the lots. The first ones take what is left over."""
    return lots // count + (place < lots % count)


class Protection(Struct, frozen=True):
    """A standing request to protect a position, which outlasts the orders that serve it."""

    id: str
    """The `group` of its held orders."""
    symbol: str
    side: Side
    """The side of its exits."""
    role: TriggerKind
    """The kind of exit that must be in place: the stop, where there is one."""
    order_id: str
    """The latest order of that kind, which alarms name."""
    counted: dict[str, int] = {}
    """Lots asked for or bought (+) and lots that its exits closed (−), by order id."""
    follows_position: bool = False
    entry_lots: int = 0
    """The size of its parent, if it is a bracket."""
    position: PositionRecord | None = None
    """The position as its fills give it, or None until the broker's lists have been read."""
    suspended: bool = False
    failure: str | None = None
    """How its latest exit ended without filling."""
    displaced_sales: bool = False
    """The stop cancelled other orders that would have closed the position."""
    replaces: tuple[str, ...] = ()
    """For a flatten, the protections that end once the broker has its order."""
    replaced_stop: bool = False
    """For a flatten, a stop has ended in its favour."""
    targets: tuple[Target, ...] = ()
    """The take-profits, nearest first. Empty where there is at most one, which does not rest."""

    @property
    def lots(self) -> int:
        """The lots to protect, whether or not the position still has that many."""
        if self.follows_position and self.position:
            return self.position.expected
        return sum(self.counted.values())

    @property
    def at_risk(self) -> int:
        """The lots to protect that the fills say are still held."""
        if self.position is None:
            return max(self.lots, 0)
        return max(min(self.lots, self.position.expected), 0) if self.position.lowest > 0 else 0

    @property
    def to_cover(self) -> int:
        """The lots that its orders of the kind `role` must cover."""
        if self.role is TriggerKind.TARGET and self.targets:
            return sum(map(self.share_of, range(len(self.targets))))
        return self.at_risk

    @property
    def is_given_up(self) -> bool:
        """Whether it has only take-profits, of which the user cancelled all that had not filled."""
        states = {target.state for target in self.targets} - {TargetState.FILLED}
        return self.role is TriggerKind.TARGET and states == {TargetState.WITHDRAWN}

    def share_of(self, rank: int) -> int:
        """The lots that one take-profit has still to close. The furthest go short first."""
        sharing = [
            (each, target)
            for each, target in enumerate(self.targets)
            if target.state is not TargetState.FILLED
        ]
        whole = max(self.lots, 0) + sum(target.filled for _each, target in sharing)
        room = self.at_risk
        for place, (each, target) in enumerate(sharing):
            if target.state is not TargetState.WITHDRAWN:
                lots = min(max(even_share(whole, len(sharing), place) - target.filled, 0), room)
                if each == rank:
                    return lots
                room -= lots
        return 0

    def counted_for(self, rank: int) -> dict[str, int]:
        """What one take-profit's order has as `counted`, so that its lots are its share."""
        return self.counted | {OTHER_TARGETS: self.share_of(rank) - sum(self.counted.values())}

    def with_target(self, rank: int, target: Target) -> "Protection":
        return replace(self, targets=(*self.targets[:rank], target, *self.targets[rank + 1 :]))

    def is_served_by(self, order: Order) -> bool:
        return order.hold is not None and (order.hold.group, order.hold.role) == (
            self.id,
            self.role,
        )

    def resized(self, lots: int) -> "Protection":
        """The same request for this fixed number of lots."""
        own = self.counted.get(OWN_LOTS, 0) + lots - sum(self.counted.values())
        return replace(self, counted=self.counted | {OWN_LOTS: own}, follows_position=False)

    def lacks_lots(self, listed: int) -> bool:
        """Whether protected lots are missing from the broker's list with no fill to explain it.

        Only lots held all along can make up for missing ones, never a later purchase.
        """
        record = self.position
        if record is None or self.at_risk == 0:
            return False
        spare = 0 if self.follows_position else max(record.lowest - self.lots, 0)
        return listed <= 0 or record.expected - listed > spare + record.tolerance


class NewFills(NamedTuple):
    """Lots that have filled since a protection last counted."""

    entry: int
    opening: int
    closing: int


def fill_key(order: Order) -> str:
    """A name that outlasts a merge of rows or a renumbering, and that no other day repeats."""
    return f"{order.created.date()} {next(iter(order.former_ids), order.broker_id)}"


def fills_of(orders: Iterable[Order]) -> dict[str, int]:
    """Each order's filled lots, by `fill_key`."""
    return {fill_key(order): order.filled for order in orders if order.filled and order.broker_id}


def new_fills(protection: Protection, record: PositionRecord, orders: Iterable[Order]) -> NewFills:
    """Split the fills that the record has not counted into entry, opening and closing lots."""
    entry = opening = closing = 0
    for order in orders:
        if not (order.filled and order.broker_id):
            continue
        lots = max(order.filled - record.fills.get(fill_key(order), 0), 0)
        if order.id == protection.id and order.hold is None:
            entry += lots
        elif order.terms.side is protection.side:
            closing += lots
        else:
            opening += lots
    return NewFills(entry, opening, closing)


def after_fills(
    record: PositionRecord, new: NewFills, orders: Iterable[Order], forget_before: date
) -> PositionRecord:
    """Add new fills to the record.

    Fills that were learnt of together count in the order that keeps the position open.
    """
    expected = record.expected + new.entry + new.opening - new.closing
    kept = {key: lots for key, lots in record.fills.items() if key >= str(forget_before)}
    counted = {key: max(lots, kept.get(key, 0)) for key, lots in fills_of(orders).items()}
    lowest = expected if new.entry else min(record.lowest, expected)
    return replace(record, expected=expected, lowest=lowest, fills=kept | counted, cost=None)
