import asyncio

import pytest

from tui.api import commands
from tui.system.right_of_way import RightOfWay
from tui.ui import easel, precedence


@pytest.fixture
def right(monkeypatch):
    """Its clock stands still, so only a release ends a claim."""
    right = RightOfWay(lambda: 100.0)
    for module in (easel, precedence):
        monkeypatch.setattr(module, "RIGHT_OF_WAY", right)
    return right


async def test_a_key_that_gives_no_order_lets_the_feed_go_on(right):
    right.claim()
    precedence.Precedence().key_handled()
    await asyncio.sleep(0)
    assert not right.is_claimed


async def test_an_order_keeps_the_way_until_it_is_answered_or_fails(right):
    screen = precedence.Precedence()
    with pytest.raises(ConnectionError), screen.given_to(commands.Send("buy 1 garan 66", None)):
        screen.key_handled()
        await asyncio.sleep(0)
        with screen.given_to(commands.SetPreference("symbol", "GARAN")):
            pass
        assert right.is_claimed
        raise ConnectionError
    assert not right.is_claimed


async def test_drawing_waits_for_an_order_and_is_then_done_once(right):
    class Canvas:
        def draw_changes(self):
            drawn.put_nowait(self)

    stand, canvas, drawn = easel.Easel(), Canvas(), asyncio.Queue()
    right.claim()
    for _request in range(2):
        stand.request(canvas)
        await asyncio.sleep(0)
    assert drawn.empty()
    right.release()
    assert await drawn.get() is canvas
    assert drawn.empty() and stand.is_idle
