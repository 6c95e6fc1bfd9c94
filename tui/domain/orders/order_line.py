"""The order line: a parser from one line of English or Turkish to an `OrderRequest`."""

import re
from datetime import date

from tui.core.text import clean, fold, is_turkish
from tui.domain.orders.algo_line import take_algo
from tui.domain.orders.held_line import FOLDED_CLAUSES, read_held
from tui.domain.orders.line_values import (
    REFERENCES,
    Incomplete,
    read_date,
    read_price,
    read_size,
    wrong,
)
from tui.domain.orders.order import OrderType, Side, TimeInForce, TradeType
from tui.domain.orders.preview import RefusalError
from tui.domain.orders.reasons import Reason, Words
from tui.domain.orders.request import (
    OrderRequest,
)
from tui.domain.reference.instruments import traded_code
from tui.domain.user.watchlists import read_symbol

MAX_LINE = 200
EVENING = "evening"

SIDES = {"buy": Side.BUY, "al": Side.BUY, "sell": Side.SELL, "sat": Side.SELL}
UNPRICED = {
    "market": OrderType.MARKET,
    "mtl": OrderType.MARKET_TO_LIMIT,
    "piyasa": OrderType.MARKET,
    "piyasadanlimite": OrderType.MARKET_TO_LIMIT,
}
MODIFIERS: dict[str, TimeInForce | TradeType | str] = {
    **{word.value: word for word in (*TimeInForce, *TradeType)},
    EVENING: EVENING,
    "gün": TimeInForce.DAY,
    "kie": TimeInForce.IOC,
    "gie": TimeInForce.FOK,
    "ikg": TimeInForce.GTC,
    "tarihli": TimeInForce.UNTIL,
    "açılış": TimeInForce.OPENING,
    "kapanış": TimeInForce.CLOSING,
    "seans": TimeInForce.SESSION,
    "dengeleyici": TimeInForce.CROSSING,
    "açığa": TradeType.SHORT,
    "güniçi": TradeType.SHORT_INTRADAY,
    "kapama": TradeType.COVER,
    "kredili": TradeType.CREDIT,
    "virman": TradeType.TRANSFER,
    "akşam": EVENING,
}
_UNITS = {"LOT", "LOTS", "ADET"}
_SHORT_SIDES = {"B": Side.BUY, "S": Side.SELL}

_SIDES = {fold(word): side for word, side in SIDES.items()} | _SHORT_SIDES
_UNPRICED = {fold(word): kind for word, kind in UNPRICED.items()}
_MODIFIERS = {fold(word): meaning for word, meaning in MODIFIERS.items()}
# The Turkish words come last in their tables.
_TURKISH_WORDS = {
    str(meaning): word for word, meaning in (REFERENCES | UNPRICED | MODIFIERS).items()
}


def word_for(meaning: str) -> str:
    """What to type for a price, a type, a duration or a dealing, in the user's language."""
    return _TURKISH_WORDS.get(meaning, meaning) if is_turkish() else meaning


def words_of(line: str) -> list[str]:
    """Split a line into folded words, with a size and its unit as one."""
    text = fold(" ".join(line[: MAX_LINE * 2].split()).replace("−", "-")).replace("₺", "TL")
    text = re.sub(r"(?<=\d) (TL|%)(?= |$)", r"\1", text.replace("@", " "))
    text = re.sub(r"(\d(?:K|BIN)) TL(?= |$)", r"\1TL", text)
    text = re.sub(r"(?<=[A-Z]) ?([+-]) ?(?=\d+(?: |$))", r"\1", text)
    words = text.split()
    return words[:2] + words[3:] if len(words) > 2 and words[2] in _UNITS else words


def is_order(line: str) -> bool:
    """Whether the line starts with buy or sell, in either language.

    A lone `b` or `s` may be the start of a symbol, so it counts only once a space follows."""
    words = words_of(line)
    return bool(words) and words[0] in _SIDES and fold(line.lstrip()) not in _SHORT_SIDES


def price_for_symbol(line: str) -> str | None:
    """The price or the clause that stands where an order's symbol belongs, if one does."""
    words = words_of(line)
    if len(line) > MAX_LINE or len(words) < 3 or words[0] not in _SIDES:
        return None
    word = words[2]
    if word not in _UNPRICED and word not in FOLDED_CLAUSES:
        try:
            read_price(word)
        except RefusalError:
            return None
    return word


def with_symbol(line: str, symbol: str) -> str:
    """The line with the symbol that it left out."""
    words = words_of(line)
    return " ".join([*words[:2], symbol, *words[2:]])


def symbol_in(line: str) -> str | None:
    """The symbol of an order line, even an unfinished one."""
    words = words_of(line)
    return traded_code(clean(words[2])) if is_order(line) and len(words) > 2 else None


def require_short(line: str) -> None:
    if len(line) > MAX_LINE:
        raise wrong(
            Reason("line_too_long", "An order line has at most {most} characters."), most=MAX_LINE
        )


def parse(line: str) -> OrderRequest:
    """Parse a line such as `buy 100 GARAN 66.15 ioc`. Raises `RefusalError` or `Incomplete`."""
    require_short(line)
    words = words_of(line)
    if not words or words[0] not in _SIDES:
        raise wrong(
            Reason(
                "side_missing", "An order starts with buy or sell (al, sat): buy 100 GARAN 66.15"
            )
        )
    if len(words) < 2:
        raise Incomplete(
            Reason(
                "size_missing", "Give the size: lots (100), money (25000tl), a share (50%) or all."
            )
        )
    side = _SIDES[words[0]]
    size = read_size(words[1])
    if len(words) < 3:
        raise Incomplete(Reason("symbol_missing", "Give the symbol, such as GARAN."))
    symbol = traded_code(read_symbol(words[2]))
    algo, rest = take_algo(words[3:])
    kind = OrderType.LIMIT
    price = None
    if priced := bool(rest) and rest[0] not in _MODIFIERS and rest[0] not in FOLDED_CLAUSES:
        kind = _UNPRICED.get(rest[0], OrderType.LIMIT)
        price = read_price(rest[0]) if kind is OrderType.LIMIT else None
    clauses, modifiers = _clauses(rest[1:] if priced else rest)
    if not (priced or clauses):
        raise Incomplete(
            Reason(
                "price_missing", "Give the price: a number, bid, ask, bid+1, or the word market."
            )
        )
    held = read_held(clauses, is_bracket=priced) if clauses else None
    return OrderRequest(side, size, symbol, price, kind, *_modifiers(modifiers), held, algo)


def _clauses(words: list[str]) -> tuple[dict[str, list[str]], list[str]]:
    """Each clause of a held order with its numbers, and the words that belong to none."""
    clauses: dict[str, list[str]] = {}
    others: list[str] = []
    taking = others
    for word in words:
        if word not in FOLDED_CLAUSES:
            taking = others if word in _MODIFIERS else taking
            taking.append(word)
        elif FOLDED_CLAUSES[word] in clauses:
            raise wrong(
                Reason("clause_repeated", "{word} is there twice. Keep one."), word=word.lower()
            )
        else:
            taking = clauses[FOLDED_CLAUSES[word]] = []
    return clauses, others


def _modifiers(words: list[str]) -> tuple[TimeInForce | None, date | None, bool, TradeType]:
    duration: TimeInForce | None = None
    dealing: TradeType | None = None
    until = None
    evening = False
    rest = iter(words)
    for word in rest:
        meaning = _MODIFIERS.get(word)
        if meaning is None:
            reason = Reason(
                "unknown_modifier", "“{text}” does not belong after the price. These do: {words}."
            )
            known = Words("ioc, fok, gtc, until DATE, evening, short, cover, credit, tp, sl")
            raise wrong(reason, text=clean(word).lower(), words=known)
        earlier = duration if isinstance(meaning, TimeInForce) else dealing
        if meaning == EVENING:
            evening = True
        elif earlier is not None:
            reason = Reason(
                "modifiers_conflict", "An order cannot be both {one} and {other}. Keep one."
            )
            raise wrong(reason, one=word_for(earlier), other=word_for(meaning))
        elif isinstance(meaning, TimeInForce):
            duration = meaning
        else:
            dealing = TradeType(meaning)
        if meaning is TimeInForce.UNTIL:
            if (day := next(rest, None)) is None:
                raise Incomplete(Reason("date_missing", "Give the last day, such as 2026-12-31."))
            until = read_date(day)
    return duration, until, evening, dealing or TradeType.NORMAL
