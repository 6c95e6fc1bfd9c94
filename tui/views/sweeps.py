"""Time and sales with the prints of each sweep merged into one row.

No feed says which order a trade came from. A sweep is taken to be a run of trades with one time,
one aggressor's side and member, and prices that only move against that aggressor.
"""

from collections.abc import Callable, Iterable, Iterator

from msgspec.structs import replace

from tui.api.topics.market import Tape, TradeRow
from tui.domain.market.tape import Tape as Trades
from tui.domain.market.trades import Trade
from tui.domain.orders.order import Side

MAX_PRINTS = 10_000
"""How far back one window reads, which bounds the time that it holds the engine."""


class Sweeps:
    """One watch's merged rows. After the first window, it reads only the trades that are new."""

    def __init__(self, topic: Tape, row_of: Callable[[Trade], TradeRow]) -> None:
        self._topic = topic
        self._row_of = row_of
        self._read_for: object = None
        self._ended: list[TradeRow] = []
        """The sweeps that can no longer grow and that pass the filter, newest first."""
        self._open_from = 0
        """The number of the newest sweep's first trade."""

    def window(self, tape: Trades) -> tuple[list[TradeRow], int, int]:
        """The rows in sight, how many were skipped, and how many trades lie above the anchor."""
        topic = self._topic
        rows = max(topic.rows, 0)
        wanted = max(topic.skip, 0) + rows
        anchor = tape.newest if topic.anchor is None else min(topic.anchor, tape.newest)
        if self._read_for != (tape, tape.revisions):
            self._read_for = tape, tape.revisions
            self._ended = []
            self._open_from = 0
        first = max(self._open_from, anchor - MAX_PRINTS + 1)
        if first > self._open_from:
            self._ended = []
        runs = _runs(_backwards(tape, first, anchor))
        newest = next(runs, [])
        ended = []
        for run in runs:
            ended += self._passing(run)
            if len(ended) >= wanted:
                break
        self._ended = (ended + self._ended)[:wanted]
        self._open_from = newest[-1].number if newest else self._open_from
        found = self._passing(newest) + self._ended
        skip = max(min(topic.skip, len(found) - rows), 0)
        return found[skip : skip + rows], skip, tape.newest - anchor

    def _passing(self, run: list[Trade]) -> list[TradeRow]:
        """A run's row, or none if it is too small."""
        lots = sum(trade.quantity for trade in run)
        if not run or lots < self._topic.min_quantity:
            return []
        first = run[-1]
        last = run[0]
        merged = replace(
            self._row_of(first),
            price=last.price,
            quantity=lots,
            buyer=first.buyer if all(one.buyer == first.buyer for one in run) else None,
            seller=first.seller if all(one.seller == first.seller for one in run) else None,
            large=any(one.large for one in run),
            prints=len(run),
            first_price=None if first.price == last.price else first.price,
        )
        return [merged]


def _backwards(tape: Trades, first: int, last: int) -> Iterator[Trade]:
    """The trades with numbers from `last` down to `first`."""
    for trade in reversed(tape.recent):
        if trade.number < first:
            return
        if trade.number <= last:
            yield trade
    last = min(last, tape.newest - len(tape.recent))
    for block in reversed(tape.spilled.blocks):
        if block.first <= last and first <= min(block.last, last):
            trades = reversed(tape.spilled.read(block))
            yield from (trade for trade in trades if first <= trade.number <= last)


def _runs(trades: Iterable[Trade]) -> Iterator[list[Trade]]:
    """Group trades into sweeps. Trades and sweeps are both newest first."""
    run: list[Trade] = []
    for trade in trades:
        if run and not _goes_on(trade, run[-1]):
            yield run
            run = []
        run.append(trade)
    if run:
        yield run


def _goes_on(earlier: Trade, later: Trade) -> bool:
    if earlier.time is None or earlier.time != later.time or later.after_gap:
        return False
    if earlier.side is None or earlier.side is not later.side:
        return False
    if not (earlier.stands_in_sequence and later.stands_in_sequence):
        return False
    if earlier.side is Side.BUY:
        return earlier.buyer == later.buyer and later.price >= earlier.price
    return earlier.seller == later.seller and later.price <= earlier.price
