"""The Textual app, which wires the screen's parts together."""

import asyncio
from collections.abc import Callable, Coroutine
from contextlib import aclosing, suppress
from typing import Any

from msgspec.structs import replace
from textual import events
from textual.app import ComposeResult
from textual.driver import Driver
from textual.geometry import Region
from textual.reactive import reactive

from tui.api.base import Api, EngineLost, Topic, V
from tui.api.commands import Command, Result, SetPreference
from tui.api.topics.accounts import AccountRow, Overview, OverviewView, Preferences, PreferencesView
from tui.api.topics.market import Watchlist
from tui.core.text import fold
from tui.domain.orders.preview import Cause, Refusal
from tui.domain.orders.reasons import Reason
from tui.domain.status import Severity
from tui.system.order_priority import FIRST_FRAME
from tui.ui.bars.alarms import AlarmBar
from tui.ui.bars.bottom import BottomBar
from tui.ui.bars.command_line import CommandLine
from tui.ui.bars.hints import HintBar
from tui.ui.bars.status import StatusBar
from tui.ui.controllers.accounts import AccountsController
from tui.ui.controllers.app_actions import app_handlers
from tui.ui.controllers.engine import EngineController
from tui.ui.controllers.prompts import PromptsController
from tui.ui.controllers.replay import ReplayController
from tui.ui.controllers.symbols import choose_most_traded, start_a_watchlist
from tui.ui.controllers.trading import TradingController
from tui.ui.dialogs.stack import DialogStack
from tui.ui.errors import OptionsError
from tui.ui.input.actions import Action
from tui.ui.input.keymap import Press
from tui.ui.input.order_priority import OrderPriorityHold
from tui.ui.input.router import KeyRouter
from tui.ui.layouts import saved
from tui.ui.message_log import MessageLog
from tui.ui.options import TerminalOptions
from tui.ui.panes.base import Pane
from tui.ui.panes.registry import make_keymap
from tui.ui.render.canvas import Canvas
from tui.ui.render.redraw_scheduler import RedrawScheduler
from tui.ui.render.renderer import Renderer
from tui.ui.render.themes import DEFAULT_THEME, load_theme
from tui.ui.saved_state import KEY, Saver, UiState, read_ui_state
from tui.ui.subscription import Subscription
from tui.ui.terminal.latency_probe import LatencyProbe
from tui.ui.terminal.textual_private import BaseApp
from tui.ui.workspace import Workspace

LAST_SAVE_SECONDS = 2.0
BETWEEN_PANES = 0.05


class TahtaApp(BaseApp, inherit_bindings=False):
    """The terminal's screen. Holds what all parts share: the symbol, account and overview."""

    TITLE = "Tahta"
    ENABLE_COMMAND_PALETTE = False
    ALLOW_SELECT = False
    CSS = """
    Screen { layers: panes bars dialogs; overflow: hidden; }
    Pane { layer: panes; }
    StatusBar, HintBar, AlarmBar, BottomBar { layer: bars; }
    DialogStack { layer: dialogs; }
    """

    overview: reactive[OverviewView] = reactive(OverviewView(), repaint=False, init=False)

    def __init__(
        self, api: Api, options: TerminalOptions, driver_class: type[Driver] | None = None
    ) -> None:
        super().__init__(driver_class=driver_class)
        self.api = api
        self.options = options
        self.keymap = make_keymap(options.keys, options.keymap)
        self.colour_theme = load_theme(options.theme or DEFAULT_THEME, options.theme_folder)
        self.symbol = fold(options.symbol) if options.symbol else None
        self.account = options.account
        self.typed = False
        """Whether the action under way came from a printable key, which a paste could have sent."""
        self.redraw_scheduler = RedrawScheduler()
        self.order_priority = OrderPriorityHold()
        self.ui_state = UiState()
        self.latency_probe = LatencyProbe(self.write)
        self.renderer: Renderer = Renderer(self, active=driver_class is not None)
        self.messages = MessageLog()
        self.keyboard: KeyRouter = KeyRouter(self)
        self.trading: TradingController = TradingController(self)
        self.accounts: AccountsController = AccountsController(self)
        self.prompts: PromptsController = PromptsController(self)
        self.engine: EngineController = EngineController(self)
        self.replaying: ReplayController = ReplayController(self)
        self.command_line: CommandLine = CommandLine(self)
        self._is_composed = False
        self.panes: Workspace = Workspace(self)
        self.hints: HintBar = HintBar(self)
        self.status = StatusBar(self)
        self.alarms: AlarmBar = AlarmBar(self)
        self.bottom: BottomBar = BottomBar(self)
        self.dialogs: DialogStack = DialogStack(self)
        self._handlers = app_handlers(self)
        self._jobs: set[asyncio.Task[None]] = set()
        self.has_overview = False
        """Whether the engine has answered yet."""
        self._overview = Subscription[OverviewView](self, self._take_overview)
        self._preferences = Subscription[PreferencesView](self, self._take_preferences)
        self._saver: Saver | None = None
        """The saver of `ui_state`, or None until the saved state has been read."""

    @property
    def canvases(self) -> list[Canvas]:
        """Every canvas, in painting order: later ones cover earlier ones."""
        return [*self.panes.loading.values(), *self._widgets]

    @property
    def _widgets(self) -> list[Canvas]:
        bars = (self.status, self.hints, self.alarms, self.bottom)
        return [*self.panes.named.values(), *bars, self.dialogs]

    @property
    def paints_itself(self) -> bool:
        return self.renderer.active

    @property
    def engine_lost(self) -> bool:
        return self._overview.lost

    @property
    def active_account(self) -> AccountRow | None:
        return next((row for row in self.overview.accounts if row.name == self.account), None)

    def compose(self) -> ComposeResult:
        if self.renderer.active:
            # It need not wait for Textual to mount them.
            self.arrange()
        self._is_composed = True
        yield from self._widgets

    def adopt(self, pane: Pane[Any]) -> None:
        """Mount a pane that was built after the start."""
        if self._is_composed and self.is_running and self.screen_stack:
            self.mount(pane)

    def on_mount(self) -> None:
        self._overview.follow(Overview())
        self._preferences.follow(Preferences())
        self.engine.start()
        self.replaying.start()
        self.arrange()
        self.call_after_refresh(self.keyboard.start)
        self.call_after_refresh(FIRST_FRAME.release)

    async def _load_panes(self) -> None:
        """Build the panes that the first frame only outlined, one at a time between keys."""
        while self.panes.loading:
            await asyncio.sleep(BETWEEN_PANES)
            for name in list(self.panes.loading)[:1]:
                self.panes.named.build(name)
            self.arrange()
        self.panes.is_starting = False

    async def on_unmount(self) -> None:
        if self._saver and (save := self._saver.due(self.ui_state, now=True)):
            with suppress(TimeoutError):
                await asyncio.wait_for(self.submit(save), LAST_SAVE_SECONDS)
        for job in self._jobs:
            job.cancel()
        await asyncio.gather(*self._jobs, return_exceptions=True)

    async def on_event(self, event: events.Event) -> None:
        if isinstance(event, events.Key):
            self.keyboard.press(Press.of(event))
            self.order_priority.key_handled()
        elif isinstance(event, events.Paste):
            self.keyboard.paste(event.text, event.time)
        elif isinstance(event, events.CursorPosition):
            self._on_cursor_report(event.x + 1)
        elif not isinstance(event, events.AppBlur | events.AppFocus | events.MouseMove):
            await super().on_event(event)
            if isinstance(event, events.Resize):
                self.arrange()
                self.renderer.forget()

    def link_is_behind(self, seconds: float) -> None:
        self.keyboard.link_is_behind(seconds)

    def _on_cursor_report(self, column: int) -> None:
        for ladder in self.panes.ladders:
            ladder.arming.check()
        self.latency_probe.on_reply(column)
        self.keyboard.link_cleared()
        self.keyboard.guard.on_cursor_report()

    def perform(self, action: Action, *, typed: bool = False) -> None:
        """Carry out an action, through its app handler or its pane's `do_<name>` method."""
        self.typed = typed
        if action.scope == "app":
            self._handlers[action.name]()
            return
        if action.scope not in ("table", self.panes.focused.NAME):
            self.panes.focus(action.scope)
        getattr(self.panes.focused, f"do_{action.name}")()

    def unless_typing(self, work: Callable[[], None]) -> None:
        self.keyboard.guard.unless_typing(work)

    def arrange(self) -> None:
        """Lay out the bars and the panes for the screen's present size."""
        width, height = self.size
        alarm_rows = len(self.alarms.rows(width))
        hint_rows = int(self.hints.is_on)
        self.hints.place(Region(0, max(height - 3 - alarm_rows, 1), width, hint_rows))
        self.status.place(Region(0, 0, width, 1))
        self.alarms.place(Region(0, max(height - 2 - alarm_rows, 1), width, alarm_rows))
        self.panes.place(Region(0, 1, width, max(height - 3, 0)), alarm_rows + hint_rows)
        self.redraw()

    def redraw(self) -> None:
        for canvas in self.canvases:
            canvas.redraw()

    def tick(self) -> None:
        """Do the periodic work, on the key router's heartbeat."""
        if self.messages.expire():
            self.bottom.redraw()
        self.prompts.offer()
        self.hints.follow()
        for ladder in self.panes.ladders:
            ladder.arming.check()
            ladder.note_idleness()
        if self._saver and (save := self._saver.due(self.ui_state)):
            self.remember(save)

    def choose_symbol(self, symbol: str, *, remember: bool = True) -> None:
        if symbol == self.symbol:
            return
        self.symbol = symbol
        for pane in list(self.panes.named.values()):
            pane.symbol_changed()
            pane.rewatch()
        if remember:
            self.remember(SetPreference("symbol", symbol))

    def choose_account(self, name: str) -> None:
        self.account = name
        for ladder in self.panes.ladders:
            ladder.arming.check()
        self.command_line.rewatch()
        self.arrange()

    def use_theme(self, name: str) -> None:
        self.colour_theme = load_theme(name, self.options.theme_folder)
        for canvas in self.canvases:
            canvas.forget_drawing()

    def say(self, text: str, severity: Severity = Severity.INFORMATION) -> None:
        """Show a message in the bottom bar, and add it to the history."""
        self.messages.add(text, severity, self.overview.clock)
        self.bottom.redraw()

    def say_in_passing(self, text: str) -> None:
        """Show a message about something under way, which the next message replaces."""
        self.messages.add(text, Severity.INFORMATION, self.overview.clock, passing=True)
        self.bottom.redraw()

    def spawn(self, work: Coroutine[Any, Any, None]) -> asyncio.Task[None]:
        """Run work in the background. An exception in it ends the app."""
        # Not `create_task`: from Python 3.12 Textual makes that start the work at once, before
        # the caller has finished setting up for it.
        job = asyncio.Task(work)
        self._jobs.add(job)
        job.add_done_callback(self._job_ended)
        return job

    async def submit(self, command: Command) -> Result:
        """Submit a command once, with no retry. A lost engine gives a refusal of cause UNKNOWN."""
        try:
            with self.order_priority.held_for(command):
                return await self.api.submit(command)
        except EngineLost:
            reason = Reason(
                "engine_lost", "The engine was lost, so this may or may not have been done."
            )
            return Refusal(reason, Cause.UNKNOWN)

    def send(self, command: Command) -> None:
        """Submit in the background, and show what comes of it."""

        async def submit_and_report() -> None:
            self.trading.report(await self.submit(command))

        self.spawn(submit_and_report())

    def remember(self, command: Command) -> None:
        """Submit what is only a convenience, and not worth a dialog if it fails."""

        async def submit_quietly() -> None:
            await self.submit(command)

        self.spawn(submit_quietly())

    async def read(self, topic: Topic[V]) -> V | None:
        """Return a topic's current view, or None if the engine is lost."""
        with suppress(EngineLost):
            async with aclosing(self.api.watch(topic)) as views:
                return await anext(views, None)
        return None

    def watch_overview(self, before: OverviewView, view: OverviewView) -> None:
        if self.account is None and view.accounts:
            self.choose_account(view.accounts[0].name)
        if len(before.accounts) != len(view.accounts) or before.links != view.links:
            self.redraw()
        if before.end_of_day != view.end_of_day:
            self.redraw()
            self.spawn(choose_most_traded(self))
        self.prompts.offer()
        self.status.redraw()
        self.dialogs.redraw()
        # In a quiet market, most of what is done is for the clock.
        if replace(before, clock=view.clock) != view:
            self.alarms.redraw()
            self.bottom.redraw()

    def _take_overview(self, view: OverviewView) -> None:
        self.has_overview = True
        if self.messages.take_notices(view.notices, view.clock):
            self.bell()
        self.overview = view

    def _take_preferences(self, view: PreferencesView) -> None:
        self.command_line.history = list(view.history)
        is_first = self._saver is None
        has_state = is_first and KEY in view.values
        if has_state:
            self.ui_state = read_ui_state(view.values[KEY])
        has_layouts = self.panes.saved.read(view.values.get(saved.KEY))
        if has_state or has_layouts:
            self.panes.restore()
            self.arrange()
        if has_layouts and (problem := self.panes.saved.problem):
            self.say(problem, Severity.WARNING)
        if not is_first:
            return
        self._saver = Saver(self.ui_state)
        # Only now is the engine open, and the workspace known.
        self.spawn(self._load_panes())
        if self.options.theme is None and (theme := view.values.get("theme")):
            try:
                self.use_theme(theme)
            except OptionsError as error:
                self.say(str(error), Severity.WARNING)
        if self.symbol is None:
            self.spawn(self._restore_symbol(view.values.get("symbol")))

    async def _restore_symbol(self, symbol: str | None) -> None:
        if not symbol and self.options.feeds_need_symbols:
            await start_a_watchlist(self)
        if not symbol and (watchlist := await self.read(Watchlist())) and watchlist.rows:
            symbol = watchlist.rows[0].symbol
            if self.panes.name == "end_of_day" and self.panes.focused.NAME == "scanner":
                self.panes.focus("watchlist")
        if symbol and self.symbol is None:
            self.choose_symbol(symbol, remember=False)

    def _job_ended(self, job: asyncio.Task[None]) -> None:
        self._jobs.discard(job)
        if not job.cancelled() and (error := job.exception()) is not None:
            self.fail(error)
