"""Sending a basket or a rebalance from the screen."""

import asyncio
from collections.abc import Callable
from functools import partial
from pathlib import Path

from msgspec.structs import replace

from tui.api import commands
from tui.api.commands import PreviewBasket
from tui.core.text import _
from tui.domain.orders.basket import BasketPreview, BasketProgress
from tui.domain.orders.preview import Cause, Refusal, RefusalError, Remedy
from tui.domain.status import Severity
from tui.tabular.basket_import import cells, reader
from tui.ui.controllers.trading import TradingContext
from tui.ui.dialogs.basket import BasketConfirmation
from tui.ui.dialogs.form import Field, Form
from tui.ui.dialogs.message import Message, Question, RemedyOffer, Wait
from tui.ui.input.keymap import Press
from tui.ui.render.spans import Line, key_hint


class BasketFlow:
    """One basket's way through the screen: its file, its preview and its sending."""

    def __init__(self, terminal: TradingContext, *, weights: bool) -> None:
        self._terminal = terminal
        self._weights = weights
        self._account = terminal.account
        self._title = _("Rebalance") if weights else _("Basket")

    def start(self, file: str = "") -> None:
        """Preview the file or, with none, ask for one."""
        if file:
            self._read(file)
            return
        fields = [Field(_("File"), example="orders.csv")]
        text = _("A CSV file or a workbook with the columns side, quantity, symbol and price.")
        if self._weights:
            cash = Field(_("Cash"), example=_("empty: all the buying power"), required=False)
            fields = [Field(_("File"), example="weights.csv"), cash]
            text = _("A CSV file or a workbook with the columns symbol and weight.")
        self._terminal.dialogs.open(Form(self._terminal, self._title, fields, self._read, text))

    def _read(self, file: str, cash: str = "") -> None:
        def read() -> PreviewBasket:
            basket = reader.read_file(Path(file.strip().strip("\"'")), weights=self._weights)
            return PreviewBasket(basket, self._account, cash=cells.cash(cash) if cash else None)

        self._preview(read)

    def _preview(self, make: Callable[[], PreviewBasket]) -> None:
        terminal = self._terminal
        text = _("Checking the orders. Nothing has been sent.")
        wait = Wait(terminal, _("Checking"), text, self._account)
        wait.confirms = True

        async def ask() -> None:
            try:
                # Off the screen's loop, which a slow disk would stall.
                asked = await asyncio.to_thread(make)
            except RefusalError as error:
                wait.close()
                terminal.trading.report(error.refusal)
                return
            result = await terminal.submit(asked)
            wait.close()
            if isinstance(result, BasketPreview):
                self._show(asked, result)
            elif isinstance(result, Refusal) and result.code == "basket_cut_short":
                resume = self._anew(asked, resume=True)
                verb = _("review the rest")
                again = self._offer_again(asked)
                terminal.dialogs.open(
                    Question(terminal, self._title, result.message, verb, resume, again)
                )
            else:
                terminal.trading.report(result, self._account)

        terminal.dialogs.open(wait)
        wait.job = terminal.spawn(ask())

    def _anew(self, asked: PreviewBasket, **changes: bool) -> Callable[[], None]:
        return partial(self._preview, lambda: replace(asked, id=commands.Command().id, **changes))

    def _offer_again(self, asked: PreviewBasket) -> RemedyOffer:
        return _("review sending it all anew"), self._anew(asked, again=True)

    def _show(self, asked: PreviewBasket, preview: BasketPreview) -> None:
        terminal = self._terminal
        remedy = self._offer_again(asked) if preview.repeats else None
        if any(line.refusal and line.refusal.remedy is Remedy.FORCE for line in preview.lines):
            remedy = _("override the checks that allow it"), self._anew(asked, force=True)
        send = partial(self._send, preview)

        def ask_about_refused() -> None:
            text = _("Send the other orders, and leave out those that are refused?")
            terminal.dialogs.open(Question(terminal, self._title, text, _("send"), send))

        agree = ask_about_refused if preview.refused else send
        terminal.dialogs.open(BasketConfirmation(terminal, self._title, preview, agree, remedy))

    def _send(self, preview: BasketPreview) -> None:
        terminal = self._terminal
        dialog = _Sending(terminal, self._title, [(_("Sending the orders…"), "bold")])

        async def send() -> None:
            step = partial(commands.SendBasket, preview.id, bool(preview.refused))
            progress = await terminal.submit(step())
            while isinstance(progress, BasketProgress) and not progress.ended and dialog.is_open:
                waiting_for = str(progress.waiting_for or "")
                dialog.paragraphs = [(_count(progress), "bold"), (waiting_for, "warning")]
                terminal.dialogs.redraw()
                progress = await terminal.submit(step())
            if dialog.is_open:
                dialog.close()
            self._report(progress, preview.account)

        terminal.panes.reveal("orders")
        terminal.dialogs.open(dialog)
        terminal.spawn(send())

    def _report(self, result: commands.Result, account: str) -> None:
        terminal = self._terminal
        if not isinstance(result, BasketProgress):
            terminal.trading.report(result, account)
            return
        is_whole = result.sent >= result.count
        rest = (
            "" if is_whole else _("Run the same file again to send the rest. No order goes twice.")
        )
        if failure := result.failure:
            title = _("Outcome unknown") if failure.cause is Cause.UNKNOWN else _("Not done")
            paragraphs = [(_count(result), "bold"), ("", ""), (f"{failure.message} {rest}", "")]
            terminal.dialogs.open(Message(terminal, title, paragraphs, "error"))
        else:
            severity = Severity.INFORMATION if is_whole else Severity.WARNING
            terminal.say(f"{self._title}: {_count(result)} {rest}".strip(), severity)


class _Sending(Message):
    """Shows a basket's progress. Closing it stops the basket after the order on its way."""

    confirms = True

    def hints(self) -> list[Line]:
        return [key_hint("Esc", _("stop sending"))]

    def press(self, press: Press) -> None:
        pass


def _count(progress: BasketProgress) -> str:
    return _("Sent {sent} of {count}.").format(sent=progress.sent, count=progress.count)
