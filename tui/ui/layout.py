"""Where each pane goes on a screen of a given size.

A slot is an area and the panes that share it, of which the one used last is in sight.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from textual.geometry import Region

TRADING_PANES = ("watchlist", "ladder", "tape", "warrants", "ticket", "positions", "orders")
MARKET_PANES = ("market", "members", "breadth", "news")
PANES = (*TRADING_PANES, "flow", *MARKET_PANES)

Slots = list[tuple[Region, tuple[str, ...]]]


@dataclass(frozen=True)
class Place:
    area: Region
    tabs: tuple[str, ...] = ()
    """Hidden panes to name in its top edge."""


def arrange(area: Region, alarm_rows: int, recent: Sequence[str], zoomed: bool) -> dict[str, Place]:
    """`recent` lists all panes, the focused one first. Alarms take rows from the lowest panes
    alone, so that the ladder's prices stay where they are."""
    whole = Region(area.x, area.y, area.width, max(area.height - alarm_rows, 0))
    if zoomed or area.width < 70 or area.height < 16:
        return {recent[0]: Place(whole)}
    if area.width >= 230 and area.height >= 57:
        return _fill(_huge(whole, area.height), recent)
    if area.width >= 160 and area.height >= 39:
        return _fill(_large(whole, area.height, recent), recent)
    if area.width >= 110 and area.height >= 29:
        return _fill(_medium(whole, area.height), recent)
    return _small(whole, area.height, recent)


def _fill(slots: Slots, recent: Sequence[str]) -> dict[str, Place]:
    places = {}
    for area, names in slots:
        shown = min(names, key=recent.index)
        places[shown] = Place(area, tuple(name for name in names if name != shown))
    return places


def _huge(area: Region, height: int) -> Slots:
    upper, lower = area.split_horizontal(height - height * 22 // 100)
    left, rest = upper.split_vertical(area.width * 32 // 100)
    ladder, rest = rest.split_vertical(area.width * 22 // 100)
    middle, right = rest.split_vertical(area.width * 20 // 100)
    watchlist, rest = left.split_horizontal((upper.height - 16) * 58 // 100)
    flow, warrants = rest.split_horizontal(16)
    tape, ticket = middle.split_horizontal(upper.height - 16)
    market, rest = right.split_horizontal(upper.height * 26 // 100)
    members, breadth = rest.split_horizontal(rest.height - 13)
    positions, rest = lower.split_vertical(area.width * 36 // 100)
    orders, news = rest.split_vertical(area.width * 34 // 100)
    areas = (watchlist, ladder, tape, warrants, ticket, positions, orders, flow)
    areas_of_market = (market, members, breadth, news)
    return [(one, (name,)) for one, name in zip((*areas, *areas_of_market), PANES, strict=True)]


def _large(area: Region, height: int, recent: Sequence[str]) -> Slots:
    upper, lower = area.split_horizontal(height - max(height * 23 // 100, 10))
    ladder_width = max(area.width * 29 // 100, 52)
    tape_width = max(area.width * 25 // 100, 44)
    left, rest = upper.split_vertical(area.width - ladder_width - tape_width)
    ladder, right = rest.split_vertical(ladder_width)
    browsing = recent.index("market") < recent.index("watchlist")
    first, second = left.split_horizontal(upper.height * (35 if browsing else 55) // 100)
    tape, ticket = right.split_horizontal(upper.height - (18 if upper.height >= 46 else 13))
    positions, orders = lower.split_vertical(area.width // 2)
    # The order flow keeps clear of the list that its symbol is being chosen from.
    return [
        (first, ("watchlist", "market")),
        (second, ("warrants", "members") if browsing else ("flow", "warrants", "members")),
        (ladder, ("ladder",)),
        (tape, ("tape", "flow") if browsing else ("tape",)),
        (ticket, ("ticket",)),
        (positions, ("positions", "breadth")),
        (orders, ("orders", "news")),
    ]


def _medium(area: Region, height: int) -> Slots:
    upper, rest = area.split_horizontal(height // 2)
    middle, lower = rest.split_horizontal(max(rest.height * 55 // 100, min(9, rest.height - 4)))
    watchlist, ladder, tape = _three_across(upper)
    warrants, ticket = middle.split_vertical(area.width - max(area.width * 40 // 100, 50))
    positions, orders = lower.split_vertical(area.width * 46 // 100)
    return [
        (watchlist, ("watchlist", "market")),
        (ladder, ("ladder",)),
        (tape, ("tape",)),
        (warrants, ("flow", "warrants", "members")),
        (ticket, ("ticket",)),
        (positions, ("positions", "breadth")),
        (orders, ("orders", "news")),
    ]


def _three_across(area: Region) -> tuple[Region, Region, Region]:
    watchlist, rest = area.split_vertical(area.width * 33 // 100)
    return watchlist, *rest.split_vertical(area.width * 40 // 100)


def _small(area: Region, height: int, recent: Sequence[str]) -> dict[str, Place]:
    upper, lower = area.split_horizontal(height * 62 // 100)
    split = area.width * 43 // 100
    lists = ("watchlist", "market", "members")
    slots: Slots
    if area.width >= 100:
        left, ladder, tape = _three_across(upper)
        slots = [(left, lists), (ladder, ("ladder",)), (tape, ("tape",))]
    else:
        left, ladder = upper.split_vertical(split)
        slots = [(left, ("watchlist", "tape", *lists[1:])), (ladder, ("ladder",))]
    below = ("positions", "orders", "flow", "news", "warrants", "breadth", "ticket")
    shown = min(below, key=recent.index)
    if shown == "ticket":
        # With no tabs in its edge, there is room there for the account.
        return _fill(slots, recent) | {shown: Place(lower)}
    if shown not in ("positions", "orders"):
        return _fill([*slots, (lower, below)], recent)
    left, right = lower.split_vertical(split)
    return _fill(slots, recent) | {
        "positions": Place(left, () if area.width >= 100 else ("market",)),
        "orders": Place(right, below[2:]),
    }
