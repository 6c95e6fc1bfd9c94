"""From the keyboard to `Confirm`, and what can be done to an order afterwards."""

import asyncio
import re
from decimal import Decimal

import pytest
from msgspec.structs import replace

from tests.ui import views
from tui.api import commands
from tui.api.base import EngineLost
from tui.api.topics.accounts import OrderRow, PreferencesView, Ticket
from tui.domain.orders.order import OrderStatus, Side
from tui.domain.orders.order_line import parse
from tui.domain.orders.preview import Refusal, Remedy
from tui.domain.orders.reasons import Reason, quoted
from tui.domain.orders.triggers import Trigger, TriggerKind

LINE = "buy 100 garan 66,15"


async def test_a_typed_order_is_valued_reviewed_and_confirmed_once(terminal, api):
    api.notes = ("The limits are not known.",)
    async with terminal() as trader:
        await trader.type(f":{LINE}")
        await trader.sees("BUY 100 GARAN @ 66.15 = 6,615.00 TL on deniz (LIVE)")
        await trader.press("enter")
        for words in ("BUY 100 GARAN @ 66.15", "deniz LIVE", "6,615.00 TL", "1.32 TL", *api.notes):
            assert words in trader.dialog
        await trader.press_after_reading("enter", "enter", "enter")
        assert [command.preview for command in api.sent(commands.Confirm)] == ["preview"]
        assert [(c.request, c.account) for c in api.sent(commands.PreviewOrder)] == [
            (parse(LINE), "deniz")
        ]


async def test_backing_out_sends_nothing_and_keeps_the_line(terminal, api):
    async with terminal() as trader:
        await trader.enter_line(LINE)
        await trader.press_after_reading("escape")
        assert f": {LINE}" in trader.screen
        assert not api.sent(commands.Confirm)


async def test_a_slow_preview_is_shown_and_can_be_abandoned(terminal, api):
    slow = api.answers[commands.PreviewOrder] = asyncio.Future()
    async with terminal() as trader:
        await trader.enter_line(LINE)
        assert "Nothing has been sent" in trader.dialog
        await trader.press("enter", "escape")
        assert slow.cancelled()
        assert len(api.sent(commands.PreviewOrder)) == 1
        assert trader.dialog == ""


async def test_an_order_is_not_sent_until_all_its_notes_were_in_sight(terminal, api):
    api.notes = tuple(f"Note number {number}." for number in range(20))
    async with terminal() as trader:
        await trader.enter_line(LINE)
        await trader.press_after_reading("enter")
        assert "Note number 19." in trader.dialog
        assert not api.sent(commands.Confirm)
        await trader.press_after_reading("enter")
        assert api.sent(commands.Confirm)


async def test_losing_the_engine_after_confirming_is_loud_and_nothing_is_resent(terminal, api):
    api.answers[commands.Confirm] = EngineLost()
    async with terminal() as trader:
        await trader.enter_line(LINE)
        await trader.press_after_reading("enter")
        assert "OUTCOME UNKNOWN: BUY 100 GARAN @ 66.15 on deniz" in trader.dialog
        await trader.press_after_reading("enter")
        await trader.sees("OUTCOME UNKNOWN")
        assert len(api.sent(commands.Confirm)) == 1


async def test_a_long_refusal_can_be_read_in_full_and_forced(terminal, api):
    text = " ".join(f"reason{number}" for number in range(50))
    api.answers[commands.PreviewOrder] = Refusal(
        quoted("duplicate_order", text), remedy=Remedy.FORCE
    )
    async with terminal() as trader:
        await trader.enter_line(LINE)
        assert text in trader.dialog
        api.answers.clear()
        await trader.press_after_reading("r")
        first, forced = api.sent(commands.PreviewOrder)
        assert (first.force, forced.force, forced.request) == (False, True, parse(LINE))
        assert first.id != forced.id
        assert "Confirm order" in trader.dialog


@pytest.mark.parametrize(
    ("remedy", "stopped", "expected"),
    [
        (Remedy.LOGIN, False, commands.Login("deniz", id="")),
        (Remedy.DIRECTION_CHECK, False, commands.PreviewDirectionCheck("deniz", "GARAN", id="")),
        (Remedy.RESUME, False, commands.ResumeTrading("deniz", id="")),
        (Remedy.RESUME, True, commands.ResumeTrading(id="")),
    ],
)
async def test_a_refusal_offers_its_remedy_on_one_key(terminal, api, remedy, stopped, expected):
    deniz = replace(api.overview.accounts[0], halted=not stopped)
    api.overview = replace(api.overview, stopped=stopped, accounts=(deniz,))
    api.answers[commands.PreviewOrder] = Refusal(Reason("not_now", "Not now."), remedy=remedy)
    async with terminal() as trader:
        await trader.enter_line(LINE)
        assert "Press r to" in trader.dialog
        await trader.press_after_reading("r")
        if remedy is Remedy.RESUME:
            assert not api.sent(commands.ResumeTrading)
            await trader.press_after_reading("enter")
        assert replace(api.submitted[-1], id="") == expected


async def test_the_line_has_history_and_completion(terminal, api):
    api.preferences = PreferencesView(history=("thyao", "sell 5 asels bid"))
    async with terminal() as trader:
        await trader.press(":", "up", "up", "down")
        assert ": sell 5 asels bid" in trader.screen
        await trader.press("ctrl+u", *"buy 5 th", "tab")
        assert ": buy 5 THYAO" in trader.screen
        await trader.press("enter")
        assert api.sent(commands.RememberLine)[-1].line == "buy 5 THYAO"


async def test_the_ticket_opens_at_the_ladders_price_and_spells_only_what_is_offered(terminal, api):
    async with terminal() as trader:
        await trader.press("l", "up", "up", "-", *"250", "tab", "right", "right", "left")
        assert api.topic(Ticket).line == "sell 250 GARAN 66.30"
        await trader.sees("16,575.00 TL", "sellable 1,400")
        assert "Evening" not in trader.screen
        await trader.press(
            "tab", "tab", "tab", "left", "tab", *"2027-01-05", "tab", "right", "enter"
        )
        line = "sell 250 GARAN 66.30 until 2027-01-05 short"
        assert api.sent(commands.PreviewOrder)[0].request == parse(line)
        await trader.press_after_reading("enter", "+")
        assert api.topic(Ticket).line == "buy 250 GARAN 66.25"
        await trader.sees("buying power 482,310.25")


async def test_the_ticket_changes_side_and_moves_the_other_panes_to_its_symbol(terminal, api):
    async with terminal() as trader:
        await trader.press("+", "-", "up", *"thyao", "tab", *"20")
        assert api.topic(Ticket) == Ticket("sell 20 thyao ask", "deniz", "THYAO")


async def test_an_empty_price_is_never_previewed(terminal, api):
    async with terminal() as trader:
        await trader.press("+", "tab", "backspace", "enter")
        assert api.topic(Ticket).line == "buy 1 GARAN"
        assert not api.sent(commands.PreviewOrder)


async def test_closing_a_position_uses_its_own_account_and_size(terminal, api):
    async with terminal() as trader:
        await trader.press("p", "end", "up", "+")
        assert api.topic(Ticket) == Ticket("buy 2 F_XU0301226 bid", "practice", "F_XU0301226")
        assert "practice PAPER" in trader.screen.splitlines()[0]


async def test_a_cancel_goes_to_the_row_that_was_seen(terminal, api):
    async with terminal() as trader:
        await trader.press("o", "down")
        newer = OrderRow(views.order(7, Side.BUY, 777, "66.00", OrderStatus.WORKING))
        api.change(orders=(newer, *api.orders))
        await trader.sees("777")
        await trader.press("delete")
        assert [(c.order, c.account) for c in api.sent(commands.Cancel)] == [("t3", "deniz")]


async def test_when_the_row_under_the_cursor_goes_no_other_takes_its_place(terminal, api):
    async with terminal() as trader:
        await trader.press("o")
        api.change(orders=api.orders[1:])
        await trader.until(lambda: "working" not in trader.screen)
        await trader.press("delete")
        assert not api.sent(commands.Cancel)


@pytest.mark.parametrize(("key", "command"), [("x", commands.Cancel), ("X", commands.CancelAll)])
async def test_a_printable_key_asks_before_it_cancels(terminal, api, key, command):
    async with terminal() as trader:
        await trader.press("o", key)
        assert not api.sent(command)
        await trader.press_after_reading("enter")
        assert len(api.sent(command)) == 1


async def test_an_amendment_shows_before_and_after(terminal, api):
    async with terminal() as trader:
        await trader.press("o", "r", *"66,05", "enter")
        (asked,) = api.sent(commands.PreviewAmend)
        assert (asked.order, asked.price, asked.quantity) == ("t4", Decimal("66.05"), None)
        assert "66.10 → 66.05" in trader.dialog


@pytest.mark.parametrize(("keys", "broker_id"), [((), "001VE8"), (("down",), None)])
async def test_an_unknown_order_is_settled_by_the_users_word(terminal, api, keys, broker_id):
    candidate = views.order(8, Side.BUY, 10, "66.00", OrderStatus.WORKING)
    unknown = replace(candidate, id="t9", status=OrderStatus.UNKNOWN, broker_id=None)
    api.orders = (OrderRow(unknown, candidates=(candidate,)),)
    async with terminal() as trader:
        await trader.press("o", "u", *keys, "enter")
        await trader.press_after_reading("enter")
        assert [(c.order, c.broker_id) for c in api.sent(commands.Resolve)] == [("t9", broker_id)]


async def test_one_key_stops_trading_from_anywhere_and_reports_what_is_left(terminal, api):
    done = replace(api.orders[0].order, status=OrderStatus.CANCELLED)
    left = replace(api.orders[1].order, reason="The broker is silent.")
    api.answers[commands.KillSwitch] = commands.CancelReport((done,), (left,), ("practice",))
    async with terminal() as trader:
        await trader.enter_line(LINE)
        await trader.press("ctrl+x")
        for words in ("1 order was cancelled", "SELL 300", "is silent", "practice could not be"):
            assert words in trader.dialog
        await trader.press_after_reading("enter")
        assert trader.dialog == ""
        assert not api.sent(commands.Confirm)


async def test_a_narrow_pane_knows_a_held_stop_by_its_role_and_not_its_words(
    terminal, api, monkeypatch
):
    held_as = dict.fromkeys(TriggerKind, "held until it fires")
    monkeypatch.setattr("tui.ui.panes.trading.orders._HELD_AS", held_as)
    stop = Trigger(TriggerKind.STOP, Decimal("65.00"), True, "GARAN")
    holds = stop, replace(stop, role=TriggerKind.TARGET), replace(stop, armed=False)
    api.orders = tuple(
        OrderRow(replace(views.ORDERS[0].order, id=str(n), status=OrderStatus.HELD, hold=hold))
        for n, hold in enumerate(holds)
    )
    async with terminal() as trader:
        await trader.sees("65.00")
        statuses = re.findall(r"65\.00 +(\w+)", trader.pane("orders"))
        assert statuses == ["stop", "held", "DISARMED"]
