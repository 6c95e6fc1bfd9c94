"""The order ticket: a form that spells an order line, checked as it is filled in."""

from collections.abc import Callable
from functools import partial

from tui.api.topics.accounts import Ticket, TicketView
from tui.api.topics.market import FactSheet, FactSheetView, QuoteRow
from tui.core import formatting
from tui.core.text import _, fold
from tui.domain.orders.number_input import unambiguous
from tui.domain.orders.order import Side
from tui.domain.orders.preview import AllowedOrderTypes
from tui.domain.status import Staleness
from tui.ui.controllers.symbols import choose_typed
from tui.ui.input.actions import Action
from tui.ui.input.keymap import Press
from tui.ui.panes.base import Intent, Pane, PaneContext
from tui.ui.panes.specs.ticket import TicketSpec
from tui.ui.panes.trading.ticket_form import LABELS, PLACEHOLDERS, TicketForm, step_lots
from tui.ui.render.spans import Line, flow, gap, key_hint, pad, text_width, under, width_of, wrap
from tui.ui.subscription import Subscription
from tui.ui.widgets import cells, quote_cells

_BOX = 7


class TicketPane(TicketSpec, Pane[TicketView]):
    """The order ticket. The engine checks the form's order line at each change."""

    def __init__(self, terminal: PaneContext) -> None:
        super().__init__(terminal)
        self.form = TicketForm(terminal.symbol)
        self._field = "lots"
        self._ticks_owed = 0
        self._last_lots: dict[str, str] = {}
        self._fact_sheet = Subscription[FactSheetView](terminal, self._take_fact_sheet)
        self._quote: QuoteRow | None = None

    @property
    def offer(self) -> AllowedOrderTypes:
        return self.view.offer if self.view else AllowedOrderTypes()

    def topic(self) -> Ticket:
        return Ticket(self.form.line(), self.terminal.account, self.terminal.symbol)

    def rewatch(self, *, anew: bool = False) -> None:
        super().rewatch(anew=anew)
        self._watch_state()

    def start(self, side: Side, intent: Intent) -> None:
        """Begin an order. From another pane it is a fresh one, with nothing carried over."""
        if self.is_focused:
            if side is not self.form.side:
                self.form.cycle("side", 1, self.offer)
                self.rewatch()
            return
        if intent.account and intent.account != self.terminal.account:
            self.terminal.accounts.switch_to(intent.account)
        if intent.symbol:
            self.terminal.choose_symbol(intent.symbol)
        self._reset(side)
        self.form.dealing = intent.dealing
        if intent.lots:
            self.form.editors["lots"].set(str(intent.lots))
        if intent.price:
            self.form.editors["price"].set(intent.price)
        self.terminal.panes.focus(self.NAME)
        self._go_to("lots" if intent.symbol else "symbol")
        self.rewatch()

    def symbol_changed(self) -> None:
        if fold(self.form.editors["symbol"].text) != self.terminal.symbol:
            self._reset(self.form.side)
            self.view = None

    def focus_changed(self) -> None:
        if self.is_focused:
            self._go_to("lots" if self.form.editors["symbol"].text else "symbol")

    def view_changed(self) -> None:
        if self.view and self._field not in self.form.fields(self.offer):
            self._go_to("lots")
        self._step_price()
        self._watch_state()

    def take(self, press: Press, action: Action | None) -> bool:
        editor = self.form.editors.get(self._field)
        # Signs that no field needs keep their meaning.
        free = ("app.command", "app.help", *(("app.buy", "app.sell") * (self._field == "lots")))
        stays = action is not None and action.id in free and not press.key.isalnum()
        edits = press.key in ("ctrl+a", "ctrl+w") and action is not None and action.gives_way
        is_command = action is not None and press.text is None and not edits
        if editor is None or stays or is_command:
            return False
        if press.key == "space":
            self.do_next_field()
        elif editor.press(press):
            self._ticks_owed = 0
            self.rewatch()
        return True

    def undo_point(self) -> Callable[[], None]:
        editor = self.form.editors.get(self._field)
        return partial(editor.set, editor.text) if editor else super().undo_point()

    def paste(self, text: str) -> None:
        editor = self.form.editors.get(self._field)
        if editor is not None and len(text.split()) == 1:
            editor.paste(text)
            self.rewatch()

    def step_field(self, places: int) -> bool:
        fields = self.form.fields(self.offer)
        place = fields.index(self._field) + places if self._field in fields else 0
        if not 0 <= place < len(fields):
            return False
        self._go_to(fields[place])
        return True

    def do_next_field(self) -> None:
        self.step_field(1)

    def do_previous_field(self) -> None:
        self.step_field(-1)

    def do_more(self) -> None:
        self._change(1)

    def do_less(self) -> None:
        self._change(-1)

    def do_preview(self) -> None:
        if empty := self.form.first_empty():
            self._go_to(empty)
            return
        symbol, lots = (self.form.editors[field].text for field in ("symbol", "lots"))

        def sent() -> None:
            self._last_lots[fold(symbol)] = lots
            if self.is_focused:
                self.terminal.panes.back()

        self.terminal.trading.preview_line(self.form.line(), sent)

    def heading(self) -> list[Line]:
        account = self.terminal.active_account
        badge = cells.account_badge(account.name, account.live) if account else []
        quote = self._quote
        continuous = (
            quote_cells.state(quote) if quote and not quote_cells.is_interrupted(quote) else []
        )
        return [self.titled(_(self.TITLE)), badge, continuous]

    def summary(self) -> list[Line]:
        if (view := self.view) is None:
            return []
        power = cells.labelled(_("buying power"), formatting.number(view.buying_power))
        sellable = cells.labelled(_("sellable"), formatting.lots(view.sellable))
        # A narrow ticket has room for only the first.
        return [power, sellable] if self.form.side is Side.BUY else [sellable, power]

    def corner(self) -> Line:
        leave = key_hint(self.terminal.keymap.label("app.back"), _("leave"))
        return leave if self.is_focused and self.area.width > 64 else []

    def stale(self) -> Staleness | None:
        return self._quote.stale if self._quote else None

    def body(self, width: int, height: int) -> list[Line]:
        width -= 2
        fields = self.form.fields(self.offer)
        checks = self._checks(width)
        if height >= len(fields) + 4 and height > 8:
            room = max(text_width(_(LABELS[field])) for field in LABELS)
            lines = [self._field_line(field, room, min(width - room - 3, 24)) for field in fields]
            lines += [[]] if len(lines) + len(checks) < height else []
        else:
            lines = flow([self._field_line(field, 0, _BOX) for field in fields], width + 1, gap(1))
        if len(lines) + len(checks) > height:
            key = self.terminal.keymap.label("ticket.preview")
            more: Line = [(_("… {key} shows it all").format(key=key), "muted")]
            checks = [*checks[: max(height - len(lines) - 1, 0)], more]
        return lines + [[gap(1), *line] if line else [] for line in checks]

    def _field_line(self, field: str, label_width: int, box: int) -> Line:
        active = self.is_focused and field == self._field
        if editor := self.form.editors.get(field):
            value = editor.line(40, active=active)
            if field in PLACEHOLDERS and not editor.text:
                value = [*value, (_(PLACEHOLDERS[field]), "muted")]
        else:
            style = f"{cells.SIDE_STYLES[self.form.side]} bold" if field == "side" else ""
            value = [(self.form.choice(field), style)]
        ends = "‹›" if editor is None and active else "  "
        inside = [
            (ends[0], "accent"),
            *pad(value, max(box - 2, width_of(value))),
            (ends[1], "accent"),
        ]
        label = _(LABELS[field]).ljust(label_width)
        return [
            ("▸" if active else " ", "accent bold"),
            (f"{label} ", "accent" if active else "muted"),
            *under(inside, "on_cursor" if active else "on_surface"),
        ]

    def _checks(self, width: int) -> list[Line]:
        if not self.terminal.overview.accounts:
            return wrap(self.terminal.accounts.why_empty(""), width, "muted")
        if (view := self.view) is None:
            return []
        lines: list[Line] = []
        if (state := self._quote) and quote_cells.is_interrupted(state):
            words, style = quote_cells.state(state, exact=True)[0]
            lines += wrap(f"{state.symbol}: {words}", width, f"{style} bold", "! ")
        if view.draft and self.terminal.dialogs.top is None:
            lines += flow(cells.draft_parts(view.draft)[:2], width, gap(1))
        if view.incomplete and (empty := self.form.first_empty()):
            lines += wrap(_("Fill in “{field}”.").format(field=_(LABELS[empty])), width, "muted")
        elif view.refusal:
            lines += cells.refusal_lines(
                view.refusal, view.incomplete or not self.is_focused, width
            )
        quote = [
            cells.labelled(_("bid"), [(formatting.price(view.bid, view.decimals), "up")]),
            cells.labelled(_("ask"), [(formatting.price(view.ask, view.decimals), "down")]),
        ]
        if view.draft and view.draft.commission is not None:
            quote.append(cells.labelled(_("commission"), formatting.number(view.draft.commission)))
        notes = cells.note_lines(view.draft.notes, width) if view.draft else []
        return lines + notes + ([] if view.refusal and not view.incomplete else flow(quote, width))

    def _watch_state(self) -> None:
        """Follow the trading state of the form's symbol, which the ladder may not be showing."""
        symbol = self.view.symbol if self.view and self.area else None
        topic = FactSheet(symbol) if symbol else None
        if topic != self._fact_sheet.topic:
            self._quote = None
            self._fact_sheet.follow(topic)

    def _take_fact_sheet(self, view: FactSheetView) -> None:
        self._quote = view.quote
        self.redraw()

    def _reset(self, side: Side) -> None:
        self.form = TicketForm(self.terminal.symbol, side)
        self.form.editors["lots"].set(self._last_lots.get(self.terminal.symbol or "", "1"))
        self._ticks_owed = 0
        self._go_to("lots")

    def _go_to(self, field: str) -> None:
        typed = self.form.editors["symbol"].text
        if self._field == "symbol" and typed and fold(typed) != self.terminal.symbol:
            self.terminal.spawn(choose_typed(self.terminal, typed))
        self._field = field
        if editor := self.form.editors.get(field):
            editor.set(editor.text, selected=True)

    def _change(self, places: int) -> None:
        lots = self.form.editors["lots"]
        if self._field == "price":
            self._ticks_owed += places
            self._step_price()
        elif self._field == "lots" and lots.text.isdecimal():
            lots.set(str(step_lots(int(lots.text), places)), selected=True)
        else:
            self.form.cycle(self._field, places, self.offer)
        self.rewatch()

    def _step_price(self) -> None:
        """Step the price by a tick. Only the engine knows ticks, so each step awaits its view."""
        view = self.view
        if not self._ticks_owed or view is None or view.line != self.form.line():
            return
        step = 1 if self._ticks_owed > 0 else -1
        price = view.price_above if step > 0 else view.price_below
        self._ticks_owed = 0 if price is None else self._ticks_owed - step
        if price is not None:
            self.form.editors["price"].set(unambiguous(price, view.decimals), selected=True)
            self.rewatch()
