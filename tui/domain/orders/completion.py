"""Completion of the order line's last word."""

from collections.abc import Callable, Iterable

from tui.core.text import fold
from tui.domain.orders.algo_line import ALGO_WORDS
from tui.domain.orders.line_values import REFERENCES
from tui.domain.orders.order_line import (
    MODIFIERS,
    SIDES,
    UNPRICED,
    is_order,
    price_for_symbol,
    words_of,
)
from tui.domain.reference.instruments import traded_code


def completions(
    line: str,
    codes_starting: Callable[[str], Iterable[str]],
    offered: Iterable[str],
    *,
    has_default: bool = False,
) -> list[str]:
    """Whole lines that complete the last word. `offered` are the English words on offer.

    With `has_default` the symbol may be left out."""
    head, space, begun = line.rpartition(" ")
    place = len(words_of(head)) + bool(has_default and price_for_symbol(head))
    allowed = set(offered)
    prefix = fold(begun)
    prices = [*REFERENCES, *(word for word, kind in UNPRICED.items() if kind in allowed)]
    prices += ["stop", "trail", "queue", "kuyruk"]
    choices: list[str] = []
    if place == 0:
        choices = [*SIDES, *codes_starting(prefix)] if begun else []
    elif not is_order(head + space):
        return []
    elif place == 2:
        market, colon, start = prefix.rpartition(":")
        named = (market + colon + code for code in codes_starting(start))
        choices = [symbol for symbol in named if ":" not in traded_code(symbol)]
        choices += prices if has_default and begun else []
    elif place == 3:
        choices = prices
    elif place > 3:
        choices = [word for word, meaning in MODIFIERS.items() if meaning in allowed]
        choices += ["tp", "sl", "trail", "maker", "underlying", "rest", "be"]
        choices += ["sırada", "başabaş"] if begun else []
        choices += ALGO_WORDS if begun else ["twap", "iceberg", "at"]
    return [f"{head}{space}{word} " for word in choices if fold(word).startswith(prefix)]
