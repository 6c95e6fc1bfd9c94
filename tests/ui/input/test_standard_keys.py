"""The standard keymap in use, from a terminal's bytes to the screen."""

from contextlib import asynccontextmanager

import msgspec
import pytest

from tests.rig import until
from tests.ui import views
from tests.ui.scalper import Scalper
from tui.api import commands
from tui.api.topics.alerts import RearmAlerts
from tui.api.topics.market import CodePrefixes
from tui.core.i18n import use_language
from tui.system.clock import monotonic
from tui.ui.input import jobs
from tui.ui.panes.ladder import arming
from tui.ui.terminal.input_parser import InputParser

CODES = (
    "GSRAY GOKNR GLYHO PETKM EREGL OYAKC SOKM KRDMD LOGO LKMNH NETAS NUHCM RYGYO VESTL XU100 YKBNK "
    "ULKER ZOREN QNBTR"
)


class Keyboard(Scalper):
    """Sends bytes through the real parser, at a typist's pace unless there was a pause."""

    async def send(self, text):
        for event in InputParser().feed(text.encode(), monotonic()):
            self.app.keyboard.latest = msgspec.structs.replace(
                self.app.keyboard.latest, time=min(self.app.keyboard.latest.time, monotonic() - 0.1)
            )
            event.time = min(monotonic(), self.app.keyboard.latest.time + self.gap)
            self.gap = 0.15
            self.app.post_message(event)
            await self.settle()

    async def after_a_pause(self, text):
        self.pause()
        self.gap = 60
        await self.send(text)

    @property
    def line(self):
        return self.app.command_line.editor.text if self.app.command_line.is_open else None


@pytest.fixture
def keyboard(terminal, api, monkeypatch):
    monkeypatch.setattr(arming, "LATE", 60.0)
    api.quotes += tuple(views.quote(code, "", "1.00", "0") for code in CODES.split())

    @asynccontextmanager
    async def at_the_keyboard(**options):
        async with terminal(symbol="GARAN", keymap="standard", **options) as trader:
            await trader.sees("66.20")
            yield Keyboard(trader.app, None)

    return at_the_keyboard


def trading_commands(api):
    quiet = commands.SetPreference | commands.RememberLine
    return [one for one in api.submitted if not isinstance(one, quiet)]


async def test_the_leader_lists_the_panes_and_a_letter_goes_to_one(keyboard):
    async with keyboard() as user:
        await user.sees("g panes")
        await user.after_a_pause("g")
        await user.sees("Go to a pane", "c Chart", "d Who is buying", "O Option chain")
        assert not user.app.dialogs.top.below and "…" not in user.dialog
        await user.after_a_pause("c")
        assert user.app.panes.focused.NAME == "chart" and user.app.dialogs.top is None
        assert "g c " in user.pane("chart")
        for letter, action in user.app.keymap.after("go").items():
            await user.after_a_pause(f"\x07{letter}" if action.name == "chart" else f"g{letter}")
            assert (user.app.panes.focused.NAME, user.line) == (action.name, None)
            await user.tap("escape")


async def test_the_arranging_menu_stays_open_for_arrows_only(keyboard):
    async with keyboard() as user:
        await user.after_a_pause("l")
        before = user.ladder.area.width
        await user.after_a_pause("\x17\x1b[D\x1b[D")
        assert user.ladder.area.width < before and "← Narrower pane" in user.dialog
        await user.send("z")
        assert (user.app.panes.zoomed, user.app.dialogs.top, user.line) == (True, None, None)


async def test_commands_in_quick_succession_are_no_code(keyboard):
    async with keyboard() as user:
        await user.after_a_pause("gsjjkzgc")
        assert (user.app.panes.focused.NAME, user.app.panes.zoomed) == ("chart", True)
        await user.after_a_pause("zwngaran")
        assert user.line is None and "garan" in user.dialog


@pytest.mark.parametrize(
    ("pane", "codes"),
    [
        ("watchlist", "garan gsray goknr petkm eregl sasa krdmd netas vestl xu100 ısctr f_xu0"),
        ("ladder", "glyho oyakc sokm lkmnh nuhcm rygyo ykbnk ulker zoren qnbtr GARAN LOGO NETAS"),
    ],
    ids=["watchlist", "ladder"],
)
async def test_a_typed_code_is_found_and_leaves_the_screen_as_it_was(keyboard, api, pane, codes):
    async with keyboard() as user:
        app = user.app
        app.panes.focus(pane)
        setup = user.ladder.setup
        watchlist = app.panes.named["watchlist"]
        for code in codes.split():
            await user.after_a_pause(code)
            assert (user.line, app.dialogs.top) == (code, None)
            assert (app.panes.focused.NAME, app.panes.zoomed) == (pane, False), code
            assert (user.ladder.setup, app.ui_state.pins, watchlist._sort) == (setup, [], None)
            app.command_line.close()
        assert app.panes.named["ticket"].form.editors["lots"].text == "1"
        assert trading_commands(api) in ([], api.sent(commands.PreviewOrder))
        await user.after_a_pause("thyao\r")
        await user.until(lambda: app.symbol == "THYAO")


async def test_a_capital_that_moved_a_watchlist_row_moves_it_back(keyboard, api):
    async with keyboard() as user:
        await user.after_a_pause("KCHOL")
        await user.tap("escape", "down")
        await user.after_a_pause("KCHOL")
        moves = [(one.symbol, one.places) for one in api.sent(commands.MoveSymbol)]
        # The first row could go no higher.
        assert moves == [("GARAN", -1), ("THYAO", -1), ("THYAO", 1)]


async def test_the_engine_gives_the_starts_of_codes_but_not_of_warrants(make_rig):
    rig = await make_rig("matriks")
    await until(lambda: rig.engine.store.market.find("GAIAAV"))
    prefixes = rig.engine.topics.projection(CodePrefixes()).build().prefixes
    assert {"GA", "GAR", "GARA", "XU1", "F_XU"} <= prefixes and "GAIA" not in prefixes


async def test_on_an_armed_ladder_neither_the_menu_nor_a_missed_shift_trades(keyboard, api):
    async with keyboard() as user:
        await user.after_a_pause("l\x1b[20~")
        await user.until(lambda: user.app.latency_probe.answered_for)
        for key in ("+", "!", "\x1b[1;2C", "\x1b[24~"):
            await user.after_a_pause("g")
            await user.after_a_pause(key)
            assert user.app.dialogs.top is None
        await user.after_a_pause("gl")
        assert user.ladder.arming.is_on
        await user.after_a_pause(".")
        await user.after_a_pause("sell 5")
        assert user.line == "sell 5"
        await user.tap("escape")
        await user.after_a_pause("f-xu030")
        await user.tap("escape")
        await user.after_a_pause("gs")
        assert user.app.panes.focused.NAME == "scanner"
        assert not user.app.keyboard.guard._held and trading_commands(api) == []


async def test_pieces_of_a_sequence_and_a_paste_open_no_line(keyboard):
    async with keyboard() as user:
        await user.press("escape", "O", "P", "escape", "[", "A")
        await user.after_a_pause("\x1b[200~akbnk\r\x1b[201~")
        assert user.line is None


async def test_the_tickets_fields_keep_their_keys(keyboard):
    async with keyboard() as user:
        await user.after_a_pause("+5\t66.15\x17")
        await user.after_a_pause("66.1")
        assert user.app.panes.named["ticket"].form.editors["price"].text == "66.1"
        assert (user.line, user.app.dialogs.top) == (None, None)


@pytest.mark.parametrize(
    ("language", "holds", "hints"),
    [
        ("en", False, "+ buy  - sell  ! flatten  x cancel  Shift+→/← take/hit  , join bid"),
        ("en", True, "+ buy  - sell  ! flatten  x cancel  % half  & reverse  F12 break-even"),
        ("tr", False, "+ al  - sat  ! poz. kapat  x iptal  Shift+→/← aktif al/sat"),
        ("tr", True, "+ al  - sat  ! poz. kapat  x iptal  % yarısı  & çevir  F12 başabaş"),
    ],
)
async def test_armed_the_last_line_names_the_ways_out_and_the_moves_that_apply(
    keyboard, monkeypatch, language, holds, hints
):
    async with keyboard() as user:
        monkeypatch.setattr(type(user.ladder), "has_position", holds)
        use_language(language)
        try:
            await user.after_a_pause("l\x1b[20~")
            await user.until(lambda: hints in user.screen.splitlines()[-1])
        finally:
            use_language("en")


async def test_help_groups_every_key_by_job(keyboard):
    async with keyboard() as user:
        await user.after_a_pause("l?")
        lines = ["".join(text for text, _ in one) for one in user.app.dialogs.top.body(74, 999)]
        sections = {one.split("\n")[0]: one for one in "\n".join(lines).split("\n\n")}
        assert list(sections)[:3] == [jobs.ENTER, jobs.CHANGE, jobs.EXIT]
        assert "F12  Move the stop to break-even" in sections[jobs.EXIT]
        assert "g c  Go to the chart" in sections[jobs.GO] and ":chart" in sections[jobs.GO]
        assert "Ctrl+X  Stop trading" in sections[jobs.TRADE]


@pytest.mark.parametrize(
    ("pane", "code", "command"),
    [("s", "netas", commands.AddSymbols), ("a", "rygyo", RearmAlerts)],
    ids=["scanner", "alerts"],
)
async def test_a_letter_stores_its_change_only_if_no_code_follows(
    keyboard, api, pane, code, command
):
    async with keyboard() as user:
        await user.after_a_pause(f"g{pane}")
        await user.until(user.app.panes.focused.rows)
        await user.after_a_pause("j")
        await user.until(lambda: user.app.panes.focused.current)
        await user.after_a_pause(code)
        assert user.line == code
        await user.tap("escape")
        await user.after_a_pause("j")
        await user.until(lambda: user.app.panes.focused.current)
        await user.after_a_pause(code[0])
        await user.until(lambda: trading_commands(api))
        assert list(map(type, trading_commands(api))) == [command]
