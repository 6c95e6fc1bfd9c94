"""The alerts, with what each one's figure is now."""

from collections.abc import Callable, Sequence
from functools import partial

from msgspec.structs import replace

from tui.api.commands import Command
from tui.api.topics.alerts import AddAlert, AlertRow, Alerts, AlertsView, RearmAlerts, RemoveAlerts
from tui.api.topics.scanner import SaveFilter
from tui.core import formatting
from tui.core.text import N_, _
from tui.domain.orders.order import Side
from tui.domain.orders.preview import Refusal
from tui.domain.status import Severity, Staleness
from tui.domain.user.alerts import EXAMPLES
from tui.domain.user.saved_filters import SavedFilter
from tui.ui.dialogs.form import Field, Form
from tui.ui.dialogs.message import ask_if_typed
from tui.ui.panes.base import Intent
from tui.ui.panes.market.scanner import ScannerPane
from tui.ui.panes.specs.studies import AlertsSpec
from tui.ui.panes.table import TablePane
from tui.ui.render.spans import Line, gap, join, width_of
from tui.ui.widgets import broker_prices, cells
from tui.ui.widgets.grid import Column

_FRAME_CELLS = 8

Row = AlertRow | SavedFilter


class AlertsPane(AlertsSpec, TablePane[AlertsView, Row]):
    """The table of alerts, and the form that adds one."""

    def topic(self) -> Alerts:
        return Alerts()

    def rows(self) -> Sequence[Row]:
        return (*self.view.rows, *self.view.filters) if self.view else ()

    def identity(self, row: Row) -> int | str:
        return row.alert.number if isinstance(row, AlertRow) else row.name

    @property
    def _current_alert(self) -> AlertRow | None:
        return row if isinstance(row := self.current, AlertRow) else None

    def columns(self) -> Sequence[Column[Row]]:
        column = Column[Row]
        return (
            column("#", _of_alert(lambda row: [(str(row.alert.number), "muted")]), 3),
            column(N_("Alert"), _text, left=True),
            column(N_("Now"), _of_alert(_now), 2),
            column(N_("State"), _state, 1, left=True),
            column(N_("Fired at"), _of_alert(_fired_on), 4, optional=True),
        )

    def summary(self) -> list[Line]:
        alerts = self.view.rows if self.view else ()
        fired = sum(row.alert.state == "fired" for row in alerts)
        unfed = sum(row.no_source is not None for row in alerts)
        if self.is_focused and (row := self._current_alert) and row.no_source:
            words = cells.text(row.no_source.explain(row.alert.condition.symbol), "warning")
            if width_of(words) <= self.area.width - _FRAME_CELLS:
                return [words]
        armed = len(self.rows()) - fired - unfed
        counts = {_("armed"): armed, _("cannot fire"): unfed, _("fired"): fired}
        return [cells.labelled(name, formatting.lots(n)) for name, n in counts.items() if n]

    def empty(self) -> str:
        if self.view is None:
            return ""
        words = _("No alerts. Press {key} anywhere to set one on price, change or volume.")
        return self.view.note or words.format(key=self.terminal.keymap.label("app.alert"))

    def intent(self, side: Side) -> Intent:
        row = self._current_alert
        return Intent(row.alert.condition.symbol) if row else super().intent(side)

    def ask(self, line: str, problem: str = "") -> None:
        """Open the form for a new alert, starting from `line`."""
        examples = f"{_(EXAMPLES)} {_('It fires once.')}"
        fields = [Field(_("When"), line)]

        def accept(text: str) -> None:
            """A condition alone, such as `> 70`, is about the symbol that was offered."""
            self.add(text if text[0].isalpha() else f"{line.partition(' ')[0]} {text}".strip())

        form = Form(self.terminal, _("New alert"), fields, accept, problem or examples)
        # A line that is only begun, or is to be mended, must outlive the next key.
        form.editors[0].set(line, selected=not (problem or line.endswith(" ")))
        self.terminal.dialogs.open(form)

    def add(self, line: str) -> None:
        """Add an alert, and reopen the form if it is refused."""

        async def add_or_ask_again() -> None:
            result = await self.terminal.submit(AddAlert(line))
            if not isinstance(result, Refusal):
                self.terminal.trading.report(result)
            elif self.terminal.dialogs.top is None and not self.terminal.command_line.is_open:
                self.ask(line, result.message)
            else:
                self.terminal.say(result.message, Severity.WARNING)

        self.terminal.spawn(add_or_ask_again())

    def do_add(self) -> None:
        self.ask(f"{self.terminal.symbol} " if self.terminal.symbol else "")

    def do_choose(self) -> None:
        if isinstance(row := self.current, AlertRow):
            self.terminal.choose_symbol(row.alert.condition.symbol)
        elif row:
            self.terminal.panes.of_type(ScannerPane)[0].show_filter(row.name)
            self.terminal.panes.focus(ScannerPane.NAME)

    def do_rearm(self) -> None:
        if row := self._current_alert:
            rearm = RearmAlerts((row.alert.number,))
            self.terminal.unless_typing(partial(self.terminal.send, rearm))

    def do_remove(self) -> None:
        if isinstance(row := self.current, AlertRow):
            question = _("Remove the alert {condition}?").format(condition=row.text)
            self._remove(RemoveAlerts((row.alert.number,)), question)
        elif row:
            question = _("Remove the alert of the filter “{name}”? The filter stays.")
            self._remove(SaveFilter(replace(row, alert=False)), question.format(name=row.name))

    def do_clear(self) -> None:
        self._remove(RemoveAlerts(fired=True), _("Remove every alert that has fired?"))

    def _remove(self, command: Command, question: str) -> None:
        remove = partial(self.terminal.send, command)
        ask_if_typed(self.terminal, _(self.TITLE), question, _("remove"), remove)


def _of_alert(cell: Callable[[AlertRow], Line]) -> Callable[[Row], Line]:
    return lambda row: cell(row) if isinstance(row, AlertRow) else []


def _text(row: Row) -> Line:
    if isinstance(row, AlertRow):
        return [(row.text, "")]
    return cells.text(_("Filter “{name}”").format(name=row.name))


def _now(row: AlertRow) -> Line:
    if row.value is None:
        return [(formatting.DASH, "muted")]
    value = row.alert.condition.written(row.value, row.decimals)
    now: Line = [(value, "muted" if row.stale else "bold")]
    return join([now, broker_prices.age(row.price_age)], gap(1))


def _state(row: Row) -> Line:
    if isinstance(row, SavedFilter):
        return [(_("armed"), "")]
    if when := row.alert.fired_at:
        return [(_("fired {time}").format(time=f"{when:%d.%m %H:%M}"), "warning bold")]
    if row.no_source:
        return [(_("cannot fire: {why}").format(why=row.no_source), "warning")]
    if row.stale and row.stale is not Staleness.BROKER:
        return [(str(row.stale), "warning")]
    return [(_("holds already"), "muted") if row.alert.already_met else (_("armed"), "")]


def _fired_on(row: AlertRow) -> Line:
    value = row.alert.fired_on
    return [] if value is None else [(row.alert.condition.written(value, row.decimals), "")]
