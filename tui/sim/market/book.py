"""Resting orders, by price and then by time."""

from bisect import bisect_left
from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal, NamedTuple, Protocol

Side = Literal["buy", "sell"]
SIDES: tuple[Side, Side] = ("buy", "sell")


def opposite(side: Side) -> Side:
    return "sell" if side == "buy" else "buy"


class Owner(Protocol):
    """The receiver of an order's fills."""

    def traded(self, price: Decimal, lots: int) -> None: ...


@dataclass(slots=True, eq=False)
class Order:
    """An order at the exchange."""

    side: Side
    price: Decimal
    remaining: int
    member: str
    owner: Owner | None = None  # None for the crowd's orders
    resting: bool = False
    at_market: bool = False  # waits in an auction at any price
    key: int = 0  # names its place in the book


class Level(NamedTuple):
    """A price with its total lots and number of orders."""

    price: Decimal
    quantity: int
    orders: int


class Depth(NamedTuple):
    """A copy of both sides' levels, best first."""

    bids: list[Level]
    asks: list[Level]


class Queue:
    """The orders at one price, oldest first."""

    __slots__ = ("_is_shared", "_orders", "price", "quantity")

    def __init__(self, price: Decimal) -> None:
        self.price = price
        self.quantity = 0
        self._orders: list[Order] = []
        self._is_shared = False

    @property
    def count(self) -> int:
        return len(self._orders)

    @property
    def orders(self) -> list[Order]:
        if self._is_shared:
            self._orders = [
                Order(
                    o.side, o.price, o.remaining, o.member, o.owner, o.resting, o.at_market, o.key
                )
                for o in self._orders
            ]
            self._is_shared = False
        return self._orders

    def copy(self) -> "Queue":
        """A copy of a queue that never changes. Its orders are copied when they are first used."""
        twin = Queue(self.price)
        twin.quantity = self.quantity
        twin._orders = self._orders
        twin._is_shared = True
        return twin


class BookSide:
    """The bids or the asks."""

    def __init__(self, side: Side) -> None:
        self.side = side
        self.queues: list[Queue] = []  # best first
        self.quantity = 0
        self.value = Decimal(0)
        self.changed = False
        self._ranks: list[Decimal] = []
        self._next_key = 1 if side == "buy" else 2  # odd and even, so that the sides share none

    def __iter__(self) -> Iterator[Order]:
        return iter([order for queue in self.queues for order in queue.orders])

    def copy(self) -> "BookSide":
        twin = copy(self)
        twin.queues = [queue.copy() for queue in self.queues]
        twin._ranks = self._ranks.copy()
        return twin

    @property
    def best(self) -> Decimal | None:
        return self.queues[0].price if self.queues else None

    def levels(self, count: int | None = None) -> list[Level]:
        return [Level(each.price, each.quantity, each.count) for each in self.queues[:count]]

    def queue_at(self, price: Decimal) -> Queue | None:
        row = bisect_left(self._ranks, self._rank(price))
        found = row < len(self.queues) and self.queues[row].price == price
        return self.queues[row] if found else None

    def reaches(self, limit: Decimal) -> bool:
        """Whether an incoming order with this limit would trade."""
        return bool(self._ranks) and self._ranks[0] <= self._rank(limit)

    def quantity_within(self, limit: Decimal) -> int:
        rank = self._rank(limit)
        return sum(queue.quantity for queue in self.queues if self._rank(queue.price) <= rank)

    def add(self, order: Order) -> None:
        rank = self._rank(order.price)
        row = bisect_left(self._ranks, rank)
        if row == len(self._ranks) or self._ranks[row] != rank:
            self._ranks.insert(row, rank)
            self.queues.insert(row, Queue(order.price))
        self.queues[row].orders.append(order)
        order.resting = True
        order.key = self._next_key
        self._next_key += 2
        self._count(self.queues[row], order.remaining)

    def reduce(self, order: Order, lots: int) -> None:
        """Take lots off a resting order, which keeps its place until none are left."""
        row = bisect_left(self._ranks, self._rank(order.price))
        queue = self.queues[row]
        order.remaining -= lots
        self._count(queue, -lots)
        if not order.remaining:
            order.resting = False
            queue.orders.remove(order)
            if not queue.orders:
                del self.queues[row], self._ranks[row]

    def _count(self, queue: Queue, lots: int) -> None:
        queue.quantity += lots
        self.quantity += lots
        self.value += queue.price * lots
        self.changed = True

    def _rank(self, price: Decimal) -> Decimal:
        return -price if self.side == "buy" else price


class Book:
    """One instrument's bids and asks."""

    def __init__(self) -> None:
        self.bids = BookSide("buy")
        self.asks = BookSide("sell")

    def __getitem__(self, side: Side) -> BookSide:
        return self.bids if side == "buy" else self.asks

    def copy(self) -> "Book":
        twin = Book()
        twin.bids = self.bids.copy()
        twin.asks = self.asks.copy()
        return twin
