"""The liquidity heat map: resting size by price and time, with the trades."""

from collections import Counter
from collections.abc import Sequence, Set
from decimal import Decimal
from heapq import nlargest

from tui.analytics.depth_history import DepthColumn, DepthSample, sample_depth
from tui.api.topics.heat_map import (
    FUTURE,
    STALE,
    UNSEEN,
    HeatLargeTrade,
    HeatMap,
    HeatMapView,
    HeatRow,
    HeatTrades,
)
from tui.api.topics.market import QuoteRow
from tui.domain.market.periods import DEPTH_COLUMNS, DEPTH_PERIODS
from tui.domain.orders.order import Side
from tui.domain.reference.instruments import Kind
from tui.domain.reference.tick_sizes import TickTable
from tui.marketdata.dirty import DirtyKey
from tui.marketdata.instrument import Instrument
from tui.state.store import Store
from tui.views.heat_map.resting import RowFinder, heat_of, scale_for
from tui.views.heat_map.trades import MAX_LARGE, TapeSums, TradeSums
from tui.views.ladder.price_rows import GroupedPriceRows, PriceRows
from tui.views.ladder.projection import BOND_ROWS, MAX_GROUP, MAX_SHIFT
from tui.views.quotes import LiveProjection, auction_of, quote_row

MAX_ROWS = 150
_COLUMNS_FOR_SCALE = 24
# The rows stay until the market is within this part of their height from an edge.
_EDGE = 6


class HeatMapProjection(LiveProjection[HeatMapView]):
    """One heat map. Its rows and its scale stay as long as they can, since moving repaints it."""

    topics = (HeatMap,)

    def __init__(self, store: Store, topic: HeatMap) -> None:
        super().__init__(store)
        self._topic = topic
        self._rows = max(min(topic.rows, MAX_ROWS), 1)
        self._columns = max(min(topic.columns, DEPTH_COLUMNS), 1)
        self._stride = max(min(topic.stride, self._columns), 1)
        self._group = max(min(topic.group, MAX_GROUP), 1)
        self._period = min(DEPTH_PERIODS, key=lambda period: abs(period - topic.period))
        self._prices: list[Decimal] = []
        self._scale = 0
        self._sizes: dict[DepthSample, list[int]] = {}
        self._heat: dict[DepthSample, str] = {}
        self._tape = TapeSums(self._period)
        self._release = self.market.want_book(topic.symbol)

    def close(self) -> None:
        self._release()

    def touched_by(self, dirty: Set[DirtyKey]) -> bool:
        return self._tape.is_loading or super().touched_by(dirty)

    def build(self) -> HeatMapView:
        quote = quote_row(self.store, self._topic.symbol, self.market)
        instrument = self.market.find(self._topic.symbol)
        self.show(instrument)
        if instrument is None or not instrument.has_depth:
            return HeatMapView(quote, has_depth=instrument is None)
        history = sample_depth(self.market, instrument, always=True)
        centre = _centre(instrument, quote)
        finder = self._place_rows(self._price_rows(instrument), centre)
        if finder is None or not history.second:
            return HeatMapView(quote)
        now = history.second // self._period
        first = now - now % self._stride + self._stride - self._columns
        past = [history.columns[self._period].get(column) for column in range(first, now + 1)]
        heat = [*self._heat_columns(past, finder), *[FUTURE * self._rows] * self._stride]
        resting = _resting(history.latest, finder)
        cells = map("".join, zip(*heat[: self._columns], strict=True))
        sums = self._tape.since(instrument.tape, first)
        gaps = {column - first for one in sums for column in one.gaps if first <= column <= now}
        gaps.update(place for place, one in enumerate(past) if one and one.was_stale)
        return HeatMapView(
            quote,
            tuple(
                HeatRow(price, own, resting[row, False], resting[row, True])
                for row, (price, own) in enumerate(zip(self._prices, cells, strict=True))
            ),
            start=first * self._period,
            period=self._period,
            group=self._group,
            scale=self._scale,
            trades=_trades(sums, finder, first, now),
            large_trades=_large_trades(sums, finder, first, now),
            gaps=tuple(sorted(gaps)),
            market_row=None if centre is None else finder.row_of(float(centre), is_ask=False),
            loading=self._tape.is_loading,
            partial=instrument.primary.book_is_partial,
        )

    def _price_rows(self, instrument: Instrument) -> PriceRows:
        finest = TickTable.flat(Decimal(1).scaleb(-instrument.decimals))
        ticks = self.market.ticks(instrument) or finest
        ticks = BOND_ROWS if instrument.kind is Kind.BOND else ticks
        any_sign = bool(instrument.contract and instrument.contract.spread)
        return GroupedPriceRows(ticks, self._group, any_sign=any_sign)

    def _place_rows(self, price_rows: PriceRows, centre: Decimal | None) -> RowFinder | None:
        """Choose the prices in sight, or return None while there is no price to start from."""
        prices = self._prices
        top = self._topic.top
        edge = self._rows // _EDGE
        if top is not None and top.is_finite():
            if not prices:
                shift = max(min(self._topic.shift, MAX_SHIFT), -MAX_SHIFT)
                self._move_to(price_rows, price_rows.move(price_rows.at_or_below(top), shift))
        elif centre is not None and not (prices and prices[-1 - edge] <= centre <= prices[edge]):
            middle = price_rows.at_or_below(centre)
            self._move_to(price_rows, price_rows.move(middle, self._rows // 2))
        if not (prices := self._prices):
            return None
        return RowFinder(prices, price_rows.above(prices[0]), price_rows.below(prices[-1]))

    def _move_to(self, price_rows: PriceRows, top: Decimal) -> None:
        if (prices := price_rows.window(top, self._rows)) != self._prices:
            self._prices = prices
            self._sizes = {}
            self._heat = {}

    def _heat_columns(self, past: Sequence[DepthColumn | None], finder: RowFinder) -> list[str]:
        """Each column's cells. Only new samples are worked out, unless the rows or scale moved."""
        samples = [column.sample for column in past if column and column.sample]
        self._sizes = {one: self._sizes.get(one) or finder.sizes(one) for one in samples}
        some = samples[:: -(len(samples) // _COLUMNS_FOR_SCALE + 1)]
        scale = scale_for(map(self._sizes.__getitem__, some), self._scale)
        known = self._heat if scale == self._scale else {}
        self._scale = scale
        self._heat = {one: known.get(one) or heat_of(self._sizes[one], scale) for one in samples}
        height = self._rows
        return [
            self._heat[one.sample] if one and one.sample else (STALE if one else UNSEEN) * height
            for one in past
        ]


def _centre(instrument: Instrument, quote: QuoteRow) -> Decimal | None:
    """Where the market is: the auction's price, or the last price kept within the spread."""
    if auction := auction_of(instrument):
        return auction.price
    price = next((one for one in (quote.last, quote.bid, quote.ask) if one is not None), None)
    if price is None or quote.bid is None or quote.ask is None:
        return price
    return min(max(price, quote.bid), quote.ask)


def _resting(sample: DepthSample | None, finder: RowFinder) -> Counter[tuple[int, bool]]:
    """A book's lots, by row and by whether they are asks."""
    lots: Counter[tuple[int, bool]] = Counter()
    if sample:
        for place, row in enumerate(finder.rows_of(sample)):
            lots[row, place >= sample.bid_count] += max(int(sample.sizes[place]), 0)
    return lots


def _trades(
    sums: Sequence[TradeSums], finder: RowFinder, first: int, now: int
) -> tuple[HeatTrades, ...]:
    traded: Counter[tuple[int, int]] = Counter()
    net: Counter[tuple[int, int]] = Counter()
    for one in sums:
        for (column, price, side), lots in one.lots.items():
            if column >= first:
                # A trade's stamp may be a little ahead of its feed's clock.
                cell = min(column, now) - first, finder.row_of(price, is_ask=side is Side.BUY)
                traded[cell] += lots
                net[cell] += lots * side.sign if side else 0
    return tuple(HeatTrades(*cell, lots, net[cell]) for cell, lots in sorted(traded.items()))


def _large_trades(
    sums: Sequence[TradeSums], finder: RowFinder, first: int, now: int
) -> tuple[HeatLargeTrade, ...]:
    recent = (pair for one in sums for pair in one.large if pair[0] >= first)
    largest = nlargest(MAX_LARGE, recent, key=lambda pair: (pair[1].quantity, pair[1].number))
    return tuple(
        HeatLargeTrade(
            min(column, now) - first,
            finder.row_of(float(trade.price), is_ask=trade.side is Side.BUY),
            trade.quantity,
            trade.side,
            trade.buyer,
            trade.seller,
        )
        for column, trade in largest
    )
