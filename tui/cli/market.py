"""The market without a screen: a snapshot of it, and the simulator."""

import asyncio
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Annotated, Any

import typer

from tui.api import commands
from tui.api.accounts import Overview, OverviewView
from tui.api.base import Api
from tui.api.commands import Done
from tui.api.control import Replay
from tui.api.snapshot import Snapshot, SnapshotView
from tui.cli import completion, output
from tui.cli.failure import Exit, Failure
from tui.cli.setting import CsvOption, JsonOption, running
from tui.cli.shell import Shell, say, shell_for
from tui.domain.causes import cause_of
from tui.domain.reports import LINK_STATE_NAMES, Column, Link, LinkState
from tui.domain.text import _
from tui.domain.verdicts import RefusalError
from tui.domain.watchlists import read_symbol
from tui.system.config import Config
from tui.system.files import write_private

if TYPE_CHECKING:
    from tui.sim.simulator import Simulator

CONNECT_SECONDS = 15
BOOK_SECONDS = 5
END_OF_CONFIG = "# That is all of the config."
_GAVE_UP = (LinkState.DOWN, LinkState.FAILED, LinkState.SILENT, LinkState.LOGIN_NEEDED)


def symbol_of(text: str) -> str:
    try:
        return read_symbol(text)
    except RefusalError as error:
        raise Failure.of(error.refusal) from None


@contextmanager
def replaying(
    path: Path, speed: float | None, config: Config
) -> Iterator[tuple[Api, tuple[str, ...]]]:
    """An engine of its own on a capture, and the capture's first symbols."""
    from tui.engine.feeds import CaptureError, check_capture
    from tui.engine.options import EngineOptions
    from tui.engine.replayer import Replayer

    try:
        symbols = check_capture(path)
    except CaptureError as error:
        raise Failure(str(error)) from None
    with TemporaryDirectory(prefix="tahta-") as state:
        options = EngineOptions(config, Path(state), "replay", path, speed)
        with running(lambda: Replayer(options)) as api:
            yield api, symbols


def snapshot(
    context: typer.Context,
    symbols: Annotated[
        list[str], typer.Argument(metavar="SYMBOL...", autocompletion=completion.symbols)
    ],
    capture: Annotated[
        Path | None, typer.Option("--from", metavar="FILE", help="At the end of a file.")
    ] = None,
    wait: Annotated[float, typer.Option(min=0, metavar="SECONDS", help="Listen this long.")] = 0,
    as_json: JsonOption = False,
    as_csv: CsvOption = False,
) -> None:
    """The market in some symbols: quote, book, trades and greeks.

    Example: tahta snapshot GARAN THYAO --wait 5 --json
    """
    output.check_format(as_json, as_csv)
    topic = Snapshot(tuple(map(symbol_of, " ".join(symbols).replace(",", " ").split())))
    if capture is not None:
        with replaying(capture, None, Config()) as (api, _symbols):
            view = _at_the_end(Shell(api), topic)
    else:
        with shell_for(context) as shell:
            view = from_the_feeds(shell, topic, wait)
    if view.symbols and as_json:
        output.print_json(view.symbols)
    elif view.symbols:
        _print_quotes(view.symbols, as_csv)
    if view.unknown:
        message = _("Nothing is known of {symbols}. Check the spelling.")
        raise Failure(message.format(symbols=", ".join(view.unknown)))


def _at_the_end(shell: Shell, topic: Snapshot) -> SnapshotView:
    shell.do(commands.Connect(), Done)
    if problem := shell.view_when(Replay(), lambda view: view.ended).problem:
        raise Failure(problem)
    if skipped := sum(link.bad_packets for link in shell.view(Overview()).links):
        say(_("Unreadable packets were skipped: {count}.").format(count=skipped))
    return shell.view(topic)


def from_the_feeds(shell: Shell, topic: Snapshot, wait: float) -> SnapshotView:
    def feeds(view: OverviewView) -> list[Link]:
        return [link for link in view.links if link.is_feed]

    def up(view: OverviewView) -> bool:
        return any(link.state in (LinkState.UP, LinkState.LAGGING) for link in feeds(view))

    def decided(view: OverviewView) -> bool:
        return up(view) or (
            all(link.state in _GAVE_UP for link in feeds(view)) and not view.prompts
        )

    shell.do(commands.Connect(accounts=()), Done)
    overview, caught_up = shell.view_when(Overview(), decided, CONNECT_SECONDS), None
    # A feed that replays the whole day takes as long as it takes.
    while not decided(overview) and caught_up != (
        caught_up := [one.progress for one in feeds(overview)]
    ):
        say(_("The feed is catching up."))
        overview = shell.view_when(Overview(), decided, CONNECT_SECONDS)
    if not feeds(overview):
        raise Failure(_("The config has no feed. Add one under [feeds.NAME], or give --from."))
    if not up(overview):
        causes = (
            f"{link.name}: {link.detail or _(LINK_STATE_NAMES[link.state])}"
            for link in feeds(overview)
        )
        raise Failure("\n".join(causes), Exit.NO_CONNECTION)
    if wait:
        listened = shell.view_when(topic, lambda _view: False, wait)
        if listened.ready:
            return listened
    return shell.view_when(topic, lambda view: view.ready, BOOK_SECONDS)


def _print_quotes(symbols: dict[str, dict[str, Any]], as_csv: bool) -> None:
    figures = {
        "last": _("Last"),
        "bid": _("Bid"),
        "ask": _("Ask"),
        "volume": _("Volume"),
        "limit_down": _("Floor"),
        "limit_up": _("Ceiling"),
    }
    columns = (
        Column("symbol", _("Symbol")),
        *(Column(key, title, numeric=True) for key, title in figures.items()),
        Column("state", _("State")),
        Column("stale", _("Stale")),
        Column("name", _("Name")),
    )
    records = [{"symbol": symbol, **values} for symbol, values in symbols.items()]
    output.print_table(output.table_of(columns, records), as_csv=as_csv)


def sim(
    config_out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the config here, not to the screen.")
    ] = None,
    seed: Annotated[int, typer.Option(help="The same seed gives the same market.")] = 1,
    rate: Annotated[int | None, typer.Option(min=0, max=100_000, help="Packets a second.")] = None,
    algolab_interval: Annotated[
        float, typer.Option(min=0, metavar="SECONDS", help="AlgoLab's least gap between requests.")
    ] = 5.0,
    day: Annotated[
        float | None,
        typer.Option(
            min=10, metavar="SECONDS", help="Run one whole day, auctions and all, this fast."
        ),
    ] = None,
    until_input_ends: Annotated[bool, typer.Option(hidden=True)] = False,
) -> None:
    """Run the simulated market, feed and brokers on free loopback ports. Its SMS code is 123456.

    Example: tahta sim --config-out sim.toml
    """
    from tui.sim.serve import serve
    from tui.sim.simulator import SimOptions
    from tui.system.process import on_ending_signals

    def ready(simulator: "Simulator") -> None:
        if config_out is None:
            print(simulator.config_text(), END_OF_CONFIG, sep="\n", flush=True)
        else:
            _write_config(config_out, simulator.config_text())
        say(_("The simulator is listening. Its SMS code is 123456. Ctrl+C ends it."))

    async def run() -> None:
        stop, loop = asyncio.Event(), asyncio.get_running_loop()

        def end() -> None:
            loop.call_soon_threadsafe(stop.set)

        def follow_parent() -> None:
            with open(0, "rb", buffering=0, closefd=False) as pipe:
                pipe.read()
            end()

        if until_input_ends:
            threading.Thread(target=follow_parent, daemon=True).start()
        options = SimOptions(
            seed=seed,
            rate=rate or None,
            flow=rate != 0,
            algolab_interval=algolab_interval,
            tip=True,
            day=day,
        )
        with on_ending_signals(lambda _signal: end()):
            await serve(options, ready, stop)

    try:
        asyncio.run(run())
    except KeyboardInterrupt:
        sys.exit(0)


def _write_config(path: Path, text: str) -> None:
    try:
        present = path.read_bytes() if path.exists() else b""
        if present.strip() and not present.startswith(text.partition("\n")[0].encode()):
            message = _("{path} exists and is not the simulator's. Name another file.")
            raise Failure(message.format(path=path))
        write_private(path, text.encode())
    except OSError as error:
        message = _("{path} cannot be written ({error}). Name another file.")
        raise Failure(message.format(path=path, error=cause_of(error))) from None


COMMANDS = (snapshot, sim)
