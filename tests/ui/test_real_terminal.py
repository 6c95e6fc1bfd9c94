"""The traps that only a real pty shows."""

import os
import select
import signal
import subprocess
import sys
import time
from pathlib import Path

import pyte
import pytest

termios = pytest.importorskip("termios")
PASSWORD = "correct-horse"


class Pty:
    def __init__(self, log: Path) -> None:
        self.log = log
        self.master, self.slave = os.openpty()
        termios.tcsetwinsize(self.slave, (24, 80))
        self.settings = termios.tcgetattr(self.slave)
        self.output = b""
        self._screen = pyte.Screen(80, 24)
        self._stream = pyte.ByteStream(self._screen)
        self.process = subprocess.Popen(
            [sys.executable, "-m", "tests.ui.on_a_terminal", str(log), PASSWORD],
            stdin=self.slave,
            stdout=self.slave,
            stderr=self.slave,
            cwd=Path(__file__).parents[2],
            env=os.environ | {"TERM": "xterm-256color", "COLUMNS": "80", "LINES": "24"},
            start_new_session=True,
        )

    @property
    def screen(self) -> str:
        return "\n".join(self._screen.display)

    def read(self) -> bool:
        if not select.select([self.master], [], [], 0.02)[0]:
            return False
        data = os.read(self.master, 65536)
        self.output += data
        self._stream.feed(data)
        return True

    def until(self, condition) -> None:
        deadline = time.monotonic() + 30
        while not condition():
            assert time.monotonic() < deadline, self.screen
            self.read()

    def exit_status(self) -> int:
        self.until(lambda: self.process.poll() is not None)
        while self.read():
            pass
        return self.process.returncode

    def is_restored(self) -> bool:
        tail = self.output.rpartition(b"\x1b[?1049h")[2]
        undone = (b"\x1b[?1049l", b"\x1b[?25h", b"\x1b[?1003l", b"\x1b[?2004l")
        return all(code in tail for code in undone) and (
            termios.tcgetattr(self.slave) == self.settings
        )


@pytest.fixture
def pty(tmp_path):
    pty = Pty(tmp_path / "log")
    try:
        pty.until(lambda: "66.20" in pty.screen)
        yield pty
    finally:
        pty.process.kill()
        pty.process.wait()
        os.close(pty.master)
        os.close(pty.slave)


def test_a_turkish_putty_can_type_and_quit(pty):
    os.write(pty.master, ":ısctr\r".encode("cp1254"))
    pty.until(lambda: "l ISCTR" in pty.screen)
    os.write(pty.master, b"\x11")
    assert pty.exit_status() == 0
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
    assert termios.tcgetattr(pty.slave) == pty.settings


def test_a_crash_prints_one_line_and_logs_no_local_variable(pty):
    os.write(pty.master, b"\x1b[15~")
    assert pty.exit_status() == 1
    assert pty.is_restored()
    printed = pty.output.rpartition(b"\x1b[?1049l")[2].decode()
    assert printed.count("\n") == 1
    assert "crashed (ZeroDivisionError)" in printed
    assert "Traceback" in pty.log.read_text()
    assert PASSWORD not in pty.log.read_text() + pty.output.decode()
