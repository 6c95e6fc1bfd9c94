"""What the scanner compares today with: usual volumes, daily indicators and index members.

Every call blocks, so keep it off the engine's loop.
"""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from tui.analytics.charting.adjustment import Adjuster, actions_in
from tui.analytics.charting.bars import ChartBar
from tui.analytics.indicators.running import Reading, readings_of, warm_up
from tui.domain.market.bulletins import BulletinKind
from tui.domain.market.indicators import Indicator
from tui.domain.reference.calendar import Calendar
from tui.domain.reference.instruments import BIST, InstrumentId
from tui.storage.history import schema
from tui.storage.history.bulletins import BulletinArchive
from tui.storage.history.scanning import LONGEST_SHARE_CODE, SPLIT_JUMP, ScanReader
from tui.storage.history.store import History

USUAL_DAYS = 20
_INSTRUMENTS_IN_A_QUERY = 40


class UsualVolumes(NamedTuple):
    """The lots that each instrument has usually traded by each minute of a stretch of the day."""

    first_minute: int
    lots: dict[InstrumentId, list[float]]

    def by(self, key: InstrumentId, minute: float) -> float | None:
        """The lots by a time of day, given in minutes since midnight."""
        lots = self.lots.get(key, ())
        place, part = divmod(minute - self.first_minute, 1)
        if not 0 <= place < len(lots) - 1:
            return None
        before, after = lots[int(place) : int(place) + 2]
        return before + (after - before) * part


class LastClose(NamedTuple):
    """An instrument's indicators at its last close."""

    close: float
    readings: dict[Indicator, Reading]


def usual_volumes(history: History, today: date, first_minute: int, minutes: int) -> UsualVolumes:
    """Average the whole days stored among the last `USUAL_DAYS`. Half days are left out."""
    calendar = _calendar(history)
    days = [
        day for day in _days_before(calendar, today, USUAL_DAYS) if not calendar.is_half_day(day)
    ]
    tables = schema.INTRADAY, schema.INCOMING
    if not any(history.folder.files(table, min(days), max(days)) for table in tables):
        return UsualVolumes(first_minute, {})
    lots = ScanReader(history.parquet).usual_volumes(days, first_minute, first_minute + minutes)
    return UsualVolumes(first_minute, lots)


def last_closes(
    history: History, keys: Sequence[InstrumentId], indicators: Sequence[Indicator], today: date
) -> dict[InstrumentId, LastClose]:
    """Work out indicators on adjusted daily bars, where those reach the last trading day."""
    calendar = _calendar(history)
    days = _days_before(calendar, today, max(map(warm_up, indicators)) * 11 // 10 + 5)
    published = set(history.read.bulletin_days(BulletinKind.SHARES))

    def follows(earlier: date, later: date) -> bool:
        day = calendar.next_trading_day(earlier)
        while day < later and day in published:
            day = calendar.next_trading_day(day)
        return day >= later

    reader = ScanReader(history.parquet)
    found = {}
    for start in range(0, len(keys), _INSTRUMENTS_IN_A_QUERY):
        some = keys[start : start + _INSTRUMENTS_IN_A_QUERY]
        for key, stored in reader.daily_of(some, days[-1], days[0]).items():
            if stored[-1].whole and follows(stored[-1].day, today):
                bars = [*Adjuster(actions_in(stored, follows)).daily(stored, follows).values()]
                bars = _since_unadjusted_split(key, bars)
                readings = {one: readings_of(one, bars[-warm_up(one) :])[-1] for one in indicators}
                found[key] = LastClose(bars[-1].close, readings)
    return found


def index_members(history: History) -> dict[str, set[InstrumentId]]:
    """Each index's members, from the latest stored list."""
    members: dict[str, set[InstrumentId]] = {}
    if bulletin := history.read.bulletin(BulletinKind.MEMBERS):
        for one in bulletin.members:
            members.setdefault(one.index, set()).add((BIST, one.member))
    return members


def _since_unadjusted_split(key: InstrumentId, bars: list[ChartBar]) -> list[ChartBar]:
    """Drop a share's bars before a split of unknown factor, which would read as a crash."""
    market, code = key
    if market == BIST and len(code) <= LONGEST_SHARE_CODE:
        for place in range(len(bars) - 1, 0, -1):
            before = bars[place - 1].close
            if not before / SPLIT_JUMP <= bars[place].close <= before * SPLIT_JUMP:
                return bars[place:]
    return bars


def _calendar(history: History) -> Calendar:
    archive = BulletinArchive(history.state, simulated=history.simulated)
    return Calendar(frozenset(archive.holidays()))


def _days_before(calendar: Calendar, today: date, count: int) -> list[date]:
    """That many trading days, the latest first."""
    days = [calendar.previous_trading_day(today)]
    while len(days) < count:
        days.append(calendar.previous_trading_day(days[-1]))
    return days
