"""`make check-ssh`: through a real sshd and tmux. Its freezes are too long for the suite."""

import re
import subprocess
import time

import pytest

from tests.real_terminal import F9
from tests.remote.box import SshBox, fall_to, frozen, hold_a_stop, sold, wait_for

pytestmark = pytest.mark.timeout(300)
FREEZE = 60
READY = r"LIVE[\s\S]*LONG 500"
BOTH_WAYS = pytest.mark.parametrize("tmux", [False, True], ids=["plain", "tmux"])


@pytest.fixture
def box(tmp_path):
    with SshBox(tmp_path) as box:
        yield box
    assert "Traceback" not in (tmp_path / "logs" / "tahta.log").read_text()


def codes(terminal):
    """The parameters of every colour and style that it was sent."""
    return {
        int(code)
        for found in re.findall(rb"\x1b\[([\d;]+)m", terminal.output)
        for code in filter(None, found.split(b";"))
    }


def test_a_stop_fires_after_the_link_has_dropped_and_the_engine_then_ends(box):
    terminal = box.open()
    terminal.sees(READY)
    hold_a_stop(box)
    terminal.process.kill()
    wait_for(lambda: box.status()["role"] == "lingering")
    again = box.open()
    again.sees("SL 500")
    assert again.quit() == 0
    fall_to(box, 311)
    wait_for(lambda: sold(box))
    wait_for(lambda: not box.status()["running"])


def test_with_nothing_at_stake_the_engine_ends_with_the_link(box):
    terminal = box.open()
    terminal.sees(READY)
    terminal.process.kill()
    wait_for(lambda: not box.status()["running"])


def test_a_service_asks_its_questions_in_the_terminal_that_attaches(tmp_path):
    with SshBox(tmp_path, account="algolab", ask="stream") as box:
        assert box.tahta("serve --detach").returncode == 0
        terminal = box.open()
        for question, answer in (("[Pp]assword", box.sim.stream.password), ("SMS", "123456")):
            terminal.sees(rf"┃.*{question}")
            terminal.comes_to(lambda: False, 0.5)
            terminal.type(f"{answer}\r")
        terminal.sees(READY)
        assert box.sim.stream.password.encode() not in terminal.output
        terminal.process.kill()
        wait_for(lambda: box.status()["clients"] == 0)
        assert {link["state"] for link in box.status()["links"]} == {"up"}


@BOTH_WAYS
@pytest.mark.parametrize("blind", ["ladder", "confirmation"])
def test_a_minutes_freeze(box, tmux, blind):
    terminal = box.open(tmux=tmux)
    terminal.sees(READY)
    hold_a_stop(box)
    if blind == "ladder":
        terminal.press_until(f"l{F9}", "ARMED")
    else:
        terminal.press_until(":buy 7 thyao ask\r", "Confirm order")
    terminal.comes_to(lambda: False, 1)
    with frozen(terminal):
        thaw = time.monotonic() + FREEZE
        time.sleep(2)
        terminal.type("+" if blind == "ladder" else "\r")
        while time.monotonic() < thaw - 5:
            box.in_the_market(lambda market: market.trade("THYAO", "buy", 1))
            time.sleep(0.05)
        fall_to(box, 311)
        wait_for(lambda: sold(box))
        time.sleep(max(thaw - time.monotonic(), 0))
        before = len(terminal.output)
    terminal.sees(r"SELL +THYAO +500 .*filled|Filled.*500")
    print(
        f"{time.monotonic() - thaw:.2f} s and {len(terminal.output) - before} bytes to the present"
    )
    if not tmux:
        assert len(terminal.output) - before < 20_000
    terminal.comes_to(lambda: False, 3)
    assert sold(box)
    # The simulator ends a session whose heartbeats stop.
    assert box.sim.stream.logins == 1


@BOTH_WAYS
def test_it_follows_the_windows_size(box, tmux):
    terminal = box.open(tmux=tmux)
    terminal.sees(READY)
    for size in ((80, 24), (250, 70), (20, 5), (100, 30)):
        terminal.resize(*size)
        if size[0] >= 80:
            # The panes end above the last two lines, and tmux keeps one more.
            row = size[1] - 3 - tmux
            terminal.until(lambda row=row: re.fullmatch("[╰┗].*[╯┛]", terminal.lines[row]))
        else:
            terminal.comes_to(lambda: False, 1)
    assert terminal.quit() == 0


def test_sixteen_colours(box):
    terminal = box.open(TERM="xterm")
    terminal.sees(READY)
    assert codes(terminal) & {31, 91} and codes(terminal) & {32, 92}
    assert not codes(terminal) & {38, 48}


def test_no_colour(box):
    terminal = box.open(NO_COLOR="1")
    terminal.sees(READY)
    assert terminal.quit() == 0
    assert max(codes(terminal)) < 30


@BOTH_WAYS
def test_a_turkish_locale_that_is_not_utf8(box, tmux):
    name = "tr_TR.ISO-8859-9"
    subprocess.run(["localedef", "-i", "tr_TR", "-f", "ISO-8859-9", box.folder / name], check=True)
    terminal = box.open(tmux=tmux, LANG=name, LOCPATH=box.folder)
    terminal.sees(">312,00<")
    # tmux drops bytes that are not UTF-8.
    terminal.press_until(":isctr\r" if tmux else ":ısctr\r".encode("iso-8859-9"), "l ISCTR ")
    terminal.sees("Alis")
    assert terminal.output.isascii()
    assert terminal.quit() == 0
