"""The engine with no screen: starting it, asking after it and stopping it."""

import os
import subprocess
import sys
from contextlib import suppress
from typing import Annotated

import typer

from tui.api.commands import Connect, Done
from tui.api.control import EngineState, EngineView, StopEngine
from tui.api.topics.accounts import Overview, OverviewView
from tui.cli import output
from tui.cli.client import Shell, say
from tui.cli.context import CliContext
from tui.cli.exit_codes import Exit, Failure
from tui.cli.headless import run_headless, start_recording
from tui.cli.parameters import JsonOption, RecordOption
from tui.core import formatting
from tui.core.encoding import decode_text
from tui.core.text import N_, _
from tui.domain.reference.exchange_rules import PHASE_NAMES, Phase
from tui.domain.status import LINK_STATE_NAMES
from tui.system.os.posix import survive_hang_ups
from tui.system.os.process import FORCED_KILL, detach_from_terminal, start_apart

MAX_STOP = 60
_READY = b"ready\n"
_ROLES = {
    "service": N_("The engine is running as a service (process {pid}) since {since}."),
    "terminal": N_("The engine is running in a terminal (process {pid}) since {since}."),
    "recorder": N_("The engine is running in tahta record (process {pid}) since {since}."),
    "command": N_("The engine is running in a shell command (process {pid}) since {since}."),
    "lingering": N_(
        "The engine (process {pid}, since {since}) has lost its screen, and stays while needed."
    ),
}


def serve(
    context: typer.Context,
    detach: Annotated[bool, typer.Option("--detach", help="Run it in the background.")] = False,
    record: RecordOption = None,
    for_parent: Annotated[bool, typer.Option(hidden=True)] = False,
) -> None:
    """Run the engine with no screen. Stops work, and the day's data gather, while you are away.

    Example: tahta serve --detach
    """
    cli_context: CliContext = context.obj
    config = cli_context.config()
    record = record or cli_context.record
    if detach:
        _detach(
            ["--config", str(cli_context.paths.config), *(["--record", str(record)] * bool(record))]
        )
        return
    survive_hang_ups()
    with cli_context.engine(config, "service") as api:
        start_recording(api, record)
        # No login that costs an SMS: its code would have expired before anyone came to type it.
        Shell(api).do(Connect(), Done)
        message = _("The engine is running (process {pid}). Open the terminal with: tahta")
        say(message.format(pid=os.getpid()))
        if for_parent:
            output.emit_bytes(_READY)
            detach_from_terminal(and_pipes=True)
        run_headless(api)


def _detach(options: list[str]) -> None:
    """Start the service in the background, and return once it listens. Its errors print here."""
    process = start_apart(
        [sys.executable, "-P", "-m", "tui", "serve", "--for-parent", *options],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
    )
    assert process.stdout
    with process.stdout as pipe:
        # Not to its end: on Windows, the launcher of a virtual environment holds the pipe open.
        for line in pipe:
            if line == _READY:
                return
            say(decode_text(line).rstrip("\r\n"))
    raise typer.Exit(process.returncode if process.wait() > 0 else Exit.NO_CONNECTION)


def status(context: typer.Context, as_json: JsonOption = False) -> None:
    """Whether an engine is running, and what it holds. The exit status is 3 if there is none.

    Example: tahta status --json
    """
    with context.obj.running_engine() as api:
        if api is None:
            if as_json:
                output.print_json({"running": False})
            raise Failure(
                _("No engine is running. Start one with: tahta serve --detach"), Exit.NO_CONNECTION
            )
        engine = Shell(api).view(EngineState())
        overview = Shell(api).view(Overview())
    if as_json:
        output.print_json(_as_record(engine, overview))
    else:
        output.emit("\n".join(_as_lines(engine, overview)))


def _as_record(engine: EngineView, overview: OverviewView) -> dict[str, object]:
    return {
        "running": True,
        "pid": engine.process,
        "role": engine.role,
        "config": engine.config_file,
        "since": engine.since and engine.since.isoformat(),
        "clients": engine.clients - 1,
        "held": engine.held,
        "in_flight": engine.in_flight,
        "trading_stopped": overview.stopped,
        "recording": engine.recording,
        "links": [
            {
                "name": link.name,
                "kind": "feed" if link.is_feed else "account",
                "state": link.state.value,
                "detail": link.detail,
            }
            for link in overview.links
        ],
        "alarms": [alarm.text for alarm in overview.alarms],
        "questions": [prompt.title for prompt in overview.prompts],
    }


def _as_lines(engine: EngineView, overview: OverviewView) -> list[str]:
    counts = _("Attached: {clients}. Held orders: {held}. Queued, sending or unknown: {in_flight}.")
    lines = [
        _(_ROLES[engine.role]).format(pid=engine.process, since=formatting.moment(engine.since)),
        counts.format(clients=engine.clients - 1, held=engine.held, in_flight=engine.in_flight),
    ]
    if overview.stopped:
        lines.append(_("All trading is stopped. Resume it first."))
    if overview.phase in (Phase.CIRCUIT_BREAKER, Phase.SUSPENDED):
        phase = _(PHASE_NAMES[overview.phase])
        lines.append(_("The share market is halted: {phase}.").format(phase=phase))
    if engine.recording:
        size = formatting.lots(engine.recorded_bytes)
        lines.append(
            _("Recording to {path} ({size} bytes).").format(path=engine.recording, size=size)
        )
    width = max((len(link.name) for link in overview.links), default=0)
    for link in overview.links:
        state = _(LINK_STATE_NAMES[link.state])
        lines.append(f"  {link.name:{width}}  {state}  {link.detail or ''}".rstrip())
    lines += [f"! {alarm.text}" for alarm in overview.alarms]
    return lines + [f"? {prompt.title}: {prompt.text}" for prompt in overview.prompts]


def stop(
    context: typer.Context,
    force: Annotated[
        bool, typer.Option("--force", help="Even though orders would go unwatched.")
    ] = False,
) -> None:
    """End the engine. It cancels no order; for that, see: tahta cancel --stop

    Example: tahta stop
    """
    with context.obj.running_engine() as api:
        if api is None:
            say(_("No engine is running."))
            return
        shell = Shell(api)
        engine = shell.view(EngineState())
        shell.do(StopEngine(force), Done)
        with suppress(Failure):
            shell.view_when(EngineState(), lambda _view: False, MAX_STOP)
            message = _("The engine is still ending. If it does not, run: {command}")
            say(message.format(command=FORCED_KILL.format(pid=engine.process)))
            raise typer.Exit(Exit.NO_CONNECTION)
    say(_("The engine has stopped."))
    if engine.clients > 1:
        say(_("A terminal or recorder that was attached will now run an engine of its own."))


COMMANDS = (serve, status, stop)
