"""Adding to the history. Each call raises `StorageError` if the disk does not take it."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from itertools import groupby
from operator import attrgetter
from typing import Any, TypeVar

from tui.domain.history import (
    Amendment,
    Coverage,
    DailyBar,
    IntradayBar,
    MemberTotal,
    Source,
    StoredFill,
    StoredPosition,
    StoredTrade,
)
from tui.domain.market.bulletins import Bulletin, BulletinKind
from tui.storage.history import schema
from tui.storage.history.parquet import Parquet
from tui.storage.history.schema import Table
from tui.storage.history.staging import stage

R = TypeVar("R", StoredFill, StoredPosition)


class HistoryWriter:
    """Writes rows. Where a row is already stored, the better source wins, and then the later."""

    def __init__(self, parquet: Parquet) -> None:
        self._parquet = parquet

    def daily(self, bars: Iterable[DailyBar]) -> None:
        self.rows(schema.DAILY, bars)

    def intraday(self, bars: Iterable[IntradayBar]) -> None:
        """Add intraday bars. They make no daily bars: give those to `daily`."""
        self.rows(schema.INTRADAY, bars)

    def members(self, totals: Iterable[MemberTotal]) -> None:
        """Give all the members of an instrument's day together: they replace the earlier ones."""
        self.rows(schema.MEMBERS, totals)

    def trades(
        self,
        trades: Iterable[StoredTrade],
        amendments: Sequence[Amendment] = (),
        quotes: Sequence[DailyBar] = (),
    ) -> None:
        """Add trades, in any number of calls. Their bars and member totals follow from them.

        `quotes` are a feed's own figures for the day, which compete with the trades' bar."""
        self.rows(schema.AMENDMENTS, amendments)
        self.rows(schema.QUOTES, quotes)
        by_day = _by_day(trades)
        for day in {one.day for one in amendments} | {one.day for one in quotes}:
            # A row that is no trade marks the day for settling.
            by_day.setdefault(day, [_blank(schema.INCOMING, day=day)])
        self._by_span(schema.INCOMING, by_day)

    def coverage(self, days: Iterable[Coverage]) -> None:
        self.rows(schema.COVERAGE, days)

    def fills(self, days: Mapping[tuple[str, date], Sequence[StoredFill]]) -> None:
        """Replace all the fills of each account and day."""
        self._replace(schema.FILLS, days)

    def positions(self, days: Mapping[tuple[str, date], Sequence[StoredPosition]]) -> None:
        """Replace all the positions of each account and day."""
        self._replace(schema.POSITIONS, days)

    def bulletin(self, bulletin: Bulletin, source: Source = Source.BULLETIN) -> None:
        """Store a bulletin and its daily bars. It counts as stored only once both are."""
        day = bulletin.day
        self.daily(daily_bars_of(bulletin, source))
        table = schema.BULLETINS[bulletin.kind]
        rows = bulletin.members if bulletin.kind is BulletinKind.MEMBERS else bulletin.rows
        older = self._parquet.folder.files(table, day, day)
        if rows:
            self._write(table, rows, day, day)
            self._parquet.folder.remove(older)

    def rows(self, table: Table, rows: Iterable[Any]) -> None:
        """Write rows that have a `day`, as one file for each span of the table."""
        self._by_span(table, _by_day(rows))

    def _replace(self, table: Table, days: Mapping[tuple[str, date], Sequence[R]]) -> None:
        by_day: dict[date, list[Any]] = defaultdict(list)
        for (account, day), rows in days.items():
            # A row with no symbol says that the day has none.
            by_day[day] += rows or [_blank(table, account=account, day=day)]
        self._by_span(table, by_day)

    def _by_span(self, table: Table, by_day: dict[date, list[Any]]) -> None:
        spans = defaultdict(list)
        for day in sorted(by_day):
            spans[str(day)[: table.span]].append(day)
        for days in spans.values():
            rows = [row for day in days for row in by_day[day]]
            self._write(table, rows, days[0], days[-1])

    def _write(self, table: Table, rows: Sequence[Any], first: date, last: date) -> None:
        parquet = self._parquet
        quickly = table in (schema.INCOMING, schema.QUOTES)
        must_choose = _may_compete(table, rows)

        def write() -> None:
            written = parquet.folder.stamp(table)
            with parquet.folder.draft() as lines:
                # A bulletin's rows do not give their day.
                select = stage(table, rows, lines, {"day": first, "written": written})
                if must_choose:
                    select = f"SELECT * FROM ({select}) QUALIFY {table.winner}"
                parquet.save(table, [select], str(first), str(last), written, quickly=quickly)

        parquet.retrying(write, writes=True)


def _by_day(rows: Iterable[Any]) -> dict[date, list[Any]]:
    by_day: dict[date, list[Any]] = defaultdict(list)
    for day, some in groupby(rows, attrgetter("day")):
        by_day[day] += some
    return by_day


def _blank(table: Table, **given: object) -> object:
    """A row whose other columns are NULL."""
    return table.row(**dict.fromkeys(table.row.__struct_fields__) | given)


def _may_compete(table: Table, rows: Sequence[Any]) -> bool:
    """Whether winners must be chosen among the rows, which doubles the cost of a small file."""
    if table is schema.INCOMING:
        # Whoever reads incoming trades chooses among them anyway.
        return False
    if table in (schema.QUOTES, schema.INTRADAY):
        return len({(row.market, row.code) for row in rows}) < len(rows)
    return len(rows) > 1


def daily_bars_of(bulletin: Bulletin, source: Source) -> list[DailyBar]:
    """The bars of the instruments that traded."""
    return [
        DailyBar(
            row.market, row.code, bulletin.day, row.open, row.high, row.low, row.close, row.volume,
            source, True, False, row.turnover, row.previous_close, row.corporate_actions,
        )
        for row in bulletin.rows
        if row.close is not None
    ]  # fmt: skip
