"""The actions that arrange panes and manage the user's own workspaces."""

from functools import partial

from tui.core.text import N_
from tui.ui.input.actions import Action

_new = partial(Action, gives_way=True)

OWN_ACTIONS = (
    _new("app.show_own_1", "6", N_("Workspace: your first")),
    _new("app.show_own_2", "7", N_("Workspace: your second")),
    _new("app.show_own_3", "8", N_("Workspace: your third")),
    _new("app.show_own_4", "9", N_("Workspace: your fourth")),
)
EDIT_ACTIONS = (
    _new("app.split_right", "arrange>v", N_("Add a pane at the right")),
    _new("app.split_down", "arrange>h", N_("Add a pane below")),
    _new("app.change_pane", "arrange>c", N_("Show another pane here")),
    _new("app.swap_pane", "arrange>t", N_("Swap with another pane")),
    _new("app.close_pane", "arrange>x", N_("Close the pane")),
    _new("app.wider", "arrange>right", N_("Wider pane")),
    _new("app.narrower", "arrange>left", N_("Narrower pane")),
    _new("app.taller", "arrange>down", N_("Taller pane")),
    _new("app.shorter", "arrange>up", N_("Shorter pane")),
    _new("app.save_workspace", "arrange>s", N_("Save as your own")),
    _new("app.workspaces", "arrange>o", N_("Open a workspace")),
    _new("app.reset_workspace", "arrange>r", N_("Reset or delete it")),
)
LAYOUT_ACTIONS = (
    *OWN_ACTIONS,
    *EDIT_ACTIONS,
    Action("app.hints", "", N_("Show or hide the demo's hints")),
)
