"""The ladder's actions and their default keys."""

from functools import partial

from tui.core.text import N_, NP_
from tui.ui.input.actions import Action

_move = partial(Action, trades=True, gives_way=True)

LADDER_ACTIONS = (
    Action(
        "ladder.arm",
        "f9 ctrl+k",
        N_("Arm or disarm"),
        NP_("ladder", "arm"),
        trades=True,
        never_typed=True,
    ),
    Action("ladder.recentre", "space", N_("Centre on the market"), N_("centre")),
    Action("ladder.join_bid", ",", N_("Join the bid"), N_("join bid"), trades=True),
    Action("ladder.join_ask", "'", N_("Join the ask"), N_("join ask"), trades=True, gives_way=True),
    _move("ladder.buy_ask", "shift+right", N_("Buy at the best ask"), N_("take ask")),
    _move("ladder.sell_bid", "shift+left", N_("Sell at the best bid"), N_("hit bid")),
    Action("ladder.move_up", "K shift+up", N_("Move the order a tick up"), N_("up"), trades=True),
    Action("ladder.move_down", "J shift+down", N_("Move it a tick down"), N_("down"), trades=True),
    Action(
        "ladder.cancel_level", "x delete", N_("Cancel at this price"), N_("cancel"), trades=True
    ),
    Action("ladder.cancel_buys", "(", N_("Cancel the symbol's buys"), trades=True),
    Action("ladder.cancel_sells", ")", N_("Cancel the symbol's sells"), trades=True),
    Action("ladder.cancel_all", "X", N_("Cancel all in the symbol"), N_("cancel all"), trades=True),
    Action(
        "ladder.flatten", "!", N_("Cancel all and close the position"), N_("flatten"), trades=True
    ),
    _move("ladder.close_half", "%", N_("Close half of the position"), N_("half")),
    _move("ladder.reverse", "&", N_("Reverse the position"), NP_("position", "reverse")),
    _move("ladder.break_even", "f12", N_("Move the stop to break-even"), NP_("stop", "break-even")),
    Action("ladder.stop", "s", N_("A stop at this price"), N_("stop"), trades=True),
    Action("ladder.target", "y", N_("A take-profit at this price"), N_("take-profit"), trades=True),
    Action("ladder.trail", "r", N_("A trailing stop on the position"), N_("trail"), trades=True),
    Action("ladder.bracket", "u", N_("Bracket each entry, or not"), N_("bracket")),
    Action(
        "ladder.short",
        "ctrl+l",
        N_("Allow short sales, or not"),
        NP_("ladder", "short"),
        gives_way=True,
    ),
    Action("ladder.next_size", "n", N_("Next size"), N_("size")),
    Action("ladder.previous_size", "N", N_("Previous size")),
    Action("ladder.setup", "v", N_("Set the sizes and the bracket"), N_("sizes")),
    Action("ladder.group", "*", N_("Group 1, 2, 5 or 10 ticks"), N_("group")),
    Action("ladder.pin", "L", N_("Pin beside the others, or unpin"), N_("pin")),
    Action("ladder.queue", "q", N_("The queue of single orders"), N_("queue")),
)
