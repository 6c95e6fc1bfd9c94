"""TWAPs, icebergs and timed orders against the simulator. It is 11:00, and GARAN is near 66."""

import json
from contextlib import aclosing
from datetime import date, datetime
from decimal import Decimal
from functools import partial
from operator import itemgetter

import pytest

from tests.rig import FUTURE, OrderRig, until
from tests.storage.test_samples import assert_whole
from tui.api import commands
from tui.api.topics.accounts import Orders, Ticket
from tui.cli.scripting.event_records import records_of
from tui.domain.orders.order import OrderSpec, Side
from tui.domain.orders.preview import RefusalError
from tui.domain.orders.request import AlgoClauses
from tui.domain.orders.slicing import SlicePlan
from tui.domain.reference.calendar import ISTANBUL
from tui.sim.faults import Fault
from tui.trading.algos import slice_entry


@pytest.fixture
def rig_class():
    return partial(OrderRig, option_series=0)


@pytest.fixture
async def iq(make_rig):
    return await make_rig("matriks", feed="stream")


def sent(rig):
    return [one.quantity for one in rig.broker.account.orders]


def settled(rig):
    """The lots of every slice, once the parents have had the chance to release one more."""
    rig.engine.service.accounts[rig.name].algos.review()
    return [one.terms.quantity for one in rig.account.orders.values() if one.parent]


def progress(rig, parent="A1"):
    return rig.account.algos[parent].slices


async def rests(rig, count):
    """Wait until so many slices have gone and the broker has answered. Returns the last."""
    await until(lambda: len(settled(rig)) == count)
    last = [one for one in rig.account.orders.values() if one.parent][-1]
    await until(lambda: rig.now(last).broker_id)
    return rig.now(last)


async def fill(rig, child, lots):
    before = rig.now(child).filled
    rig.broker.fill(child.broker_id, lots)
    await until(lambda: rig.now(child).filled == before + lots)


async def code(rig, line, **how):
    return (await rig.preview(line, **how)).code


async def arm(rig, parent="A1"):
    assert await rig.submit(commands.Arm(parent)) == commands.Done()


async def test_a_twap_keeps_its_schedule_and_catches_up_without_larger_slices(make_rig):
    rig = await make_rig("algolab", feed="stream")
    shown = await rig.preview("buy 1000 GARAN 65 twap 30m slices 3")
    assert (shown.terms.quantity, shown.value, shown.algo.worst_price(2)) == (1000, 65000, "65.00")
    assert shown.algo.schedule() == (
        "TWAP over 30m from now: 3 slices of 333–334 lots, one every 10m"
    )
    result = await rig.confirm(shown)
    assert (result.order.id, result.order.status, result.failure) == ("A1", "working", None)
    assert (await rig.confirm(shown)).order.id == "A1"
    assert await code(rig, "buy 1000 GARAN 65 twap 30m") == "duplicate_order"
    await rig.go_to("11:09:30")
    assert settled(rig) == [334]
    await rig.go_to("11:25")
    await rests(rig, 2)
    await rig.go_to("11:29:30")
    assert settled(rig) == [334, 333]
    await rig.go_to("11:30:30")
    await rests(rig, 3)
    assert (sent(rig), rig.account.algos["A1"].is_active) == ([334, 333, 333], False)
    rows = (await rig.view(Orders())).rows
    assert [row.order.parent for row in rows] == [None, "A1", "A1", "A1"]
    cancelled = await rig.cancel(rows[0].order)
    assert (cancelled.order.status, cancelled.failure) == ("cancelled", None)
    assert (rig.broker.account.working(), rig.alarms) == ([], "")


async def test_an_iceberg_shows_one_slice_at_a_time_and_is_amended_whole(iq):
    parent = await iq.place("buy 250 GARAN 65 iceberg 100")
    tip = await rests(iq, 1)
    await fill(iq, tip, 99)
    assert settled(iq) == [100]
    assert (await iq.amend(tip, quantity="150")).code == "child_quantity_fixed"
    assert (await iq.amend(parent, quantity="99")).code == "quantity_already_sent"
    assert (await iq.amend(parent, "65.03")).code == "off_tick"
    assert (await iq.amend(parent, "65.10", "230")).failure is None
    await fill(iq, tip, 1)
    await fill(iq, await rests(iq, 2), 100)
    await fill(iq, await rests(iq, 3), 30)
    order = await until(lambda: progress(iq).order.finished and progress(iq).order)
    assert (order.status, order.filled, sent(iq)) == ("filled", 230, [100, 100, 30])
    value = 99 * Decimal(65) + 131 * Decimal("65.10")
    assert order.average_price == pytest.approx(value / 230, abs=Decimal("0.005"))
    (told,) = [one.text for one in iq.store.notices.recent if one.urgent]
    assert "A1 has ended, with 230 of 230 filled" in told
    assert (await iq.cancel(parent)).code == "nothing_to_cancel"


async def test_slippage_is_against_the_arrival_price_and_the_markets_vwap(iq):
    book = iq.sim.market.book("GARAN")
    bid, ask = book.bids[0].price, book.asks[0].price
    await iq.place("buy 20 GARAN ask twap 10m slices 2")
    iq.sim.market.trade("GARAN", "sell", 60)
    await iq.go_to("11:05:30")
    await until(lambda: (marks := iq.account.algos["A1"].algo.plan.benchmarks) and marks.is_final)
    iq.sim.market.trade("GARAN", "sell", 500)
    await iq.restart()
    done = progress(iq)
    middle, vwap = (bid + ask) / 2, (20 * ask + 60 * bid) / 80
    assert (done.order.average_price, done.arrival, done.vwap, iq.alarms) == (ask, middle, vwap, "")
    assert done.slippage(done.arrival) == pytest.approx((ask / middle - 1) * 10_000)


async def test_the_limits_judge_the_total_and_count_what_is_still_to_be_sent(make_rig):
    risk = {"max_order_value": 70_000, "max_position_value": 100_000, "max_orders_per_minute": 1}
    rig = await make_rig("matriks", feed="stream", extra={"risk": risk})
    assert await code(rig, "buy 1100 GARAN 65 iceberg 10") == "max_order_value"
    assert await code(rig, "buy 1000 GARAN market twap 1h") == "max_order_value"
    assert await code(rig, "buy 1000 GARAN 65 iceberg 1") == "too_many_slices"
    assert await code(rig, "buy 1000 GARAN market iceberg 10") == "iceberg_needs_day_limit"
    assert await code(rig, "buy 5 GARAN 65 twap 1m slices 6") == "more_slices_than_lots"
    assert await code(rig, "buy 500 GARAN 65 twap 5s slices 6") == "slices_too_close"
    assert (await rig.view(Ticket("buy 1100 GARAN 65 at 12:00"))).refusal.code == "max_order_value"
    parent = await rig.place("buy 1000 GARAN 65 iceberg 10")
    assert await code(rig, "buy 600 GARAN 65 at 12:00") == "max_position_value"
    assert (await rig.amend(parent, quantity="1100")).code == "max_order_value"
    await fill(rig, await rests(rig, 1), 10)
    assert (settled(rig), progress(rig).waiting_for) == ([10], "risk.max_orders_per_minute")
    await rig.go_to("11:02")
    await rests(rig, 2)


async def test_slices_wait_out_a_circuit_breaker_and_stale_prices(make_rig):
    rig = await make_rig("matriks", feed="tip", trading={"unfilled": 0.05})
    await rig.place("buy 30 GARAN 65 iceberg 10")
    rig.sim.market.set_phase("circuit_breaker", "GARAN")
    await until(lambda: rig.store.market.snapshot("GARAN").phase == "circuit_breaker")
    await fill(rig, await rests(rig, 1), 10)
    assert (settled(rig), rig.alarms) == ([10], "")
    assert "circuit breaker" in progress(rig).waiting_for
    rig.sim.market.set_phase("continuous", "GARAN")
    second = await rests(rig, 2)
    await rig.sim.tip.close()
    await until(lambda: rig.store.market.snapshot("GARAN").stale)
    await fill(rig, second, 10)
    await until(lambda: "A1 IS HELD UP: it waits for fresh prices" in rig.alarms)
    assert settled(rig) == [10, 10]


async def test_a_half_days_close_bounds_the_schedule_and_ends_what_is_left(make_rig):
    rig = await make_rig(
        "matriks", feed="stream", at=datetime(2026, 10, 28, 12, 15, tzinfo=ISTANBUL)
    )
    line = "buy 30 GARAN 65 twap 30m slices 3"
    assert "ends at 12:30" in await rig.refusal(line)
    assert await code(rig, "buy 5 GARAN 65 at 12:00") == "time_has_passed"
    assert await code(rig, "buy 5 GARAN 65 at 15:00") == "time_outside_hours"
    await rig.place(line, force=True)
    timed = await rig.place("buy 5 GARAN 65 at 12:32")
    assert timed.status == "held"
    await rig.go_to("12:32:30")
    await rests(rig, 2)
    assert settled(rig) == [10, 5]
    await rig.go_to("12:41")
    await until(lambda: "A1 HAS ENDED UNFINISHED: its session has closed" in rig.alarms)
    assert "A2" not in rig.alarms


async def test_a_parent_entered_in_the_evening_outlives_midnight_and_starts_with_the_day(iq):
    await iq.evening()
    shown = await iq.preview("buy 20 GARAN 65 twap 10m slices 2")
    assert shown.algo.starts == datetime(2026, 12, 11, 10, tzinfo=ISTANBUL)
    await iq.confirm(shown)
    await iq.place("buy 7 GARAN 65 saat 10:30")
    await iq.next_morning()
    await iq.opening_match()
    assert (settled(iq), iq.alarms) == ([], "")
    await iq.go_to("10:00:01")
    await rests(iq, 1)
    await iq.go_to("10:40")
    await until(lambda: "A2 IS PAUSED: it could not leave on time" in iq.alarms)
    await rests(iq, 2)
    await arm(iq, "A2")
    await rests(iq, 3)
    assert sent(iq) == [10, 10, 7]
    assert iq.account.algos["A2"].algo.expires.date() == date(2026, 12, 11)


async def test_a_restart_pauses_it_until_it_is_armed(iq):
    await iq.place("buy 30 GARAN 65 iceberg 10")
    tip = await rests(iq, 1)
    await iq.kill()
    iq.broker.fill(tip.broker_id, 10)
    iq.config["rearm_after_restart"] = True
    await iq.start()
    await iq.reaches(tip, "filled")
    assert settled(iq) == [10]
    assert "A1 IS PAUSED: Tahta was restarted" in iq.alarms
    assert "10 filled, 20 not sent" in iq.alarms
    await arm(iq, None)
    await rests(iq, 2)
    assert (sent(iq), iq.alarms) == ([10, 10], "")
    report = await iq.submit(commands.KillSwitch())
    assert "A1" in [one.id for one in report.finished if one.status == "cancelled"]
    await iq.submit(commands.ResumeTrading())
    await iq.restart()
    assert (await iq.submit(commands.Arm("A1"))).code == "algo_not_paused"
    assert (settled(iq), iq.broker.account.working()) == ([10, 10], [])


async def test_a_failed_slice_pauses_it_and_arming_sends_only_what_is_missing(make_rig):
    rig = await make_rig("matriks", feed="stream", trading={"queue": 0.3, "verdict": 0.5})
    rig.broker.faults.add(Fault.REFUSE, "place")
    result = await rig.send("buy 25 GARAN 65 iceberg 10")
    assert result.failure.code == "broker_rejected"
    assert "A1 IS PAUSED: order T1 is rejected" in rig.alarms
    assert (await rig.submit(commands.Arm())).code == "arming_accepts_alarm"
    await arm(rig)
    await fill(rig, tip := await rests(rig, 2), 4)
    rig.broker.cancel_elsewhere(tip.broker_id)
    await until(lambda: "A1 IS PAUSED: order T2 was cancelled" in rig.alarms)
    rig.broker.faults.add(Fault.DROP_BEFORE, "place")
    await arm(rig)
    await until(lambda: "A1 IS PAUSED: order T3 became UNKNOWN" in rig.alarms)
    await until(lambda: rig.store.links.accounts[rig.name].state == "up")
    assert (await rig.submit(commands.Arm("A1"))).code == "algo_child_unknown"
    assert settled(rig) == [10, 10, 10]
    await rig.submit(commands.Resolve("T3"))
    rig.broker.place_elsewhere("GARAN", "buy", 10, "65")
    assert (await rig.submit(commands.Arm("A1"))).code == "slice_may_be_live"


async def test_an_unknown_slice_pauses_it_even_if_a_list_then_finds_the_slice(make_rig):
    rig = await make_rig("algolab", feed="stream")
    rig.broker.faults.add(Fault.LOSE_REPLY, "place")
    await rig.send("buy 20 GARAN 65 iceberg 10", wait=False)
    await fill(rig, await rests(rig, 1), 10)
    assert settled(rig) == [10]
    assert "A1 IS PAUSED: order T1 became UNKNOWN" in rig.alarms
    await arm(rig)
    await rests(rig, 2)
    assert sent(rig) == [10, 10]


async def test_what_an_ioc_slice_leaves_is_not_sent_again(iq):
    await iq.place("buy 20 GARAN 65 twap 10m slices 2 ioc")
    await iq.go_to("11:06")
    await until(lambda: progress(iq).order.finished)
    assert (sent(iq), progress(iq).order.status, iq.alarms) == ([10, 10], "expired", "")


async def test_closing_slices_shrink_with_the_position_and_are_withdrawn_when_it_has_gone(make_rig):
    rig = await make_rig("matriks", feed="stream", trading={"unfilled": 0.05})
    await rig.place(f"sell all {FUTURE} ask+5 iceberg 2")
    assert await code(rig, f"sell 1 {FUTURE} ask+5 at 12:00") == "lots_already_sliced"
    await rig.place(f"sell 2 {FUTURE} bid")
    await rig.holds(FUTURE, 3)
    await fill(rig, await rests(rig, 1), 2)
    await fill(rig, await rests(rig, 2), 1)
    await until(lambda: "no free lots left to close" in rig.alarms)
    assert (settled(rig), rig.account.position(FUTURE)) == ([2, 1], 0)
    await rig.place(f"buy 3 {FUTURE} ask")
    await rig.holds(FUTURE, 3)
    await arm(rig)
    tip = await rests(rig, 3)
    await rig.place(f"sell 3 {FUTURE} bid")
    await rig.reaches(tip, "cancelled")
    await until(lambda: "for more than the position" in rig.alarms)


async def test_a_stop_pauses_it_and_a_flatten_or_a_symbols_cancel_ends_it(iq):
    await iq.place("buy 30 GARAN ask twap 30m slices 3")
    await iq.holds("GARAN", 10)
    stop = await iq.place("sell all GARAN stop 65")
    await iq.sees_trade("GARAN", "65")
    await iq.reaches(stop, "filled")
    await iq.go_to("11:11")
    assert settled(iq) == [10]
    assert f"A1 IS PAUSED: stop {stop.id} has fired" in iq.alarms
    await iq.place("buy 5 THYAO bid at 12:00")
    await iq.submit(commands.Flatten("GARAN", iq.name))
    assert (progress(iq).order.status, progress(iq, "A2").order.status) == ("cancelled", "held")
    await iq.submit(commands.CancelAll(iq.name, "THYAO"))
    await iq.go_to("12:00:30")
    assert (settled(iq), progress(iq, "A2").order.status, iq.alarms) == ([10], "cancelled", "")


async def test_a_paper_account_and_a_paced_broker(make_rig):
    rig = await make_rig("algolab", feed="stream", start=False)
    rig.config["accounts"]["practice"] = {"kind": "paper"}
    rig.config["accounts"]["algolab"]["request_interval"] = 5
    await rig.start(wait=False)
    session = rig.engine.service.accounts["algolab"]
    terms = OrderSpec("GARAN", Side.BUY, 100, Decimal(65))
    assert slice_entry.plan(session, terms, AlgoClauses(seconds=60)).slices == 6
    with pytest.raises(RefusalError, match="5 s apart"):
        slice_entry.require_sound_slices(session, SlicePlan(terms, seconds=60, slices=13))
    await until(lambda: not rig.store.market.snapshot("GARAN").stale)
    await rig.place("buy 30 GARAN ask+2 iceberg 10", account="practice")
    paper = rig.store.accounts["practice"]
    await until(lambda: paper.order("A1").status == "filled")
    assert paper.position("GARAN") == 30


async def test_the_stream_has_each_change_of_a_parent_once_across_restarts(iq):
    await iq.place("buy 20 GARAN 65 iceberg 10")
    await fill(iq, await rests(iq, 1), 10)
    await rests(iq, 2)
    await iq.restart()
    await iq.restart()
    await iq.cancel(progress(iq).order)
    await iq.restart()
    lines = []
    async with aclosing(iq.engine.events(["orders"], since=0)) as batches:
        while not lines or lines[-1]["seq"] < iq.store.events.last_journalled:
            lines += records_of(await anext(batches))
    keys = itemgetter("status", "state", "filled", "unsent")
    told = [keys(line) for line in lines if line["id"] == "A1"]
    assert (lines[0]["id"], told[1]) == ("A1", ("working", "running", 0, 10))
    assert told[-3:] == [
        ("partly_filled", "paused", 10, 0),
        ("cancelling", "cancelled", 10, 0),
        ("cancelled", "ended", 10, 10),
    ]


async def test_with_no_feed_a_slice_has_the_brokers_price_read_for_its_risk_limit(make_rig):
    rig = await make_rig("algolab", feed=False, extra={"risk": {"max_price_distance": 5}})
    await rig.place("buy 20 GARAN 65 iceberg 10")
    tip = await rests(rig, 1)
    await fill(rig, tip, 9)
    rig.account.prices["GARAN"] = rig.account.prices["GARAN"][0], rig.store.clock.monotonic() - 99
    rig.account.priced_at.clear()
    await fill(rig, tip, 1)
    await rests(rig, 2)


async def test_a_sliced_order_stored_in_format_2_opens_whole(iq):
    terms = {"side": "sell", "quantity": 900, "price": None, "symbol": "THYAO", "type": "market"}
    terms |= {"duration": "ioc", "until": None, "evening": False, "dealing": "normal"}
    before = {"lots": 1200, "value": "374400.50"}
    plan = {
        "type": "slices",
        "terms": terms,
        "starts": "2026-12-10T10:45:00+03:00",
        "seconds": 1800,
        "slices": 9,
        "shown": None,
        "reduces": True,
        "day_limit": "281.00",
        "benchmarks": {"arrival": "312.125", "traded_before": before, "vwap": "312.4"},
    }
    plan["benchmarks"]["is_final"] = True
    algo = {
        "id": "A7",
        "plan": plan,
        "created": "2026-12-10T10:30:00+03:00",
        "expires": "2026-12-10T18:10:00+03:00",
        "force": False,
        "state": "cancelled",
        "reason": "you cancelled it",
        "paused_by_restart": False,
        "excused": ["T4"],
        "dismissed": [],
        "armed": "2026-12-10T10:50:00+03:00",
    }
    iq.engine.journal.set_flag(iq.name, "algos", json.dumps({"version": 2, "algos": [algo]}))
    await iq.restart()
    assert_whole(algo, iq.account.algos["A7"].algo)
