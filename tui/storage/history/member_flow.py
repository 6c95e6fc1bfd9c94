"""Reading members' totals together with the days that they cover."""

from collections.abc import Mapping
from datetime import date, datetime
from typing import Any

from tui.domain.history import MemberTotal, Source
from tui.domain.member_flow import EarlierFlow, StoredFlow
from tui.domain.reference.calendar import ISTANBUL
from tui.domain.reference.instruments import InstrumentId
from tui.storage.history.parquet import Parquet, literal
from tui.storage.history.reader import Day, HistoryReader, of_instrument
from tui.storage.history.schema import RANK, TRADES
from tui.storage.history.trades import TradingDay

_SUMS = f"""market, code, max(day), member, sum(bought), sum(sold), sum(paid), sum(received),
    arg_min(source, {RANK})"""


class MemberFlowReader(HistoryReader):
    """Reads member flow. None for an instrument or a member means all of them."""

    def flow(
        self, key: InstrumentId | None, member: str | None, first: Day, last: Day
    ) -> StoredFlow:
        """The range's totals. A day on which only others traded counts as covered."""
        own = "true" if member is None else f"member = {literal(member)}"

        def select(instruments: str) -> str:
            rows = self._member_rows(instruments, first, last)
            return f"""
                SELECT {_SUMS}, bool_and(whole), own FROM (
                    SELECT *, {own} AS own FROM ({rows}) WHERE bought + sold > 0
                ) GROUP BY GROUPING SETS ((own, code, market, member), (own, day))
                HAVING own OR code IS NULL"""

        def read() -> list[tuple[Any, ...]]:
            slices = [of_instrument(key)] if key else self._slices_of_unsettled(first, last)
            return [row for one in slices for row in self._parquet.select(select(one))]

        totals = []
        whole: dict[bool, dict[date, bool]] = {True: {}, False: {}}
        for *fields, is_own in self._parquet.retrying(read):
            total = _total(fields)
            if fields[1] is None:
                whole[is_own][total.day] = total.whole and whole[is_own].get(total.day, True)
            else:
                totals.append(total)
        return StoredFlow(tuple(totals), whole[False] | whole[True])

    def earlier(
        self,
        key: InstrumentId | None,
        member: str | None,
        day: date,
        cutoffs: Mapping[InstrumentId, datetime],
        before_run: int,
    ) -> EarlierFlow:
        """The totals of what earlier runs heard on `day`, before each instrument's cutoff."""
        parquet = self._parquet
        own = "true" if member is None else f"member = {literal(member)}"
        ends = [
            f"({literal(m)}, {literal(c)}, {int(at.timestamp())})" for (m, c), at in cutoffs.items()
        ]
        ends_table = (
            f"(VALUES {', '.join(['(NULL, NULL, 0)', *ends])}) AS ends(market, code, until)"
        )

        def read() -> tuple[list[tuple[Any, ...]], list[tuple[Any, ...]]]:
            stored = _EarlierRuns(parquet, day, before_run)
            heard = stored.heard(of_instrument(key) if key else "true")
            totals = []
            spans = []
            if parquet.select(f"SELECT 1 FROM ({heard}) LIMIT 1"):
                for where in [of_instrument(key)] if key else parquet.slices(TRADES, heard):
                    trades = f"""
                        SELECT t.* FROM ({stored.trades(where)}) t
                        LEFT JOIN {ends_table} USING (market, code)
                        WHERE until IS NULL OR epoch(time) < until"""
                    totals += parquet.select(
                        f"SELECT {_SUMS}, false FROM ({stored.member_totals(trades, 0)}) "
                        f"WHERE {own} AND bought + sold > 0 GROUP BY market, code, member"
                    )
                    spans += parquet.select(
                        "SELECT market, code, epoch(min(time)), epoch(max(time)), sum(quantity) "
                        f"FROM ({trades}) WHERE NOT cancelled AND coalesce(buyer, seller) <> '' "
                        "GROUP BY market, code"
                    )
            return totals, spans

        totals, spans = parquet.retrying(read)
        heard = {
            (market, code): (_moment(first), _moment(last), lots)
            for market, code, first, last, lots in spans
        }
        return EarlierFlow(tuple(map(_total, totals)), heard)


class _EarlierRuns(TradingDay):
    """A day as it was stored before a run began."""

    def __init__(self, parquet: Parquet, day: date, before_run: int) -> None:
        super().__init__(parquet, day)
        self._before_run = before_run

    def heard(self, where: str = "true") -> str:
        return super().heard(f"{where} AND run < {self._before_run}")


def _total(fields: Any) -> MemberTotal:
    market, code, day, member, bought, sold, paid, received, source, whole = fields
    return MemberTotal(
        market, code, day, member, bought, sold, paid, received, Source(source), whole
    )


def _moment(seconds: float) -> datetime:
    return datetime.fromtimestamp(seconds, ISTANBUL)
