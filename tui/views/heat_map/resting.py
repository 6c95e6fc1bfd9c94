"""A book's samples as the heat of a map's rows."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from decimal import Decimal
from functools import partial
from math import floor, log10

from tui.analytics.depth_history import NO_SIZE, DepthSample
from tui.api.topics.heat_map import LEVELS, UNSEEN
from tui.core.bounded_cache import BoundedCache

_SIGNS = UNSEEN + "".join(map(str, range(LEVELS + 1)))
_CACHED_PRICES = 1024
# The scale leaves out the largest few sizes, or one wall would turn all else dark.
_SCALE_QUANTILE = 0.98
# In an even book, the usual size must not look like a wall.
_MIN_SCALE_TO_MEDIAN = 5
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
        # A map has thousands of levels, at a few dozen prices.
        self._bid_rows = BoundedCache(partial(self.row_of, is_ask=False), _CACHED_PRICES)
        self._ask_rows = BoundedCache(partial(self.row_of, is_ask=True), _CACHED_PRICES)

    def row_of(self, price: float, *, is_ask: bool) -> int:
        """The row from the top: -1 if above them all, and `count` if below."""
        rising = self._rising
        place = bisect_left(rising, price) if is_ask else bisect_right(rising, price) - 1
        return min(max(self.count - place, -1), self.count)

    def rows_of(self, sample: DepthSample) -> list[int]:
        """The row of each of a sample's levels."""
        bids = map(self._bid_rows.__getitem__, sample.prices[: sample.bid_count])
        asks = map(self._ask_rows.__getitem__, sample.prices[sample.bid_count :])
        return [*bids, *asks]

    def sizes(self, sample: DepthSample) -> list[int]:
        """The lots resting in each row, or `NO_SIZE` where the feed does not say."""
        rows = self.rows_of(sample)
        # Rows -1 and `count`, which are out of sight, both fall in one spare place at the end.
        sizes = [NO_SIZE] * (self.count + 1)
        if rows and not sample.is_partial:
            # Between its deepest levels, a price that the book does not list has no orders.
            top = max(min(rows), 0)
            end = max(rows) + 1
            sizes[top:end] = [0] * (end - top)
        for row, lots in zip(rows, map(int, sample.sizes), strict=True):
            sizes[row] = sizes[row] + lots if sizes[row] > 0 else lots
        return sizes[:-1]


def heat_of(sizes: Iterable[int], scale: int) -> str:
    """A column's cells, from the top. Levels go by the square root, since most sizes are small."""
    most = [NO_SIZE, *(scale * level**2 // LEVELS**2 for level in range(LEVELS))]
    return "".join([_SIGNS[bisect_left(most, lots)] for lots in sizes])


def scale_for(columns: Iterable[Sequence[int]], before: int) -> int:
    """The lots of the hottest level: a round number, from the sizes in sight."""
    sizes = sorted([lots for column in columns for lots in column if lots > 0])
    if not sizes:
        return before or LEVELS
    median = sizes[len(sizes) // 2]
    wanted = max(sizes[int(len(sizes) * _SCALE_QUANTILE)], median * _MIN_SCALE_TO_MEDIAN)
    if before / _SCALE_TOLERANCE <= wanted <= before * _SCALE_TOLERANCE:
        return before
    unit = 10 ** floor(log10(wanted))
    rounded = (round(unit * times) for times in _ROUND_SCALES)
    return int(min(rounded, key=lambda scale: abs(scale - wanted)))
