"""Stops and brackets, through each broker. Each account holds 500 THYAO, at 312.00 to 312.25."""

import sys
from datetime import timedelta
from decimal import Decimal as D

import pytest

from tests.rig import FUTURE, until
from tui.api import commands
from tui.domain.events import Quoted, Traded
from tui.sim.faults import Fault

STOP = "sell 500 THYAO stop 311"
THYAO, WARRANT = ("BIST", "THYAO"), ("BIST", "GAIAAV")


def sales(desk):
    return [(one.quantity, one.price) for one in desk.broker.account.orders if one.side == "sell"]


def legs(desk, parent):
    held = [one for one in desk.account.orders.values() if one.hold and one.hold.group == parent.id]
    return sorted(held, key=lambda one: one.hold.role)


def hear(desk, *events):
    desk.store.market.apply("stream", events)


async def test_a_stop_fires_once_at_its_trigger_with_the_limit_that_was_shown(desk):
    preview = await desk.preview(STOP)
    assert (preview.hold.trigger, preview.terms.price) == (311, D("309.75"))
    stop = (await desk.confirm(preview)).order
    await desk.sees_trade("THYAO", "311.25")
    assert (desk.now(stop).status, sales(desk)) == ("held", [])
    for price in ("311", "310.75", "310.50"):
        desk.trade_at("THYAO", price)
    await desk.reaches(stop, "filled", 500)
    assert sales(desk) == [(500, D("309.75"))]
    assert "UNPROTECTED" not in desk.alarms


async def test_the_distance_to_the_limit_is_a_setting_and_stops_at_the_floor(make_rig):
    desk = await make_rig("matriks", extra={"stop_limit_ticks": 2})
    floor = desk.store.market.facts("THYAO").limit_down
    assert (await desk.preview(STOP)).terms.price == D("310.50")
    assert (await desk.preview(f"sell 1 THYAO stop {floor}")).terms.price == floor
    assert (await desk.preview("sell 1 THYAO stop 311 305")).terms.price == 305


async def test_a_held_order_that_makes_no_sense_is_refused(make_rig):
    desk = await make_rig("matriks")
    advice = {
        "sell 500 THYAO stop 313": "would fire at once. Put it lower",
        "sell 500 THYAO stop 311.10": "not on a tick",
        "sell 500 THYAO stop 311 311.50": "could not trade",
        "sell 501 THYAO stop 311": "You can sell 500",
        "buy 1 GARAN 66 tp 65 sl 64": "Put it higher",
        "buy 1 GARAN 70 sl 68": "Put it lower",
        "sell 1 THYAO stop 311 maker": "shows no quote",
    }
    messages = {line: await desk.refusal(line) for line in advice}
    assert {line: text for line, text in messages.items() if advice[line] not in text} == {}


async def test_a_stop_with_no_feed_or_no_running_terminal_is_refused(make_rig):
    assert "needs live prices" in await (await make_rig("matriks", feed=False)).refusal(STOP)
    desk = await make_rig("matriks", start=False)
    await desk.start(may_log_in=False)
    assert "running Tahta" in await desk.refusal(STOP)


@pytest.mark.parametrize("odd", [{"special": True}, {"cancelled": True}, {"replayed": True}, {}])
async def test_only_a_fresh_ordinary_trade_fires_a_stop(make_rig, odd):
    desk = await make_rig("matriks")
    stop = await desk.place(STOP)
    at = desk.clock.now() - timedelta(seconds=0 if odd else 30)
    hear(desk, Traded(THYAO, D(300), 1, "900001", at, **odd), Quoted(THYAO, {"last": D(300)}))
    assert not desk.now(stop).hold.fired
    hear(desk, Traded(THYAO, D(311), 1, "900002", desk.clock.now()))
    assert desk.now(stop).hold.fired


async def test_a_dip_between_two_frames_still_fires_it(make_rig):
    desk = await make_rig("matriks")
    stop = await desk.place(STOP)
    hear(desk, Traded(THYAO, D(311), 1, "900001"), Traded(THYAO, D(313), 1, "900002"))
    await desk.reaches(stop, "filled")


async def test_a_fired_stop_passes_every_limit(make_rig, broker_name):
    limits = {"max_price_distance": 0.01, "max_order_value": 1, "max_orders_per_minute": 0}
    desk = await make_rig(broker_name, extra={"risk": limits})
    stop = await desk.place(STOP)
    desk.trade_at("THYAO", "311")
    await desk.reaches(stop, "filled")


async def test_a_stop_that_opens_a_position_obeys_the_limits_when_it_fires(make_rig):
    desk = await make_rig("matriks", extra={"risk": {"max_position_value": 10_000}})
    stop = await desk.place("buy 100 GARAN stop 66.30")
    await desk.place("buy 100 GARAN 60")
    desk.trade_at("GARAN", "66.30")
    await desk.reaches(stop, "refused")
    assert "max_position_value" in await until(lambda: desk.alarms)


async def test_a_trailing_stop_only_follows_the_better_price(desk):
    await desk.sees_trade("THYAO", "312.25")
    stop = await desk.place("sell 500 THYAO trail 4")
    assert stop.hold.trigger == D("311.25")
    await desk.sees_trade("THYAO", "314")
    desk.sim.market.rest("THYAO", "buy", 1000, D(313))
    desk.sim.market.rest("THYAO", "buy", 1, D("313.25"))
    await desk.sees_trade("THYAO", "313.25")
    assert (desk.now(stop).hold.trigger, desk.now(stop).terms.price) == (313, D("311.75"))
    desk.trade_at("THYAO", "313")
    await desk.reaches(stop, "filled")


async def test_a_stop_can_be_moved_and_resized(desk):
    stop = await desk.place("sell 500 THYAO stop 311 310")
    moved = (await desk.submit(commands.Move(stop.id, "309"))).order
    assert (moved.hold.trigger, moved.terms.price) == (309, 308)
    assert "fire at once" in (await desk.amend(stop, price="315")).message
    await desk.amend(stop, quantity="200")
    desk.trade_at("THYAO", "309")
    await desk.reaches(stop, "filled", 200)


async def test_an_exit_is_cut_to_what_is_left_wherever_the_rest_was_closed(desk):
    stop = await desk.place(f"sell 5 {FUTURE} stop bid-3")
    desk.broker.faults.add(Fault.LATE_REPORTS)
    desk.broker.place_elsewhere(FUTURE, "sell", 3, stop.terms.price)
    desk.trade_at(FUTURE, stop.hold.trigger)
    await until(lambda: len(sales(desk)) == 2)
    assert [lots for lots, _price in sales(desk)] == [3, 2]


async def test_a_stop_goes_when_its_position_does(desk):
    stop = await desk.place(STOP)
    await desk.place("sell 500 THYAO bid")
    await desk.reaches(stop, "cancelled")
    assert "UNPROTECTED" not in desk.alarms


async def test_a_working_exit_is_sent_anew_when_the_position_shrinks(desk):
    stop = await desk.place(f"sell 5 {FUTURE} stop bid-1 bid-1")
    bids = desk.sim.market.book(FUTURE).bids
    desk.sim.market.trade(FUTURE, "sell", bids[0].quantity + bids[1].quantity)
    await desk.reaches(stop, "working")
    desk.broker.place_elsewhere(FUTURE, "sell", 3, bids[5].price)
    await until(lambda: [one.remaining for one in desk.broker.account.working()] == [2])
    assert desk.now(stop).status == "cancelled"


async def test_two_stops_on_one_position_sell_it_once(desk):
    first = await desk.place(f"sell 5 {FUTURE} stop bid-1")
    second = await desk.place(f"sell 5 {FUTURE} stop bid-2")
    desk.trade_at(FUTURE, second.hold.trigger)
    await until(lambda: desk.now(first).finished and desk.now(second).finished)
    assert [lots for lots, _price in sales(desk)] == [5]


async def test_a_stop_cancels_the_orders_in_its_way(desk):
    resting, bid = await desk.place("sell 400 THYAO 320"), await desk.place("buy 5 THYAO 310")
    stop = await desk.place(STOP)
    desk.trade_at("THYAO", "311")
    await desk.reaches(stop, "filled", 500)
    assert desk.now(resting).status == desk.now(bid).status == "cancelled"


async def test_children_follow_partial_fills_and_the_stop_ends_the_bracket(desk):
    parent = await desk.place("buy 100 GARAN 66 tp 68 sl 65.50")
    stop, target = legs(desk, parent)
    hear(desk, Traded(("BIST", "GARAN"), D(69), 1, "900001"))
    assert not desk.now(target).hold.fired
    desk.broker.fill(parent.broker_id, 30)
    await until(lambda: [leg.terms.quantity for leg in legs(desk, parent)] == [30, 30])
    hear(desk, Traded(("BIST", "GARAN"), D("65.50"), 1, "900002"))
    await desk.reaches(stop, "filled", 30)
    assert desk.now(parent).status == desk.now(target).status == "cancelled"


async def test_the_take_profit_cancels_the_stop_once_it_has_filled(desk):
    parent = await desk.place("buy 100 GARAN ask tp 66.30 sl 65")
    stop, target = legs(desk, parent)
    await desk.holds("GARAN", 100)
    await desk.sees_trade("GARAN", "66.30")
    working = await desk.reaches(target, "working")
    assert desk.now(stop).status == "held"
    desk.broker.fill(working.broker_id, 100)
    await desk.reaches(stop, "cancelled")
    assert sales(desk) == [(100, D("66.30"))]


async def test_the_stop_waits_for_the_other_leg_and_sells_only_the_rest(desk):
    stop = await desk.place("sell 400 THYAO tp 312.50 sl 311")
    (target,) = [leg for leg in legs(desk, stop) if leg.id != stop.id]
    desk.trade_at("THYAO", "312.50")
    await desk.reaches(target, "working")
    desk.broker.faults.add(Fault.FILL_FIRST, on="cancel")
    desk.trade_at("THYAO", "311")
    await desk.reaches(stop, "filled", 200)
    await desk.holds("THYAO", 100)


async def test_a_parent_that_ends_unfilled_takes_its_children_along(desk):
    parent = await desk.place("buy 100 GARAN 65 tp 68 sl 64")
    await desk.cancel(parent)
    await until(lambda: [leg.status for leg in legs(desk, parent)] == ["cancelled"] * 2)


async def test_a_fill_that_beats_the_parents_cancel_is_protected(desk):
    parent = await desk.place("buy 100 GARAN 65 sl 64")
    desk.broker.faults.add(Fault.FILL_FIRST, on="cancel")
    await desk.cancel(parent)
    await desk.refresh()
    assert [(leg.status, leg.terms.quantity) for leg in legs(desk, parent)] == [("held", 50)]


async def warrant_holder(make_rig):
    desk = await make_rig("matriks")
    await desk.place("buy 1000 GAIAAV ask")
    await desk.holds("GAIAAV", 1000)
    return desk


async def test_a_warrants_stop_fires_on_the_market_makers_quote_with_no_trade(make_rig):
    desk = await warrant_holder(make_rig)
    stop = await desk.place("sell 1000 GAIAAV stop bid-2 maker")
    hear(desk, Quoted(WARRANT, {"market_maker_bid": None}))
    assert "shows no quote" in await until(lambda: desk.alarms)
    hear(desk, Quoted(WARRANT, {"market_maker_bid": stop.hold.trigger}))
    await desk.reaches(stop, "filled")


async def test_a_warrants_stop_fires_on_its_underlying(make_rig):
    desk = await warrant_holder(make_rig)
    stop = await desk.place("sell 1000 GAIAAV stop 66 bid-3 underlying")
    assert (stop.hold.watched, stop.hold.falls) == ("GARAN", True)
    desk.trade_at("GARAN", "66")
    await until(lambda: sales(desk) == [(1000, stop.terms.price)])


async def test_a_blind_stop_raises_the_alarm_until_it_sees_again(make_rig):
    desk = await make_rig("matriks", stream={"first_retry": 30})
    stop = await desk.place(STOP)
    desk.sim.stream.drop()
    assert f"UNPROTECTED on matriks: {stop.id}" in await until(lambda: desk.alarms)
    await desk.submit(commands.Login("stream"))
    await until(lambda: not desk.alarms)


async def test_a_stop_that_fails_raises_an_alarm_that_outlives_a_restart(desk):
    stop = await desk.place(STOP)
    desk.broker.faults.add(Fault.REFUSE, on="place")
    desk.trade_at("THYAO", "311")
    await desk.reaches(stop, "rejected")
    await desk.restart()
    assert f"UNPROTECTED on {desk.name}: {stop.id}" in desk.alarms
    assert len(sales(desk)) == 1


@pytest.mark.parametrize("closed", ["by a flatten", "by an order", "elsewhere"])
async def test_a_failed_stop_raises_no_alarm_for_a_position_opened_anew(desk, closed):
    stop = await desk.place(STOP)
    desk.broker.faults.add(Fault.REFUSE, on="place")
    desk.trade_at("THYAO", "311")
    await desk.reaches(stop, "rejected")
    await until(lambda: f"{stop.id}," in desk.alarms)
    if closed == "by a flatten":
        await desk.submit(commands.Flatten("THYAO", wait=True))
    elif closed == "by an order":
        await desk.place("sell 500 THYAO 308")
    else:
        desk.broker.place_elsewhere("THYAO", "sell", 500, D(308))
    await desk.holds("THYAO", 0)
    await until(lambda: desk.now(stop).hold.outlived)
    await desk.place("buy 10 THYAO 313")
    await desk.holds("THYAO", 10)
    await desk.restart()
    assert "UNPROTECTED" not in desk.alarms


async def test_a_position_that_only_seemed_closed_does_not_end_the_alarm(desk):
    stop = await desk.place(STOP)
    desk.broker.faults.add(Fault.REFUSE, on="place")
    desk.trade_at("THYAO", "311")
    await desk.reaches(stop, "rejected")
    await until(lambda: f"{stop.id}," in desk.alarms)
    del desk.account.holdings["THYAO"]
    desk.engine.desk.accounts[desk.name].custody.review()
    await desk.holds("THYAO", 500)
    await until(lambda: f"{stop.id}," in desk.alarms)


async def test_a_stop_that_the_market_has_gapped_through_raises_the_alarm(make_rig):
    desk = await make_rig("matriks", desk={"unfilled": 0.05})
    await desk.place("sell 500 THYAO stop 311 311")
    desk.trade_at("THYAO", "309")
    await until(lambda: "has not filled" in desk.alarms)


async def test_after_a_restart_a_stop_waits_to_be_armed_again(desk):
    stop = await desk.place(STOP)
    await desk.restart()
    assert "arm it again" in desk.alarms
    hear(desk, Traded(THYAO, D(311), 1, "900001"))
    assert "fire at once" in (await desk.submit(commands.Arm())).message
    hear(desk, Traded(THYAO, D(312), 1, "900002"))
    assert await desk.submit(commands.Arm()) == commands.Done()
    assert (desk.alarms, sales(desk)) == ("", [])
    desk.trade_at("THYAO", "311")
    await desk.reaches(stop, "filled")


async def test_flatten_cancels_held_orders_first_and_closes_what_there_is(desk):
    stop, entry = await desk.place(STOP), await desk.place("buy 100 THYAO 305")
    await desk.place("sell 300 THYAO 320")
    desk.broker.faults.add(Fault.FILL_FIRST, on="cancel")
    result = await desk.submit(commands.Flatten("thyao", wait=True))
    assert (result.failure, desk.now(stop).status) == (None, "cancelled")
    assert result.order.terms.quantity == 500 + desk.now(entry).filled == 550
    await desk.holds("THYAO", 0)
    assert desk.broker.account.working() == []


async def test_one_key_sends_through_the_checks_and_cancels_a_level_or_a_side(desk):
    assert "not on a tick" in (await desk.submit(commands.Send("buy 1 GARAN 65.01"))).message
    lines = ("buy 1 THYAO 305", "buy 2 THYAO 306", "sell 3 THYAO 320", "sell 4 THYAO stop 306")
    for line in (*lines, "buy 5 GARAN 65"):
        await desk.submit(commands.Send(line))

    async def cancelled(**picks):
        report = await desk.submit(commands.CancelAll(symbol="thyao", **picks))
        return sorted(order.terms.quantity for order in report.finished)

    assert await cancelled(prices=(D(306), D(306))) == [2, 4]
    assert await cancelled(side="sell") == [3]
    assert await cancelled() == [1]


async def test_fills_and_alarms_reach_the_notify_command_as_data(make_rig, tmp_path):
    script = "import sys; open(sys.argv[1], 'a', encoding='utf-8').write(sys.argv[2] + '\\n')"
    (tmp_path / "notify.py").write_text(script)
    heard = tmp_path / "heard"
    command = [sys.executable, "-S", str(tmp_path / "notify.py"), str(heard)]
    desk = await make_rig("matriks", extra={"notify_command": command})
    await desk.place("buy 7 GARAN ask")
    desk.store.notices.tell(f"$(touch {tmp_path}/run); `id`", urgent=True)
    await until(lambda: heard.exists() and heard.read_text().count("\n") == 2, 60)
    fill, outside = heard.read_text().splitlines()
    assert fill == "Tahta: matriks: BUY 7 GARAN @ 66.20: 7 filled @ 66.20"
    assert (outside.endswith("; `id`"), (tmp_path / "run").exists()) == (True, False)


async def test_a_notify_command_that_cannot_run_says_so(make_rig):
    desk = await make_rig("matriks", extra={"notify_command": "/no/such/program"})
    await desk.place("buy 7 GARAN ask")
    assert "notify_command failed" in await until(lambda: desk.alarms)


async def test_what_a_feed_replays_while_catching_up_fires_no_stop(make_rig):
    desk = await make_rig("matriks", tip=True, start=False)
    del desk.config["feeds"]["stream"], desk.config["feeds"]["tip"]["analytics_endpoints"]
    desk.trade_at("THYAO", "310")
    desk.trade_at("THYAO", "312.25")
    await desk.start()
    stop = await desk.place(STOP)
    desk.sim.tip.end_session()
    await until(lambda: desk.store.market.facts("THYAO").stale)
    await until(lambda: not desk.store.market.facts("THYAO").stale)
    assert 310 in desk.store.market.find("THYAO").tape.at_price
    assert not desk.now(stop).hold.fired
    desk.trade_at("THYAO", "309.75")
    await desk.reaches(stop, "filled")
