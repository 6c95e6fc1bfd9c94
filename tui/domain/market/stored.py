"""The stored forms of figures, books and queues, and the copying of attributes by name.

A stored struct names each field after the attribute that it holds. Decoding checks every type, and
can build nothing but these structs.
"""

from collections.abc import Callable, Generator, Mapping
from datetime import date, datetime, time
from decimal import Decimal
from typing import Any, TypeVar

import msgspec
from msgspec import Struct
from msgspec.structs import astuple

from tui.domain.market.book_levels import BondLevel, BookSides, Level, SignedLevel, Slots
from tui.domain.market.events import Figure, Queue
from tui.domain.market.lazy import Lazy
from tui.domain.reference.exchange_rules import ISTANBUL

_ROOM_FOR_A_CHARACTER = 20


class Stored(Struct, array_like=True, gc=False):
    """The stored form of an object."""


S = TypeVar("S", bound=Stored)
T = TypeVar("T")
Reading = Generator[None, None, Callable[[], None]]
"""Reads in short steps that change nothing, and returns the function that makes the change."""


def taken(form: type[S], source: object, **converted: Any) -> S:
    """Fill a stored form from the attributes of the same names, except those `converted`."""
    names = form.__struct_fields__
    return form(*[converted[n] if n in converted else getattr(source, n) for n in names])


def restored(target: T, stored: Stored, **converted: Any) -> T:
    """Set an object's attributes from its stored form, except those `converted`."""
    for name, value in zip(stored.__struct_fields__, astuple(stored), strict=True):
        if name in converted:
            setattr(target, name, converted[name])
        else:
            setattr(target, name, value.astimezone(ISTANBUL) if type(value) is datetime else value)
    return target


def at_once(reading: Reading) -> Callable[[], None]:
    """Take all the steps, and return what the last returns."""
    while True:
        try:
            next(reading)
        except StopIteration as end:
            install: Callable[[], None] = end.value
            return install


def local(moment: datetime | None) -> datetime | None:
    """Return a decoded time, which is in UTC, in Istanbul's zone."""
    return moment and moment.astimezone(ISTANBUL)


class Figures(Stored):
    """Figures by their types, since a stored number, word and date are all text."""

    numbers: dict[str, Decimal]
    others: dict[str, bool | int | str | None]
    days: dict[str, date]
    times: dict[str, time]
    moments: dict[str, datetime]

    @classmethod
    def of(cls, figures: Mapping[str, Figure]) -> "Figures":
        stored = cls({}, {}, {}, {}, {})
        for name, value in figures.items():
            if isinstance(value, Decimal):
                stored.numbers[name] = value
            elif isinstance(value, datetime):
                stored.moments[name] = value
            elif isinstance(value, date):
                stored.days[name] = value
            elif isinstance(value, time):
                stored.times[name] = value
            else:
                stored.others[name] = value
        return stored

    def read(self) -> dict[str, Figure]:
        figures: dict[str, Figure] = {**self.numbers, **self.others, **self.days, **self.times}
        for name, moment in self.moments.items():
            figures[name] = local(moment)
        return figures


_SHAPES = Level, BondLevel, SignedLevel
_Row = tuple[int, Decimal, int | None, int | None, Decimal | None, Decimal | None]
"""A level's place in `_SHAPES`, and its fields."""
_SIDES = msgspec.json.Decoder(tuple[dict[int, _Row | None], dict[int, _Row | None]])
_QUEUE = msgspec.json.Decoder(Queue)


class _StoredSides(BookSides, eq=False, gc=False):
    """Sides that stay as their stored text until they are read, as most never are."""

    def _parse(self) -> tuple[Slots, Slots]:
        bids, asks = (
            {row: fields and _level(fields) for row, fields in side.items()}
            for side in _SIDES.decode(self._text)
        )
        return bids, asks


def _level(row: _Row) -> Level:
    shape, price, quantity, orders, simple, compound = row
    if not shape:
        return Level(price, quantity, orders)
    return (BondLevel if shape == 1 else SignedLevel)(price, quantity, orders, simple, compound)


def _row(level: Level) -> tuple[object, ...]:
    return (_SHAPES.index(type(level)), *astuple(level), None, None)[:6]


def sides_as_text(sides: BookSides) -> str:
    if isinstance(sides, _StoredSides) and sides._text:
        return sides._text
    rows = [{row: level and _row(level) for row, level in side.items()} for side in sides.read()]
    return msgspec.json.encode(rows).decode()


def sides_from_text(text: str) -> BookSides:
    return _StoredSides(None, _ROOM_FOR_A_CHARACTER * len(text), None, None, text)


def _read_queue(text: str) -> Queue:
    return _QUEUE.decode(text)


def queue_as_text(queue: Queue | Lazy[Queue] | None) -> str | None:
    if isinstance(queue, Lazy):
        if queue.reader is _read_queue:
            return queue.text
        queue = queue.read()
    return None if queue is None else msgspec.json.encode(queue).decode()


def queue_from_text(text: str | None) -> Lazy[Queue] | None:
    return None if text is None else Lazy(_read_queue, text)
