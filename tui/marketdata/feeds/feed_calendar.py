"""The closed days and half days that a feed announces for each of its markets."""

import re
from collections import defaultdict
from collections.abc import Mapping
from datetime import date

from tui.core.text import fold
from tui.domain.market.exchange_events import DayAnnounced
from tui.domain.reference.calendar import PUBLISHED, Calendar

MAX_ANNOUNCED_DAYS = 20_000
# A day type has no fixed code, only a name in the feed's lookup table.
_HALF = re.compile(r"\b(HALF|YARIM|AR[EI]FE)")
_CLOSED = re.compile(r"HOLIDAY|TATIL|CLOSE|KAPALI|WEEKEND|\bNON?\b|NONTRADING")
# In a list of days without trading, "full day" may well mean closed all day.
_FULL = re.compile(r"NORMAL( (TRADING |ISLEM )?(DAY|GUNU?))?")


class FeedCalendars:
    """One feed's calendars. A later word on a day, or on its type's name, replaces the earlier."""

    def __init__(self, names: Mapping[str, str]) -> None:
        self._names = names
        self._days: dict[str, dict[date, str | None]] = {}
        self._count = 0
        self._built: dict[str, Calendar] = {}

    def announce(self, event: DayAnnounced) -> None:
        is_new = event.day not in self._days.get(event.market, ())
        if not is_new or self._count < MAX_ANNOUNCED_DAYS:
            self._count += is_new
            self._days.setdefault(event.market, {})[event.day] = event.day_type
            self._built.pop(event.market, None)

    def names_changed(self) -> None:
        self._built.clear()

    def of(self, market: str | None) -> Calendar | None:
        """Return a market's calendar, or None if the feed has announced no day for it."""
        if market is None or market not in self._days:
            return None
        if market not in self._built:
            days: defaultdict[str, set[date]] = defaultdict(set)
            for day, day_type in self._days[market].items():
                days[_kind(day, self._names.get(day_type or "", ""))].add(day)
            closed, half, full = (frozenset(days[kind]) for kind in ("closed", "half", "full"))
            self._built[market] = Calendar(closed, half, full)
        return self._built[market]


def _kind(day: date, type_name: str) -> str:
    """Classify a day. One of an unknown type is closed, unless it is a published half day."""
    name = fold(type_name)
    if _HALF.search(name):
        return "half"
    if _FULL.fullmatch(name):
        # The list of days without trading may name a weekend as nothing unusual.
        return "full" if day.isoweekday() <= 5 else "closed"
    return "half" if not _CLOSED.search(name) and PUBLISHED.is_half_day(day) else "closed"
