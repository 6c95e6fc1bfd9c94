"""The three kinds of order book, which change a level at a time, and the queue of single orders."""

import re
from decimal import Decimal
from functools import lru_cache
from typing import Any

from msgspec.structs import astuple

from tui.adapters.tip.codec import grammar, values
from tui.adapters.tip.codec.grammar import BadMessageError, Fields
from tui.core.bounded_cache import memoized
from tui.domain.market.book_levels import BondLevel, BookSides, Level, SignedLevel
from tui.domain.market.events import BookReplaced, Figure, Queue, SingleOrder, UnpricedLevel
from tui.domain.orders.order import Side
from tui.domain.reference.instruments import InstrumentId

DEEPEST_LEVEL = 100
RICHEST_FIRST = ("z", "p", "o")
TOTALS: values.Tags = {
    "Bw": ("average_bid", values.price),
    "Aw": ("average_ask", values.price),
    "Bt": ("total_bid_quantity", values.size),
    "At": ("total_ask_quantity", values.size),
    "d": ("bid_change", values.signed),
}

Slot = int
"""A level's number, from 1: positive for a bid, and negative for an ask."""
Changes = dict[Slot, list[Any]]
"""Each touched slot's price, volume, order count, whether it was deleted, and two yields."""

_PRICE, _VOLUME, _THIRD, _DELETE, _SIMPLE_YIELD, _COMPOUND_YIELD = range(6)
_LEVEL_READERS = (
    values.signed_price, values.count, values.count, None, values.signed, values.signed,
)  # fmt: skip
_YIELD_TAGS = {
    "Yb": (1, _SIMPLE_YIELD), "Cb": (1, _COMPOUND_YIELD),
    "Ya": (-1, _SIMPLE_YIELD), "Ca": (-1, _COMPOUND_YIELD),
}  # fmt: skip
# A second of any of these means that two messages have run together.
_SENT_ONCE = frozenset({"i", "s", "t", "Of", *TOTALS})
_LEVEL_TAGS = {
    "b": (1, _PRICE), "g": (1, _VOLUME), "h": (1, _THIRD), "c": (1, _DELETE),
    "a": (-1, _PRICE), "j": (-1, _VOLUME), "k": (-1, _THIRD), "e": (-1, _DELETE),
}  # fmt: skip
_ORDER_TAGS = {
    "Bf": (1, _PRICE), "RBp": (1, _PRICE), "Bh": (1, _VOLUME), "RBv": (1, _VOLUME),
    "Af": (-1, _PRICE), "RAp": (-1, _PRICE), "Ah": (-1, _VOLUME), "RAv": (-1, _VOLUME),
    "Bo": (1, _THIRD), "Ao": (-1, _THIRD),
}  # fmt: skip
_ORDER_PREFIXES = ("B", "A", "R")
_MENTIONED_LEVEL = re.compile(r"(?<=;)([bghcajke])([1-9]\d?)[:;]")


@lru_cache(maxsize=256)
def _level(text: str) -> int:
    level = values.count(text)
    if not 1 <= level <= DEEPEST_LEVEL:
        raise BadMessageError
    return level


@memoized(131072)
def _level_field(field: str) -> tuple[Slot, int, Decimal | int | None]:
    """Parse one field of a level. Cached, since the same fields recur as levels slide."""
    tag, text = grammar.tag_and_value(field)
    sign, part = _LEVEL_TAGS.get(tag) or _YIELD_TAGS[tag]
    level, colon, value = text.partition(":")
    if (read := _LEVEL_READERS[part]) is None:
        return sign * _level(level), part, True
    if not colon:
        raise BadMessageError
    return sign * _level(level), part, read(value) if value else None


def read_changes(body: str) -> tuple[Fields, Changes]:
    """Split a book message into its other fields and its changes by slot.

    A slot that is deleted and not given again comes out with no price or volume.
    """
    fields: Fields = {}
    changes: Changes = {}
    for field in grammar.split(body):
        if field[:1] in _LEVEL_TAGS or field[:2] in _YIELD_TAGS:
            slot, part, value = _level_field(field)
            # In the order of their last mention, which settles a price that is held twice.
            parts = changes[slot] = changes.pop(slot, [None] * len(_LEVEL_READERS))
            parts[part] = value
        elif field:
            tag, text = grammar.tag_and_value(field)
            if tag in _LEVEL_TAGS or (tag in fields and tag in _SENT_ONCE):
                raise BadMessageError
            fields[tag] = text
    return fields, changes


def check_changes(kind: str, changes: Changes, *, any_sign: bool) -> None:
    """Raise `BadMessageError` for a negative price or a level that has lost its fields."""
    for price, volume, _orders, deleted, simple, compound in changes.values():
        if price is not None:
            if price < 0 and not any_sign:
                raise BadMessageError
        # A level with nothing in it has lost its fields. Only `o` has no volume to give.
        elif kind != "o" and (volume, deleted, simple, compound) == (None, None, None, None):
            raise BadMessageError


def read_totals(fields: Fields, *, any_sign: bool = False) -> dict[str, Figure]:
    totals = values.figures(fields, TOTALS, any_sign=any_sign)
    for side in ("bid", "ask"):
        if totals.get(f"total_{side}_quantity") == 0:
            totals[f"average_{side}"] = totals.get(f"average_{side}") or None
    return totals


@memoized(65536)
def _order_field(field: str) -> tuple[Slot, int, object] | None:
    tag, text = grammar.tag_and_value(field)
    if tag not in _ORDER_TAGS:
        return None
    sign, part = _ORDER_TAGS[tag]
    rank, _colon, value = text.partition(":")
    read = (values.signed_price, values.count, values.label)[part]
    return sign * _level(rank), part, read(value) if value else None


def read_queue(body: str, *, any_sign: bool = False) -> tuple[Fields, Queue]:
    """Parse a `k` message: the single orders at the front of each side."""
    fields: Fields = {}
    ranks: Changes = {}
    for field in grammar.split(body):
        if field.startswith(_ORDER_PREFIXES) and (read := _order_field(field)):
            slot, part, value = read
            ranks.setdefault(slot, [None, None, None])[part] = value
        elif field:
            tag, text = grammar.tag_and_value(field)
            if tag in fields and tag in _SENT_ONCE:
                raise BadMessageError
            fields[tag] = text
    if not any_sign and any(price and price < 0 for price, _lots, _key in ranks.values()):
        raise BadMessageError
    ranked = [(slot, SingleOrder(*ranks[slot])) for slot in sorted(ranks, key=abs)]
    bids = tuple(order for slot, order in ranked if slot > 0 and order.quantity != 0)
    asks = tuple(order for slot, order in ranked if slot < 0 and order.quantity != 0)
    return fields, Queue(bids, asks)


class Book:
    """One instrument's book, as built from one type of message (`z`, `p` or `o`)."""

    __slots__ = ("doubted", "gave_totals", "is_plain", "sides", "unpriced", "whole")

    def __init__(self, *, whole: bool) -> None:
        self.sides = BookSides.of({}, {})
        self.unpriced: dict[Slot, UnpricedLevel] = {}
        self.doubted: set[Slot] = set()
        """The slots that a bad message was meant to change."""
        self.whole = whole
        """Whether every change since the book was empty has been seen."""
        self.is_plain = True
        """Whether it has only ordinary priced levels, so that the fast path may change it."""
        self.gave_totals = False


class Books:
    """One instrument's books, one per message type. The most detailed is the one published."""

    __slots__ = ("_flushed", "by_kind", "known_from_start")

    def __init__(self, *, known_from_start: bool) -> None:
        self.known_from_start = known_from_start
        self.by_kind: dict[str, Book] = {}
        self._flushed: set[str] = set()

    def flush(self, kind: str) -> None:
        """Empty the book of one type, which is then known in full."""
        self.by_kind.pop(kind, None)
        self._flushed.add(kind)

    def change(self, kind: str, changes: Changes, *, any_sign: bool = False) -> None:
        book = self._book(kind)
        bids, asks = map(dict.copy, book.sides.read())
        for slot, (price, volume, orders, deleted, simple, compound) in changes.items():
            side, row = (bids, slot - 1) if slot > 0 else (asks, -slot - 1)
            old = side.pop(row, None)
            has_yield = simple is not None or compound is not None
            if has_yield and old and (price, volume, deleted) == (None, None, None):
                # Yields move with the value date, while the orders stand.
                price = old.price
                volume = old.quantity
                orders = old.orders
                if isinstance(old, BondLevel):
                    simple = old.simple_yield if simple is None else simple
                    compound = old.compound_yield if compound is None else compound
            if book.unpriced:
                book.unpriced.pop(slot, None)
            if price is not None and volume != 0:
                if any_sign or has_yield:
                    shape = SignedLevel if any_sign else BondLevel
                    side[row] = shape(price, volume, orders, simple, compound)
                else:
                    side[row] = Level(price, volume, orders)
            elif volume:
                book.unpriced[slot] = UnpricedLevel(volume, orders)
        book.sides = BookSides.of(bids, asks)
        if book.doubted:
            book.doubted -= changes.keys()
        book.is_plain = not (book.unpriced or book.doubted or any_sign)

    def doubt(self, kind: str, bad_message: str) -> None:
        """Mark the book partial until the levels that a bad message mentioned have come again."""
        mentioned = _MENTIONED_LEVEL.findall(bad_message)
        slots = {_LEVEL_TAGS[tag][0] * int(level) for tag, level in mentioned}
        if slots:
            book = self._book(kind)
            book.doubted = book.doubted | slots
            book.is_plain = False

    def is_hidden(self, kind: str) -> bool:
        """Return whether a more detailed book is published in place of this type's."""
        books = self.by_kind
        return kind != "z" and ("z" in books or (kind == "o" and "p" in books))

    def shown(self, key: InstrumentId) -> BookReplaced:
        """Return the event that publishes the most detailed book."""
        books = self.by_kind
        book = books.get("z") or books.get("p") or books.get("o")
        if book is None:
            return BookReplaced(key, {}, {})
        unpriced = None
        if book.unpriced:
            worst_first = sorted(book.unpriced, key=abs, reverse=True)
            unpriced = {Side.BUY if s > 0 else Side.SELL: book.unpriced[s] for s in worst_first}
        whole = book.whole and not book.doubted
        bids, asks = book.sides.read()
        return BookReplaced(key, bids, asks, unpriced, whole)

    def restated(self, listing_id: str) -> list[bytes]:
        """Return messages that would build these books from nothing."""
        messages = []
        for kind, book in self.by_kind.items():
            fields = [kind, f"i{listing_id}", *(["Of"] if book.whole and not book.doubted else [])]
            slots: dict[Slot, tuple[object, ...]] = {
                slot: (None, one.quantity, one.orders) for slot, one in book.unpriced.items()
            }
            for sign, side in zip((1, -1), book.sides.read(), strict=True):
                for row, level in side.items():
                    if level is not None:
                        slots[sign * (row + 1)] = astuple(level)
            for slot, parts in slots.items():
                tags = ("b", "g", "h", "Yb", "Cb") if slot > 0 else ("a", "j", "k", "Ya", "Ca")
                tagged = zip(tags, parts, strict=False)
                fields += (f"{tag}{abs(slot)}:{part}" for tag, part in tagged if part is not None)
            messages.append(";".join([*fields, ""]).encode())
        return messages

    def _book(self, kind: str) -> Book:
        if kind not in self.by_kind:
            self.by_kind[kind] = Book(whole=self.known_from_start or kind in self._flushed)
        return self.by_kind[kind]
