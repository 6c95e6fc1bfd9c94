"""The installed terminal on a real pty, from an empty home, worked as a trader would."""

import os
import re
import select
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pyte
import pytest

termios = pytest.importorskip("termios")
COLUMNS, LINES = 180, 50
CAPTURE = Path(__file__).parents[3] / "shared" / "data" / "garan-open.stream"
F2, CTRL_Q = "\x1bOQ", "\x11"


class Terminal:
    def __init__(self, process, master):
        self.process, self._master = process, master
        self._screen = pyte.Screen(COLUMNS, LINES)
        self._stream = pyte.ByteStream(self._screen)

    @property
    def text(self):
        return "\n".join(self._screen.display)

    def type(self, keys):
        os.write(self._master, keys.encode())

    def sees(self, holds, seconds):
        deadline = time.monotonic() + seconds
        while not holds():
            if time.monotonic() > deadline:
                return False
            while select.select([self._master], [], [], 0.02)[0] and time.monotonic() < deadline:
                self._stream.feed(os.read(self._master, 65536))
                if not select.select([self._master], [], [], 0)[0]:
                    break
        return True

    def shows(self, pattern, seconds=60):
        return self.sees(lambda: re.search(pattern, self.text), seconds)

    def press_until(self, keys, pattern, seconds=4):
        """The terminal drops keys on purpose after a stall, which a busy machine can cause."""
        for _try in range(12):
            self.type(keys)
            if self.shows(pattern, seconds):
                return
        pytest.fail(f"no {pattern} on:\n{self.text}")

    def ladder(self):
        heading = next(line for line in self._screen.display if "Bids" in line)
        left, right = heading.index("Mine"), heading.index("Traded")
        return [line[left:right] for line in self._screen.display[3:25]]

    def quit(self):
        self.type(CTRL_Q)
        assert self.sees(lambda: self.process.poll() is not None, 30), self.text
        return self.process.returncode


@contextmanager
def tahta(home, *arguments):
    master, slave = os.openpty()
    termios.tcsetwinsize(slave, (LINES, COLUMNS))
    env = {"HOME": str(home), "TERM": "xterm-256color", "LANG": "C.UTF-8"}
    command = [Path(sys.executable).with_name("tahta"), *arguments]
    process = subprocess.Popen(
        command, stdin=slave, stdout=slave, stderr=slave, env=env, cwd=home, start_new_session=True
    )
    try:
        yield Terminal(process, master)
    finally:
        process.kill()
        process.wait()
        os.close(master)
        os.close(slave)


def test_the_demo_from_an_empty_home(tmp_path):
    with tahta(tmp_path, "demo") as terminal:
        assert terminal.shows(r"SIMULATED[\s\S]*l GARAN \d"), terminal.text
        terminal.press_until(":akbnk\r", r"l AKBNK \d[\s\S]*Warrants on AKBNK")
        assert terminal.sees(lambda: sum("," in line for line in terminal.ladder()) > 10, 60)
        before = terminal.ladder()
        assert terminal.sees(lambda: terminal.ladder() != before, 60), terminal.text

        for account, lots in (("algolab", 137), ("matriks", 241)):
            if account != "algolab":
                terminal.press_until(F2, rf"TAHTA +{account} PAPER")
            terminal.press_until(f":buy {lots} akbnk ask+9\r", "Confirm order")
            assert terminal.shows(rf"BUY +{lots} AKBNK @[\s\S]*Account +{account} PAPER"), (
                terminal.text
            )
            terminal.press_until("\r", rf"{account} +BUY +AKBNK +{lots} ", seconds=1)
            assert terminal.shows(rf"{account} +BUY +AKBNK +{lots} .*filled +{lots}"), terminal.text
            assert terminal.shows(rf"│.AKBNK +{lots} +\d+\.\d\d"), terminal.text
        assert terminal.quit() == 0
    assert list(tmp_path.iterdir()) == []


@pytest.mark.skipif(not CAPTURE.exists(), reason="needs the GARAN capture")
def test_a_replay_ends_on_the_captures_last_price(tmp_path):
    with tahta(tmp_path, "replay", CAPTURE, "--speed", "1000") as terminal:
        assert terminal.shows(r"REPLAY[\s\S]*10:01:59[\s\S]*l GARAN 20\.00"), terminal.text
        assert terminal.quit() == 0
