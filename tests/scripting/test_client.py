"""`import tahta`. The async client wraps the blocking one, so these run both."""

import asyncio
import subprocess
import sys
from datetime import date
from decimal import Decimal

import pytest

import tahta
from tahta._request import line_of
from tests.rig import RESTING, until
from tui.domain.orders.order_line import parse
from tui.domain.orders.preview import RefusalError
from tui.sim.faults import Fault


async def refusal(call, kind=tahta.Refused):
    with pytest.raises(kind) as raised:
        await call
    return raised.value


async def test_an_orders_life(service, client):
    request = tahta.OrderRequest("buy", 100, "garan", 65)
    assert (await client.preview(request)).value == 6500
    order = await client.order(request, key="a")
    assert (order.status, order.price, order.key, order.repeated) == ("working", 65, "a", False)
    assert (await client.order(RESTING, key="a")).repeated
    assert (await client.amend(order, price=Decimal("65.5"))).price == Decimal("65.5")
    service.broker.fill(order.broker_id, 40)
    assert not (await client.wait(order, 0.01)).finished
    cancelled = await client.cancel(order.id)
    assert (cancelled.status, cancelled.filled) == ("cancelled", 40)
    assert await client.orders() == [cancelled]
    held = {one.symbol: one for one in await client.positions()}
    assert (held["GARAN"].quantity, held["GARAN"].average_cost) == (40, Decimal("65.5"))
    stop = await client.order("sell all GARAN stop 60")
    assert (stop.status, stop.trigger) == ("held", 60)
    assert [one.id for one in await client.cancel_all("garan")] == [stop.id]
    book = service.sim.market.book("GARAN")
    snapshot = await client.snapshot("garan")
    assert (snapshot.ask, snapshot.asks[0].quantity) == (book.asks[0].price, book.asks[0].quantity)


async def test_an_algorithm_is_previewed_awaited_and_cancelled_as_one_order(service, client):
    request = tahta.OrderRequest("buy", 6, "GARAN", "ask", algorithm="iceberg 3")
    shown = await client.preview(request)
    assert (shown.algo, shown.slices, shown.worst_price) == ("iceberg", 2, Decimal("66.20"))
    parent = await client.order(request, key="a", wait=60)
    assert (parent.status, parent.filled, parent.unsent, parent.key) == ("filled", 6, 0, "a")
    assert [one.quantity for one in await client.orders() if one.parent == parent.id] == [3, 3]
    later = await client.order(f"{RESTING} at 15:00")
    waiting = asyncio.create_task(client.wait(later, 60))
    assert (await client.cancel(later)).status == (await waiting).status == "cancelled"


async def test_each_failure_has_its_class_and_code(service, client):
    calls = {
        "off_tick": client.order("buy 1 GARAN 66.17"),
        "no_such_account": client.order(RESTING, account="nope"),
        "no_such_order": client.cancel("T9"),
        "bad_symbol": client.snapshot("?"),
        "bad_key": client.order(RESTING, key=""),
        "bad_input": client.bars("GARAN", "7x"),
    }
    assert [(await refusal(call)).code for call in calls.values()] == list(calls)
    await refusal(client.order(RESTING, key=7), TypeError)
    await refusal(client.order(RESTING, wait=float("nan")), ValueError)
    assert not service.broker.account.orders
    service.broker.faults.add(Fault.REFUSE, on="place")
    rejected = await refusal(client.order(RESTING))
    assert (rejected.code, rejected.order.status) == ("broker_rejected", "rejected")


async def test_a_crash_is_unknown_and_the_key_then_finds_the_order(service, client):
    service.broker.faults.add(Fault.SILENCE, on="place")
    sending = asyncio.create_task(client.order(RESTING, key="a"))
    await until(lambda: service.broker.account.orders)
    await service.kill()
    assert (await refusal(sending, tahta.Unknown)).code == "outcome_unknown"
    # The service's place is left free.
    await refusal(client.order(RESTING, key="a"), tahta.Disconnected)
    await service.start()
    assert (await client.order(RESTING, key="a")).status == "working"
    assert len(service.broker.account.orders) == 1


async def test_a_stream_resumes_from_its_seq_though_it_had_no_event(service, client):
    order = await client.order(RESTING, key="a")
    fills = await client.stream("fills")
    with pytest.raises(TimeoutError):
        await asyncio.wait_for(anext(fills), 0.01)
    await service.kill()
    assert (await refusal(anext(fills), tahta.Disconnected)).code == "engine_stopped"
    service.broker.fill(order.broker_id, 30)
    await service.start()
    async with client.stream("fills", "trades", symbols="GARAN", since=fills.seq) as resumed:
        gap, fill = await anext(resumed), await anext(resumed)
    assert (gap.type, gap.cause) == ("gap", "resumed")
    assert (fill.order, fill.quantity, fill.price, fill.key) == (order.id, 30, 65, "a")
    assert [event async for event in resumed] == []


async def test_a_script_takes_the_place_of_a_command_and_its_stream_goes_on(service):
    service.role = "command"
    await service.start()
    async with tahta.connect_async() as client, client.stream("orders", "bars") as events:
        await service.kill()
        assert (await anext(events)).cause == "resumed"
        service.broker.place_elsewhere("GARAN", "buy", 7, "65")
        assert (await anext(events)).quantity == 7


@pytest.mark.parametrize(
    ("fields", "more", "line"),
    [
        (("buy", 1500, "GARAN", Decimal("1.250")), {}, "buy 1.500 GARAN 1.2500"),
        (("buy", 5.0, "GARAN", 66.15), {"duration": "ioc"}, "buy 5 GARAN 66.15 ioc"),
        (("sell", "all", "GARAN"), {"stop": 64, "stop_limit": 63.8}, "sell all GARAN stop 64 63.8"),
        (
            ("buy", 1, "GARAN", "ask+1"),
            {"stop": "2%", "take_profit": 68},
            "b 1 GARAN ask+1 sl 2% tp 68",
        ),
        (
            ("sell", 1, "GARAN", 70),
            {"duration": date(2027, 1, 4)},
            "sell 1 GARAN 70 until 4.1.2027",
        ),
    ],
)
def test_a_request_means_its_line(fields, more, line):
    assert parse(line_of(tahta.OrderRequest(*fields, **more))) == parse(line)


@pytest.mark.parametrize(
    "fields",
    [
        (Decimal("1.500"), "GARAN", 65),
        (1, "GARAN 70", None),
        (1, "GARAN", "65 short"),
        (1, "GARAN", float("nan")),
        (1, "GARAN", -65),
        (True, "GARAN", 65),
        (1, "GARAN", None),
    ],
)
def test_a_bad_field_is_refused_and_never_read_as_another(fields):
    with pytest.raises(RefusalError):
        parse(line_of(tahta.OrderRequest("buy", *fields)))


def test_the_client_loads_no_screen_and_an_adapter_loads_no_client():
    script = (
        "import sys, tahta.adapters; assert 'tahta._client' not in sys.modules; "
        "from tahta import *; assert not {'textual', 'duckdb'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
