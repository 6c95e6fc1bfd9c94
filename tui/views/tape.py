"""Time and sales."""

from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING

from tui.api.topics.market import Tape, TapeView, TradeRow
from tui.domain.market.tape import Tape as Trades
from tui.domain.market.trade_spill import Block
from tui.domain.market.trades import Trade
from tui.state.store import Store
from tui.views.quotes import MarketProjection, printed

if TYPE_CHECKING:
    from tui.views.sweeps import Sweeps


class TapeProjection(MarketProjection[TapeView]):
    """A window on one instrument's trades, newest first."""

    topics = (Tape,)
    frames_apart = 1

    def __init__(self, store: Store, topic: Tape) -> None:
        super().__init__(store)
        self._topic = topic
        self._view: TapeView | None = None
        self._built_for: object = None
        self._read: dict[tuple[Block, int], list[Trade]] = {}
        """The blocks in sight, each as of a revision."""

    def build(self) -> TapeView:
        symbol = printed(self._topic.symbol)
        instrument = self.market.find(symbol)
        self.show(instrument)
        stale = self.market.stale(instrument)
        if instrument is None:
            return TapeView(symbol, stale=stale)
        tape = instrument.tape
        # Most of an instrument's changes are to its book.
        state = (instrument, tape.newest, tape.count, tape.revisions, instrument.decimals, stale)
        if self._view is not None and state == self._built_for:
            return self._view

        if self._topic.merged:
            rows, skip, above = self._sweeps.window(tape)
        else:
            trades, skip, above = self._window(tape)
            rows = list(map(trade_row, trades))
        self._built_for = state
        self._view = TapeView(
            symbol,
            instrument.decimals,
            rows=tuple(rows),
            newest=tape.newest,
            skipped=skip,
            newer=above + skip,
            stale=stale,
        )
        return self._view

    @cached_property
    def _sweeps(self) -> "Sweeps":
        from tui.views.sweeps import Sweeps

        return Sweeps(self._topic, trade_row)

    def _window(self, tape: Trades) -> tuple[list[Trade], int, int]:
        """The trades in sight, how many were skipped, and how many lie above the anchor."""
        topic = self._topic
        rows = max(topic.rows, 0)
        skip = max(topic.skip, 0)
        anchor = tape.newest if topic.anchor is None else topic.anchor
        was_read = self._read
        self._read = {}
        if topic.anchor is None and not skip and topic.min_quantity <= 0:
            # The usual window, which need not look at any trade below it.
            newest = list(islice(reversed(tape.recent), rows))
            if len(newest) == rows > 0 and newest[-1].number > tape.spilled.last:
                return newest, 0, 0

        def passing(trades: list[Trade]) -> list[Trade]:
            return [trade for trade in reversed(trades) if trade.quantity >= topic.min_quantity]

        def read(block: Block) -> list[Trade]:
            key = block, tape.revisions
            self._read[key] = was_read[key] = was_read.get(key) or passing(tape.spilled.read(block))
            return self._read[key]

        # Blocks are counted on the way down, and read only where the anchor or the window lies.
        latest = passing(tape.unspilled())
        above = sum(trade.number > anchor for trade in latest)
        total = len(latest)
        blocks: list[tuple[int, Block]] = []
        for block in reversed(tape.spilled.blocks):
            if block.last <= anchor and total >= above + skip + rows:
                break
            if count := tape.spilled.count(block, topic.min_quantity):
                if block.first > anchor:
                    above += count
                elif block.last > anchor:
                    above += sum(trade.number > anchor for trade in read(block))
                blocks.append((total, block))
                total += count
        skip = max(min(skip, total - above - rows), 0)
        start = above + skip
        end = above + skip + rows
        trades = latest[start:end]
        for place, block in blocks:
            if place < end and start < place + tape.spilled.count(block, topic.min_quantity):
                trades += read(block)[max(start - place, 0) : end - place]
        return trades, skip, above


def trade_row(trade: Trade) -> TradeRow:
    return TradeRow(
        trade.number, trade.time, trade.price, trade.quantity, trade.side, trade.buyer,
        trade.seller, trade.large, trade.special, trade.after_gap, trade.cancelled, trade.replayed,
    )  # fmt: skip
