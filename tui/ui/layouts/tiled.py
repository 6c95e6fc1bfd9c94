"""Workspaces that are plain tilings: rows of slots, each with its share of the screen."""

from collections.abc import Sequence
from dataclasses import dataclass

from textual.geometry import Region

from tui.ui.layouts.slots import Place, Slots, fill

Row = tuple[int, dict[str, int]]
"""Its share of the height; then for each slot its panes, between spaces, and share of the width."""


@dataclass(frozen=True)
class Tiling:
    host: str
    small: tuple[Row, ...]
    medium: tuple[Row, ...]
    large: tuple[Row, ...]

    @property
    def panes(self) -> tuple[str, ...]:
        """In the order in which they come into sight."""
        rows = (*self.small, *self.medium, *self.large)
        slots = [names.split() for _share, row in rows for names in row]
        firsts = [names[0] for names in slots]
        return tuple(dict.fromkeys([*firsts, *(name for names in slots for name in names)]))

    def arrange(self, whole: Region, height: int, recent: Sequence[str]) -> dict[str, Place]:
        rows = self.medium if whole.width >= 110 and height >= 29 else self.small
        rows = self.large if whole.width >= 160 and height >= 39 else rows
        slots: Slots = []
        for (y, down), (_share, row) in zip(_cut(height, [r[0] for r in rows]), rows, strict=True):
            for (x, across), names in zip(_cut(whole.width, [*row.values()]), row, strict=True):
                area = Region(whole.x + x, whole.y + y, across, down).intersection(whole)
                slots.append((area, tuple(names.split())))
        return fill(slots, recent, self.host)


def _cut(length: int, shares: list[int]) -> list[tuple[int, int]]:
    edges = [length * sum(shares[:place]) // sum(shares) for place in range(len(shares) + 1)]
    return [(edges[place], edges[place + 1] - edges[place]) for place in range(len(shares))]


WARRANTS = Tiling(
    "ladder",
    small=((46, {"warrants": 1}), (54, {"ladder tape positions orders": 1})),
    medium=(
        (42, {"warrants": 1}),
        (38, {"ladder": 55, "tape": 45}),
        (20, {"positions": 50, "orders": 50}),
    ),
    large=(
        (38, {"warrants": 1}),
        (42, {"watchlist": 38, "ladder": 34, "tape": 28}),
        (20, {"positions": 50, "orders": 50}),
    ),
)
_MARKET_ROWS: tuple[Row, ...] = (
    (52, {"market": 50, "members": 50}),
    (48, {"breadth": 50, "news": 50}),
)
MARKET = Tiling(
    "news",
    small=((46, {"market members": 1}), (54, {"breadth news": 1})),
    medium=_MARKET_ROWS,
    large=_MARKET_ROWS,
)
_ACCOUNT_ROWS: tuple[Row, ...] = ((45, {"positions": 1}), (55, {"orders": 1}))
ACCOUNT = Tiling("orders", small=_ACCOUNT_ROWS, medium=_ACCOUNT_ROWS, large=_ACCOUNT_ROWS)
