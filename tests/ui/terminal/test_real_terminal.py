"""The traps that only a real pty shows."""

import os
import re
import signal
import sys
import time
from pathlib import Path

import pytest

from tests.real_terminal import CTRL_Q, F9, RealTerminal

termios = pytest.importorskip("termios", reason="Windows has no pty")
PASSWORD = "correct-horse"


def on_a_pty(folder, answers=False, **variables):
    command = sys.executable, "-m", "tests.ui.on_a_terminal", folder / "log", PASSWORD
    env = {"TERM": "xterm-256color", "LANG": "C.UTF-8"} | variables
    return RealTerminal(*command, env=env, cwd=Path(__file__).parents[3], answers=answers)


@pytest.fixture
def pty(tmp_path):
    with on_a_pty(tmp_path) as pty:
        pty.sees("66.20")
        yield pty


@pytest.fixture
def armed(tmp_path):
    with on_a_pty(tmp_path, answers=True) as pty:
        pty.sees("66.20")
        arm(pty)
        yield pty


def arm(pty):
    pty.type(f"ljj{F9}")
    pty.sees("ARMED")
    hear_answers(pty, 4)


def hear_answers(pty, count):
    """An armed ladder asks at most five times a second."""
    asked = pty.output.count(b"\x1b[6n")
    pty.until(lambda: pty.output.count(b"\x1b[6n") >= asked + count)


def submitted(folder):
    return re.findall(r"submitted (.*?) ?$", (folder / "log").read_text(), re.MULTILINE)


def test_no_report_caps_lock_or_typed_symbol_trades_and_a_meant_key_does(armed, tmp_path):
    for column in (96, 163, 200):
        armed.type(b"".join(b"\x1b[M#" + bytes([column + 32, row]) for row in b"+Xs!"))
    armed.type(b"\x1b]11;rgb:ssss/xxxx\x1b\\\x1b[?62;4c\x1b[32;120;11M\x1b[115;65;83u")
    armed.sees("Caps Lock is on")
    hear_answers(armed, 4)
    armed.type("s")
    armed.type("asa")
    armed.sees(r"a word was typed[\s\S]*: sasa")
    armed.type("\r")
    armed.sees("l SASA")
    arm(armed)
    armed.type("X")
    armed.until(lambda: submitted(tmp_path))
    assert submitted(tmp_path) == ["CancelAll"]


def test_quitting_while_armed_leaves_nothing_for_the_shell_to_read(armed):
    armed.type(CTRL_Q)
    # A slow link: the last questions are answered only after the key.
    time.sleep(0.5)
    assert armed.exit_status() == 0
    assert b"\x1b[6n" not in armed.output.rpartition(b"\x1b[?1003l")[2]
    assert armed.output.endswith(b"\x1b[?1004l"), "something was drawn over the shell"
    armed.type("\n")
    with open(armed.slave, "rb", buffering=0, closefd=False) as shell:
        assert shell.read(100) == b"\n"


@pytest.mark.parametrize("number", [signal.SIGTSTP, signal.SIGSTOP], ids=["tstp", "stop"])
def test_it_draws_and_takes_keys_again_after_being_suspended(pty, number):
    pty.process.send_signal(number)
    pty.until(lambda: os.waitpid(pty.process.pid, os.WUNTRACED | os.WNOHANG)[0])
    if number == signal.SIGTSTP:
        pty.until(pty.is_restored)
    pty.clear()
    pty.process.send_signal(signal.SIGCONT)
    pty.sees(r"deniz LIVE[\s\S]*66.20")
    pty.press_until(":thyao\r", "l THYAO")
    assert pty.quit() == 0
    assert pty.is_restored()


def test_keys_typed_before_the_start_act_with_their_enter_and_confirm_nothing(tmp_path):
    with on_a_pty(tmp_path, answers=True) as pty:
        pty.type(f"l{F9}:buy 100 garan 66,15\r\r\r")
        pty.sees("1.32 TL")
        assert pty.quit() == 0
    assert submitted(tmp_path) == ["PreviewOrder"]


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
