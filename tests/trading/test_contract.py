"""How the desk behaves, whichever the broker."""

import asyncio
import re
import sqlite3
from contextlib import closing
from datetime import timedelta
from decimal import Decimal
from pathlib import Path

import pytest

import tui
from tests.rig import FUTURE, until
from tui.api import commands
from tui.api.accounts import Orders
from tui.domain.broker import BrokerError
from tui.domain.verdicts import Cause, Refusal, Remedy
from tui.sim.faults import Fault

RESTING = "buy 100 GARAN 65"


async def test_an_order_is_placed_amended_and_cancelled(desk):
    order = await desk.place(RESTING)
    (theirs,) = desk.broker.account.orders
    assert (order.status, order.broker_id) == ("working", theirs.id)
    assert (theirs.symbol, theirs.side, theirs.quantity, theirs.price) == ("GARAN", "buy", 100, 65)

    amended = await desk.amend(order, price="65,50")
    assert (amended.failure, amended.order.status) == (None, "working")
    assert amended.order.terms.price == theirs.price == Decimal("65.50")

    cancelled = await desk.cancel(order)
    assert (cancelled.failure, cancelled.order.status) == (None, "cancelled")
    assert theirs.status == "cancelled"


async def test_a_purchase_at_the_ask_fills_and_becomes_a_position(desk):
    order = await desk.place("buy 100 garan ask")
    assert (await desk.reaches(order, "filled", 100)).average_price == Decimal("66.20")
    await desk.holds("GARAN", 100)
    assert (await desk.position("GARAN")).average_cost == Decimal("66.20")


async def test_a_sale_reaches_the_broker_as_a_sale(desk):
    await desk.reaches(await desk.place("sell 50% THYAO bid"), "filled", 250)
    assert desk.broker.account.orders[0].side == "sell"
    await desk.holds("THYAO", 250)


async def test_a_market_order_fills_at_the_touch(desk):
    order = await desk.reaches(await desk.place("buy 10 GARAN market"), "filled", 10)
    assert order.average_price == Decimal("66.20")


async def test_a_viop_order_is_placed_resized_and_cancelled(desk):
    order = await desk.place(f"buy 10 {FUTURE} bid-5")
    desk.broker.fill(order.broker_id, 2)
    await desk.reaches(order, "partly_filled", 2)
    assert (await desk.amend(order, quantity="6")).failure is None
    assert desk.broker.account.orders[0].quantity == 6
    assert (await desk.cancel(order)).order.status == "cancelled"
    await desk.holds(FUTURE, 7)


async def test_partial_fills_add_up_once(desk):
    desk.broker.faults.add(Fault.REPEAT_REPORTS, on="place")
    order = await desk.place(RESTING)
    desk.broker.fill(order.broker_id, 30)
    await desk.reaches(order, "partly_filled", 30)
    desk.broker.fill(order.broker_id, 70)
    await desk.reaches(order, "filled", 100)
    await desk.refresh()
    assert desk.account.position("GARAN") == 100


async def test_the_order_is_on_disk_before_the_broker_sees_it(desk, monkeypatch):
    seen, place = [], desk.broker.place

    def look_then_place(*arguments, **options):
        with closing(sqlite3.connect(desk.state / "journal.sqlite")) as journal:
            seen.extend(journal.execute("SELECT body ->> 'status' FROM orders"))
        return place(*arguments, **options)

    monkeypatch.setattr(desk.broker, "place", look_then_place)
    await desk.place(RESTING)
    assert seen == [("sending",)]


async def test_without_a_journal_no_order_leaves_but_a_cancel_does(desk):
    working = await desk.place(RESTING)
    desk.engine.journal._db.execute("PRAGMA query_only = ON")
    refusal = await desk.send("buy 5 GARAN 64")
    assert "cannot be written" in refusal.message
    assert (await desk.cancel(working)).order.status == "cancelled"
    assert [order.status for order in desk.broker.account.orders] == ["cancelled"]
    assert "no new order leaves" in desk.alarms


async def test_a_confirmation_given_twice_sends_one_order(desk):
    preview = await desk.preview(RESTING)
    repeated = commands.Confirm(preview.id, wait=True)
    results = await asyncio.gather(*map(desk.submit, (repeated, repeated)), desk.confirm(preview))
    assert len({result.order.id for result in results}) == len(desk.broker.account.orders) == 1


async def test_what_was_confirmed_is_sent_though_the_market_has_moved(desk):
    preview = await desk.preview("buy 100 GARAN bid")
    desk.sim.market.trade("GARAN", "buy", desk.sim.market.book("GARAN").asks[0].quantity)
    desk.sim.market.rest("GARAN", "buy", 10, Decimal("66.20"))
    await until(lambda: desk.store.market.facts("GARAN").bid == Decimal("66.20"))
    await desk.confirm(preview)
    assert desk.broker.account.orders[0].price == preview.terms.price == Decimal("66.15")


async def test_the_checks_run_again_at_the_confirmation(desk):
    first, second = [await desk.preview(f"sell 400 THYAO {price}") for price in (320, 321)]
    await desk.confirm(first)
    assert "You can sell 100 THYAO" in (await desk.confirm(second)).message


async def test_an_old_confirmation_sends_nothing(make_rig, broker_name):
    desk = await make_rig(broker_name, desk={"preview": -1})
    assert "too old" in (await desk.send(RESTING)).message
    assert not desk.broker.account.orders


async def test_a_rejection_carries_the_brokers_reason(desk):
    desk.broker.faults.add(Fault.REFUSE, on="place")
    result = await desk.send(RESTING)
    assert (result.order.status, result.failure.cause) == ("rejected", Cause.CHECK)
    assert desk.broker.account.orders[0].reason in result.order.reason


@pytest.mark.parametrize("fault", [Fault.LOSE_REPLY, Fault.SILENCE])
async def test_an_order_whose_reply_is_lost_is_found_and_not_sent_again(desk, fault):
    desk.broker.faults.add(fault, on="place")
    order = await desk.reaches((await desk.send(RESTING)).order, "working")
    (theirs,) = desk.broker.account.orders
    assert order.broker_id == theirs.id
    assert list(desk.account.orders) == [order.id]
    assert "UNKNOWN" not in desk.alarms


async def lost_order(desk, line=RESTING):
    desk.broker.faults.add(Fault.DROP_BEFORE, on="place")
    result = await desk.send(line)
    assert (result.order.status, result.failure.cause) == ("unknown", Cause.UNKNOWN)
    await until(lambda: desk.engine.desk.accounts[desk.name].broker.unavailable() is None)
    return result.order


async def test_absence_from_the_list_proves_nothing(desk):
    order = await lost_order(desk)
    await desk.refresh()
    await desk.restart()
    assert desk.now(order).status == "unknown"
    assert not desk.broker.account.orders
    (alarm,) = (await desk.overview()).alarms
    assert order.id in alarm.text
    assert isinstance(await desk.submit(commands.Dismiss(alarm.id)), Refusal)


async def test_beside_an_unknown_order_the_same_side_needs_force(desk):
    order = await lost_order(desk)
    assert (await desk.preview("buy 5 GARAN 64")).remedy is Remedy.FORCE
    await desk.place("buy 5 GARAN 64", force=True)
    await desk.place("buy 5 THYAO 300")
    settled = await desk.submit(commands.Resolve(order.id))
    assert settled.order.status == "refused"
    assert "UNKNOWN" not in desk.alarms
    await desk.place("buy 6 GARAN 64")


async def test_an_unknown_order_counts_against_the_limits(make_rig, broker_name):
    desk = await make_rig(broker_name, extra={"risk": {"max_position_value": 10_000}})
    await lost_order(desk)
    assert "max_position_value" in await desk.refusal("buy 60 GARAN 65", force=True)


async def test_an_unknown_order_does_not_adopt_one_from_before_it(desk):
    desk.broker.place_elsewhere("GARAN", "buy", 100, "65")
    await until(lambda: desk.account.orders)
    order = await lost_order(desk)
    await desk.refresh()
    assert desk.now(order).status == "unknown"


async def test_between_two_matches_the_user_decides(desk):
    order = await lost_order(desk)
    await desk.kill()
    _first, second = (desk.broker.place_elsewhere("GARAN", "buy", 100, "65") for _ in range(2))
    await desk.start()
    row = next(row for row in (await desk.view(Orders())).rows if row.order.id == order.id)
    assert (row.order.status, len(row.candidates)) == ("unknown", 2)
    assert "no unclaimed order" in (await desk.submit(commands.Resolve(order.id, "X9"))).message
    settled = (await desk.submit(commands.Resolve(order.id, second.id))).order
    assert (settled.status, settled.broker_id) == ("working", second.id)
    await desk.restart()
    assert len(desk.account.orders) == 2


async def test_a_cancel_waits_for_the_reference_of_an_unknown_order(desk):
    desk.broker.faults.add(Fault.SILENCE, on="place")
    order = (await desk.send(RESTING, wait=False)).order
    await until(lambda: desk.broker.account.orders)
    await desk.cancel(order, wait=False)
    await desk.reaches(order, "cancelled")
    assert desk.broker.account.orders[0].status == "cancelled"


async def test_reports_in_reverse_order_do_not_move_an_order_backwards(desk):
    order = await desk.place(RESTING)
    desk.broker.faults.add(Fault.REORDER_REPORTS)
    desk.broker.fill(order.broker_id, 30)
    desk.broker.fill(order.broker_id, 70)
    desk.broker.release_reports()
    await desk.reaches(order, "filled", 100)
    await desk.holds("GARAN", 100)
    await desk.refresh()
    assert (desk.now(order).status, desk.now(order).filled) == ("filled", 100)


async def test_an_old_report_does_not_undo_an_amendment(desk):
    order = await desk.place(RESTING)
    desk.broker.faults.add(Fault.REORDER_REPORTS, on="amend")
    await desk.amend(order, price="65.10")
    await desk.amend(order, price="65.20")
    desk.broker.release_reports()
    desk.broker.fill(order.broker_id, 1)
    assert (await desk.reaches(order, "partly_filled")).terms.price == Decimal("65.20")


async def test_a_fill_that_beats_the_cancel_still_counts(desk):
    order = await desk.place(RESTING)
    desk.broker.faults.add(Fault.FILL_FIRST, on="cancel")
    await desk.cancel(order)
    await desk.reaches(order, "cancelled", 50)
    await desk.holds("GARAN", 50)


async def test_a_cancel_that_comes_too_late_says_so(desk):
    order = await desk.place(RESTING)
    desk.broker.faults.add(Fault.FILL_ALL_FIRST, on="cancel")
    result = await desk.cancel(order)
    assert (result.order.status, result.failure.message) == ("filled", "Too late: it is filled.")


async def test_a_fill_that_races_an_amendment_leaves_the_total_as_confirmed(desk):
    order = await desk.place(RESTING)
    desk.broker.faults.add(Fault.FILL_FIRST, on="amend")
    await desk.amend(order, price="65.10")
    await desk.reaches(order, "partly_filled", 50)
    theirs = desk.broker.account.orders[0]
    assert (theirs.quantity, theirs.price) == (100, Decimal("65.10"))
    assert desk.now(order).terms.quantity == 100


async def test_a_refused_amendment_leaves_the_order_as_it_was(desk):
    order = await desk.place(RESTING)
    desk.broker.faults.add(Fault.REFUSE, on="amend")
    result = await desk.amend(order, price="65.10")
    assert "Not amended" in result.failure.message
    assert (result.order.status, result.order.terms.price) == ("working", 65)


async def test_a_refused_cancel_does_not_kill_the_order_and_is_repeated(make_rig, broker_name):
    desk = await make_rig(broker_name, desk={"retry": 0.3})
    order = await desk.place(RESTING)
    desk.broker.faults.add(Fault.REFUSE, on="cancel")
    result = await desk.cancel(order)
    assert (result.order.status, result.failure.cause) == ("cancelling", Cause.CHECK)
    await desk.reaches(order, "cancelled")
    assert desk.broker.account.orders[0].status == "cancelled"


async def test_a_cancel_stands_across_a_restart(make_rig, broker_name):
    desk = await make_rig(broker_name, desk={"retry": 60})
    order = await desk.place(RESTING)
    desk.broker.faults.add(Fault.REFUSE, on="cancel")
    await desk.cancel(order)
    await desk.restart()
    await desk.reaches(order, "cancelled")


async def test_what_happened_while_stopped_shows_at_the_next_start(desk):
    filled, cancelled = await desk.place(RESTING), await desk.place("buy 7 GARAN 64")
    await desk.kill()
    desk.broker.fill(filled.broker_id, 100)
    desk.broker.cancel_elsewhere(cancelled.broker_id)
    await desk.start()
    assert (desk.now(filled).status, desk.now(cancelled).status) == ("filled", "cancelled")
    assert desk.account.position("GARAN") == 100


async def test_an_order_still_queued_at_a_crash_is_never_sent(desk):
    dispatcher = desk.engine.desk.accounts[desk.name]
    preview = await desk.preview(RESTING)
    order = dispatcher.ledger.commit(dispatcher.new_order(preview.terms, direction_check=False))
    await desk.restart()
    assert desk.now(order).status == "refused"
    assert not desk.broker.account.orders


async def test_an_order_placed_elsewhere_appears_and_can_be_cancelled(desk):
    theirs = desk.broker.place_elsewhere("THYAO", "sell", 40, "320")
    (order,) = await until(lambda: list(desk.account.orders.values()))
    assert (order.terms.side, order.terms.quantity, order.terms.price) == ("sell", 40, 320)
    await desk.submit(commands.Cancel(theirs.id, wait=True))
    assert theirs.status == "cancelled"


async def test_an_order_that_vanishes_from_the_lists_becomes_unknown(desk):
    order = await desk.place(RESTING)
    desk.broker.account.orders.clear()
    await desk.refresh()
    assert "no longer lists" in (await desk.reaches(order, "unknown")).reason


async def test_stopping_cancels_everything_and_names_what_is_left(make_rig, broker_name):
    desk = await make_rig(broker_name, desk={"retry": 60})
    stuck, other = await desk.place(RESTING), await desk.place("buy 7 GARAN 64")
    desk.broker.faults.add(Fault.REFUSE, on="cancel")
    report = await desk.submit(commands.StopTrading())
    assert [order.id for order in report.finished] == [other.id]
    assert [order.id for order in report.left] == [stuck.id]
    await desk.restart()
    assert (await desk.preview("buy 1 GARAN 63")).remedy is Remedy.RESUME
    await desk.submit(commands.ResumeTrading())
    await desk.place("buy 1 GARAN 63")


async def test_an_account_is_read_only_until_trading_is_set(make_rig, broker_name):
    desk = await make_rig(broker_name, account={"trading": None})
    assert "trading = true" in await desk.refusal(RESTING)
    theirs = desk.broker.place_elsewhere("GARAN", "buy", 1, "65")
    assert "read-only" in (await desk.submit(commands.Cancel(theirs.id))).message
    (left,) = (await desk.submit(commands.StopTrading())).left
    assert "read-only" in left.reason
    assert theirs.status == "working"
    assert (await desk.overview()).accounts[0].blocked == "read-only"


async def test_a_day_order_ends_with_its_day(desk):
    order = await desk.place(RESTING)
    await desk.kill()
    desk.clock.move_to(desk.clock.now() + timedelta(days=1))
    desk.sim.market.follow_calendar()
    await desk.start()
    assert order.id not in desk.account.orders
    assert all(one.finished for one in desk.account.orders.values())


def test_neither_the_desk_nor_a_pane_names_a_broker():
    root = Path(tui.__file__).parent
    sources = [*root.glob("trading/**/*.py"), *root.glob("ui/**/*.py")]
    assert sources
    assert [path for path in sources if re.search("algolab|matriks", path.read_text(), re.I)] == []


async def test_the_result_of_a_cancel_counts_the_fill_that_beat_it(desk):
    order = await desk.place(RESTING)
    desk.broker.faults.add(Fault.FILL_FIRST, on="cancel")
    assert (await desk.cancel(order)).order.filled == 50


async def test_a_fill_that_the_holdings_showed_first_counts_once(desk):
    order = await desk.place(RESTING)
    desk.broker.faults.add(Fault.LATE_REPORTS)
    desk.broker.fill(order.broker_id, 100)
    await desk.submit(commands.Refresh(orders=False))
    desk.clock.move_to(desk.clock.now() + timedelta(minutes=1))
    desk.broker.release_reports()
    await desk.reaches(order, "filled")
    assert (await desk.preview("sell 100% GARAN 70")).terms.quantity == 100


async def test_shares_bought_elsewhere_without_a_report_can_be_sold(desk):
    desk.broker.faults.add(Fault.LATE_REPORTS)
    desk.broker.place_elsewhere("GARAN", "buy", 100, None)
    assert (await desk.preview("sell 100 GARAN 70")).terms.quantity == 100


async def test_funds_that_could_not_be_read_are_asked_for_again(desk, monkeypatch):
    broker = desk.engine.desk.accounts[desk.name].broker
    read, failed = broker.funds, set()

    async def fail_once(market, priority):
        if market not in failed:
            failed.add(market)
            raise BrokerError("no answer")
        return await read(market, priority)

    monkeypatch.setattr(broker, "funds", fail_once)
    desk.account.funds.clear()
    desk.engine.desk.accounts[desk.name].connected()
    await until(lambda: len(failed) == len(desk.account.funds) == 2)


async def test_buying_power_follows_resting_orders(make_rig, broker_name):
    # AlgoLab gives a trading limit only for a sub-account that is named.
    named = {"sub_account": "100"} if broker_name == "algolab" else {}
    desk = await make_rig(broker_name, account=named)
    await desk.place(RESTING)
    await until(lambda: desk.account.funds["BIST"].buying_power == 1_000_000 - 6500)


async def test_a_damaged_watchlist_file_blocks_no_cancel_and_is_not_written_over(desk):
    order = await desk.place(RESTING)
    (desk.state / "watchlists.json").write_text("{")
    await desk.restart()
    assert (await desk.cancel(order)).order.status == "cancelled"
    assert "Mend it" in (await desk.submit(commands.AddSymbols(("GARAN",)))).message
    assert (desk.state / "watchlists.json").read_text() == "{"
