"""MatriksIQ's client against the simulator: its traps, its accounts and its link."""

import asyncio
import json
from datetime import timedelta
from decimal import Decimal

import pytest

from tests.rig import FUTURE, MORNING, until
from tui.api import commands
from tui.api.accounts import Orders, Positions
from tui.domain.reports import LinkState
from tui.domain.verdicts import Cause, Remedy
from tui.sim.faults import Fault

RESTING = "buy 100 GARAN 65"
UNCHECKED = {"direction_checked": False}


def sent(desk, command):
    return [request for request in desk.broker.requests if request["ApiCommands"] == command]


def link(desk, name="matriks"):
    return desk.store.links.accounts[name]


def push(desk, **fields):
    account = {"BrokageId": desk.broker.broker_id, "AccountId": desk.broker.account_id}
    desk.broker.inject(json.dumps(account | {"ApiCommands": 3} | fields).encode() + b"\x0b")


async def test_every_command_is_used(make_rig):
    desk = await make_rig("matriks", account={"logging": False}, matriks={"keep_alive": 0.02})
    order = await desk.place(RESTING)
    await desk.amend(order, price="65.05")
    await desk.cancel(order)
    await until(lambda: sent(desk, 6))
    assert {request["ApiCommands"] for request in desk.broker.requests} == set(range(12))
    assert (desk.broker.logging_mode, desk.broker.broadcast_mode) == (1, 0)


async def test_broadcast_is_switched_on_though_another_client_switched_it_off(make_rig):
    desk = await make_rig("matriks", start=False)
    desk.broker.broadcast_mode = 1
    await desk.start()
    assert desk.broker.broadcast_mode == 0
    assert sent(desk, 10) == []


async def test_every_kind_of_order_goes_out_with_its_codes(make_rig):
    desk = await make_rig("matriks")
    index = "F_XU0301226"
    lines = {
        "buy 1 GARAN 65": (1, "2", "0", "1"),
        "sell 1 THYAO 320": (2, "2", "0", "1"),
        "buy 2 GARAN market": (1, "1", "3", "1"),
        "buy 3 GARAN mtl": (1, "R", "0", "1"),
        "al 4 garan 65 kie": (1, "2", "3", "1"),
        "buy 5 GARAN 65 opening": (1, "2", "2", "1"),
        "buy 6 GARAN 65 closing": (1, "2", "7", "1"),
        "buy 7 GARAN 65 crossing": (1, "2", "9", "1"),
        "sat 8 akbnk bid açığa": (2, "2", "0", "2"),
        "sell 9 AKBNK bid intraday": (2, "2", "0", "3"),
        "buy 8 AKBNK ask cover": (1, "2", "0", "6"),
        "buy 10 GARAN 65 transfer": (1, "2", "0", "4"),
        "buy 11 GARAN 65 credit": (1, "2", "0", "5"),
        f"buy 1 {FUTURE} 300 gtc": (1, "2", "1", "1"),
        f"buy 2 {FUTURE} 300 fok": (1, "2", "4", "1"),
        f"buy 3 {FUTURE} 300 session": (1, "2", "8", "1"),
        f"buy 1 {FUTURE} 299 until 15.12.2026": (1, "2", "6", "1"),
        f"buy 1 {index} bid-9 akşam": (1, "2", "0", "1"),
    }
    for line in lines:
        await desk.place(line)
    keys = ("OrderSide", "OrderType", "TimeInForce", "TransactionType")
    assert [tuple(request[key] for key in keys) for request in sent(desk, 3)] == [*lines.values()]
    assert sent(desk, 3)[-2]["ExpireDate"] == "2026-12-15T00:00:00"
    assert sent(desk, 3)[-1]["IncludeAfterSession"] is True
    assert len({request["ClientOrderId"] for request in sent(desk, 3)}) == len(lines)


async def test_frames_may_be_split_anywhere(make_rig):
    desk = await make_rig("matriks")
    desk.broker.chunk_size = 1
    desk.broker.faults.add(Fault.REFUSE, on="place")
    assert (await desk.send(RESTING)).order.reason == "İşleminiz şu anda gerçekleştirilemiyor"


async def test_an_echo_is_no_acceptance_and_an_unknown_symbol_is_unknown(make_rig):
    desk = await make_rig("matriks", feed=False)
    order = (await desk.send("buy 1 NOSUC 5", wait=False)).order
    (request,) = await until(lambda: sent(desk, 3))
    echo = {"ClientOrderID": request["ClientOrderId"], "OrderID": "1", "OrderSide": 0}
    push(desk, Symbol="NOSUC", OrdStatus="\x00", OrderQty=1, LeavesQty=1, Price=5, **echo)
    assert (await desk.reaches(order, "unknown")).broker_id is None
    assert len(sent(desk, 3)) == 1


async def test_the_latest_order_id_2_goes_back_unchanged(make_rig):
    desk = await make_rig("matriks")
    order = await desk.place(RESTING)
    await desk.amend(order, price="65.05")
    await desk.restart(wait=False)
    assert (await desk.cancel(order)).failure is None
    (edit,), (cancel,) = sent(desk, 5), sent(desk, 4)
    assert None not in (edit["OrderId2"], cancel["OrderId2"])
    assert edit["OrderId2"] != cancel["OrderId2"]


async def test_a_broker_that_does_not_echo_the_client_id_still_works(make_rig):
    desk = await make_rig("matriks")
    desk.broker.echo_client_id = False
    order = await desk.place(RESTING)
    assert (order.broker_id, len(desk.account.orders)) == (desk.broker.account.orders[0].id, 1)
    desk.broker.faults.add(Fault.REFUSE, on="place")
    assert (await desk.send("buy 5 GARAN 64")).order.status == "rejected"


async def test_a_twin_from_the_brokers_window_is_not_mistaken_for_good(make_rig):
    desk = await make_rig("matriks", desk={"answer": 30})
    desk.broker.faults.add(Fault.SILENCE, on="place")
    order = (await desk.send(RESTING, wait=False)).order
    await until(lambda: desk.broker.account.orders)
    desk.broker.place_elsewhere("GARAN", "buy", 100, "65")
    await desk.reaches(order, "working")
    await desk.refresh()
    await until(lambda: len(desk.account.orders) == 2)
    assert desk.now(order).broker_id == desk.broker.account.orders[0].id


async def test_an_edit_that_gives_a_new_id_is_followed(make_rig):
    desk = await make_rig("matriks", desk={"report": 30})
    order = await desk.place(RESTING)
    desk.broker.faults.add(Fault.SILENCE, on="amend")
    await desk.amend(order, price="65.05", wait=False)
    await until(lambda: sent(desk, 5))
    row = {"Symbol": "GARAN", "OrderSide": 0, "OrderQty": 100, "FilledQty": 0}
    push(desk, OrderID="77", OrdStatus="5", LeavesQty=100, Price=65.05, **row)
    push(desk, OrderID=order.broker_id, OrdStatus="4", LeavesQty=0, Price=65, **row)
    push(desk, OrderID="77", OrdStatus="1", Price=65.05, **row | {"LeavesQty": 99, "FilledQty": 1})
    assert (await desk.reaches(order, "partly_filled")).broker_id == "77"


async def test_the_excess_after_a_crossed_edit_is_cut_and_reported(make_rig):
    desk = await make_rig("matriks")
    order = await desk.place(RESTING)
    desk.broker.faults.add(Fault.FILL_FIRST, on="amend")
    await desk.amend(order, price="65.05")
    assert [request["LeavesQty"] for request in sent(desk, 5)] == [100, 50]
    assert "cutting the 50 lots too many" in desk.alarms


async def test_a_crossed_edit_that_has_filled_its_total_is_cancelled(make_rig):
    desk = await make_rig("matriks")
    order = await desk.place(RESTING)
    desk.broker.faults.add(Fault.FILL_FIRST, on="amend")
    await desk.amend(order, quantity="40")
    await desk.reaches(order, "cancelled", 50)


async def start_direction_check(desk, symbol="GARAN", price=None):
    preview = await desk.submit(commands.PreviewDirectionCheck("matriks", symbol, price))
    order = (await desk.confirm(preview)).order
    (prompt,) = await until(lambda: list(desk.store.notices.prompts))
    return order, prompt


async def test_the_first_order_is_the_direction_check(make_rig):
    desk = await make_rig("matriks", account=UNCHECKED)
    assert (await desk.preview(RESTING)).remedy is Remedy.DIRECTION_CHECK
    order, prompt = await start_direction_check(desk, FUTURE)
    # Five percent under the bid of 66.15, rounded down to a tick.
    assert order.terms.describe() == "BUY 1 GARAN @ 62.80"
    await desk.submit(commands.Answer(prompt, "yes"))
    await desk.reaches(order, "cancelled")
    await desk.restart()
    await desk.place(RESTING)


async def test_a_direction_check_seen_as_a_sale_halts_the_account(make_rig):
    desk = await make_rig("matriks", account=UNCHECKED, feed=False)
    unpriced = await desk.submit(commands.PreviewDirectionCheck("matriks", "GARAN"))
    assert "--price" in unpriced.message
    order, prompt = await start_direction_check(desk, price="60")
    await desk.submit(commands.Answer(prompt, "no"))
    await desk.reaches(order, "cancelled")
    assert "HALTED" in await desk.refusal(RESTING)


async def test_a_direction_check_cut_short_is_cancelled_and_does_not_count(make_rig):
    desk = await make_rig("matriks", account=UNCHECKED)
    order, _prompt = await start_direction_check(desk)
    await desk.restart()
    await desk.reaches(order, "cancelled")
    assert (await desk.preview(RESTING)).remedy is Remedy.DIRECTION_CHECK


@pytest.mark.parametrize("echoes", [True, False])
async def test_an_order_on_the_wrong_side_halts_the_account_until_it_is_cleared(make_rig, echoes):
    desk = await make_rig("matriks")
    desk.broker.flip_sides, desk.broker.echo_client_id = True, echoes
    await desk.send(RESTING)
    await desk.restart()
    assert "wrong side" in await desk.refusal("buy 1 AKBNK bid")
    assert "HALTED" in desk.alarms
    (theirs,) = desk.broker.account.orders
    await desk.submit(commands.Cancel(theirs.id))
    await until(lambda: theirs.status == "cancelled")
    await desk.submit(commands.ResumeTrading("matriks"))
    await desk.refresh()
    assert desk.account.halted is None


async def test_an_incoming_side_of_2_halts_the_account(make_rig):
    desk = await make_rig("matriks")
    push(desk, Symbol="GARAN", OrderID="9", OrdStatus="0", OrderSide=2, OrderQty=1, LeavesQty=1)
    assert "wrong side" in await until(lambda: desk.account.halted)


async def test_a_logout_shows_at_once_and_gates_trading(make_rig):
    desk = await make_rig("matriks")
    preview = await desk.preview(RESTING)
    desk.broker.log_out()
    await until(lambda: link(desk).state is LinkState.LOGIN_NEEDED)
    assert (await desk.confirm(preview)).cause is Cause.CONNECTION
    assert (await desk.overview()).accounts[0].blocked == "login needed"
    desk.broker.log_in()
    await until(lambda: link(desk).state is LinkState.UP)
    await desk.place(RESTING)
    assert len(desk.broker.account.orders) == 1


async def test_a_dead_link_is_noticed_and_what_it_missed_is_reconciled(make_rig):
    desk = await make_rig("matriks", matriks={"keep_alive": 0.05, "reply": 0.3})
    order = await desk.place(RESTING)
    desk.broker.go_silent()
    desk.broker.fill(order.broker_id, 100)
    await desk.reaches(order, "filled", 100)
    await desk.holds("GARAN", 100)


async def test_with_no_answer_to_the_handshake_it_reconnects_without_one(make_rig):
    desk = await make_rig("matriks", start=False, matriks={"ready": 0.3})
    desk.broker.ignore_until_no_handshake = True
    await desk.start()
    assert (await desk.place(RESTING)).status == "working"


async def test_garbage_is_counted_and_skipped(make_rig):
    desk = await make_rig("matriks")
    desk.broker.inject(b'{"OrdStatus": \x0b[1]\x0b\xff\xfe\x0b' + b"[" * 100_000 + b"\x0b")
    await until(lambda: link(desk).bad_packets == 4)
    assert (await desk.place(RESTING)).status == "working"


async def test_the_only_account_needs_no_ids_but_several_do(make_rig):
    no_ids = {"broker_id": None, "account_id": None}
    await (await make_rig("matriks", account=no_ids)).place(RESTING)
    several = await make_rig("matriks", account=no_ids, extra_matriks_accounts=1, start=False)
    await several.start(wait=False)
    assert "Set broker_id and account_id" in await several.refusal(RESTING)


async def test_an_account_outside_the_config_is_read_only_and_gets_its_own_pushes(make_rig):
    desk = await make_rig("matriks", extra_matriks_accounts=1)
    other = desk.broker.accounts[1]
    name = f"matriks/{other.id}"
    desk.broker.place_elsewhere("GARAN", "buy", 30, None, account=other)
    await until(lambda: desk.store.accounts[name].position("GARAN") == 30)
    assert [row.order.account for row in (await desk.view(Orders())).rows] == [name]
    assert desk.account.position("GARAN") == 0
    assert "read-only" in await desk.refusal(RESTING, account=name)
    assert len((await desk.submit(commands.Enquire("matriks", "accounts"))).rows) == 2


async def test_positions_carry_their_settlement_days(make_rig):
    desk = await make_rig("matriks")
    await desk.place("buy 100 GARAN ask")
    await desk.holds("GARAN", 100)
    assert (await desk.position("GARAN")).settlement[:3] == (0, 0, 100)


async def test_with_no_feed_the_brokers_prices_show_with_their_age(make_rig):
    desk = await make_rig("matriks", feed=False)
    row, theirs = await desk.position("THYAO"), desk.broker.account.positions["THYAO"]
    assert (row.last, row.profit) == (theirs.listing.last, theirs.profit)
    assert row.price_age is not None
    assert (await desk.position(FUTURE)).profit == desk.broker.account.positions[FUTURE].profit
    notes = " ".join((await desk.preview(RESTING)).notes)
    assert "Daily limits not checked" in notes
    assert "No market price" in notes
    assert "66.15 or 66.20" in await desk.refusal("buy 1 GARAN 66.17")


async def test_accounts_are_summed_and_a_silent_broker_delays_no_other(make_rig):
    desk = await make_rig("matriks", both=True, algolab={"reply": 60})
    first, second, both = (await desk.view(Positions())).totals
    assert (both.account, both.profit) == (None, first.profit + second.profit)
    assert "--account" in (await desk.submit(commands.PreviewOrder(RESTING))).message
    desk.sim.algolab.faults.add(Fault.SILENCE, on="place")
    stuck = (await desk.send(RESTING, account="algolab", wait=False)).order
    await until(lambda: desk.sim.algolab.account.orders)
    order = await desk.place("buy 5 GARAN 64")
    stopping = asyncio.create_task(desk.submit(commands.StopTrading()))
    await desk.reaches(order, "cancelled")
    assert desk.store.accounts["algolab"].orders[stuck.id].status == "sending"
    stopping.cancel()


@pytest.mark.parametrize("feed", [True, False])
async def test_a_futures_day_starts_from_the_previous_settlement(make_rig, feed):
    desk = await make_rig("matriks", feed=feed)
    listing = desk.broker.account.positions[FUTURE].listing
    row = await desk.position(FUTURE)
    assert row.day_profit == 5 * 100 * (listing.last - listing.previous_close) != row.profit
    margin = (await desk.overview()).accounts[0].margin
    assert margin.required == round(desk.broker.account.margin(), 2)


async def test_a_dated_order_survives_midnight_and_its_old_fills_are_not_todays(make_rig):
    desk = await make_rig("matriks")
    dated = await desk.place(f"buy 4 {FUTURE} bid-3 until 2026-12-15")
    daily = await desk.place(RESTING)
    desk.broker.fill(dated.broker_id, 1)
    await desk.reaches(dated, "partly_filled")
    desk.clock.move_to(MORNING + timedelta(days=1))
    await until(lambda: daily.id not in desk.account.orders and desk.account.loaded)
    await desk.restart()
    assert (desk.now(dated).status, desk.now(dated).filled) == ("partly_filled", 1)
    assert (await desk.position(FUTURE)).day_profit == Decimal(0)
    assert (await desk.cancel(dated)).failure is None


@pytest.mark.parametrize(("day", "warns"), [(27, False), (28, True)])
async def test_expiry_warns_three_days_ahead(make_rig, day, warns):
    desk = await make_rig("matriks", at=MORNING.replace(day=day))
    desk.engine.desk.accounts["matriks"].tick()
    assert (f"{FUTURE} on matriks expires on 2026-12-31" in desk.alarms) is warns
    assert (await desk.position(FUTURE)).expires_in == (3 if warns else None)


async def test_a_host_that_is_not_loopback_is_warned_of(make_rig, monkeypatch):
    monkeypatch.setattr("tui.connections.matriks.gateway.is_loopback", lambda _host: False)
    assert "use an SSH tunnel" in (await make_rig("matriks")).alarms


async def test_the_excess_is_cut_after_a_crash_too(make_rig):
    desk = await make_rig("matriks", desk={"report": 30})
    order = await desk.place(RESTING)
    desk.broker.faults.add(Fault.LATE_REPORTS)
    desk.broker.fill(order.broker_id, 40)
    await desk.amend(order, price="65.05", wait=False)
    (theirs,) = desk.broker.account.orders
    await until(lambda: theirs.quantity == 140)
    await desk.restart()
    await until(lambda: theirs.quantity == 100)


async def test_an_excess_that_cannot_be_cut_is_cancelled(make_rig):
    desk = await make_rig("matriks")
    order = await desk.place(RESTING)
    desk.broker.faults.add(Fault.FILL_FIRST, on="amend")
    desk.broker.faults.add(Fault.REFUSE, on="amend")
    await desk.amend(order, price="65.05")
    await desk.reaches(order, "cancelled", 50)


async def test_an_order_taken_off_the_list_has_ended(make_rig):
    desk = await make_rig("matriks")
    order = await desk.place(RESTING)
    desk.broker.account.orders.clear()
    push(desk, Symbol="GARAN", OrderID=order.broker_id, OrdStatus="Z", OrderSide=0)
    await desk.reaches(order, "cancelled")


async def test_the_direction_check_is_of_the_account_that_was_really_used(make_rig):
    desk = await make_rig("matriks", account=UNCHECKED | {"broker_id": None, "account_id": None})
    order, prompt = await start_direction_check(desk)
    await desk.submit(commands.Answer(prompt, "yes"))
    await desk.reaches(order, "cancelled")
    await desk.kill()
    desk.broker.account.id = "0~555"
    await desk.start()
    assert (await desk.preview(RESTING)).remedy is Remedy.DIRECTION_CHECK
