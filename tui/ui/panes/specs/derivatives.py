"""The specs of the panes about warrants, options and futures."""

from functools import partial

from tui.core.text import N_
from tui.ui.input.actions import Action
from tui.ui.panes.specs.base import PaneSpec

_new = partial(Action, gives_way=True)


class WarrantsSpec(PaneSpec):
    """The names and actions of `WarrantsPane`."""

    CLASS = "tui.ui.panes.derivatives.warrants:WarrantsPane"
    HAS_ROWS = True
    NAME = "warrants"
    TITLE = N_("Warrants")
    GO_TO = Action("app.warrants", "go>v", N_("Go to the warrants and their greeks"))
    ACTIONS = (
        Action("warrants.choose", "enter", N_("Choose the warrant"), N_("choose"), on_a_row=True),
        Action("warrants.sort", "s", N_("Sort by…"), N_("sort")),
        Action("warrants.reverse", "r", N_("Reverse the sort")),
        Action("warrants.right", "v", N_("Calls, puts or both"), N_("call/put")),
        Action("warrants.issuer", "u", N_("Filter by issuer"), N_("issuer")),
        Action("warrants.expiry", "y", N_("Filter by expiry"), N_("expiry")),
        Action("warrants.all", "space", N_("Every warrant, or this underlying's"), N_("all")),
    )


class CalculatorSpec(PaneSpec):
    """The names and actions of `CalculatorPane`."""

    CLASS = "tui.ui.panes.derivatives.calculator:CalculatorPane"
    NAME = "calculator"
    TITLE = N_("What if")
    GO_TO = Action("app.calculator", "go>W", N_("Go to the what-if calculator"))
    ACTIONS = (
        Action("calculator.more", "right", N_("Raise the input"), N_("raise")),
        Action("calculator.less", "left", N_("Lower the input"), N_("lower")),
        Action("calculator.next_field", "down j", N_("Next field"), N_("field")),
        Action("calculator.previous_field", "up k", N_("Previous field")),
        Action("calculator.edit", "enter", N_("Type the input"), N_("type")),
        Action("calculator.reset", "space", N_("Follow the market again"), N_("reset")),
    )


class PortfolioGreeksSpec(PaneSpec):
    """The names and actions of `PortfolioGreeksPane`."""

    CLASS = "tui.ui.panes.derivatives.portfolio_greeks:PortfolioGreeksPane"
    HAS_ROWS = True
    NAME = "exposure"
    TITLE = N_("Exposure")
    GO_TO = Action("app.exposure", "go>E", N_("Go to the portfolio's greeks"))
    ACTIONS = (
        Action("exposure.choose", "enter", N_("Choose the symbol"), N_("choose"), on_a_row=True),
        Action("exposure.scope", "space", N_("All accounts, or the active one"), N_("accounts")),
    )


class ChainSpec(PaneSpec):
    """The names and actions of `ChainPane`."""

    CLASS = "tui.ui.panes.derivatives.chain:ChainPane"
    HAS_ROWS = True
    NAME = "chain"
    TITLE = N_("Option chain")
    GO_TO = Action("app.chain", "go>O", N_("Go to the option chain"))
    ACTIONS = (
        Action(
            "chain.choose",
            "enter",
            N_("Open the series' ladder"),
            N_("ladder"),
            gives_way=True,
            on_a_row=True,
        ),
        Action("chain.right", "v", N_("The call or the put"), N_("call/put"), gives_way=True),
        Action("chain.next_expiry", "y", N_("Next expiry"), N_("expiry"), gives_way=True),
        Action("chain.previous_expiry", "r", N_("Previous expiry"), gives_way=True),
        Action("chain.smile", "s", N_("Show or hide the smile"), N_("smile"), gives_way=True),
        Action("chain.centre", "space", N_("Back to the money"), gives_way=True),
    )


class FuturesCurveSpec(PaneSpec):
    """The names and actions of `FuturesCurvePane`."""

    CLASS = "tui.ui.panes.derivatives.futures_curve:FuturesCurvePane"
    HAS_ROWS = True
    NAME = "curve"
    TITLE = N_("Futures curve")
    GO_TO = Action("app.curve", "go>F", N_("Go to the futures curve"))
    ACTIONS = (
        Action(
            "curve.choose",
            "enter",
            N_("Open the contract's ladder"),
            N_("ladder"),
            on_a_row=True,
            gives_way=True,
        ),
        Action(
            "curve.roll",
            "r",
            N_("Roll this contract, or an earlier one into it"),
            N_("roll"),
            trades=True,
            on_a_row=True,
            gives_way=True,
        ),
    )


class PayoffSpec(PaneSpec):
    """The names and actions of `PayoffPane`."""

    CLASS = "tui.ui.panes.derivatives.payoff:PayoffPane"
    NAME = "payoff"
    TITLE = N_("Payoff")
    GO_TO = Action("app.payoff", "go>P", N_("Go to the payoff diagram"))
    ACTIONS = (
        _new("payoff.add", "enter", N_("Try an order, without sending it"), N_("try an order")),
        _new("payoff.remove", "x delete", N_("Remove the last order tried"), N_("remove")),
        _new("payoff.higher", "right", N_("Read the profit at a higher price"), N_("read")),
        _new("payoff.lower", "left", N_("Read the profit at a lower price")),
        _new("payoff.zoom_in", "up k", N_("Show a narrower range of prices"), N_("range")),
        _new("payoff.zoom_out", "down j", N_("Show a wider range of prices")),
        _new("payoff.expiry", "space", N_("The next expiry"), N_("expiry")),
        _new("payoff.legs", "v", N_("List every leg and note")),
    )
