"""A tape's trades, summed by a heat map's columns."""

from collections.abc import Iterable
from heapq import nlargest

from tui.domain.market.periods import second_of
from tui.domain.market.tape import Tape
from tui.domain.market.trade_spill import Block
from tui.domain.market.trades import Trade
from tui.domain.orders.order import Side

MAX_LARGE = 40
# Reading a block takes about a millisecond of the engine's loop.
_BLOCKS_IN_A_VIEW = 4


class TradeSums:
    """A run of trades. A column is a number of periods since the epoch."""

    def __init__(self, trades: Iterable[Trade], period: int) -> None:
        self.lots: dict[tuple[int, float, Side | None], int] = {}
        """By column, price and aggressor."""
        self.gaps: set[int] = set()
        large: list[tuple[int, Trade]] = []
        for trade in trades:
            if trade.time is None:
                continue
            column = second_of(trade.time) // period
            if trade.after_gap:
                self.gaps.add(column)
            # A special trade is agreed away from the book, and takes nothing from it.
            if not (trade.cancelled or trade.special):
                key = column, float(trade.price), trade.side
                self.lots[key] = self.lots.get(key, 0) + trade.quantity
                if trade.large:
                    large.append((column, trade))
        self.large = nlargest(MAX_LARGE, large, key=lambda one: one[1].quantity)
        self.newest = max((column for column, _price, _side in self.lots), default=None)


class TapeSums:
    """Sums a tape back to a column, reading each spilled block once and a few at a time."""

    def __init__(self, period: int) -> None:
        self._period = period
        self._blocks: dict[tuple[Block, int], TradeSums] = {}
        self._recent = TradeSums((), period)
        self._recent_for: object = None
        self.is_loading = False

    def since(self, tape: Tape, first: int) -> list[TradeSums]:
        """Return sums that hold every trade from column `first` on, unless `is_loading`."""
        if (state := (tape, tape.newest, tape.revisions)) != self._recent_for:
            self._recent_for = state
            self._recent = TradeSums(tape.unspilled(), self._period)
        known = self._blocks
        self._blocks = {}
        self.is_loading = False
        reads = 0
        for block in reversed(tape.spilled.blocks):
            key = block, block.revisions
            if (sums := known.get(key)) is None:
                if (reads := reads + 1) > _BLOCKS_IN_A_VIEW:
                    self.is_loading = True
                    break
                sums = TradeSums(tape.spilled.read(block), self._period)
            self._blocks[key] = sums
            if sums.newest is not None and sums.newest < first:
                break
        return [self._recent, *self._blocks.values()]
