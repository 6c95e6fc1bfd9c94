"""The depth ladder: one row for each price."""

from bisect import bisect_left, bisect_right, insort
from collections import Counter
from collections.abc import Iterable
from decimal import Decimal

from tui.api.market import Ladder, LadderRow, LadderView, QuoteRow, Totals, Unpriced
from tui.domain import formats
from tui.domain.instruments import trading_market
from tui.domain.orders import Side
from tui.domain.tape import Volume
from tui.domain.ticks import TickTable
from tui.store.instrument import Instrument
from tui.store.marks import ACCOUNTS
from tui.store.store import Store
from tui.store.views.quotes import MarketProjection, auction_of, quote_row

MOST_ROWS = 500
FARTHEST_SHIFT = 2000
MOST_ODD_PRICES = 5000
_NOTHING = Volume()


class Rungs:
    """The prices of the tick table, and any others that the feed has reported."""

    def __init__(self, ticks: TickTable, odd: list[Decimal]) -> None:
        self._ticks, self._odd = ticks, odd

    def include(self, prices: Iterable[Decimal]) -> None:
        """An odd price keeps its row when its orders go, so that rows do not jump."""
        odd = {price for price in prices if price > 0 and not self._ticks.holds(price)}
        if len(self._odd) >= MOST_ODD_PRICES:
            self._odd.clear()
        for price in odd:
            if not self._is_odd(price):
                insort(self._odd, price)

    def at_or_below(self, price: Decimal) -> Decimal:
        if price <= 0:
            return self.above(Decimal(0))
        rung = price if self._ticks.holds(price) or self._is_odd(price) else self.below(price)
        return rung or self.above(price)

    def above(self, price: Decimal) -> Decimal:
        place = bisect_right(self._odd, price)
        return min([self._ticks.above(price), *self._odd[place : place + 1]])

    def below(self, price: Decimal) -> Decimal | None:
        place = bisect_left(self._odd, price)
        rung = max([self._ticks.below(price), *self._odd[max(place - 1, 0) : place]])
        return rung if rung > 0 else None

    def move(self, price: Decimal, rows: int) -> Decimal:
        for _row in range(abs(rows)):
            price = self.above(price) if rows > 0 else self.below(price) or price
        return price

    def window(self, top: Decimal, rows: int) -> list[Decimal]:
        """Highest first. At the lowest price there is, it grows upward instead."""
        prices = [top]
        while len(prices) < rows and (lower := self.below(prices[-1])):
            prices.append(lower)
        while len(prices) < rows:
            prices.insert(0, self.above(prices[0]))
        return prices

    def _is_odd(self, price: Decimal) -> bool:
        place = bisect_left(self._odd, price)
        return self._odd[place : place + 1] == [price]


class LadderProjection(MarketProjection[LadderView]):
    follows = MarketProjection.follows | {ACCOUNTS}

    def __init__(self, store: Store, topic: Ladder) -> None:
        super().__init__(store)
        self._topic = topic
        self._rows = min(topic.rows, MOST_ROWS)
        self._top: Decimal | None = None
        self._release = self.market.want_book(topic.symbol)

    def close(self) -> None:
        self._release()

    def build(self) -> LadderView:
        quote = quote_row(self.store, self._topic.symbol)
        instrument = self.market.find(self._topic.symbol)
        self.show(instrument)
        if instrument is None:
            return LadderView(quote)
        if not instrument.has_depth:
            return LadderView(quote, best_bid=quote.bid, best_ask=quote.ask, has_depth=False)
        rows = self._ladder(instrument, quote)
        limit_down, limit_up = self.market.limits(instrument)
        return LadderView(
            quote,
            rows,
            best_bid=quote.bid,
            best_ask=quote.ask,
            limit_down=limit_down,
            limit_up=limit_up,
            largest_size=max((max(row.bid or 0, row.ask or 0) for row in rows), default=0),
            largest_traded=max((row.traded for row in rows), default=0),
            totals=_totals(instrument),
            auction=auction_of(instrument),
            partial=instrument.shown.book_is_partial,
            unpriced_bid=_unpriced(instrument, Side.BUY),
            unpriced_ask=_unpriced(instrument, Side.SELL),
        )

    def _ladder(self, instrument: Instrument, quote: QuoteRow) -> tuple[LadderRow, ...]:
        book, traded = instrument.shown.book, instrument.tape.at_price
        bids = {level.price: level for level in book.levels(Side.BUY)}
        asks = {level.price: level for level in book.levels(Side.SELL)}
        mine = self._my_orders(instrument)
        centre = _centre(instrument, quote, [*bids, *asks])

        finest = TickTable.flat(Decimal(1).scaleb(-quote.decimals))
        rungs = Rungs(self.market.ticks(instrument) or finest, instrument.odd_prices)
        quoted = filter(None, (centre, quote.last, quote.bid, quote.ask))
        rungs.include([*bids, *asks, *traded, *quoted, *(price for _side, price in mine)])

        rows = []
        for price in self._window(rungs, centre, quote):
            bid, ask, volume = bids.get(price), asks.get(price), traded.get(price, _NOTHING)
            rows.append(
                LadderRow(
                    Decimal(formats.plain(price, quote.decimals)),
                    bid=bid.quantity if bid else None,
                    bid_orders=bid.orders if bid else None,
                    ask=ask.quantity if ask else None,
                    ask_orders=ask.orders if ask else None,
                    bought=volume.bought,
                    sold=volume.sold,
                    traded=volume.traded,
                    my_buys=mine[Side.BUY, price],
                    my_sells=mine[Side.SELL, price],
                )
            )
        return tuple(rows)

    def _window(self, rungs: Rungs, centre: Decimal | None, quote: QuoteRow) -> list[Decimal]:
        topic = self._topic
        if self._top is None:
            top = self._centred(rungs, centre) if topic.top is None else topic.top
            if top is None or not top.is_finite() or self._rows < 1:
                return []
            shift = max(min(topic.shift, FARTHEST_SHIFT), -FARTHEST_SHIFT)
            self._top = rungs.move(rungs.at_or_below(top), shift)
        prices = rungs.window(rungs.at_or_below(self._top), self._rows)
        if topic.follow and centre is not None:
            market = [price for price in (centre, quote.bid, quote.ask) if price]
            if not _covers(prices, market):
                centred = rungs.window(rungs.move(centre, self._rows // 2), self._rows)
                # A spread too wide for any window is no reason to keep moving this one.
                if _covers(centred, market) or not _covers(prices, [centre]):
                    prices = centred
        self._top = prices[0]
        return prices

    def _centred(self, rungs: Rungs, centre: Decimal | None) -> Decimal | None:
        return None if centre is None else rungs.move(centre, self._rows // 2)

    def _my_orders(self, instrument: Instrument) -> Counter[tuple[Side, Decimal]]:
        lots: Counter[tuple[Side, Decimal]] = Counter()
        if instrument.key[0] == trading_market(instrument.code):
            for order in self.store.accounts.open_orders(instrument.code, self._topic.account):
                if order.terms.price is not None:
                    lots[order.terms.side, order.terms.price] += order.remaining
        return lots


def _covers(window: list[Decimal], prices: list[Decimal]) -> bool:
    return all(window[-1] <= price <= window[0] for price in prices)


def _centre(instrument: Instrument, quote: QuoteRow, levels: list[Decimal]) -> Decimal | None:
    if auction := auction_of(instrument):
        return auction.price
    if quote.last and quote.bid and quote.ask and quote.bid < quote.last < quote.ask:
        return quote.last
    if live := quote.bid or quote.ask or quote.last or next(iter(levels), None):
        return live
    # The rows are about to be pinned: not to yesterday's price while today's is on its way.
    return None if quote.stale else instrument.standing("base_price") or instrument.previous_close


def _unpriced(instrument: Instrument, side: Side) -> Unpriced | None:
    book = instrument.shown.book
    at_zero = (level for level in book.levels(side) if not level.price)
    level = book.unpriced.get(side) or next(at_zero, None)
    return Unpriced(level.quantity, level.orders) if level and level.quantity else None


def _totals(instrument: Instrument) -> Totals | None:
    source = instrument.shown
    totals = Totals(
        source.number("average_bid"),
        source.number("average_ask"),
        source.lots("total_bid_quantity"),
        source.lots("total_ask_quantity"),
    )
    return None if totals == Totals() else totals
