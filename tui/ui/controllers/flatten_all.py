"""Flattening every symbol of the active account, after one confirmation."""

import asyncio

from tui.api import commands
from tui.api.exposed import exposed
from tui.api.topics.accounts import Orders, Positions
from tui.core.text import _
from tui.domain.orders.preview import Preview, Refusal
from tui.domain.status import Severity
from tui.ui.controllers.trading import TradingContext
from tui.ui.dialogs.message import Message, Question, Wait
from tui.ui.widgets import cells

Answers = dict[str, commands.Result]
"""The engine's answer for each symbol."""


def flatten_all(terminal: TradingContext) -> None:
    """Show every closing order, and send them if the user agrees."""
    if (account := terminal.active_account) is None:
        terminal.say(_("There is nothing to flatten."))
        return
    name = account.name
    wait = Wait(terminal, _("Checking"), _("Checking the order. Nothing has been sent."), name)
    wait.confirms = True

    async def ask() -> None:
        positions = await terminal.read(Positions(name))
        orders = await terminal.read(Orders(name))
        if not account.loaded or positions is None or orders is None:
            wait.close()
            text = _("{account} has not been read yet, so nothing was sent.")
            terminal.say(text.format(account=name), Severity.ERROR)
            return
        previews = {
            symbol: await terminal.submit(commands.PreviewFlatten(symbol, name, is_read=False))
            for _account, symbol in exposed(positions, orders)
        }
        wait.close()
        if not previews:
            terminal.say(_("There is nothing to flatten."))
            return
        text = _("Cancel every order on {account} ({kind}), and close every position?")
        lines = [text.format(account=name, kind=cells.live_or_paper(account.live)), ""]
        # What will stay open comes first, so that a long list cannot hide it.
        shown = sorted(previews.items(), key=lambda pair: not isinstance(pair[1], Refusal))
        lines += [_line(*pair) for pair in shown]

        def send() -> None:
            terminal.spawn(_send(terminal, name, previews))

        title = _("Flatten all")
        terminal.dialogs.open(Question(terminal, title, "\n".join(lines), _("flatten"), send))

    terminal.dialogs.open(wait)
    wait.job = terminal.spawn(ask())


def _line(symbol: str, shown: commands.Result) -> str:
    if isinstance(shown, Preview):
        return f"{shown.terms.describe(shown.decimals)} = {cells.money(shown.value)}"
    if isinstance(shown, Refusal):
        return _("{symbol} STAYS OPEN: {why}").format(symbol=symbol, why=shown.message)
    return _("{symbol}: only orders to cancel").format(symbol=symbol)


async def _send(terminal: TradingContext, account: str, previews: Answers) -> None:
    """Flatten the symbols side by side, and list those that failed."""

    async def close(symbol: str, shown: commands.Result) -> str | None:
        result = shown
        if isinstance(shown, Preview | commands.Done):
            result = await terminal.submit(commands.Flatten(symbol, account, True, shown))
        failure = result.failure if isinstance(result, commands.OrderResult) else result
        return f"{symbol}: {failure.message}" if isinstance(failure, Refusal) else None

    failures = await asyncio.gather(*(close(*pair) for pair in previews.items()))
    if paragraphs := [(text, "") for text in failures if text]:
        title = _("Not everything is flattened")
        terminal.dialogs.open(Message(terminal, title, paragraphs, "error"))
    else:
        terminal.say(_("The broker has every closing order."))
