"""What a warrant would be worth at another price of its underlying, day or volatility."""

from decimal import Decimal
from functools import partial

from msgspec.structs import replace

from tui.api.topics.greeks import WhatIf, WhatIfView
from tui.core import formatting
from tui.core.text import _, clean
from tui.domain.orders.number_input import readings
from tui.domain.orders.order import Side
from tui.domain.reference.instruments import RIGHT_NAMES
from tui.domain.status import Staleness
from tui.ui.dialogs.form import Field, Form
from tui.ui.panes.base import Intent, Pane, PaneContext
from tui.ui.panes.derivatives import calculator_tables
from tui.ui.panes.derivatives.calculator_tables import FIGURES_WIDTH, INPUTS
from tui.ui.panes.specs.derivatives import CalculatorSpec
from tui.ui.render.spans import Line, wrap
from tui.ui.widgets import cells
from tui.ui.widgets.key_values import side_by_side

_POINT = Decimal("0.01")
_SPOT_STEP = Decimal("0.005")
_MAX_DAYS = 9999
_MIN_PRICES_WIDTH = 16


class CalculatorPane(CalculatorSpec, Pane[WhatIfView]):
    """The what-if calculator for a warrant or an option."""

    def __init__(self, terminal: PaneContext) -> None:
        super().__init__(terminal)
        self._asked = WhatIf(terminal.symbol or "")
        self._field = "spot"
        self._underlying: str | None = None

    def show(self, symbol: str) -> None:
        """Switch to a warrant, keeping the price and days so that those on one underlying
        compare.
        """
        if symbol != self._asked.symbol:
            self._asked = replace(self._asked, symbol=symbol, volatility=None)
            self.rewatch()

    def topic(self) -> WhatIf | None:
        return self._asked if self._asked.symbol else None

    def heading(self) -> list[Line]:
        if not (self.view and (terms := self.view.terms)):
            return super().heading()
        right = _(RIGHT_NAMES[terms.right]) if terms.right else ""
        words = f"{terms.underlying} {right} {formatting.price(terms.strike)}"
        title = self.titled(f"{_(self.TITLE)} · {self.view.quote.symbol}")
        return [title, [(words, "")], [(formatting.day(terms.expiry), "muted")]]

    def summary(self) -> list[Line]:
        if not (view := self.view) or view.terms is None:
            return []
        spot = view.underlying.decimals if view.underlying else 2
        parts = [
            cells.labelled(
                _("market's middle"), formatting.price(view.market_price, view.quote.decimals)
            ),
            cells.labelled(_("break-even"), formatting.number(view.break_even, spot)),
        ]
        sources = {"feed": _("the feed's volatility"), "settlement": _("settlement's volatility")}
        volatility = cells.text(sources.get(view.volatility_from or ""), "warning")
        return [cells.text(view.interest.describe() if view.interest else None), volatility, *parts]

    def stale(self) -> Staleness | None:
        return self.view.stale if self.view else None

    def intent(self, side: Side) -> Intent:
        return Intent(self._asked.symbol or None)

    def body(self, width: int, height: int) -> list[Line]:
        if (view := self.view) is None or view.terms is None:
            words = _("Choose a warrant or an option, or move to one in the warrants ({key}).")
            key = self.terminal.keymap.label("app.warrants")
            return self.notice(words.format(key=key), width, height)
        left = calculator_tables.figures(
            view, self._asked, self._field if self.is_focused else None
        )
        room = width - FIGURES_WIDTH - 3
        if room < _MIN_PRICES_WIDTH:
            lines = left[:5] + wrap(view.note, width, "warning", " ") if view.note else left
        else:
            right = wrap(view.note or "", room, "warning")
            right = right or calculator_tables.prices(view, self._asked, room, height)
            lines = side_by_side([left, right], [FIGURES_WIDTH, room], 2)
        return self.dimmed_if_stale(lines)

    def symbol_changed(self) -> None:
        self.show(self.terminal.symbol or "")

    def view_changed(self) -> None:
        underlying = self.view.terms.underlying if self.view and self.view.terms else None
        if underlying and underlying != self._underlying:
            self._underlying = underlying
            if self._asked.spot is not None:
                self.view = None
                self._ask(spot=None)

    def do_next_field(self) -> None:
        self._turn(1)

    def do_previous_field(self) -> None:
        self._turn(-1)

    def do_more(self) -> None:
        self._nudge(1)

    def do_less(self) -> None:
        self._nudge(-1)

    def do_reset(self) -> None:
        self._ask(spot=None, days=0, volatility=None, rate=None)

    def do_edit(self, typed: str = "", problem: str = "") -> None:
        helps = {
            "spot": _("A price, or a move such as +3%. Leave it empty to follow the market."),
            "days": _("Calendar days from today."),
            "volatility": _("Percent a year. Leave it empty to follow the market."),
            "rate": _("Percent a year. Leave it empty to follow the market."),
        }
        fields = [Field(_(INPUTS[self._field]), typed, required=False)]
        accept = partial(self._enter, self._field)
        text = problem or helps[self._field]
        self.terminal.dialogs.open(Form(self.terminal, _(self.TITLE), fields, accept, text))

    def _turn(self, places: int) -> None:
        names = [*INPUTS]
        self._field = names[(names.index(self._field) + places) % len(names)]

    def _nudge(self, way: int) -> None:
        asked = self._asked
        view = self.view
        now = view.now if view else None
        if self._field == "days":
            self._ask(days=max(min(asked.days + way, now.days_left if now else _MAX_DAYS), 0))
        elif self._field == "rate":
            market = view.interest.rate if view and view.interest else 0
            rate = formatting.rounded(Decimal(market), 2) if asked.rate is None else asked.rate
            self._ask(rate=max(rate + way * _POINT, Decimal(0)))
        elif self._field == "volatility":
            present = asked.volatility or formatting.rounded(
                Decimal(now.volatility if now else 0.3), 2
            )
            self._ask(volatility=max(present + way * _POINT, _POINT))
        elif view and view.underlying and (base := self._market_spot() or asked.spot):
            decimals = view.underlying.decimals
            step = max(
                formatting.rounded(base * _SPOT_STEP, decimals), Decimal(1).scaleb(-decimals)
            )
            self._ask(spot=max((asked.spot or base) + way * step, step))

    def _market_spot(self) -> Decimal | None:
        view = self.view
        if view and view.now:
            return Decimal(f"{view.now.spot:.10g}")
        return view.underlying.last if view and view.underlying else None

    def _enter(self, field: str, text: str) -> None:
        if not text:
            self._ask(**{field: getattr(WhatIf(""), field)})
        elif (value := self._read(field, text.replace(" ", ""))) is not None:
            self._ask(**{field: value})
        else:
            self.do_edit(
                text, _("“{text}” is not a number that fits here.").format(text=clean(text))
            )

    def _read(self, field: str, text: str) -> Decimal | int | None:
        sign = {"+": 1, "-": -1}.get(text.lstrip("%")[:1])
        spot = self._market_spot()
        found = readings(text.strip("+-%"))
        if not found or (sign == -1 and field != "spot"):
            return None
        if field == "days":
            return int(found[-1]) if found[-1] == int(found[-1]) <= _MAX_DAYS else None
        if field != "spot":
            return found[0] / 100 if found[0] or field == "rate" else None
        if "%" in text:
            price = spot and spot * (1 + (sign or 1) * found[0] / 100)
        elif sign:
            price = spot and spot + sign * found[0]
        else:
            # Of 10.500 and 10,500, the one nearer the market.
            price = min(found, key=lambda reading: abs(reading - (spot or 0)))
        return price if price and price > 0 else None

    def _ask(self, **changes: object) -> None:
        self._asked = replace(self._asked, **changes)
        self.rewatch()
