"""The scanner's saved filters, and what its views and alerts share. Scanning loads on first use."""

from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, get_args

from tui.api.commands import Done
from tui.api.topics.scanner import RemoveFilter, SaveFilter, Scan, Scanner, ScannerView
from tui.core.text import _, clean, fold
from tui.domain.status import Alarm, Severity
from tui.domain.user.saved_filters import SavedFilter, SavedFilters, name_taken
from tui.engine.history.queries import HistoryQueries
from tui.engine.registry import handles
from tui.marketdata.dirty import FILTERS
from tui.state.store import Store
from tui.storage import state
from tui.storage.errors import StorageError
from tui.views.projection import Projection

if TYPE_CHECKING:
    from tui.views.scanner.filter_alerts import FilterAlerts
    from tui.views.scanner.past import ScanHistory


class Scans:
    """Loads and changes the filters. A change holds only if it could be saved."""

    def __init__(self, store: Store, folder: Path, queries: HistoryQueries) -> None:
        self._store = store
        self._queries = queries
        self._document = state.filters(folder)
        self._has_alerts = False
        try:
            self._take(self._load())
        except StorageError as error:
            store.notices.raise_alarm(Alarm(FILTERS, str(error), Severity.WARNING))

    def projection(self, topic: Scanner) -> Projection[ScannerView]:
        from tui.views.scanner.projection import ScannerProjection

        return ScannerProjection(self._store, topic, self._history)

    def tick(self) -> None:
        if self._has_alerts:
            self._alerts.tick()

    @handles(SaveFilter)
    def save(self, command: SaveFilter) -> Done:
        from tui.domain.user.filter_line import read_filter

        new = command.filter
        name = clean(new.name)
        read_filter(new.line)
        if fold(name).replace("-", "_").lower() in get_args(Scan):
            raise name_taken(name)
        self._save(self._load().save(new, command.old_name))
        if new.alert:
            words = _("The filter “{name}” is saved. It alerts when a symbol begins to pass it.")
        else:
            words = _("The filter “{name}” is saved.")
        return Done(words.format(name=name))

    @handles(RemoveFilter)
    def remove(self, command: RemoveFilter) -> Done:
        self._save(self._load().remove(command.name))
        return Done(_("The filter “{name}” is removed.").format(name=clean(command.name)))

    @cached_property
    def _history(self) -> "ScanHistory":
        from tui.views.scanner.past import ScanHistory

        return ScanHistory(self._queries)

    @cached_property
    def _alerts(self) -> "FilterAlerts":
        from tui.views.scanner.filter_alerts import FilterAlerts

        return FilterAlerts(self._store, self._history)

    def _load(self) -> SavedFilters:
        """Read the file, which may have been edited. One that cannot be read is never replaced."""
        stored = (self._document.load() or SavedFilters()).filters
        return SavedFilters(
            tuple(SavedFilter(clean(f.name), clean(f.line), f.alert) for f in stored)
        )

    def _save(self, filters: SavedFilters) -> None:
        self._document.save(filters)
        self._store.notices.clear(FILTERS)
        self._take(filters)

    def _take(self, filters: SavedFilters) -> None:
        self._store.filters = filters
        self._store.dirty.add(FILTERS)
        self._has_alerts = any(one.alert for one in filters.filters)
        # An alert that is switched off and on again starts afresh.
        if not self._has_alerts:
            vars(self).pop("_alerts", None)
