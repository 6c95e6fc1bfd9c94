"""The specs of the studies: the chart, member flow, scanner, alerts and review."""

from functools import partial

from tui.core.text import N_
from tui.ui.input.actions import Action
from tui.ui.panes.specs.base import PaneSpec

_new = partial(Action, gives_way=True)


class ChartSpec(PaneSpec):
    """The names and actions of `ChartPane`."""

    CLASS = "tui.ui.panes.chart.pane:ChartPane"
    NAME = "chart"
    TITLE = N_("Chart")
    GO_TO = Action("app.chart", "go>c", N_("Go to the chart"))
    ACTIONS = (
        Action("chart.earlier", "left", N_("Read the candle before"), N_("read")),
        Action("chart.later", "right", N_("Read the candle after")),
        Action("chart.longer", "up k", N_("Longer candles"), N_("longer")),
        Action("chart.shorter", "down j", N_("Shorter candles"), N_("shorter")),
        Action("chart.period", "v", N_("Choose the candles' period")),
        _new("chart.indicators", "n V", N_("Choose indicators and layers"), N_("indicators")),
        _new("chart.zoom_in", "K shift+up", N_("Wider candles")),
        _new("chart.zoom_out", "J shift+down", N_("Narrower candles")),
        Action("chart.page_back", "pageup", N_("Scroll back")),
        Action("chart.page_forward", "pagedown", N_("Scroll forward")),
        _new("chart.oldest", "home", N_("Go to the oldest candle")),
        _new("chart.go_to_day", "L", N_("Go to a day")),
        Action("chart.latest", "space end", N_("Back to the latest candle")),
        _new("chart.add_level", "enter insert", N_("Add a horizontal level"), N_("level")),
        _new("chart.remove_level", "x delete", N_("Remove a level")),
        _new("chart.compare", "r", N_("Compare with an index"), N_("compare")),
        _new("chart.split", "s", N_("Two charts, or one"), N_("split")),
        _new("chart.symbol", "y", N_("Keep this chart on one symbol, or let it follow")),
        Action("chart.underlying", "u", N_("The underlying's price, or its own"), N_("underlying")),
    )


class MemberFlowSpec(PaneSpec):
    """The names and actions of `MemberFlowPane`."""

    CLASS = "tui.ui.panes.market.member_flow:MemberFlowPane"
    HAS_ROWS = True
    NAME = "dealers"
    TITLE = N_("Who is buying")
    GO_TO = Action("app.dealers", "go>d", N_("Go to who is buying, by member"))
    ACTIONS = (
        Action(
            "dealers.choose",
            "enter",
            N_("What this member trades, or who trades this symbol"),
            N_("choose"),
            gives_way=True,
            on_a_row=True,
        ),
        Action(
            "dealers.span", "v", N_("Minutes or days to count…"), N_("time span"), gives_way=True
        ),
        Action(
            "dealers.member",
            "u",
            N_("Find a member by code or name…"),
            N_("member"),
            gives_way=True,
        ),
        Action("dealers.all", "space", N_("Every member, or the top five too"), N_("all/top five")),
        Action("dealers.sort", "s", N_("Sort by…"), N_("sort")),
        Action("dealers.reverse", "r", N_("Reverse the sort")),
    )


class ScannerSpec(PaneSpec):
    """The names and actions of `ScannerPane`."""

    CLASS = "tui.ui.panes.market.scanner:ScannerPane"
    HAS_ROWS = True
    NAME = "scanner"
    TITLE = N_("Scanner")
    GO_TO = Action("app.scanner", "go>s", N_("Go to the scanner"))
    ACTIONS = (
        Action("scanner.choose", "enter", N_("Choose the symbol"), N_("choose"), on_a_row=True),
        Action("scanner.next_scan", "space", N_("Next ranking"), N_("next ranking")),
        Action("scanner.scans", "s", N_("Choose the ranking or filter"), N_("scans")),
        Action("scanner.kinds", "v", N_("Shares, warrants, VIOP or all"), N_("market")),
        Action("scanner.threshold", "u", N_("Set the threshold, or edit the filter"), N_("adjust")),
        _new("scanner.watch", "n insert", N_("Add to the watchlist"), N_("watch"), on_a_row=True),
        _new("scanner.new_filter", "N", N_("New filter"), N_("new filter")),
        _new("scanner.delete_filter", "x delete", N_("Delete the filter")),
    )


class AlertsSpec(PaneSpec):
    """The names and actions of `AlertsPane`."""

    CLASS = "tui.ui.panes.market.alerts:AlertsPane"
    HAS_ROWS = True
    NAME = "alerts"
    TITLE = N_("Alerts")
    GO_TO = Action("app.alerts", "go>a", N_("Go to the alerts"))
    ACTIONS = (
        Action("alerts.add", "n insert", N_("Set an alert"), N_("add")),
        Action("alerts.remove", "x delete", N_("Remove the alert"), N_("remove"), on_a_row=True),
        Action("alerts.rearm", "r", N_("Arm the alert again"), N_("arm again"), on_a_row=True),
        Action("alerts.clear", "X", N_("Remove those that have fired")),
        Action("alerts.choose", "enter", N_("Choose the symbol"), on_a_row=True),
    )


class ReviewSpec(PaneSpec):
    """The names and actions of `ReviewPane`."""

    CLASS = "tui.ui.panes.review.pane:ReviewPane"
    HAS_ROWS = True
    NAME = "review"
    TITLE = N_("Review of trading")
    GO_TO = Action("app.review", "go>r", N_("Go to the review of past profit"))
    ACTIONS = (
        Action(
            "review.choose",
            "enter",
            N_("List its round trips, or chart one"),
            N_("show"),
            on_a_row=True,
            gives_way=True,
        ),
        Action(
            "review.next_table",
            "space",
            N_("Days, symbols, hours or round trips"),
            N_("table"),
            gives_way=True,
        ),
        Action("review.days", "v", N_("Choose the days"), N_("dates"), gives_way=True),
        Action(
            "review.scope", "u", N_("All accounts, or the active one"), N_("all"), gives_way=True
        ),
    )
