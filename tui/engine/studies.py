"""The studies: which projection serves each, and what they need besides the store."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from tui.api.base import Topic
from tui.api.studies.alerts import Alerts
from tui.api.studies.chart import Chart
from tui.api.studies.dealers import MemberTotals
from tui.api.studies.export import Export
from tui.api.studies.greeks import PortfolioGreeks, WhatIf
from tui.api.studies.scanner import Scanner
from tui.engine.alerts import AlertKeeper
from tui.engine.history import BrokerHistories
from tui.store.marks import SECOND
from tui.store.projection import Projection
from tui.store.store import Store
from tui.store.studies.alerts import AlertsProjection
from tui.store.studies.chart import ChartProjection
from tui.store.studies.dealers import MemberTotalsProjection
from tui.store.studies.export import ExportProjection
from tui.store.studies.exposure import PortfolioGreeksProjection
from tui.store.studies.scanner import ScannerProjection
from tui.store.studies.what_if import WhatIfProjection
from tui.system.tasks import Tasks
from tui.trading.desk import Desk


class Studies:
    def __init__(self, store: Store, desk: Desk, tasks: Tasks, state: Path) -> None:
        self._store = store
        self.alerts = AlertKeeper(store, state)
        self.projections: dict[type[Topic[Any]], Callable[[Store, Any], Projection[Any]]] = {
            Chart: partial(ChartProjection, histories=BrokerHistories(store, desk, tasks)),
            MemberTotals: MemberTotalsProjection,
            WhatIf: WhatIfProjection,
            PortfolioGreeks: PortfolioGreeksProjection,
            Export: ExportProjection,
            Scanner: ScannerProjection,
            Alerts: partial(AlertsProjection, sentry=self.alerts.sentry),
        }

    def tick(self) -> None:
        """Just after the second is marked, and before the views are built."""
        if SECOND in self._store.marks:
            self.alerts.sentry.look_around()
        self.alerts.announce()
