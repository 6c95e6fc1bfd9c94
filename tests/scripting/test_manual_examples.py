"""The programs of docs/scripting.md, run as they are printed."""

import asyncio
import re
from datetime import timedelta
from decimal import Decimal
from pathlib import Path

import pytest
from aiohttp import web
from aiohttp.test_utils import RawTestServer

import tahta
from tests.rig import until
from tui.api.events import EventKind
from tui.api.topics.alerts import AddAlert
from tui.state import completed_bars

PAGE = (Path(__file__).parents[2] / "docs" / "scripting.md").read_text("utf-8")


def run(heading):
    """Start the first program under the heading. It gives its variables."""
    source = re.search(rf"# {heading}\n.*?```python\n(.*?)```", PAGE, re.DOTALL)[1]

    def program():
        exec(source, variables := {})
        return variables

    return asyncio.create_task(asyncio.to_thread(program))


async def is_reading(service, kind):
    await until(lambda: service.store.events._queues[EventKind(kind)])


async def stop(service, program):
    await service.kill()
    with pytest.raises(tahta.Disconnected):
        await program


async def test_the_first_order_and_its_fill_in_pandas(service):
    await service.start()
    ask = service.sim.market.book("GARAN").asks[0].price
    order = (await run("Python"))["order"]
    assert (order.status, order.average_price) == ("filled", ask)
    totals = (await run("Fills into pandas"))["totals"]
    assert totals.loc["GARAN", "buy"].to_dict() == pytest.approx(
        {"quantity": 100, "value": 100 * float(ask), "average": float(ask)}
    )


async def test_the_moving_average_buys_a_rise_and_sells_a_fall(service, monkeypatch):
    monkeypatch.setattr(completed_bars, "LOOK_EVERY", 0.005)
    service.config["accounts"] = {"practice": {"kind": "paper"}}
    service.name = "practice"
    await service.start()
    program = run("A moving average on a paper account")
    await is_reading(service, "bars")

    async def minute(price):
        await service.sees_trade("GARAN", price)
        later = service.clock.now().replace(second=5) + timedelta(minutes=1)
        await service.go_to(f"{later:%H:%M:%S}")

    for step in range(8):
        await minute(Decimal("66.20") + Decimal("0.05") * step)
    await service.holds("GARAN", 100)
    # The last three now average 66.02, and the last eight 66.24.
    await minute("65")
    await service.holds("GARAN", 0)
    await stop(service, program)
    orders = service.account.orders.values()
    assert [(one.terms.side, one.filled, one.key.name[-4:]) for one in orders] == [
        ("buy", 100, "1107"),
        ("sell", 100, "1108"),
    ]


async def test_a_price_alert_reaches_the_phone(service, monkeypatch):
    posted = []

    async def phone(request):
        posted.append(await request.text())
        return web.Response()

    await service.start()
    async with RawTestServer(phone, host="127.0.0.1") as server:
        monkeypatch.setenv("PHONE_URL", str(server.make_url("/topic")))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        program = run("An alert to a phone")
        await is_reading(service, "alarms")
        await service.submit(AddAlert("GARAN > 66.5"))
        service.trade_at("GARAN", "66.60")
        await until(lambda: posted)
        await stop(service, program)
    assert len(posted) == 1 and "GARAN" in posted[0]
