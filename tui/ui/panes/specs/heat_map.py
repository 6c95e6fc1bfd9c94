"""The spec of the liquidity heat map."""

from functools import partial

from tui.core.text import N_
from tui.ui.input.actions import Action
from tui.ui.panes.specs.base import PaneSpec

_new = partial(Action, gives_way=True)


class HeatMapSpec(PaneSpec):
    """The names and actions of `HeatMapPane`."""

    CLASS = "tui.ui.panes.heat_map.pane:HeatMapPane"
    NAME = "heatmap"
    TITLE = N_("Heat map")
    MIN_HEIGHT = 16
    GO_TO = _new("app.heatmap", "go>h", N_("Go to the liquidity heat map"))
    ACTIONS = (
        _new("heatmap.longer", "left", N_("Show a longer time"), N_("longer")),
        _new("heatmap.shorter", "right", N_("Show a shorter time"), N_("shorter")),
        _new("heatmap.higher", "up k", N_("Show higher prices")),
        _new("heatmap.lower", "down j", N_("Show lower prices")),
        _new("heatmap.group", "*", N_("Group 1, 2, 5 or 10 ticks"), N_("group")),
        _new("heatmap.recentre", "space", N_("Centre on the market"), N_("centre")),
    )
