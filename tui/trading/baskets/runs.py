"""The stored runs of baskets. A run holds the confirmed terms, and never a count of what is sent.

Each of its orders has a key, which is journalled with the order. So what has gone is read from the
journal each time, and no crash can make a run send an order twice."""

import hashlib
import itertools
from datetime import date

import msgspec
from msgspec import Struct

from tui.domain.orders.basket import Basket
from tui.domain.orders.order import Order, OrderSpec, OrderStatus
from tui.storage.errors import too_new
from tui.trading import keys
from tui.trading.account_session import AccountSession

VERSION = 1
_FLAG = "baskets"
_ENDED_RUNS_KEPT = 20


class Item(Struct, frozen=True):
    """One confirmed order of a run."""

    line: int | None
    terms: OrderSpec
    skipped: bool = False
    """It was refused, and the user confirmed the others without it."""


class Run(Struct, frozen=True):
    """One confirmed sending of a basket."""

    id: str
    digest: str
    day: date
    """The trading day of its latest confirmation."""
    items: tuple[Item, ...]
    is_rebalance: bool = False
    is_repeat: bool = False
    """It was begun with `again`."""


class _Header(Struct):
    version: int


class SavedRuns(Struct):
    """The journal's record of an account's runs, oldest first."""

    version: int
    runs: list[Run]


def digest_of(basket: Basket) -> str:
    """Name a basket by what it asks for, so that saving or sorting the file anew keeps the name."""
    rows = [keys.canonical(row.request) for row in basket.orders]
    rows += [[row.symbol, *map(keys.canonical, (row.weight, row.price))] for row in basket.weights]
    texts = sorted(msgspec.json.encode(row, order="sorted") for row in rows)
    return hashlib.sha256(b"\n".join(texts)).hexdigest()[:32]


def load(session: AccountSession) -> list[Run]:
    if not (stored := session.order_store.flag(_FLAG)):
        return []
    if (found := msgspec.json.decode(stored, type=_Header).version) > VERSION:
        raise too_new(session.order_store.journal.path, found)
    return msgspec.json.decode(stored, type=SavedRuns).runs


def latest(runs: list[Run], digest: str) -> Run | None:
    return next((run for run in runs if run.digest == digest), None)


def save(session: AccountSession, run: Run) -> None:
    """Store a run in place of the same basket's last one. Raises `StorageError`."""
    others = [one for one in load(session) if one.digest != run.digest]
    old = others[:-_ENDED_RUNS_KEPT]
    needed = [one for one in old if one.day >= run.day or is_cut_short(session, one)]
    saved = SavedRuns(VERSION, [*needed, *others[-_ENDED_RUNS_KEPT:], run])
    text = msgspec.json.encode(saved).decode()
    session.order_store.journal.set_flag(session.account.name, _FLAG, text)


def attempt(session: AccountSession, run: Run, place: int) -> tuple[str, list[Order]]:
    """Return an item's current key, and the orders under it that may have reached the broker.

    A key whose order never left, or was turned away by the broker's rate limit, stays used. So the
    item moves on to its next key."""
    for number in itertools.count(1):
        key = f"basket-{run.id}-{place + 1}-{number}"
        if (used := session.order_store.journal.key_holder(key)) is None:
            return key, []
        parts = keys.parts_of(session, used[0])
        if not all(map(_never_left, parts)):
            return key, parts
    raise AssertionError


def sent(session: AccountSession, run: Run) -> list[list[Order]]:
    """Return each item's orders."""
    return [attempt(session, run, place)[1] for place in range(len(run.items))]


def count_sent(session: AccountSession, run: Run) -> int:
    return sum(map(bool, sent(session, run)))


def is_cut_short(session: AccountSession, run: Run) -> bool:
    """Whether some of the run has gone, and some is unsent or unknown."""
    orders = sent(session, run)
    owed = any(not (parts or item.skipped) for item, parts in zip(run.items, orders, strict=True))
    unknown = any(part.status is OrderStatus.UNKNOWN for parts in orders for part in parts)
    return any(orders) and (owed or unknown)


def _never_left(order: Order) -> bool:
    withdrawn = order.status is OrderStatus.CANCELLED and order.sent is None
    return order.status is OrderStatus.REFUSED or withdrawn or order.was_throttled
