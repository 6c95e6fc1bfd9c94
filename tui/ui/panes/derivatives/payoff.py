"""The payoff of all that is held on the chosen underlying, with orders that are only tried."""

from math import floor, log10

from msgspec.structs import replace

from tui.api.topics.accounts import Ticket, TicketView
from tui.api.topics.payoff import MAX_TRIALS, MAX_ZOOM, Payoff, PayoffView, Trial
from tui.core.text import _
from tui.domain.orders.order import Side
from tui.domain.status import Severity, Staleness
from tui.ui.dialogs.form import Field, Form
from tui.ui.dialogs.message import Message
from tui.ui.panes.base import Pane, PaneContext
from tui.ui.panes.specs.derivatives import PayoffSpec
from tui.ui.render.spans import Line
from tui.ui.widgets import cells

_CURSOR_STEPS = 30


class PayoffPane(PayoffSpec, Pane[PayoffView]):
    """The payoff diagram. It only reads topics, so nothing typed in it can be sent."""

    MIN_HEIGHT = 20

    def __init__(self, terminal: PaneContext) -> None:
        super().__init__(terminal)
        self._asked = Payoff("")

    def topic(self) -> Payoff | None:
        symbol = self.terminal.symbol
        return (
            replace(self._asked, symbol=symbol, account=self.terminal.account) if symbol else None
        )

    def heading(self) -> list[Line]:
        if (view := self.view) is None:
            return super().heading()
        account = self.terminal.account
        title = self.titled(f"{_(self.TITLE)} · {view.underlying}")
        return [title, cells.text(account and f"· {account}")]

    def summary(self) -> list[Line]:
        from tui.ui.panes.derivatives import payoff_picture

        return payoff_picture.outline(self.view) if self.view and self.view.points else []

    def stale(self) -> Staleness | None:
        return self.view.stale if self.view else None

    def body(self, width: int, height: int) -> list[Line]:
        from tui.ui.panes.derivatives import payoff_picture

        if (view := self.view) is None:
            return [] if self.terminal.symbol else self.notice(self.no_symbol(), width, height)
        keymap = self.terminal.keymap
        if view.points:
            is_reading = self._asked.cursor is not None
            lines = payoff_picture.draw(
                view, is_reading, keymap.label("payoff.legs"), width, height
            )
            return self.dimmed_if_stale(lines)
        if view.legs:
            words = " ".join(leg.note for leg in view.legs if leg.note)
        elif view.loaded:
            words = _("Nothing is held on {symbol}. Press {key} to try an order.").format(
                symbol=view.underlying, key=keymap.label("payoff.add")
            )
        else:
            words = _("The positions are not known yet.")
        return self.notice(words, width, height)

    def symbol_changed(self) -> None:
        self._asked = replace(self._asked, expiry=None, zoom=0, cursor=None)
        self.view = None

    def step_back(self) -> bool:
        was_reading = self._asked.cursor is not None
        self._ask(cursor=None)
        return was_reading

    def do_add(self, typed: str = "", problem: str = "") -> None:
        if len(self._asked.trials) >= MAX_TRIALS:
            message = _("At most {count} orders can be tried. Remove one first.")
            self.terminal.say(message.format(count=MAX_TRIALS), Severity.WARNING)
            return
        example = _("buy 100 {symbol} ask").format(symbol=self.terminal.symbol or "GARAN")
        text = problem or _("It is added to the diagram as if filled, and is never sent.")
        fields = [Field(_("Order"), typed, example=example)]
        self.terminal.dialogs.open(
            Form(self.terminal, _("Try an order"), fields, self._accept, text)
        )

    def do_remove(self) -> None:
        shown = {leg.symbol for leg in self.view.legs if leg.is_trial} if self.view else set()
        trials = self._asked.trials
        places = [place for place, trial in enumerate(trials) if trial.symbol in shown]
        if places:
            self._ask(trials=trials[: places[-1]] + trials[places[-1] + 1 :])

    def do_higher(self) -> None:
        self._step(1)

    def do_lower(self) -> None:
        self._step(-1)

    def do_zoom_in(self) -> None:
        self._ask(zoom=min(self._asked.zoom + 1, MAX_ZOOM))

    def do_zoom_out(self) -> None:
        self._ask(zoom=max(self._asked.zoom - 1, -MAX_ZOOM))

    def do_expiry(self) -> None:
        if (view := self.view) and view.expiry:
            later = (day for day in view.expiries if day > (view.expiry or day))
            self._ask(expiry=next(later, view.expiries[0]))

    def do_legs(self) -> None:
        from tui.ui.panes.derivatives import payoff_picture

        if view := self.view:
            self.terminal.dialogs.open(
                Message(self.terminal, _(self.TITLE), payoff_picture.in_words(view))
            )

    def _accept(self, line: str) -> None:
        self.terminal.spawn(self._try(line))

    async def _try(self, line: str) -> None:
        terminal = self.terminal
        ticket = await terminal.read(Ticket(line, terminal.account, terminal.symbol))
        if ticket is None:
            return
        trial = _trial_in(ticket)
        if isinstance(trial, str):
            self.do_add(line, trial)
            return
        theirs = await terminal.read(Payoff(trial.symbol))
        self._ask(trials=(*self._asked.trials, trial))
        if theirs and not (self.view and self.view.underlying == theirs.underlying):
            terminal.choose_symbol(trial.symbol)

    def _step(self, way: int) -> None:
        """Move the cursor to the next round price."""
        if not (self.view and (points := self.view.points)):
            return
        low = points[0].price
        high = points[-1].price
        rough = (high - low) / _CURSOR_STEPS
        unit = 10.0 ** floor(log10(rough))
        step = max(unit * times for times in (1, 2, 5) if unit * times <= rough * 1.01)
        start = min(max(self._asked.cursor or self.view.spot or (low + high) / 2, low), high)
        self._ask(cursor=min(max(round(start / step + way * 0.51) * step, low), high))

    def _ask(self, **changes: object) -> None:
        self._asked = replace(self._asked, **changes)
        self.rewatch()


def _trial_in(ticket: TicketView) -> Trial | str:
    """Return the order that a line describes, whatever the risk checks say, or else a problem."""
    if (draft := ticket.draft) is None:
        if ticket.refusal:
            return ticket.refusal.message
        return _("An order starts with buy or sell (al, sat): buy 100 GARAN 66.15")
    if draft.hold:
        return _("A stop cannot be drawn. Give an order with a price.")
    terms = draft.terms
    price = terms.price or (ticket.ask if terms.side is Side.BUY else ticket.bid)
    if not price:
        return _("There is no fresh quote. Type the price as a number.")
    return Trial(terms.symbol, terms.quantity * terms.side.sign, price)
