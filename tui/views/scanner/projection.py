"""A window on one ranking or filter of the whole market."""

from collections.abc import Sequence, Set
from decimal import Decimal
from functools import cache
from typing import TYPE_CHECKING

from msgspec.structs import replace

from tui.api.topics.scanner import Scanner, ScannerView, ScanRow
from tui.core.text import _
from tui.domain.orders.preview import RefusalError
from tui.marketdata.dirty import FILTERS, HISTORY, DirtyKey
from tui.marketdata.instrument import Instrument
from tui.marketdata.large_trades import LargeTrade
from tui.state.store import Store
from tui.views.exchange.breadth import PerSecondProjection
from tui.views.quotes import row_of, window
from tui.views.scanner.figures import Figures, Flows, counted_since, is_of
from tui.views.scanner.past import ScanHistory
from tui.views.scanner.rankings import MOVING_NOW, ranked
from tui.views.steps import UNFINISHED, Steps, advance, finish
from tui.views.tape import trade_row

if TYPE_CHECKING:
    from tui.views.scanner.filtering import FilterRun

Found = Instrument | LargeTrade
_MOVING_ROW = 60
"""The cost, in `Steps`, of a row with all its figures."""


class ScannerProjection(PerSecondProjection[ScannerView]):
    """One scan of the market: a built-in ranking, or a saved filter."""

    def __init__(self, store: Store, topic: Scanner, history: ScanHistory | None = None) -> None:
        super().__init__(store)
        self._topic = topic
        self._history = history
        self._flows: Flows = {}
        self._awaits_history = False
        self._steps: Steps[ScannerView] | None = None
        self._view: ScannerView | None = None

    def touched_by(self, dirty: Set[DirtyKey]) -> bool:
        has_come = self._awaits_history and HISTORY in dirty
        return bool(self._steps) or has_come or FILTERS in dirty or super().touched_by(dirty)

    def build(self) -> ScannerView:
        """Go on with the scan. One that reads many tapes takes several frames."""
        steps = self._steps or self._scan()
        # Steps that raise are not kept.
        self._steps = None
        if view := advance(steps):
            self._view = view
            return view
        self._steps = steps
        self.store.dirty.add(UNFINISHED)
        return self._view or replace(self._blank(), pending=True)

    def _blank(self) -> ScannerView:
        filters = self.store.filters.filters
        return ScannerView(self._topic.scan, stale=self.market.stale(None), filters=filters)

    def _scan(self) -> Steps[ScannerView]:
        topic = self._topic
        figures = Figures(self.market, self._history, self._flows)
        if topic.filter is not None:
            view = yield from self._of_a_filter(figures, topic.filter)
        else:
            view = yield from self._with_rows(figures, None)
            if topic.scan == "relative_volume":
                view = replace(view, note=figures.volume_note())
        self._awaits_history = figures.pending
        return replace(view, pending=figures.pending, note=figures.problem or view.note)

    def _of_a_filter(self, figures: Figures, name: str) -> Steps[ScannerView]:
        from tui.views.scanner.filtering import FilterRun

        if (saved := self.store.filters.find(name)) is None:
            return replace(self._blank(), note=_("There is no filter “{name}”.").format(name=name))
        try:
            run = FilterRun(figures, saved.line, self.store.watchlists)
        except RefusalError as error:
            return replace(self._blank(), filter=saved, note=error.refusal.message)
        view = yield from self._with_rows(figures, run)
        names = (one if isinstance(one, str) else one.word for one in run.filter.operands)
        words = (*map(str, names), *map(str, run.filter.events))
        return replace(view, filter=saved, figures=words, note=run.note())

    def _with_rows(self, figures: Figures, run: "FilterRun | None") -> Steps[ScannerView]:
        topic = self._topic
        if topic.hold is None:
            found = yield from self._find(figures, run)
        else:
            found = self._held(figures, run)
        first, in_sight = window(found, topic.first, topic.rows)
        is_moving = bool(run) or topic.all_figures or topic.scan in MOVING_NOW
        rows = []
        for one in in_sight:
            rows.append(self._row(one, figures, run, is_moving=is_moving))
            # A held window is whole at once, or scrolling would blank it.
            if is_moving and (self._view or topic.hold is None):
                yield _MOVING_ROW
        instruments = [one for one in in_sight if isinstance(one, Instrument)]
        since = counted_since(instruments) if is_moving else None
        return replace(
            self._blank(), rows=tuple(rows), total=len(found), first=first, counted_since=since
        )

    def _find(self, figures: Figures, run: "FilterRun | None") -> Steps[Sequence[Found]]:
        if run:
            return (yield from run.passing())
        if self._topic.scan == "large_trades":
            return self._large_trades()
        return (yield from ranked(figures, self._topic))

    def _held(self, figures: Figures, run: "FilterRun | None") -> list[Found]:
        """The rows as they first were under this hold, beginning with those that were in sight."""
        ordering = self.market.orderings.named(replace(self._topic, rows=0, first=0))

        @cache
        def as_seen() -> list[Found]:
            found = {self._key(one): one for one in finish(self._find(figures, run))}
            seen = (found.get(key) or self.market.find(key) for key in self._topic.seen)
            return list(dict.fromkeys([*filter(None, seen), *found.values()]))

        if not (ordering.is_frozen or as_seen()):
            return []
        # With equal values, the order of ties is all there is.
        return ordering.rows(self.market, as_seen, bool, descending=False, settled=True)

    def _large_trades(self) -> list[Found]:
        least = self._topic.min_value
        found = [
            one
            for one in self.market.large_trades
            if is_of(one.instrument, self._topic.kinds)
            and (not least or (self._value(one) or 0) >= least)
            and not one.as_it_stands().cancelled
        ]
        return [*sorted(found, key=lambda one: -one.serial)]

    def _value(self, large: LargeTrade) -> Decimal | None:
        per_point = self.market.lira_per_point(large.instrument)
        return per_point and large.trade.price * large.trade.quantity * per_point

    def _key(self, found: Found) -> str:
        if isinstance(found, LargeTrade):
            return str(found.serial)
        return self.market.instrument_index.symbol_of(found)

    def _row(
        self, found: Found, figures: Figures, run: "FilterRun | None", *, is_moving: bool
    ) -> ScanRow:
        key = self._key(found)
        if isinstance(found, LargeTrade):
            quote = row_of(self.store, found.instrument)
            trade = trade_row(found.as_it_stands())
            return ScanRow(key, quote, trade=trade, trade_value=self._value(found))
        quote = row_of(self.store, found)
        distance, side, limit = figures.nearest_limit(found) or (None, None, None)
        row = ScanRow(key, quote, quote.turnover, limit, side, distance)
        if not is_moving:
            return row
        readings = {one.word: run.value(found, one) for one in run.filter.dailies} if run else {}
        return replace(row, momentum=figures.momentum(found), indicators=readings)
