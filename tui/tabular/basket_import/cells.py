"""The cells of a basket's file. Each reader raises `RefusalError`."""

import re
from decimal import Decimal

from tui.core.text import clean, fold
from tui.domain.orders import line_values, order_line
from tui.domain.orders.basket import WEIGHT_SLACK
from tui.domain.orders.line_values import wrong
from tui.domain.orders.number_input import readings
from tui.domain.orders.order import OrderType, Side, TradeType
from tui.domain.orders.reasons import Percent, Reason
from tui.domain.orders.request import RequestedPrice, Size
from tui.domain.reference.instruments import traded_code
from tui.domain.user.watchlists import read_symbol
from tui.tabular.rows import TypedCell

_SHORT = ("SHORT", "SELL SHORT", "SHORT SELL", "ACIGA SAT", "ACIGA SATIS", "SAT ACIGA")
_COVER = ("COVER", "BUY COVER", "BUY TO COVER", "KAPAMA", "AL KAPAMA")
_DEALINGS = dict.fromkeys(_SHORT, TradeType.SHORT) | dict.fromkeys(_COVER, TradeType.COVER)
_SIDES = {
    **dict.fromkeys(("BUY", "B", "AL", "A", "ALIS", "ALIM", *_COVER), Side.BUY),
    **dict.fromkeys(("SELL", "S", "SAT", "SATIS", "SATIM", *_SHORT), Side.SELL),
}
_UNPRICED = {fold(word): kind for word, kind in order_line.UNPRICED.items()}
_TYPED_NUMBER = re.compile(r"\d{1,12}(?:\.\d{1,30})?(?:e-\d\d)?", re.ASCII)
_ZERO_DECIMALS = re.compile(r"(?<=\d)[.,]00?$")
_ONE_GROUP = re.compile(r"\d{1,3}([.,])\d{3}", re.ASCII)
_DECIMAL_SIGN = re.compile(r"\d([.,])(?:\d\d?|\d{4,})(?![\d.,])", re.ASCII)


def _typed(text: str) -> Decimal | None:
    """Return a workbook's number, without a float's noise."""
    is_number = isinstance(text, TypedCell) and _TYPED_NUMBER.fullmatch(text)
    return Decimal(f"{round(Decimal(text), 8).normalize():f}") if is_number else None


def _bare(text: str) -> str:
    return re.sub(r"[\s'’]", "", fold(text)).replace("₺", "TL").replace("TRY", "TL")


def is_side(text: str) -> bool:
    return fold(text) in _SIDES


def side(text: str) -> Side:
    if not is_side(text):
        reason = Reason("basket_bad_side", "“{text}” is no side. Write buy or sell (al, sat).")
        raise wrong(reason, text=clean(text))
    return _SIDES[fold(text)]


def dealing(text: str) -> TradeType:
    """Return the trade type that a side's cell gives."""
    return _DEALINGS.get(fold(text), TradeType.NORMAL)


def symbol(text: str) -> str:
    return traded_code(read_symbol(fold(text).removeprefix("BIST:").removesuffix(".IS")))


def decimal_signs(prices: list[str]) -> set[str]:
    """Return the signs that these cells plainly use for decimals."""
    texts = (price for price in prices if not isinstance(price, TypedCell))
    return {found[1] for text in texts if (found := _DECIMAL_SIGN.search(text))}


def size(text: str, signs: set[str]) -> Size:
    """Read a quantity. `signs` are the file's decimal signs, which cannot also group thousands."""
    if (number := _typed(text)) is not None:
        # Four places, so that 1.125 is not taken for a thousand and more.
        return line_values.read_size(f"{number:f}" if number % 1 == 0 else f"{number:.4f}")
    word = _bare(text)
    if (grouped := _ONE_GROUP.fullmatch(word)) and grouped[1] in signs:
        reason = Reason(
            "basket_ambiguous_lots",
            "“{text}” could have decimals, as the prices do, or thousands. Write only its digits.",
        )
        raise wrong(reason, text=word)
    return line_values.read_size(_ZERO_DECIMALS.sub("", word))


def price(text: str) -> tuple[RequestedPrice | None, OrderType]:
    if number := _typed(text):
        return number, OrderType.LIMIT
    if (word := _bare(text)) in _UNPRICED:
        return None, _UNPRICED[word]
    return line_values.read_price(word.removeprefix("TL")), OrderType.LIMIT


def weight(text: str) -> Decimal:
    """Read a weight's number. `in_percent` settles its unit."""
    number = _typed(text)
    word = _bare(text)
    found = readings(word.strip("%")) if number is None else [number]
    if not found or found[0] > 100:
        reason = Reason("basket_bad_weight", "“{text}” is no weight. Write one from 0% to 100%.")
        raise wrong(reason, text=clean(text))
    return found[0]


def in_percent(cells: list[tuple[int, str]]) -> list[Decimal]:
    """Read a column of weights, by line. Fractions are known by adding up to 1."""
    numbers = [weight(text) for _line, text in cells]
    total = sum(numbers, Decimal(0))
    has_signs = any("%" in text and weight(text) for _line, text in cells)
    if not has_signs and abs(total * 100 - 100) <= WEIGHT_SLACK and max(numbers) < 1:
        return [number * 100 for number in numbers]
    is_whole = abs(total - 100) <= WEIGHT_SLACK
    for (line, text), number in zip(cells, numbers, strict=True):
        # Among plain numbers above 1, a plain 1 is hardly the whole account.
        is_small = 0 < number < 1 or (number == 1 and max(numbers) == 1)
        if is_small and "%" not in text and not is_whole:
            reason = Reason(
                "basket_ambiguous_weight",
                "The weight “{text}” on line {line} could be {small} or {large}. Write it as text "
                "ending in %, or add a row for cash so that the weights add up to the whole.",
            )
            small, large = Percent(number), Percent(number * 100)
            raise wrong(reason, text=clean(text), line=line, small=small, large=large)
    if total > 100 + WEIGHT_SLACK:
        reason = Reason("basket_overweight", "The weights add up to {total}. Lower them to 100%.")
        raise wrong(reason, total=Percent(total))
    return numbers


def cash(text: str) -> Decimal:
    """Read an amount of lira, which may be 0."""
    word = _bare(text).removeprefix("TL").removesuffix("TL")
    return Decimal(0) if word == "0" else line_values.read_size(f"{word}TL").amount
