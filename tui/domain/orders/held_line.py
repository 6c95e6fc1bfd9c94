"""The clauses of an order line that Tahta holds itself: stops and take-profits."""

import re

from tui.core.text import clean, fold
from tui.domain.orders.line_values import (
    Incomplete,
    read_price,
    wrong,
)
from tui.domain.orders.number_input import read_lots, readings, without_thousands
from tui.domain.orders.reasons import Reason
from tui.domain.orders.request import (
    MAX_TARGETS,
    MAX_TICKS,
    HeldClauses,
    RequestedPrice,
)
from tui.domain.orders.triggers import Distance, TriggerSource

CLAUSES = {
    "stop": "stop", "trail": "trail", "tp": "tp", "sl": "sl", "maker": "maker",
    "underlying": "underlying", "iz": "trail", "ka": "tp", "zd": "sl", "yapıcı": "maker",
    "dayanak": "underlying", "rest": "rest", "sırada": "rest", "be": "be", "başabaş": "be",
    "queue": "queue", "kuyruk": "queue",
}  # fmt: skip
FOLDED_CLAUSES = {fold(word): clause for word, clause in CLAUSES.items()}
_VALUES = {
    "stop": (1, 2), "sl": (1, 2), "trail": (1, 1), "tp": (1, MAX_TARGETS), "queue": (1, 2),
    "be": (0, 1), "rest": (0, 0), "maker": (0, 0), "underlying": (0, 0),
}  # fmt: skip
"""The fewest and the most values that each clause takes."""
_TICKS = re.compile(r"([0-9]+)(?:T|TICKS?|KADEME)")


def names_target(text: str) -> bool:
    """Whether the text is the word for a take-profit, which in a form stands for a bare `be`."""
    return FOLDED_CLAUSES.get(fold(text)) == "tp"


def read_held(clauses: dict[str, list[str]], *, is_bracket: bool) -> HeldClauses:
    """Read the clauses, each given with its values. Raises `RefusalError` or `Incomplete`."""
    for clause, values in clauses.items():
        fewest, most = _VALUES[clause]
        if len(values) < fewest:
            raise Incomplete(
                Reason("clause_number_missing", "Give the number after {word}.").bind(word=clause)
            )
        if len(values) > most:
            reason = Reason("clause_too_long", "“{text}” does not belong after {word}.")
            raise wrong(reason, text=clean(values[most]).lower(), word=clause)
    if "queue" in clauses:
        return _read_queue(clauses, is_bracket=is_bracket)
    stops = [clause for clause in ("stop", "sl", "trail") if clause in clauses]
    bases = [TriggerSource(clause) for clause in ("maker", "underlying") if clause in clauses]
    if len(stops) > 1 or len(bases) > 1 or (bases and not stops):
        raise wrong(
            Reason(
                "clauses_conflict",
                "Give one of stop, sl and trail, and after it maker or underlying at most.",
            )
        )
    if is_bracket and stops == ["stop"]:
        raise wrong(
            Reason(
                "stop_after_price",
                "For a stop-limit, type stop 64 63.80. Behind a priced order, type sl 64.",
            )
        )
    prices = clauses.get("stop") or clauses.get("sl", [])
    if bases == [TriggerSource.UNDERLYING] and len(prices) < 2:
        raise wrong(
            Reason(
                "underlying_stop_needs_limit",
                "A stop on the underlying needs its own limit: stop 64 0.15 underlying",
            )
        )
    _require_companions(clauses, has_stop=bool(stops))
    targets = [_read_trigger(word) for word in clauses.get("tp", ())]
    return HeldClauses(
        is_bracket,
        stop=_read_trigger(prices[0]) if prices else None,
        limit=read_price(prices[1]) if len(prices) > 1 else None,
        trail=_read_trail(clauses["trail"][0]) if "trail" in clauses else None,
        target=targets[0] if targets else None,
        basis=bases[0] if bases else TriggerSource.TRADES,
        further_targets=tuple(targets[1:]),
        rests="rest" in clauses,
        break_even=_read_trigger(clauses["be"][0]) if clauses.get("be") else None,
        break_even_at_target=clauses.get("be") == [],
    )


def _require_companions(clauses: dict[str, list[str]], *, has_stop: bool) -> None:
    """Refuse `rest` or `be` without the clause that it qualifies."""
    if "rest" in clauses and "tp" not in clauses:
        raise Incomplete(Reason("rest_needs_target", "rest goes with a take-profit: tp 68 rest"))
    if "be" not in clauses:
        return
    if not has_stop or "underlying" in clauses:
        raise Incomplete(
            Reason("break_even_needs_stop", "be moves a stop on the symbol itself: sl 65 be 67")
        )
    if not (clauses["be"] or "tp" in clauses):
        raise Incomplete(
            Reason(
                "break_even_needs_price",
                "Give the price that moves the stop, as in be 67, or add a take-profit.",
            )
        )


def _read_queue(clauses: dict[str, list[str]], *, is_bracket: bool) -> HeldClauses:
    if is_bracket or len(clauses) > 1:
        raise wrong(
            Reason(
                "queue_stands_alone",
                "queue takes the place of the price, with no other stop: sell all GARAN queue 500k",
            )
        )
    lots, *limit = clauses["queue"]
    return HeldClauses(
        is_bracket=False,
        limit=read_price(limit[0]) if limit else None,
        queue=read_lots(without_thousands(lots)),
    )


def _read_trigger(word: str) -> RequestedPrice | Distance:
    if match := _TICKS.fullmatch(word):
        if not 0 < int(match[1]) <= MAX_TICKS:
            reason = Reason("bad_tick_distance", "A distance in ticks is from 1t to 999t.")
            raise wrong(reason)
        return Distance(ticks=int(match[1]))
    return _read_distance(word) if "%" in word else read_price(word)


def _read_trail(word: str) -> int | Distance:
    if "%" in word:
        return _read_distance(word)
    word = match[1] if (match := _TICKS.fullmatch(word)) else word
    if not (re.fullmatch(r"[0-9]{1,3}", word) and int(word)):
        raise wrong(Reason("bad_trail", "trail counts ticks, from 1 to 999."))
    return int(word)


def _read_distance(word: str) -> Distance:
    # No distance reaches 100%, so 1.250% has one reading.
    found = readings(word[1:] if word.startswith("%") else word.removesuffix("%"))
    if not (found and 0 < found[0] < 100):
        reason = Reason(
            "bad_distance", "“{text}” is not a distance. Type it like 2%: below 100, with no sign."
        )
        raise wrong(reason, text=clean(word).lower())
    return Distance(found[0])
