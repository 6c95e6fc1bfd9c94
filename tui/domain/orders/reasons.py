"""Reasons: sentences that travel as a code and parameters, and are worded where they are shown.

The engine and its clients may differ in language, so the engine words nothing that it refuses:

    Reason("size_out_of_range", "That comes to {lots} lots.").bind(lots=Lots(lots))

`str()` of a reason, or of a parameter, gives it in the language of the process that asks.
"""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import Self

from msgspec import Struct
from msgspec.structs import replace

from tui.core import formatting
from tui.core.text import _, lower, ngettext
from tui.domain.orders.order import OrderSpec
from tui.domain.status import Staleness


class Price(Struct, frozen=True, tag="Price"):
    """A price, which is never rounded."""

    value: Decimal | None
    decimals: int = 2

    def __str__(self) -> str:
        return formatting.price(self.value, self.decimals)


class Number(Struct, frozen=True, tag="Number"):
    """Money or a ratio, which is rounded."""

    value: Decimal | None
    decimals: int = 2

    def __str__(self) -> str:
        return formatting.number(self.value, self.decimals)


class Percent(Struct, frozen=True, tag="Percent"):
    """A percentage."""

    value: Decimal | None
    decimals: int = 2

    def __str__(self) -> str:
        return formatting.percent(self.value, self.decimals)


class Lots(Struct, frozen=True, tag="Lots"):
    """A number of lots."""

    value: int | None

    def __str__(self) -> str:
        return formatting.lots(self.value)


class Day(Struct, frozen=True, tag="Day"):
    """A date."""

    value: date | None

    def __str__(self) -> str:
        return formatting.day(self.value)


class Duration(Struct, frozen=True, tag="Duration"):
    """A length of time."""

    seconds: float

    def __str__(self) -> str:
        return formatting.duration(self.seconds)


class Digits(Struct, frozen=True, tag="Digits"):
    """A number spelled out digit for digit, as `1.2500`. Only its decimal mark changes."""

    english: str

    def __str__(self) -> str:
        return formatting.localised(self.english)


class Terms(Struct, frozen=True, tag="Terms"):
    """An order's terms, such as BUY 100 GARAN @ 66.15."""

    value: OrderSpec
    decimals: int = 2

    def __str__(self) -> str:
        return self.value.describe(self.decimals)


class Stale(Struct, frozen=True, tag="Stale"):
    """Why prices cannot be trusted."""

    value: Staleness

    def __str__(self) -> str:
        return str(self.value)


class Words(Struct, frozen=True, tag="Words"):
    """Part of a reason that needs no code of its own: a clause, advice, or the name of a status."""

    template: str
    params: dict[str, "Param"] = {}

    def bind(self, **params: "Param") -> Self:
        return replace(self, params=self.params | params)

    def __str__(self) -> str:
        return _(self.template).format_map(self.params)


class Lowered(Struct, frozen=True, tag="Lowered"):
    """Words that are put in lower case after translation."""

    words: Words

    def __str__(self) -> str:
        return lower(str(self.words))


class Listed(Struct, frozen=True, tag="Listed"):
    """Several parameters, one after another."""

    items: tuple["Param", ...]
    separator: str | Words

    def __str__(self) -> str:
        return str(self.separator).join(map(str, self.items))


class Reason(Struct, frozen=True, tag="Reason"):
    """Why something was refused, or what a confirmation warns of."""

    code: str
    """For programs: snake_case, written once in the source, and never changed once released."""
    template: str
    """The English sentence, which is also its key in the catalogue."""
    plural: str | None = None
    """The sentence for when the parameter `count` is not one."""
    params: dict[str, "Param"] = {}

    def bind(self, **params: "Param") -> Self:
        return replace(self, params=self.params | params)

    def __str__(self) -> str:
        if self.plural and isinstance(count := self.params["count"], int):
            template = ngettext(self.template, self.plural, count)
        else:
            template = _(self.template)
        # A sentence may end with the broker's own words, of which there may be none.
        return template.format_map(self.params).rstrip()

    def __hash__(self) -> int:
        return hash(self.code)


Figure = int | float | Price | Number | Percent | Lots | Day | Duration | Digits
Param = str | Figure | Terms | Stale | Words | Lowered | Listed | Reason
"""A `str` is shown as it is: a symbol, a name, or a broker's own words."""


def either(choices: Iterable[Param]) -> Listed:
    return Listed(tuple(choices), Words(" or "))


def quoted(code: str, text: Param) -> Reason:
    """A reason that was worded elsewhere, such as by a broker or in a stored order."""
    return Reason(code, template="{text}").bind(text=text)


def joined(*parts: Param, separator: str = " ") -> Reason:
    """Several sentences as one reason, which has the code of the first reason among them."""
    code = next(part.code for part in parts if isinstance(part, Reason))
    return quoted(code, Listed(parts, separator))


def words_in(error: BaseException) -> Param:
    """What an exception says, still untranslated if it was raised with `Words` or a `Reason`."""
    first = error.args[0] if error.args else None
    return first if isinstance(first, Words | Reason) else str(error)


# Reasons that several modules need. Every other one is written where it is given.
ACCOUNT_UNREADABLE = Reason("account_unreadable", "{name}: {why}")
AT_EXPIRY_WARNING = Reason("action_needed_at_expiry", template="{headline}: {text}")
BAD_FIELD = Reason("bad_request", "The order's {field} cannot be {value} here. Correct it.")
EXIT_PARTLY_BLOCKED = Reason(
    "exit_partly_blocked", "It could not close {lots} of its lots now: {why}."
)
NOT_ENOUGH_TO_SELL = Reason(
    "not_enough_to_sell", "You can sell {free} {symbol}. Sell less, or add short for a short sale."
)
NOTHING_TO_AMEND = Reason("nothing_to_amend", "Nothing would change. Give a new price or quantity.")
OFF_TICK = Reason("off_tick", "{price} is not on a tick. Use {prices}.")
NO_POSITION = Reason("no_position", "There is no position here.")
NOT_LIVE = Reason("prices_not_live", "This key needs live prices, not stale or delayed ones.")
POSITION_MOVED = Reason("position_moved", "The position has changed. Look again.")
POSITIONS_UNREAD = Reason(
    "positions_unread", "The broker's positions have not been read. Try again shortly."
)
