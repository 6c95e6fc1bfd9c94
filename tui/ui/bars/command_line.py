"""The `:` line: a symbol, a word, an order, a roll, `account NAME` or `alert CONDITION`."""

from functools import cached_property, partial
from typing import Protocol

from tui.api.commands import RememberLine
from tui.api.topics.accounts import Ticket, TicketView
from tui.core.text import _, fold
from tui.domain.orders import order_line, roll_line
from tui.domain.user import alerts
from tui.ui.context import Redrawable
from tui.ui.controllers.symbols import choose_typed
from tui.ui.controllers.words import WordContext, perform_word, start_basket
from tui.ui.dialogs.message import Wait
from tui.ui.input.actions import Action
from tui.ui.input.keymap import Press
from tui.ui.input.words import Words
from tui.ui.render.spans import Line, flow, gap, key_hint, leading, wrap
from tui.ui.subscription import Subscription
from tui.ui.widgets import cells
from tui.ui.widgets.line_edit import LineEditor

_ALERT_WORDS = ("ALERT", "ALARM", "UYARI")
_REBALANCE_WORDS = ("REBALANCE", "DENGELE")
_FILE_WORDS = ("BASKET", "SEPET", *_REBALANCE_WORDS)


class CommandLineContext(WordContext, Protocol):
    """What the `:` line needs of the app."""

    @property
    def bottom(self) -> Redrawable: ...


class CommandLine:
    """The `:` line's text, history and completion, checked by the engine as it is typed."""

    def __init__(self, terminal: CommandLineContext) -> None:
        self._terminal = terminal
        self._subscription = Subscription[TicketView](terminal, self._take_view)
        self._view: TicketView | None = None
        self.editor = LineEditor()
        self.is_open = False
        self.history: list[str] = []
        self._recalled = 0
        self._unfinished = ""
        self._cycle: tuple[str, ...] = ()

    @cached_property
    def _words(self) -> Words:
        return Words(self._terminal.keymap.actions)

    def open(self) -> None:
        self.is_open = True
        self._recalled = 0
        self._set("")

    def close(self) -> None:
        self.is_open = False
        self._view = None
        self.rewatch()

    def rewatch(self) -> None:
        terminal = self._terminal
        self._subscription.follow(self._topic(self.editor.text) if self.is_open else None)
        terminal.bottom.redraw()

    def press(self, press: Press) -> bool:
        """Handle a key, and return whether the line used it."""
        match press.key:
            case "enter":
                self._enter()
            case "escape" | "ctrl+c":
                # On a slow link an arrow key arrives as Esc, so Up brings the line back.
                self._unfinished = self.editor.text.strip() or self._unfinished
                self.close()
            case "up" | "down":
                self._recall(1 if press.key == "up" else -1)
            case "tab" | "shift+tab":
                self._complete(1 if press.key == "tab" else -1)
            case _ if self.editor.press(press):
                self._cycle = ()
                self.rewatch()
            case _:
                return False
        return True

    def paste(self, text: str) -> None:
        self.editor.paste(text)
        self.rewatch()

    def line(self, width: int) -> Line:
        return [(" : ", "accent bold"), *self.editor.line(width - 4)]

    def checks(self, width: int) -> list[Line]:
        """Return the lines above the text: the order as understood, its problems and
        completions.
        """
        view = self._view
        if not self.editor.text.strip():
            examples = _("A symbol, an order such as “buy 100 GARAN ask”, or a word such as “help”")
            return wrap(examples, width, "muted")
        if self._after(*_ALERT_WORDS) is not None:
            return wrap(_(alerts.EXAMPLES), width, "muted")
        if self._after(*_FILE_WORDS):
            return wrap(_("Enter shows the file's orders. Nothing is sent yet."), width, "muted")
        lines: list[Line] = []
        if action := self._words.action(self.editor.text):
            lines += self._about(action, width)
        if view and view.draft:
            lines += flow(cells.draft_parts(view.draft), width, gap(1))
            lines += cells.note_lines(view.draft.notes, width)
        if view and view.refusal and view.is_order and not action:
            lines += cells.refusal_lines(view.refusal, view.incomplete, width)
        completions = self._cycle or self._account_lines() or self._completions(view)
        words: list[Line] = [
            [(line.split()[-1], "accent bold" if line == self.editor.text else "")]
            for line in completions
            if line.strip()
        ]
        if words and not (view and view.draft) and completions != (self.editor.text,):
            lines.append(leading([key_hint("Tab", "→"), *words], width))
        return lines

    def _about(self, action: Action, width: int) -> list[Line]:
        """Say what a word does, and teach its key."""
        key = self._terminal.keymap.label(action.id)
        return wrap(_(action.title) + (f" ({key})" if key else ""), width, "muted")

    def _completions(self, view: TicketView | None) -> tuple[str, ...]:
        """The engine's codes and order words, and then the words of actions."""
        lines = view.completions if view else ()
        words = self._words.starting(self.editor.text)
        return (*lines, *(word for word in words if f"{word} " not in lines))

    def _topic(self, text: str) -> Ticket:
        """An order with no symbol is in the chosen one, or in that of a pinned ladder in focus."""
        terminal = self._terminal
        panes = terminal.panes
        pinned = (ladder.symbol for ladder in panes.ladders if ladder is panes.focused)
        return Ticket(text, terminal.account, next(pinned, terminal.symbol), may_omit_symbol=True)

    def _preview_with_symbol(self, text: str) -> None:
        """Let the engine, which knows the codes, say whether the line leaves its symbol out."""
        terminal = self._terminal
        topic = self._topic(text)
        about = _("Checking the order. Nothing has been sent.")
        wait = Wait(terminal, _("Checking"), about, terminal.account)
        wait.confirms = True

        async def preview() -> None:
            view = await terminal.read(topic)
            wait.close()
            terminal.trading.preview_line((view and view.full_line) or text, self.close)

        terminal.dialogs.open(wait)
        wait.job = terminal.spawn(preview())

    def _take_view(self, view: TicketView) -> None:
        self._view = view
        self._terminal.bottom.redraw()

    def _set(self, text: str) -> None:
        self.editor.set(text)
        self._cycle = ()
        self.rewatch()

    def _recall(self, places: int) -> None:
        if self._recalled == 0 and places > 0 and self.editor.text.strip():
            self._unfinished = self.editor.text
            self._recalled = 1
        lines = ["", *filter(None, [self._unfinished]), *reversed(self.history)]
        self._recalled = max(0, min(self._recalled + places, len(lines) - 1))
        self._set(lines[self._recalled])

    def _account_name(self) -> str | None:
        return self._after("ACCOUNT", "HESAP")

    def _after(self, *words: str) -> str | None:
        """The rest of the line, if it starts with one of the words."""
        word, _space, rest = self.editor.text.strip().partition(" ")
        return rest.strip() if fold(word) in words else None

    def _account_lines(self) -> tuple[str, ...]:
        if (start := self._account_name()) is None:
            return ()
        names = (account.name for account in self._terminal.overview.accounts)
        word = self.editor.text.split()[0]
        return tuple(f"{word} {name}" for name in names if fold(name).startswith(fold(start)))

    def _complete(self, places: int) -> None:
        text = self.editor.text
        if text in self._cycle:
            self._take_completion(self._cycle, self._cycle.index(text) + places)
        elif lines := self._account_lines():
            self._take_completion(lines, 0)
        elif self._view is not None and self._view.line == text:
            self._take_completion(self._completions(self._view), 0)
        else:
            self._terminal.spawn(self._complete_when_checked(text))

    async def _complete_when_checked(self, text: str) -> None:
        terminal = self._terminal
        view = await terminal.read(self._topic(text))
        if view and self.is_open and self.editor.text == text and terminal.dialogs.top is None:
            self._take_completion(self._completions(view), 0)

    def _take_completion(self, lines: tuple[str, ...], place: int) -> None:
        if lines:
            self._set(lines[place % len(lines)])
            self._cycle = lines if len(lines) > 1 else ()

    def _enter(self) -> None:
        terminal = self._terminal
        text = self.editor.text.strip()
        if text:
            self._unfinished = ""
            self._recalled = 0
            if self.history[-1:] != [text]:
                self.history.append(text)
            terminal.remember(RememberLine(text))
        if (name := self._account_name()) is not None:
            self.close()
            terminal.accounts.switch_to(name)
        elif (condition := self._after(*_ALERT_WORDS)) is not None:
            from tui.ui.panes.market.alerts import AlertsPane

            self.close()
            [pane] = terminal.panes.of_type(AlertsPane)
            pane.add(condition) if condition else pane.do_add()
        elif file := self._after(*_FILE_WORDS):
            weights = bool(self._after(*_REBALANCE_WORDS))
            self.close()
            start_basket(terminal, file, weights=weights)
        elif order_line.price_for_symbol(text):
            self._preview_with_symbol(text)
        elif len(text.split()) > 1 or roll_line.is_roll(text):
            terminal.trading.preview_line(text, self.close)
        else:
            self.close()
            if text:
                action = self._words.action(text)
                as_word = partial(perform_word, terminal, action) if action else None
                terminal.spawn(choose_typed(terminal, text, as_word))
