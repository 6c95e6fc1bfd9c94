import re
from collections import defaultdict

import pytest

from tests.ui.trader import terminal_on
from tui.core.i18n import use_language
from tui.domain.orders import order_line, roll_line
from tui.ui.controllers.words import perform_word
from tui.ui.input import word_list
from tui.ui.input.actions import Action
from tui.ui.input.words import Words, english_word, spelling, turkish_word, words_for
from tui.ui.panes.registry import ACTIONS

WORDS = Words(ACTIONS)


def test_every_action_has_a_word_in_both_languages_and_none_collides():
    owners = defaultdict(set)
    for action in ACTIONS:
        for word in (english_word(action), turkish_word(action), *words_for(action), action.id):
            assert re.fullmatch(r"[A-Z0-9-]+(\.[A-Z0-9-]+)?", spelling(word)), word
            owners[spelling(word)].add(action.id)
            assert WORDS.action(word) is action
            assert not roll_line.is_roll(word)
            assert action.id in ("app.buy", "app.sell") or not order_line.is_order(f"{word} ")
    assert {word: ids for word, ids in owners.items() if len(ids) > 1} == {}
    assert owners.keys().isdisjoint(["ACCOUNT", "HESAP", "ALERT", "ALARM", "UYARI"])
    assert {*word_list.SHORT, *word_list.ENGLISH} <= {action.id for action in ACTIONS}


def test_an_action_that_the_list_lacks_goes_by_its_turkish_title():
    assert turkish_word(Action("chart.new_thing", "", "Next theme")) == "grafik.sonraki-tema"


def test_completion_finds_either_language_and_the_part_after_the_pane():
    assert WORDS.starting("char")[0] == "chart"
    assert WORDS.starting("YARD") == ["yardım"]
    assert "chart.indicators" in WORDS.starting("indic")
    assert WORDS.starting("chart ") == WORDS.starting("") == []


@pytest.mark.parametrize("language", ["en", "tr"])
def test_every_word_is_completed_in_the_screens_language(language):
    use_language(language)
    try:
        for action in ACTIONS:
            word = (turkish_word if language == "tr" else english_word)(action)
            assert word in WORDS.starting(word[:-1])
    finally:
        use_language("en")


async def test_words_open_panes_and_help(terminal):
    async with terminal() as trader:
        for word, pane in (("chart", "chart"), ("akd", "dealers"), ("İŞLEMLER", "tape")):
            await trader.enter_line(word)
            await trader.until(lambda pane=pane: pane == trader.app.panes.focused.NAME)
        await trader.type(":yard")
        await trader.press("tab")
        await trader.sees(": yardım", "Keys of this pane")
        await trader.press("enter")
        await trader.until(lambda: type(trader.app.dialogs.top).__name__ == "Help")


async def test_a_code_wins_over_a_word(make_rig, monkeypatch):
    monkeypatch.setitem(word_list.SHORT, "app.chart", "thyao")
    async with terminal_on(await make_rig("matriks")) as trader:
        await trader.enter_line("thyao")
        await trader.until(lambda: trader.app.symbol == "THYAO")
        assert trader.app.panes.focused.NAME != "chart"


async def test_no_word_trades_by_itself_even_on_an_armed_ladder(scalping):
    async with scalping("THYAO") as scalper:
        app = scalper.app
        ladder = app.panes.focused
        await scalper.tap(",")
        await scalper.works(("buy", 1, "312.00"))
        before = dict(scalper.rig.account.orders)
        for action in ACTIONS:
            # The kill switch only cancels, and never asks.
            if not action.trades or action.id == "app.stop_trading":
                continue
            app.panes.focus("ladder" if action.scope == "app" else action.scope)
            if not ladder.arming.is_on and app.panes.focused is ladder:
                app.choose_account(scalper.rig.name)
                await scalper.until(lambda: ladder.arming._obstacle() is None)
                ladder.arming.toggle()
                assert ladder.arming.is_on
            perform_word(app, action)
            assert action.id == "ladder.arm" or not ladder.arming.is_on
            await scalper.settle()
            while app.dialogs.top is not None:
                app.dialogs.top.close()
        await scalper.rig.refresh()
        await scalper.works(("buy", 1, "312.00"))
        assert scalper.rig.account.orders.keys() == before.keys()

        app.panes.focus("watchlist")
        await scalper.enter_line("ladder.arm")
        await scalper.sees("Arm or disarm?")
        assert not ladder.arming.is_on
        await scalper.press_after_reading("escape")
        await scalper.enter_line("flatten")
        await scalper.sees("Cancel every THYAO order")
