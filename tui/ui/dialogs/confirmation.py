"""The confirmation of an order before it is sent."""

from collections.abc import Callable

from msgspec.structs import replace

from tui.core import formatting
from tui.core.text import _, pgettext
from tui.domain.orders.order import (
    SIDE_NAMES,
    TIME_IN_FORCE_NAMES,
    TYPE_NAMES,
    OrderSpec,
    TimeInForce,
)
from tui.domain.orders.preview import Preview
from tui.ui.dialogs.base import Dialog, DialogContext
from tui.ui.input.keymap import Press
from tui.ui.render.spans import Line, flow, gap, key_hint, text_width, wrap
from tui.ui.widgets import cells


class Confirmation(Dialog):
    """Shows a previewed order. Enter sends it only once all of it has been scrolled into view."""

    guarded = True
    confirms = True

    def __init__(self, terminal: DialogContext, preview: Preview, send: Callable[[], None]) -> None:
        title = _("Confirm amendment") if preview.amends else _("Confirm order")
        super().__init__(
            terminal, _("Confirm direction check") if preview.direction_check else title
        )
        self.preview = preview
        self.tone = cells.SIDE_STYLES[preview.terms.side]
        self.width = 76 if preview.notes or preview.legs or preview.algo or preview.sweep else 62
        self._send = send

    def body(self, width: int, height: int) -> list[Line]:
        preview = self.preview
        terms = self.preview.terms
        # "Day" would pass for the lifetime of a held order.
        usual = "" if preview.hold else _(TIME_IN_FORCE_NAMES[TimeInForce.DAY])
        conditions = ", ".join(terms.conditions()) or usual
        details: list[tuple[str, list[Line]]] = [(_("Account"), [self._account()])]
        if before := preview.before:
            lots = formatting.lots(before.quantity), formatting.lots(terms.quantity)
            details.append((_("Lots"), [_change(*lots)]))
            prices = _price(before, preview.decimals), _price(terms, preview.decimals)
            details.append((_("Price"), [_change(*prices)]))
        if preview.hold:
            words = replace(preview.hold, expires=None).describe(preview.decimals)
            details.append((_("Held as"), wrap(words, width - 14, "warning bold")))
            details.append((_("Lasts"), [[(preview.hold.lifetime(), "bold")]]))
        if plan := preview.algo:
            schedule = plan.describe() if preview.amends else plan.schedule()
            details.append((_("Schedule"), wrap(schedule, width - 16, "warning bold")))
            details.append((_("Worst price"), [[(plan.worst_price(preview.decimals), "bold")]]))
        for leg in preview.legs:
            details.append((_("With"), wrap(leg.describe(preview.decimals), width - 14, "warning")))
        if preview.sweep:
            words = preview.sweep.describe(preview.decimals)
            details.append((_("Expected"), wrap(words, width - 14, "warning bold")))
        details += [
            (_("Conditions"), wrap(conditions, width - 14, "bold" if terms.conditions() else "")),
            (pgettext("order", "Value"), [[(cells.money(preview.value), "bold")]]),
            (_("Commission"), [[(cells.money(preview.commission), "")]]),
        ]
        return self._laid_out(flow(_headline(preview), width, gap(1)), details, width)

    def _account(self) -> Line:
        account = cells.account_badge(self.preview.account, self.preview.live)
        if self.terminal.overview.mode == "demo":
            account += [gap(1), *cells.badge(_("SIMULATED"), "warning")]
        return account

    def _laid_out(
        self, headlines: list[Line], details: list[tuple[str, list[Line]]], width: int
    ) -> list[Line]:
        preview = self.preview
        room = max(text_width(label) for label, _lines in details) + 2
        lines: list[Line] = [*headlines, []]
        for label, values in details:
            lines += [
                [(("" if number else label).ljust(room), "muted"), *value]
                for number, value in enumerate(values)
            ]
        return [*lines, [], *cells.note_lines(preview.notes, width)] if preview.notes else lines

    def hints(self) -> list[Line]:
        verb = _("read on") if self.below else _("send")
        return [key_hint("Enter", verb), key_hint("Esc", _("back"))]

    def press(self, press: Press) -> None:
        if press.key != "enter":
            super().press(press)
        elif self.below:
            self.scrolled += min(self.below, max(self.terminal.dialogs.area.height - 3, 1))
        else:
            self.close()
            self._send()


class RollConfirmation(Confirmation):
    """Shows both legs of a roll, and the spread between them."""

    def __init__(self, terminal: DialogContext, preview: Preview, send: Callable[[], None]) -> None:
        super().__init__(terminal, preview, send)
        self.title = _("Confirm roll")
        self.tone = "accent"
        self.width = 76

    def body(self, width: int, height: int) -> list[Line]:
        closing = self.preview
        roll = closing.roll
        assert roll is not None
        headlines = []
        for leg in (closing, roll.opening):
            value: Line = [(f"= {cells.money(leg.value)}", "muted")]
            headlines += flow([*_headline(leg), value], width, gap(1))
        spread = formatting.number(roll.spread, closing.decimals, signed=True)
        details: list[tuple[str, list[Line]]] = [
            (_("Account"), [self._account()]),
            (pgettext("roll", "Spread"), [[(spread, "bold")]]),
        ]
        if roll.interest is not None:
            interest = _("{rate} a year").format(rate=formatting.percent(roll.interest))
            details.append((_("Implied interest"), [[(interest, "bold")]]))
        conditions = [*closing.terms.conditions(), _("opens only as many lots as have closed")]
        fees = (closing.commission, roll.opening.commission)
        details += [
            (_("Conditions"), wrap(", ".join(conditions), width - 18)),
            (_("Commission"), [[(" + ".join(map(cells.money, fees)), "")]]),
        ]
        return self._laid_out(headlines, details, width)


def _headline(preview: Preview) -> list[Line]:
    terms = preview.terms
    price = _price(terms, preview.decimals)
    return [
        cells.badge(_(SIDE_NAMES[terms.side]), cells.SIDE_STYLES[terms.side]),
        [(f"{formatting.lots(terms.quantity)} {terms.symbol} @ {price}", "bold")],
    ]


def _price(terms: OrderSpec, decimals: int) -> str:
    if terms.price is None:
        return _(TYPE_NAMES[terms.type])
    return formatting.price(terms.price, decimals)


def _change(before: str, after: str) -> Line:
    return [(after, "")] if before == after else [(f"{before} → ", ""), (after, "warning bold")]
