"""Alerts, and the line in which one is typed, in English or Turkish."""

import operator
import re
from datetime import datetime
from decimal import Decimal
from enum import StrEnum
from typing import Literal

from msgspec import Struct

from tui.core import formatting
from tui.core.text import N_, _, clean, fold, pgettext
from tui.domain.market.limit_queue import Limit
from tui.domain.orders.number_input import choose_reading, readings
from tui.domain.orders.preview import Cause, RefusalError
from tui.domain.orders.reasons import Reason, Words, joined
from tui.domain.user.watchlists import read_symbol

MAX_ALERTS = 500
MAX_LINE = 200

Comparison = Literal[">", ">=", "<", "<="]
OPERATORS = {">": operator.gt, ">=": operator.ge, "<": operator.lt, "<=": operator.le}


class Measure(StrEnum):
    """The value that an alert watches."""

    PRICE = "price"
    CHANGE = "change"
    """In percent, from the previous close."""
    VOLUME = "volume"
    """The day's lots."""
    TURNOVER = "turnover"
    """The day's traded value, in lira."""
    QUEUE = "queue"
    """The lots that wait at either daily limit, which is 0 while the price is at neither."""
    CEILING_QUEUE = "ceiling_queue"
    FLOOR_QUEUE = "floor_queue"


QUEUE_LIMITS = {
    Measure.QUEUE: tuple(Limit),
    Measure.CEILING_QUEUE: (Limit.CEILING,),
    Measure.FLOOR_QUEUE: (Limit.FLOOR,),
}
"""The measures of a queue, each with the limits that it watches."""

_DESCRIPTIONS = {
    Measure.PRICE: N_("{symbol} {comparison} {level}"),
    Measure.CHANGE: N_("{symbol} change {comparison} {level}"),
    Measure.VOLUME: N_("{symbol} volume {comparison} {level}"),
    Measure.TURNOVER: N_("{symbol} turnover {comparison} {level}"),
    Measure.QUEUE: N_("{symbol} queue {comparison} {level}"),
    Measure.CEILING_QUEUE: N_("{symbol} ceiling queue {comparison} {level}"),
    Measure.FLOOR_QUEUE: N_("{symbol} floor queue {comparison} {level}"),
}
_TOTALS = {
    Measure.VOLUME: Reason(
        "bad_alert_volume", "Volume is whole lots, and only rises. Try: GARAN volume > 5m"
    ),
    Measure.TURNOVER: Reason(
        "bad_alert_turnover", "Turnover is whole lira, and only rises. Try: GARAN turnover > 500m"
    ),
}
"""The day's running totals, each with what to say of a level that it cannot cross."""
_BAD_QUEUE = Reason("bad_alert_queue", "A queue is whole lots, above zero. Try: GARAN queue < 500k")
EXAMPLES = N_(
    "Such as GARAN > 70, GARAN < -3%, GARAN > 5m lots, GARAN turnover > 500m TL "
    "or GARAN queue < 500k."
)


class Condition(Struct, frozen=True):
    """What an alert tests, such as GARAN's price > 70."""

    symbol: str
    measure: Measure
    comparison: Comparison
    level: Decimal

    def __post_init__(self) -> None:
        if not (self.level.is_finite() and abs(self.level.adjusted()) < 24):
            raise ValueError("the level is not a usable number")

    def is_met_by(self, value: Decimal) -> bool:
        return bool(OPERATORS[self.comparison](value, self.level))

    def written(self, value: Decimal, decimals: int = 2) -> str:
        """A value of its measure, for the screen. Lots and lira of turnover carry their unit."""
        if self.measure is Measure.CHANGE:
            return formatting.percent(value, signed=True)
        if self.measure is Measure.VOLUME or self.measure in QUEUE_LIMITS:
            return pgettext("alert", "{count} lots").format(count=formatting.lots(int(value)))
        if self.measure is Measure.TURNOVER:
            return f"{formatting.number(value, 0)} TL"
        return formatting.price(value, decimals)

    def describe(self, decimals: int = 2) -> str:
        return _(_DESCRIPTIONS[self.measure]).format(
            symbol=clean(self.symbol),
            comparison=self.comparison,
            level=self.written(self.level, decimals),
        )


class Alert(Struct, frozen=True):
    """A numbered alert, and whether it has fired."""

    number: int
    condition: Condition
    already_met: bool = False
    """The condition was true when armed, so it must turn false before it can fire."""
    fired_at: datetime | None = None
    fired_on: Decimal | None = None
    """The value that fired it."""

    @property
    def state(self) -> Literal["armed", "waiting", "fired"]:
        return "fired" if self.fired_at else "waiting" if self.already_met else "armed"


class SavedAlerts(Struct, frozen=True):
    """The contents of the alerts file."""

    alerts: tuple[Alert, ...] = ()
    last_number: int = 0
    """No number is used twice, so that an old one cannot remove a new alert."""


COMPARISONS: dict[str, Comparison] = {
    ">": ">", ">=": ">=", "=>": ">=", "≥": ">=", "<": "<", "<=": "<=", "=<": "<=", "≤": "<=",
    "ABOVE": ">", "OVER": ">", "USTU": ">", "UZERI": ">", "USTUNDE": ">", "UZERINDE": ">",
    "BELOW": "<", "UNDER": "<", "ALTI": "<", "ALTINDA": "<",
}  # fmt: skip
_MEASURES = {
    **dict.fromkeys(("PRICE", "LAST", "FIYAT", "SON"), Measure.PRICE),
    **dict.fromkeys(("CHANGE", "CHG", "DEGISIM", "YUZDE", "%"), Measure.CHANGE),
    **dict.fromkeys(("VOLUME", "VOL", "HACIM", "MIKTAR", "LOT", "LOTS", "ADET"), Measure.VOLUME),
    **dict.fromkeys(("TURNOVER", "TUTAR", "CIRO"), Measure.TURNOVER),
}
_QUEUE = {"QUEUE", "KUYRUK", "KUYRUGU"}
_LIMITS = {
    **dict.fromkeys(("CEILING", "TAVAN"), Measure.CEILING_QUEUE),
    **dict.fromkeys(("FLOOR", "TABAN"), Measure.FLOOR_QUEUE),
}
_LOTS = {"MIKTAR", "LOT", "LOTS", "ADET"}
_LIRA = {"TL", "LIRA", "TRY", "₺"}
SCALES = {
    **dict.fromkeys(("K", "BIN"), 10**3),
    **dict.fromkeys(("M", "MN", "MILYON", "MILLION"), 10**6),
    **dict.fromkeys(("MR", "MILYAR", "BN", "BILLION"), 10**9),
}
_SYMBOL = re.compile(r"[^\s<>=≥≤%]*")
_TOKEN = re.compile(r"[<>=≥≤]+|[\d.,]+|[A-Z]+|\S", re.ASCII)
SIGNS = {"+": 1, "-": -1, "−": -1}


class TypedAlert(Struct, frozen=True):
    """A parsed alert line, whose level and direction may still need market data to resolve."""

    symbol: str
    measure: Measure
    comparison: Comparison | None
    number: str
    factor: int
    unit_assumed: bool = False
    """`hacim` came with no unit. It counts lots, though the screen's Hacim is lira."""

    def condition(
        self, last: Decimal | None, limits: tuple[Decimal | None, Decimal | None]
    ) -> Condition:
        """Resolve the alert against the last price and the day's limits."""
        level = self._level(limits) * self.factor
        if self.measure in _TOTALS and (level != int(level) or self.comparison in _BELOW):
            raise _bad(_TOTALS[self.measure])
        if self.measure in QUEUE_LIMITS and (level != int(level) or level <= 0):
            raise _bad(_BAD_QUEUE)
        if self.measure is not Measure.CHANGE and level <= 0:
            raise _bad(
                Reason(
                    "alert_level_not_positive",
                    "A price or a volume is above zero. For a fall, try: GARAN < -3%",
                )
            )
        return Condition(
            self.symbol,
            self.measure,
            self.comparison or self._default_comparison(level, last),
            level,
        )

    def _level(self, limits: tuple[Decimal | None, Decimal | None]) -> Decimal:
        found = readings(self.number)
        if self.measure is Measure.CHANGE:
            return found[0]
        if self.measure in _COUNTED and abs(self.factor) == 1:
            return found[-1]
        try:
            is_price = self.measure is Measure.PRICE
            return choose_reading(self.number, *(limits if is_price else (None, None)))
        except RefusalError as error:
            raise _bad(error.refusal.reason) from None

    def _default_comparison(self, level: Decimal, last: Decimal | None) -> Comparison:
        """With no comparison, an alert is for reaching its level, or a queue's falling below it."""
        if self.measure in QUEUE_LIMITS:
            return "<"
        start = last if self.measure is Measure.PRICE else 0
        if start is None or start == level:
            raise _bad(Reason("alert_direction_missing", "Say which way: above or below, > or <."))
        return ">=" if level > start else "<="


_BELOW = ("<", "<=")
_COUNTED = {*_TOTALS, *QUEUE_LIMITS}


def read_alert(line: str) -> TypedAlert:
    """Parse an alert line.

    The symbol comes first, and the rest in any order: `GARAN > 70`, `garan 70,5 üstü`.
    """
    typed = clean(line[:MAX_LINE])
    text = fold(typed)
    head = _SYMBOL.match(text)
    symbol = head[0] if head else ""
    tokens = [token for token in _TOKEN.findall(text[len(symbol) :]) if token.strip()]
    numbers = [token for token in tokens if readings(token)]
    comparisons = [COMPARISONS[token] for token in tokens if token in COMPARISONS]
    words = set(tokens)
    measures = _measures(words)
    scales = [SCALES[token] for token in tokens if token in SCALES]
    signs = [SIGNS[token] for token in tokens if token in SIGNS]
    measure = next(iter(measures), Measure.PRICE)
    known = {*numbers, *COMPARISONS, *_MEASURES, *SCALES, *SIGNS, *_LIRA, *_QUEUE, *_LIMITS}
    if (
        len(line) > MAX_LINE
        or not (symbol and len(numbers) == 1)
        or max(map(len, (comparisons, measures, scales, signs))) > 1
        or (scales and measure not in _COUNTED)
        or (words & _LIRA and measure is Measure.CHANGE)
        or words - known
    ):
        reason = Reason("bad_alert", "“{line}” is not an alert.").bind(line=typed[:40])
        raise _bad(joined(reason, Words(EXAMPLES)))
    factor = next(iter(scales), 1) * next(iter(signs), 1)
    comparison = comparisons[0] if comparisons else None
    unit_assumed = measure is Measure.VOLUME and "HACIM" in words and not words & _LOTS
    return TypedAlert(read_symbol(symbol), measure, comparison, numbers[0], factor, unit_assumed)


def _measures(words: set[str]) -> set[Measure]:
    """The measures that a line names. A volume in lira is turnover."""
    measures = {_MEASURES[word] for word in words if word in _MEASURES}
    if words & {*_QUEUE, *_LIMITS}:
        return _queue_measures(words, measures)
    if not (words & _LIRA or Measure.TURNOVER in measures):
        return measures
    if words & _LOTS:
        raise _bad(
            Reason(
                "alert_units_conflict",
                "Give lots or lira, not both: GARAN volume > 5m lots, or GARAN turnover > 500m TL.",
            )
        )
    if not measures and any(SCALES.get(word, 0) >= 10**6 for word in words):
        # No price is in millions of lira.
        return {Measure.TURNOVER}
    return {Measure.TURNOVER if one is Measure.VOLUME else one for one in measures}


def _queue_measures(words: set[str], others: set[Measure]) -> set[Measure]:
    # `GARAN tavan 72` more likely means a price than 72 lots.
    is_a_size = words & {*_QUEUE, *_LOTS, *SCALES}
    if (
        words & _LIRA
        or others - {Measure.VOLUME}
        or (others and not words & _LOTS)
        or not is_a_size
    ):
        raise _bad(_BAD_QUEUE)
    return {_LIMITS[word] for word in words if word in _LIMITS} or {Measure.QUEUE}


def _bad(reason: Reason) -> RefusalError:
    return RefusalError(reason, Cause.INPUT)
