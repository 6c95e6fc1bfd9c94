"""A key gives one order, however often and whenever it is sent."""

import asyncio
import hashlib
from functools import partial

import pytest

from tests.rig import RESTING, OrderRig, until
from tui.api import commands
from tui.domain.orders.order_line import parse
from tui.sim.faults import Fault
from tui.trading.keys import key_for


@pytest.fixture
def rig_class():
    return partial(OrderRig, option_series=0)


@pytest.fixture
async def rig(make_rig):
    return await make_rig("matriks")


async def place(rig, line=RESTING, key="k"):
    return await rig.submit(commands.Place(parse(line), key=key))


def at_the_broker(rig):
    return [order.quantity for order in rig.broker.account.orders]


async def test_a_key_gives_its_first_order_whatever_has_happened_since(rig):
    first = (await place(rig)).order
    assert (first.status, first.key.name) == ("working", "k")
    await rig.kill()
    rig.broker.fill(first.broker_id, 100)
    await rig.start(wait=False)
    again = await place(rig, "al 100 garan 65,00")
    assert (again.order.id, again.order.status, again.repeated) == (first.id, "filled", True)
    await rig.submit(commands.KillSwitch())
    await rig.next_morning()
    await until(lambda: first.id not in rig.account.orders)
    assert (await place(rig)).order.filled == 100
    assert at_the_broker(rig) == [100]


async def test_other_terms_are_refused_and_other_keys_pass_the_repeat_check(rig):
    assert (await place(rig, "buy 100 GARAN 65.01", "a")).code == "off_tick"
    assert (await place(rig, key="a")).failure is None
    assert (await place(rig, "buy 101 GARAN 65", "a")).code == "key_reused"
    assert (await place(rig, key="b")).failure is None
    assert (await place(rig, key=None)).code == "duplicate_order"
    for bad in ("", " ", "a\nb", "k" * 129):
        assert (await place(rig, key=bad)).code == "bad_key"
    assert at_the_broker(rig) == [100, 100]


async def test_two_previews_or_twins_with_one_key_give_one_order(rig):
    asked = partial(commands.PreviewOrder, parse(RESTING), key="shown")
    previews = [await rig.submit(asked()), await rig.submit(asked())]
    results = [await rig.confirm(preview) for preview in previews]
    results += await asyncio.gather(*(place(rig, "sell all THYAO 320") for _twin in range(2)))
    assert [(one.order.id, one.repeated) for one in results] == [
        ("T1", False),
        ("T1", True),
        ("T2", False),
        ("T2", True),
    ]
    assert at_the_broker(rig) == [100, 500]


@pytest.mark.parametrize(("writes", "code"), [(1, "never_sent"), (2, None)])
async def test_a_crash_after_either_write_keeps_the_key(rig, writes, code):
    journal = rig.engine.journal
    write = journal.write
    written = []

    def write_then_die(*what):
        write(*what)
        written.append(what)
        if len(written) == writes:
            journal.close()

    journal.write = write_then_die
    await rig.submit(commands.Place(parse(RESTING), key="k"))
    await rig.restart()
    again = await place(rig)
    assert (again.order.id, again.failure and again.failure.code) == ("T1", code)
    assert at_the_broker(rig) == [100] * (writes - 1)


async def test_an_order_found_in_the_brokers_list_keeps_its_key(make_rig):
    rig = await make_rig("algolab", feed=False)
    rig.broker.faults.add(Fault.LOSE_REPLY, on="place")
    found = await rig.reaches((await place(rig)).order, "working")
    assert found.key.name == "k"


async def test_brackets_stops_and_moved_stops_take_keys(rig):
    lines = ("buy 10 GARAN 65 sl 64", "sell all THYAO stop 300", "sell all THYAO stop 301")
    for repeated in (False, True):
        results = [await place(rig, line, key=line) for line in lines]
        assert [(one.order.id, one.repeated) for one in results] == [
            (order_id, repeated) for order_id in ("T1", "T3", "T3")
        ]
    assert results[1].order.hold.trigger == 301


async def test_an_algorithms_key_outlives_a_crash_and_the_parent_itself(rig):
    line = "buy 9 GARAN 65 iceberg 3"
    first = (await place(rig, line)).order
    rig.broker.fill(rig.broker.account.orders[0].id, 2)
    await rig.restart()
    again = await place(rig, line)
    assert (again.order.id, again.order.filled, again.algo.algo.state) == (first.id, 2, "paused")
    assert (await place(rig, "buy 9 GARAN 65 iceberg 4")).code == "key_reused"
    await rig.cancel(first)
    await rig.next_morning()
    await until(lambda: not rig.account.algos)
    last = (await place(rig, line)).order
    assert (last.id, last.status, last.filled, last.key.name) == (first.id, "cancelled", 2, "k")
    assert at_the_broker(rig) == [3]


async def test_a_wait_ends_with_the_fill_or_its_time(rig):
    order = (await place(rig)).order
    assert (await rig.submit(commands.AwaitOrder(order.id, 0.01))).order.status == "working"
    waiting = asyncio.create_task(rig.submit(commands.AwaitOrder(order.id, 60)))
    rig.broker.fill(order.broker_id, 40)
    await rig.reaches(order, "partly_filled")
    rig.broker.fill(order.broker_id, 60)
    assert (await waiting).order.filled == 100


def test_a_digest_never_changes():
    """Journals hold it. The text is what is hashed, written out from the line."""
    text = b'["iq",{"price":"65","side":"buy","size":{"amount":"100"},"symbol":"GARAN"}]'
    assert key_for("k", "iq", parse(RESTING)).digest == hashlib.sha256(text).hexdigest()[:32]
