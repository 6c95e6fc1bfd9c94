"""The specs of the panes about the whole market."""

from tui.core.text import N_
from tui.ui.input.actions import Action
from tui.ui.panes.specs.base import PaneSpec


class OrderFlowSpec(PaneSpec):
    """The names and actions of `OrderFlowPane`."""

    CLASS = "tui.ui.panes.market.order_flow:OrderFlowPane"
    HAS_ROWS = True
    NAME = "flow"
    TITLE = N_("Order flow")
    TAB = N_("Flow")
    GO_TO = Action("app.flow", "go>f", N_("Go to the order flow's analytics"))
    ACTIONS = (
        Action(
            "flow.figures", "space", N_("Every figure, or the flow at a glance"), N_("every figure")
        ),
    )


class IndicesSpec(PaneSpec):
    """The names and actions of `IndicesPane`."""

    CLASS = "tui.ui.panes.market.indices:IndicesPane"
    HAS_ROWS = True
    NAME = "market"
    TITLE = N_("Market")
    GO_TO = Action("app.market", "go>m", N_("Go to the indices, sectors and lists"))
    ACTIONS = (
        Action(
            "market.choose",
            "enter",
            N_("Open its members; an index is chosen too"),
            N_("members"),
            on_a_row=True,
        ),
        Action("market.next_kind", "space", N_("Indices, sectors or lists"), N_("sectors/lists")),
    )


class ConstituentsSpec(PaneSpec):
    """The names and actions of `ConstituentsPane`."""

    CLASS = "tui.ui.panes.market.constituents:ConstituentsPane"
    HAS_ROWS = True
    NAME = "members"
    TITLE = N_("Members")
    GO_TO = Action("app.members", "go>M", N_("Go to the members of an index or group"))
    ACTIONS = (
        Action("members.choose", "enter", N_("Choose the symbol"), N_("choose"), on_a_row=True),
    )


class BreadthSpec(PaneSpec):
    """The names and actions of `BreadthPane`."""

    CLASS = "tui.ui.panes.market.breadth:BreadthPane"
    HAS_ROWS = True
    NAME = "breadth"
    TITLE = N_("Breadth")
    GO_TO = Action("app.breadth", "go>b", N_("Go to the breadth, gainers and losers"))
    ACTIONS = (
        Action("breadth.choose", "enter", N_("Choose the symbol"), N_("choose"), on_a_row=True),
    )


class NewsSpec(PaneSpec):
    """The names and actions of `NewsPane`."""

    CLASS = "tui.ui.panes.market.news:NewsPane"
    HAS_ROWS = True
    NAME = "news"
    TITLE = N_("News")
    GO_TO = Action("app.news", "go>n", N_("Go to the news headlines"))
    ACTIONS = (
        Action("news.choose", "enter", N_("Read the item"), N_("read"), on_a_row=True),
        Action("news.symbol", "v", N_("Choose the item's symbol"), N_("choose"), on_a_row=True),
        Action(
            "news.scope", "space", N_("The chosen symbol's news, or all"), N_("this symbol/all")
        ),
    )
