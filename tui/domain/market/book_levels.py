"""A book's levels, and the slots that hold them."""

from collections.abc import Callable, Iterable
from decimal import Decimal

from msgspec import Struct

from tui.domain.reference.exchange_rules import BOOK_LEVELS

# Unread text may take about twice the memory of the levels themselves.
_ROOM_FOR_A_SLOT = 400
_BYTES_OF_A_CHANGE = 112
_TEXTS_AT_A_TIME = 8
_LONGEST_JOINED = 4000


class Level(Struct, frozen=True, gc=False):
    """One price level of a book."""

    price: Decimal
    quantity: int | None
    """The lots, or None from a feed that gives prices alone."""
    orders: int | None = None


class BondLevel(Level, frozen=True, gc=False):
    """A level with its yields, in percent a year."""

    simple_yield: Decimal | None = None
    compound_yield: Decimal | None = None


class SignedLevel(BondLevel, frozen=True, gc=False):
    """A level of a spread or a rate, whose price can be zero or negative."""


Slots = dict[int, Level | None]
"""One side by row, from 0, in the order of writing. None is a slot that was cleared."""
Writes = Iterable[tuple[bool, int, Level | None]]
"""Slot changes, each as (is an ask, row, new level)."""
Reader = Callable[[list[str]], Writes]
Change = tuple[str, ...]


def standing(
    cut: Callable[[str], list[Change]], slot_at: int, texts: list[str]
) -> Iterable[Change]:
    """Each slot's last change, in the order in which those came.

    Rows shift all the time, so the newest texts often write every slot, and the rest is skipped.
    """
    last: dict[str, Change] = {}
    end = len(texts)
    while end > 0 and len(last) < 2 * BOOK_LEVELS:
        for change in reversed(cut("".join(texts[max(end - _TEXTS_AT_A_TIME, 0) : end]))):
            if (slot := change[slot_at]) not in last:
                last[slot] = change
        end -= _TEXTS_AT_A_TIME
    return reversed(last.values())


class BookSides(Struct, eq=False, gc=False):
    """Bids and asks at one moment. A change makes new sides, and never alters these.

    Nearly all changes are overwritten before anyone looks, so each is kept as checked text that
    points back to the sides before it, and is parsed on the first read. A decoder can therefore
    run to the end of a batch, and a stop still sees the book as it stood at its trade.
    """

    _slots: tuple[Slots, Slots] | None
    """The parsed bids and asks, or None until they are read."""
    _room: int
    """Bytes of unread text that may still follow."""
    _before: "BookSides | None" = None
    _reader: Reader | None = None
    _text: str = ""

    @classmethod
    def of(cls, bids: Slots, asks: Slots) -> "BookSides":
        """Make sides from parsed slots, which the caller must not change afterwards."""
        return cls((bids, asks), _ROOM_FOR_A_SLOT * (len(bids) + len(asks)))

    def after(self, reader: Reader, text: str) -> "BookSides":
        """The sides once the changes in `text` are made. One book always has the same reader."""
        room = self._room - len(text) - _BYTES_OF_A_CHANGE
        sides = BookSides(None, room, self, reader, text)
        if room < 0:
            sides.read()
        return sides

    def after_all(self, reader: Reader, texts: list[str]) -> "BookSides":
        """The same as `after` for each text in turn, without the sides between."""
        if sum(map(len, texts)) + _BYTES_OF_A_CHANGE <= min(self._room, _LONGEST_JOINED):
            return self.after(reader, "".join(texts))
        return BookSides.of(*self._written(reader, texts))

    def read(self) -> tuple[Slots, Slots]:
        """Bids and asks, which the caller must not change."""
        if self._slots is None:
            self._slots = bids, asks = self._parse()
            self._room = _ROOM_FOR_A_SLOT * (len(bids) + len(asks))
            self._before = None
            self._text = ""
        return self._slots

    def _parse(self) -> tuple[Slots, Slots]:
        texts = []
        earlier = self
        while earlier._before is not None:
            texts.append(earlier._text)
            earlier = earlier._before
        texts.reverse()
        assert self._reader is not None
        return earlier._written(self._reader, texts)

    def _written(self, reader: Reader, texts: list[str]) -> tuple[Slots, Slots]:
        bids, asks = self.read()
        sides = bids.copy(), asks.copy()
        for is_ask, row, level in reader(texts):
            slots = sides[is_ask]
            # Re-insert, so that the dict's order is that of writing, which `levels` relies on.
            slots.pop(row, None)
            slots[row] = level
        return sides
