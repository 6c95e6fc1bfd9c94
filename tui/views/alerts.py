"""Alerts: their evaluation on every live price, and their view."""

from collections.abc import Callable
from decimal import Decimal
from functools import partial

from msgspec.structs import replace

from tui.api.topics.alerts import AlertRow, Alerts, AlertsView
from tui.domain.reference.instruments import InstrumentId
from tui.domain.status import Staleness
from tui.domain.user.alerts import QUEUE_LIMITS, Alert, Condition, SavedAlerts
from tui.marketdata.dirty import ALERTS, FILTERS
from tui.marketdata.instrument import Instrument
from tui.state.store import Store
from tui.views.alert_sources import AlertSources, reading
from tui.views.quotes import LiveProjection, printed


class AlertEvaluator:
    """Holds the alerts and fires them. The owner saves on `unsaved` and announces `fired`."""

    def __init__(self, store: Store) -> None:
        self._store = store
        self._market = store.market
        self._alerts: dict[int, Alert] = {}
        self._last_number = 0
        self._watched: dict[InstrumentId, list[int]] = {}
        self._unsubscribes: list[Callable[[], None]] = []
        self.problem: str | None = None
        """Why the file of alerts cannot be read."""
        self.unsaved = False
        self.fired: list[Alert] = []

    @property
    def saved(self) -> SavedAlerts:
        return SavedAlerts(tuple(self._alerts.values()), self._last_number)

    def take(self, saved: SavedAlerts) -> None:
        """Replace all the alerts."""
        self._alerts = {alert.number: alert for alert in saved.alerts}
        self._last_number = max([saved.last_number, *self._alerts])
        self._store.dirty.add(ALERTS)
        self.refresh_watches()

    def holds_now(self, condition: Condition) -> bool:
        value = AlertSources(self._store).value(condition)
        if value is None and condition.measure in QUEUE_LIMITS:
            # Until a queue has been seen, there is none that could fall.
            value = Decimal(0)
        return value is not None and condition.is_met_by(value)

    def refresh_watches(self) -> None:
        """Subscribe to the instruments of unfired alerts, and evaluate them now.

        No packet announces that an instrument has appeared or that a feed has come up.
        """
        watched: dict[InstrumentId, list[int]] = {}
        for alert in self._alerts.values():
            if not alert.fired_at and (instrument := self._market.find(alert.condition.symbol)):
                watched.setdefault(instrument.key, []).append(alert.number)
        if watched != self._watched:
            for unsubscribe in self._unsubscribes:
                unsubscribe()
            self._watched = watched
            listen = self._market.tick_bus.listen
            self._unsubscribes = [listen(key, partial(self._evaluate, key)) for key in watched]
            self._unsubscribes += [
                self._market.want_book(condition.symbol)
                for numbers in watched.values()
                for number in numbers
                if (condition := self._alerts[number].condition).measure in QUEUE_LIMITS
            ]
        for key in watched:
            self._evaluate(key)
        self._evaluate_at_brokers()

    def _evaluate(self, key: InstrumentId, *_event: object) -> None:
        instrument = self._market.instrument_index.by_key[key]
        # A command that ends in a moment would use an alert up with nobody there to see it.
        if not self._store.accounts.lasting or self._market.stale(instrument, allow_delay=True):
            return
        for number in self._watched[key]:
            alert = self._alerts[number]
            if (value := reading(self._market, instrument, alert.condition.measure)) is not None:
                self._judge(alert, value, instrument)

    def _evaluate_at_brokers(self) -> None:
        sources = AlertSources(self._store)
        if sources.brokers is None or not self._store.accounts.lasting:
            return
        for alert in self.saved.alerts:
            value = sources.value(alert.condition)
            if value is not None and sources.missing(alert.condition) is None:
                self._judge(alert, value, None)

    def _judge(self, alert: Alert, value: Decimal, instrument: Instrument | None) -> None:
        """Fire an alert, or end its wait. `instrument` is a feed's, whose clock gives the time."""
        if alert.fired_at or alert.condition.is_met_by(value) == alert.already_met:
            return
        if alert.already_met:
            self._alerts[alert.number] = replace(alert, already_met=False)
        else:
            now = (instrument and self._market.time_of(instrument)) or self._store.clock.now()
            self._alerts[alert.number] = replace(alert, fired_at=now, fired_on=value)
            self.fired.append(self._alerts[alert.number])
        self.unsaved = True
        self._store.dirty.add(ALERTS)


class AlertsProjection(LiveProjection[AlertsView]):
    """The alerts, each with its current value."""

    follows = LiveProjection.follows | {ALERTS, FILTERS}

    def __init__(self, store: Store, topic: Alerts, evaluator: AlertEvaluator) -> None:
        super().__init__(store)
        self._symbol = topic.symbol and printed(topic.symbol)
        self._evaluator = evaluator

    def build(self) -> AlertsView:
        alerts = (one for one in self._evaluator.saved.alerts if self._is_wanted(one))
        problem = self._evaluator.problem
        rows = tuple(map(partial(self._row, AlertSources(self.store)), alerts))
        filters = tuple(one for one in self.store.filters.filters if one.alert)
        return AlertsView(rows, problem, unreadable=problem is not None, filters=filters)

    def _is_wanted(self, alert: Alert) -> bool:
        return self._symbol in (None, alert.condition.symbol)

    def _row(self, sources: AlertSources, alert: Alert) -> AlertRow:
        market = sources.market
        instrument = market.find(alert.condition.symbol)
        decimals = instrument.decimals if instrument else 2
        value = reading(market, instrument, alert.condition.measure)
        stale = None if sources.brokers and value is None else market.stale(instrument)
        return AlertRow(
            alert,
            alert.condition.describe(decimals),
            decimals,
            value,
            stale or (Staleness.NO_DATA if value is None else None),
            price_age=None if value is None else market.age_of(instrument),
            no_source=None if alert.fired_at else sources.missing(alert.condition),
        )
