"""Sending a basket of orders, or a rebalance, from a spreadsheet."""

from decimal import Decimal
from pathlib import Path
from typing import Annotated

import typer
from msgspec.structs import replace

from tui.api import commands
from tui.cli import output
from tui.cli.client import Shell, say, shell_for
from tui.cli.confirmation import YesOption, ask_to_go_on
from tui.cli.exit_codes import Exit, Failure
from tui.cli.parameters import AccountOption, CsvOption, JsonOption
from tui.core.text import _
from tui.domain.orders.basket import BasketLine, BasketPreview, BasketProgress
from tui.domain.orders.preview import Refusal

File = Annotated[Path, typer.Argument(metavar="FILE", help="A CSV file or a workbook.")]
Force = Annotated[bool, typer.Option("--force", help="Pass a check that allows it.")]
Again = Annotated[bool, typer.Option("--again", help="Send it all anew, whatever went before.")]
Resume = Annotated[bool, typer.Option("--resume", help="Finish the run of an earlier day.")]
Skip = Annotated[bool, typer.Option("--skip-refused", help="Send the orders that pass.")]
DryRun = Annotated[bool, typer.Option("--dry-run", help="Check it, and send nothing.")]


def basket(
    context: typer.Context,
    file: File,
    yes: YesOption = False,
    dry_run: DryRun = False,
    skip_refused: Skip = False,
    again: Again = False,
    resume: Resume = False,
    force: Force = False,
    account: AccountOption = None,
    as_json: JsonOption = False,
    as_csv: CsvOption = False,
) -> None:
    """Send the orders of a spreadsheet with the columns side, quantity, symbol and price.

    Example: tahta basket orders.csv --dry-run
    """
    from tui.tabular.basket_import.reader import read_file

    read = read_file(file, weights=False)
    asked = commands.PreviewBasket(read, account or context.obj.account, force, again, resume)
    _Run(yes, dry_run, skip_refused, as_json, as_csv).go(context, asked)


def rebalance(
    context: typer.Context,
    file: File,
    yes: YesOption = False,
    cash: Annotated[
        str | None,
        typer.Option(metavar="AMOUNT", help="The lira to spend. Else all the buying power."),
    ] = None,
    dry_run: DryRun = False,
    skip_refused: Skip = False,
    again: Again = False,
    resume: Resume = False,
    force: Force = False,
    account: AccountOption = None,
    as_json: JsonOption = False,
    as_csv: CsvOption = False,
) -> None:
    """Sell and buy shares to match a spreadsheet with the columns symbol and weight.

    Example: tahta rebalance weights.csv --dry-run
    """
    from tui.tabular.basket_import import cells, reader

    read = reader.read_file(file, weights=True)
    amount = None if cash is None else cells.cash(cash)
    account = account or context.obj.account
    asked = commands.PreviewBasket(read, account, force, again, resume, amount)
    _Run(yes, dry_run, skip_refused, as_json, as_csv).go(context, asked)


class _Run:
    """One run of either command: the preview, the question, the sending and the result."""

    def __init__(
        self, yes: bool, dry_run: bool, skip_refused: bool, as_json: bool, as_csv: bool
    ) -> None:
        output.check_format(as_json, as_csv)
        self._yes = yes
        self._dry_run = dry_run
        self._skip_refused = skip_refused
        self._as_json = as_json
        self._as_csv = as_csv

    def go(self, context: typer.Context, asked: commands.PreviewBasket) -> None:
        if asked.again and asked.resume:
            raise Failure(_("Give --again or --resume, not both."))
        with shell_for(context) as shell:
            shell.do(commands.Connect(accounts=()), commands.Done)
            preview = _previewed(shell, asked)
            _show(preview)
            refusals = [line.refusal for line in preview.refused if line.refusal]
            is_blocked = bool(refusals) and not (self._skip_refused and preview.to_send)
            if is_blocked or self._dry_run:
                self._print(preview.account, preview.lines, "dry_run" if self._dry_run else None)
                if is_blocked:
                    raise _blocked(preview, refusals)
                return
            if not preview.to_send:
                again = _("To send it all anew, add --again.") if preview.repeats else ""
                say(f"{_('There is nothing to send.')} {again}".strip())
            elif not self._yes:
                ask_to_go_on(_("Send them?"))
            ending = _send(shell, commands.SendBasket(preview.id, self._skip_refused))
        self._print(preview.account, ending.lines, None)
        if ending.failure:
            failure = Failure.of(ending.failure)
            rest = _resume_hint() if ending.sent < ending.count else ""
            raise Failure(f"{failure} {rest}".strip(), failure.status, failure.code)

    def _print(self, account: str, lines: tuple[BasketLine, ...], status: str | None) -> None:
        records = [record for line in lines for record in _records(account, line, status)]
        # For people, the preview has said it all.
        if self._as_json or self._as_csv or any(line.sent for line in lines):
            output.print_orders(records, as_json=self._as_json, as_csv=self._as_csv)


def _previewed(shell: Shell, asked: commands.PreviewBasket) -> BasketPreview:
    try:
        return shell.do(asked, BasketPreview)
    except Failure as failure:
        if failure.code != "basket_cut_short":
            raise
        choice = _("Add --resume to send the rest, or --again to send it all anew.")
        raise Failure(f"{failure} {choice}", failure.status, failure.code) from None


def _show(preview: BasketPreview) -> None:
    from tui.tabular import basket_summary

    mode = _("LIVE") if preview.live else _("PAPER")
    say(_("Basket on {account} ({mode})").format(account=preview.account, mode=mode))
    heading, *rows = basket_summary.table(preview)
    say(f"  {heading}")
    for line, row in zip(preview.lines, rows, strict=True):
        say(f"  {row}")
        if line.refusal:
            say(f"      {line.refusal.message}")
    for text in (*basket_summary.totals(preview), *basket_summary.notes(preview)):
        say(f"  {text}")


def _blocked(preview: BasketPreview, refusals: list[Refusal]) -> Failure:
    parts = [_("Nothing was sent. Refused orders: {count}.").format(count=len(refusals))]
    if preview.to_send:
        parts.append(_("To send the others, add --skip-refused."))
    if preview.repeats:
        parts.append(_("To send it all anew, add --again."))
    if any(refusal.remedy == "force" for refusal in refusals):
        parts.append(_("If you mean it, add --force."))
    return Failure(" ".join(parts), Exit.REFUSED, refusals[0].code)


def _resume_hint() -> str:
    return _("Run the same file again to send the rest. No order goes twice.")


def _send(shell: Shell, step: commands.SendBasket) -> BasketProgress:
    said = None
    while True:
        try:
            progress = shell.submit(replace(step, id=commands.Command().id))
        except (Failure, KeyboardInterrupt) as stopped:
            message = _("The basket was cut short. See: tahta orders")
            raise Failure(f"{message}\n{_resume_hint()}", Exit.UNKNOWN) from stopped
        if isinstance(progress, Refusal):
            raise Failure.of(progress)
        assert isinstance(progress, BasketProgress)
        if progress.ended:
            return progress
        if progress != said:
            said = progress
            count = _("Sent {sent} of {count}.").format(sent=progress.sent, count=progress.count)
            say(f"{count} {progress.waiting_for or ''}".strip())


def _records(account: str, line: BasketLine, status: str | None) -> list[output.Record]:
    """Return a line's orders or, if it has none, a record in the same shape with no id."""
    if line.sent:
        return [{**output.order_record(one, line.decimals), "line": line.line} for one in line.sent]
    terms = line.terms
    price: Decimal | None = terms.price if terms else None
    keys = (*(column.key for column in output.order_columns()), "code", "time", "key", "parent")
    record: output.Record = {
        **dict.fromkeys(keys),
        "account": account,
        "symbol": line.symbol,
        "side": terms.side.value if terms else None,
        "quantity": terms.quantity if terms else None,
        "price": output.exact(price, line.decimals),
        "filled": 0,
        "status": "refused" if line.refusal else status or "unsent",
        "reason": line.refusal.message if line.refusal else None,
        "code": line.refusal.code if line.refusal else None,
        "line": line.line,
    }
    return [record]


COMMANDS = (basket, rebalance)
