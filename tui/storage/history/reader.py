"""Reading the history. Ranges include both ends, and None leaves an end open."""

from collections.abc import Callable, Iterable
from datetime import date, datetime
from typing import Any, TypeVar

import msgspec

from tui.core.text import fold
from tui.domain.history import (
    Coverage,
    DailyBar,
    IntradayBar,
    MemberTotal,
    Source,
    StoredFill,
    StoredPosition,
    StoredTrade,
)
from tui.domain.market.bulletins import Bulletin, BulletinKind, BulletinRow, IndexMember
from tui.domain.reference.instruments import INDEX, InstrumentId, code_of, trading_market
from tui.storage.history import schema
from tui.storage.history.parquet import Parquet, between, literal, scan, winners
from tui.storage.history.schema import BETTER, DAILY, INTRADAY, MEMBERS, RANK, TRADES, Table
from tui.storage.history.trades import TradingDay, unsettled_days

R = TypeVar("R")
Day = date | None
NEWEST = 2**62
"""The `written` of rows that are worked out while reading, from trades not yet settled."""
_SOURCES = {source.value: source for source in Source}


class HistoryReader:
    """Reads rows, each counted once. Raises `StorageError`; a damaged file is left out."""

    def __init__(self, parquet: Parquet) -> None:
        self._parquet = parquet

    def find(self, symbol: str) -> InstrumentId | None:
        """The stored instrument for a bare code, the exchange's symbol or MARKET:CODE."""
        market, _colon, code = fold(symbol.strip()).rpartition(":")
        for candidate in dict.fromkeys((code, code_of(code))):
            markets = self._markets_of(candidate)
            usual = (market,) if market else (trading_market(candidate), INDEX, *sorted(markets))
            if found := next((one for one in usual if one in markets), None):
                return found, candidate
        return None

    def daily(self, key: InstrumentId, first: Day = None, last: Day = None) -> list[DailyBar]:
        """Daily bars, oldest first."""
        where = f"{of_instrument(key)} AND {between(first, last)}"

        def derive(day: TradingDay) -> str:
            return day.daily_bars(day.trades(where), where, NEWEST)

        def select() -> list[tuple[Any, ...]]:
            rows = self._current(DAILY, where, first, last, derive)
            # The instrument is known, and making its two strings for every row is slow.
            fields = DAILY.fields.removeprefix('"market", "code", ')
            return self._parquet.select(
                f"SELECT {fields} FROM ({rows}) WHERE close IS NOT NULL ORDER BY day"
            )

        market, code = key
        return [
            DailyBar(market, code, day, open_, high, low, close, volume, _SOURCES[source], *rest)
            for day, open_, high, low, close, volume, source, *rest in self._parquet.retrying(
                select
            )
        ]

    def long_bars(
        self, table: Table, key: InstrumentId, first: Day = None, last: Day = None
    ) -> list[DailyBar]:
        """The imported bars of `schema.WEEKLY` or `schema.MONTHLY`, oldest first."""
        where = f"{of_instrument(key)} AND {between(first, last)}"
        return self._rows(DailyBar, table, first, last, where, "ORDER BY day")

    def intraday(
        self, key: InstrumentId, minutes: int = 1, first: Day = None, last: Day = None
    ) -> list[IntradayBar]:
        """Bars of `minutes`, oldest first, from each day's best source whose bars divide them."""
        where = f"{of_instrument(key)} AND {between(first, last)}"

        def derive(day: TradingDay) -> str:
            return day.minute_bars(day.trades(where), NEWEST)

        def select() -> str:
            start = f"time_bucket(INTERVAL {int(minutes)} MINUTE, time::TIMESTAMP)::TIMESTAMPTZ"
            return f"""
                SELECT market, code, day, start AS time, {int(minutes)} AS minutes,
                    arg_min(open, time) AS open, max(high) AS high, min(low) AS low,
                    arg_max(close, time) AS close, sum(volume) AS volume, source, whole, adjusted,
                    sum(value) AS value, sum(delta) AS delta
                FROM (
                    SELECT *, CASE minutes WHEN {int(minutes)} THEN time ELSE {start} END AS start
                    FROM ({self._current(INTRADAY, where, first, last, derive)})
                    WHERE {int(minutes)} % minutes = 0 AND close IS NOT NULL
                    QUALIFY rank() OVER (PARTITION BY day ORDER BY {BETTER}, adjusted, minutes) = 1
                ) GROUP BY market, code, day, start, source, whole, adjusted ORDER BY start"""

        return self._select(IntradayBar, select)

    def second_bars(
        self,
        key: InstrumentId,
        seconds: int,
        day: date,
        span: tuple[datetime, datetime] | None = None,
    ) -> list[IntradayBar]:
        """Bars of `seconds` from one day's trades, or from those up to a span's end, exclusive."""
        only = "true"
        if span:
            only = (
                f"time >= {literal(span[0].isoformat())} AND time < {literal(span[1].isoformat())}"
            )

        def select() -> str:
            trades = TradingDay(self._parquet, day)
            bars = trades.minute_bars(trades.trades(of_instrument(key)), NEWEST, seconds)
            return (
                f"SELECT {INTRADAY.fields} FROM ({bars}) WHERE close IS NOT NULL AND {only} "
                "ORDER BY time"
            )

        return self._select(IntradayBar, select)

    def trades(
        self, key: InstrumentId, day: date, since: datetime | None = None
    ) -> list[StoredTrade]:
        """One day's trades, oldest first, without the cancelled ones."""
        recent = f"time >= {literal(since.isoformat())}" if since else "true"

        def select() -> str:
            trades = TradingDay(self._parquet, day).trades(of_instrument(key))
            return (
                f"SELECT {TRADES.fields} FROM ({trades}) WHERE NOT cancelled AND {recent} "
                "ORDER BY time, run, number"
            )

        return self._select(StoredTrade, select)

    def members(
        self,
        key: InstrumentId | None,
        first: Day = None,
        last: Day = None,
        *,
        member: str | None = None,
        by_day: bool = False,
    ) -> list[MemberTotal]:
        """Member totals of one instrument, or of all, summed over the range unless `by_day`.

        A sum has its last `day` and its worst `source`, and is `whole` if each of its days is."""
        only = "true" if member is None else f"member = {literal(member)}"

        def select(instruments: str) -> str:
            rows = self._member_rows(instruments, first, last)
            return f"""
                SELECT market, code, max(day), member, sum(bought), sum(sold), sum(paid),
                    sum(received), arg_min(source, {RANK}), bool_and(whole)
                FROM ({rows}) WHERE {only} AND bought + sold > 0
                GROUP BY code, market, member {", day" if by_day else ""}
                ORDER BY code, market, member, max(day)"""

        def read() -> list[tuple[Any, ...]]:
            slices = [of_instrument(key)] if key else self._slices_of_unsettled(first, last)
            return [row for one in slices for row in self._parquet.select(select(one))]

        return _structs(MemberTotal, self._parquet.retrying(read))

    def fills(
        self, first: Day = None, last: Day = None, account: str | None = None
    ) -> list[StoredFill]:
        """The user's fills, oldest first."""
        # A feed's clock can step back, so within an account the number decides.
        order = "max(time) OVER (PARTITION BY account, day ORDER BY number), number"
        return self._of_accounts(StoredFill, schema.FILLS, first, last, account, order)

    def positions(
        self, first: Day = None, last: Day = None, account: str | None = None
    ) -> list[StoredPosition]:
        """Each day's positions, oldest first."""
        return self._of_accounts(StoredPosition, schema.POSITIONS, first, last, account, "symbol")

    def coverage(
        self, first: Day = None, last: Day = None, subject: str | None = None
    ) -> list[Coverage]:
        """The days on which the feeds or an account were seen, oldest first."""
        where = between(first, last) + (f" AND subject = {literal(subject)}" if subject else "")
        return self._rows(Coverage, schema.COVERAGE, first, last, where, "ORDER BY day, subject")

    def bulletin_days(self, kind: BulletinKind) -> list[date]:
        """The days that have this bulletin, oldest first. This does not load DuckDB."""
        return self.days(schema.BULLETINS[kind])

    def bulletin(self, kind: BulletinKind, day: Day = None) -> Bulletin | None:
        """That day's bulletin, or the latest."""
        table = schema.BULLETINS[kind]

        def read() -> Bulletin | None:
            if not (files := self._parquet.files(table, day, day)):
                return None
            its_day = date.fromisoformat(files[-1].first)
            rows = self._parquet.select(f"SELECT {table.fields} FROM ({scan(table, files[-1:])})")
            if kind is BulletinKind.MEMBERS:
                return Bulletin(kind, its_day, members=tuple(_structs(IndexMember, rows)))
            return Bulletin(kind, its_day, tuple(_structs(BulletinRow, rows)))

        return self._parquet.retrying(read)

    def days(self, table: Table) -> list[date]:
        """The days of a table that has a file for each."""
        self._parquet.folder.check_version()
        names = {one.first for one in self._parquet.folder.files(table)}
        return sorted(map(date.fromisoformat, names))

    def _current(
        self, table: Table, where: str, first: Day, last: Day, derive: Callable[[TradingDay], str]
    ) -> str:
        """A table's winning rows, with those that follow from trades not yet settled."""
        parquet = self._parquet
        fresh = [derive(TradingDay(parquet, day)) for day in unsettled_days(parquet, first, last)]
        files = parquet.files(table, first, last)
        if not fresh:
            return winners(table, files, where)
        parts = " UNION ALL BY NAME ".join(
            f"({one})" for one in (scan(table, files, where), *fresh)
        )
        return f"SELECT * FROM ({parts}) QUALIFY {table.winner}"

    def _member_rows(self, instruments: str, first: Day, last: Day) -> str:
        where = f"{instruments} AND {between(first, last)}"
        return self._current(
            MEMBERS, where, first, last, lambda day: day.member_totals(day.trades(where), NEWEST)
        )

    def _slices_of_unsettled(self, first: Day, last: Day) -> list[str]:
        parquet = self._parquet
        heard = [TradingDay(parquet, day).heard() for day in unsettled_days(parquet, first, last)]
        return parquet.slices(TRADES, " UNION ALL ".join(heard)) if heard else ["true"]

    def _markets_of(self, code: str) -> set[str]:
        def read() -> set[str]:
            others = (INTRADAY, MEMBERS, schema.WEEKLY, schema.MONTHLY)
            for tables in ((schema.INCOMING, schema.QUOTES, DAILY), others):
                scans = [
                    f"SELECT market FROM ({scan(table, files, f'code = {literal(code)}')})"
                    for table in tables
                    if (files := self._parquet.files(table))
                ]
                sql = f"SELECT DISTINCT market FROM ({' UNION ALL '.join(scans)})"
                if scans and (found := self._parquet.select(sql)):
                    return {market for (market,) in found}
            return set()

        return self._parquet.retrying(read)

    def _of_accounts(
        self, row: type[R], table: Table, first: Day, last: Day, account: str | None, order: str
    ) -> list[R]:
        where = between(first, last) + (f" AND account = {literal(account)}" if account else "")
        rest = f"WHERE symbol IS NOT NULL ORDER BY day, {order}, account"
        return self._rows(row, table, first, last, where, rest)

    def _rows(
        self, row: type[R], table: Table, first: Day, last: Day, where: str, rest: str
    ) -> list[R]:
        def read() -> list[tuple[Any, ...]]:
            rows = winners(table, self._parquet.files(table, first, last), where)
            return self._parquet.select(f"SELECT {table.fields} FROM ({rows}) {rest}")

        return _structs(row, self._parquet.retrying(read))

    def _select(self, row: type[R], select: Callable[[], str]) -> list[R]:
        return _structs(row, self._parquet.retrying(lambda: self._parquet.select(select())))


def of_instrument(key: InstrumentId) -> str:
    return f"code = {literal(key[1])} AND market = {literal(key[0])}"


def _structs(row: Any, rows: Iterable[tuple[Any, ...]]) -> list[Any]:
    names = row.__struct_fields__
    return msgspec.convert([dict(zip(names, one, strict=True)) for one in rows], list[row])
