"""The installed command, when its terminal goes away."""

from tests.real_terminal import CTRL_Q
from tests.remote.box import Box, fall_to, hold_a_stop, sold, wait_for


def test_a_stop_outlives_its_terminal_and_the_engine_then_ends_cleanly(tmp_path):
    with Box(tmp_path) as box:
        terminal = box.open()
        terminal.sees(r"matriks LIVE[\s\S]*LONG 500")
        hold_a_stop(box)
        terminal.sees("SL 500")
        terminal.press_until(CTRL_Q, "1 order is still held")
        terminal.hang_up()
        wait_for(lambda: box.status()["role"] == "lingering")
        fall_to(box, 311)
        assert terminal.process.wait(60) == 0
        assert sold(box)
    assert "Traceback" not in (tmp_path / "logs" / "tahta.log").read_text()


def test_a_detached_service_is_started_asked_after_and_stopped(tmp_path):
    with Box(tmp_path) as box:
        assert box.tahta("serve --detach").returncode == 0
        hold_a_stop(box)
        status = box.status()
        assert (status["role"], status["held"], status["clients"]) == ("service", 1, 0)
        refused = box.tahta("stop")
        assert refused.returncode == 1 and "--force" in refused.stderr
        assert box.tahta("stop --force").returncode == 0
        assert box.tahta("status").returncode == 3
