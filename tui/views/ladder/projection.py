"""The depth ladder: one row for each price."""

from collections import defaultdict
from datetime import date
from decimal import Decimal
from functools import lru_cache

from tui.analytics.depth_history import sample_depth
from tui.analytics.queue_position import book_history_of
from tui.api.topics.ladder import (
    Ladder,
    LadderBond,
    LadderMark,
    LadderRow,
    LadderView,
    LadderWarrant,
    OwnOrder,
    Steps,
    Totals,
    Unpriced,
)
from tui.api.topics.market import QuoteRow
from tui.core import formatting
from tui.domain.market.book_levels import BondLevel, Level, SignedLevel
from tui.domain.orders.order import Side
from tui.domain.reference.exchange_rules import Phase
from tui.domain.reference.instruments import Kind
from tui.domain.reference.tick_sizes import TickTable
from tui.marketdata.dirty import ACCOUNTS
from tui.marketdata.instrument import Instrument
from tui.state.store import Store
from tui.views.ladder.own_orders import OwnOrders
from tui.views.ladder.price_rows import GroupedPriceRows, PriceRows
from tui.views.ladder.row_totals import RowTotals
from tui.views.quotes import LiveProjection, auction_of, found_row, quote_row

MAX_ROWS = 500
MAX_SHIFT = 2000
MAX_GROUP = 100
MAX_STEP = 999
MAX_STEPS = 6
# A bond's tick is so fine that two bids would be screens apart. Each quoted price gets a row too.
BOND_ROWS = TickTable.flat(Decimal("0.1"))


class LadderProjection(LiveProjection[LadderView]):
    """One ladder. It keeps its top price between views, so the rows stand still."""

    topics = (Ladder,)
    follows = LiveProjection.follows | {ACCOUNTS}
    frames_apart = 1

    def __init__(self, store: Store, topic: Ladder) -> None:
        super().__init__(store)
        self._topic = topic
        self._rows = min(topic.rows, MAX_ROWS)
        self._top: Decimal | None = None
        self._group = max(min(topic.group, MAX_GROUP), 1)
        self._steps: dict[tuple[Decimal, Decimal], Steps] = {}
        self._release = self.market.want_book(topic.symbol)

    def close(self) -> None:
        self._release()

    def build(self) -> LadderView:
        instrument = self.market.find(self._topic.symbol)
        quote = found_row(self.store, self._topic.symbol, self.market, instrument)
        self.show(instrument)
        if instrument is None:
            return LadderView(quote)
        bond = _bond(instrument) if instrument.kind is Kind.BOND else None
        if not instrument.has_depth:
            return LadderView(quote, (), quote.bid, quote.ask, has_depth=False, bond=bond)
        # So that a heat map opened later has a past to show.
        sample_depth(self.market, instrument)
        book_history = book_history_of(self.store, instrument)
        own_orders = OwnOrders(self.store, instrument, self._topic.account, book_history)
        finest = TickTable.flat(Decimal(1).scaleb(-quote.decimals))
        ticks = self.market.ticks(instrument) or finest
        grouped = self._group > 1
        levels = {side: instrument.primary.book.levels(side) for side in Side}
        any_sign = bool(instrument.contract and instrument.contract.spread) or any(
            type(own[0]) is SignedLevel for own in levels.values() if own
        )
        price_rows = (
            GroupedPriceRows(ticks, self._group, any_sign=any_sign)
            if grouped
            else PriceRows(BOND_ROWS if bond else ticks, instrument.odd_prices, any_sign=any_sign)
        )
        rows = self._ladder(instrument, levels, quote, price_rows, own_orders, book_history.changes)
        stepped = [*(row.price for row in rows), *filter(None, (quote.bid, quote.ask))]
        return LadderView(
            quote,
            rows,
            best_bid=quote.bid,
            best_ask=quote.ask,
            limit_down=quote.limit_down,
            limit_up=quote.limit_up,
            largest_size=max((max(row.bid or 0, row.ask or 0) for row in rows), default=0),
            largest_traded=max((row.traded for row in rows), default=0),
            totals=_totals(instrument),
            auction=auction_of(instrument),
            partial=instrument.primary.book_is_partial,
            unpriced_bid=_unpriced(instrument, Side.BUY, levels[Side.BUY]),
            unpriced_ask=_unpriced(instrument, Side.SELL, levels[Side.SELL]),
            group=self._group,
            last_row=price_rows.row_of(quote.last) if grouped and quote.last else None,
            vwap=_vwap(instrument),
            position=own_orders.position(quote.last),
            warrant=self._warrant(instrument, quote),
            steps=tuple(self._stepped(ticks, price) for price in stepped if self._topic.steps),
            bond=bond,
            lira_per_point=self.market.snapshot(self._topic.symbol).lira_per_point
            if self._topic.valued
            else None,
        )

    def _ladder(
        self,
        instrument: Instrument,
        sides: dict[Side, list[Level]],
        quote: QuoteRow,
        price_rows: PriceRows,
        own_orders: OwnOrders,
        changes: dict[tuple[Side, Decimal], int],
    ) -> tuple[LadderRow, ...]:
        traded = instrument.tape.at_price
        levels = [(side, level) for side, own in sides.items() for level in own]
        prices = [level.price for _side, level in levels]
        centre = _centre(instrument, quote, prices)
        quoted = filter(None, (centre, quote.last, quote.bid, quote.ask))
        price_rows.include(
            [*prices, *traded, *quoted, *(order.price for order in own_orders.orders)]
        )
        if not (window := self._window(price_rows, centre, quote)):
            return ()
        lowest = price_rows.below(window[-1]) or Decimal(0)
        highest = price_rows.above(window[0])

        sums: defaultdict[Decimal, RowTotals] = defaultdict(RowTotals)

        def row_at(price: Decimal, side: Side) -> RowTotals:
            return sums[price if self._group == 1 else price_rows.row_of(price, side)]

        for side, level in levels:
            if lowest < level.price < highest:
                row_at(level.price, side).add_level(side, level)
        for (side, price), lots in changes.items():
            if lots and lowest < price < highest:
                row_at(price, side).add_change(side, lots)
        for price, volume in traded.items():
            if lowest < price < highest:
                row_at(price, Side.BUY).add_volume(volume)
        mine: defaultdict[Decimal, list[OwnOrder]] = defaultdict(list)
        for order in own_orders.orders:
            mine[price_rows.row_of(order.price, order.side)].append(order)
        yields = {level.price: level for _side, level in levels if isinstance(level, BondLevel)}
        marks = _marks(price_rows, quote, _vwap(instrument), own_orders.cost)
        return tuple(
            LadderRow(
                _as_shown(price, quote.decimals),
                bid=(row := sums[price]).bid,
                bid_orders=row.bid_orders or None,
                ask=row.ask,
                ask_orders=row.ask_orders or None,
                bought=row.bought,
                sold=row.sold,
                traded=row.traded,
                mine=tuple(mine.get(price, ())),
                bid_change=row.bid_change,
                ask_change=row.ask_change,
                profit=own_orders.profit_at(price),
                marks=marks.get(price, ()),
                simple_yield=yields[price].simple_yield if price in yields else None,
                compound_yield=yields[price].compound_yield if price in yields else None,
            )
            for price in window
        )

    def _stepped(self, ticks: TickTable, price: Decimal) -> Steps:
        # With the tick, since a feed may give the real table later.
        if (key := (price, ticks.step_at(price))) not in self._steps:
            wanted = (step for step in self._topic.steps[:MAX_STEPS] if abs(step) <= MAX_STEP)
            away = {step: ticks.move(price, step) for step in wanted}
            self._steps[key] = Steps(price, {step: far for step, far in away.items() if far > 0})
        return self._steps[key]

    def _warrant(self, instrument: Instrument, quote: QuoteRow) -> LadderWarrant | None:
        if instrument.warrant is None:
            return None
        feed_state = instrument.primary
        underlying = instrument.warrant.underlying
        self.show(instrument, self.market.find(underlying))
        bid, ask = (feed_state.number(f"market_maker_{side}") or None for side in ("bid", "ask"))
        # A broker's socket never tells of the market maker, and none quotes outside the session.
        is_due = feed_state.feed.complete and not quote.stale and quote.phase is Phase.CONTINUOUS
        missing = (side for side, price in ((Side.BUY, bid), (Side.SELL, ask)) if price is None)
        withdrawn = tuple(missing) if is_due else ()
        return LadderWarrant(quote_row(self.store, underlying, self.market), bid, ask, withdrawn)

    def _window(
        self, price_rows: PriceRows, centre: Decimal | None, quote: QuoteRow
    ) -> list[Decimal]:
        """The prices in sight. When following, recentre only once the market leaves them."""
        topic = self._topic
        if self._top is None:
            top = topic.top
            if top is None and centre is not None and price_rows.has_room_for(centre):
                top = self._centred(price_rows, centre)
            if top is None or not top.is_finite() or self._rows < 1:
                return []
            shift = max(min(topic.shift, MAX_SHIFT), -MAX_SHIFT)
            self._top = price_rows.move(price_rows.at_or_below(top), shift)
        prices = price_rows.window(price_rows.at_or_below(self._top), self._rows)
        if topic.follow and centre is not None:
            market = [price for price in (centre, quote.bid, quote.ask) if price]
            if not _covers(prices, market):
                centred = price_rows.window(self._centred(price_rows, centre), self._rows)
                # A spread too wide for any window is no reason to keep moving this one.
                if _covers(centred, market) or not _covers(prices, [centre]):
                    prices = centred
        self._top = prices[0]
        return prices

    def _centred(self, price_rows: PriceRows, centre: Decimal) -> Decimal:
        return price_rows.move(price_rows.at_or_below(centre), self._rows // 2)


def _bond(instrument: Instrument) -> LadderBond:
    feed_state = instrument.primary
    maturities = (each.figures.get("maturity") for each in instrument.feed_states.values())
    return LadderBond(
        feed_state.number("simple_yield"),
        feed_state.number("compound_yield"),
        next((day for day in maturities if isinstance(day, date)), None),
        feed_state.lots("days_to_maturity"),
        instrument.standing("coupon_rate"),
        instrument.standing("accrued_interest"),
    )


def _vwap(instrument: Instrument) -> Decimal | None:
    """The exchange's own VWAP, since the trades that were seen may not be the whole day's."""
    return instrument.primary.number("average_price") or None


def _marks(
    price_rows: PriceRows, quote: QuoteRow, vwap: Decimal | None, cost: Decimal | None
) -> dict[Decimal, tuple[LadderMark, ...]]:
    prices: dict[LadderMark, Decimal | None]
    prices = {"cost": cost, "vwap": vwap, "high": quote.high, "low": quote.low}
    marks: dict[Decimal, tuple[LadderMark, ...]] = {}
    for mark, price in prices.items():
        if price:
            row = price_rows.nearest(price)
            marks[row] = (*marks.get(row, ()), mark)
    return marks


@lru_cache(maxsize=1024)
def _as_shown(price: Decimal, decimals: int) -> Decimal:
    return Decimal(formatting.plain(price, decimals))


def _covers(window: list[Decimal], prices: list[Decimal]) -> bool:
    return all(window[-1] <= price <= window[0] for price in prices)


def _centre(instrument: Instrument, quote: QuoteRow, levels: list[Decimal]) -> Decimal | None:
    """The price to centre on: the auction's, or else the best that the market offers."""
    if auction := auction_of(instrument):
        return auction.price
    if quote.last and quote.bid and quote.ask and quote.bid < quote.last < quote.ask:
        return quote.last
    for live in (quote.bid, quote.ask, quote.last):
        if live is not None:
            return live
    if levels and levels[0]:
        return levels[0]
    # The rows are about to be pinned: not to yesterday's price while today's is on its way.
    return None if quote.stale else instrument.standing("base_price") or instrument.previous_close


def _unpriced(instrument: Instrument, side: Side, levels: list[Level]) -> Unpriced | None:
    at_zero = (level for level in levels if not (level.price or type(level) is SignedLevel))
    level = instrument.primary.book.unpriced.get(side) or next(at_zero, None)
    return Unpriced(level.quantity, level.orders) if level and level.quantity else None


def _totals(instrument: Instrument) -> Totals | None:
    feed_state = instrument.primary
    totals = Totals(
        feed_state.number("average_bid"),
        feed_state.number("average_ask"),
        feed_state.lots("total_bid_quantity"),
        feed_state.lots("total_ask_quantity"),
    )
    return None if totals == Totals() else totals
