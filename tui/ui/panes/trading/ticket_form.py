"""The ticket's fields, and the order line that they spell."""

from typing import TypeVar

from tui.core.text import N_, _
from tui.domain.orders.held_line import names_target
from tui.domain.orders.line_values import REFERENCES
from tui.domain.orders.order import (
    SIDE_NAMES,
    TIME_IN_FORCE_NAMES,
    TRADE_TYPE_NAMES,
    TYPE_NAMES,
    OrderType,
    Side,
    TimeInForce,
    TradeType,
)
from tui.domain.orders.order_line import word_for
from tui.domain.orders.preview import AllowedOrderTypes
from tui.domain.orders.triggers import TriggerSource
from tui.ui.panes.trading import ticket_algo
from tui.ui.widgets.line_edit import LineEditor

T = TypeVar("T")
LABELS = {
    "side": N_("Side"),
    "symbol": N_("Symbol"),
    "lots": N_("Lots"),
    "price": N_("Price"),
    "held": N_("Stops"),
    "trigger": N_("Stop at"),
    "queue": N_("Queue under"),
    "limit": N_("Its limit"),
    "ticks": N_("Trail ticks"),
    "target": N_("Profit at"),
    "target2": N_("Then at"),
    "target3": N_("And at"),
    "rests": N_("It waits"),
    "break_even": N_("Break-even"),
    "basis": N_("Fires on"),
    "type": N_("Type"),
    "duration": N_("Valid"),
    "until": N_("Until"),
    "dealing": N_("Dealing"),
    "evening": N_("Evening"),
    **ticket_algo.LABELS,
}
PLACEHOLDERS = {
    "until": N_("YYYY-MM-DD"),
    "limit": N_("auto"),
    "break_even": N_("never"),
    **ticket_algo.PLACEHOLDERS,
}
"""What an empty field shows."""
HELD_NAMES = {
    "none": N_("none"),
    "stop": N_("stop"),
    "trail": N_("trailing"),
    "bracket": N_("bracket"),
    "exits": N_("TP and SL"),
    "queue": N_("limit queue"),
}
_TARGETS = ("target", "target2", "target3")
_PAIR = ("trigger", "limit", *_TARGETS, "rests", "break_even", "basis")
_OPTIONAL = ("limit", "target2", "target3", "rests", "break_even", "basis")
_HELD_FIELDS = {
    "none": (),
    "stop": ("trigger", "limit", "break_even", "basis"),
    "trail": ("ticks", "basis"),
    "bracket": _PAIR,
    "exits": _PAIR,
    "queue": ("queue", "limit"),
}
_TRIGGER_SOURCE_NAMES = {
    TriggerSource.TRADES: N_("trades"),
    TriggerSource.MAKER: N_("market maker"),
    TriggerSource.UNDERLYING: N_("underlying"),
}
_LIFETIMES = (TimeInForce.GTC, TimeInForce.DAY, TimeInForce.UNTIL)
JOIN_THE_QUEUE = {Side.BUY: "bid", Side.SELL: "ask"}
"""The default price word for each side, which the order line reads in either language."""


class TicketForm:
    """The values of the ticket's fields."""

    def __init__(self, symbol: str | None, side: Side = Side.BUY) -> None:
        self.side = side
        self.type = OrderType.LIMIT
        self._durations = {True: TimeInForce.DAY, False: TimeInForce.GTC}
        """The time in force, by whether the order is sent now. A held order defaults to GTC."""
        self.dealing = TradeType.NORMAL
        self.evening = False
        self.algo = "none"
        self.held = "none"
        self.basis = TriggerSource.TRADES
        self.rests = False
        self.editors = {
            **ticket_algo.editors(),
            "symbol": LineEditor(symbol or ""),
            "lots": LineEditor("1"),
            "price": LineEditor(word_for(JOIN_THE_QUEUE[side])),
            **{field: LineEditor() for field in ("until", "trigger", "limit", "ticks", *_TARGETS)},
            **{field: LineEditor() for field in ("break_even", "queue")},
        }

    @property
    def _is_sent_now(self) -> bool:
        return self.held in ("none", "bracket")

    @property
    def duration(self) -> TimeInForce:
        return TimeInForce.DAY if self.held == "queue" else self._durations[self._is_sent_now]

    @property
    def _usual_duration(self) -> TimeInForce:
        return TimeInForce.DAY if self._is_sent_now else TimeInForce.GTC

    def _duration_choices(self, offer: AllowedOrderTypes) -> tuple[TimeInForce, ...]:
        if self.held == "queue":
            return (TimeInForce.DAY,)
        offered = offer.durations or (TimeInForce.DAY,)
        return offered if self._is_sent_now else tuple(dict.fromkeys((*_LIFETIMES, *offered)))

    def fields(self, offer: AllowedOrderTypes) -> list[str]:
        """Return the fields to show.

        A choice that is no longer allowed stays visible, so that it is refused and not silently
        dropped.
        """
        held = _HELD_FIELDS[self.held]
        # One more take-profit is on offer than has been filled in.
        typed = [bool(self.editors[field].text) for field in _TARGETS]
        shown = {
            **{field: field in held for field in ("ticks", "queue", *_PAIR)},
            "target2": "target2" in held and any(typed),
            "target3": "target3" in held and any(typed[1:]),
            "price": self._is_sent_now and self.type is OrderType.LIMIT,
            "type": self._is_sent_now and len({*offer.types, self.type, OrderType.LIMIT}) > 1,
            "duration": len({*self._duration_choices(offer), self.duration, TimeInForce.DAY}) > 1,
            "until": self.duration is TimeInForce.UNTIL,
            "dealing": len({*offer.dealings, self.dealing, TradeType.NORMAL}) > 1,
            "evening": offer.evening or self.evening,
            "algo": self.held == "none" or self.algo != "none",
            **{field: field in ticket_algo.FIELDS[self.algo] for field in ticket_algo.WORDS},
        }
        return [field for field in LABELS if shown.get(field, True)]

    def choice(self, field: str) -> str:
        return {
            "side": _(SIDE_NAMES[self.side]),
            "held": _(HELD_NAMES[self.held]),
            "basis": _(_TRIGGER_SOURCE_NAMES[self.basis]),
            "rests": _("in the book") if self.rests else _("in Tahta"),
            "type": _(TYPE_NAMES[self.type]),
            "duration": _(TIME_IN_FORCE_NAMES[self.duration]),
            "dealing": _(TRADE_TYPE_NAMES[self.dealing]),
            "evening": _("yes") if self.evening else _("no"),
            "algo": _(ticket_algo.NAMES[self.algo]),
        }[field]

    def cycle(self, field: str, places: int, offer: AllowedOrderTypes) -> None:
        match field:
            case "side":
                price = self.editors["price"]
                if REFERENCES.get(price.text) == JOIN_THE_QUEUE[self.side]:
                    price.set(word_for(JOIN_THE_QUEUE[self.side.opposite]))
                self.side = self.side.opposite
            case "held":
                self.held = _next(self.held, tuple(HELD_NAMES), places)
            case "basis":
                self.basis = _next(self.basis, tuple(TriggerSource), places)
            case "rests":
                self.rests = not self.rests
            case "type":
                self.type = _next(self.type, offer.types or (OrderType.LIMIT,), places)
            case "duration":
                self._durations[self._is_sent_now] = _next(
                    self.duration, self._duration_choices(offer), places
                )
            case "dealing":
                self.dealing = _next(self.dealing, offer.dealings or (TradeType.NORMAL,), places)
            case "algo":
                self.algo = _next(self.algo, tuple(ticket_algo.NAMES), places)
            case "evening":
                self.evening = offer.evening and not self.evening

    def first_empty(self) -> str | None:
        needed = ["lots", "symbol"]
        needed += ["price"] if self._is_sent_now and self.type is OrderType.LIMIT else []
        needed += [field for field in _HELD_FIELDS[self.held] if field not in _OPTIONAL]
        needed += ["until"] if self.duration is TimeInForce.UNTIL else []
        needed += ticket_algo.FIELDS[self.algo][:1]
        return next((field for field in needed if not self.editors[field].text), None)

    def line(self) -> str:
        """Return the order line, up to the first empty field so that no word is read as
        another's.
        """
        typed = {field: editor.text for field, editor in self.editors.items()}
        words = [self.side.value, typed["lots"], typed["symbol"]]
        if self._is_sent_now:
            words.append(typed["price"] if self.type is OrderType.LIMIT else self.type.value)
        words += self._held_words(typed)
        words += [self.duration.value] if self.duration is not self._usual_duration else []
        words += [typed["until"]] if self.duration is TimeInForce.UNTIL else []
        words += ["evening"] if self.evening else []
        words += [self.dealing.value] if self.dealing is not TradeType.NORMAL else []
        words += ticket_algo.words(self.algo, typed)
        return " ".join(words[: words.index("")] if "" in words else words)

    def _held_words(self, typed: dict[str, str]) -> list[str]:
        basis = [self.basis.value] * (self.basis is not TriggerSource.TRADES)
        stop = [typed["trigger"], *filter(None, [typed["limit"]]), *basis]
        if level := typed["break_even"]:
            stop += ["be"] if names_target(level) else ["be", level]
        if self.held in ("bracket", "exits"):
            further = filter(None, (typed[field] for field in _TARGETS[1:]))
            return ["sl", *stop, "tp", typed["target"], *further, *["rest"] * self.rests]
        if self.held == "queue":
            return ["queue", typed["queue"], *filter(None, [typed["limit"]])]
        return {"stop": ["stop", *stop], "trail": ["trail", typed["ticks"], *basis]}.get(
            self.held, []
        )


def step_lots(lots: int, places: int) -> int:
    """Step a size by its leading digit: 1, 2 … 10, 20 … 100, 200."""
    unit: int = 10 ** (len(str(max(lots - (places < 0), 1))) - 1)
    return max(lots + places * unit, 1)


def _next(current: T, choices: tuple[T, ...], places: int) -> T:
    if current not in choices:
        return choices[0]
    return choices[(choices.index(current) + places) % len(choices)]
