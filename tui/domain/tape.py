"""An instrument's trades in bounded memory: a ring of recent ones, and running sums."""

from collections import deque
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import TypeVar

from msgspec import Struct
from msgspec.structs import replace

from tui.domain.events import Traded
from tui.domain.orders import Side

RECENT_TRADES = 500
WATCHED_TRADES = 10_000
REMEMBERED_IDS = 500
MAX_PRICES = 5000
MAX_MEMBERS = 500

LARGE_MULTIPLE = 5
FEWEST_TO_JUDGE_SIZE = 10
TRADES_IN_USUAL_SIZE = 100

K = TypeVar("K")


class Trade(Struct, frozen=True, gc=False):
    number: int
    id: str | None
    time: datetime | None
    price: Decimal
    quantity: int
    side: Side | None
    buyer: str | None
    seller: str | None
    large: bool
    special: bool
    after_gap: bool
    replayed: bool = False
    """It was history when it arrived. Nothing may fire on it."""
    cancelled: bool = False
    feed: str = ""


@dataclass(slots=True)
class Volume:
    bought: int = 0
    sold: int = 0
    traded: int = 0


class SeenIds:
    """The trade ids that one feed has sent for one instrument."""

    __slots__ = ("_first", "_forgotten", "_highest", "_recent", "_repeating_until", "_rising")

    def __init__(self) -> None:
        self._recent: dict[str, datetime | None] = {}
        self._highest = -1
        self._rising = True
        self._forgotten: tuple[int, datetime | None] = (-1, None)
        self._first: tuple[str, datetime | None] | None = None
        self._repeating_until: datetime | None = None

    def is_new(self, trade_id: str, stamp: datetime | None) -> bool:
        """Remembers the id. Older ids are still recognised for as long as ids only rise."""
        if trade_id in self._recent or self._is_repeating(trade_id, stamp):
            return False
        number = int(trade_id) if trade_id.isdecimal() and len(trade_id) <= 30 else -1
        if self._rising and self._was_forgotten(number, stamp):
            return False
        self._rising = self._rising and number > self._highest
        self._highest = number
        self._recent[trade_id] = stamp
        if len(self._recent) > REMEMBERED_IDS:
            oldest = next(iter(self._recent))
            its_stamp = self._recent.pop(oldest)
            if self._rising:
                self._forgotten = (int(oldest), its_stamp)
        return True

    def may_hold(self, trade_id: str) -> bool:
        """Whether it was sent, or could be among the ids since forgotten."""
        if trade_id in self._recent:
            return True
        if len(self._recent) < REMEMBERED_IDS or self._first is None:
            return False
        if self._rising and trade_id.isdecimal():
            return int(self._first[0]) <= int(trade_id) <= self._forgotten[0]
        return True

    def _is_repeating(self, trade_id: str, stamp: datetime | None) -> bool:
        """When the day's first trade comes again, so do the rest, whatever their ids are like."""
        if self._first is None:
            self._first = trade_id, stamp
        elif self._first == (trade_id, stamp):
            self._repeating_until = next(iter(self._recent.values()))
        until = self._repeating_until
        return until is not None and stamp is not None and stamp <= until

    def _was_forgotten(self, number: int, stamp: datetime | None) -> bool:
        last_number, last_stamp = self._forgotten
        # A low id with a later time is not a repeat: the numbering has started again.
        later = stamp is not None and last_stamp is not None and stamp > last_stamp
        return 0 <= number <= last_number and not later


class Tape:
    __slots__ = (
        "_usual_size", "at_price", "count", "gap", "members", "newest", "recent", "revisions",
    )  # fmt: skip

    def __init__(self) -> None:
        self.recent: deque[Trade] = deque(maxlen=RECENT_TRADES)
        self.at_price: dict[Decimal, Volume] = {}
        self.members: dict[str, Volume] = {}
        self.count = 0
        self.newest = 0
        """The latest trade's number. Numbers go on rising across days."""
        self.revisions = 0
        """Rises when trades already on it change."""
        self.gap = False
        """Trades may have been missed since the latest one."""
        self._usual_size = 0.0

    def keep(self, trades: int) -> None:
        if self.recent.maxlen != trades:
            self.recent = deque(self.recent, maxlen=trades)

    def start_day(self) -> None:
        self.recent.clear()
        self.at_price.clear()
        self.members.clear()
        self.count, self._usual_size = 0, 0.0
        self.revisions += 1

    def add(self, trade: Traded, time: datetime | None, feed: str = "") -> None:
        quantity = trade.quantity
        large = self.count >= FEWEST_TO_JUDGE_SIZE and quantity >= LARGE_MULTIPLE * self._usual_size
        self.count += 1
        self.newest += 1
        self._usual_size += (quantity - self._usual_size) / min(self.count, TRADES_IN_USUAL_SIZE)
        self.recent.append(
            Trade(
                self.newest, trade.id, time, trade.price, quantity, trade.aggressor,
                trade.buyer, trade.seller, large, trade.special, self.gap, trade.replayed,
                False, feed,
            )
        )  # fmt: skip
        self.gap = False
        _count(self.at_price, trade.price, trade.aggressor, quantity, MAX_PRICES)
        self._count_members(trade.buyer, trade.seller, quantity)
        if trade.cancelled:
            self.cancel(self.recent[-1])

    def cancel(self, trade: Trade) -> None:
        """One of `recent`. It keeps its row and leaves every total."""
        if not trade.cancelled:
            self._revise(replace(trade, cancelled=True))
            self._subtract(trade, trade.side)

    def subtract_old(self, trade: Traded) -> None:
        """Cancels a trade that has left the ring."""
        volume = self.at_price.get(trade.price)
        if volume and volume.traded >= trade.quantity and self.count > 0:
            self._subtract(trade, trade.aggressor)

    def name_members(self, trade: Trade, buyer: str | None, seller: str | None) -> None:
        if not (trade.buyer or trade.seller or trade.cancelled):
            self._revise(replace(trade, buyer=buyer, seller=seller))
            self._count_members(buyer, seller, trade.quantity)

    def _revise(self, trade: Trade) -> None:
        self.recent[trade.number - self.newest - 1] = trade
        self.revisions += 1

    def _subtract(self, trade: Trade | Traded, side: Side | None) -> None:
        self.count -= 1
        _count(self.at_price, trade.price, side, -trade.quantity, MAX_PRICES)
        self._count_members(trade.buyer, trade.seller, -trade.quantity)

    def _count_members(self, buyer: str | None, seller: str | None, quantity: int) -> None:
        if buyer:
            _count(self.members, buyer, Side.BUY, quantity, MAX_MEMBERS)
        if seller:
            _count(self.members, seller, Side.SELL, quantity, MAX_MEMBERS)


def _count(sums: dict[K, Volume], key: K, side: Side | None, quantity: int, most: int) -> None:
    volume = sums.get(key)
    if volume is None:
        if len(sums) >= most or quantity < 0:
            return
        volume = sums[key] = Volume()
    volume.traded += quantity
    if side is Side.BUY:
        volume.bought += quantity
    elif side is Side.SELL:
        volume.sold += quantity
    if volume.traded <= 0:
        del sums[key]
