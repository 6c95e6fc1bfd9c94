"""Member flow over the last minutes, from the tapes' own trades."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from datetime import datetime, timedelta
from functools import partial
from typing import NamedTuple

from tui.domain.market.tape import MemberTrades
from tui.domain.market.trades import Trade
from tui.marketdata.instrument import Instrument
from tui.views.member_flow.count import Count
from tui.views.steps import ROW, TRADE, Steps

MAX_MINUTES = 1440


class _Run(NamedTuple):
    """A run of a tape's trades, of which only those that count are kept."""

    began: datetime | None
    """The time of its first trade, whether or not that counts."""
    trades: list[Trade]
    earliest: datetime | None
    totals: dict[str, MemberTrades]


class MinutesCounter:
    """Counts a moving window. It keeps each run's totals, so a view sums few trades."""

    def __init__(self, minutes: int, member: str | None) -> None:
        self._length = timedelta(minutes=min(minutes, MAX_MINUTES))
        self._member = member
        self._runs: dict[Hashable, _Run] = {}
        self._used: dict[Hashable, _Run] = {}

    def count(self, instruments: Sequence[Instrument], now: datetime) -> Steps[Count]:
        start = now.replace(microsecond=0) - self._length
        count = Count()
        self._used = {}
        for instrument in instruments:
            yield ROW
            tape = instrument.tape
            count.has_gaps |= tape.gaps > 0
            if tape.recent and (tape.recent[-1].time or now) < start:
                count.reach_back_to(start)
                continue
            yield from self._add_tape(count, instrument, start, now)
        self._runs = self._used
        return count

    def _add_tape(
        self, count: Count, instrument: Instrument, start: datetime, now: datetime
    ) -> Steps[None]:
        tape = instrument.tape
        # Both are taken before any yield, or trades that spill meanwhile would count twice.
        blocks = tape.spilled.blocks[::-1]
        run, cost = self._run((tape, tape.newest, tape.revisions), tape.unspilled)
        for older in (*blocks, None):
            totals = run.totals
            if run.earliest and run.earliest < start:
                totals = self._sum(one for one in run.trades if one.time and one.time >= start)
                cost += TRADE * len(run.trades) // 2
            for member, trades in totals.items():
                count.add(instrument.key, member, trades)
            count.reach_back_to(max(run.began or now, start))
            yield cost + 1 + len(totals) // ROW
            if older is None or (run.began and run.began < start):
                return
            run, cost = self._run((older, older.revisions), partial(tape.spilled.read, older))

    def _run(self, key: Hashable, read: Callable[[], list[Trade]]) -> tuple[_Run, int]:
        """The run, which is read only if it was not kept, and what that cost."""
        cost = 0
        if (run := self._runs.get(key)) is None:
            trades = read()
            run = self._run_of(trades)
            cost = ROW + TRADE * len(trades)
        self._used[key] = run
        return run, cost

    def _run_of(self, trades: list[Trade]) -> _Run:
        # A reported or corrected trade can bear a time long past.
        began = next((one.time for one in trades if one.is_in_sequence), None)
        if member := self._member:
            trades = [one for one in trades if member in (one.buyer, one.seller)]
        trades = [one for one in trades if one.time and not one.cancelled]
        earliest = min((one.time for one in trades if one.time), default=None)
        return _Run(began, trades, earliest, self._sum(trades))

    def _sum(self, trades: Iterable[Trade]) -> dict[str, MemberTrades]:
        totals: dict[str, MemberTrades] = defaultdict(MemberTrades)
        for trade in trades:
            money = trade.price * trade.quantity
            if trade.buyer and self._member in (None, trade.buyer):
                totals[trade.buyer].bought += trade.quantity
                totals[trade.buyer].paid += money
            if trade.seller and self._member in (None, trade.seller):
                totals[trade.seller].sold += trade.quantity
                totals[trade.seller].received += money
        return totals
