"""An order book kept as numbered slots, the way feeds address it."""

from collections.abc import Mapping
from decimal import Decimal
from itertools import pairwise

from tui.domain.events import Level, UnpricedLevel
from tui.domain.orders import Side
from tui.domain.rules import BOOK_LEVELS


class Book:
    __slots__ = ("_heard", "_outdated", "_slots", "unpriced", "whole")

    def __init__(self) -> None:
        # Each side is in the order of writing, which settles a price that is held twice.
        self._slots: dict[Side, dict[int, Level]] = {Side.BUY: {}, Side.SELL: {}}
        self._heard = 0
        self._outdated = False
        self.unpriced: Mapping[Side, UnpricedLevel] = {}
        self.whole = False
        """Every slot is known: the book was replaced, or each slot has been written."""

    @property
    def is_empty(self) -> bool:
        return not any(self._slots.values())

    @property
    def is_current(self) -> bool:
        """Something has been written since it was last out of date."""
        return self.whole or self._heard != 0

    def write(self, side: Side, row: int, level: Level | None) -> None:
        if not 0 <= row < BOOK_LEVELS:
            return
        if not self.whole:
            self._hear(side, row)
        slots = self._slots[side]
        slots.pop(row, None)
        if level is not None:
            slots[row] = level

    def replace(
        self,
        bids: Mapping[int, Level],
        asks: Mapping[int, Level],
        unpriced: Mapping[Side, UnpricedLevel] | None = None,
        *,
        whole: bool = True,
    ) -> None:
        self._slots = {Side.BUY: dict(bids), Side.SELL: dict(asks)}
        self.unpriced, self.whole, self._outdated = unpriced or {}, whole, False

    def outdate(self) -> None:
        """Changes were missed. The old levels stay on show, and never mix with new ones."""
        self.whole, self._heard, self._outdated = False, 0, True

    def best(self, side: Side) -> Decimal | None:
        slots = self._slots[side]
        level = slots.get(min(slots, default=0) if self.whole else 0)
        # An order priced at zero takes the day's average, and is nobody's best price.
        return (level.price or None) if level else None

    def levels(self, side: Side) -> list[Level]:
        """Best first. While slots shift a price is in two of them, and the newer one is right."""
        by_price = {level.price: level for level in self._slots[side].values()}
        return [by_price[price] for price in sorted(by_price, reverse=side is Side.BUY)]

    def is_disordered(self) -> bool:
        """A side holds a price twice or out of turn."""
        return any(
            (better.price - worse.price) * side.sign <= 0
            for side, slots in self._slots.items()
            for better, worse in pairwise(slots[row] for row in sorted(slots))
        )

    def is_crossed(self) -> bool:
        bid, ask = self.best(Side.BUY), self.best(Side.SELL)
        return bid is not None and ask is not None and bid >= ask

    def _hear(self, side: Side, row: int) -> None:
        if self._outdated:
            self._slots, self._outdated = {Side.BUY: {}, Side.SELL: {}}, False
        self._heard |= 1 << (2 * row + (side is Side.SELL))
        self.whole = self._heard.bit_count() == 2 * BOOK_LEVELS
