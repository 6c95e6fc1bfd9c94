"""The installed terminal on a real pty, from an empty home, worked as a trader would."""

from pathlib import Path

import pytest

from tests.real_terminal import F2, TAHTA, RealTerminal, bare_environment

CAPTURE = Path(__file__).parents[4] / "shared" / "data" / "garan-open.stream"


def tahta(home, *arguments):
    return RealTerminal(TAHTA, *arguments, env=bare_environment(home), cwd=home, size=(180, 50))


def ladder(terminal):
    heading = next(line for line in terminal.lines if "Bids" in line)
    left, right = heading.index("Bids") - 4, heading.index("Traded")
    return [line[left:right] for line in terminal.lines[3:25]]


def test_the_demo_from_an_empty_home(tmp_path):
    with tahta(tmp_path, "demo") as terminal:
        terminal.sees(r"SIMULATED[\s\S]*l GARAN \d")
        terminal.sees(r"paper PAPER[\s\S]*No positions[\s\S]*goes to the ladder")
        terminal.press_until(":akbnk\r", r"l AKBNK \d[\s\S]*Warrants on AKBNK")
        terminal.until(lambda: sum("," in line for line in ladder(terminal)) > 10)
        before = ladder(terminal)
        terminal.until(lambda: ladder(terminal) != before)

        for account, lots in (("algolab", 137), ("matriks", 241)):
            terminal.press_until(F2, rf"TAHTA +{account} PAPER")
            terminal.press_until(f":buy {lots} akbnk ask+9\r", "Confirm order")
            terminal.sees(rf"BUY +{lots} AKBNK @[\s\S]*Account +{account} PAPER")
            terminal.press_until("\r", rf"{account} +BUY +AKBNK +{lots} ", seconds=1)
            terminal.sees(rf"{account} +BUY +AKBNK +{lots} .*filled +{lots}")
            terminal.sees(rf"│.AKBNK +{lots} +\d+\.\d\d")
        assert terminal.quit() == 0
    assert list(tmp_path.iterdir()) == []


@pytest.mark.skipif(not CAPTURE.exists(), reason="needs the GARAN capture")
def test_a_replay_ends_on_the_captures_last_price(tmp_path):
    with tahta(tmp_path, "replay", CAPTURE, "--speed", "1000") as terminal:
        terminal.sees(r"REPLAY[\s\S]*10:01:59[\s\S]*l GARAN 20\.00")
        assert terminal.quit() == 0
