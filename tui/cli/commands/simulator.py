"""The simulator on its own."""

import asyncio
import sys
import threading
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tui.cli.client import say
from tui.cli.exit_codes import Failure
from tui.core.os_errors import cause_of
from tui.core.text import _
from tui.system.clock import ShiftedClock
from tui.system.os.files import write_private

if TYPE_CHECKING:
    from tui.sim.simulator import Simulator

END_OF_CONFIG = "# That is all of the config."
DayOption = Annotated[
    float | None,
    typer.Option(min=10, metavar="SECONDS", help="Run one whole day, auctions and all, this fast."),
]


def sim(
    config_out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the config here, not to the screen.")
    ] = None,
    seed: Annotated[int, typer.Option(help="The same seed gives the same market.")] = 1,
    rate: Annotated[int | None, typer.Option(min=0, max=100_000, help="Packets a second.")] = None,
    algolab_interval: Annotated[
        float, typer.Option(min=0, metavar="SECONDS", help="AlgoLab's least gap between requests.")
    ] = 5.0,
    day: DayOption = None,
    series: Annotated[
        int | None, typer.Option(min=0, max=3000, help="How many option series to list.")
    ] = None,
    bridge: Annotated[
        bool, typer.Option("--bridge", help="Also serve prices as MatriksIQ's strategy does.")
    ] = False,
    no_holdings: Annotated[bool, typer.Option("--no-holdings", hidden=True)] = False,
    until_input_ends: Annotated[bool, typer.Option(hidden=True)] = False,
    morning_shift: Annotated[float | None, typer.Option(hidden=True)] = None,
) -> None:
    """Run the simulated market, feed and brokers on free loopback ports. Its SMS code is 123456.

    Example: tahta sim --config-out sim.toml
    """
    from tui.sim.market.option_series import FULL_CHAINS
    from tui.sim.serve import serve
    from tui.sim.simulator import SimOptions
    from tui.system.os.process import on_ending_signals

    def ready(simulator: "Simulator") -> None:
        if config_out is None:
            print(simulator.config_text(), END_OF_CONFIG, sep="\n", flush=True)
        else:
            _write_config(config_out, simulator.config_text())
        say(_("The simulator is listening. Its SMS code is 123456. Ctrl+C ends it."))
        say(_("Its bulletins are at {url}").format(url=simulator.bulletins.url))

    async def run() -> None:
        stop = asyncio.Event()
        loop = asyncio.get_running_loop()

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
            bridge=bridge,
            day=day,
            holdings=not no_holdings,
            morning=morning_shift is not None and day is None,
            clock=ShiftedClock.by(morning_shift or 0),
            option_series=FULL_CHAINS if series is None else series,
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


COMMANDS = (sim,)
