"""The books of some accounts over a range of days: totals, statistics and the equity curve."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from datetime import date, timedelta
from decimal import Decimal
from itertools import accumulate
from statistics import median_low
from typing import TypeVar

from msgspec.structs import replace

from tui.analytics.review.books import Book
from tui.analytics.review.position import ZERO, Booking, hour_of
from tui.core.decimals import sum_if_known
from tui.domain.reference import calendar
from tui.domain.review import CurveDay, Grouping, Remark, RoundTrip, Statistics, Total

K = TypeVar("K", bound=Hashable)
CURVE_POINTS = 600
_GAP = Total(None, None, None, None, None, None, Remark.GAP)


class Report:
    """Sums the books together. A range includes both ends, and None leaves an end open."""

    def __init__(
        self, books: Sequence[Book], first: date | None, last: date | None, today: date
    ) -> None:
        first = first or date.min
        last = last or date.max
        self._bookings = [b for book in books for b in book.bookings if first <= b.fill.day <= last]
        if len(books) > 1:
            self._bookings.sort(key=lambda one: (one.fill.day, one.fill.time))
        self.trips = sorted(
            (trip for book in books for trip in book.trips if first <= trip.day <= last),
            key=lambda trip: (trip.day, trip.last_fill, trip.number),
        )
        """Oldest first."""
        remarks = defaultdict(set)
        for book in books:
            for day, remark in _days_of(book, today).items():
                if first <= day <= last:
                    remarks[day].add(remark)
        self._days = {
            day: remarks[day].pop() if len(remarks[day]) == 1 else Remark.PARTIAL
            for day in sorted(remarks)
        }

    @property
    def gaps(self) -> list[date]:
        return [day for day, remark in self._days.items() if remark is Remark.GAP]

    def totals(self, by: Grouping) -> list[Total]:
        return {"day": self._by_day, "symbol": self._by_symbol, "hour": self._by_hour}[by]()

    def trips_in(self, row: Total) -> list[RoundTrip]:
        """The round trips that ended in a row's day, symbol or hour."""
        if row.day:
            return [trip for trip in self.trips if trip.day == row.day]
        if row.symbol:
            return [trip for trip in self.trips if trip.symbol == row.symbol]
        return [trip for trip in self.trips if trip.hour == row.hour]

    def _by_day(self) -> list[Total]:
        """Oldest first. A trading day on which no account was seen is a gap."""
        totals = self._totals(lambda one: one.fill.day, lambda trip: trip.day)
        nothing = _total([], [])
        return [
            replace(
                _GAP if remark is Remark.GAP else totals.get(day, nothing), day=day, remark=remark
            )
            for day, remark in self._days.items()
        ]

    def _by_symbol(self) -> list[Total]:
        """The most profitable first, and the unknown last."""
        totals = self._totals(lambda one: one.fill.symbol, lambda trip: trip.symbol)
        unseen = {trip.symbol for trip in self.trips if trip.remark is Remark.UNSEEN_EXIT}
        rows = [
            replace(one, symbol=symbol, remark=Remark.UNSEEN_EXIT if symbol in unseen else None)
            for symbol, one in sorted(totals.items())
        ]
        return sorted(rows, key=lambda row: (row.realised is None, -(row.realised or 0)))

    def _by_hour(self) -> list[Total]:
        """By the hour of each exit. Fills that were not seen as they happened come last."""
        totals = self._totals(lambda one: hour_of(one.fill), lambda trip: trip.hour)
        return [
            replace(totals[hour], hour=hour, remark=Remark.APPROXIMATE if hour is None else None)
            for hour in (*range(24), None)
            if hour in totals
        ]

    def statistics(self) -> Statistics:
        known = [one for one in self._bookings if one.realised is not None]
        unknown = len(self._bookings) - len(known)
        gaps = len(self.gaps)
        has_figures = gaps < len(self._days) and (not unknown or any(one.closed for one in known))
        results = _results(self.trips)
        wins = [one for one in results if one > 0]
        losses = [one for one in results if one < 0]
        sums = list(accumulate((one.realised or ZERO for one in known), initial=ZERO))
        falls = (high - now for high, now in zip(accumulate(sums, max), sums, strict=True))
        held = [trip.seconds for trip in self.trips if trip.seconds is not None]
        return Statistics(
            realised=sums[-1] if has_figures else None,
            commission=sum_if_known([one.commission for one in known]) if has_figures else None,
            unknown=unknown + sum(trip.remark is Remark.UNSEEN_EXIT for trip in self.trips),
            gaps=gaps,
            trades=len(results),
            wins=len(wins),
            average_win=sum(wins, ZERO) / len(wins) if wins else None,
            average_loss=sum(losses, ZERO) / len(losses) if losses else None,
            profit_factor=sum(wins, ZERO) / -sum(losses) if losses else None,
            drawdown=max(falls) if has_figures else None,
            median_seconds=median_low(held) if held else None,
        )

    def curve(self) -> list[CurveDay]:
        """The running sum of what is known to be realised, from zero."""
        exits = defaultdict(list)
        for one in self._bookings:
            if one.closed and one.realised is not None:
                exits[one.fill.day].append(one.realised)
        most = max(CURVE_POINTS // max(len(self._days), 1), 1)
        running = ZERO
        curve = []
        for day, remark in self._days.items():
            sums = list(accumulate(exits[day] or [ZERO], initial=running))
            running = sums[-1]
            steps = min(len(sums) - 1, most)
            thinned = (sums[place * (len(sums) - 1) // steps] for place in range(steps + 1))
            curve.append(CurveDay(day, () if remark is Remark.GAP else tuple(map(float, thinned))))
        return curve

    def _totals(
        self, of_booking: Callable[[Booking], K], of_trip: Callable[[RoundTrip], K]
    ) -> dict[K, Total]:
        bookings = defaultdict(list)
        trips = defaultdict(list)
        for one in self._bookings:
            bookings[of_booking(one)].append(one)
        for trip in self.trips:
            trips[of_trip(trip)].append(trip)
        return {key: _total(some, trips[key]) for key, some in bookings.items()}


def _days_of(book: Book, today: date) -> dict[date, Remark | None]:
    """The account's days from its first. Today is no gap yet, and a closed day needs a fill."""
    traded = {one.fill.day for one in book.bookings}
    days: dict[date, Remark | None] = {}
    day = min(traded | book.seen.keys(), default=today)
    while day < today:
        if calendar.is_trading_day(day):
            days[day] = Remark.GAP
        day += timedelta(days=1)
    for day in traded | set(filter(calendar.is_trading_day, book.seen)):
        days[day] = None if book.seen.get(day) else Remark.PARTIAL
    return days


def _results(trips: Sequence[RoundTrip]) -> list[Decimal]:
    return [trip.realised for trip in trips if trip.realised is not None and not trip.is_open]


def _total(bookings: Sequence[Booking], trips: Sequence[RoundTrip]) -> Total:
    results = _results(trips)
    return Total(
        realised=sum_if_known([one.realised for one in bookings]),
        commission=sum_if_known([one.commission for one in bookings]),
        commission_paid=sum_if_known([one.fill.commission for one in bookings]),
        fills=len(bookings),
        trades=len(results),
        wins=sum(one > 0 for one in results),
    )
