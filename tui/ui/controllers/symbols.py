"""Choosing a symbol that was typed, or a first one."""

from collections.abc import Callable

from tui.api.commands import AddSymbols, SetPreference
from tui.api.topics.accounts import Ticket
from tui.api.topics.market import Search, Watchlist
from tui.api.topics.scanner import Scanner
from tui.core.text import _, fold
from tui.domain.orders.preview import RefusalError
from tui.domain.status import LinkState, Severity
from tui.domain.user.watchlists import read_symbol
from tui.ui.context import Context

STARTER_SYMBOLS = ("GARAN", "THYAO", "ASELS", "AKBNK", "ISCTR", "YKBNK", "EREGL", "TUPRS", "XU030")


async def start_a_watchlist(terminal: Context) -> None:
    """Fill an empty watchlist, for a feed that sends no price until it is asked for one.

    The symbol is remembered, so that a list which the user empties later stays empty."""
    view = await terminal.read(Watchlist())
    if view is None or (view.rows and not view.shows_held):
        return
    held = tuple(row.symbol for row in view.rows)
    symbols = tuple(dict.fromkeys((*held, *STARTER_SYMBOLS)))
    await terminal.submit(AddSymbols(symbols))
    await terminal.submit(SetPreference("symbol", terminal.symbol or symbols[0]))
    terminal.say(_("Your watchlist was empty, so a few much-traded shares were added to it."))


async def choose_most_traded(terminal: Context) -> None:
    """Give a newcomer, who has no watchlist, a symbol for the panes to show."""
    if terminal.symbol is None:
        found = await terminal.read(Scanner("turnover", rows=1))
        if found and found.rows and terminal.symbol is None:
            terminal.choose_symbol(found.rows[0].quote.symbol, remember=False)


async def choose_typed(
    terminal: Context, text: str, as_word: Callable[[], None] | None = None
) -> None:
    """Select the typed symbol if a feed knows it or no feed is up. Otherwise suggest others.

    `as_word` is what the text does as an action's word. Only a known code comes before that."""
    found = await terminal.read(Search(text))
    symbols = [row.symbol for row in found.rows] if found else []
    wanted = fold(text)
    exact = [s for s in symbols if wanted in (s, s.partition(":")[2]) or wanted.endswith(f":{s}")]
    if exact:
        terminal.choose_symbol(wanted if wanted in exact else exact[0])
        return
    if as_word is not None:
        as_word()
        return
    ticket = await terminal.read(Ticket(text, terminal.account, terminal.symbol))
    if ticket and ticket.is_order and ticket.refusal:
        terminal.say(ticket.refusal.message, Severity.WARNING)
    elif terminal.panes.name == "end_of_day" or any(
        link.is_feed and link.state is LinkState.UP for link in terminal.overview.links
    ):
        message = _("There is no symbol “{text}”.").format(text=text)
        if symbols:
            message += " " + _("Did you mean {symbols}?").format(symbols=", ".join(symbols[:3]))
        else:
            key = terminal.keymap.label("app.find")
            message += " " + _("Press {key} to find one by name.").format(key=key)
        terminal.say(message, Severity.WARNING)
    else:
        # With no feed to ask, any well-formed code may still be traded.
        try:
            terminal.choose_symbol(read_symbol(text))
        except RefusalError as error:
            terminal.say(error.refusal.message, Severity.WARNING)
