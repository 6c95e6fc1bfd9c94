"""A book's samples as the heat of a map's rows."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from decimal import Decimal
from math import ceil, floor, log10

from tui.analytics.depth_history import NO_SIZE, DepthSample
from tui.api.topics.heat_map import LEVELS, UNSEEN

# The scale leaves out the largest few sizes, or one wall would turn all else dark.
_SCALE_QUANTILE = 0.98
_ROUND_SCALES = (1, 1.5, 2, 3, 4, 6, 8, 10)
# A new scale recolours the whole picture, so the old one stays while it is nearly right.
_SCALE_TOLERANCE = 1.5


class RowFinder:
    """Finds a price's row. Between rows a bid goes down and an ask up, as on the ladder."""

    def __init__(self, prices: Sequence[Decimal], above: Decimal, below: Decimal | None) -> None:
        """`prices` run downward. `above` and `below` are the next rows out of sight."""
        self.count = len(prices)
        floor_price = float("-inf") if below is None else float(below)
        self._rising = [floor_price, *map(float, reversed(prices)), float(above)]

    def row_of(self, price: float, *, is_ask: bool) -> int:
        """The row from the top: -1 if above them all, and `count` if below."""
        rising = self._rising
        place = bisect_left(rising, price) if is_ask else bisect_right(rising, price) - 1
        return min(max(self.count - place, -1), self.count)

    def levels(self, sample: DepthSample) -> Iterable[tuple[int, float, bool]]:
        """Each level's row, its lots, and whether it is an ask."""
        for place, price in enumerate(sample.prices):
            is_ask = place >= sample.bid_count
            yield self.row_of(price, is_ask=is_ask), sample.sizes[place], is_ask

    def sizes(self, sample: DepthSample) -> list[float]:
        """The lots resting in each row, or `NO_SIZE` where the feed does not say."""
        levels = list(self.levels(sample))
        sizes: list[float] = [NO_SIZE] * self.count
        if levels and not sample.is_partial:
            # Between its deepest levels, a price that the book does not list has no orders.
            rows = [row for row, _lots, _is_ask in levels]
            for row in range(max(min(rows), 0), min(max(rows) + 1, self.count)):
                sizes[row] = 0
        for row, lots, _is_ask in levels:
            if 0 <= row < self.count:
                sizes[row] = lots if lots < 0 else max(sizes[row], 0) + lots
        return sizes


def heat_of(sizes: Iterable[float], scale: int) -> str:
    """A column's cells, from the top."""
    return "".join(
        [UNSEEN if lots < 0 else str(min(ceil(lots * LEVELS / scale), LEVELS)) for lots in sizes]
    )


def scale_for(columns: Iterable[Sequence[float]], before: int) -> int:
    """The lots of the hottest level: a round number near the largest sizes in sight."""
    sizes = sorted([lots for column in columns for lots in column if lots > 0])
    if not sizes:
        return before or LEVELS
    wanted = max(sizes[int(len(sizes) * _SCALE_QUANTILE)], LEVELS)
    if before / _SCALE_TOLERANCE <= wanted <= before * _SCALE_TOLERANCE:
        return before
    unit = 10 ** floor(log10(wanted))
    rounded = (round(unit * times) for times in _ROUND_SCALES)
    return int(min(rounded, key=lambda scale: abs(scale - wanted)))
