"""Rolling a position, and arming a roll that has paused."""

from functools import partial

from tui.api import commands
from tui.core.text import _
from tui.domain.orders import line_values, order_line
from tui.domain.orders.algo import AlgoProgress
from tui.domain.orders.roll_line import RollRequest
from tui.domain.reference.instruments import VIOP, traded_code, trading_market
from tui.domain.status import Severity
from tui.domain.user.watchlists import read_symbol
from tui.ui.controllers.trading import TradingContext
from tui.ui.dialogs.form import Field, Form
from tui.ui.dialogs.message import Question


def ask(
    terminal: TradingContext, symbol: str, position: int, account: str | None, target: str = ""
) -> None:
    """Ask how much of a position to roll, into what and at which prices, and preview that."""
    if trading_market(symbol) != VIOP or not position:
        terminal.say(_("Only a position in a future or an option can be rolled."), Severity.WARNING)
        return
    closing, opening = ("bid", "ask") if position > 0 else ("ask", "bid")
    fields = [
        Field(_("Lots"), str(abs(position))),
        Field(_("New contract"), target, example=_("the next month"), required=False),
        Field(_("Closing price"), order_line.word_for(closing)),
        Field(_("Opening price"), order_line.word_for(opening)),
    ]

    def command(size: str, new: str, *prices: str) -> commands.PreviewRoll:
        request = RollRequest(
            symbol,
            line_values.read_size(size),
            traded_code(read_symbol(new)) if new else None,
            *map(line_values.read_price, prices),
        )
        return commands.PreviewRoll(request, account)

    def preview(*texts: str) -> None:
        terminal.trading.preview_typed(partial(command, *texts))

    title = _("Roll {symbol}").format(symbol=symbol)
    terminal.dialogs.open(Form(terminal, title, fields, preview))


def arm(terminal: TradingContext, progress: AlgoProgress, account: str, decimals: int) -> None:
    """Ask whether to let a paused roll go on, and show what it would send."""
    algo = progress.algo
    lines = [_("Roll {id} was paused: {why}.").format(id=algo.id, why=algo.reason), ""]
    if progress.owed:
        lines.append(_("It sends {order} now.").format(order=progress.owed.describe(decimals)))
    lines.append(_("The opening leg then follows any further fills."))
    send = partial(terminal.send, commands.Arm(algo.id, account))
    terminal.dialogs.open(Question(terminal, _("Arm again"), "\n".join(lines), _("arm"), send))
