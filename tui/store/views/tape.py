"""Time and sales."""

from tui.api.market import Tape, TapeView, TradeRow
from tui.domain.tape import Trade
from tui.store.store import Store
from tui.store.views.quotes import MarketProjection, printed


class TapeProjection(MarketProjection[TapeView]):
    frames_apart = 1

    def __init__(self, store: Store, topic: Tape) -> None:
        super().__init__(store)
        self._topic = topic
        self._view: TapeView | None = None
        self._built_for: object = None

    def build(self) -> TapeView:
        topic, symbol = self._topic, printed(self._topic.symbol)
        instrument = self.market.find(symbol)
        self.show(instrument)
        stale = self.market.stale(instrument)
        if instrument is None:
            return TapeView(symbol, stale=stale)
        tape = instrument.tape
        self.market.lengthen(tape)
        # Most of an instrument's changes are to its book.
        state = (instrument, tape.newest, tape.count, tape.revisions, instrument.decimals, stale)
        if self._view is not None and state == self._built_for:
            return self._view

        rows, skip = max(topic.rows, 0), max(topic.skip, 0)
        anchor = tape.newest if topic.anchor is None else topic.anchor
        above = 0
        passing: list[Trade] = []
        for trade in reversed(tape.recent):
            if trade.quantity < topic.min_quantity:
                continue
            if trade.number > anchor:
                above += 1
            elif len(passing) < skip + rows:
                passing.append(trade)
            else:
                break
        skip = max(len(passing) - rows, 0)
        self._built_for = state
        self._view = TapeView(
            symbol,
            instrument.decimals,
            rows=tuple(map(trade_row, passing[skip:])),
            newest=tape.newest,
            skipped=skip,
            newer=above + skip,
            stale=stale,
        )
        return self._view


def trade_row(trade: Trade) -> TradeRow:
    return TradeRow(
        trade.number, trade.time, trade.price, trade.quantity, trade.side, trade.buyer,
        trade.seller, trade.large, trade.special, trade.after_gap, trade.cancelled, trade.replayed,
    )  # fmt: skip
