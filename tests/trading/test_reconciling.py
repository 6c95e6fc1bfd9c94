"""Late reports, races and what happens elsewhere, whichever the broker."""

from datetime import timedelta
from decimal import Decimal

from tests.rig import RESTING, until
from tui.api import commands
from tui.domain.broker import BrokerError
from tui.sim.faults import Fault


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


async def test_what_happened_while_stopped_shows_at_the_next_start(desk):
    filled, cancelled = await desk.place(RESTING), await desk.place("buy 7 GARAN 64")
    await desk.kill()
    desk.broker.fill(filled.broker_id, 100)
    desk.broker.cancel_elsewhere(cancelled.broker_id)
    await desk.start()
    assert (desk.now(filled).status, desk.now(cancelled).status) == ("filled", "cancelled")
    assert desk.account.position("GARAN") == 100


async def test_an_order_placed_elsewhere_appears_and_can_be_cancelled(desk):
    theirs = desk.broker.place_elsewhere("THYAO", "sell", 40, "320")
    (order,) = await until(lambda: list(desk.account.orders.values()))
    assert (order.terms.side, order.terms.quantity, order.terms.price) == ("sell", 40, 320)
    await desk.submit(commands.Cancel(theirs.id, wait=True))
    assert theirs.status == "cancelled"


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
