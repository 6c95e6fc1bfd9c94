"""The standard and the classic keymap, against the release's keys and the Turkish Q layout."""

import re
from pathlib import Path

import pytest

from tui.cli.commands.terminal import screen_options
from tui.config.loader import parse_config
from tui.ui.errors import OptionsError
from tui.ui.input.jobs import GO, job_of
from tui.ui.panes.registry import ACTIONS, PANES, make_keymap

_LINES = Path(__file__).with_name("released_keys.txt").read_text("utf-8").splitlines()[1:]
RELEASED = {name: tuple(keys) for name, *keys in map(str.split, _LINES)}
STANDARD = make_keymap({})
CLASSIC = make_keymap({}, "classic")
# Each row of a Turkish Q keyboard, without Shift and with it.
TURKISH_Q = (
    ('"1234567890*-', "é!'^+%&/()=?_"),
    ("qwertyuıopğü", "QWERTYUIOPĞÜ"),
    ("asdfghjklşi,", "ASDFGHJKLŞİ;"),
    ("<zxcvbnmöç.", ">ZXCVBNMÖÇ:"),
)
UNSHIFTED = {high: low for row in TURKISH_Q for low, high in zip(*row, strict=True)}
XKB = Path("/usr/share/X11/xkb/symbols")


def released_in(pane):
    scopes = STANDARD.scopes_of(pane)
    own = (name for name in RELEASED if name.partition(".")[0] in scopes)
    return {key: name for name in own for key in RELEASED[name]}


def test_one_setting_gives_back_every_released_key():
    options = screen_options(parse_config('keymap = "classic"'), None)
    keymap = make_keymap(options.keys, options.keymap)
    for name, keys in RELEASED.items():
        assert keymap.keys[name][: len(keys)] == keys, name
    for pane in PANES:
        for key, name in released_in(pane).items():
            assert keymap.action(pane, key).id == name
    assert screen_options(parse_config(""), None).keymap == "standard"


@pytest.mark.parametrize("pane", PANES)
def test_no_released_key_trades_in_a_new_way(pane):
    for key, name in released_in(pane).items():
        action = STANDARD.action(pane, key)
        assert action is None or action.id == name or not action.trades, key


@pytest.mark.parametrize("name", ["standard", "classic"])
def test_a_released_config_keeps_any_key_that_a_newer_default_wants(name):
    """Each is given to a released action, and first taken from those that had it then."""
    keys = make_keymap({}, name).keys
    new = {key for one in ACTIONS for key in keys[one.id] if key not in RELEASED.get(one.id, ())}
    failures = []
    for key in sorted(key for key in new if not re.match(r"\w+>.", key)):
        freed = {one.id: "" for one in ACTIONS if key in RELEASED.get(one.id, ())}
        for mine in ("app.facts", "table.first", "ladder.queue"):
            try:
                assert make_keymap({**freed, mine: key}, name).action("ladder", key).id == mine
            except OptionsError as error:
                failures += str(error).splitlines()[:-1]
    assert failures == []


def test_the_whole_released_map_loads_as_a_users_own_keys():
    keymap = make_keymap({name: " ".join(keys) for name, keys in RELEASED.items()})
    for pane in PANES:
        for key, name in released_in(pane).items():
            assert keymap.action(pane, key).id == name
    assert keymap.labels("app.chart") == "6, Ctrl+G c"


@pytest.mark.parametrize("keymap", [STANDARD, CLASSIC], ids=["standard", "classic"])
def test_every_pane_is_in_the_menu_under_the_key_that_it_has_alone(keymap):
    menu = keymap.after("go")
    assert sorted(action.name for action in menu.values()) == sorted(PANES)
    for letter, action in menu.items():
        assert job_of(action) == GO
        assert letter.isascii() and letter.isalpha() and letter not in "iI"
        assert set(STANDARD.keys[action.id]) <= {letter, f"go>{letter}"}


def test_every_default_is_a_key_that_a_user_could_write():
    assert make_keymap({one.id: one.keys for one in ACTIONS}).keys == STANDARD.keys


def test_digits_are_only_workspaces():
    actions = {STANDARD.action(pane, digit) for pane in PANES for digit in "0123456789"} - {None}
    assert actions and all(action.id.startswith("app.show_") for action in actions)


def test_a_place_in_a_menu_is_kept_moved_or_given_up():
    keymap = make_keymap({"app.go": "f11", "app.chart": "0", "app.news": "go>s", "app.flow": ""})
    assert keymap.labels("app.chart") == "0, F11 c"
    assert keymap.after("go")["s"].id == "app.news"
    assert keymap.after("go").keys().isdisjoint("nf") and keymap.label("app.scanner") == ""
    assert make_keymap({"app.go": ""}).labels("app.ladder") == "l"
    with pytest.raises(OptionsError, match="cannot be in a menu"):
        make_keymap({"app.buy": "go>z"})


def test_a_missed_shift_on_turkish_q_never_trades():
    slips = set()
    for pane in PANES:
        for key in (key for one in ACTIONS for key in STANDARD.keys[one.id]):
            slip = UNSHIFTED.get(key) or key.removeprefix("shift+")
            meant = STANDARD.action(pane, key)
            done = STANDARD.action(pane, slip)
            if slip != key and meant and done and done.trades:
                slips.add((meant.id, done.id))
    # These do to one order what was meant for all of them.
    assert slips == {
        ("ladder.cancel_all", "ladder.cancel_level"),
        ("orders.cancel_all", "orders.cancel"),
        ("orders.arm_all", "orders.arm"),
    }


def test_every_default_sign_is_on_turkish_q_without_altgr():
    signs = {key for keys in STANDARD.keys.values() for key in keys if len(key) == 1}
    assert signs <= {*UNSHIFTED, *UNSHIFTED.values()}


@pytest.mark.skipif(not (XKB / "tr").exists(), reason="needs the X keyboard layouts")
def test_the_table_of_turkish_q_is_the_systems():
    names = (
        "exclam apostrophe asciicircum plus percent ampersand slash parenleft parenright equal "
        "asterisk question minus underscore quotedbl eacute comma semicolon less greater period "
        "colon idotless Iabovedot gbreve Gbreve udiaeresis Udiaeresis scedilla Scedilla "
        "odiaeresis Odiaeresis ccedilla Ccedilla"
    )
    signs = dict(zip(names.split(), "!'^+%&/()=*?-_\"é,;<>.:ıİğĞüÜşŞöÖçÇ", strict=True))
    levels = {}
    for layout in ("latin", "tr"):
        basic = (XKB / layout).read_text("utf-8").split('xkb_symbols "')[1]
        basic = re.sub(r"type\[\w+\]", "", basic)
        for place, *pair in re.findall(r"key <(\w+)>[^[]*\[\s*(\w+),\s*(\w+)", basic):
            levels[place] = [signs.get(one, one) for one in pair]
    assert {high: low for low, high in levels.values()} == UNSHIFTED
