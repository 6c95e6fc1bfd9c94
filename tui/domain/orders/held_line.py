"""The clauses of an order line that Tahta holds itself: stops and take-profits."""

import re

from tui.core.text import clean, fold
from tui.domain.orders.line_values import (
    Incomplete,
    read_price,
    wrong,
)
from tui.domain.orders.number_input import readings
from tui.domain.orders.reasons import Reason
from tui.domain.orders.request import (
    Distance,
    HeldClauses,
    RequestedPrice,
)
from tui.domain.orders.triggers import TriggerSource

CLAUSES = {
    "stop": "stop", "trail": "trail", "tp": "tp", "sl": "sl", "maker": "maker",
    "underlying": "underlying", "iz": "trail", "ka": "tp", "zd": "sl", "yapıcı": "maker",
    "dayanak": "underlying",
}  # fmt: skip
FOLDED_CLAUSES = {fold(word): clause for word, clause in CLAUSES.items()}


def read_held(clauses: dict[str, list[str]], *, is_bracket: bool) -> HeldClauses:
    for clause, values in clauses.items():
        most = {"stop": 2, "sl": 2, "maker": 0, "underlying": 0}.get(clause, 1)
        if most and not values:
            raise Incomplete(
                Reason("clause_number_missing", "Give the number after {word}.").bind(word=clause)
            )
        if len(values) > most:
            reason = Reason("clause_too_long", "“{text}” does not belong after {word}.")
            raise wrong(reason, text=clean(values[most]).lower(), word=clause)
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
    return HeldClauses(
        is_bracket,
        stop=_read_trigger(prices[0]) if prices else None,
        limit=read_price(prices[1]) if len(prices) > 1 else None,
        trail=_read_trail(clauses["trail"][0]) if "trail" in clauses else None,
        target=_read_trigger(clauses["tp"][0]) if "tp" in clauses else None,
        basis=bases[0] if bases else TriggerSource.TRADES,
    )


def _read_trigger(word: str) -> RequestedPrice | Distance:
    return _read_distance(word) if "%" in word else read_price(word)


def _read_trail(word: str) -> int | Distance:
    if "%" in word:
        return _read_distance(word)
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
