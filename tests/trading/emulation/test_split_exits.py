"""Exits under the exchange's restrictions. Each account holds 500 THYAO and 5 of its future."""

import dataclasses
from decimal import Decimal as D

import pytest

from tests.rig import FUTURE, until
from tests.trading.emulation.helpers import STOP, sales
from tui.api import commands
from tui.api.topics.accounts import Ticket
from tui.domain.orders.order_line import parse
from tui.marketdata.derived.restrictions import restrictions_of
from tui.sim.faults import Fault
from tui.storage.errors import StorageError
from tui.trading import cancel
from tui.trading.emulation.exits import MAX_ATTEMPTS


async def restrict(rig, symbol="THYAO", **rule):
    before = restrictions_of(rig.store.market, symbol)
    rig.sim.market.restrictions.set(symbol, **rule)
    await until(lambda: restrictions_of(rig.store.market, symbol) != before)


@pytest.fixture
def make(make_rig):
    async def make(name="matriks", symbol="THYAO", options=None, **rule):
        rig = await make_rig(name, feed="tip", **options or {})
        await restrict(rig, symbol, **rule)
        return rig

    return make


def lots_sold(rig):
    return [lots for lots, _price in sales(rig)]


def notes(preview):
    return " ".join(map(str, preview.notes))


async def test_a_closing_order_is_split_as_its_confirmation_shows(make, broker_name):
    # 64,000 TL is 200 lots at 320.
    rig = await make(broker_name, max_value=64_000)
    preview = await rig.preview("sell 500 THYAO 320")
    assert "3 orders, 2 × 167 + 1 × 166 lots" in notes(preview)
    result, again = await rig.confirm(preview), await rig.confirm(preview)
    assert (result.failure, len(result.later_parts), again.order.id) == (None, 2, result.order.id)
    assert sales(rig) == [(167, 320), (167, 320), (166, 320)]
    assert "You can sell 0" in await rig.refusal("sell 1 THYAO 321")


async def test_every_path_refuses_an_entry_and_fits_an_exit(make):
    rig = await make(max_lots=100)
    line = "buy 101 THYAO 300"
    entry = await rig.place("buy 100 THYAO 300")
    refusals = [
        (await rig.view(Ticket(line, rig.name))).refusal,
        await rig.submit(commands.Send(parse(line))),
        await rig.amend(entry, quantity="101"),
        await rig.preview(f"{line} sl 290"),
        await rig.preview("buy 101 THYAO stop 320"),
    ]
    assert [one.code for one in refusals] == ["over_maximum_lots"] * 5
    await rig.submit(commands.Send(parse("sell 200 THYAO 320")))
    assert any("2 × 100 lots" in one.text for one in rig.store.notices.recent)
    await until(lambda: lots_sold(rig) == [100, 100])
    assert (await rig.preview("sell 200 THYAO 320")).code == "duplicate_order"


async def test_an_amended_exit_is_cut_and_an_amended_short_sale_keeps_the_uptick_rule(make):
    rig = await make(max_value=64_000)
    sale = await rig.place("sell 200 THYAO 320")
    assert (await rig.amend(sale, "330")).failure is None
    assert sales(rig) == [(193, 330)]
    short = await rig.place("sell 10 DOHOL 18 short")
    assert (await rig.amend(short, "16")).code == "uptick_rule"
    await restrict(rig, "DOHOL", short_sales="forbidden")
    assert (await rig.amend(short, quantity="11")).code == "short_sales_forbidden"
    assert (await rig.amend(short, quantity="5")).failure is None


async def test_with_no_new_positions_a_reversal_is_cut_to_the_position(make):
    rig = await make(symbol=FUTURE, new_positions=False, max_lots=3)
    await until(lambda: restrictions_of(rig.store.market, FUTURE).position_increase == "4")
    preview = await rig.preview(f"sell 10 {FUTURE} ask+5")
    assert (preview.terms.quantity, "cut from 10 to 5 lots" in notes(preview)) == (5, True)
    assert (await rig.confirm(preview)).failure is None
    assert lots_sold(rig) == [3, 2]
    assert (await rig.preview(f"sell 1 {FUTURE} ask")).code == "position_already_offered"


async def test_a_rejected_part_is_not_reported_as_if_nothing_was_sent(make):
    rig = await make(max_lots=200)
    rig.broker.faults.add(Fault.REFUSE, on="place")
    failure = (await rig.send("sell 500 THYAO 320")).failure
    assert (failure.code, failure.cause) == ("exit_partly_sent", "unknown")
    assert sum(one.remaining for one in rig.broker.account.working()) == 333


async def test_no_part_leaves_unless_the_journal_has_them_all(make, monkeypatch):
    rig = await make(max_lots=200)
    write = rig.engine.journal.write

    def fail_for_the_last(order, *rest):
        if order.terms.quantity == 166:
            raise StorageError("The disk is full.")
        write(order, *rest)

    monkeypatch.setattr(rig.engine.journal, "write", fail_for_the_last)
    assert (await rig.send("sell 500 THYAO 320")).code == "not_journalled"
    await rig.refresh()
    assert (sales(rig), {one.status for one in rig.account.orders.values()}) == ([], {"refused"})


@pytest.mark.parametrize(
    ("symbol", "most", "parts"), [("THYAO", 200, [167, 167, 166]), (FUTURE, 2, [2, 2, 1])]
)
async def test_flatten_closes_the_position_in_parts(make, broker_name, symbol, most, parts):
    rig = await make(broker_name, symbol, max_lots=most)
    stop = await rig.place(f"sell all {symbol} stop 300")
    shown = await rig.submit(commands.PreviewFlatten(symbol))
    assert "3 orders" in notes(shown)
    result = await rig.submit(commands.Flatten(symbol, wait=True, agreed=shown))
    assert (result.failure, len(result.later_parts)) == (None, 2)
    assert sales(rig) == [(lots, shown.terms.price) for lots in parts]
    await rig.holds(symbol, 0)
    await rig.reaches(stop, "cancelled")
    await until(lambda: not rig.alarms)


async def test_a_flatten_that_is_rejected_sends_no_more_and_leaves_the_stop(make):
    rig = await make(max_lots=200)
    stop = await rig.place("sell 500 THYAO stop 300")
    rig.broker.faults.add(Fault.REFUSE, on="place")
    result = await rig.submit(commands.Flatten("THYAO", wait=True))
    await until(
        lambda: [one.id for one in rig.account.orders.values() if not one.finished] == [stop.id]
    )
    assert (result.failure.code, lots_sold(rig)) == ("broker_rejected", [167])


@pytest.mark.parametrize(("line", "price"), [(STOP, "311"), ("sell all THYAO tp 313", "313")])
async def test_a_fired_exit_leaves_in_parts(make, broker_name, line, price):
    rig = await make(broker_name, max_lots=200, new_positions=False)
    preview = await rig.preview(line)
    assert "3 orders" in notes(preview)
    await rig.confirm(preview)
    rig.trade_at("THYAO", price)
    await until(lambda: len(sales(rig)) == 3)
    for order in rig.broker.account.working():
        rig.broker.fill(order.id, order.remaining)
    await rig.holds("THYAO", 0)
    await until(lambda: all(one.finished for one in rig.account.orders.values()))
    assert lots_sold(rig) == [167, 167, 166]
    assert not any("UNPROTECTED" in one.text for one in rig.store.notices.recent)


async def test_a_paper_stop_is_split_too(make_holder):
    rig = await make_holder("paper", feed="tip")
    await restrict(rig, "GARAN", max_lots=600)
    await rig.place("sell all GARAN stop 66")
    rig.trade_at("GARAN", "66")
    await rig.holds("GARAN", 0)
    assert [one.filled for one in rig.account.orders.values() if one.hold and one.sent] == [500] * 3


async def test_the_parts_of_a_stop_that_is_always_rejected_share_its_attempts(make):
    rig = await make(max_lots=200, options={"trading": {"retry": 0.002}})
    await rig.place(STOP)
    for _attempt in range(2 * MAX_ATTEMPTS):
        rig.broker.faults.add(Fault.REFUSE, on="place")
    rig.trade_at("THYAO", "311")
    await until(lambda: all(one.finished for one in rig.account.orders.values()))
    assert lots_sold(rig) == [167] * MAX_ATTEMPTS
    await until(lambda: "UNPROTECTED" in rig.alarms and "500" in rig.alarms)


@pytest.mark.parametrize("how", ["order", "stop", "flatten"])
async def test_a_crash_between_parts_sends_none_twice(make, how):
    options = {"extra": {"rearm_after_restart": True}}
    rig = await make("algolab", FUTURE, options, max_lots=2)
    bid = rig.store.market.snapshot(FUTURE).bid
    trigger = bid - D("0.5")
    await rig.place(f"sell 5 {FUTURE} stop {trigger}")
    rig.broker.faults.add(Fault.SILENCE, on="place")
    if how == "order":
        await rig.send(f"sell 5 {FUTURE} {bid}", wait=False)
    elif how == "stop":
        rig.trade_at(FUTURE, trigger)
    else:
        await rig.submit(commands.Flatten(FUTURE))
    await until(lambda: sales(rig))
    await rig.restart()
    await rig.refresh()
    # Closing by hand leaves the stop to guard the rest. Otherwise its lots are in alarm.
    if how == "order":
        await until(lambda: rig.account.protected.get(FUTURE) == rig.account.position(FUTURE) == 3)
    else:
        await until(lambda: "UNPROTECTED" in rig.alarms)
    left = [one for one in rig.account.orders.values() if not (one.finished or one.sent)]
    assert all(one.status == "held" and not one.hold.fired for one in left)
    assert lots_sold(rig) == [2]


async def test_an_exit_whose_lots_cannot_be_amended_is_sent_again_in_parts(make):
    # 64,000 TL is 200 lots at 320, and 193 at 330.
    rig = await make("algolab", max_value=64_000)
    sale = await rig.place("sell 200 THYAO 320")
    preview = await rig.submit(commands.PreviewAmend(sale.id, D(330), None))
    assert "it is cancelled" in notes(preview)
    assert "2 × 100 lots" in notes(preview)
    rig.broker.fill(rig.broker.account.orders[0].id, 4)
    result, again = await rig.confirm(preview, wait=False), await rig.confirm(preview)
    assert (result.order.id, again.failure, len(again.later_parts)) == (sale.id, None, 1)
    assert sales(rig) == [(200, 320), (98, 330), (98, 330)]
    assert rig.now(sale).status == "cancelled"


@pytest.mark.parametrize("meanwhile", ["cancel", "cancel all", "fill", "no answer"])
async def test_an_exit_is_not_sent_again_unless_its_cancel_alone_ended_it(make, meanwhile):
    rig = await make("algolab", max_value=64_000)
    sale = await rig.place("sell 200 THYAO 320")
    preview = await rig.submit(commands.PreviewAmend(sale.id, D(330), None))
    session = rig.engine.service.account(rig.name)
    if meanwhile == "fill":
        rig.broker.faults.add(Fault.FILL_ALL_FIRST, on="cancel")
    if meanwhile == "no answer":
        session.timing = dataclasses.replace(session.timing, queue=0, verdict=0.05)
        for _attempt in range(20):
            rig.broker.faults.add(Fault.REFUSE, on="cancel")
    rig.engine.service.confirm(preview.id)
    if meanwhile == "cancel":
        cancel.cancel(session, rig.now(sale))
    if meanwhile == "cancel all":
        await cancel.MassCancel([session], None).run()
    failure = (await rig.confirm(preview)).failure
    assert failure.code == ("filled_before_amendment" if meanwhile == "fill" else "exit_not_resent")
    assert sales(rig) == [(200, 320)]
    assert ("Nothing was sent in place of T1" in rig.alarms) == (meanwhile == "no answer")
