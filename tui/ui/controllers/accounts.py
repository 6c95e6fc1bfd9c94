"""Switching accounts, logging in, and account queries."""

from functools import partial
from typing import Protocol

from tui.api import commands
from tui.core import formatting
from tui.core.text import _, fold
from tui.domain.orders import line_values
from tui.domain.orders.preview import Refusal
from tui.domain.status import AccountQuery, Parameter, Severity
from tui.ui.controllers.prompts import PromptsController
from tui.ui.controllers.trading import TradingContext
from tui.ui.dialogs.form import Field, Form
from tui.ui.dialogs.menu import Item, Menu
from tui.ui.dialogs.message import Wait
from tui.ui.panes.trading.orders import OrdersPane
from tui.ui.widgets import cells


class AccountsContext(TradingContext, Protocol):
    """What the accounts controller needs of the app."""

    prompts: PromptsController

    def choose_account(self, name: str) -> None: ...


class AccountsController:
    """The controller for switching accounts, logins, refreshes and the account menu."""

    def __init__(self, terminal: AccountsContext) -> None:
        self._terminal = terminal

    def why_empty(self, otherwise: str) -> str:
        """Explain an empty list, so that an account not yet read is not taken for an empty one."""
        view = self._terminal.overview
        if view.mode == "replay" and not view.accounts:
            return _("A replay is view only.")
        if not view.accounts:
            return _("No account is set up. Add one to the config to trade.")
        if unread := [account.name for account in view.accounts if not account.loaded]:
            return _("Not read from the broker yet: {names}.").format(names=", ".join(unread))
        return otherwise

    def switch(self) -> None:
        terminal = self._terminal
        if names := [account.name for account in terminal.overview.accounts]:
            place = names.index(terminal.account) + 1 if terminal.account in names else 0
            self.switch_to(names[place % len(names)])
        else:
            terminal.say(self.why_empty(""))

    def switch_to(self, name: str) -> None:
        terminal = self._terminal
        accounts = terminal.overview.accounts
        found = [account for account in accounts if account.name == name]
        found += [account for account in accounts if fold(account.name) == fold(name)]
        if not found:
            names = ", ".join(account.name for account in accounts) or _("none")
            text = _("There is no account “{name}”. The accounts are: {names}.")
            terminal.say(text.format(name=name, names=names), Severity.WARNING)
            return
        terminal.choose_account(found[0].name)
        text = _("Orders now go to {account} ({kind}).")
        terminal.say_in_passing(
            text.format(account=found[0].name, kind=cells.live_or_paper(found[0].live))
        )

    def log_in(self, name: str) -> None:
        terminal = self._terminal
        terminal.say_in_passing(_("Connecting to {name}…").format(name=name))
        terminal.prompts.expect()
        done = _("{name} is up.").format(name=name)
        terminal.spawn(self._in_background(commands.Login(name), name, done))

    def refresh(self) -> None:
        terminal = self._terminal
        if (name := terminal.account) is None:
            terminal.say(self.why_empty(""))
            return
        terminal.say_in_passing(_("Reading {name} from its broker…").format(name=name))
        done = _("{name} is up to date.").format(name=name)
        terminal.spawn(self._in_background(commands.Refresh(name), name, done))

    def check_direction(self, account: str | None, symbol: str, has_market: bool) -> None:
        """Preview a direction check. Without a market, the user is asked for a safe price."""
        terminal = self._terminal

        def preview(price: str | None = None) -> None:
            def parse() -> commands.PreviewDirectionCheck:
                away = line_values.read_price(price) if price else None
                return commands.PreviewDirectionCheck(account, symbol, away)

            terminal.trading.preview_typed(parse, terminal.prompts.expect)

        if has_market:
            preview()
            return
        text = _(
            "One lot of {symbol} is bid for, then cancelled. Give a price well below the market."
        )
        fields = [Field(_("Price"), required=False)]
        title = _("Direction check")
        terminal.dialogs.open(Form(terminal, title, fields, preview, text.format(symbol=symbol)))

    def menu(self) -> None:
        terminal = self._terminal
        if (account := terminal.active_account) is None:
            terminal.say(self.why_empty(_("Choose an account first.")))
            return
        name = account.name
        items = [Item(_("Resume trading"), terminal.trading.resume)] * terminal.overview.stopped
        if account.halted:
            items.append(Item(_("Clear the halt"), partial(terminal.trading.clear_halt, name)))
        items += [
            Item(query.title + "…" * bool(query.parameters), partial(self._ask, name, query))
            for query in account.queries
        ]
        items += [
            Item(_("Refresh from the broker"), self.refresh, terminal.keymap.label("app.refresh")),
            Item(_("Log in"), partial(self.log_in, name)),
        ]
        for other in terminal.overview.accounts:
            if other is not account:
                title = _("Switch to {account}").format(account=other.name)
                switch = partial(self.switch_to, other.name)
                items.append(Item(title, switch, cells.live_or_paper(other.live)))
        terminal.dialogs.open(Menu(terminal, f"{name} {cells.live_or_paper(account.live)}", items))

    async def _in_background(self, command: commands.Command, name: str, done: str) -> None:
        """Report a slow command by message, since a late dialog would steal keys."""
        result = await self._terminal.submit(command)
        if isinstance(result, Refusal):
            self._terminal.say(f"{name}: {result.message}", Severity.ERROR)
        else:
            self._terminal.say(done)

    def _ask(self, account: str, query: AccountQuery) -> None:
        terminal = self._terminal

        def enquire(*texts: str) -> None:
            names = (parameter.name for parameter in query.parameters)
            arguments = {name: text for name, text in zip(names, texts, strict=True) if text}
            wait = Wait(terminal, query.title, _("Asking the broker…"), account)

            async def ask() -> None:
                result = await terminal.submit(commands.Enquire(account, query.name, arguments))
                wait.close()
                terminal.trading.report(result, account)

            terminal.dialogs.open(wait)
            wait.job = terminal.spawn(ask())

        if query.parameters:
            fields = [self._field(account, parameter) for parameter in query.parameters]
            terminal.dialogs.open(Form(terminal, query.title, fields, enquire))
        else:
            enquire()

    def _field(self, account: str, parameter: Parameter) -> Field:
        terminal = self._terminal
        row = terminal.panes.of_type(OrdersPane)[0].current
        clock = terminal.overview.clock
        likely = {
            "symbol": terminal.symbol,
            "date": formatting.day(clock) if clock else None,
            "order": row.order.id if row and row.order.account == account else None,
            "choice": next(iter(parameter.choices), None),
            "text": None,
        }[parameter.kind]
        return Field(
            parameter.title,
            parameter.default or (likely if parameter.required else None) or "",
            parameter.choices,
            _("YYYY-MM-DD") if parameter.kind == "date" else parameter.example,
            parameter.required,
        )
