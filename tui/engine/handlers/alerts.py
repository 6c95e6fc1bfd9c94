"""Changing, saving and announcing alerts. A change holds only if it could be saved."""

from pathlib import Path

from tui.api.commands import AlertResult
from tui.api.topics.alerts import AddAlert, NoSource, RearmAlerts, RemoveAlerts
from tui.core import formatting
from tui.core.text import _, ngettext
from tui.domain.orders.preview import Cause, RefusalError
from tui.domain.orders.reasons import Reason
from tui.domain.status import Alarm, Severity
from tui.domain.user.alerts import (
    MAX_ALERTS,
    QUEUE_LIMITS,
    Alert,
    Condition,
    SavedAlerts,
    read_alert,
)
from tui.engine.registry import handles
from tui.marketdata.dirty import ALERTS
from tui.state.store import Store
from tui.storage import state
from tui.storage.errors import StorageError
from tui.views.alert_sources import AlertSources
from tui.views.alerts import AlertEvaluator

ALERT_READ_SECONDS = 60
"""How often a position with an alert is read from a broker whose usual pace is slower."""
AlertCommand = AddAlert | RearmAlerts | RemoveAlerts


class AlertKeeper:
    """Handles the alert commands, and saves and announces what fires."""

    def __init__(self, store: Store, folder: Path) -> None:
        self._store = store
        self._document = state.alerts(folder)
        self.evaluator = AlertEvaluator(store)
        self._told_unfed: set[int] = set()
        """The alerts that the user has been told cannot fire."""
        try:
            self.evaluator.take(self._document.load() or SavedAlerts())
        except StorageError as error:
            self.evaluator.problem = str(error)
            store.notices.raise_alarm(Alarm(ALERTS, str(error), Severity.WARNING))

    @handles(AddAlert, RearmAlerts, RemoveAlerts)
    def execute(self, command: AlertCommand) -> AlertResult:
        """Add, arm or remove alerts. Raises `RefusalError` and `StorageError`."""
        if self.evaluator.problem:
            self.evaluator.take(self._document.load() or SavedAlerts())
            self.evaluator.problem = None
            self._store.notices.clear(ALERTS)
        match command:
            case AddAlert():
                return self._add(command.line)
            case RearmAlerts():
                return self._arm({one.number: one.condition for one in self._find(command.numbers)})
            case RemoveAlerts():
                return self._remove(command)

    def announce(self) -> None:
        """Notify the user of fired alerts, saving first so that a restart does not repeat them."""
        evaluator = self.evaluator
        if not evaluator.unsaved:
            return
        fired = evaluator.fired
        evaluator.fired = []
        evaluator.unsaved = False
        try:
            # Waiting for the disk would hold up a stop that the same price fires.
            self._document.save(evaluator.saved, durable=False)
        except StorageError as error:
            self._store.notices.raise_alarm(Alarm(ALERTS, str(error), Severity.WARNING))
        market = AlertSources(self._store).market
        for alert in fired:
            decimals = market.snapshot(alert.condition.symbol).decimals
            assert alert.fired_on is not None
            text = _("Alert: {condition}, at {value}").format(
                condition=alert.condition.describe(decimals),
                value=alert.condition.written(alert.fired_on, decimals),
            )
            if (age := market.age_of(market.find(alert.condition.symbol))) is not None:
                text = f"{text} ({formatting.broker_price(age)})"
            self._store.notices.notify(text, Severity.WARNING, urgent=True)

    def announce_lost_sources(self) -> None:
        """Tell the user, once, of each armed alert that the brokers' prices do not feed."""
        sources = AlertSources(self._store)
        if sources.brokers is None or not self._store.accounts.lasting:
            return
        lost = []
        for alert in self.evaluator.saved.alerts:
            missing = None if alert.fired_at else sources.missing(alert.condition)
            if missing is None:
                self._told_unfed.discard(alert.number)
            # Positions are unread for a moment at each start and each new day.
            elif missing is not NoSource.UNREAD and alert.number not in self._told_unfed:
                self._told_unfed.add(alert.number)
                lost.append(alert)
        if lost:
            text = self._confirmation(lost[0], sources)
            if more := len(lost) - 1:
                others = ngettext(
                    "{count} more alert cannot fire.", "{count} more alerts cannot fire.", more
                )
                text = f"{text} {others.format(count=more)}"
            self._store.notices.notify(text, Severity.WARNING, urgent=True)

    def _add(self, line: str) -> AlertResult:
        typed = read_alert(line)
        saved = self.evaluator.saved
        snapshot = AlertSources(self._store).market.snapshot(typed.symbol)
        condition = typed.condition(snapshot.last, (snapshot.limit_down, snapshot.limit_up))
        same = next((one.number for one in saved.alerts if one.condition == condition), None)
        if same is None and len(saved.alerts) >= MAX_ALERTS:
            reason = Reason("alerts_full", "There is room for {count} alerts. Remove one first.")
            raise RefusalError(reason.bind(count=MAX_ALERTS), Cause.INPUT)
        result = self._arm({same or saved.last_number + 1: condition})
        if typed.unit_assumed:
            advice = _("That counts lots. For lira, add TL.")
            return AlertResult(f"{result.message} {advice}", result.alerts)
        return result

    def _arm(self, conditions: dict[int, Condition]) -> AlertResult:
        armed = {
            number: Alert(number, condition, already_met=self.evaluator.holds_now(condition))
            for number, condition in conditions.items()
        }
        self._save(
            list(({one.number: one for one in self.evaluator.saved.alerts} | armed).values())
        )
        sources = AlertSources(self._store)
        for number, condition in conditions.items():
            if sources.missing(condition) not in (None, NoSource.UNREAD):
                self._told_unfed.add(number)
        message = "\n".join(self._confirmation(alert, sources) for alert in armed.values())
        return AlertResult(message, tuple(armed.values()))

    def _confirmation(self, alert: Alert, sources: AlertSources) -> str:
        symbol = alert.condition.symbol
        missing = sources.missing(alert.condition)
        is_queue = alert.condition.measure in QUEUE_LIMITS
        if alert.already_met and is_queue and not (sources.value(alert.condition) or missing):
            message = _(
                "Alert {number}: {condition}. No queue is in sight now; "
                "it fires when a larger one falls below that."
            )
        elif alert.already_met and not missing:
            message = _("Alert {number}: {condition}. That holds now; it fires when it does anew.")
        else:
            message = _("Alert {number}: {condition}.")
        condition = alert.condition.describe(sources.market.snapshot(symbol).decimals)
        text = message.format(number=alert.number, condition=condition)
        if missing:
            return f"{text} {missing.explain(symbol)}"
        if sources.brokers and (held := sources.market.find(symbol)):
            seconds = min(sources.brokers.prices[held.code].refresh_seconds, ALERT_READ_SECONDS)
            pace = _("It watches the broker's price, read every {time}.")
            return f"{text} {pace.format(time=formatting.duration(seconds))}"
        return text

    def _remove(self, command: RemoveAlerts) -> AlertResult:
        named = self._find(command.numbers)
        alerts = self.evaluator.saved.alerts
        gone = [
            one
            for one in alerts
            if command.everything or one in named or (command.fired and one.fired_at)
        ]
        self._save([one for one in alerts if one not in gone])
        message = ngettext("{count} alert removed.", "{count} alerts removed.", len(gone))
        return AlertResult(message.format(count=len(gone)), tuple(gone))

    def _find(self, numbers: tuple[int, ...]) -> list[Alert]:
        alerts = {alert.number: alert for alert in self.evaluator.saved.alerts}
        for number in numbers:
            if number not in alerts:
                reason = Reason(
                    "no_such_alert", "There is no alert {number}. See them with: tahta alert list"
                )
                raise RefusalError(reason.bind(number=number), Cause.INPUT)
        return [alerts[number] for number in numbers]

    def _save(self, alerts: list[Alert]) -> None:
        last_number = max([self.evaluator.saved.last_number, *(one.number for one in alerts)])
        saved = SavedAlerts(tuple(alerts), last_number)
        self._document.save(saved)
        self.evaluator.take(saved)
