"""The registry of panes. Keys, help, the palette and the workspaces all follow from it."""

from collections.abc import Mapping
from pkgutil import resolve_name
from typing import Any, cast

from tui.ui.input.actions import SCREEN_ACTIONS, TABLE_ACTIONS, TRADING_ACTIONS
from tui.ui.input.keymap import Keymap
from tui.ui.layouts.actions import LAYOUT_ACTIONS
from tui.ui.options import KeymapName
from tui.ui.panes.base import Pane
from tui.ui.panes.ladder.trading import LadderPane
from tui.ui.panes.market.tape import TapePane
from tui.ui.panes.market.watchlist import WatchlistPane
from tui.ui.panes.specs import derivatives, heat_map, market, studies, ticket
from tui.ui.panes.specs.base import PaneSpec
from tui.ui.panes.trading.orders import OrdersPane
from tui.ui.panes.trading.positions import PositionsPane

# In the order of help and the palette. A pane that no layout names opens as a guest in each.
PANE_SPECS: tuple[type[PaneSpec], ...] = (
    WatchlistPane,
    LadderPane,
    TapePane,
    derivatives.WarrantsSpec,
    ticket.TicketSpec,
    PositionsPane,
    OrdersPane,
    market.OrderFlowSpec,
    market.IndicesSpec,
    market.ConstituentsSpec,
    market.BreadthSpec,
    market.NewsSpec,
    studies.ChartSpec,
    heat_map.HeatMapSpec,
    studies.MemberFlowSpec,
    studies.ScannerSpec,
    studies.AlertsSpec,
    derivatives.CalculatorSpec,
    derivatives.PortfolioGreeksSpec,
    derivatives.ChainSpec,
    derivatives.FuturesCurveSpec,
    derivatives.PayoffSpec,
    studies.ReviewSpec,
)
SPECS = {spec.NAME: spec for spec in PANE_SPECS}
PANES = tuple(SPECS)
ACTIONS = (
    *TRADING_ACTIONS,
    *(spec.GO_TO for spec in PANE_SPECS),
    *SCREEN_ACTIONS,
    *LAYOUT_ACTIONS,
    *TABLE_ACTIONS,
    *(action for spec in PANE_SPECS for action in spec.ACTIONS),
)


def pane_class(name: str) -> type[Pane[Any]]:
    """Return a pane's class, importing its module if need be."""
    spec = SPECS[name]
    return cast("type[Pane[Any]]", resolve_name(spec.CLASS) if spec.CLASS else spec)


def make_keymap(rebound: Mapping[str, str], name: KeymapName = "standard") -> Keymap:
    """Build the keymap of every action. Raises `OptionsError` for an unusable binding."""
    has_rows = {spec.NAME: spec.HAS_ROWS for spec in PANE_SPECS}
    return Keymap(ACTIONS, has_rows, rebound, classic=name == "classic")
