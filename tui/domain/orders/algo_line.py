"""The order line's algorithms: `twap 30m slices 10`, `iceberg 500` and `at 10:30`."""

import re
from collections import deque
from datetime import time

from tui.core.text import clean, fold
from tui.domain.orders.line_values import Incomplete, wrong
from tui.domain.orders.number_input import read_lots, without_thousands
from tui.domain.orders.reasons import Reason
from tui.domain.orders.request import MAX_TWAP_SECONDS, AlgoClauses
from tui.domain.orders.slicing import MAX_SLICES

ALGO_WORDS = {
    "twap": "twap", "slices": "slices", "iceberg": "iceberg", "at": "at",
    "dilim": "slices", "buzdağı": "iceberg", "saat": "at",
}  # fmt: skip
_WORDS = {fold(word): clause for word, clause in ALGO_WORDS.items()}
_SECONDS_IN = {
    **dict.fromkeys(("S", "SEC", "SECONDS", "SN", "SANIYE"), 1),
    **dict.fromkeys(("M", "MIN", "MINUTE", "MINUTES", "DK", "DAKIKA"), 60),
    **dict.fromkeys(("H", "HOUR", "HOURS", "SA", "SAAT"), 3600),
}
_SPAN_PART = r"([0-9]{1,5})([A-Z]+)"
_TIME = re.compile(r"([01]?[0-9]|2[0-3])[:.]([0-5][0-9])(?:[:.]([0-5][0-9]))?")
_EXAMPLES = {"twap": "30m", "slices": "10", "iceberg": "500", "at": "10:30"}


def take_algo(words: list[str]) -> tuple[AlgoClauses | None, list[str]]:
    """Read the algorithm in the words after the symbol. Returns it and the other words."""
    values: dict[str, str] = {}
    others = []
    rest = deque(words)
    while rest:
        word = rest.popleft()
        if (clause := _WORDS.get(word)) is None:
            others.append(word)
            continue
        if not others:
            reason = Reason(
                "algo_price_missing",
                "The price comes straight after the symbol, and is the worst that you accept: "
                "buy 1000 GARAN 66.15 twap 30m",
            )
            raise wrong(reason)
        if clause in values:
            reason = Reason("algo_word_repeated", "{word} is there twice. Keep one.")
            raise wrong(reason, word=word.lower())
        if not rest:
            reason = Reason("algo_value_missing", "Go on, such as: {word} {example}")
            raise Incomplete(reason.bind(word=clause, example=_EXAMPLES[clause]))
        values[clause] = _take_span(rest) if clause == "twap" else rest.popleft()
    return _clauses(values) if values else None, others


def _take_span(rest: deque[str]) -> str:
    """Take a length of time, which may have spaces in it: `30 dk`, `1h 30m`."""
    span = rest.popleft()
    while rest:
        is_unit = span[-1].isdigit() and rest[0] in _SECONDS_IN
        is_part = not span[-1].isdigit() and rest[0][0].isdigit()
        if not (is_unit or is_part):
            break
        span += rest.popleft()
    return span


def _clauses(values: dict[str, str]) -> AlgoClauses:
    if "twap" in values and "iceberg" in values:
        raise wrong(Reason("algos_conflict", "An order cannot be both a TWAP and an iceberg."))
    if "slices" in values and "twap" not in values:
        raise wrong(Reason("slices_without_twap", "Slices belong to a TWAP: twap 30m slices 10"))
    return AlgoClauses(
        seconds=_read_span(values["twap"]) if "twap" in values else None,
        slices=_read_slices(values["slices"]) if "slices" in values else None,
        shown=read_lots(without_thousands(values["iceberg"])) if "iceberg" in values else None,
        at=_read_time(values["at"]) if "at" in values else None,
    )


def _read_span(word: str) -> int:
    parts = re.findall(_SPAN_PART, word) if re.fullmatch(f"(?:{_SPAN_PART})+", word) else []
    if all(unit in _SECONDS_IN for _number, unit in parts):
        seconds = sum(int(number) * _SECONDS_IN[unit] for number, unit in parts)
        if 0 < seconds <= MAX_TWAP_SECONDS:
            return seconds
    reason = Reason(
        "bad_span", "“{text}” is not a length of time up to {hours}h. Type 90s, 30m or 1h30m."
    )
    raise wrong(reason, text=clean(word).lower(), hours=MAX_TWAP_SECONDS // 3600)


def _read_slices(word: str) -> int:
    if not (re.fullmatch(r"[0-9]{1,4}", word) and 0 < int(word) <= MAX_SLICES):
        reason = Reason("bad_slices", "A TWAP has from 1 to {most} slices.")
        raise wrong(reason, most=MAX_SLICES)
    return int(word)


def _read_time(word: str) -> time:
    if (match := _TIME.fullmatch(word)) is None:
        reason = Reason("bad_start_time", "“{text}” is not a time of day. Type it like 10:30.")
        raise wrong(reason, text=clean(word).lower())
    return time(int(match[1]), int(match[2]), int(match[3] or 0))
