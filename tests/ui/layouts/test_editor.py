"""Arranging panes and saving workspaces, by keyboard."""

import json
from pathlib import Path
from random import Random

import pytest
from textual.geometry import Region

from tui.api.commands import SetPreference
from tui.api.topics.accounts import PreferencesView
from tui.ui.layouts import editing
from tui.ui.layouts.saved import SavedLayouts
from tui.ui.layouts.tree import Slot, areas, panes_of, slots_of
from tui.ui.panes.registry import PANES

SAMPLE = Path(__file__).parents[2] / "storage" / "samples" / "preferences-with-layouts.json"
MEDIUM = (120, 35)


def places(trader):
    return {name: trader.app.panes.named[name].area for name in trader.in_sight}


def keep_preferences(api):
    api.preferences = PreferencesView({one.key: one.value for one in api.sent(SetPreference)})


async def choose(trader, action, text):
    await trader.use(action)
    await trader.type(text)
    await trader.press("enter")


async def test_a_workspace_is_split_resized_swapped_saved_and_opened_again(terminal, api):
    async with terminal(MEDIUM, symbol="GARAN", keymap="standard") as trader:
        usual = places(trader)
        await trader.use("app.ladder")
        await choose(trader, "app.split_down", "news")
        top, bottom = usual["ladder"].split_horizontal(16)
        assert places(trader) == usual | {"ladder": top, "news": bottom}
        await trader.use("app.taller")
        await trader.press("down", "left", "escape")
        news = Region(bottom.x + 2, bottom.y - 2, bottom.width - 2, bottom.height + 2)
        assert places(trader)["news"] == news
        await choose(trader, "app.swap_pane", "chart")
        assert places(trader)["chart"] == news
        await choose(trader, "app.change_pane", "alerts")
        await trader.use("app.orders", "app.close_pane")
        assert trader.in_sight == {*usual, "alerts"} - {"orders"}
        arranged = places(trader)
        await choose(trader, "app.save_workspace", "mine")
        assert "[6 mine]" in trader.screen and places(trader) == arranged
        await trader.press("1")
        assert places(trader) == usual
    keep_preferences(api)
    async with terminal(MEDIUM, symbol="GARAN", keymap="standard") as trader:
        await trader.press("6")
        assert places(trader) == arranged
        await choose(trader, "app.save_workspace", "MINE")
        assert "Give another name" in trader.screen
        await trader.use("app.reset_workspace")
        await trader.press_after_reading("enter")
        assert places(trader) == usual and "mine" not in trader.screen


async def test_a_change_that_cannot_be_made_says_why_and_stores_nothing(terminal, api):
    async with terminal(symbol="GARAN", keymap="standard") as trader:
        usual = places(trader)
        await choose(trader, "app.split_right", "news")
        assert "There is no room" in trader.screen and places(trader) == usual
        await trader.press("5")
        await trader.use("app.close_pane")
        assert "arrange themselves" in " ".join(one.text for one in trader.app.messages.history)
        assert "layouts" not in {one.key for one in api.sent(SetPreference)}


async def test_the_frozen_sample_opens_and_a_guest_leaves_its_ladder_alone(terminal, api):
    api.preferences = PreferencesView(json.loads(SAMPLE.read_text("utf-8"))["values"])
    async with terminal(MEDIUM, symbol="GARAN") as trader:
        saved = {
            "ladder": Region(0, 1, 40, 32),
            "tape": Region(40, 1, 80, 24),
            "orders": Region(40, 25, 80, 8),
        }
        assert places(trader) == saved and "açılış]" in trader.screen
        await trader.press("+")
        assert trader.in_sight == {"ladder", "ticket", "orders"}
        await trader.press("escape")
        assert places(trader) == saved


def stored(tree, version=1):
    return json.dumps({"version": version, "workspaces": {"trade": tree}})


def split(*parts, shares):
    return {"type": "split", "across": True, "parts": parts, "shares": shares}


TAPE = {"type": "slot", "panes": ["tape"]}


@pytest.mark.parametrize(
    "text",
    [
        "{",
        stored("anything", version=2),
        stored(split(TAPE, shares=[0])),
        stored(split(TAPE, shares=[1, 1])),
        stored(split(shares=[])),
        '{"version":1,"workspaces":{"trade":' + '{"type":"split","parts":[' * 3000,
    ],
    ids=["cut", "later", "no-share", "extra-share", "empty", "deep"],
)
def test_layouts_that_cannot_be_used_are_reported_and_never_written_over(text):
    saved = SavedLayouts(PANES)
    saved.read(text)
    assert saved.problem and not saved.trees and saved.saving() is None


def test_unknown_and_repeated_panes_are_left_out():
    saved = SavedLayouts(PANES)
    saved.read(stored(split(TAPE, {"type": "slot", "panes": ["gone", "tape"]}, shares=[1, 1])))
    assert list(slots_of(saved.trees["trade"])) == [Slot(("tape",))]


def test_any_tree_fits_a_small_screen_with_no_pane_lost_and_no_gap():
    random = Random(1)
    screen = Region(0, 1, 80, 21)
    for _round in range(40):
        names = random.sample(PANES, 10)
        tree = Slot((names[0],))
        for place, new in enumerate(names[1:], 1):
            tree = editing.split(
                tree, random.choice(names[:place]), new, across=random.random() < 0.5
            )
        fitted = editing.fitted(tree, screen)
        assert sorted(panes_of(fitted)) == sorted(names)
        assert sum(area.area for area, _panes in areas(fitted, screen)) == screen.area
        assert all(area.width >= 20 and area.height >= 4 for area, _panes in areas(fitted, screen))
