"""The trading workspace, which gives the ladder the full height."""

from collections.abc import Sequence

from textual.geometry import Size

from tui.ui.layouts.slots import MARKET_PANES, PINS
from tui.ui.layouts.tree import Layout, Node, Part, across, down

BASIC_PANES = ("watchlist", "ladder", "positions", "orders", "tape")
STUDY_PANES = ("chart", "dealers")
DEFAULT_ORDER = (*BASIC_PANES, *STUDY_PANES, "warrants", "flow", *MARKET_PANES)
TAB_ORDER = (
    "watchlist", "ladder", "tape", *STUDY_PANES, "warrants", "positions", "orders", "flow",
    *MARKET_PANES,
)  # fmt: skip
_CHART = "chart heatmap"
# What an armed ladder needs to show the profit at each price.
_LADDER_WIDTH = 45


def layout(size: Size, recent: Sequence[str], *, is_armed: bool = False) -> Layout:
    """Return the layout for an area. Only on a small screen is the ladder ever shortened."""
    if size.width >= 230 and size.height >= 57:
        return _huge()
    if size.width >= 160 and size.height >= 39:
        return _large(recent)
    if size.width >= 110 and size.height >= 29:
        return _medium(size, recent)
    return _small(size, recent, is_armed)


def bring_studies_forward(recent: list[str]) -> None:
    """Migrate an order of use from before the chart and member flow had places in this workspace.

    There they come last, so that other panes would cover them."""
    place = max(map(recent.index, BASIC_PANES)) + 1
    recent[place:] = sorted(recent[place:], key=lambda name: name not in STUDY_PANES)


def _huge() -> Layout:
    lists = down((33, "watchlist"), (27, "warrants"), (19, "positions"), (21, "orders"))
    studies = down((42, _CHART), (34, "flow"), (24, "dealers ticket"))
    market = down((24, "market"), (32, "members"), (24, "breadth"), (20, "news"))
    root = across((26, lists), (20, "ladder"), (17, "tape"), (20, studies), (17, market))
    return Layout(root, "warrants")


def _large(recent: Sequence[str]) -> Layout:
    browsing = recent.index("market") < recent.index("watchlist")
    # The order flow keeps clear of the list that its symbol is being chosen from.
    lists = down(
        (25 if browsing else 34, "watchlist market"),
        (35 if browsing else 29, "warrants members" if browsing else "warrants flow members"),
        (22 if browsing else 18, "positions breadth"),
        (18 if browsing else 19, "orders news"),
    )
    studies = down((42, _CHART), (33, "tape flow" if browsing else "tape"), (25, "dealers ticket"))
    return Layout(across((41, lists), (29, "ladder"), (30, studies)), "warrants")


def _medium(size: Size, recent: Sequence[str]) -> Layout:
    ladder = max(size.width * 36 // 100, _LADDER_WIDTH)
    elsewhere = (*BASIC_PANES, *_CHART.split(), "market", "breadth", "news", "ticket")
    shared = "dealers warrants flow members ticket"
    lists = "watchlist market"
    if _first_of(recent, but=elsewhere) == "dealers":
        studies = _CHART
        middle: Node | str = across((60, shared), (40, "tape"))
    else:
        # A guest needs the width of two panes, so the tape moves up.
        studies = f"tape {_CHART}"
        middle = shared
    lower = across((43, "positions breadth"), (57, "orders news"))
    above = f"{studies} {lists}"
    if min(above.split(), key=recent.index) == "heatmap":
        # In the chart's slot alone, the map would be too small and take the whole screen.
        rest = down((56, above), (24, middle), (20, lower))
    else:
        rest = down((47, across((43, lists), (57, studies))), (31, middle), (22, lower))
    return Layout(across((size.width - ladder, rest), (ladder, "ladder")), "dealers")


def _small(size: Size, recent: Sequence[str], is_armed: bool) -> Layout:
    has_tape = size.width >= 100
    lists = "watchlist market members" if has_tape else "watchlist tape market members"
    shares = (33, 41, 26) if has_tape else (35, _LADDER_WIDTH)
    beside: list[Part] = [(shares[1], "ladder"), *((share, "tape") for share in shares[2:])]
    front = _first_of(recent, but=("watchlist", "ladder", "tape", "market", "members"))
    below: Node | str = "positions orders chart dealers warrants flow news breadth"
    if front == "ticket":
        column = down((7, lists), (14, "ticket"))
        return Layout(across((shares[0], column), *beside), "")
    if front in ("positions", "orders", "scanner"):
        # An armed ladder must not lose its bids to a look at the orders or the scanner.
        if recent[0] != front or is_armed:
            column = down(
                (9, f"{lists} scanner" if front == "scanner" else lists),
                (6, "positions"),
                (6, "orders"),
            )
            return Layout(across((shares[0], column), *beside), "")
        below = below if front == "scanner" else across((35, "positions"), (45, "orders"))
    # A pane that is being worked in needs more than the column beside the ladder.
    upper = across((shares[0], lists), *beside)
    return Layout(down((62, upper), (38, below)), "orders" if isinstance(below, str) else "")


def _first_of(recent: Sequence[str], but: Sequence[str]) -> str:
    return next(name for name in recent if name not in but and name not in PINS)
