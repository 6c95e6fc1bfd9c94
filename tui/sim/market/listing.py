"""One instrument's day, and the changes to it that feeds publish."""

from collections import deque
from datetime import datetime
from decimal import Decimal
from itertools import zip_longest
from typing import NamedTuple

from tui.domain.market.bars import BarSeries
from tui.domain.reference.exchange_rules import BOOK_LEVELS, daily_limits
from tui.sim.market.auction import Equilibrium, equilibrium
from tui.sim.market.black import Valuation
from tui.sim.market.book import SIDES, Book, Level, Order, Side
from tui.sim.market.corporate_actions import CorporateAction
from tui.sim.market.instruments import Instrument, Kind
from tui.sim.market.phases import COLLECTING, TAKING_ORDERS, Phase

_WITH_LIMITS = (Kind.SHARE, Kind.FUND, Kind.FUTURE)
_CLOSING_BAND = Decimal("0.03")
_UNDOABLE_TRADES = 20


class Trade(NamedTuple):
    """One trade between two members."""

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
    """An option's valuation, as its market maker last computed it."""

    valuation: Valuation
    volatility: float
    break_even: float


class Quote(NamedTuple):
    """A listing's top of book and day's figures at one moment."""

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
    phase: Phase
    base: Decimal
    unadjusted_close: Decimal


class Update(NamedTuple):
    """All that changed in a listing since it was last published."""

    listing: "Listing"
    time: datetime
    trades: list[Trade]
    slots: list[Slot]
    before: Quote
    after: Quote
    greeks: Greeks | None  # only when they changed


class _BeforeTrade(NamedTuple):
    """A trade, and the figures to restore if it is cancelled."""

    trade: Trade
    last: Decimal
    last_quantity: int
    extremes: tuple[Decimal | None, Decimal | None, Decimal | None]


class Listing:
    """One instrument's book, phase, limits and figures for the day."""

    def __init__(self, instrument: Instrument, previous_close: Decimal) -> None:
        self.instrument = instrument
        self.book = Book()
        self.phase: Phase = "continuous"
        self.scripted_value: float | None = None  # the fair value, while a script sets it
        self.maker: dict[Side, Order] = {}
        self.maker_withdrawn: set[Side] = set()
        self.greeks: Greeks | None = None
        self.exchange_rate: Listing | None = None  # for a price that is not in lira
        self.past_closes = (previous_close,) * 3  # a week, a month and a year ago
        self.last = previous_close
        self.limits: tuple[Decimal, Decimal] | None = None
        self.start_day()
        self._trades: list[Trade] = []
        self._shown_levels: dict[Side, list[Level]] = {side: [] for side in SIDES}
        self._shown_quote = self.quote()
        self._shown_greeks: Greeks | None = None

    def start_day(self, action: CorporateAction | None = None) -> None:
        self.action = action
        self.unadjusted_close = self.last
        if action:
            self.last = self.instrument.nearest(float(action.adjusted(self.last)))
        self.previous_close = self.last
        self._rebase(self.last)
        self.open: Decimal | None = None
        self.high: Decimal | None = None
        self.low: Decimal | None = None
        self.last_quantity = 0
        self.volume = 0
        self.turnover = Decimal(0)
        self.trade_count = 0
        self.candles = BarSeries()
        self._undoable: deque[_BeforeTrade] = deque(maxlen=_UNDOABLE_TRADES)

    def start_day_with(self, trades: list[Trade]) -> None:
        """Make these trades the whole day so far, as news to no one."""
        self.open = self.high = self.low = None
        self.volume = 0
        self.turnover = Decimal(0)
        self.trade_count = 0
        for trade in trades:
            self.record(trade)
        self._undoable.clear()
        self.take_update(trades[-1].time)

    @property
    def in_auction(self) -> bool:
        return self.phase in COLLECTING

    @property
    def takes_orders(self) -> bool:
        return self.phase in TAKING_ORDERS

    @property
    def crossed(self) -> bool:
        bid = self.book.bids.best
        return bid is not None and self.book.asks.reaches(bid)

    @property
    def lira_rate(self) -> Decimal:
        """Lira for one unit of the price's currency."""
        return self.exchange_rate.last if self.exchange_rate else Decimal(1)

    @property
    def average_price(self) -> Decimal | None:
        return self.turnover / (self.volume * self.instrument.multiplier) if self.volume else None

    def enter_phase(self, phase: Phase) -> None:
        self.phase = phase
        if phase == "closed":
            self._rebase(self.last)  # the next day's limits
        elif phase in TAKING_ORDERS and phase != "closing_price":
            self._rebase(self.previous_close)
        if phase == "closing_auction" and self.limits:
            ticks = self.instrument.ticks
            reach = self.last * _CLOSING_BAND
            floor = ticks.ceil(self.last - reach)
            ceiling = ticks.floor(self.last + reach)
            self.base = self.last
            self.limits = max(floor, self.limits[0]), min(ceiling, self.limits[1])

    def allows(self, price: Decimal) -> bool:
        return price > 0 if self.limits is None else self.limits[0] <= price <= self.limits[1]

    def mark(self, price: Decimal) -> None:
        self.last = price
        self.open = self.open or price
        self.high = max(self.high or price, price)
        self.low = min(self.low or price, price)

    def record(self, trade: Trade) -> None:
        extremes = (self.open, self.high, self.low)
        self._undoable.append(_BeforeTrade(trade, self.last, self.last_quantity, extremes))
        self.mark(trade.price)
        self.trade_count += 1
        self.last_quantity = trade.quantity
        self.volume += trade.quantity
        self.turnover += trade.price * trade.quantity * self.instrument.multiplier
        self.candles.add(trade.time, float(trade.price), trade.quantity)
        self._trades.append(trade)

    def show(self, trade: Trade) -> None:
        """Put a trade on the tape as the last price, leaving it out of the day's figures."""
        self.last = trade.price
        self._trades.append(trade)

    def undo_last_trade(self) -> Trade:
        """Take the last trade out of the day's figures. The orders that made it stay filled."""
        if not self._undoable:
            raise ValueError(f"{self.instrument.code} has no trade to cancel")
        trade, self.last, self.last_quantity, extremes = self._undoable.pop()
        self.open, self.high, self.low = extremes
        self.trade_count -= 1
        self.candles.subtract(trade.time, float(trade.price), trade.quantity, 0)
        self.volume -= trade.quantity
        self.turnover -= trade.price * trade.quantity * self.instrument.multiplier
        return trade

    def middle(self) -> float:
        bid = self.book.bids.best
        ask = self.book.asks.best
        return float(bid + ask) / 2 if bid and ask and not self.in_auction else float(self.last)

    def equilibrium(self) -> Equilibrium | None:
        return self.uncrossing() if self.in_auction else None

    def uncrossing(self) -> Equilibrium | None:
        return equilibrium(self.book, self.instrument.ticks, self.base)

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
            phase=self.phase,
            base=self.base,
            unadjusted_close=self.unadjusted_close,
        )

    def take_update(self, now: datetime) -> Update:
        """Everything that changed since the last call."""
        trades = self._trades
        self._trades = []
        before = self._shown_quote
        self._shown_quote = self.quote()
        greeks = self.greeks if self.greeks != self._shown_greeks else None
        self._shown_greeks = self.greeks
        slots = self._take_slots("buy") + self._take_slots("sell")
        return Update(self, now, trades, slots, before, self._shown_quote, greeks)

    def _rebase(self, price: Decimal) -> None:
        self.base = price
        limited = self.instrument.kind in _WITH_LIMITS
        self.limits = daily_limits(price, self.instrument.ticks) if limited else None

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
