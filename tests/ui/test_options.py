"""Keys, themes, and the manual's table of them."""

import re
from pathlib import Path

import pytest
from rich.color import Color, ColorSystem

from tui.api import commands
from tui.ui import themes
from tui.ui.actions import ACTIONS
from tui.ui.errors import OptionsError
from tui.ui.keymap import Keymap
from tui.ui.run import TerminalOptions, check_options

MANUAL = Path(__file__).parents[2] / "docs" / "keys.md"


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
    ],
)
def test_a_bad_option_names_its_cause_and_fix(options, words):
    with pytest.raises(OptionsError, match=re.escape(words)):
        check_options(options)


def test_keys_are_read_as_people_write_them():
    keymap = Keymap(
        {"app.buy": "F10, plus", "app.sell": "Ctrl+S", "app.zoom": "", "tape.live": ","}
    )
    assert [keymap.keys[name] for name in ("app.buy", "app.sell", "app.zoom", "tape.live")] == [
        ("f10", "+"),
        ("ctrl+s",),
        (),
        (",",),
    ]


async def test_a_rebound_key_replaces_the_default_in_use_and_in_help(terminal, api):
    async with terminal(keys={"app.stop_trading": "f12"}) as trader:
        await trader.press("ctrl+x", "?")
        pages = [trader.dialog]
        for _ in range(8):
            await trader.press("pagedown")
            pages.append(trader.dialog)
        assert any("F12 Stop trading" in page for page in pages)
        assert not api.sent(commands.StopTrading)
        await trader.press("f12")
        assert api.sent(commands.StopTrading)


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


@pytest.mark.parametrize(
    ("wrong", "right", "words"),
    [('up = "green"', 'up = "#3ddc97"', "“up” must be a colour"), ("upp =", "up =", "upp")],
)
def test_a_broken_theme_file_is_named(tmp_path, monkeypatch, wrong, right, words):
    text = themes.theme_files()["night"].read_text()
    (tmp_path / "mine.toml").write_text(text.replace(right, wrong))
    monkeypatch.setattr(themes, "FOLDERS", (tmp_path / "absent", tmp_path))
    with pytest.raises(OptionsError, match=rf"mine\.toml.*{words}"):
        check_options(TerminalOptions(theme="mine"))


@pytest.mark.parametrize("name", themes.theme_files())
def test_text_is_legible_on_every_ground(name):
    colours = themes.load_theme(name).colours

    def luminance(role):
        channels = [value / 255 for value in bytes.fromhex(getattr(colours, role)[1:])]
        linear = [c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in channels]
        return 0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2] + 0.05

    inks = ("text", "muted", "accent", "up", "down", "warning", "error", "live", "paper")
    pairs = [(ink, ground) for ink in inks for ground in ("background", "surface", "ink")]
    for pair in (*pairs, ("up", "bid_bar"), ("down", "ask_bar"), ("text", "cursor")):
        darker, lighter = sorted(map(luminance, pair))
        assert lighter / darker >= 4.5, pair


@pytest.mark.parametrize("name", themes.theme_files())
def test_grounds_stay_apart_with_the_256_colours_that_ssh_usually_gives(name):
    colours = themes.load_theme(name).colours
    grounds = (
        colours.background,
        colours.surface,
        colours.cursor,
        colours.bid_bar,
        colours.ask_bar,
    )
    assert len({Color.parse(c).downgrade(ColorSystem.EIGHT_BIT).number for c in grounds}) == 5


def test_the_manual_lists_every_action_with_its_keys():
    rows = re.findall(r"^\| `(\w+\.\w+)` \|(.*?)\| (.*?) \|$", MANUAL.read_text(), re.MULTILINE)
    listed = [(name, keys.replace("`", "").strip(), title) for name, keys, title in rows]
    assert listed == [(action.id, action.keys, action.title) for action in ACTIONS]
