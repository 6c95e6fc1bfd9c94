"""Keys, and the manual's table of them."""

import ast
import re
from pathlib import Path

import pytest

from tools import keys_page
from tui.api import commands
from tui.ui.errors import OptionsError
from tui.ui.input import keymap
from tui.ui.input.dialog_keys import BY_DEFAULT, DIALOG_ACTIONS
from tui.ui.panes.registry import ACTIONS, make_keymap
from tui.ui.run import TerminalOptions, check_options


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (TerminalOptions(theme="nigth"), "Did you mean “night”?"),
        (TerminalOptions(keys={"orders.cancle": "q"}), "Did you mean “orders.cancel”?"),
        (TerminalOptions(keys={"app.zoom": "x"}), "both app.zoom and watchlist.remove"),
        (TerminalOptions(keys={"app.zoom": "ctrl+i"}), "both app.zoom and app.next_pane"),
        (TerminalOptions(keys={"app.zoom": "pagedwn"}), "Did you mean “pagedown”?"),
        (TerminalOptions(keys={"app.buy": "b"}), "slow link"),
        (TerminalOptions(keys={"orders.cancel": "shift+c"}), "slow link"),
        (TerminalOptions(keys={"app.stop_trading": "q"}), "needed for typing"),
        (TerminalOptions(keys={"ticket.more": "k"}), "needed for typing"),
        (TerminalOptions(keys={"dialog.accept": "y"}), "needed for typing"),
        (TerminalOptions(keys={"ladder.arm": "enter"}), "needed for typing"),
        (TerminalOptions(keys={"ladder.flatten": "O"}), "slow link"),
        (TerminalOptions(keys={"app.quit": "ctrl+w"}), "both dialog.erase_word and app.quit"),
        (TerminalOptions(keys={"dialog.close": ""}), "needs a key"),
        (TerminalOptions(keys={"app.zoom": "ctrl+1"}), "is not a key"),
        (TerminalOptions(keys={"app.zoom": "ctrl+ş"}), "is not a key"),
    ],
)
def test_a_bad_option_names_its_cause_and_fix(options, words):
    with pytest.raises(OptionsError, match=re.escape(words)):
        check_options(options)


def test_keys_are_read_as_people_write_them():
    keys = make_keymap(
        {"app.buy": "F10, plus", "app.sell": "Ctrl+G", "app.zoom": "", "tape.live": ","}
    )
    assert [keys.keys[name] for name in ("app.buy", "app.sell", "app.zoom", "tape.live")] == [
        ("f10", "+"),
        ("ctrl+g",),
        (),
        (",",),
    ]


@pytest.mark.parametrize(
    ("rebound", "join_ask"),
    [
        ({"ladder.next_size": "'"}, ()),
        ({"app.buy": "'"}, ()),
        ({"chart.later": "'"}, ("'",)),
        ({"ladder.join_ask": "."}, (".",)),
    ],
)
def test_a_default_that_has_moved_gives_way_to_the_users_keys(rebound, join_ask):
    assert make_keymap(rebound).keys["ladder.join_ask"] == join_ask


def test_a_key_may_be_written_as_the_screen_shows_it():
    keys = make_keymap({"table.down": "↓ Shift+PgDn Alt+Del ş", "app.back": "Esc"}).keys
    assert keys["table.down"] == ("down", "shift+pagedown", "alt+delete", "ş")
    assert keys["app.back"] == ("escape",)


async def test_a_rebound_key_replaces_the_default_in_use_and_in_help(terminal, api):
    async with terminal(keys={"app.stop_trading": "f12"}) as trader:
        await trader.press("ctrl+x", "?")
        pages = [trader.dialog]
        for _ in range(8):
            await trader.press("pagedown")
            pages.append(trader.dialog)
        assert any("F12 Stop trading" in page for page in pages)
        assert not api.sent(commands.KillSwitch)
        await trader.press("f12")
        assert api.sent(commands.KillSwitch)


async def test_every_action_can_be_performed_and_none_sends_an_order(terminal, api):
    async with terminal() as trader:
        for action in ACTIONS:
            if action.id != "app.quit":
                trader.app.perform(action, typed=True)
                await trader.settle()
                for dialog in list(trader.app.dialogs.stack):
                    dialog.close()
        assert trader.app.crash is None
        assert not api.sent(commands.Confirm) + api.sent(commands.Cancel)


async def test_a_dialogs_keys_are_rebound_in_use_and_in_its_hints(terminal, api):
    keys = {"dialog.accept": "f10", "dialog.close": "ctrl+g", "dialog.erase_line": "ctrl+l"}
    async with terminal(keys=keys) as trader:
        await trader.type(":oops")
        await trader.press("ctrl+u", "escape")
        assert trader.app.command_line.editor.text == "oops"
        await trader.press("ctrl+l")
        await trader.type("buy 100 GARAN 66.15")
        await trader.press("f10")
        await trader.sees("Confirm order", "F10 send", "Ctrl+G back")
        await trader.press_after_reading("enter", "escape")
        assert "Confirm order" in trader.screen and not api.sent(commands.Confirm)
        await trader.press_after_reading("f10")
        await trader.until(lambda: api.sent(commands.Confirm))
        await trader.press("ctrl+p")
        await trader.sees("Commands")
        await trader.press("ctrl+g")
        assert trader.app.dialogs.top is None


async def test_a_checklists_key_is_rebound(terminal):
    async with terminal(keys={"dialog.toggle": "x"}) as trader:
        await trader.press("w", "V", "space")
        assert "[ ]" not in trader.dialog and "x show or hide" in trader.dialog
        await trader.press("x")
        assert "[ ]" in trader.dialog


def test_every_action_takes_another_key_and_gives_up_its_own():
    for action in ACTIONS:
        bound = make_keymap({action.id: "f20"})
        pane = "watchlist" if action.scope in ("app", "table") else action.scope
        assert bound.action(pane, "f20") is action
        alone = (key for key in action.keys.split() if not keymap.leader_of(key))
        assert not any(bound.action(pane, key) for key in alone)


def test_every_conflict_is_reported_at_once():
    with pytest.raises(OptionsError) as raised:
        make_keymap({"app.zoom": "x", "app.facts": "f2"})
    for other in ("watchlist.remove", "ladder.cancel_level", "orders.cancel", "app.next_account"):
        assert str(raised.value).count(other) == 1


def test_no_dialog_or_field_looks_for_a_key_that_cannot_be_rebound():
    named = set()
    for path in Path(keymap.__file__).parents[1].rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            subject = getattr(node, "subject", None) or getattr(node, "left", None)
            if subject and ast.unparse(subject) == "press.key":
                parts = getattr(node, "comparators", None) or [one.pattern for one in node.cases]
                constants = (one for part in parts for one in ast.walk(part))
                named |= {one.value for one in constants if isinstance(one, ast.Constant)}
    # The keyboard's own test for a broken escape sequence, and a space typed in a field.
    assert named - set(BY_DEFAULT) == {"[", "O", "0123456789;<", "space"}


def test_the_manual_lists_every_action_with_its_keys():
    page = keys_page.PAGE.read_text("utf-8")
    assert page == keys_page.rewritten(page), "Run: make keys"
    listed = re.findall(r"^\| `(\w+\.\w+)` \|", page, re.MULTILINE)
    assert sorted(listed) == sorted(action.id for action in (*DIALOG_ACTIONS, *ACTIONS))
