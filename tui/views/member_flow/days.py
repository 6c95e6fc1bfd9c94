"""Member flow over days: the stored ones, and today from the tapes.

The day that the tapes hold is never read whole from the history, which has the same trades. Only
what an earlier run stored from before a tape's first trade is added to it.
"""

from collections.abc import Hashable, Mapping, Sequence
from datetime import date, datetime, timedelta
from typing import NamedTuple, Protocol, TypeVar

from tui.api.topics.member_flow import Span
from tui.domain.member_flow import MAX_DAYS, EarlierFlow, StoredFlow, states_of, trading_days
from tui.domain.reference.instruments import InstrumentId
from tui.marketdata.instrument import Instrument
from tui.views.chart.series import Answer
from tui.views.member_flow.count import Count
from tui.views.steps import ROW, Steps

T = TypeVar("T")
_NEARLY_ALL = 0.995
"""The part of the feed's volume that counts as all of it, since that can run a packet ahead."""
_DAY = timedelta(days=1)


class Subject(NamedTuple):
    """A symbol, with its instrument if a feed has it, or a member."""

    symbol: str | None
    key: InstrumentId | None
    member: str | None


class Stored(Protocol):
    """The history. Asking starts the query, and gives the latest answer at once."""

    def days(self, subject: Subject, first: date, last: date) -> Answer[StoredFlow]: ...

    def earlier(
        self,
        subject: Subject,
        day: date,
        cutoffs: Mapping[InstrumentId, datetime],
        edition: Hashable,
    ) -> Answer[EarlierFlow]: ...


class DaysCounter:
    """Counts a range of days."""

    def __init__(self, span: Span, stored: Stored | None) -> None:
        self._span = span
        self._stored = stored
        self._edition: Hashable = None

    def count(
        self, subject: Subject, instruments: Sequence[Instrument], now: datetime
    ) -> Steps[Count]:
        starts = {}
        for one in instruments:
            if one.tape.since:
                starts[one.key] = one.tape.since.replace(microsecond=0)
            yield 1
        live_day = max(starts.values()).date() if starts else None
        first, last = self._range(live_day, now.date())
        count = Count()
        whole: dict[date, bool] = {}
        ranges = [(first, last)]
        if live_day and first <= live_day <= last:
            ranges = [(first, live_day - _DAY), (live_day + _DAY, last)]
            starts = {key: start for key, start in starts.items() if start.date() == live_day}
            live = [one for one in instruments if one.key in starts]
            yield len(instruments)
            earlier = self._earlier(count, subject, live_day, starts)
            yield from self._add_today(count, subject, live, earlier)
            if count.lots_today:
                has_all = count.lots_today >= _NEARLY_ALL * count.volume_today > 0
                whole[live_day] = has_all and not count.has_gaps
        for start, end in ranges:
            if self._stored and start <= end:
                flow = _value(self._stored.days(subject, start, end), count) or StoredFlow()
                whole |= flow.whole
                for total in flow.totals:
                    count.add((total.market, total.code), total.member, total)
                    yield 1
        count.days = states_of(first, last, whole)
        return count

    def _range(self, live_day: date | None, today: date) -> tuple[date, date]:
        span = self._span
        latest = max(live_day or today, today)
        if span.first:
            last = min(span.last or latest, latest)
            return date.fromordinal(max(span.first.toordinal(), last.toordinal() - MAX_DAYS)), last
        last = live_day or trading_days(today - 20 * _DAY, today)[-1]
        number = min(max(span.days, 1), MAX_DAYS)
        # A trading day comes at least every other day, but for the longest holidays.
        before = trading_days(last - (2 * number + 20) * _DAY, last - _DAY)
        return [*before, last][-number:][0], last

    def _earlier(
        self, count: Count, subject: Subject, day: date, starts: Mapping[InstrumentId, datetime]
    ) -> EarlierFlow:
        """Today before the tapes, less any instrument whose tape has since come to overlap it."""
        if self._stored is None:
            return EarlierFlow()
        earlier = _value(self._stored.earlier(subject, day, starts, self._edition), count)
        if earlier is None:
            return EarlierFlow()
        overlapping = {
            key: start
            for key, (_first, last, _lots) in earlier.heard.items()
            if (start := starts.get(key)) and last >= start
        }
        if not overlapping:
            return earlier
        self._edition = frozenset(overlapping.items())
        return EarlierFlow(
            tuple(one for one in earlier.totals if (one.market, one.code) not in overlapping),
            {key: heard for key, heard in earlier.heard.items() if key not in overlapping},
        )

    def _add_today(
        self, count: Count, subject: Subject, live: list[Instrument], earlier: EarlierFlow
    ) -> Steps[None]:
        for total in earlier.totals:
            count.add((total.market, total.code), total.member, total)
            yield 1
        for first, _last, _lots in earlier.heard.values():
            count.reach_back_to(first)
        counted = {key: lots for key, (_first, _last, lots) in earlier.heard.items()}
        for instrument in live:
            yield ROW
            tape = instrument.tape
            if tape.since:
                count.reach_back_to(tape.since)
            if subject.member is None:
                members = tape.members
                lots = sum(one.bought + one.sold for one in members.values()) // 2
            elif own := tape.members.get(subject.member):
                members = {subject.member: own}
                lots = sum([one.bought for one in tape.members.values()])
            else:
                continue
            for member, trades in members.items():
                count.add(instrument.key, member, trades)
            counted[instrument.key] = counted.get(instrument.key, 0) + lots
            count.volume_today += instrument.primary.lots("volume") or 0
            count.has_gaps |= tape.gaps > 0
        count.lots_today = sum(counted.values())


def _value(answer: Answer[T], count: Count) -> T | None:
    count.problem = count.problem or answer.problem
    count.loading |= answer.value is None and answer.problem is None
    return answer.value
