"""Events as JSON lines, for other programs."""

import sys
import threading
from contextlib import closing
from typing import TYPE_CHECKING, Annotated

import msgspec
import typer

from tui.api.topics.snapshot import Snapshot
from tui.cli import completion, output
from tui.cli.client import Shell, say
from tui.cli.commands.market import from_the_feeds, require_known
from tui.cli.context import CliContext
from tui.cli.exit_codes import Exit, Failure
from tui.cli.parameters import AccountOption, split_symbols
from tui.core.text import _
from tui.system.logs import start_logging
from tui.system.os.process import on_closed_pipe

if TYPE_CHECKING:
    from tui.cli.scripting.subscription import Subscription


def stream(
    context: typer.Context,
    kinds: Annotated[
        list[str],
        typer.Argument(metavar="KIND...", help="quotes, trades, bars, orders, fills or alarms."),
    ],
    symbols: Annotated[
        list[str] | None,
        typer.Option(
            "--symbol",
            metavar="CODE",
            help="Only this symbol. You can give several.",
            autocompletion=completion.symbols,
        ),
    ] = None,
    since: Annotated[
        int | None, typer.Option(metavar="SEQ", help="Resume orders and fills after this seq.")
    ] = None,
    account: AccountOption = None,
    _as_json: Annotated[bool, typer.Option("--json", hidden=True)] = False,
) -> None:
    """Print events as they happen, one JSON object a line, until ended.

    Example: tahta stream trades fills --symbol GARAN
    """
    from tui.cli.scripting.link import Link
    from tui.cli.scripting.subscription import MARKET_KINDS, Subscription, read_filter

    cli_context: CliContext = context.obj
    symbols = symbols or ([cli_context.symbol] if cli_context.symbol else [])
    wanted = read_filter(split_symbols(kinds), split_symbols(symbols), since)
    with (
        Link(cli_context, lambda: start_logging(cli_context.paths.logs)) as link,
        closing(Subscription(link, wanted, account or cli_context.account)) as subscription,
    ):
        if wanted.kinds & MARKET_KINDS:
            named = tuple(sorted(wanted.symbols))
            threading.Thread(target=_explain_silence, args=[link, named], daemon=True).start()
        _print_lines(subscription)


def _print_lines(subscription: "Subscription") -> None:
    reader_left = threading.Event()

    def stop() -> None:
        reader_left.set()
        subscription.close()

    on_closed_pipe(sys.stdout, stop)
    encoder = msgspec.json.Encoder()
    seq = subscription.start
    try:
        while not reader_left.is_set():
            if records := subscription.take():
                if not output.emit_bytes(encoder.encode_lines(records)):
                    return
                seq = records[-1]["seq"]
    except Failure as failure:
        if reader_left.is_set():
            return
        if failure.code != "engine_stopped" or not subscription.can_resume:
            raise
        message = _("The engine stopped. To miss no order or fill, run it again with --since {seq}")
        raise Failure(message.format(seq=seq), Exit.NO_CONNECTION, failure.code) from None


def _explain_silence(shell: Shell, symbols: tuple[str, ...]) -> None:
    """Warn of a feed that does not connect or a symbol that it lacks. Either may yet come."""
    try:
        if (view := from_the_feeds(shell, Snapshot(symbols), 0)).ready:
            require_known(view)
    except Failure as failure:
        if failure.code != "engine_stopped":
            say(str(failure))


COMMANDS = (stream,)
