"""Reading the whole market's past at once, for the scanner."""

from collections.abc import Sequence
from datetime import date
from itertools import groupby
from typing import Any

from tui.domain.history import DailyBar, Source
from tui.domain.reference.instruments import BIST, InstrumentId
from tui.storage.history.parquet import between, literal
from tui.storage.history.reader import NEWEST, HistoryReader
from tui.storage.history.schema import BETTER, DAILY, INTRADAY
from tui.storage.history.trades import TradingDay

LONGEST_BAR = 15
"""In minutes. Longer bars say too little of the time of day."""
SPLIT_JUMP = 1.4
"""A share's close that is this many times above or below the last is a split, flagged or not."""
LONGEST_SHARE_CODE = 5
"""Warrants and rights, which can jump that far by trading, have longer codes."""
_DIVIDEND = "06"
_MINUTE_OF_DAY = "(epoch_us(time) - epoch_us(day::TIMESTAMP)) // 60000000 + 180"
"""Counted from Istanbul's midnight, so negative in the evening session before the day."""


class ScanReader(HistoryReader):
    """Reads many instruments in one query."""

    def usual_volumes(
        self, days: Sequence[date], first_minute: int, last_minute: int
    ) -> dict[InstrumentId, list[float]]:
        """Each instrument's mean lots traded before each of these minutes of the day.

        Only whole days count, and none before a change in the number of its shares. A bar of
        several minutes is spread evenly over them."""
        first = min(days)
        last = max(days)
        where = f"day IN ({', '.join(map(literal, days))})"

        def bars(day: TradingDay) -> str:
            return day.minute_bars(day.trades(where), NEWEST)

        def read() -> list[tuple[Any, ...]]:
            return self._parquet.select(f"""
                WITH splits AS (
                    SELECT market, code, max(day) AS since FROM (
                        SELECT market, code, day, corporate_actions,
                            close::DOUBLE / nullif(lag(close::DOUBLE) OVER (
                                PARTITION BY market, code ORDER BY day), 0) AS jump
                        FROM ({self._days("true", first, last)}) WHERE close IS NOT NULL)
                    WHERE corporate_actions <> '{_DIVIDEND}' OR (
                        market = {literal(BIST)} AND length(code) <= {LONGEST_SHARE_CODE}
                        AND jump NOT BETWEEN {1 / SPLIT_JUMP} AND {SPLIT_JUMP})
                    GROUP BY ALL
                ), stored AS NOT MATERIALIZED (
                    SELECT * FROM ({self._current(INTRADAY, where, first, last, bars)})
                    WHERE whole AND minutes BETWEEN 1 AND {LONGEST_BAR} AND volume IS NOT NULL
                ), parts AS (
                    SELECT market, code, day, source, whole, adjusted, minutes,
                        greatest(least({_MINUTE_OF_DAY}, {int(last_minute)}),
                            {int(first_minute)} - minutes) AS start,
                        sum(volume) AS lots
                    FROM stored GROUP BY ALL
                ), best AS (
                    SELECT * FROM parts LEFT JOIN splits USING (market, code)
                    WHERE since IS NULL OR day >= since
                    QUALIFY rank() OVER (
                        PARTITION BY market, code, day ORDER BY {BETTER}, adjusted, minutes) = 1
                ), totals AS (
                    SELECT market, code, minute, count(DISTINCT day) AS days,
                        sum(lots * least(greatest((minute - start) / minutes, 0), 1)) AS lots
                    FROM best, range({int(first_minute)}, {int(last_minute) + 1}) AS at_(minute)
                    GROUP BY ALL
                )
                SELECT market, code, list(lots / days ORDER BY minute) FROM totals GROUP BY ALL""")

        return {(market, code): lots for market, code, lots in self._parquet.retrying(read)}

    def daily_of(
        self, keys: Sequence[InstrumentId], first: date, last: date
    ) -> dict[InstrumentId, list[DailyBar]]:
        """The daily bars of several instruments, oldest first."""
        where = f"code IN ({', '.join(literal(code) for _market, code in keys)})"

        def read() -> list[tuple[Any, ...]]:
            return self._parquet.select(f"""
                SELECT {DAILY.fields} FROM ({self._days(where, first, last)})
                WHERE close IS NOT NULL ORDER BY market, code, day""")

        bars = (
            DailyBar(market, code, day, open_, high, low, close, volume, Source(source), *rest)
            for market, code, day, open_, high, low, close, volume, source, *rest in (
                self._parquet.retrying(read)
            )
        )
        return {key: list(own) for key, own in groupby(bars, lambda bar: (bar.market, bar.code))}

    def _days(self, instruments: str, first: date, last: date) -> str:
        where = f"{instruments} AND {between(first, last)}"

        def derive(day: TradingDay) -> str:
            return day.daily_bars(day.trades(where), where, NEWEST)

        return self._current(DAILY, where, first, last, derive)
