"""Keys at a human pace on an armed ladder: which of them reach the engine."""

from contextlib import asynccontextmanager

import pytest
from msgspec.structs import replace

from tests.ui.scalper import Scalper
from tui.api import commands
from tui.system.clock import monotonic
from tui.ui.input.keymap import Press
from tui.ui.panes.ladder import arming

SYMBOLS = """sasa akbnk asels bimas xu100 xu030 ykbnk skbnk rygyo krdmd kchol thyao tuprs garan
glyho ulker uluun netas nuhcm oyakc otkar eregl froto vakbn lrsho jants klsyn ssaat zoren petkm
gsray gubrf f_xu0300226 .garan"""


class Typist(Scalper):
    """Keys bear the times given, and no question is answered between them."""

    def __init__(self, app, api):
        super().__init__(app, None)
        self.api = api

    async def strike(self, keys, gaps, **fields):
        gaps = [0, *([gaps] * (len(keys) - 1) if isinstance(gaps, float) else gaps)]
        time = monotonic() - sum(gaps)
        keyboard = self.app.keyboard
        keyboard.latest = replace(keyboard.latest, time=time - 5)
        for key, gap in zip(keys, gaps, strict=True):
            time += gap
            keyboard.press(Press(key, time, **fields))
        await self.settle()

    async def sent(self):
        """Once nothing is held any more."""
        await self.until(lambda: not self.app.keyboard.guard._held)
        await self.settle()
        quiet = commands.SetPreference | commands.RememberLine
        return [type(one).__name__ for one in self.api.submitted if not isinstance(one, quiet)]


@pytest.fixture
def typing(terminal, api, monkeypatch):
    monkeypatch.setattr(arming, "LATE", 60.0)

    @asynccontextmanager
    async def at_the_ladder(armed=True, **options):
        async with terminal((120, 36), **options) as trader:
            typist = Typist(trader.app, api)
            await typist.sees("66.20")
            await typist.tap("l", "down", "down")
            if armed:
                await typist.tap("f9")
                await typist.until(lambda: typist.app.latency_probe.answered_for)
            yield typist

    return at_the_ladder


@pytest.mark.parametrize(
    ("case", "gap", "keymap"),
    [(str.lower, 0.06, "standard"), (str.lower, 0.45, "classic"), (str.upper, 0.2, "standard")],
)
async def test_a_typed_symbol_goes_to_the_line_and_touches_no_order(typing, case, gap, keymap):
    async with typing(keymap=keymap) as typist:
        setup = typist.ladder.setup
        for symbol in case(SYMBOLS).split():
            await typist.strike(symbol, gap)
            assert typist.app.command_line.editor.text == symbol.lstrip(".")
            # As `:` does, a standard `.` leaves the ladder armed.
            assert typist.ladder.arming.is_on == (symbol[0] == "." and keymap == "standard"), symbol
            assert typist.ladder.setup == setup, symbol
            typist.ladder.arming.disarm(None)
            assert await typist.sent() == [], symbol
            await typist.tap("escape")
            await typist.until(lambda: typist.ladder.rows() and not typist.ladder.is_moving)
            await typist.tap("f9")
            await typist.until(
                lambda: typist.app.latency_probe.answered_for > typist.ladder.arming._armed_at
            )


@pytest.mark.parametrize("symbol", ["sasa", "bimas", "XU100"])
async def test_unarmed_the_enter_after_a_symbol_confirms_nothing(typing, symbol):
    async with typing(armed=False) as typist:
        await typist.strike(symbol, 0.15)
        assert typist.app.dialogs.top is None
        assert typist.app.command_line.editor.text == symbol


@pytest.mark.parametrize(
    ("keys", "sent"),
    [
        ("+", ["Send"]),
        ("n+", ["Send"]),
        ("X,", ["CancelAll", "Send"]),
        (["s", "down"], ["Send"]),
    ],
)
async def test_a_sign_sends_at_once_and_so_does_the_letter_before_it(typing, api, keys, sent):
    async with typing() as typist:
        await typist.strike(keys, 0.15)
        assert not typist.app.keyboard.guard._held
        assert await typist.sent() == sent


@pytest.mark.parametrize("keys", ["s", "jjs", "."])
async def test_a_letter_sends_once_the_terminal_has_shown_that_none_followed(typing, api, keys):
    async with typing(keys={"ladder.join_ask": "."}) as typist:
        typist.answers = False
        await typist.strike(keys, 0.15)
        pressed = typist.app.keyboard.latest.time
        await typist.until(lambda: typist.app.latency_probe.asked_at > pressed + 0.5)
        assert not api.sent(commands.Send)
        typist.answers = True
        assert await typist.sent() == ["Send"]
        assert typist.ladder.arming.is_on


async def test_a_missed_shift_trades_nothing(typing):
    async with typing(keymap="standard") as typist:
        # For `:`, on Turkish keyboards and on English ones.
        await typist.strike([";", ".", "escape"], 2.0)
        assert await typist.sent() == []
        await typist.strike("'", [])
        assert await typist.sent() == ["Send"]


@pytest.mark.parametrize("key", ["escape", "backspace", "enter", "f9", ":"])
async def test_a_letter_can_be_withdrawn(typing, key):
    async with typing() as typist:
        await typist.strike(["s", key], 0.2)
        assert await typist.sent() == []
        await typist.sees("withdrawn")


async def test_the_guard_follows_the_users_keys(typing):
    async with typing(keys={"app.buy": "i", "ladder.stop": "f11"}) as typist:
        await typist.strike(["f11"], 0.0)
        assert not typist.app.keyboard.guard._held
        await typist.strike("isctr", 0.2)
        assert await typist.sent() == ["Send"]


@pytest.mark.parametrize(
    ("gaps", "orders"),
    [
        ([0.8] * 4, 5),
        ([0.25] * 4, 5),
        ([0.25, *[0.033] * 9], 1),
        ([1.0, *[0.09] * 9], 1),
        ([0.5, 0.03, 0.03, 0.4], 1),
        ([0.5, 0.03, 0.03, 0.8], 2),
    ],
)
async def test_taps_count_and_a_key_held_down_counts_once(typing, gaps, orders):
    async with typing() as typist:
        await typist.strike("+" * (len(gaps) + 1), gaps)
        assert await typist.sent() == ["Send"] * orders


async def test_with_caps_lock_reported_no_letter_trades(typing):
    async with typing() as typist:
        before = typist.ladder.cursor
        await typist.strike("kXs", 1.0, caps_lock=True)
        assert typist.ladder.cursor > before
        assert await typist.sent() == []
        await typist.sees("Caps Lock is on")


async def test_capitals_typed_as_text_stop_capitals_trading_until_a_small_letter(typing):
    async with typing() as typist:
        await typist.strike([":", *"GARAN", "escape", "X"], 1.0)
        assert await typist.sent() == []
        await typist.sees("Caps Lock seems to be on")
        await typist.strike("kX", 1.0)
        assert await typist.sent() == ["CancelAll"]
