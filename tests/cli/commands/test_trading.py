"""The installed command against the simulator: its JSON, its exit statuses, and `kill -9`."""

import asyncio
import csv
from datetime import datetime
from itertools import pairwise

from tests.rig import until
from tui.sim.faults import Fault
from tui.system.clock import Clock


async def test_a_day_in_the_shell(home, configure, broker_name):
    rig = await configure(broker_name)
    began = Clock().now()
    placed = (await home.ok("order", "al 100 garan 65,00", "--json", typed="y\n")).json
    assert placed == {
        "id": "T1",
        "broker_id": rig.broker.account.orders[0].id,
        "account": broker_name,
        "symbol": "GARAN",
        "side": "buy",
        "quantity": 100,
        "price": "65.00",
        "filled": 0,
        "average_price": None,
        "status": "working",
        "reason": None,
        "code": None,
        "time": placed["time"],
        "key": None,
        "parent": None,
    }
    assert began <= datetime.fromisoformat(placed["time"]) <= Clock().now()
    amended = await home.ok("amend", placed["broker_id"], "--price", "65.5", "--yes", "--json")
    assert amended.json == placed | {"price": "65.50"}
    rig.broker.fill(placed["broker_id"], 40)
    await home.ok("cancel", "t1")
    ended = {"price": "65.50", "filled": 40, "average_price": "65.50", "status": "cancelled"}
    assert (await home.ok("orders", "--json")).json == [placed | ended]
    assert {
        "account": broker_name,
        "symbol": "GARAN",
        "quantity": 40,
        "average_cost": "65.50",
        "last": "65.50",
        "profit": "0.00",
        "protected": 0,
    } in (await home.ok("positions", "--json")).json
    balances = csv.DictReader((await home.ok("balances", "--csv")).out.splitlines())
    assert "997380.00" in [row["value"] for row in balances]
    written = "".join(path.read_text("utf-8") for path in (home.folder / "logs").iterdir())
    assert "T1" in written
    for secret in (rig.sim.algolab.password, rig.sim.algolab.api_key, rig.sim.stream.password):
        assert secret not in written


async def test_exit_statuses(home, configure):
    rig = await configure("matriks")
    refused, no_price, unconfirmed, declined, no_account, no_order = await asyncio.gather(
        home.run("order", "buy 1 GARAN 66.17", "--yes", "--json"),
        home.run("order", "buy 1 GARAN", "--yes"),
        home.run("order", "buy 1 GARAN 65"),
        home.run("order", "buy 1 GARAN 65", typed="n\n"),
        home.run("positions", "--account", "nope"),
        home.run("cancel", "T99"),
    )
    assert (refused.status, refused.json["status"]) == (1, "refused")
    assert "66.15 or 66.20" in refused.err
    assert [ran.status for ran in (no_price, unconfirmed, declined, no_account, no_order)] == [
        2,
        2,
        1,
        2,
        2,
    ]
    assert "BUY 1 GARAN @ 65.00 = 65.00 TL on matriks (LIVE)" in declined.err
    assert not rig.broker.account.orders
    await rig.broker.close()
    unreachable = await home.run("order", "buy 1 GARAN 65", "--yes")
    assert (unreachable.status, unreachable.out) == (3, "")


async def test_an_unknown_outcome_is_status_4_until_it_is_resolved(home, configure):
    rig = await configure("algolab")
    rig.broker.faults.add(Fault.DROP_BEFORE, on="place")
    lost = await home.run("order", "buy 1 GARAN 65", "--yes", "--json")
    assert (lost.status, lost.json["status"]) == (4, "unknown")
    blocked = await home.run("order", "buy 2 GARAN 64", "--yes")
    assert (blocked.status, "--force" in blocked.err) == (1, True)
    assert (await home.ok("resolve", "T1", "--not-sent", "--json")).json["status"] == "refused"


async def test_commands_started_together_share_one_engine_and_its_pace(home, configure):
    rig = await configure("algolab", algolab_interval=0.2)
    lines = [f"buy {lots} GARAN 65" for lots in (1, 2, 3)]
    await asyncio.gather(*(home.ok("order", line, "--yes") for line in lines))
    assert (await home.ok("statement", "--json")).json[0]["balance"] == "1000000.00"
    assert sorted(order.quantity for order in rig.broker.account.orders) == [1, 2, 3]
    assert min(b.time - a.time for a, b in pairwise(rig.broker.requests)) >= 0.2
    assert rig.broker.sms_sent == 1


async def test_after_kill_9_the_next_start_shows_the_true_state(home, configure, broker_name):
    rig = await configure(broker_name, feed=False)
    rig.broker.faults.add(Fault.SILENCE, on="place")
    process = await home.start("order", "buy 100 GARAN 65", "--yes")
    (theirs,) = await until(lambda: rig.broker.account.orders, 60)
    process.kill()
    await process.wait()
    rig.broker.fill(theirs.id, 30)
    (order,) = (await home.ok("orders", "--json")).json
    assert (order["id"], order["broker_id"]) == ("T1", theirs.id)
    assert (order["status"], order["filled"]) == ("partly_filled", 30)


async def test_losing_the_engine_after_handing_it_the_order_is_status_4(home, configure):
    rig = await configure("matriks", feed=False)
    host = await home.start("order", "buy 1 GARAN 64")
    await host.stderr.readuntil(b"Send it?")
    rig.broker.faults.add(Fault.SILENCE, on="place")
    guest = asyncio.create_task(home.run("order", "buy 100 GARAN 65", "--yes"))
    await until(lambda: rig.broker.account.orders, 60)
    host.kill()
    await host.wait()
    assert (await guest).status == 4
    assert len(rig.broker.account.orders) == 1


async def test_the_direction_check_and_stopping_from_the_shell(home, configure):
    rig = await configure("matriks", account={"direction_checked": False})
    await home.ok("check-direction", typed="y\ny\n")
    await home.ok("order", "buy 5 GARAN 65", "--yes")
    await home.ok("cancel", "--stop")
    assert [(one.quantity, one.status) for one in rig.broker.account.orders] == [
        (1, "cancelled"),
        (5, "cancelled"),
    ]
    assert "tahta resume" in (await home.run("order", "buy 6 GARAN 65", "--yes")).err
