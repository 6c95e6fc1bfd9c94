"""A chart's periods, and its times, both in seconds. A time counts from a midnight in Istanbul."""

from datetime import date, datetime, timedelta

from tui.domain.market.bars import start_of

MINUTE = 60
HOUR = 60 * MINUTE
DAY = 24 * HOUR
WEEK = 7 * DAY
MONTH = 30 * DAY
"""Stands for a calendar month."""
PERIODS = (
    *(5, 10, 15, 30),
    *(count * MINUTE for count in (1, 2, 5, 10, 15, 30)),
    *(HOUR, 2 * HOUR, 4 * HOUR, DAY, WEEK, MONTH),
)
DEPTH_PERIODS = (1, 2, 5, 15, MINUTE, 3 * MINUTE)
"""What one column of a heat map may stand for."""
DEPTH_COLUMNS = 400
"""The columns that are kept at each of those periods."""

_EPOCH = start_of(0)
_FIRST_DAY = _EPOCH.toordinal()
_SECOND = timedelta(seconds=1)


def nearest_period(seconds: int) -> int:
    return min(PERIODS, key=lambda period: abs(period - seconds))


def second_of(moment: datetime) -> int:
    return (moment - _EPOCH) // _SECOND


def moment_of(second: int) -> datetime:
    return _EPOCH + timedelta(0, second)


def midnight_of(day: date) -> int:
    return (day.toordinal() - _FIRST_DAY) * DAY


def date_of(second: int) -> date:
    return date.fromordinal(_FIRST_DAY + second // DAY)


def period_start(second: int, period: int) -> int:
    """The start of the period that holds this time. A week starts on Monday."""
    if period <= DAY:
        return second - second % period
    day = date_of(second)
    return midnight_of(day) - (day.weekday() if period == WEEK else day.day - 1) * DAY
