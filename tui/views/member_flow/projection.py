"""Who is buying a symbol, and what a member is buying, as rows."""

from collections.abc import Callable, Set
from decimal import Decimal
from functools import partial
from heapq import nlargest
from operator import attrgetter
from typing import NamedTuple

from tui.api.topics.market import QuoteRow
from tui.api.topics.member_flow import MemberFlow, MemberFlowView, MemberSide, MemberTotal
from tui.core.text import _
from tui.domain.market.tape import MemberTrades
from tui.domain.member_flow import net_value
from tui.domain.reference.instruments import BIST, InstrumentId
from tui.domain.reference.members import MEMBERS
from tui.marketdata.dirty import HISTORY, SECOND, DirtyKey
from tui.marketdata.instrument import Instrument
from tui.state.store import Store
from tui.views.member_flow.count import Count
from tui.views.member_flow.days import DaysCounter, Stored, Subject
from tui.views.member_flow.minutes import MinutesCounter
from tui.views.quotes import MarketProjection, QuietCheck, printed, quote_row, window
from tui.views.steps import ROW, UNFINISHED, Steps, advance

TOP = 5
_ROWS_A_SECOND = 400
"""A view of more rows is rebuilt less often, to bound its share of the engine's time."""
_SORT_KEYS = {
    "net": attrgetter("size"),
    "bought": attrgetter("trades.bought"),
    "sold": attrgetter("trades.sold"),
    "volume_share": attrgetter("traded"),
    "code": attrgetter("code"),
}


class _Entry(NamedTuple):
    """Enough of a row to rank it. A member can have thousands, and few are in sight."""

    key: InstrumentId
    code: str
    trades: MemberTrades
    size: Decimal | int
    """Net lots or, since lots of different symbols do not compare, net lira."""
    traded: Decimal | int
    """Purchases and sales together, in the same unit."""


class _Sums(NamedTuple):
    """What a row's shares are parts of."""

    buying: Decimal | int
    selling: Decimal | int
    traded: Decimal | int


class MemberFlowProjection(MarketProjection[MemberFlowView]):
    """Net buying and selling by exchange member (aracı kurum dağılımı)."""

    def __init__(self, store: Store, topic: MemberFlow, stored: Stored | None = None) -> None:
        super().__init__(store)
        self._topic = topic
        self._member = printed(topic.member) if topic.member else None
        self._days = DaysCounter(topic.span, stored)
        self._minutes = MinutesCounter(topic.span.minutes, self._member)
        self._steps: Steps[MemberFlowView] | None = None
        self._finished: MemberFlowView | None = None
        self._rests_until = 0.0
        self._quiet = QuietCheck(store)

    def touched_by(self, dirty: Set[DirtyKey]) -> bool:
        is_due = SECOND in dirty and self.store.clock.monotonic() >= self._rests_until
        return self._steps is not None or HISTORY in dirty or (is_due and self._may_differ())

    def _may_differ(self) -> bool:
        """Only one symbol's whole days, once loaded, are known to change with its trades alone."""
        view = self._finished
        if self._member or self._topic.span.minutes or view is None or view.loading:
            return True
        return self._quiet.has_changed(self._topic.symbol)

    def build(self) -> MemberFlowView:
        """Go on with the count. Until it is finished, the view before it stands."""
        steps = self._steps or self._build()
        # Steps that raise are not kept.
        self._steps = None
        if view := advance(steps):
            self._finished = view
            return view
        self._steps = steps
        # In a quiet market nothing else would bring the next frame.
        self.store.dirty.add(UNFINISHED)
        return self._finished or MemberFlowView(self._quote(), loading=True)

    def _quote(self) -> QuoteRow:
        if self._member:
            return QuoteRow(self._member, MEMBERS.get(self._member), stale=self.market.stale(None))
        return quote_row(self.store, self._topic.symbol)

    def _build(self) -> Steps[MemberFlowView]:
        topic = self._topic
        market = self.store.market
        if self._member:
            instruments = [one for one in market.instrument_index if one.tape.members]
            subject = Subject(None, None, self._member)
        else:
            found = market.find(topic.symbol)
            instruments = [found] if found else []
            subject = Subject(self._quote().symbol, found.key if found else None, None)
        now = (
            market.time_of(instruments[0]) if instruments else market.clock()
        ) or self.store.clock.now()
        if topic.span.minutes > 0:
            count = yield from self._minutes.count(instruments, now)
        else:
            count = yield from self._days.count(subject, instruments, now)
        entries = yield from self._entries(count)
        yield len(entries)
        ranked = sorted(entries, key=_SORT_KEYS[topic.sort], reverse=topic.descending)
        yield len(entries)
        first, in_sight = window(ranked, topic.first, topic.rows)
        buying = [one for one in entries if one.size > 0]
        selling = [one for one in entries if one.size < 0]
        sums = _Sums(
            sum(one.size for one in buying),
            sum(one.size for one in selling),
            sum(one.traded for one in entries),
        )
        row = partial(self._row, sums)
        lots = sum(one.trades.bought + one.trades.sold for one in entries)
        yield len(entries)
        buyers = _side(buying, row)
        sellers = _side(selling, row)
        yield len(entries)
        rows = []
        for entry in in_sight:
            rows.append(row(entry))
            yield ROW
        rest = 0 if count.loading else len(entries) // _ROWS_A_SECOND
        self._rests_until = self.store.clock.monotonic() + rest
        volume = count.volume_today
        return MemberFlowView(
            self._quote(),
            buyers=buyers,
            sellers=sellers,
            rows=tuple(rows),
            total=len(entries),
            first=first,
            since=count.since,
            lots=lots if self._member else lots // 2,
            coverage=min(Decimal(100 * count.lots_today) / volume, Decimal(100))
            if volume
            else None,
            note=self._note(count, instruments),
            days=count.days,
            loading=count.loading,
        )

    def _note(self, count: Count, instruments: list[Instrument]) -> str | None:
        span = self._topic.span
        if count.totals or count.problem:
            gaps = _("A feed was down, so trades may be missing.") if count.has_gaps else None
            return count.problem or gaps
        if span.first or span.days > 1:
            return _("Nothing is stored for these days. Tahta keeps members' totals while it runs.")
        tapes = [one.tape for one in instruments if one.tape.count]
        if tapes and not any(tape.members for tape in tapes):
            return _("The feed does not name the members in these trades.")
        if tapes and span.minutes:
            return _("No trade in these minutes.")
        return _("No trade has been seen yet.")

    def _entries(self, count: Count) -> Steps[list[_Entry]]:
        yield len(count.totals)
        # By code, which settles ties in the ranking.
        ordered = sorted(count.totals, key=lambda pair: (*pair[0], pair[1]))
        yield len(ordered)
        entries = []
        for key, member in ordered:
            one = count.totals[key, member]
            if self._member:
                lira = self._lira_per_point(key) or 0
                traded = (one.paid + one.received) * lira
                entries.append(_Entry(key, key[1], one, net_value(one) * lira, traded))
            else:
                net = one.bought - one.sold
                entries.append(_Entry(key, member, one, net, one.bought + one.sold))
            yield 2
        return entries

    def _lira_per_point(self, key: InstrumentId) -> Decimal | int | None:
        if key[0] == BIST:
            return 1
        instrument = self.market.instrument_index.by_key.get(key)
        return self.market.lira_per_point(instrument) if instrument else None

    def _row(self, sums: _Sums, entry: _Entry) -> MemberTotal:
        key, code, trades, size, traded = entry
        index = self.market.instrument_index
        instrument = index.by_key.get(key)
        name = MEMBERS.get(code)
        if self._member:
            code = index.symbol_of(instrument) if instrument else code
            name = instrument.name if instrument else None
        net = trades.bought - trades.sold
        paid = trades.paid - trades.received
        return MemberTotal(
            code,
            name,
            net,
            trades.bought,
            trades.sold,
            average_buy=trades.paid / trades.bought if trades.bought else None,
            average_sell=trades.received / trades.sold if trades.sold else None,
            average=paid / net if paid * net > 0 else None,
            share=_percent(size, sums.buying if size > 0 else sums.selling) if size else None,
            volume_share=_percent(traded, sums.traded or 1),
            decimals=instrument.decimals if instrument else 2,
            value=Decimal(size) if self._member and self._lira_per_point(key) else None,
        )


def _side(entries: list[_Entry], row: Callable[[_Entry], MemberTotal]) -> MemberSide:
    top = nlargest(TOP, entries, key=lambda one: max(one.size, -one.size))
    rows = tuple(map(row, top))
    net = sum(one.net for one in rows)
    others = sum(one.trades.bought - one.trades.sold for one in entries) - net
    size = sum(one.size for one in top)
    share = _percent(size, sum(one.size for one in entries)) if top else None
    return MemberSide(rows, net, share, others, Decimal(sum(one.value or 0 for one in rows)))


def _percent(part: Decimal | int, whole: Decimal | int) -> Decimal:
    return Decimal(100) * part / whole
