"""How the desk behaves, whichever the broker."""

import asyncio
import re
import sqlite3
from contextlib import closing
from datetime import timedelta
from decimal import Decimal
from pathlib import Path

import tui
from tests.rig import FUTURE, RESTING, until
from tui.api import commands
from tui.domain.verdicts import Cause, Remedy
from tui.sim.faults import Fault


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


async def test_an_order_still_queued_at_a_crash_is_never_sent(desk):
    dispatcher = desk.engine.desk.accounts[desk.name]
    preview = await desk.preview(RESTING)
    order = dispatcher.ledger.commit(dispatcher.new_order(preview.terms, direction_check=False))
    await desk.restart()
    assert desk.now(order).status == "refused"
    assert not desk.broker.account.orders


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


async def test_a_damaged_watchlist_file_blocks_no_cancel_and_is_not_written_over(desk):
    order = await desk.place(RESTING)
    (desk.state / "watchlists.json").write_text("{")
    await desk.restart()
    assert (await desk.cancel(order)).order.status == "cancelled"
    assert "Mend it" in (await desk.submit(commands.AddSymbols(("GARAN",)))).message
    assert (desk.state / "watchlists.json").read_text() == "{"
