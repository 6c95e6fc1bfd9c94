"""An instrument's trades in bounded memory: recent ones, spilled ones, and running totals."""

from collections import deque
from collections.abc import Iterator
from datetime import datetime, timedelta
from decimal import Decimal

from msgspec import Struct
from msgspec.structs import replace

from tui.core.decimals import AS_FLOAT
from tui.domain.market.bars import BarSeries, minute_of
from tui.domain.market.events import Traded
from tui.domain.market.trade_spill import SpilledTrades, SpillStore
from tui.domain.market.trades import Trade
from tui.domain.orders.order import Side

RECENT_TRADES = 500
# Few enough that the first reader of every tape in the market does not wait long.
_TRADES_COUNTED_TOGETHER = 32
MAX_PRICES = 5000
MAX_MEMBERS = 500
_SECOND = timedelta(seconds=1)

LARGE_MULTIPLE = 5
MIN_TRADES_FOR_USUAL_SIZE = 10
TRADES_IN_USUAL_SIZE = 100

_NO_MONEY = Decimal(0)
# Shared, because most instruments never trade, and an empty deque is not small.
_NO_TRADES: deque[Trade] = deque(maxlen=0)
_SIGNS = {Side.BUY: 1, Side.SELL: -1, None: 0}


class Volume(Struct, gc=False):
    """Lots traded at one price. Special ones, or with no aggressor, count only in `traded`."""

    bought: int = 0
    sold: int = 0
    traded: int = 0


class MemberTrades(Struct, gc=False):
    """One member's trades. The money is price times lots."""

    bought: int = 0
    sold: int = 0
    paid: Decimal = _NO_MONEY
    received: Decimal = _NO_MONEY


class Tape:
    """One instrument's trades today, with its volume by price, member totals and bars.

    Those totals take in new trades when they are read, or else many at a time. A busy market's
    totals do not fit in the processor's cache, so fetching them for each trade is slow.
    """

    __slots__ = (
        "_at_price",
        "_candles",
        "_members",
        "_uncounted",
        "_usual_size",
        "count",
        "day_began_at",
        "first",
        "gap",
        "gaps",
        "newest",
        "recent",
        "revisions",
        "since",
        "spilled",
    )  # fmt: skip

    def __init__(self, spill_store: SpillStore | None = None) -> None:
        self.recent = _NO_TRADES
        self.spilled = SpilledTrades(spill_store)
        self._at_price: dict[Decimal, Volume] = {}
        self._members: dict[str, MemberTrades] = {}
        self._candles = BarSeries()
        self._uncounted: list[Trade] = []
        self.since: datetime | None = None
        """The time of the day's first trade on it."""
        self.first: Trade | None = None
        self.count = 0
        self.newest = 0
        """The latest trade's number. Numbers go on rising across days."""
        self.day_began_at = 0
        """The last number before today's."""
        self.revisions = 0
        """Rises when trades already on it change."""
        self.gap = False
        """Trades may have been missed since the latest one."""
        self.gaps = 0
        """How many gaps there have been, not counting any in the tape's first second."""
        self._usual_size = 0.0

    @property
    def at_price(self) -> dict[Decimal, Volume]:
        if self._uncounted:
            self._count()
        return self._at_price

    @property
    def members(self) -> dict[str, MemberTrades]:
        if self._uncounted:
            self._count()
        return self._members

    @property
    def candles(self) -> BarSeries:
        if self._uncounted:
            self._count()
        return self._candles

    def unspilled(self) -> list[Trade]:
        """The recent trades that are not in a spilled block yet."""
        last = self.spilled.last
        return [trade for trade in self.recent if trade.number > last]

    def backwards(self) -> Iterator[Trade]:
        """All that is kept of the day, newest first."""
        yield from reversed(self.unspilled())
        for block in reversed(self.spilled.blocks):
            yield from reversed(self.spilled.read(block))

    def after(self, number: int) -> Iterator[Trade]:
        """The trades with a higher number, oldest first."""
        for block in self.spilled.blocks:
            if block.last > number:
                yield from (trade for trade in self.spilled.read(block) if trade.number > number)
        yield from (trade for trade in self.unspilled() if trade.number > number)

    def start_day(self) -> None:
        # Someone may still hold the old day's bars.
        self._count()
        self.recent.clear()
        self.spilled.clear()
        self._at_price.clear()
        self._members.clear()
        self._candles = BarSeries()
        self.since = None
        self.first = None
        self.day_began_at = self.newest
        self.count = 0
        self.gaps = 0
        self._usual_size = 0.0
        self.revisions += 1

    def add(
        self, trade: Traded, time: datetime | None, feed: str = "", replayed: bool = False
    ) -> Trade:
        """Add a trade, and return its row. `replayed` marks it as history, whatever it says."""
        quantity = trade.quantity
        usual = self._usual_size
        large = quantity >= LARGE_MULTIPLE * usual and self.count >= MIN_TRADES_FOR_USUAL_SIZE
        count = self.count = self.count + 1
        number = self.newest = self.newest + 1
        # The usual size is a plain mean of the first trades, and then an exponential one.
        weighed = TRADES_IN_USUAL_SIZE
        if count < weighed:
            weighed = count
            if self.recent is _NO_TRADES:
                self.recent = deque(maxlen=RECENT_TRADES)
        self._usual_size = usual + (quantity - usual) / weighed
        row = Trade(
            number, trade.id, time, trade.price, quantity, trade.aggressor, trade.buyer,
            trade.seller, large, trade.special, self.gap, replayed or trade.replayed, False, feed,
            trade.corrects,
        )  # fmt: skip
        self.recent.append(row)
        if not (number - self.day_began_at) % RECENT_TRADES:
            self.spilled.add(list(self.recent))
        if self.since is None:
            self.since = time
            self.first = row
        elif self.gap and (time is None or time >= self.since.replace(microsecond=0) + _SECOND):
            self.gaps += 1
        self.gap = False
        self._uncounted.append(row)
        if not number % _TRADES_COUNTED_TOGETHER:
            self._count()
        if trade.cancelled:
            self.cancel(row)
            return self.recent[-1]
        return row

    def add_all(self, trades: list[Traded], feed: str, replayed: bool) -> list[Trade]:
        """Do as `add` for each of these ordinary, dated trades, which follow one that it added."""
        usual = self._usual_size
        count = self.count
        rows = []
        for number, trade in enumerate(trades, self.newest + 1):
            quantity = trade.quantity
            large = quantity >= LARGE_MULTIPLE * usual and count >= MIN_TRADES_FOR_USUAL_SIZE
            count += 1
            weighed = count if count < TRADES_IN_USUAL_SIZE else TRADES_IN_USUAL_SIZE
            usual += (quantity - usual) / weighed
            row = Trade(
                number, trade.id, trade.at, trade.price, quantity,  # type: ignore[arg-type]
                trade.aggressor, trade.buyer, trade.seller, large, False, False, replayed, False,
                feed,
            )  # fmt: skip
            rows.append(row)
        start = 0
        until_spill = RECENT_TRADES - (self.newest - self.day_began_at) % RECENT_TRADES
        for end in range(until_spill, len(rows) + 1, RECENT_TRADES):
            self.recent += rows[start:end]
            self.spilled.add(list(self.recent))
            start = end
        self.recent += rows[start:]
        self._usual_size = usual
        self.count = count
        self.newest += len(rows)
        self._uncounted += rows
        self._count()
        return rows

    def cancel(self, trade: Trade) -> None:
        """Cancel one of `recent`. Its row stays, and it leaves every total."""
        if not trade.cancelled:
            self._revise(replace(trade, cancelled=True))
            self._subtract(trade, trade.side, trade.time, self._prices_in_minute_of(trade))

    def subtract_old(self, trade_id: str, trade: Traded) -> None:
        """Cancel a trade that is no longer in `recent`."""
        volume = self.at_price.get(trade.price)
        if volume and volume.traded >= trade.quantity and self.count > 0:
            time = trade.at if isinstance(trade.at, datetime) else self.recent[0].time
            self._subtract(trade, trade.aggressor, time, [])
            self.spilled.cancel(trade_id)
            self.revisions += 1

    def name_members(self, trade: Trade, buyer: str | None, seller: str | None) -> None:
        """Add the buyer and seller to a trade that came without them."""
        if not (trade.buyer or trade.seller or trade.cancelled):
            self._count()
            self._revise(replace(trade, buyer=buyer, seller=seller))
            self._count_members(buyer, seller, trade.price, trade.quantity)

    def _revise(self, trade: Trade) -> None:
        self.recent[trade.number - self.newest - 1] = trade
        self.spilled.revise(trade)
        self.revisions += 1

    def _subtract(
        self, trade: Trade | Traded, side: Side | None, time: datetime | None, left: list[float]
    ) -> None:
        self._count()
        self.count -= 1
        sign = 0 if trade.special else _SIGNS[side]
        self._count_price(trade.price, sign, -trade.quantity)
        self._count_members(trade.buyer, trade.seller, trade.price, -trade.quantity)
        if time is not None and time.tzinfo and not trade.special:
            self._candles.subtract(time, float(trade.price), trade.quantity, sign, left)

    def _prices_in_minute_of(self, trade: Trade) -> list[float]:
        """The prices that stand in a trade's minute, or none if `recent` lacks its start."""
        if trade.time is None:
            return []
        minute = minute_of(trade.time)
        same = [one for one in self.recent if one.time and minute_of(one.time) == minute]
        if same[0] is self.recent[0] and len(self.recent) >= RECENT_TRADES:
            return []
        return [float(one.price) for one in same if not (one.cancelled or one.special)]

    def _count(self) -> None:
        """Bring the totals up to date."""
        trades = self._uncounted
        self._uncounted = []
        for trade in trades:
            price = trade.price
            quantity = trade.quantity
            # A special trade is agreed away from the book, so neither side took anything from it.
            sign = 0 if trade.special else _SIGNS[trade.side]
            self._count_price(price, sign, quantity)
            if trade.buyer or trade.seller:
                self._count_members(trade.buyer, trade.seller, price, quantity)
            if trade.time is not None and not trade.special:
                self._candles.add(trade.time, AS_FLOAT[price], quantity, sign)

    def _count_price(self, price: Decimal, sign: int, quantity: int) -> None:
        volume = self._at_price.get(price)
        if volume is None:
            if len(self._at_price) >= MAX_PRICES or quantity < 0:
                return
            volume = self._at_price[price] = Volume()
        volume.traded += quantity
        if sign > 0:
            volume.bought += quantity
        elif sign < 0:
            volume.sold += quantity
        if volume.traded <= 0:
            del self._at_price[price]

    def _count_members(
        self, buyer: str | None, seller: str | None, price: Decimal, quantity: int
    ) -> None:
        members = self._members
        money = price * quantity
        if buyer and (member := members.get(buyer) or self._admit(buyer, quantity)):
            member.bought += quantity
            member.paid += money
        if seller and (member := members.get(seller) or self._admit(seller, quantity)):
            member.sold += quantity
            member.received += money
        if quantity < 0:
            self._members = {
                code: one for code, one in members.items() if one.bought + one.sold > 0
            }

    def _admit(self, code: str, quantity: int) -> MemberTrades | None:
        if quantity < 0 or len(self._members) >= MAX_MEMBERS:
            return None
        return self._members.setdefault(code, MemberTrades())
