"""An order book kept as numbered slots, the way feeds address it."""

from collections.abc import Mapping
from decimal import Decimal
from types import MappingProxyType

from tui.domain.market.book_levels import BookSides, Level, Reader, SignedLevel, Slots
from tui.domain.market.events import UnpricedLevel
from tui.domain.orders.order import Side
from tui.domain.reference.exchange_rules import BOOK_LEVELS

_NONE_UNPRICED: Mapping[Side, UnpricedLevel] = MappingProxyType({})
_EMPTY = BookSides.of({}, {})


class OrderBook:
    """One feed's book for one instrument."""

    __slots__ = ("_is_whole", "_sides", "outdated", "unpriced")

    def __init__(self) -> None:
        self.unpriced = _NONE_UNPRICED
        self._sides: BookSides
        self.outdated: bool
        self._is_whole: bool | None
        """Whether a snapshot gave every slot, or None if the book has come a slot at a time."""
        self.start_afresh()

    @property
    def whole(self) -> bool:
        """Whether every slot is known: the book was replaced, or each slot has been written."""
        if self._is_whole is not None:
            return self._is_whole
        return all(len(slots) == BOOK_LEVELS for slots in self._sides.read())

    @property
    def is_empty(self) -> bool:
        return not any(any(slots.values()) for slots in self._sides.read())

    @property
    def is_current(self) -> bool:
        """Whether something has been written since the book was last out of date."""
        return any(self._sides.read()) if self._is_whole is None else self._is_whole

    def write(self, side: Side, row: int, level: Level | None) -> None:
        if 0 <= row < BOOK_LEVELS:
            if self.outdated:
                self.start_afresh()
            sides = list(self._sides.read())
            is_ask = side is Side.SELL
            slots = sides[is_ask] = sides[is_ask].copy()
            slots.pop(row, None)
            slots[row] = level
            self._sides = BookSides.of(*sides)

    def write_later(self, reader: Reader, text: str) -> None:
        """Take changes as checked text, to be parsed when the book is next looked at."""
        self._sides = self._sides.after(reader, text)

    def replace(
        self, sides: BookSides, unpriced: Mapping[Side, UnpricedLevel] | None, *, whole: bool
    ) -> None:
        self._sides = sides
        self.unpriced = unpriced or _NONE_UNPRICED
        self._is_whole = whole
        self.outdated = False

    def outdate(self) -> None:
        """Mark that changes were missed. The old levels stay on show until new ones come."""
        self._is_whole = False
        self.outdated = True

    def start_afresh(self) -> None:
        self._sides = _EMPTY
        self._is_whole = None
        self.outdated = False

    def best(self, side: Side) -> Decimal | None:
        slots = self._slots(side)
        level = slots.get(0)
        if level is None and self.whole:
            level = next(filter(None, map(slots.get, sorted(slots))), None)
        # A share's order priced at zero takes the day's average, and is nobody's best price.
        return level.price if level and (level.price or type(level) is SignedLevel) else None

    def first_row(self, side: Side) -> Level | None:
        return self._slots(side).get(0)

    def lacks_first_row(self, side: Side) -> bool:
        """Whether the first row has been cleared, and the rows behind it have yet to move up."""
        slots = self._slots(side)
        return 0 in slots and slots[0] is None and any(slots.values())

    def levels(self, side: Side) -> list[Level]:
        """One side's levels.

        Best first. While slots shift a price is in two of them, and the newer one is right.
        """
        by_price = {level.price: level for level in self._slots(side).values() if level}
        return [by_price[price] for price in sorted(by_price, reverse=side is Side.BUY)]

    def is_disordered(self) -> bool:
        """Whether a side holds a price twice or out of order."""
        for is_ask, slots in enumerate(self._sides.read()):
            prices = [level.price for row in sorted(slots) if (level := slots[row])]
            if prices != sorted(set(prices), reverse=not is_ask):
                return True
        return False

    def is_crossed(self) -> bool:
        bid = self.best(Side.BUY)
        ask = self.best(Side.SELL)
        return bid is not None and ask is not None and bid >= ask

    def _slots(self, side: Side) -> Slots:
        return self._sides.read()[side is Side.SELL]
