"""The ticket's fields, and the order line that they spell."""

from typing import TypeVar

from tui.domain.orders import (
    DEALING_NAMES,
    DURATION_NAMES,
    SIDE_NAMES,
    TYPE_NAMES,
    Dealing,
    Duration,
    OrderType,
    Side,
)
from tui.domain.text import N_, _
from tui.domain.verdicts import Offer
from tui.ui.editor import Editor

T = TypeVar("T")
LABELS = {
    "side": N_("Side"),
    "symbol": N_("Symbol"),
    "lots": N_("Lots"),
    "price": N_("Price"),
    "type": N_("Type"),
    "duration": N_("Valid"),
    "until": N_("Until"),
    "dealing": N_("Dealing"),
    "evening": N_("Evening"),
}
JOIN_THE_QUEUE = {Side.BUY: "bid", Side.SELL: "ask"}


class TicketForm:
    def __init__(self, symbol: str | None, side: Side = Side.BUY) -> None:
        self.side = side
        self.type = OrderType.LIMIT
        self.duration = Duration.DAY
        self.dealing = Dealing.NORMAL
        self.evening = False
        self.editors = {
            "symbol": Editor(symbol or ""),
            "lots": Editor("1"),
            "price": Editor(JOIN_THE_QUEUE[side]),
            "until": Editor(),
        }

    def fields(self, offer: Offer) -> list[str]:
        """A choice that is no longer on offer stays in sight, to be refused and not dropped."""
        shown = {
            "price": self.type is OrderType.LIMIT,
            "type": len({*offer.types, self.type, OrderType.LIMIT}) > 1,
            "duration": len({*offer.durations, self.duration, Duration.DAY}) > 1,
            "until": self.duration is Duration.UNTIL,
            "dealing": len({*offer.dealings, self.dealing, Dealing.NORMAL}) > 1,
            "evening": offer.evening or self.evening,
        }
        return [field for field in LABELS if shown.get(field, True)]

    def choice(self, field: str) -> str:
        return {
            "side": _(SIDE_NAMES[self.side]),
            "type": _(TYPE_NAMES[self.type]),
            "duration": _(DURATION_NAMES[self.duration]),
            "dealing": _(DEALING_NAMES[self.dealing]),
            "evening": _("yes") if self.evening else _("no"),
        }[field]

    def cycle(self, field: str, places: int, offer: Offer) -> None:
        match field:
            case "side":
                price = self.editors["price"]
                if price.text == JOIN_THE_QUEUE[self.side]:
                    price.set(JOIN_THE_QUEUE[self.side.opposite])
                self.side = self.side.opposite
            case "type":
                self.type = _next(self.type, offer.types or (OrderType.LIMIT,), places)
            case "duration":
                self.duration = _next(self.duration, offer.durations or (Duration.DAY,), places)
            case "dealing":
                self.dealing = _next(self.dealing, offer.dealings or (Dealing.NORMAL,), places)
            case "evening":
                self.evening = offer.evening and not self.evening

    def first_empty(self) -> str | None:
        needed = ["lots", "symbol"]
        needed += ["price"] if self.type is OrderType.LIMIT else []
        needed += ["until"] if self.duration is Duration.UNTIL else []
        return next((field for field in needed if not self.editors[field].text), None)

    def line(self) -> str:
        """It ends at the first empty field, so that no word is read as another field's."""
        typed = {field: editor.text for field, editor in self.editors.items()}
        words = [self.side.value, typed["lots"], typed["symbol"]]
        words.append(typed["price"] if self.type is OrderType.LIMIT else self.type.value)
        words += [self.duration.value] if self.duration is not Duration.DAY else []
        words += [typed["until"]] if self.duration is Duration.UNTIL else []
        words += ["evening"] if self.evening else []
        words += [self.dealing.value] if self.dealing is not Dealing.NORMAL else []
        return " ".join(words[: words.index("")] if "" in words else words)


def step_lots(lots: int, places: int) -> int:
    """1, 2 … 10, 20 … 100, 200: a step of the leading digit."""
    unit: int = 10 ** (len(str(max(lots - (places < 0), 1))) - 1)
    return max(lots + places * unit, 1)


def _next(current: T, choices: tuple[T, ...], places: int) -> T:
    if current not in choices:
        return choices[0]
    return choices[(choices.index(current) + places) % len(choices)]
