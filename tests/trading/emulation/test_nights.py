"""Stops through the close, the night, the open and a restart."""

from datetime import timedelta
from decimal import Decimal as D

import pytest

from tests.rig import FUTURE, MORNING, until
from tests.trading.emulation.helpers import alarm, sent, told
from tui.api import commands
from tui.trading.emulation import corporate_actions


@pytest.mark.parametrize("feed", ["stream", "tip"])
async def test_a_dividend_disarms_the_stop_before_the_open(make_holder, any_account, feed):
    rig = await make_holder(any_account, feed=feed, tip=feed == "tip")
    stop = await rig.place("sell 1500 GARAN tp 70 sl 64")
    rig.sim.market.declare_dividend("GARAN", "3.30")
    await rig.next_morning()
    # 64 × 62.85 ÷ 66.15 = 60.807, and 70 becomes 66.508.
    await alarm(rig, f"at 60.80 for 1,500: tahta arm {stop.id}")
    await rig.opening_match(GARAN="62.85")
    await rig.go_to("10:00")
    assert "name it" in (await rig.submit(commands.Arm())).message
    assert await rig.submit(commands.Arm(stop.id)) == commands.Done()
    held = [one.hold for one in rig.account.orders.values() if one.hold]
    assert [(one.trigger, one.armed) for one in held] == [(D("60.80"), True), (D("66.55"), True)]
    # A Stream Server does not name the dividend, so a paper account asks what it was.
    asks = int((any_account, feed) == ("paper", "stream"))
    await until(lambda: rig.alarms.count("tahta settle GARAN") == asks)
    assert (sent(rig), len(rig.store.notices.alarms)) == ([], asks)
    rig.sim.market.jump_to("GARAN", "60.80")
    await until(lambda: sent(rig) == [(1500, D("60.55"))])


async def test_a_bonus_issue_offers_the_new_lots_too(make_holder, broker_name):
    rig = await make_holder(broker_name)
    stop = await rig.place("sell 1000 GARAN stop 64")
    rig.sim.market.declare_bonus_issue("GARAN", 50)
    await rig.next_morning()
    await rig.holds("GARAN", 2250)
    await alarm(rig, "at 42.66 for 1,500")
    assert f"UNPROTECTED on {broker_name}: 1,500 GARAN" in rig.alarms
    await rig.submit(commands.Arm(stop.id))
    assert (await rig.position("GARAN")).protected == 1500


async def test_new_shares_count_once_while_the_mornings_order_list_is_late(make_holder):
    rig = await make_holder("matriks", trading={"settle": 0.01}, matriks={"reply": 0.2})
    await rig.place("sell 1000 GARAN stop 64")
    rig.sim.market.declare_bonus_issue("GARAN", 50)
    lists = rig.broker.lists
    lists.spoil("orders", "silent")
    await rig.next_morning()
    await rig.holds("GARAN", 2250)
    asked = lists.spoiled_answers
    await until(lambda: lists.spoiled_answers >= asked + 4)
    lists.mend()
    await told(rig, "the position has grown with no fill")
    await alarm(rig, "at 42.66 for 1,500")


async def test_a_dividend_while_tahta_was_off_is_not_rearmed(make_holder):
    rig = await make_holder("matriks", extra={"rearm_after_restart": True})
    stop = await rig.place("sell 1500 GARAN stop 60")
    await rig.kill()
    rig.sim.market.declare_dividend("GARAN", "3.30")
    await rig.next_open(GARAN="62.85")
    await rig.start()
    await alarm(rig, "moved from 66.15 to 62.85")
    assert not rig.now(stop).hold.armed


async def test_an_ordinary_gap_fires_it_at_a_limit_inside_the_new_day(make_holder, any_account):
    rig = await make_holder(any_account)
    stop = await rig.place("sell 1500 GARAN stop 64")
    rig.sim.market.jump_to("GARAN", "71")
    await rig.next_open()
    assert rig.store.market.snapshot("GARAN").limit_down == D("63.90")
    rig.sim.market.jump_to("GARAN", "64")
    await rig.reaches(stop, "filled")
    assert sent(rig) == [(1500, D("63.90"))]


async def test_a_stop_below_the_floor_can_be_set_unless_it_ends_today(make_holder):
    rig = await make_holder("matriks")
    preview = await rig.preview("sell 1500 GARAN stop 55")
    assert preview.terms.price == D("54.75")
    assert any("held for a later day" in note for note in map(str, preview.notes))
    assert "outside today's limits" in await rig.refusal("sell 1500 GARAN stop 55 day")


async def test_a_day_stop_ends_at_the_close(make_holder, any_account):
    rig = await make_holder(any_account)
    entry = await rig.place("buy 100 GARAN stop 67 day")
    stop = await rig.place("sell 1500 GARAN stop 64 gün")
    assert entry.describe().endswith("stop 67.00, ends 2026-12-10 18:10")
    await rig.evening()
    await told(rig, "BUY 100 GARAN @ 67.25, stop 67.00, ends 2026-12-10 18:10: expired")
    await alarm(rig, f"1,500 GARAN ({stop.id}): expired")
    await rig.next_open(GARAN="68")
    assert not any(one.sent for one in rig.account.orders.values() if one.hold)
    assert entry.id not in rig.alarms


@pytest.mark.parametrize("symbol", ["GARAN", FUTURE])
async def test_a_dated_stop_lasts_through_its_date_and_no_longer(make_holder, broker_name, symbol):
    rig = await make_holder(broker_name)
    assert "later date" in await rig.refusal(f"sell 5 {symbol} stop last-9 until 2026-12-09")
    stop = await rig.place(f"sell 5 {symbol} stop last-9 until 2026-12-11")
    await rig.next_open()
    await rig.go_to("18:09")
    assert rig.now(stop).status == "held"
    await rig.go_to("18:10")
    await alarm(rig, "It was to last until 2026-12-11 18:10")


async def test_a_lost_feed_wakes_nobody_until_the_market_is_about_to_open(make_holder):
    rig = await make_holder("matriks", stream={"first_retry": 300})
    await rig.place("sell 1500 GARAN stop 64")
    await rig.evening()
    # For a moment the jump to the evening left the feed hours behind the clock.
    await until(lambda: not rig.alarms)
    rig.told.clear()
    rig.sim.stream.drop()
    await until(lambda: "While the market is closed" in rig.alarms)
    rig.clock.move_to(MORNING.replace(hour=9, minute=24) + timedelta(days=1))
    rig.engine.service.accounts["matriks"].emulator.review()
    assert rig.told == []
    rig.clock.move_to(rig.clock.now() + timedelta(minutes=1))
    await alarm(rig, "UNPROTECTED on matriks: 1,500 GARAN")
    await rig.submit(commands.Login("stream"))
    await told(rig, "All clear on matriks: GARAN")


@pytest.mark.parametrize("low", ["65", "63.90"])
async def test_a_restart_rearms_only_where_the_trigger_was_not_passed(
    make_holder, any_account, low
):
    rig = await make_holder(any_account, extra={"rearm_after_restart": True})
    stop = await rig.place("sell 1500 GARAN stop 64")
    await rig.kill()
    rig.sim.market.jump_to("GARAN", low)
    rig.sim.market.jump_to("GARAN", "66")
    await rig.start()
    if low == "65":
        await until(lambda: rig.now(stop).hold.armed)
        assert rig.told == []
    else:
        await alarm(rig, "the market reached 63.90 while Tahta was off")
        assert not rig.now(stop).hold.armed


@pytest.mark.parametrize("feed", ["stream", "tip"])
async def test_ordinary_days_disarm_nothing(make_holder, feed):
    rig = await make_holder("matriks", feed=feed, tip=feed == "tip")
    stop = await rig.place("sell 1500 GARAN stop 62")
    for close in ("67", "68", "65", "63"):
        rig.sim.market.jump_to("GARAN", close)
        await rig.feeds_caught_up()
        rig.engine.service.accounts["matriks"].emulator.review()
        await rig.next_open()
    assert (rig.now(stop).hold.armed, rig.now(stop).hold.passed_at) == (True, None)


@pytest.mark.parametrize("saw_the_open", [False, True])
async def test_a_rise_that_the_engine_missed_is_no_corporate_action(
    make_holder, monkeypatch, saw_the_open
):
    monkeypatch.setattr(corporate_actions, "_SECONDS_BETWEEN_SAVES", 0)
    rig = await make_holder("matriks", feed="tip")
    stop = await rig.place("sell 1500 GARAN stop 62")
    if saw_the_open:
        # So the last price that it saw is yesterday's close.
        await rig.next_open(GARAN="66.15")
        rig.engine.service.accounts["matriks"].emulator.review()
        await rig.kill()
        rig.sim.market.jump_to("GARAN", "68")
    else:
        await rig.kill()
        await rig.next_open(GARAN="68")
    # At the close TIP gives tomorrow's base price, 68, beside yesterday's close of 66.15.
    await rig.evening()
    await rig.start()
    await rig.feeds_caught_up()
    await rig.refresh()
    assert await rig.submit(commands.Arm(stop.id)) == commands.Done()
    assert rig.now(stop).hold.trigger == 62
    assert not any("base price" in text for text in rig.told)


@pytest.mark.parametrize("feed", ["stream", "tip"])
async def test_a_bonus_issue_is_no_loss(make_holder, feed):
    rig = await make_holder("matriks", feed=feed)
    rig.sim.market.declare_bonus_issue("GARAN", 50)
    # 66.15 over one and a half is a base price of 44.10.
    await rig.next_open(GARAN="44.00")
    await rig.holds("GARAN", 2250)
    await rig.refresh()
    await rig.sees_trade("GARAN", D("44.00"))
    assert (await rig.position("GARAN")).day_profit == 2250 * D("-0.10")
