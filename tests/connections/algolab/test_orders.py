"""Orders through AlgoLab: its answers, its reports and what it cannot do."""

import pytest

from tests.connections.algolab.helpers import sent
from tests.rig import FUTURE, RESTING
from tui.domain.verdicts import Cause
from tui.protocols.algolab import orders
from tui.sim.faults import Fault


@pytest.mark.parametrize(
    ("fault", "status", "at_the_broker"),
    [
        (Fault.HTTP_401, "rejected", 0),
        (Fault.HTTP_429, "rejected", 0),
        (Fault.HTTP_500, "working", 1),
        (Fault.HTML_PAGE, "working", 1),
        (Fault.NO_REFERENCE, "working", 1),
    ],
)
async def test_no_answer_is_met_by_sending_again(make_rig, fault, status, at_the_broker):
    desk = await make_rig("algolab")
    desk.broker.faults.add(fault, on="place")
    assert (await desk.send(RESTING)).order.status == status
    assert len(sent(desk, "SendOrder")) == 1
    assert len(desk.broker.account.orders) == at_the_broker


async def test_an_order_to_a_server_that_is_gone_is_refused_not_unknown(make_rig):
    desk = await make_rig("algolab")
    preview = await desk.preview(RESTING)
    await desk.broker.close()
    result = await desk.confirm(preview)
    assert (result.order.status, result.failure.cause) == ("refused", Cause.CONNECTION)


async def test_what_algolab_cannot_express_is_refused_not_dropped(make_rig):
    desk = await make_rig("algolab")
    for line in ("buy 1 GARAN 65 ioc", "sell 1 GARAN 70 short", f"buy 1 {FUTURE} 300 gtc"):
        assert "algolab takes no" in await desk.refusal(line)
    order = await desk.place(RESTING)
    assert "only the price" in (await desk.amend(order, quantity="50")).message


async def test_an_orders_permission_flags_are_obeyed(make_rig, monkeypatch):
    flags, read = {"status": "01000"}, orders.share_orders
    monkeypatch.setattr(orders, "share_orders", lambda rows: read([row | flags for row in rows]))
    desk = await make_rig("algolab")
    order = await desk.place(RESTING)
    await desk.refresh()
    assert "does not allow" in (await desk.amend(order, price="64")).message
    assert (await desk.amend(order, price="65.50")).failure is None
    assert "does not allow" in (await desk.cancel(order)).failure.message
    assert sent(desk, "DeleteOrder") == []
    flags.clear()
    await desk.reaches(order, "cancelled")


async def test_notices_and_the_sub_account_are_account_settings(make_rig):
    desk = await make_rig("algolab", account={"sms": True, "email": True, "sub_account": "101"})
    desk.broker.place_elsewhere("GARAN", "buy", 5, "64")
    await desk.place(RESTING)
    body = sent(desk, "SendOrder")[0].body
    assert (body["sms"], body["email"], body["subAccount"]) == (True, True, "101")
    await desk.refresh()
    assert [order.terms.quantity for order in desk.account.orders.values()] == [100]


async def test_a_fill_missed_while_the_socket_was_down_is_found(make_rig):
    desk = await make_rig("algolab")
    order = await desk.place(RESTING)
    desk.broker.drop_sockets()
    desk.broker.fill(order.broker_id, 100)
    await desk.reaches(order, "filled", 100)
    await desk.holds("GARAN", 100)


async def test_executed_lot_per_fill_is_counted_rightly_too(make_rig):
    desk = await make_rig("algolab")
    desk.broker.executed_per_fill = True
    order = await desk.place(RESTING)
    for lots, total in ((30, 30), (30, 60)):
        desk.broker.fill(order.broker_id, lots)
        await desk.reaches(order, "partly_filled", total)


async def test_a_name_pointed_at_another_account_leaves_the_old_orders_alone(make_rig):
    desk = await make_rig("algolab", desk={"retry": 60})
    order = await desk.place(RESTING)
    desk.broker.faults.add(Fault.REFUSE, on="cancel")
    await desk.cancel(order)
    desk.config["accounts"]["algolab"]["sub_account"] = "101"
    await desk.restart()
    assert (desk.account.orders, len(sent(desk, "DeleteOrder"))) == ({}, 1)
    assert "The journal has open orders" in desk.alarms
    desk.config["accounts"]["algolab"]["sub_account"] = ""
    await desk.restart()
    await desk.reaches(order, "cancelled")
