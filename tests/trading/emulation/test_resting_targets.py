"""Take-profits that rest in the book, or share their lots. 500 THYAO are held, bid at 312."""

from decimal import Decimal as D
from types import SimpleNamespace

import pytest

from tests.rig import until
from tests.trading.emulation.helpers import legs, lose_the_position, sales
from tui.api import commands
from tui.domain.orders.order_line import parse
from tui.sim.faults import Fault

PAIR = "sell 500 THYAO tp 314 rest sl 311"


@pytest.fixture
async def rig(make_rig):
    return await make_rig("matriks", option_series=0)


def book(rig):
    working = rig.broker.account.working()
    return [(one.remaining, one.price) for one in working if one.side == "sell"]


async def offers(rig, *expected):
    """Wait until the broker has just these sales, and return Tahta's orders for them."""

    def ours():
        orders = rig.account.orders.values()
        return [one for one in orders if one.remaining and one.terms.side == "sell"]

    def is_settled():
        return all(one.status in ("working", "partly_filled") for one in ours())

    try:
        await until(
            lambda: (book(rig), len(ours())) == ([*expected], len(expected)) and is_settled()
        )
    except TimeoutError:
        orders = rig.account.orders.values()
        states = [(one.describe(), one.status, one.hold and one.hold.waiting_for) for one in orders]
        pytest.fail(f"the book has {book(rig)}, and Tahta {states}")
    return ours()


async def stop_whose_target_is_unknown(rig, lots):
    stop = await rig.place(f"sell {lots} THYAO tp 314 rest sl 311")
    (target,) = await offers(rig, (lots, 314))
    rig.broker.lists.spoil("orders", "empty")
    await rig.refresh()
    await until(lambda: f"the unknown order {target.id} ties up {lots}" in rig.alarms)
    return stop


async def test_it_fills_ahead_of_those_who_came_later(rig):
    stop = await rig.place("sell 500 THYAO tp 312.25 rest sl 311")
    await offers(rig, (500, D("312.25")))
    ahead_and_ours = rig.sim.market.book("THYAO").asks[0].quantity
    rig.sim.market.rest("THYAO", "sell", 123_000, D("312.25"))
    rig.sim.market.trade("THYAO", "buy", ahead_and_ours)
    await rig.holds("THYAO", 0)
    await rig.reaches(stop, "cancelled")
    assert not rig.alarms


@pytest.mark.parametrize(
    ("fault", "stopped"),
    [(Fault.FILL_FIRST, [250]), (Fault.FILL_ALL_FIRST, []), (Fault.LOSE_REPLY, [500])],
)
async def test_its_stop_cancels_it_and_sells_only_what_is_left(rig, fault, stopped):
    stop = await rig.place(PAIR)
    await offers(rig, (500, 314))
    rig.broker.faults.add(fault, on="cancel")
    rig.trade_at("THYAO", "311")
    await until(lambda: rig.now(stop).finished and not rig.broker.account.held("THYAO"))
    assert [lots for lots, _price in sales(rig)] == [500, *stopped]


async def test_its_stop_takes_no_other_lots_while_its_fate_is_unknown(rig):
    stop = await stop_whose_target_is_unknown(rig, 200)
    rig.broker.faults.add(Fault.SILENCE, on="cancel")
    rig.trade_at("THYAO", "311")
    await until(lambda: rig.now(stop).hold.waiting_for)
    assert len(sales(rig)) == 1
    rig.broker.lists.mend()
    await rig.reaches(stop, "filled", 200)
    assert (book(rig), rig.broker.account.held("THYAO")) == ([], 300)


async def test_the_alarm_names_every_lot_that_waits_for_an_unknown_one(rig):
    stop = await stop_whose_target_is_unknown(rig, 400)
    # The position's other 100 lots are free, but the stop will not sell them.
    assert f"UNPROTECTED on matriks: 400 THYAO ({stop.id})" in rig.alarms


async def test_it_is_no_cover_for_a_stop_that_has_gone(rig):
    await rig.place("sell 500 THYAO tp 314 rest sl 311")
    await offers(rig, (500, 314))
    session = rig.engine.service.account(rig.name)
    stop = next(one for one in rig.account.orders.values() if one.hold.role == "stop")
    session.order_store.update(stop.id, status=type(stop.status).EXPIRED)
    await until(lambda: "UNPROTECTED on matriks: 500 THYAO" in rig.alarms)


async def test_it_follows_the_entry_and_its_first_order_keeps_its_place(rig):
    entry = await rig.place("buy 100 GARAN 66 tp 68 rest sl 65")
    rig.broker.fill(entry.broker_id, 30)
    (first,) = await offers(rig, (30, 68))
    rig.broker.fill(entry.broker_id, 20)
    await offers(rig, (30, 68), (20, 68))
    rig.broker.fill(entry.broker_id, 10)
    assert (await offers(rig, (30, 68), (30, 68)))[0].id == first.id
    rig.broker.fill(first.broker_id, 5)
    await rig.reaches(entry, "cancelled", 60)


async def test_one_take_profits_second_order_does_not_hold_up_anothers(rig, monkeypatch):
    entry = await rig.place("buy 100 GARAN 66 tp 68 69 rest sl 65")
    rig.broker.fill(entry.broker_id, 30)
    await offers(rig, (15, 68), (15, 69))
    keeper = rig.engine.service.account(rig.name).emulator.targets()
    monkeypatch.setattr(keeper, "_timing", SimpleNamespace(retry=60))
    keeper._sent_at.clear()
    rig.broker.fill(entry.broker_id, 20)
    await until(lambda: sorted(book(rig)) == [(10, 68), (10, 69), (15, 68), (15, 69)])


async def test_it_gives_way_to_half_to_a_sale_and_to_a_flatten(rig):
    await rig.place("sell 500 THYAO tp 314 315 rest sl 305")
    near, _far = await offers(rig, (250, 314), (250, 315))
    assert isinstance(await rig.submit(commands.CloseHalf("THYAO", 500, D(312))), commands.Done)
    await rig.holds("THYAO", 250)
    assert (await offers(rig, (250, 314)))[0].id == near.id
    await rig.submit(commands.Send(parse("sell 50 THYAO 312")))
    await rig.holds("THYAO", 200)
    await offers(rig, (200, 314))
    await rig.submit(commands.Flatten("THYAO"))
    await until(lambda: all(one.finished for one in rig.account.orders.values()))
    assert (rig.broker.account.held("THYAO"), rig.alarms) == (0, "")


async def test_a_reversal_ends_it(rig):
    await rig.place(PAIR)
    await offers(rig, (500, 314))
    assert isinstance(await rig.submit(commands.Reverse("THYAO", 500, D(312))), commands.Done)
    await rig.holds("THYAO", -500)
    await until(lambda: all(one.finished for one in rig.account.orders.values()))


async def test_a_stop_of_another_group_takes_its_lots(rig):
    await rig.place("sell 500 THYAO tp 314 rest")
    await rig.place("sell 200 THYAO stop 311")
    await offers(rig, (500, 314))
    rig.trade_at("THYAO", "311")
    await rig.holds("THYAO", 300)
    await offers(rig, (300, 314))


async def test_a_moved_one_returns_at_its_new_price_each_morning(rig):
    await rig.place(PAIR)
    (target,) = await offers(rig, (500, 314))
    assert (await rig.amend(target, quantity="100")).code in (
        "target_quantity_fixed",
        "quantity_not_amendable",
    )
    await rig.amend(target, "316")
    rig.broker.fill(rig.now(target).broker_id, 100)
    await rig.holds("THYAO", 400)
    await rig.next_morning()
    assert book(rig) == []
    await rig.go_to("09:40")
    await offers(rig, (400, 316))
    assert not rig.alarms


async def test_a_restart_leaves_it_in_the_book_and_sends_no_second(rig):
    stop = await rig.place(PAIR)
    await offers(rig, (500, 314))
    await rig.restart()
    await until(lambda: "a restart disarmed it" in rig.alarms)
    await rig.submit(commands.Arm(None))
    await until(lambda: not rig.alarms)
    rig.trade_at("THYAO", "311")
    await rig.reaches(stop, "filled", 500)
    assert len(sales(rig)) == 2


async def test_it_leaves_the_book_while_its_lots_are_missing(rig):
    await rig.place(PAIR)
    await offers(rig, (500, 314))
    await lose_the_position(rig, "THYAO")
    await offers(rig)
    rig.broker.lists.mend()
    await offers(rig, (500, 314))


async def test_one_that_is_cancelled_here_or_elsewhere_stays_cancelled(rig):
    stop = await rig.place("sell 500 THYAO tp 314 315 316 rest sl 311")
    first, second, _third = await offers(rig, (167, 314), (167, 315), (166, 316))
    await rig.cancel(first)
    rig.broker.cancel_elsewhere(second.broker_id)
    await until(lambda: f"CHECK {second.id}" in rig.alarms)
    await rig.refresh()
    assert (book(rig), len(legs(rig, stop))) == ([(166, 316)], 4)
    assert rig.account.protected == {"THYAO": 500}


async def test_cancelling_everything_leaves_no_alarm_and_no_order(rig):
    await rig.place("sell 500 THYAO tp 314 315 rest sl 311")
    await offers(rig, (250, 314), (250, 315))
    await rig.submit(commands.CancelAll())
    await rig.refresh()
    assert [one.status for one in rig.account.orders.values()] == ["cancelled"] * 3
    assert not (rig.alarms or rig.account.protected)


async def test_held_targets_go_one_by_one_and_the_first_moves_the_stop(rig):
    entry = await rig.place("buy 101 GARAN 66.20 tp 67 66.60 sl 65 be")
    await rig.holds("GARAN", 101)
    stop, near, far = legs(rig, entry)
    await rig.sees_trade("GARAN", "66.60")
    rig.broker.fill((await rig.reaches(near, "working")).broker_id, 51)
    await until(lambda: rig.now(stop).hold.trigger > 65)
    assert D("66.20") <= rig.now(stop).hold.trigger < D("66.60")
    assert (rig.now(far).status, rig.now(far).terms.quantity) == ("held", 50)
    await rig.sees_trade("GARAN", "66.20")
    await rig.holds("GARAN", 0)
    assert [lots for lots, _price in sales(rig)] == [51, 50]


async def test_it_rests_on_paper_too(make_holder):
    rig = await make_holder("paper", option_series=0)
    await rig.place("sell all GARAN tp 66.50 67 rest sl 65")
    await until(lambda: sum(one.status == "working" for one in rig.account.orders.values()) == 2)
    await rig.sees_trade("GARAN", "66.60")
    await rig.holds("GARAN", 750)
    await rig.sees_trade("GARAN", "65")
    await rig.holds("GARAN", 0)
