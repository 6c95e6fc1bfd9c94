"""Workspaces that are plain tilings: rows of slots, each with its share of the screen."""

from msgspec import Struct
from textual.geometry import Size

from tui.ui.layouts.tree import Layout, across, down

Row = tuple[int, dict[str, int]]
"""A row's share of the height, and each slot's share of the width by its space-separated panes."""


class Tiling(Struct, frozen=True):
    """A workspace's rows at three sizes of screen. Guests open in the slot of `host`."""

    host: str
    small: tuple[Row, ...]
    medium: tuple[Row, ...]
    large: tuple[Row, ...]

    @property
    def panes(self) -> tuple[str, ...]:
        """The workspace's panes, each slot's first before the others."""
        rows = (*self.small, *self.medium, *self.large)
        slots = [names.split() for _share, row in rows for names in row]
        firsts = [names[0] for names in slots]
        return tuple(dict.fromkeys([*firsts, *(name for names in slots for name in names)]))

    def layout(self, size: Size) -> Layout:
        rows = self.medium if size.width >= 110 and size.height >= 29 else self.small
        rows = self.large if size.width >= 160 and size.height >= 39 else rows
        parts = ((share, across(*zip(row.values(), row, strict=True))) for share, row in rows)
        return Layout(down(*parts), self.host)


WARRANTS = Tiling(
    "calculator",
    small=(
        (42, {"warrants": 1}),
        (58, {"calculator ladder chart exposure tape positions orders": 1}),
    ),
    medium=(
        (36, {"warrants": 1}),
        (42, {"ladder": 40, "calculator chart tape": 60}),
        (22, {"exposure positions": 52, "orders": 48}),
    ),
    large=(
        (36, {"warrants": 1}),
        (44, {"ladder": 28, "calculator": 39, "chart tape watchlist": 33}),
        (20, {"positions": 31, "exposure": 36, "orders": 33}),
    ),
)
MARKET = Tiling(
    "chart",
    small=((53, {"scanner market members": 1}), (47, {"chart dealers alerts breadth news": 1})),
    medium=(
        (58, {"scanner": 40, "chart": 60}),
        (42, {"market members breadth": 40, "dealers alerts news": 60}),
    ),
    large=(
        (62, {"scanner": 32, "chart": 68}),
        (38, {"market members breadth": 32, "dealers": 38, "alerts news": 30}),
    ),
)
END_OF_DAY = Tiling(
    "warrants",
    small=(
        (55, {"scanner watchlist": 1}),
        (45, {"warrants chain chart market members breadth": 1}),
    ),
    medium=(
        (55, {"scanner watchlist": 55, "market": 45}),
        (45, {"warrants chain chart": 55, "members breadth": 45}),
    ),
    large=(
        (55, {"scanner watchlist": 36, "market": 32, "members": 32}),
        (45, {"warrants chain chart": 68, "breadth": 32}),
    ),
)
_BROKER_SMALL: tuple[Row, ...] = (
    (42, {"watchlist alerts": 1}),
    (32, {"positions exposure": 1}),
    (26, {"orders": 1}),
)
BROKER = Tiling(
    "watchlist",
    small=_BROKER_SMALL,
    medium=(
        (44, {"watchlist": 50, "exposure alerts": 50}),
        (30, {"positions": 1}),
        (26, {"orders": 1}),
    ),
    large=(
        (42, {"watchlist": 55, "exposure": 45}),
        (28, {"positions": 1}),
        (30, {"orders": 55, "alerts": 45}),
    ),
)
BROKER_END_OF_DAY = Tiling(
    "watchlist",
    small=_BROKER_SMALL,
    medium=(
        (44, {"watchlist": 50, "scanner market alerts": 50}),
        (30, {"positions exposure": 1}),
        (26, {"orders": 1}),
    ),
    large=(
        (44, {"watchlist": 38, "scanner": 34, "market": 28}),
        (28, {"positions": 62, "exposure": 38}),
        (28, {"orders": 55, "alerts": 45}),
    ),
)
_ACCOUNT_ROWS: tuple[Row, ...] = (
    (32, {"positions": 1}),
    (28, {"exposure": 1}),
    (40, {"orders": 1}),
)
ACCOUNT = Tiling(
    "orders",
    small=((45, {"positions exposure": 1}), (55, {"orders": 1})),
    medium=_ACCOUNT_ROWS,
    large=_ACCOUNT_ROWS,
)
