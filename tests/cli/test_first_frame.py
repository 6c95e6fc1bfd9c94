"""What the first frame does not show is not loaded before it."""

import subprocess
import sys

import pytest

from tests.real_terminal import TAHTA, RealTerminal, bare_environment

SCRIPT = """
import asyncio, pathlib, sys
import tui.cli.main, tui.cli.commands.terminal, tui.engine.host.attach, tui.ui.run
from tui.api.topics.accounts import Overview
from tui.api.topics.market import Tape, Watchlist
from tui.config.schema import Config
from tui.engine.engine import Engine
from tui.engine.options import EngineOptions
from tui.ui.app import TahtaApp
from tui.ui.options import TerminalOptions

async def start():
    async with Engine(EngineOptions(Config(), pathlib.Path(sys.argv[1]), role="terminal")) as api:
        TahtaApp(api, TerminalOptions())
        for topic in (Overview(), Watchlist(), Tape("GARAN", rows=20)):
            api.topics.projection(topic).build()
        print(*sys.modules)

asyncio.run(start())
"""
LIBRARIES = "duckdb talipp numpy pandas pyarrow polars openpyxl httpx charset_normalizer typer"
OURS = (
    "tui.analytics.charting tui.analytics.indicators tui.analytics.payoff tui.analytics.review "
    "tui.views.chart.series tui.views.member_flow.projection tui.views.studies.chain "
    "tui.ui.panes.chart.pane tui.ui.panes.market.member_flow tui.ui.panes.derivatives.warrants "
    "tui.ui.panes.trading.ticket tui.ui.panes.market.alerts tui.ui.panes.market.scanner "
    "tui.ui.layouts.editor tui.ui.layouts.editing"
)


def test_starting_loads_no_heavy_library_and_no_hidden_study(tmp_path):
    command = [sys.executable, "-c", SCRIPT, str(tmp_path)]
    loaded = set(subprocess.check_output(command, text=True).split())
    assert {"tui.views.watchlist", "tui.engine.history.saver"} <= loaded
    assert not loaded & {*LIBRARIES.split(), *OURS.split()}


def test_the_screen_is_built_without_the_engine():
    script = "import sys, tui.cli.main, tui.cli.commands.terminal, tui.ui.run; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "tui.ui.app" in loaded
    assert not [name for name in loaded if name.startswith(("tui.engine", "tui.trading"))]


def test_an_engine_that_cannot_open_closes_the_screen_and_says_why(tmp_path):
    pytest.importorskip("termios", reason="Windows has no pty")
    (tmp_path / "config.toml").write_text('[accounts.paper]\nkind = "paper"\n')
    (tmp_path / "state").write_text("a file in the folder's place")
    with RealTerminal(TAHTA, env=bare_environment(tmp_path) | {"TAHTA_HOME": str(tmp_path)}) as pty:
        assert pty.exit_status() == 2
        assert pty.is_restored()
        after_the_screen = pty.output.rpartition(b"\x1b[?1049l")[2].decode()
    assert f"tahta: {tmp_path / 'state'} cannot be written" in after_the_screen
    assert "Traceback" not in after_the_screen


def test_the_screen_is_drawn_and_a_failed_import_named_with_errors_sent_to_a_file(tmp_path):
    pytest.importorskip("termios", reason="Windows has no pty")
    (tmp_path / "config.toml").write_text('[accounts.paper]\nkind = "paper"\n')
    script = (
        "import os, sys; from tui.cli.main import main\n"
        "os.dup2(os.open('errors', os.O_WRONLY | os.O_CREAT), 2)\n"
        "sys.modules['tui.engine.engine'] = None; main()"
    )
    env = bare_environment(tmp_path) | {"TAHTA_HOME": str(tmp_path)}
    with RealTerminal(sys.executable, "-c", script, env=env, cwd=tmp_path) as pty:
        assert pty.exit_status() == 4
        assert pty.is_restored() and b"Watchlist" in pty.output
    assert "tui.engine.engine" in (tmp_path / "errors").read_text()
