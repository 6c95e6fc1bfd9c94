"""Slots: areas that several panes share, of which the one used last is visible."""

from collections.abc import Sequence

from msgspec import Struct
from textual.geometry import Region

from tui.ui.layouts.tree import Layout, areas

MARKET_PANES = ("market", "members", "breadth", "news")
PINS = tuple(f"pin{number}" for number in range(1, 6))

Slots = list[tuple[Region, tuple[str, ...]]]


class Place(Struct, frozen=True):
    """Where a visible pane goes."""

    area: Region
    tabs: tuple[str, ...] = ()
    """Hidden panes to name in its top edge."""


def fill(slots: Slots, recent: Sequence[str], host: str) -> dict[str, Place]:
    """Choose the visible pane of each slot.

    A pane with no slot of its own is a guest in that of `host`, and has no tab.
    """
    housed = {name for _area, names in slots for name in names}
    guests = [name for name in recent if name not in housed and name not in PINS]
    places = {}
    for area, names in slots:
        shown = min((*names, *(guests if host in names else ())), key=recent.index)
        # With no tabs in the ticket's edge, there is room there for the account.
        hidden = () if shown == "ticket" else names
        places[shown] = Place(area, tuple(one for one in hidden if one not in (shown, "ticket")))
    return places


def arrange(
    layout: Layout, area: Region, alarm_rows: int, recent: Sequence[str]
) -> dict[str, Place]:
    """Place a layout's panes above the alarms.

    All panes share the loss of those rows, unless the ladder's top would move. Then the lowest
    panes alone give them up, so that its prices stay put.
    """
    places = fill(areas(layout.root, area), recent, layout.host)
    if not alarm_rows:
        return places
    free = Region(area.x, area.y, area.width, max(area.height - alarm_rows, 0))
    shared = fill(areas(layout.root, free), recent, layout.host)
    if "ladder" not in places or shared["ladder"].area.y == places["ladder"].area.y:
        return shared
    return {name: Place(one.area.intersection(free), one.tabs) for name, one in places.items()}
