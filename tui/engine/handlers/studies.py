"""What the studies need besides the store: alerts, and the brokers' bars."""

from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from tui.domain.reference.instruments import trading_market
from tui.engine.feeds import Feeds
from tui.engine.handlers.alerts import ALERT_READ_SECONDS, AlertKeeper
from tui.engine.handlers.scans import Scans
from tui.engine.history.queries import HistoryQueries
from tui.marketdata.dirty import SECOND
from tui.ports.broker import Priority
from tui.state.store import Store
from tui.system.tasks import Tasks
from tui.trading.service import TradingService
from tui.views.alert_sources import AlertSources

if TYPE_CHECKING:
    from tui.engine.breakers import BreakerAnnouncer
    from tui.views.chart.series import ChartSources


class Studies:
    """Owns the alerts, the scanner's filters and the charts' bars."""

    def __init__(
        self,
        store: Store,
        service: TradingService,
        feeds: Feeds,
        tasks: Tasks,
        state: Path,
        history: HistoryQueries,
    ) -> None:
        self._store = store
        self._service = service
        self._feeds = feeds
        self._tasks = tasks
        self._history = history
        self._asked_at: dict[tuple[str, str], float] = {}
        """By account and market, when its positions were last asked for on an alert's behalf."""
        self.alerts = AlertKeeper(store, state)
        self._breakers: BreakerAnnouncer | None = None
        self.scans = Scans(store, state, history)

    @cached_property
    def charts(self) -> "ChartSources":
        from tui.engine.handlers.bar_history import BrokerHistories
        from tui.views.chart.series import ChartSources

        brokers = BrokerHistories(self._store, self._service, self._feeds, self._tasks)
        return ChartSources(self._store, brokers, self._history)

    def tick(self) -> None:
        """Refresh and announce alerts. Runs after the second is marked, before views are built."""
        if SECOND in self._store.dirty:
            self.alerts.evaluator.refresh_watches()
            self.alerts.announce_lost_sources()
            self._read_watched_positions()
            self._announce_breakers()
        self.alerts.announce()
        self.scans.tick()

    def _announce_breakers(self) -> None:
        if self._breakers is None and any(feed.interrupted for feed in self._store.market.feeds()):
            from tui.engine.breakers import BreakerAnnouncer

            self._breakers = BreakerAnnouncer(self._store, self.alerts.evaluator)
        if self._breakers and self._store.accounts.lasting:
            self._breakers.tick()

    def _read_watched_positions(self) -> None:
        """Read a slow broker's prices sooner, for alerts alone: each read can delay an order."""
        sources = AlertSources(self._store)
        if sources.brokers is None or not self._store.accounts.lasting:
            return
        now = self._store.clock.monotonic()
        for alert in self.alerts.evaluator.saved.alerts:
            held = sources.brokers.find(alert.condition.symbol)
            if held is None or alert.fired_at or sources.value(alert.condition) is None:
                continue
            price = sources.brokers.prices[held.code]
            market = trading_market(held.code)
            latest = max(price.read_at, self._asked_at.get((price.account, market), price.read_at))
            if now - latest >= ALERT_READ_SECONDS:
                self._asked_at[price.account, market] = now
                poller = self._service.accounts[price.account].poller
                poller.want(("holdings", market), Priority.BACKGROUND)
