"""Accounts, alarms, notices, prompts and the loss of the engine."""

import re

import pytest
from msgspec.structs import replace

from tests.ui import views
from tui.api import commands
from tui.api.topics.accounts import PreferencesView
from tui.domain.status import (
    Alarm,
    Column,
    Link,
    LinkState,
    Notice,
    Prompt,
    Severity,
    Table,
    Waiting,
)
from tui.ui import subscription

SMS = Prompt("sms", "Log in to deniz", "Type the SMS code.")


@pytest.mark.parametrize(("mode", "mark"), [("demo", "SIMULATED"), ("replay", "REPLAY")])
async def test_the_account_and_the_mode_are_always_in_the_top_line(terminal, api, mode, mark):
    api.overview = replace(api.overview, mode=mode, stopped=True)
    async with terminal((60, 16)) as trader:
        for words in ("deniz LIVE", mark, "TRADING STOPPED"):
            assert words in trader.screen.splitlines()[0]


async def test_orders_go_to_the_account_that_was_switched_to(terminal, api):
    async with terminal() as trader:
        await trader.press("f2")
        await trader.enter_line("buy 1 garan bid")
        assert "practice PAPER" in trader.dialog
        await trader.press_after_reading("escape", "escape")
        await trader.enter_line("account DENIZ")
        assert "deniz LIVE" in trader.screen.splitlines()[0]


async def test_an_unknown_account_is_not_replaced_by_another(terminal, api):
    async with terminal(account="denis") as trader:
        assert "NO ACCOUNT" in trader.screen
        await trader.enter_line("buy 1 garan bid")
        assert api.sent(commands.PreviewOrder)[0].account == "denis"


async def test_the_brokers_queue_and_a_bad_link_are_in_sight_and_can_be_retried(terminal, api):
    deniz = replace(api.overview.accounts[0], waiting=(Waiting("cancel", 3), Waiting("order", 8)))
    feed = Link("ideal", True, LinkState.FAILED, "The password was refused.", bad_packets=2)
    api.overview = replace(api.overview, accounts=(deniz,), links=(feed,))
    async with terminal() as trader:
        await trader.sees("cancel in 3s, +1 in 8s", "× ideal failed 2 bad")
        await trader.press("f6")
        assert "The password was refused." in trader.dialog
        await trader.press("enter")
        assert api.sent(commands.Login)[0].name == "ideal"


async def test_an_alarm_leaves_the_ladder_alone_and_goes_only_if_dismissible(terminal, api):
    async with terminal() as trader:
        ladder = trader.pane("ladder")
        api.change_overview(alarms=(Alarm("a", "An order is unknown.", dismissible=False),))
        await trader.sees("An order is unknown.")
        await trader.press("f8")
        assert not api.sent(commands.Dismiss)
        assert trader.pane("ladder").splitlines()[:-1] == ladder.splitlines()[:-2]
        api.change_overview(alarms=(*api.overview.alarms, Alarm("b", "Margin call.")))
        await trader.sees("Margin call.")
        await trader.press("f8")
        assert [command.alarm for command in api.sent(commands.Dismiss)] == ["b"]


async def test_only_new_notices_show_and_a_fill_does_not_hide_a_rejection(terminal, api):
    old = Notice(1, "Yesterday's fill")
    api.overview = replace(api.overview, notices=(old,))
    async with terminal() as trader:
        assert old.text not in trader.screen
        panes = trader.screen.splitlines()[:-2]
        rejection = Notice(2, "Rejected by the broker: there is not enough cash", Severity.ERROR)
        fill = Notice(3, "Bought 100 GARAN at 66.15 on deniz")
        api.change_overview(notices=(old, rejection, fill))
        await trader.sees(rejection.text, fill.text)
        assert trader.screen.splitlines()[:-2] == panes
        await trader.press("f7")
        assert old.text in trader.dialog


async def test_a_prompt_waits_for_a_half_typed_order(terminal, api):
    async with terminal() as trader:
        await trader.type(":buy 10")
        api.change_overview(prompts=(SMS,))
        await trader.sees("Type the SMS code.", "F4 answer")
        await trader.press("0", "f4", *"123456", "enter")
        assert [(c.prompt, c.text) for c in api.sent(commands.Answer)] == [("sms", "123456")]
        assert ": buy 100" in trader.screen


async def test_a_prompt_that_opened_by_itself_gives_way_to_the_order_line(terminal, api):
    api.overview = replace(api.overview, prompts=(SMS,))
    async with terminal() as trader:
        assert SMS.text in trader.dialog
        await trader.press(*":thyao")
        assert ": thyao" in trader.screen
        assert not api.sent(commands.Answer)


@pytest.mark.parametrize(("keys", "answer"), [(("y", "enter"), "yes"), (("ctrl+d",), None)])
async def test_a_yes_or_no_question_has_no_default(terminal, api, keys, answer):
    api.overview = replace(api.overview, prompts=(replace(SMS, yes_or_no=True),))
    async with terminal() as trader:
        await trader.press_after_reading("enter", *keys)
        assert [command.text for command in api.sent(commands.Answer)] == [answer]


async def test_a_password_is_masked_and_its_dialog_goes_when_answered_elsewhere(terminal, api):
    api.overview = replace(api.overview, prompts=(replace(SMS, secret=True),))
    async with terminal() as trader:
        await trader.press_after_reading(*"hunter2")
        assert "•••••••" in trader.dialog
        assert "hunter2" not in trader.screen
        api.change_overview(prompts=())
        await trader.until(lambda: trader.dialog == "")


async def test_an_enquiry_asks_for_its_parameters_and_scrolls_both_ways(terminal, api):
    api.answers[commands.Enquire] = views.WIDE_TABLE
    async with terminal() as trader:
        await trader.press("f3", *"stat", "enter", *"2026-12-01", "enter")
        (asked,) = api.sent(commands.Enquire)
        assert asked.arguments == {"start": "2026-12-01", "end": "2026-12-24"}
        assert "40,009.50" not in trader.dialog
        await trader.press("end", "right")
        assert "40,009.50" in trader.dialog


async def test_the_fact_sheet_shows_a_dash_for_what_is_unknown(terminal):
    async with terminal() as trader:
        await trader.press("f")
        assert "Volume 18,518,505 Ceiling 71.85 Settlement –" in trader.dialog


async def test_without_the_engine_all_is_stale_until_it_is_back(terminal, api, monkeypatch):
    monkeypatch.setattr(subscription, "RETRY_SECONDS", 0.02)
    async with terminal() as trader:
        api.change(lost=True)
        await trader.sees("ENGINE LOST")
        assert trader.screen.count("STALE") == 4
        api.change(lost=False)
        await trader.until(lambda: "STALE" not in trader.screen and "LOST" not in trader.screen)


async def test_quitting_asks_while_an_order_is_unsettled(terminal, api):
    api.overview = replace(api.overview, unsettled=2)
    async with terminal() as trader:
        await trader.press("ctrl+q")
        assert "2 orders are still" in trader.dialog
        assert trader.app.return_code is None
        await trader.press_after_reading("enter")
        assert trader.app.return_code == 0


@pytest.mark.parametrize(("theme", "remembered"), [(None, ["high-contrast"]), ("day", [])])
async def test_the_theme_is_remembered_unless_the_config_sets_it(terminal, api, theme, remembered):
    api.preferences = PreferencesView({"theme": "night" if theme else "day"})
    async with terminal(theme=theme) as trader:
        assert trader.app.colour_theme.name == "day"
        await trader.press("ctrl+p", *"theme", "enter")
        assert [command.value for command in api.sent(commands.SetPreference)] == remembered


@pytest.mark.parametrize("width", [60, 80, 100, 200])
@pytest.mark.parametrize("state", [LinkState.UP, LinkState.DOWN])
async def test_every_links_health_is_in_the_top_line_at_any_width(terminal, api, width, state):
    feed = Link("bistech", True, LinkState.UP, analytics=state)
    api.overview = replace(api.overview, mode="demo", links=(feed, *api.overview.links))
    async with terminal((width, 24)) as trader:
        top = trader.screen.splitlines()[0]
        summary = "●data ●accounts" if state is LinkState.UP else "●others"
        if (width, state) != (60, LinkState.DOWN):
            assert summary in top if width == 80 else top.count("●") >= 4 + (state is LinkState.UP)
        assert ("×" in top) == bool(re.search("× ?bistech", top)) == (state is LinkState.DOWN)


@pytest.mark.parametrize(("stopped", "on_top"), [(False, 4), (True, 3)])
async def test_every_link_in_trouble_is_named_on_a_small_screen(terminal, api, stopped, on_top):
    links = (
        Link("algolab", False, LinkState.LOGIN_NEEDED),
        Link("practice", False, LinkState.UP),
        Link("ideal", True, LinkState.DOWN),
        Link("bistech", True, LinkState.SILENT),
        Link("matriks", False, LinkState.FAILED),
    )
    api.overview = replace(api.overview, mode="demo", stopped=stopped, links=links)
    async with terminal() as trader:
        top, *_panes, bottom, _keys = trader.screen.splitlines()
        worst_first = ["×ideal", "×bistech", "×matriks", "○algolab"]
        assert re.findall(r"[●○×]\w*", top) == worst_first[:on_top]
        assert re.findall(r"[●○×]\w*", bottom) == worst_first[on_top:]
        assert "deniz LIVE" in top and "SIMULATED" in top


async def test_a_brokers_table_wraps_long_text_and_omits_what_is_for_programs(terminal, api):
    columns = (Column("key", "Key", for_programs=True), Column("a", "Day"), Column("b", "Reason"))
    reason = " ".join(f"word{n}" for n in range(40))
    api.answers[commands.Enquire] = Table("Cash", columns, (("cash_t0", "today", reason),))
    async with terminal() as trader:
        await trader.press("f3", "enter")
        assert f"today {reason}" in trader.dialog
        assert "cash_t0" not in trader.dialog


@pytest.mark.parametrize("halted", [True, False])
async def test_only_a_halted_account_is_offered_the_clearing_of_a_halt(terminal, api, halted):
    deniz = replace(api.overview.accounts[0], blocked="read-only", halted=halted)
    api.overview = replace(api.overview, accounts=(deniz,))
    async with terminal() as trader:
        await trader.press("f3")
        assert ("Clear the halt" in trader.dialog) == halted
