"""The `Action` type, and the actions that belong to no single pane.

An id is a scope and a name. The scope `app` works everywhere, `table` in every pane with rows,
and any other in the pane of that name, which declares it and carries it out in `do_<name>`.
"""

from msgspec import Struct

from tui.core.text import N_


class Action(Struct, frozen=True):
    """Something the user can do by key, as listed in the hints, the help and the palette."""

    id: str
    keys: str
    """The default keys, separated by spaces. `go>c` is `c` after the leader key of `app.go`."""
    title: str
    hint: str | None = None
    """A word for the bottom line."""
    trades: bool = False
    """Whether it affects orders. No fragment of an escape sequence may then be its key."""
    while_typing: bool = False
    """Whether it acts at once, even in a text field. Its key cannot be printable."""
    never_typed: bool = False
    """Whether pasted text must be unable to trigger it. Its key cannot be printable."""
    in_replay: bool = False
    """Whether it is shown only during a replay, in the replay bar."""
    gives_way: bool = False
    """Whether its default key is dropped when `[keys]` uses that key for something else.

    Set for a key that is newer than some configs, which would otherwise stop loading.
    """
    on_a_row: bool = False
    """Whether it acts on the cursor's row. The palette offers it only if that row is visible."""

    @property
    def scope(self) -> str:
        return self.id.partition(".")[0]

    @property
    def name(self) -> str:
        return self.id.partition(".")[2]


LEADERS = ("go", "arrange")
"""The names of the `app` actions whose key opens a menu, and waits for a second key."""

# Lists show these, then the actions that go to each pane, then `SCREEN_ACTIONS`.
TRADING_ACTIONS = (
    Action(
        "app.buy", "+ =", N_("Buy: by the ticket, or at once when armed"), N_("buy"), trades=True
    ),
    Action(
        "app.sell", "-", N_("Sell: by the ticket, or at once when armed"), N_("sell"), trades=True
    ),
    Action("app.command", ":", N_("Type a symbol or an order"), N_("order line")),
    Action("app.find", "/", N_("Find a symbol by code or name"), N_("find")),
    Action("app.go", "g ctrl+g", N_("Go to a pane"), gives_way=True),
    Action("app.arrange", "ctrl+w", N_("Arrange the panes"), gives_way=True),
    Action("app.zoom", "z arrange>z", N_("Zoom the pane, or go back"), N_("zoom")),
    Action("app.next_account", "f2", N_("Switch account"), N_("account"), trades=True),
    Action(
        "app.stop_trading",
        "ctrl+x",
        N_("Stop trading and cancel every order"),
        N_("stop all"),
        trades=True,
        while_typing=True,
    ),
    Action(
        "app.flatten_all",
        "f10",
        N_("Cancel every order and close every position"),
        trades=True,
        gives_way=True,
    ),
    Action("app.basket", "", N_("Send a basket of orders from a file"), trades=True),
    Action("app.rebalance", "", N_("Rebalance to the weights in a file"), trades=True),
    Action("app.resume_trading", "", N_("Resume trading"), trades=True),
    Action("app.facts", "f", N_("Fact sheet of the symbol"), N_("facts")),
    Action("app.account_menu", "f3", N_("Account menu and enquiries"), N_("enquiries")),
    Action("app.answer", "f4", N_("Answer a waiting question"), while_typing=True),
    Action("app.refresh", "f5", N_("Read the account again from its broker")),
    Action("app.connections", "f6", N_("Connections"), N_("connections")),
    Action("app.messages", "f7", N_("Alarms and recent messages")),
    Action("app.dismiss", "f8", N_("Dismiss the alarm")),
)
SCREEN_ACTIONS = (
    Action("app.alert", "ctrl+a", N_("Set an alert on the symbol"), gives_way=True),
    Action("app.show_trade", "1", N_("Workspace: trade")),
    Action("app.show_warrants", "2", N_("Workspace: warrants")),
    Action("app.show_market", "3", N_("Workspace: market")),
    Action("app.show_account", "4", N_("Workspace: account")),
    Action("app.show_ladders", "5", N_("Workspace: pinned ladders")),
    Action("app.next_pane", "tab", N_("Next field or pane")),
    Action("app.previous_pane", "shift+tab", N_("Previous field or pane")),
    Action("app.back", "escape", N_("Disarm, or leave the ticket, zoom or market")),
    Action("app.replay_pause", "ctrl+r", N_("Replay: pause or play"), N_("pause"), in_replay=True),
    Action("app.replay_step", "ctrl+n", N_("Replay: one second on"), N_("step"), in_replay=True),
    Action("app.replay_jump", "ctrl+o", N_("Replay: jump to a time"), N_("jump"), in_replay=True),
    Action("app.replay_faster", "ctrl+f", N_("Replay: faster"), N_("faster"), in_replay=True),
    Action("app.replay_slower", "ctrl+d", N_("Replay: slower"), N_("slower"), in_replay=True),
    Action("app.export", "ctrl+s", N_("Export fills, orders, positions or trades")),
    Action("app.theme", "ctrl+t", N_("Next theme")),
    Action("app.palette", "ctrl+p", N_("Command palette"), N_("palette")),
    Action("app.help", "? f1", N_("Keys of this pane")),
    Action("app.quit", "ctrl+q", N_("Quit"), N_("quit"), while_typing=True),
)
TABLE_ACTIONS = (
    Action("table.up", "up k", N_("Up a row")),
    Action("table.down", "down j", N_("Down a row")),
    Action("table.page_up", "pageup", N_("Up a page")),
    Action("table.page_down", "pagedown", N_("Down a page")),
    Action("table.first", "home", N_("First row")),
    Action("table.last", "end", N_("Last row")),
    Action("table.more_columns", "right", N_("Columns that did not fit")),
    Action("table.fewer_columns", "left", N_("Back to the first columns")),
    Action("table.columns", "V", N_("Choose the columns")),
)
