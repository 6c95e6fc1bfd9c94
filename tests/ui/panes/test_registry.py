"""Every pane that the source defines is registered, and its actions and methods agree."""

import pytest

from tui.core.discovery import modules_in, subclasses_in
from tui.ui import panes
from tui.ui.controllers.app_actions import app_handlers
from tui.ui.input.actions import TABLE_ACTIONS, Action
from tui.ui.input.keymap import Keymap
from tui.ui.layouts import tiled, trade
from tui.ui.panes.base import Pane
from tui.ui.panes.page import PagePane
from tui.ui.panes.registry import ACTIONS, PANES, SPECS, pane_class
from tui.ui.panes.table import TablePane


def test_every_pane_is_registered_once():
    named = [kind for kind in subclasses_in(modules_in(panes), Pane) if hasattr(kind, "NAME")]
    assert sorted(PANES) == sorted({kind.NAME for kind in named})


def test_no_two_actions_share_an_id():
    assert len({action.id for action in ACTIONS}) == len(ACTIONS)


@pytest.mark.parametrize("name", PANES)
def test_a_pane_has_a_method_for_each_action_and_an_action_for_each_method(name):
    kind = pane_class(name)
    assert issubclass(kind, SPECS[name])
    assert issubclass(kind, TablePane | PagePane) == SPECS[name].HAS_ROWS
    assert kind.GO_TO.id == f"app.{kind.NAME}"
    assert {action.scope for action in kind.ACTIONS} <= {kind.NAME}
    actions = (*kind.ACTIONS, *(TABLE_ACTIONS if kind.HAS_ROWS else ()))
    methods = {name for name in dir(kind) if name.startswith("do_")}
    needed = {f"do_{action.name}" for action in actions}
    # Every table has `do_choose`, for a double click.
    assert needed <= methods <= needed | {"do_choose"}


async def test_every_action_of_the_app_has_a_handler(terminal):
    async with terminal() as trader:
        assert set(app_handlers(trader.app)) == {one.name for one in ACTIONS if one.scope == "app"}


def test_the_layouts_name_only_registered_panes():
    tilings = (tiled.WARRANTS, tiled.MARKET, tiled.ACCOUNT)
    assert {*trade.DEFAULT_ORDER, *(name for one in tilings for name in one.panes)} <= set(PANES)


def test_the_key_of_a_new_pane_gives_way_to_a_users_key_in_any_other():
    actions = (Action("app.new", "b", "", gives_way=True), Action("tape.live", "space", ""))
    keymap = Keymap(actions, {"new": False, "tape": True}, {"tape.live": "b"})
    assert keymap.keys["app.new"] == ()
    assert keymap.action("tape", "b").id == "tape.live"
