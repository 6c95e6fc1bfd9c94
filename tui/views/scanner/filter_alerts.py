"""Alerts on saved filters: an instrument that begins to pass one is announced."""

import logging
import math
from dataclasses import dataclass, field

from tui.core.text import _
from tui.domain.orders.preview import RefusalError
from tui.domain.status import Severity
from tui.domain.user.saved_filters import SavedFilter
from tui.marketdata.dirty import SECOND
from tui.marketdata.instrument import Instrument
from tui.state.store import Store
from tui.views.scanner.figures import Figures, Flows
from tui.views.scanner.filtering import FilterRun
from tui.views.scanner.past import ScanHistory
from tui.views.steps import UNFINISHED, Steps, advance

log = logging.getLogger(__name__)
QUIET_SECONDS = 300
"""How long an instrument must have been out of a filter before it is announced again."""
SECONDS_BETWEEN_NOTICES = 5
MAX_NAMED = 5


@dataclass
class _Watch:
    """What one filter's alert remembers."""

    passed_at: dict[Instrument, float | None] = field(default_factory=dict)
    """When each instrument last passed, or None if it is out and may be announced."""
    waiting: list[Instrument] = field(default_factory=list)
    next_notice: float = -math.inf
    has_warned: bool = False


class FilterAlerts:
    """Runs the alerting filters each second, a little in each frame so that no stop waits."""

    def __init__(self, store: Store, history: ScanHistory | None = None) -> None:
        self._store = store
        self._history = history
        self._flows: Flows = {}
        self._watches: dict[SavedFilter, _Watch] = {}
        self._round: Steps[bool] | None = None

    def tick(self) -> None:
        steps = self._round or (self._run_all() if SECOND in self._store.dirty else None)
        self._round = None
        try:
            if steps and not advance(steps):
                self._round = steps
                self._store.dirty.add(UNFINISHED)
        except Exception:
            # This runs in the engine's frame, which must go on.
            log.exception("A filter's alert failed")

    def _run_all(self) -> Steps[bool]:
        alerting = [one for one in self._store.filters.filters if one.alert]
        self._watches = {one: self._watches.get(one) or _Watch() for one in alerting}
        for saved, watch in self._watches.items():
            yield from self._run(saved, watch)
        return True

    def _run(self, saved: SavedFilter, watch: _Watch) -> Steps[None]:
        market = self._store.market
        if not (market.settled and market.instrument_index.by_key):
            return
        figures = Figures(market, self._history, self._flows)
        try:
            run = FilterRun(figures, saved.line, self._store.watchlists)
        except RefusalError as error:
            self._warn(saved, watch, error.refusal.message)
            return
        passing = set((yield from run.passing()))
        self._warn(saved, watch, run.note() or figures.problem)
        # What passes once the history has come passed before, and is no news.
        if figures.pending and not watch.passed_at:
            return
        now = self._store.clock.monotonic()
        for one in run.candidates:
            self._follow(watch, one, now, passes=one in passing)
            yield 1
        if watch.waiting and now >= watch.next_notice and saved in self._store.filters.filters:
            self._announce(saved, watch.waiting)
            watch.waiting = []
            watch.next_notice = now + SECONDS_BETWEEN_NOTICES

    def _follow(self, watch: _Watch, one: Instrument, now: float, *, passes: bool) -> None:
        is_known = one in watch.passed_at
        passed_at = watch.passed_at.get(one)
        if is_known and passed_at is None and not passes:
            return
        if self._store.market.stale(one):
            return
        if passes:
            if is_known and passed_at is None:
                watch.waiting.append(one)
            watch.passed_at[one] = now
        elif passed_at is None or now - passed_at >= QUIET_SECONDS:
            watch.passed_at[one] = None

    def _announce(self, saved: SavedFilter, instruments: list[Instrument]) -> None:
        symbols = ", ".join(one.code for one in instruments[:MAX_NAMED])
        if (more := len(instruments) - MAX_NAMED) > 0:
            symbols += f" +{more}"
        text = _("Filter “{name}”: {symbols}").format(name=saved.name, symbols=symbols)
        self._store.notices.notify(text, Severity.WARNING, urgent=True)

    def _warn(self, saved: SavedFilter, watch: _Watch, why: str | None) -> None:
        if why and not watch.has_warned:
            watch.has_warned = True
            text = _("The filter “{name}” cannot alert.").format(name=saved.name)
            self._store.notices.notify(f"{text} {why}", Severity.WARNING)
