"""One instrument's day, and the changes to it that feeds publish."""

from datetime import datetime
from decimal import Decimal
from itertools import zip_longest
from typing import NamedTuple

from tui.domain.option_maths import Valuation
from tui.domain.rules import BOOK_LEVELS, daily_limits
from tui.sim.market.auction import Equilibrium, equilibrium
from tui.sim.market.book import SIDES, Book, Level, Order, Side
from tui.sim.market.instruments import Instrument, Kind

_WITH_LIMITS = (Kind.SHARE, Kind.FUND, Kind.FUTURE)


class Trade(NamedTuple):
    id: int
    instrument: Instrument
    time: datetime
    price: Decimal
    quantity: int
    aggressor: Side | None  # None in an auction
    buyer: str
    seller: str


class Slot(NamedTuple):
    """A row of the visible book and what it now holds."""

    side: Side
    row: int
    level: Level | None


class Greeks(NamedTuple):
    valuation: Valuation
    volatility: float
    break_even: float


class Quote(NamedTuple):
    last: Decimal
    last_quantity: int
    bid: Decimal | None
    bid_quantity: int
    ask: Decimal | None
    ask_quantity: int
    open: Decimal | None
    high: Decimal | None
    low: Decimal | None
    previous_close: Decimal
    limits: tuple[Decimal, Decimal] | None
    volume: int
    turnover: Decimal
    in_auction: bool
    equilibrium: Equilibrium | None
    maker_bid: Decimal | None
    maker_ask: Decimal | None


class Update(NamedTuple):
    listing: "Listing"
    time: datetime
    trades: list[Trade]
    slots: list[Slot]
    before: Quote
    after: Quote
    greeks: Greeks | None  # only when they changed


class Listing:
    def __init__(self, instrument: Instrument, previous_close: Decimal) -> None:
        self.instrument = instrument
        self.book = Book()
        self.in_auction = False
        self.maker: dict[Side, Order] = {}
        self.greeks: Greeks | None = None
        self.past_closes = (previous_close,) * 3  # a week, a month and a year ago
        self.last = previous_close
        self.start_day()
        self._trades: list[Trade] = []
        self._shown_levels: dict[Side, list[Level]] = {side: [] for side in SIDES}
        self._shown_quote = self.quote()
        self._shown_greeks: Greeks | None = None

    def start_day(self) -> None:
        self.previous_close = self.last
        limited = self.instrument.kind in _WITH_LIMITS
        self.limits = daily_limits(self.last, self.instrument.ticks) if limited else None
        self.open: Decimal | None = None
        self.high: Decimal | None = None
        self.low: Decimal | None = None
        self.last_quantity = 0
        self.volume = 0
        self.turnover = Decimal(0)

    def allows(self, price: Decimal) -> bool:
        return price > 0 if self.limits is None else self.limits[0] <= price <= self.limits[1]

    def mark(self, price: Decimal) -> None:
        self.last = price
        self.open = self.open or price
        self.high = max(self.high or price, price)
        self.low = min(self.low or price, price)

    def record(self, trade: Trade) -> None:
        self.mark(trade.price)
        self.last_quantity = trade.quantity
        self.volume += trade.quantity
        self.turnover += trade.price * trade.quantity * self.instrument.multiplier
        self._trades.append(trade)

    def middle(self) -> float:
        bid, ask = self.book.bids.best, self.book.asks.best
        return float(bid + ask) / 2 if bid and ask and not self.in_auction else float(self.last)

    def equilibrium(self) -> Equilibrium | None:
        if not self.in_auction:
            return None
        return equilibrium(self.book, self.instrument.ticks, self.previous_close)

    def quote(self) -> Quote:
        bid, bid_quantity = self._top("buy")
        ask, ask_quantity = self._top("sell")
        return Quote(
            last=self.last,
            last_quantity=self.last_quantity,
            bid=bid,
            bid_quantity=bid_quantity,
            ask=ask,
            ask_quantity=ask_quantity,
            open=self.open,
            high=self.high,
            low=self.low,
            previous_close=self.previous_close,
            limits=self.limits,
            volume=self.volume,
            turnover=self.turnover,
            in_auction=self.in_auction,
            equilibrium=self.equilibrium(),
            maker_bid=self._maker_price("buy"),
            maker_ask=self._maker_price("sell"),
        )

    def take_update(self, now: datetime) -> Update:
        """Everything that changed since the last call."""
        trades, self._trades = self._trades, []
        before, self._shown_quote = self._shown_quote, self.quote()
        greeks = self.greeks if self.greeks != self._shown_greeks else None
        self._shown_greeks = self.greeks
        slots = self._take_slots("buy") + self._take_slots("sell")
        return Update(self, now, trades, slots, before, self._shown_quote, greeks)

    def _take_slots(self, side: Side) -> list[Slot]:
        if not self.book[side].changed:
            return []
        self.book[side].changed = False
        shown = self._shown_levels[side]
        levels = self._shown_levels[side] = self.book[side].levels(BOOK_LEVELS)
        rows = enumerate(zip_longest(shown, levels))
        return [Slot(side, row, new) for row, (old, new) in rows if old != new]

    def _top(self, side: Side) -> tuple[Decimal | None, int]:
        if self.instrument.kind in (Kind.RATE, Kind.BOND):
            return self.instrument.ticks.move(self.last, -2 if side == "buy" else 2), 0
        queues = self.book[side].queues
        return (queues[0].price, queues[0].quantity) if queues else (None, 0)

    def _maker_price(self, side: Side) -> Decimal | None:
        order = self.maker.get(side)
        return order.price if order and order.resting else None
