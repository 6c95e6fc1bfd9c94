"""Workspaces, the zoom and the choice of columns."""

import pytest
from msgspec.structs import replace

from tests.ui import views
from tui.api.commands import SetPreference
from tui.api.topics.accounts import PreferencesView
from tui.domain.reference.exchange_rules import Phase
from tui.ui.panes.registry import PANES

IN_SIGHT = {
    "1": ("[1 trade]", {"watchlist", "ladder", "positions", "orders"}),
    "2": ("[2 warrants]", {"warrants", "calculator"}),
    "3": ("[3 market]", {"scanner", "chart"}),
    "4": ("[4 account]", {"positions", "orders"}),
    "5": ("[5 ladders]", {"ladder", "positions", "orders"}),
}


def headings(trader, pane):
    return trader.pane(pane).splitlines()[1][1:-1].split()


@pytest.mark.parametrize("size", [(80, 24), (120, 35), (200, 55)], ids=str)
async def test_each_number_key_tiles_the_screen_with_its_workspace(terminal, size):
    async with terminal(size, symbol="GARAN") as trader:
        for key, (label, panes) in IN_SIGHT.items():
            await trader.press(key)
            assert label in trader.screen
            assert panes <= trader.in_sight
            areas = [trader.app.panes.named[name].area for name in trader.in_sight]
            assert sum(area.area for area in areas) == size[0] * (size[1] - 3)
            assert sum(one.overlaps(other) for one in areas for other in areas) == len(areas)


async def test_any_pane_zooms_and_each_workspace_keeps_its_own_zoom(terminal):
    async with terminal(symbol="GARAN") as trader:
        await trader.press("z")
        for name in PANES:
            trader.app.panes.focus(name)
            assert trader.in_sight == {name}
        await trader.press("l", "2")
        assert trader.in_sight == IN_SIGHT["2"][1]
        await trader.press("1")
        assert trader.in_sight == {"ladder"}
        await trader.press("escape")
        assert "ladder" in trader.in_sight and len(trader.in_sight) > 1


async def test_a_pane_from_elsewhere_borrows_a_slot_and_esc_gives_it_back(terminal):
    async with terminal(symbol="GARAN") as trader:
        await trader.press("4", "6")
        assert trader.in_sight == {"positions", "chart"}
        await trader.press("escape")
        assert trader.in_sight == {"positions", "orders"}


async def test_a_hidden_column_makes_room_stays_hidden_and_comes_back(terminal, api):
    async with terminal(symbol="GARAN") as trader:
        await trader.sees("66.15")
        assert headings(trader, "watchlist") == ["Symbol", "Last", "Chg%"]
        await trader.press("V")
        assert "Symbol" not in trader.dialog
        await trader.press("down", "space", "escape")
        assert headings(trader, "watchlist") == ["Symbol", "Chg%", "Day", "Chg%"]
    kept = {one.key: one.value for one in api.sent(SetPreference)}
    api.preferences = PreferencesView(kept)
    async with terminal(symbol="GARAN") as trader:
        await trader.sees("66.15")
        assert "Last" not in headings(trader, "watchlist")
        await trader.press("V", "down", "space", "escape")
        assert "Last" in headings(trader, "watchlist")


@pytest.mark.parametrize(
    "text", ["{", '{"workspace": "gone", "arrangements": {"trade": {"recent": ["gone"]}}}']
)
async def test_a_layout_that_cannot_be_used_gives_the_usual_one(terminal, api, text):
    api.preferences = PreferencesView({"screen": text})
    async with terminal(symbol="GARAN") as trader:
        await trader.sees("66.15")
        assert trader.in_sight == IN_SIGHT["1"][1]


async def test_the_warrants_name_a_state_that_is_not_continuous(terminal, monkeypatch):
    usual, phases = views.warrant, {1: Phase.SUSPENDED, 2: Phase.CONTINUOUS}
    monkeypatch.setattr(views, "warrant", lambda n: replace(usual(n), phase=phases.get(n)))
    async with terminal(symbol="GARAN") as trader:
        await trader.press("2")
        await trader.sees("GA0001 halted")
        assert trader.pane("warrants").count("halted") == 1
        assert "ontinuous" not in trader.pane("warrants")
