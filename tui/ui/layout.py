"""Where each pane goes on a screen of a given size."""

from collections.abc import Sequence
from dataclasses import dataclass

from textual.geometry import Region

PANES = ("watchlist", "ladder", "tape", "warrants", "ticket", "positions", "orders")


@dataclass(frozen=True)
class Place:
    area: Region
    tabs: tuple[str, ...] = ()
    """Hidden panes that share its slot."""


def arrange(area: Region, alarm_rows: int, recent: Sequence[str], zoomed: bool) -> dict[str, Place]:
    """`recent` lists all panes, the focused one first. Alarms take rows from the lowest panes
    alone, so that the ladder's prices stay where they are."""
    whole = Region(area.x, area.y, area.width, max(area.height - alarm_rows, 0))
    if zoomed or area.width < 70 or area.height < 16:
        return {recent[0]: Place(whole)}
    if area.width >= 160 and area.height >= 39:
        return _large(whole, area.height)
    if area.width >= 110 and area.height >= 29:
        return _medium(whole, area.height)
    return _small(whole, area.height, recent)


def _large(area: Region, height: int) -> dict[str, Place]:
    upper, lower = area.split_horizontal(height - max(height * 23 // 100, 10))
    ladder_width = max(area.width * 29 // 100, 52)
    tape_width = max(area.width * 25 // 100, 44)
    left, rest = upper.split_vertical(area.width - ladder_width - tape_width)
    ladder, right = rest.split_vertical(ladder_width)
    watchlist, warrants = left.split_horizontal(upper.height * 55 // 100)
    tape, ticket = right.split_horizontal(upper.height - (18 if upper.height >= 46 else 13))
    areas = (watchlist, ladder, tape, warrants, ticket, *lower.split_vertical(area.width // 2))
    return dict(zip(PANES, map(Place, areas), strict=True))


def _medium(area: Region, height: int) -> dict[str, Place]:
    upper, rest = area.split_horizontal(height // 2)
    middle, lower = rest.split_horizontal(max(rest.height * 55 // 100, min(9, rest.height - 4)))
    areas = (
        *_three_across(upper),
        *middle.split_vertical(area.width - max(area.width * 40 // 100, 50)),
        *lower.split_vertical(area.width * 46 // 100),
    )
    return dict(zip(PANES, map(Place, areas), strict=True))


def _three_across(area: Region) -> tuple[Region, Region, Region]:
    watchlist, rest = area.split_vertical(area.width * 33 // 100)
    return watchlist, *rest.split_vertical(area.width * 40 // 100)


def _small(area: Region, height: int, recent: Sequence[str]) -> dict[str, Place]:
    upper, lower = area.split_horizontal(height * 62 // 100)
    split = area.width * 43 // 100
    if area.width >= 100:
        places = dict(zip(PANES, map(Place, _three_across(upper)), strict=False))
    else:
        left, right = upper.split_vertical(split)
        shown, hidden = sorted(("watchlist", "tape"), key=recent.index)
        places = {shown: Place(left, (hidden,)), "ladder": Place(right)}
    sharing = PANES[3:]
    shown = min(sharing, key=recent.index)
    if shown in ("warrants", "ticket"):
        return places | {shown: Place(lower, tuple(name for name in sharing if name != shown))}
    left, right = lower.split_vertical(split)
    return places | {"positions": Place(left), "orders": Place(right, ("warrants", "ticket"))}
