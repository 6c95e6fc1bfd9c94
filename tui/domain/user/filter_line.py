"""A scanner's filter, and the line in which one is typed, in English or Turkish.

    price > 10, turnover > 50m, in XU100, rvol > 2, price > sma50, new high, sort move5

Saved filters keep this line, so a word never changes its meaning.
"""

import re
from collections import deque
from decimal import Decimal
from enum import StrEnum
from functools import lru_cache
from typing import NamedTuple

from tui.core.text import N_, clean, fold
from tui.domain.market.indicators import LONGEST, SHORTEST, Indicator, IndicatorKind
from tui.domain.orders.number_input import readings
from tui.domain.orders.preview import Cause, RefusalError
from tui.domain.orders.reasons import Reason, Words, joined
from tui.domain.reference.instruments import Kind
from tui.domain.user.alerts import COMPARISONS, MAX_LINE, OPERATORS, SCALES, SIGNS, Comparison

EXAMPLE = N_("For example: price > 10, turnover > 50m, in XU100, rvol > 2, price > sma50, new high")
MAX_INDICATORS = 6


class Figure(StrEnum):
    """A figure of today's. They are in the order of their cost to work out."""

    PRICE = "price"
    TURNOVER = "turnover"
    VOLUME = "volume"
    OPEN = "open"
    HIGH = "high"
    LOW = "low"
    VWAP = "vwap"
    CHANGE = "change"
    RELATIVE_VOLUME = "rvol"
    MOVE_1M = "move1"
    MOVE_5M = "move5"
    TOP_FIVE = "top5"
    MONEY_FLOW = "flow"


class Event(StrEnum):
    """Something that happened in the last five minutes."""

    NEW_HIGH = "new_high"
    NEW_LOW = "new_low"
    CROSS_UP = "cross_up"
    CROSS_DOWN = "cross_down"


class Daily(NamedTuple):
    """One value of an indicator on daily bars, at the last close."""

    word: str
    indicator: Indicator
    place: int = 0
    """Which of the indicator's values."""


Operand = Figure | Daily


class Test(NamedTuple):
    """A comparison of a figure with a number or another figure."""

    left: Operand
    comparison: Comparison
    right: Operand | Decimal

    def holds(self, left: Decimal, right: Decimal) -> bool:
        return bool(OPERATORS[self.comparison](left, right))


class Filter(NamedTuple):
    """What an instrument must pass, all of it, and the order of those that do."""

    tests: tuple[Test, ...]
    events: tuple[Event, ...]
    indices: tuple[str, ...]
    """An instrument must be in one of them, if there are any."""
    watched: bool
    """An instrument must be in a watchlist."""
    kinds: tuple[Kind, ...]
    sort: Operand
    descending: bool

    @property
    def operands(self) -> tuple[Operand, ...]:
        """Every figure that it reads, the one that it sorts by first."""
        sides = (side for test in self.tests for side in (test.left, test.right))
        return tuple(dict.fromkeys([self.sort, *(s for s in sides if not isinstance(s, Decimal))]))

    @property
    def dailies(self) -> tuple[Daily, ...]:
        return tuple(one for one in self.operands if isinstance(one, Daily))


def _words(table: dict[str, str]) -> dict[str, str]:
    return {word: meaning for meaning, words in table.items() for word in words.split(",")}


_FIGURES = _words({
    Figure.PRICE: "PRICE,LAST,FIYAT,SON", Figure.CHANGE: "CHANGE,CHG,DEGISIM",
    Figure.TURNOVER: "TURNOVER,HACIM,TUTAR,CIRO", Figure.VOLUME: "VOLUME,MIKTAR",
    Figure.OPEN: "OPEN,ACILIS", Figure.HIGH: "HIGH,YUKSEK", Figure.LOW: "LOW,DUSUK",
    Figure.VWAP: "VWAP,AOF", Figure.RELATIVE_VOLUME: "RVOL,GORELI",
    Figure.MOVE_1M: "MOVE1,HAREKET1", Figure.MOVE_5M: "MOVE5,HAREKET5",
    Figure.MONEY_FLOW: "FLOW,PARA", Figure.TOP_FIVE: "TOP5,ILK5",
})  # fmt: skip
_EVENTS = _words({
    Event.NEW_HIGH: "NEW HIGH,YENI ZIRVE", Event.NEW_LOW: "NEW LOW,YENI DIP",
    Event.CROSS_UP: "CROSS UP,YUKARI KESEN", Event.CROSS_DOWN: "CROSS DOWN,ASAGI KESEN",
})  # fmt: skip
MARKETS: dict[str, tuple[Kind, ...]] = {
    **dict.fromkeys(("SHARES", "HISSELER"), (Kind.SHARE,)),
    **dict.fromkeys(("WARRANTS", "VARANTLAR"), (Kind.WARRANT,)),
    **dict.fromkeys(("FUNDS", "FONLAR"), (Kind.FUND,)),
    "VIOP": (Kind.FUTURE, Kind.OPTION),
}
_WATCHED = ("WATCHLIST", "TAKIP")
_INDEX_NAMES = {"BIST30": "XU030", "BIST50": "XU050", "BIST100": "XU100"}
_INDEX = re.compile(r"X[A-Z0-9_]{2,19}")
_MACD = Indicator(IndicatorKind.MACD, (12, 26, 9))
_BANDS = Indicator(IndicatorKind.BOLLINGER, (20,))
_FIXED = {
    "MACD": Daily("macd", _MACD),
    **dict.fromkeys(("SIGNAL", "SINYAL"), Daily("signal", _MACD, 1)),
    **dict.fromkeys(("UPPER", "USTBANT"), Daily("upper", _BANDS, 1)),
    **dict.fromkeys(("LOWER", "ALTBANT"), Daily("lower", _BANDS, 2)),
}
_WITH_LENGTH = re.compile(r"(SMA|EMA|RSI|ATR)(\d*)")
_USUAL_LENGTHS = {"RSI": 14, "ATR": 14}
_SEPARATORS = (",", ";", "AND", "VE")
_PERCENTS = (Figure.CHANGE, Figure.MOVE_1M, Figure.MOVE_5M)
_AMOUNTS = (Figure.TURNOVER, Figure.VOLUME, Figure.MONEY_FLOW, Figure.TOP_FIVE)
_TOKEN = re.compile(r"[<>=≥≤]+|\.?\d+(?:[.,]\d+)*|[A-Z][A-Z0-9_]*|\S", re.ASCII)


@lru_cache(maxsize=64)
def read_filter(line: str) -> Filter:
    """Parse a filter's line. Raises `RefusalError`."""
    if len(line) > MAX_LINE:
        reason = Reason("filter_too_long", "A filter has at most {most} characters.")
        raise RefusalError(reason.bind(most=MAX_LINE), Cause.INPUT)
    return _Reader(line).read()


class _Reader:
    """Reads one line's conditions from left to right."""

    def __init__(self, line: str) -> None:
        self._tokens = deque(_TOKEN.findall(fold(clean(line))))
        self._tests: list[Test] = []
        self._events: list[Event] = []
        self._indices: list[str] = []
        self._kinds: list[Kind] = []
        self._watched = False
        self._sort: Operand = Figure.TURNOVER
        self._descending = True

    def read(self) -> Filter:
        if all(token in _SEPARATORS for token in self._tokens):
            raise _bad(Reason("empty_filter", "Give at least one condition."))
        while self._tokens:
            if not self._skip(*_SEPARATORS):
                self._condition()
        found = Filter(
            tuple(sorted(self._tests, key=_cost)),
            tuple(dict.fromkeys(self._events)),
            tuple(dict.fromkeys(self._indices)),
            self._watched,
            tuple(dict.fromkeys(self._kinds)) or (() if self._watched else (Kind.SHARE,)),
            self._sort,
            self._descending,
        )
        if len({one.indicator for one in found.dailies}) > MAX_INDICATORS:
            reason = Reason("too_many_indicators", "A filter may use {most} indicators.")
            raise RefusalError(reason.bind(most=MAX_INDICATORS), Cause.INPUT)
        return found

    def _condition(self) -> None:
        if event := _EVENTS.get(" ".join(list(self._tokens)[:2])):
            self._take()
            self._take()
            self._events.append(Event(event))
        elif self._skip("IN"):
            self._membership(self._take())
        elif self._peek(1) == "ICINDE":
            self._membership(self._take())
            self._take()
        elif self._skip("SORT", "SIRALA"):
            self._skip("BY")
            self._sort = self._operand()
            self._descending = not self._skip("ASC", "ARTAN")
            self._skip("DESC", "AZALAN")
        else:
            self._test()

    def _membership(self, word: str) -> None:
        index = _INDEX_NAMES.get(word, word)
        if word in MARKETS:
            self._kinds += MARKETS[word]
        elif word in _WATCHED:
            self._watched = True
        elif _INDEX.fullmatch(index):
            self._indices.append(index)
        else:
            reason = Reason(
                "bad_filter_group",
                "After “in”, give an index such as XU100, or watchlist, shares, warrants, "
                "funds or viop.",
            )
            raise RefusalError(reason, Cause.INPUT)

    def _test(self) -> None:
        word = self._peek().lower()
        left = self._operand()
        if (comparison := COMPARISONS.get(self._take())) is None or not self._tokens:
            reason = Reason("filter_comparison_missing", "After “{word}”, give > or < and a value.")
            raise _bad(reason.bind(word=word))
        right = self._operand() if self._peek()[0].isalpha() else self._number(left, word)
        self._tests.append(Test(left, comparison, right))

    def _operand(self) -> Operand:
        word = self._take()
        if word in _FIGURES:
            return Figure(_FIGURES[word])
        if word in _FIXED:
            return _FIXED[word]
        if (match := _WITH_LENGTH.fullmatch(word)) is None:
            raise _unknown(word)
        name = match[1].lower()
        length = int(match[2] or _USUAL_LENGTHS.get(match[1], 0))
        indicator = Indicator(IndicatorKind(name), (length,))
        if not indicator.is_valid:
            reason = Reason(
                "bad_filter_length", "Give {name} a length from {least} to {most}, as in {name}20."
            )
            raise RefusalError(reason.bind(name=name, least=SHORTEST, most=LONGEST), Cause.INPUT)
        return Daily(f"{name}{length}", indicator)

    def _number(self, of: Operand, word: str) -> Decimal:
        """Read a number with its sign, and any scale or unit that suits the figure."""
        is_percent = self._skip("%")
        sign = SIGNS[self._take()] if self._peek() in SIGNS else 1
        is_percent |= self._skip("%")
        text = self._take()
        if not (found := readings(text)):
            raise _unknown(text)
        scale = SCALES[self._take()] if self._peek() in SCALES else 1
        is_percent |= self._skip("%")
        is_lots = self._skip("LOT", "LOTS", "ADET")
        is_lira = self._skip("TL", "LIRA", "TRY", "₺")
        self._skip("X")
        if (
            (is_percent and of not in _PERCENTS)
            or (scale > 1 and of not in _AMOUNTS)
            or (is_lots and of is not Figure.VOLUME)
            or (is_lira and of in (Figure.VOLUME, *_PERCENTS))
        ):
            reason = Reason(
                "bad_filter_unit",
                "That unit does not suit “{word}”. Volume is in lots, turnover and flow in lira, "
                "and change and moves in percent.",
            )
            raise RefusalError(reason.bind(word=word), Cause.INPUT)
        if len(found) > 1 and (scale > 1 or of not in _AMOUNTS):
            reason = Reason("ambiguous_filter_number", "{text} could be {text}0 or {large}.")
            bound = reason.bind(text=text, large=str(found[-1]))
            raise RefusalError(joined(bound, Words("Type one of those.")), Cause.INPUT)
        return found[-1] * scale * sign

    def _peek(self, ahead: int = 0) -> str:
        return str(self._tokens[ahead]) if ahead < len(self._tokens) else ""

    def _take(self) -> str:
        return str(self._tokens.popleft()) if self._tokens else ""

    def _skip(self, *words: str) -> bool:
        """Take the next token if it is one of these, and return whether it was."""
        return self._peek() in words and bool(self._take())


def _cost(test: Test) -> int:
    figures = [*Figure]
    sides = (test.left, test.right)
    return max(figures.index(side) if isinstance(side, Figure) else 0 for side in sides)


def _unknown(word: str) -> RefusalError:
    if not word:
        return _bad(Reason("filter_unfinished", "The filter ends too soon."))
    reason = Reason("bad_filter_word", "“{word}” does not belong there in a filter.")
    return _bad(reason.bind(word=word.lower()[:40]))


def _bad(reason: Reason) -> RefusalError:
    return RefusalError(joined(reason, Words(EXAMPLE)), Cause.INPUT)
