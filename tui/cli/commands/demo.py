"""The commands that open the screen on a simulated or a recorded market."""

import dataclasses
import math
import subprocess
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from datetime import date, datetime, time
from functools import partial
from pathlib import Path
from typing import Annotated

import typer
from msgspec.structs import replace

from tui.adapters.paper.config import PaperConfig
from tui.api import commands
from tui.api.base import Api
from tui.api.commands import Done
from tui.api.control import FASTEST, SLOWEST
from tui.api.topics.accounts import Overview
from tui.cli.client import Shell
from tui.cli.commands.market import replaying
from tui.cli.commands.simulator import END_OF_CONFIG, DayOption
from tui.cli.commands.terminal import require_account, show, usable_options
from tui.cli.context import CliContext, running
from tui.cli.demo_past import writing_past
from tui.cli.exit_codes import Exit, Failure
from tui.cli.headless import start_recording
from tui.cli.parameters import RecordOption, SymbolOption
from tui.config.loader import parse_config
from tui.config.schema import Config
from tui.core.i18n import use_language
from tui.core.text import N_, _
from tui.domain.reference import calendar
from tui.domain.reference.expiry import WARNING_TRADING_DAYS
from tui.domain.status import LinkState
from tui.domain.user.watchlists import read_symbol
from tui.system.clock import Clock, ShiftedClock
from tui.system.logs import start_logging, temporary_log
from tui.system.os.files import temporary_folder
from tui.system.os.process import start_apart

PAPER_ACCOUNT = "paper"
DEMO_CODE = "123456"
# The real five seconds between requests would make the first minute a wait.
DEMO_INTERVAL = "0.3"
DEMO_LISTS = {
    N_("Main"): (
        "GARAN THYAO ASELS AKBNK ISCTR YKBNK EREGL TUPRS KCHOL SAHOL BIMAS SISE SASA FROTO TCELL "
        "PGSUS XU030 USDTRY"
    ),
    N_("Markets"): "XU100 XU030 XBANK GLDTR USDTRY EURTRY",
}
SCRIPTED_SYMBOLS = ("BURCE", "VESTL", "SASA", "ASTOR", "GUBRF")
"""The shares that meet a limit, a circuit breaker or a gap in a compressed day."""
_START = time(12)
_LONGEST_WAIT = 10.0


def demo(
    context: typer.Context,
    symbol: SymbolOption = None,
    seed: Annotated[int, typer.Option(help="The same seed gives the same market.")] = 1,
    record: RecordOption = None,
    day: DayOption = None,
) -> None:
    """Open the terminal on a simulated market. It touches no config or state of yours.

    Example: tahta demo
    """
    use_language(None)
    open_demo(symbol or context.obj.symbol, seed, record or context.obj.record, day)


def open_demo(symbol: str | None, seed: int, record: Path | None, day: float | None = None) -> None:
    start = demo_start(Clock().now())
    if day:
        # A feed that is behind the engine's clock would pass for one that is catching up.
        start = start.replace(hour=9, minute=30)
    shift = (start - Clock().now()).total_seconds()
    symbol = read_symbol(symbol or "GARAN")
    symbols = [symbol, *" ".join(DEMO_LISTS.values()).split()]
    with (
        temporary_folder("tahta-demo-") as folder,
        temporary_log(folder),
        _simulator(seed, shift, day) as read_config,
        writing_past(folder, seed, start.date(), symbols) as follow_past,
    ):
        # These imports take about as long as the simulator does to start.
        from tui.adapters.stream.timeouts import StreamTiming
        from tui.engine.engine import Engine
        from tui.engine.options import EngineOptions

        options = usable_options(Config(), symbol)
        options = dataclasses.replace(options, account=PAPER_ACCOUNT, hints=True)
        config = read_config()
        engine_options = EngineOptions(
            config,
            folder,
            "demo",
            clock=ShiftedClock.by(shift),
            # The simulator sends its refresh with no pause.
            adapter_timings={"stream": StreamTiming(settle=0.1)},
        )
        with running(lambda: Engine(engine_options)) as api:
            follow_past(partial(_reread_history, api))
            start_recording(api, record)
            if day:
                Shell(api).do(commands.AddSymbols(SCRIPTED_SYMBOLS), Done)
            prepare_demo(api, config)
            show(lambda: api, options)


def demo_start(now: datetime) -> datetime:
    """The demo's first moment: noon on the latest ordinary trading day."""
    day = now.date()
    while not _is_ordinary(day):
        day = calendar.previous_trading_day(day)
    return datetime.combine(day, _START, calendar.ISTANBUL)


def _is_ordinary(day: date) -> bool:
    """Whether it is a full trading day, on which a front-month future raises no expiry alarm."""
    later = day
    # A month's contracts expire a day early if its last day is a half day.
    for _step in range(WARNING_TRADING_DAYS + 2):
        later = calendar.next_trading_day(later)
    is_full = calendar.is_trading_day(day) and not calendar.is_half_day(day)
    return is_full and later.month == day.month


def prepare_demo(api: Api, config: Config) -> None:
    """Connect, fill the watchlists and log in to each simulated account."""
    shell = Shell(api, ask=lambda _prompt: DEMO_CODE, answers_for=lambda _prompt: True)
    # The first feed tells the morning. Another that came up before it would take over the tapes.
    shell.do(commands.Connect(only_feed=next(iter(config.feeds))), Done)
    for name, symbols in DEMO_LISTS.items():
        shell.do(commands.AddSymbols(tuple(symbols.split()), _(name)), Done)
    for name in config.accounts:
        shell.do(commands.Login(name), Done)
    shell.view_when(Overview(), lambda view: view.links[0].state is LinkState.UP, _LONGEST_WAIT)
    shell.do(commands.Connect(), Done)


def _reread_history(api: Api) -> None:
    # The demo may have ended.
    with suppress(Failure):
        Shell(api).submit(commands.RereadHistory())


@contextmanager
def _simulator(seed: int, shift: float, day: float | None) -> Iterator[Callable[[], Config]]:
    """Start the simulator, and yield what waits for its config. It ends whenever this one does."""
    arguments = [
        f"--seed={seed}",
        f"--algolab-interval={DEMO_INTERVAL}",
        f"--morning-shift={shift}",
        "--no-holdings",
        "--until-input-ends",
        *([f"--day={day}"] if day else []),
    ]
    with start_apart(
        [sys.executable, "-P", "-m", "tui", "sim", *arguments],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
    ) as process:
        assert process.stdout
        try:
            yield partial(_read_config, process.stdout)
        finally:
            process.terminate()


def _read_config(output: Iterable[bytes]) -> Config:
    lines = []
    for line in output:
        if line.startswith(END_OF_CONFIG.encode()):
            break
        lines.append(line.decode())
    else:
        raise Failure(_("The simulator did not start. See why with: tahta sim"), Exit.NO_CONNECTION)
    config = parse_config("".join(lines))
    return replace(config, accounts={**config.accounts, PAPER_ACCOUNT: PaperConfig()})


def for_replay(config: Config) -> Config:
    """The config without feeds, live accounts or notices to the user's phone."""
    paper = {name: one for name, one in config.accounts.items() if isinstance(one, PaperConfig)}
    accounts = paper or {PAPER_ACCOUNT: PaperConfig()}
    return replace(config, feeds={}, accounts={**accounts}, notify_command=None)


def replay(
    context: typer.Context,
    capture: Annotated[Path, typer.Argument(metavar="FILE")],
    speed: Annotated[
        float, typer.Option(min=SLOWEST, max=FASTEST, help="1 is the file's own pace.")
    ] = 1,
    symbol: SymbolOption = None,
) -> None:
    """Watch a recording, or a Stream Server or TIP capture, in the terminal, and trade it on paper.

    Example: tahta replay today.rec --speed 4
    """
    if math.isnan(speed):
        raise typer.BadParameter(_("Give a number."), param_hint="--speed")
    cli_context: CliContext = context.obj
    config = for_replay(cli_context.config(required=False))
    require_account(config, cli_context.account)
    indexes = cli_context.paths.state / "replay-index"
    with replaying(capture, speed, config, indexes) as (api, symbols):
        first = symbol or cli_context.symbol or next(iter(symbols), None)
        options = dataclasses.replace(usable_options(config, first, cli_context), end_of_day=False)
        start_logging(cli_context.paths.logs)
        Shell(api).submit(commands.AddSymbols(symbols))
        show(lambda: api, options)


COMMANDS = (demo, replay)
