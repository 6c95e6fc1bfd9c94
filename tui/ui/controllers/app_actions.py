"""What each action of the scope `app` does."""

from collections.abc import Callable
from functools import partial
from typing import Protocol

from tui.api.commands import SetPreference
from tui.core.text import _
from tui.domain.orders.order import Side
from tui.domain.status import Severity
from tui.ui.bars.alarms import AlarmBar
from tui.ui.bars.command_line import CommandLine
from tui.ui.bars.hints import HintBar
from tui.ui.controllers.accounts import AccountsController
from tui.ui.controllers.engine import EngineController
from tui.ui.controllers.export import ask_to_export
from tui.ui.controllers.flatten_all import flatten_all
from tui.ui.controllers.prompts import PromptsController
from tui.ui.controllers.replay import ReplayController
from tui.ui.controllers.trading import TradingContext
from tui.ui.controllers.words import perform_disarmed, start_basket
from tui.ui.dialogs.connections import Connections
from tui.ui.dialogs.facts import FactSheetDialog
from tui.ui.dialogs.find import Find
from tui.ui.dialogs.menu import Item, Menu
from tui.ui.dialogs.message import Message
from tui.ui.errors import OptionsError
from tui.ui.input.actions import LEADERS, Action
from tui.ui.layouts.actions import EDIT_ACTIONS, OWN_ACTIONS
from tui.ui.message_log import MessageLog
from tui.ui.options import TerminalOptions
from tui.ui.panes.registry import ACTIONS, PANES, SPECS
from tui.ui.render.themes import Theme, theme_files
from tui.ui.widgets import cells
from tui.ui.workspace import WORKSPACES, Workspace


class ActionContext(TradingContext, Protocol):
    """The parts that the app's own actions are handed to."""

    panes: Workspace
    command_line: CommandLine
    alarms: AlarmBar
    hints: HintBar
    accounts: AccountsController
    prompts: PromptsController
    engine: EngineController
    replaying: ReplayController
    messages: MessageLog
    options: TerminalOptions
    colour_theme: Theme

    def use_theme(self, name: str) -> None: ...
    def perform(self, action: Action, *, typed: bool = False) -> None: ...


def app_handlers(terminal: ActionContext) -> dict[str, Callable[[], None]]:
    """Return the handler of each `app.<name>` action, by name."""
    panes = terminal.panes
    dialogs = terminal.dialogs
    return {
        **{name: partial(panes.focus, name) for name in PANES},
        **{f"show_{name}": partial(panes.switch, name) for name in WORKSPACES},
        **{name: partial(_show_key_menu, terminal, name) for name in LEADERS},
        **{one.name: partial(panes.switch_to_own, place) for place, one in enumerate(OWN_ACTIONS)},
        **{one.name: partial(_edit_layout, terminal, one.name) for one in EDIT_ACTIONS},
        "hints": terminal.hints.toggle,
        "ladder": panes.next_ladder,
        "buy": partial(_buy_or_sell, terminal, Side.BUY),
        "sell": partial(_buy_or_sell, terminal, Side.SELL),
        "command": terminal.command_line.open,
        "find": lambda: dialogs.open(Find(terminal, _("Find a symbol"), terminal.choose_symbol)),
        "zoom": panes.toggle_zoom,
        "next_account": terminal.accounts.switch,
        "stop_trading": terminal.trading.stop,
        "flatten_all": partial(flatten_all, terminal),
        "basket": partial(start_basket, terminal, weights=False),
        "rebalance": partial(start_basket, terminal, weights=True),
        "resume_trading": terminal.trading.resume,
        "facts": partial(_show_fact_sheet, terminal),
        "alert": partial(_ask_for_alert, terminal),
        "account_menu": terminal.accounts.menu,
        "answer": terminal.prompts.answer,
        "refresh": terminal.accounts.refresh,
        "connections": lambda: dialogs.open(Connections(terminal)),
        "messages": partial(_show_messages, terminal),
        "dismiss": partial(_dismiss, terminal),
        "next_pane": partial(panes.step, 1),
        "previous_pane": partial(panes.step, -1),
        "back": panes.back,
        "export": partial(ask_to_export, terminal),
        "theme": partial(_next_theme, terminal),
        "palette": partial(_show_palette, terminal),
        "help": partial(_show_help, terminal),
        "quit": terminal.engine.quit,
        "replay_pause": terminal.replaying.pause,
        "replay_step": terminal.replaying.step,
        "replay_jump": terminal.replaying.jump,
        "replay_faster": partial(terminal.replaying.change_speed, faster=True),
        "replay_slower": partial(terminal.replaying.change_speed, faster=False),
    }


def _buy_or_sell(terminal: ActionContext, side: Side) -> None:
    """Send the order at once from an armed ladder, or else open the ticket."""
    if not terminal.command_line.is_open and terminal.panes.focused.trade(side):
        return
    from tui.ui.panes.trading.ticket import TicketPane

    terminal.command_line.close()
    terminal.panes.of_type(TicketPane)[0].start(side, terminal.panes.focused.intent(side))


def _show_key_menu(terminal: ActionContext, leader: str) -> None:
    from tui.ui.dialogs.key_menu import KeyMenu

    terminal.dialogs.open(KeyMenu(terminal, leader))


def _show_help(terminal: ActionContext) -> None:
    from tui.ui.dialogs.help import Help

    terminal.dialogs.open(Help(terminal))


def _edit_layout(terminal: ActionContext, name: str) -> None:
    from tui.ui.layouts.editor import LayoutEditor

    getattr(LayoutEditor(terminal), name)()


def _dismiss(terminal: ActionContext) -> None:
    if terminal.alarms.alarms:
        terminal.alarms.dismiss()
    elif terminal.hints.is_on:
        terminal.hints.toggle()


def _show_fact_sheet(terminal: ActionContext) -> None:
    pane = terminal.panes.focused
    if symbol := pane.intent(Side.BUY).symbol:
        terminal.dialogs.open(FactSheetDialog(terminal, symbol))
    else:
        terminal.say(pane.no_symbol())


def _ask_for_alert(terminal: ActionContext) -> None:
    """Open the alert form with the cursor's symbol, and in a ladder its price too."""
    from tui.ui.panes.market.alerts import AlertsPane

    intent = terminal.panes.focused.intent(Side.BUY)
    price = intent.price if intent.price and intent.price[0].isdigit() else ""
    terminal.panes.of_type(AlertsPane)[0].ask(f"{intent.symbol} {price}" if intent.symbol else "")


def _show_messages(terminal: ActionContext) -> None:
    signs = cells.SEVERITY_SIGNS
    paragraphs = [
        (f"{signs[alarm.severity]} {alarm.text}", f"{cells.SEVERITY_STYLES[alarm.severity]} bold")
        for alarm in terminal.alarms.alarms
    ]
    paragraphs += [("", "")] * bool(paragraphs and terminal.messages.history)
    for message in reversed(terminal.messages.history):
        time = f"{cells.clock(message.clock)}  " if message.clock else ""
        plain = message.severity is Severity.INFORMATION
        style = "" if plain else cells.SEVERITY_STYLES[message.severity]
        paragraphs.append((f"{time}{signs[message.severity]} {message.text}", style))
    dialog = Message(terminal, _("Messages"), paragraphs or [(_("Nothing yet."), "muted")])
    dialog.guarded = False
    dialog.width = 100
    terminal.dialogs.open(dialog)


def _next_theme(terminal: ActionContext) -> None:
    names = list(theme_files(terminal.options.theme_folder))
    place = (
        names.index(terminal.colour_theme.name) + 1 if terminal.colour_theme.name in names else 0
    )
    for name in names[place:] + names[:place]:
        try:
            terminal.use_theme(name)
        except OptionsError as error:
            terminal.say(str(error), Severity.ERROR)
        else:
            terminal.say_in_passing(_("Theme: {name}").format(name=name))
            break
    if terminal.options.theme is None:
        terminal.remember(SetPreference("theme", terminal.colour_theme.name))


def _show_palette(terminal: ActionContext) -> None:
    """Open the palette. An action on a row is offered only in that row's own pane."""
    focused = terminal.panes.focused.NAME
    items = []
    for action in sorted(
        ACTIONS, key=lambda action: (action.scope != "app", action.scope != focused)
    ):
        title = _(action.title)
        if action.scope == "table" or action.id == "app.palette":
            continue
        if action.in_replay and terminal.overview.mode != "replay":
            continue
        if action.scope != "app":
            needs_row = action.on_a_row or action.scope == "ticket" or action.trades
            if action.scope != focused and needs_row and action.id != "orders.cancel_all":
                continue
            title = f"{_(SPECS[action.scope].TITLE)}: {title}"
        items.append(
            Item(
                title, partial(perform_disarmed, terminal, action), terminal.keymap.label(action.id)
            )
        )
    terminal.dialogs.open(Menu(terminal, _("Commands"), items))
