"""The chart pane: one chart or two, and their keys."""

from datetime import date, datetime, time
from decimal import Decimal
from functools import partial

from tui.api.topics.chart import Chart, ChartView
from tui.core import formatting
from tui.core.dates import typed_date
from tui.core.text import _, clean
from tui.domain.market.periods import PERIODS
from tui.domain.orders.order import Side
from tui.domain.reference.exchange_rules import ISTANBUL
from tui.domain.status import Staleness
from tui.ui.dialogs.find import Find
from tui.ui.dialogs.form import Field, Form
from tui.ui.dialogs.menu import Item, Menu
from tui.ui.panes.base import Intent, Pane, PaneContext
from tui.ui.panes.chart import captions
from tui.ui.panes.chart.levels import Levels
from tui.ui.panes.chart.names import period_name
from tui.ui.panes.chart.panel import Panel
from tui.ui.panes.chart.settings import ChartSettings
from tui.ui.panes.specs.studies import ChartSpec
from tui.ui.render.spans import Line, gap, leading, pad, spread
from tui.ui.subscription import Subscription
from tui.ui.widgets import cells, end_of_day

_INDICES = ("XU100", "XU030", "XBANK", "XUSIN")


class ChartPane(ChartSpec, Pane[ChartView]):
    """Candlestick charts. `view` is the first chart's, and the keys act on the active one."""

    def __init__(self, terminal: PaneContext) -> None:
        super().__init__(terminal)
        self._first = Panel(terminal, self.rewatch, is_second=False)
        self._second = Panel(terminal, self.rewatch, is_second=True)
        self._second_subscription = Subscription[ChartView](terminal, self._take_second)
        self._is_second_active = False
        self._opener: str | None = None
        """The pane that opened it at a past time, to which Esc goes back."""

    @property
    def _active(self) -> Panel:
        return self._second if self._is_second_active and self._is_split else self._first

    @property
    def _is_split(self) -> bool:
        return self.terminal.ui_state.two_charts

    @property
    def _is_side_by_side(self) -> bool:
        return self.area.width >= 160 or self.area.height < 20

    @property
    def _panels(self) -> list[Panel]:
        return [self._first, self._second] if self._is_split else [self._first]

    def topic(self) -> Chart | None:
        return self._first.topic()

    def rewatch(self, *, anew: bool = False) -> None:
        width = max(self.area.width - 2, 0)
        is_halved = self._is_split and self._is_side_by_side
        self._first.width = (width - 1) // 2 if is_halved else width
        self._second.width = width - 1 - self._first.width if is_halved else width
        topic = self._second.topic() if self.area and self._is_split else None
        self._second_subscription.follow(topic, anew=anew)
        if topic is None:
            self._second.take(None)
        super().rewatch(anew=anew)

    def view_changed(self) -> None:
        self._first.take(self.view)

    def heading(self) -> list[Line]:
        if self._is_split or (view := self._first.view) is None:
            return super().heading()
        return [self.titled(captions.title(self._first, view)), *captions.quote(view)]

    def summary(self) -> list[Line]:
        return captions.notes(self._active)

    def corner(self) -> Line:
        return captions.out_of_sight(self._active.view)

    def stale(self) -> Staleness | None:
        return next(
            (one.view.quote.stale for one in self._panels if one.view and one.view.quote.stale),
            None,
        )

    def price_days(self) -> set[date]:
        return {day for panel in self._panels for day in end_of_day.days_in(panel.view)}

    def intent(self, side: Side) -> Intent:
        return Intent(self._active.symbol)

    def body(self, width: int, height: int) -> list[Line]:
        if not self._is_split:
            return self._draw(self._first, height)
        if not self._is_side_by_side:
            upper = height // 2
            return self._titled(self._first, upper) + self._titled(self._second, height - upper)
        rows = zip(*(self._titled(panel, height) for panel in self._panels), strict=True)
        return [[*pad(left, self._first.width), ("│", "border"), *right] for left, right in rows]

    def _titled(self, panel: Panel, height: int) -> list[Line]:
        is_active = panel is self._active and self.is_focused
        view = panel.view
        title = captions.title(panel, view) if view else panel.symbol or ""
        name = [
            ("▸" if is_active else " ", "accent bold"),
            (title, "accent bold" if is_active else "bold"),
        ]
        line = leading([name, *(captions.quote(view) if view else ())], panel.width, gap(1)) or name
        hint = [] if is_active or not self.is_focused else self._tab_hint(panel)
        lines = [
            spread(line, hint if panel.width > 50 else [], panel.width),
            *self._draw(panel, height - 1),
        ]
        return [*lines, *([] for _row in range(height))][:height]

    def _tab_hint(self, panel: Panel) -> Line:
        action = "app.next_pane" if panel is self._second else "app.previous_pane"
        return cells.text(f"{self.terminal.keymap.label(action)} ", "muted")

    def _draw(self, panel: Panel, height: int) -> list[Line]:
        from tui.ui.panes.chart import picture

        width = panel.width
        if (view := panel.view) is None:
            return [] if panel.symbol else self.notice(self.no_symbol(), width, height)
        if not view.candles:
            return self.notice(captions.why_empty(view), width, height)
        drawing = panel.drawing(with_cursor=self.is_focused and panel is self._active)
        if drawing is None or width < picture.LEAST_WIDTH:
            return []
        lines = panel.lines(drawing, height)
        return self.dimmed_if_stale(lines) if view.quote.stale or self.subscription.lost else lines

    def _take_second(self, view: ChartView) -> None:
        self._second.take(view)
        self.redraw()

    def symbol_changed(self) -> None:
        for panel in (self._first, self._second):
            if not panel.is_kept:
                panel.reset()
                panel.take(None)

    def focus_changed(self) -> None:
        if self._opener and not self.is_focused:
            self._opener = None
            self._first.reset()
            self.rewatch()

    def visit(
        self, time: datetime, until: datetime | None, account: str | None, opener: str
    ) -> None:
        """Show the chosen symbol at a past time, until the pane is left."""
        self._is_second_active = False
        self._opener = opener if opener != self.NAME else None
        self._first.visit(time, until, account)

    def step_field(self, places: int) -> bool:
        stays = self._is_split and self._is_second_active == (places < 0)
        if stays:
            self._is_second_active = places > 0
            self.redraw()
        return stays

    def step_back(self) -> bool:
        if self._opener:
            self.terminal.panes.focus(self._opener)
            return True
        was_reading = self._active.is_reading
        self.do_latest()
        return was_reading

    def do_earlier(self) -> None:
        self._active.move_cursor(-1)

    def do_later(self) -> None:
        self._active.move_cursor(1)

    def do_page_back(self) -> None:
        self._active.scroll(max(self._active.count // 2, 1))

    def do_page_forward(self) -> None:
        self._active.scroll(-max(self._active.count // 2, 1))

    def on_mouse_scroll_up(self) -> None:
        self._active.scroll(3)

    def on_mouse_scroll_down(self) -> None:
        self._active.scroll(-3)

    def do_oldest(self) -> None:
        self._active.go_to_oldest()

    def do_go_to_day(self, problem: str = "") -> None:
        field = Field(_("Day"), example=formatting.day(date(2026, 3, 27)))
        self.terminal.dialogs.open(
            Form(self.terminal, _("Go to a day"), [field], self._go_to, problem)
        )

    def do_latest(self) -> None:
        self._active.reset()
        self.rewatch()

    def do_zoom_in(self) -> None:
        self._active.zoom(1)

    def do_zoom_out(self) -> None:
        self._active.zoom(-1)

    def do_longer(self) -> None:
        self._active.step_period(1)

    def do_shorter(self) -> None:
        self._active.step_period(-1)

    def do_period(self) -> None:
        items = [Item(period_name(one), partial(self._active.use_period, one)) for one in PERIODS]
        menu = Menu(self.terminal, _("Period"), items)
        menu.cursor = PERIODS.index(self._active.period)
        self.terminal.dialogs.open(menu)

    def do_indicators(self) -> None:
        self.terminal.dialogs.open(ChartSettings(self.terminal, self._active))

    def do_add_level(self) -> None:
        if drawing := self._active.drawing(with_cursor=True):
            quote = drawing.view.quote
            close = Decimal(str(drawing.view.candles[drawing.place].close))
            levels = Levels(self.terminal, quote.symbol, quote.decimals)
            levels.ask_to_add(formatting.rounded(close, quote.decimals))

    def do_remove_level(self) -> None:
        if view := self._active.view:
            Levels(self.terminal, view.quote.symbol, view.quote.decimals).ask_to_remove()

    def do_compare(self) -> None:
        panel = self._active

        def compare(symbol: str | None) -> None:
            panel.set(compared=symbol)

        title = _("Compare with an index, or type a symbol")
        items = [Item(_("No comparison"), partial(compare, None))] if panel.setup.compared else []
        items += [Item(symbol, partial(compare, symbol)) for symbol in _INDICES]
        self.terminal.dialogs.open(Find(self.terminal, title, compare, items))

    def do_split(self) -> None:
        self._is_second_active = self.terminal.ui_state.two_charts = not self._is_split
        self.rewatch()

    def do_symbol(self) -> None:
        panel = self._active

        def keep(symbol: str | None) -> None:
            if (symbol or self.terminal.symbol) != panel.symbol:
                panel.reset()
                panel.take(None)
            panel.set(symbol=symbol)

        if panel.is_kept:
            keep(None)
            self.terminal.say_in_passing(_("This chart follows the chosen symbol again."))
        else:
            self.terminal.dialogs.open(Find(self.terminal, _("Keep this chart on"), keep))

    def do_underlying(self) -> None:
        kept = self.terminal.ui_state
        kept.chart_underlying = not kept.chart_underlying
        self.terminal.say_in_passing(
            _("The chart of a warrant or contract now shows its underlying.")
            if kept.chart_underlying
            else _("The chart of a warrant or contract now shows its own price.")
        )
        self.do_latest()

    def _go_to(self, text: str) -> None:
        day = typed_date(text)
        if day is None or not 1980 <= day.year <= 2200:
            words = _("“{text}” is not a date. Type one such as 2026-03-27 or 27.03.2026.")
            self.do_go_to_day(words.format(text=clean(text)[:24]))
        else:
            self._active.go_to(datetime.combine(day, time(10), ISTANBUL))
