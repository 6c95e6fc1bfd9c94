"""Alerts from the shell. They fire only while a terminal or `tahta serve` runs."""

from typing import Annotated

import typer

from tui.api.commands import AlertResult, Command
from tui.api.topics.alerts import AddAlert, AlertRow, Alerts, NoSource, RearmAlerts, RemoveAlerts
from tui.cli import output
from tui.cli.client import shell_for
from tui.cli.commands.market import read_broker_prices
from tui.cli.exit_codes import Failure
from tui.cli.parameters import CsvOption, JsonOption
from tui.core import formatting
from tui.core.text import _
from tui.domain.status import Column
from tui.domain.user.alerts import QUEUE_LIMITS, Measure, read_alert

app = typer.Typer(help='Alerts. Example: tahta alert add "GARAN > 70"', no_args_is_help=True)
_UNITS = {
    Measure.CHANGE: "percent",
    Measure.TURNOVER: "TRY",
    **dict.fromkeys((Measure.VOLUME, *QUEUE_LIMITS), "lots"),
}


@app.command("list")
def show(context: typer.Context, as_json: JsonOption = False, as_csv: CsvOption = False) -> None:
    """Print the alerts, oldest first.

    Example: tahta alert list
    """
    output.check_format(as_json, as_csv)
    with shell_for(context, needs_config=False) as shell:
        view = shell.view(Alerts())
        if any(row.no_source is NoSource.UNREAD for row in view.rows):
            read_broker_prices(shell)
            view = shell.view(Alerts())
    if view.unreadable:
        raise Failure(view.note or "")
    records = [_record(row) for row in view.rows]
    if as_json:
        output.print_json(records)
        return
    columns: tuple[Column, ...] = (
        Column("id", _("Id"), numeric=True),
        Column("alert", _("Alert")),
        Column("state", _("State")),
        Column("fired_at", _("Time")),
        Column("fired_on", _("Fired at"), numeric=True),
    )
    if any(record["note"] for record in records) and not as_csv:
        columns = (*columns, Column("note", _("Note")))
    output.print_table(output.table_of(columns, records), as_csv=as_csv)


def _record(row: AlertRow) -> output.Record:
    alert = row.alert
    condition = row.alert.condition
    return {
        "id": alert.number,
        "alert": row.text,
        "symbol": condition.symbol,
        "measure": condition.measure.value,
        "comparison": condition.comparison,
        "level": output.exact(condition.level, 0),
        "unit": _UNITS.get(condition.measure),
        "state": alert.state,
        "fired_at": alert.fired_at.isoformat(timespec="seconds") if alert.fired_at else None,
        "fired_on": output.average(alert.fired_on, 0),
        "no_source": row.no_source.value if row.no_source else None,
        "price_age": row.price_age,
        "note": _note(row),
    }


def _note(row: AlertRow) -> str | None:
    if row.no_source:
        return _("cannot fire: {why}").format(why=row.no_source)
    if row.price_age is None or row.alert.fired_at:
        return None
    return formatting.broker_price(row.price_age)


@app.command()
def add(
    context: typer.Context, words: Annotated[list[str], typer.Argument(metavar='"CONDITION"')]
) -> None:
    """Set an alert on price, change, volume, turnover or a limit's queue. Quote it: > and <
    mean something to the shell.

    Example: tahta alert add "GARAN < -3%"
    """
    line = " ".join(words)
    # Read here too, so that a mistake is told in this shell's language and starts no engine.
    read_alert(line)
    _change(context, AddAlert(line))


@app.command()
def remove(
    context: typer.Context,
    numbers: Annotated[list[int] | None, typer.Argument(metavar="[ID]...")] = None,
    fired: Annotated[bool, typer.Option("--fired", help="Those that have fired.")] = False,
    everything: Annotated[bool, typer.Option("--all", help="Every alert.")] = False,
) -> None:
    """Remove alerts.

    Example: tahta alert remove --fired
    """
    if not (numbers or fired or everything):
        raise Failure(_("Give the alerts' ids, --fired or --all."))
    _change(context, RemoveAlerts(tuple(numbers or ()), fired, everything))


@app.command()
def rearm(
    context: typer.Context, numbers: Annotated[list[int], typer.Argument(metavar="ID...")]
) -> None:
    """Arm alerts again after they have fired.

    Example: tahta alert rearm 1
    """
    _change(context, RearmAlerts(tuple(numbers)))


def _change(context: typer.Context, command: Command) -> None:
    with shell_for(context, needs_config=False) as shell:
        if not isinstance(command, RemoveAlerts):
            read_broker_prices(shell)
        output.emit(shell.do(command, AlertResult).message or "")
