"""The traps that only a real pty shows."""

import re
import signal
import sys
from pathlib import Path

import pytest

from tests.real_terminal import RealTerminal, termios

PASSWORD = "correct-horse"


def on_a_pty(folder, **variables):
    command = sys.executable, "-m", "tests.ui.on_a_terminal", folder / "log", PASSWORD
    env = {"TERM": "xterm-256color", "LANG": "C.UTF-8"} | variables
    return RealTerminal(*command, env=env, cwd=Path(__file__).parents[2])


@pytest.fixture
def pty(tmp_path):
    with on_a_pty(tmp_path) as pty:
        pty.sees("66.20")
        yield pty


def test_a_turkish_putty_can_type_and_quit(pty):
    pty.type(":ısctr\r".encode("cp1254"))
    pty.sees("l ISCTR")
    assert pty.quit() == 0
    assert pty.is_restored()


@pytest.mark.parametrize("number", [signal.SIGHUP, signal.SIGTERM], ids=["hup", "term"])
def test_a_signal_restores_the_terminal(pty, number):
    pty.process.send_signal(number)
    assert pty.exit_status() == 0
    assert pty.is_restored()


def test_it_ends_even_when_the_link_takes_no_more_output(pty):
    termios.tcflow(pty.slave, termios.TCOOFF)
    pty.process.terminate()
    assert pty.process.wait(30) == 0
    assert pty.has_its_settings()


def test_a_crash_prints_one_line_and_logs_no_local_variable(pty, tmp_path):
    pty.type(b"\x1b[15~")
    assert pty.exit_status() == 1
    assert pty.is_restored()
    printed = pty.output.rpartition(b"\x1b[?1049l")[2].decode()
    assert printed.count("\n") == 1
    assert "crashed (ZeroDivisionError)" in printed
    assert "Traceback" in (tmp_path / "log").read_text()
    assert PASSWORD not in (tmp_path / "log").read_text() + pty.output.decode()


def test_a_terminal_that_is_not_utf8_gets_ascii_in_the_same_cells(pty, tmp_path):
    # As under tr_TR.ISO-8859-9, which few machines have installed.
    with on_a_pty(tmp_path, PYTHONIOENCODING="iso-8859-9", NO_COLOR="1") as plain:
        plain.until(lambda: not pty.read() and figures(plain) == figures(pty))
        assert plain.output.isascii()
        assert not re.search(rb"\x1b\[(\d+;)*(3|4|9|10)[0-8](;\d+)*m", plain.output)
        assert plain.quit() == 0


def figures(pty):
    return [re.sub(r"\D", " ", line) for line in pty.lines]
