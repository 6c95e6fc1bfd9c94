"""AlgoLab's client against the simulator: login, pace, socket and every endpoint."""

import asyncio
import ssl
import stat
from datetime import timedelta
from decimal import Decimal
from itertools import pairwise

import pytest
import trustme

from tests.rig import FUTURE, until
from tui.api import commands
from tui.api.market import Ladder, Tape
from tui.domain.reports import LinkState, Table
from tui.domain.verdicts import Cause, Remedy
from tui.protocols.algolab import orders
from tui.sim.faults import Fault
from tui.system.clock import ShiftedClock

RESTING = "buy 100 GARAN 65"


def sent(desk, *endpoints):
    return [call for call in desk.broker.requests if call.endpoint in endpoints]


def state(desk):
    return desk.store.links.accounts["algolab"].state


async def ask(desk, name, **arguments):
    table = await desk.submit(commands.Enquire("algolab", name, arguments))
    assert isinstance(table, Table), table
    return [dict(zip((c.key for c in table.columns), row, strict=True)) for row in table.rows]


async def test_a_restart_costs_no_sms_and_only_the_user_can_read_the_login(make_rig):
    desk = await make_rig("algolab")
    await desk.restart()
    await desk.place(RESTING)
    assert desk.broker.sms_sent == 1
    (kept,) = (desk.state / "logins").iterdir()
    assert stat.S_IMODE(kept.stat().st_mode) == 0o600
    assert desk.broker.password not in kept.read_text()


async def test_the_login_is_refreshed(make_rig):
    desk = await make_rig("algolab", algolab={"refresh_login": 0.02})
    await until(lambda: [call for call in sent(desk, "SessionRefresh") if call.status == 200])
    assert desk.broker.sms_sent == 1


async def test_a_shell_command_never_causes_an_sms(make_rig):
    desk = await make_rig("algolab", start=False)
    await desk.start(wait=False, may_log_in=False)
    refusal = await desk.preview(RESTING)
    assert (refusal.cause, refusal.remedy) == (Cause.CONNECTION, Remedy.LOGIN)
    assert "algolab is not logged in" in refusal.message
    assert desk.broker.requests == []


async def test_a_wrong_password_is_tried_once(make_rig):
    desk = await make_rig("algolab", start=False, account={"password": "not-this-one"})
    await desk.start(wait=False)
    await until(lambda: state(desk) is LinkState.FAILED)
    assert "Check username and password" in (await desk.preview(RESTING)).message
    assert len(sent(desk, "LoginUser")) == 1


async def test_a_mistyped_code_is_asked_for_again_without_a_new_sms(make_rig):
    desk = await make_rig("algolab", start=False)
    desk.sms_code = None
    await desk.start(wait=False)
    (prompt,) = await until(lambda: list(desk.store.notices.prompts))
    await desk.submit(commands.Answer(prompt, "000000"))
    desk.sms_code = "123456"
    await until(lambda: state(desk) is LinkState.UP)
    assert (desk.broker.sms_sent, len(sent(desk, "LoginUserControl"))) == (1, 2)


async def test_an_expired_login_is_asked_for_again_and_the_cancel_is_not_lost(make_rig):
    desk = await make_rig("algolab")
    order = await desk.place(RESTING)
    desk.sms_code = None
    desk.broker.expire_login()
    await desk.cancel(order, wait=False)
    await until(lambda: desk.store.notices.prompts)
    assert desk.now(order).status == "cancelling"
    desk.sms_code = "123456"
    await desk.reaches(order, "cancelled")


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


async def hold_the_queue(desk):
    """Until the returned event is set, no request leaves."""
    release, held = asyncio.Event(), asyncio.Event()

    async def hold():
        async with desk.engine.desk.accounts["algolab"].broker.turn(0, "held"):
            held.set()
            await release.wait()

    desk.holding = asyncio.create_task(hold())
    await held.wait()
    desk.broker.requests.clear()
    return release


async def test_cancels_go_first_then_exits_then_orders_then_questions(make_rig):
    desk = await make_rig("algolab")
    resting = await desk.place(RESTING)
    release = await hold_the_queue(desk)
    question = asyncio.create_task(ask(desk, "cash"))
    await desk.send("buy 5 GARAN 64", wait=False)
    await desk.send("sell 5 THYAO 320", wait=False)
    await desk.cancel(resting, wait=False)
    await until(lambda: len(desk.account.waiting) == 4)
    assert [waiting.label for waiting in desk.account.waiting] == [
        f"cancel {resting.id}",
        "SELL 5 THYAO @ 320.00",
        "BUY 5 GARAN @ 64.00",
        "Cash at T, T+1 and T+2",
    ]
    release.set()
    await question
    assert [(call.endpoint, call.body.get("symbol")) for call in desk.broker.requests[:4]] == [
        ("DeleteOrder", None),
        ("SendOrder", "THYAO"),
        ("SendOrder", "GARAN"),
        ("CashFlow", None),
    ]


async def test_queued_amendments_of_one_order_merge(make_rig):
    desk = await make_rig("algolab")
    order = await desk.place(RESTING)
    release = await hold_the_queue(desk)
    for price in ("65.05", "65.10", "65.15"):
        await desk.amend(order, price=price, wait=False)
    release.set()
    await desk.reaches(order, "working")
    assert [call.body["price"] for call in sent(desk, "ModifyOrder")] == ["65.15"]


async def test_a_late_order_is_refused_but_an_exit_waits_and_a_cancelled_one_never_leaves(make_rig):
    desk = await make_rig("algolab", desk={"queue": 0.2})
    release = await hold_the_queue(desk)
    way_out = (await desk.send("sell 5 THYAO 320", wait=False)).order
    withdrawn = (await desk.send("sell 6 THYAO 321", wait=False)).order
    assert (await desk.cancel(withdrawn)).order.status == "cancelled"
    late = await desk.send(RESTING)
    assert (late.order.status, "could not leave" in late.failure.message) == ("refused", True)
    release.set()
    await desk.reaches(way_out, "working")
    assert [order.quantity for order in desk.broker.account.orders] == [5]


async def test_the_pace_holds_over_every_endpoint_and_over_restarts(make_rig):
    desk = await make_rig("algolab", algolab_interval=0.1, start=False, feed=False)
    await desk.start(wait=False)
    await desk.submit(commands.Login("algolab"))
    order = await desk.place(RESTING)
    await desk.restart(wait=False)
    await desk.cancel(order)
    calls = desk.broker.requests
    assert 429 not in [call.status for call in calls]
    assert min(later.time - earlier.time for earlier, later in pairwise(calls)) >= 0.1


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


async def test_every_enquiry_reaches_its_endpoint(make_rig):
    desk = await make_rig("algolab")
    share = await desk.reaches(await desk.place("buy 100 GARAN ask"), "filled")
    future = await desk.place(f"buy 1 {FUTURE} 300")
    figures = {row["item"]: row["value"] for row in await ask(desk, "balances")}
    assert (figures["cash_t0"], figures["cash_t2"]) == ("1000000.00", "993380.00")
    assert figures["margin_call"] == "0.00"
    assert figures["overall_t2"] is not None
    assert [row["number"] for row in await ask(desk, "sub-accounts")] == ["100", "101"]
    (info,) = await ask(desk, "symbol", symbol="garan")
    assert (info["bid"], info["ask"], info["limit_up"]) == ("66.15", "66.20", "71.85")
    assert len(await ask(desk, "candles", symbol="GARAN", period="15")) == 250
    assert (await ask(desk, "history", order=share.id))[0]["symbol"] == "GARAN"
    assert (await ask(desk, "history", order=future.id))[0]["symbol"] == FUTURE
    entries = await ask(desk, "statement", start="01.12.2026", end="2026-12-10")
    assert [(row["date"], row["debit"]) for row in entries][-1] == ("2026-12-10", "6620.00")
    assert entries[0]["date"] is None


@pytest.mark.parametrize("status", [401, 404])
async def test_a_failing_history_endpoint_does_not_end_the_login(make_rig, status):
    desk = await make_rig("algolab")
    order = await desk.place(RESTING)
    desk.broker.history_status = status
    refusal = await desk.submit(commands.Enquire("algolab", "history", {"order": order.id}))
    assert str(status) in refusal.message
    assert (await desk.cancel(order)).failure is None
    assert desk.broker.sms_sent == 1


async def test_a_margin_call_is_an_alarm_that_stays(make_rig):
    desk = await make_rig("algolab", start=False)
    desk.broker.account.collateral = Decimal(0)
    await desk.start()
    (alarm,) = (await desk.overview()).alarms
    assert (alarm.text.startswith("MARGIN CALL"), alarm.dismissible) == (True, False)
    assert (await desk.overview()).accounts[0].margin.call == round(
        desk.broker.account.margin_call(), 2
    )


async def test_with_no_feed_symbol_info_supplies_limits_and_prices(make_rig):
    desk = await make_rig("algolab", feed=False)
    assert "from 58.85 to 71.85" in await desk.refusal("buy 1 GARAN 72")
    preview = await desk.preview("buy 1 GARAN ask")
    assert preview.terms.price == Decimal("66.20")
    assert any("the broker's price" in note for note in preview.notes)


@pytest.mark.parametrize("swapped", [False, True])
async def test_its_socket_alone_fills_the_watchlist_ladder_and_tape(make_rig, swapped):
    desk = await make_rig("algolab", feed=False, account={"market_data": True})
    desk.broker.sockets.swap_bid_and_ask = swapped
    ladders = [desk.engine.watch(Ladder(symbol, 10)) for symbol in ("GARAN", "THYAO")]
    for ladder in ladders:
        await anext(ladder)
    await until(
        lambda: (
            {"GARAN", "THYAO"} in [{*m.get("Symbols", ())} for m in desk.broker.sockets.received]
        )
    )
    desk.sim.market.trade("GARAN", "buy", 7)
    await until(lambda: desk.store.market.facts("GARAN").last == Decimal("66.20"))
    left = desk.sim.market.book("GARAN").asks[0].quantity
    async for view in ladders[0]:
        if left in [row.ask for row in view.rows]:
            break
    assert (view.quote.bid, view.quote.ask) == (Decimal("66.15"), Decimal("66.20"))
    assert view.quote.change == Decimal("0.85")
    trade = (await desk.view(Tape("GARAN", 5))).rows[0]
    assert (trade.quantity, trade.side) == (7, "buy")
    for ladder in ladders:
        await ladder.aclose()


async def test_prices_a_quarter_of_an_hour_late_say_so(make_rig):
    desk = await make_rig("algolab", feed=False, account={"market_data": True}, start=False)
    desk.clock = ShiftedClock(desk.clock.now() + timedelta(minutes=15))
    await desk.start(wait=False)
    await until(lambda: any(m.get("Type") == "T" for m in desk.broker.sockets.received))
    desk.sim.market.trade("GARAN", "buy", 7)
    await until(lambda: desk.store.market.facts("GARAN").last)
    assert "delayed" in desk.store.links.feeds["algolab.data"].detail
    assert desk.store.market.facts("GARAN").stale


@pytest.mark.parametrize(
    ("trusted", "host", "works"),
    [(True, "127.0.0.1", True), (False, "127.0.0.1", False), (True, "other.example", False)],
)
async def test_tls_checks_the_certificate(make_rig, tmp_path, trusted, host, works):
    authority, server = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    server.maximum_version = ssl.TLSVersion.TLSv1_2
    authority.issue_cert(host).configure_cert(server)
    (authority if trusted else trustme.CA()).cert_pem.write_to_path(tmp_path / "ca.pem")
    account = {"ca_file": str(tmp_path / "ca.pem")}
    desk = await make_rig("algolab", tls=server, account=account, start=False, feed=False)
    await desk.start(wait=works)
    if works:
        await desk.reaches(await desk.place("buy 1 GARAN 66.20"), "filled")
        assert await until(lambda: desk.broker.sockets.received)
    else:
        await until(lambda: state(desk) is LinkState.FAILED)
        assert "certificate" in desk.store.links.accounts["algolab"].detail
        assert desk.broker.requests == []


async def test_an_exit_that_waited_for_a_login_does_not_reverse_a_closed_position(make_rig):
    desk = await make_rig("algolab")
    release = await hold_the_queue(desk)
    way_out = (await desk.send(f"sell 100% {FUTURE} bid-5", wait=False)).order
    desk.sms_code = None
    desk.engine.desk.accounts["algolab"].broker._session._expired()
    release.set()
    await until(lambda: desk.store.notices.prompts)
    desk.engine.desk.accounts["algolab"].tick()
    desk.broker.place_elsewhere(FUTURE, "sell", 5, way_out.terms.price)
    desk.sms_code = "123456"
    await desk.reaches(way_out, "refused")
    assert "position shrank" in desk.alarms
    assert FUTURE not in desk.broker.account.positions


async def test_a_queued_amendment_counts_against_the_position_limit(make_rig):
    desk = await make_rig("algolab", extra={"risk": {"max_position_value": 700_000}})
    order = await desk.place(f"buy 1 {FUTURE} 300")
    release = await hold_the_queue(desk)
    await desk.amend(order, quantity="15", wait=False)
    assert "max_position_value" in await desk.refusal(f"buy 15 {FUTURE} 301")
    release.set()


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
