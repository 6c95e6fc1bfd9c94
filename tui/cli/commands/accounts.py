"""Logging in, and asking a broker about an account."""

from typing import Annotated

import typer
from msgspec.structs import replace

from tui.api import commands
from tui.api.commands import Done
from tui.api.topics.accounts import Orders, Overview, PositionRow, Positions
from tui.cli import output
from tui.cli.client import Shell, say, shell_for
from tui.cli.exit_codes import Exit, Failure
from tui.cli.parameters import AccountOption, CsvOption, JsonOption
from tui.core.text import _, pgettext
from tui.domain.orders.preview import Cause, Refusal
from tui.domain.status import STARTING_STATES, Column, Table

FEED_SECONDS = 5


def login(
    context: typer.Context,
    name: Annotated[str | None, typer.Argument(metavar="ACCOUNT")] = None,
    account: AccountOption = None,
) -> None:
    """Log in, and keep the login for later commands. The SMS code comes from standard input.

    Example: tahta login deniz
    """
    with shell_for(context) as shell:
        names = [row.name for row in shell.view(Overview()).accounts if row.configured]
        name = name or account or context.obj.account or (names[0] if len(names) == 1 else None)
        if name is None:
            raise Failure(_("Name the account: {names}.").format(names=", ".join(names) or "–"))
        # A service may have a feed's password waiting too, which must not be given an SMS code.
        feeds = {link.name for link in shell.view(Overview()).links if link.is_feed} - {name}
        asking = shell.asking_user(lambda one: not one.yes_or_no and one.account not in feeds)
        asking.do(commands.Login(name), Done)
        say(_("{name} is logged in.").format(name=name))


def orders(
    context: typer.Context,
    account: AccountOption = None,
    as_json: JsonOption = False,
    as_csv: CsvOption = False,
) -> None:
    """Today's orders as the broker lists them, and Tahta's own unknown ones.

    Example: tahta orders --json
    """
    output.check_format(as_json, as_csv)
    with shell_for(context) as shell:
        account = account or context.obj.account
        failure = refresh(shell, commands.Refresh(account, positions=False))
        rows = reversed(shell.view(Orders(account)).rows)
        records = [output.order_record(row.order, row.decimals, row.algo) for row in rows]
        if records or not failure:
            output.print_orders(records, as_json=as_json, as_csv=as_csv)
        warn(shell, failure, printed=bool(records))


def positions(
    context: typer.Context,
    account: AccountOption = None,
    as_json: JsonOption = False,
    as_csv: CsvOption = False,
    detail: Annotated[
        bool, typer.Option("--detail", help="Add the day's profit and T to T+3.")
    ] = False,
) -> None:
    """Positions as the broker lists them, marked to the feed's price or else the broker's.

    Example: tahta positions --account deniz
    """
    output.check_format(as_json, as_csv)
    with shell_for(context) as shell:
        account = account or context.obj.account
        failure = refresh_with_prices(shell, commands.Refresh(account, orders=detail))
        rows = [row for row in shell.view(Positions(account)).rows if row.quantity or detail]
        columns = _position_columns()
        table = output.table_of(
            columns if detail else (*columns[:6], columns[-1]), list(map(position_record, rows))
        )
        _finish(shell, table, failure, as_json, as_csv)


def balances(
    context: typer.Context,
    account: AccountOption = None,
    as_json: JsonOption = False,
    as_csv: CsvOption = False,
) -> None:
    """Cash, limits and collateral.

    Example: tahta balances --account deniz
    """
    output.check_format(as_json, as_csv)
    with shell_for(context) as shell:
        account = account or context.obj.account
        configured = [row.name for row in shell.view(Overview()).accounts if row.configured]
        tables = {}
        failure = None
        for name in configured if configured and not account else [account]:
            answer = shell.submit(commands.Enquire(name, "balances"))
            if isinstance(answer, Table):
                tables[name] = answer
            elif isinstance(answer, Refusal):
                failure = Failure.of(answer)
        if failure and not tables:
            raise failure
        merged = Table(
            "",
            (Column("account", _("Account")), *next(iter(tables.values())).columns),
            tuple((name, *row) for name, table in tables.items() for row in table.rows),
            "\n".join(f"{name}: {table.note}" for name, table in tables.items() if table.note),
        )
        _finish(shell, merged, failure, as_json, as_csv)


def statement(
    context: typer.Context,
    start: Annotated[
        str, typer.Option("--from", "--start", metavar="DATE", help="30 days back.")
    ] = "",
    end: Annotated[str, typer.Option("--to", "--end", metavar="DATE", help="Today.")] = "",
    account: AccountOption = None,
    as_json: JsonOption = False,
    as_csv: CsvOption = False,
) -> None:
    """The account's statement between two dates.

    Example: tahta statement --from 2026-12-01 --to 2026-12-24 --csv
    """
    output.check_format(as_json, as_csv)
    with shell_for(context) as shell:
        dates = {"start": start, "end": end}
        command = commands.Enquire(account or context.obj.account, "statement", dates)
        output.print_table(shell.do(command, Table), as_json=as_json, as_csv=as_csv)


def ask(
    context: typer.Context,
    words: Annotated[list[str] | None, typer.Argument(metavar="[WHAT] [ARGUMENTS]")] = None,
    account: AccountOption = None,
    as_json: JsonOption = False,
    as_csv: CsvOption = False,
) -> None:
    """Anything else that a broker can tell. With no words, list what each account offers.

    Example: tahta ask candles GARAN 15
    """
    output.check_format(as_json, as_csv)
    with shell_for(context) as shell:
        account = account or context.obj.account
        rows = shell.view(Overview()).accounts
        offered = [(row.name, query) for row in rows for query in row.queries]
        if words:
            takes = {one.name: [each.name for each in one.parameters] for _name, one in offered}
            if (names := takes.get(words[0])) is None or len(words) > len(names) + 1:
                raise Failure(_("That is not something to ask. See the list with: tahta ask"))
            arguments = dict(zip(names, words[1:], strict=False))
            table = shell.do(commands.Enquire(account, words[0], arguments), Table)
        else:
            columns = (
                Column("account", _("Account")),
                Column("ask", pgettext("enquiry", "Ask")),
                Column("gives", _("Gives")),
            )
            listed = tuple(
                (name, " ".join([one.name, *(p.name.upper() for p in one.parameters)]), one.title)
                for name, one in offered
                if account in (None, name)
            )
            table = Table("", columns, listed)
        output.print_table(table, as_json=as_json, as_csv=as_csv)


def refresh(shell: Shell, command: commands.Refresh) -> Failure | None:
    """Refresh from the broker. A connection failure is returned, so what is known can print."""
    answer = shell.submit(command)
    if not isinstance(answer, Refusal):
        return None
    if answer.cause is not Cause.CONNECTION:
        raise Failure.of(answer)
    return Failure.of(answer)


def refresh_with_prices(shell: Shell, command: commands.Refresh) -> Failure | None:
    """Like `refresh`, and also wait a little for the feeds' prices."""
    shell.do(commands.Connect(accounts=()), Done)
    failure = refresh(shell, command)
    shell.view_when(
        Overview(),
        lambda view: not any(link.is_feed and link.state in STARTING_STATES for link in view.links),
        FEED_SECONDS,
    )
    return failure


def _finish(
    shell: Shell, table: Table, failure: Failure | None, as_json: bool, as_csv: bool
) -> None:
    if table.rows or not failure:
        output.print_table(replace(table, note=table.note or None), as_json=as_json, as_csv=as_csv)
    warn(shell, failure, printed=bool(table.rows))


def warn(shell: Shell, failure: Failure | None, *, printed: bool) -> None:
    """Print the alarms, and then raise the failure if there is one."""
    for alarm in shell.view(Overview()).alarms:
        say(alarm.text)
    if failure and printed and failure.status is Exit.NO_CONNECTION:
        say(_("What is shown may be incomplete or out of date."))
    if failure:
        raise failure


def _position_columns() -> tuple[Column, ...]:
    figures = {
        "quantity": _("Lots"),
        "average_cost": _("Cost"),
        "last": _("Last"),
        "profit": _("Profit"),
        "realised": _("Realised"),
        "day_profit": _("Today"),
        "break_even": _("Break-even"),
        "price_age": _("Age (s)"),
        **{f"t{day}": f"T+{day}".removesuffix("+0") for day in range(4)},
        "protected": _("Protected"),
    }
    numeric = (Column(key, title, numeric=True) for key, title in figures.items())
    return Column("account", _("Account")), Column("symbol", _("Symbol")), *numeric


def position_record(row: PositionRow) -> output.Record:
    return {
        "account": row.account,
        "symbol": row.symbol,
        "quantity": row.quantity,
        "protected": row.protected,
        "average_cost": output.average(row.average_cost, row.decimals),
        "last": output.average(row.last, row.decimals),
        "profit": output.money(row.profit),
        "realised": output.money(row.realised),
        "day_profit": output.money(row.day_profit),
        "break_even": output.average(row.break_even, row.decimals),
        "price_age": row.price_age,
        **{f"t{day}": row.settlement[day] if row.settlement else None for day in range(4)},
    }


COMMANDS = (login, orders, positions, balances, statement, ask)
