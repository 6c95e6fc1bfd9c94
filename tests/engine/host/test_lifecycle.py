"""The engine with no screen: who keeps it alive, who may end it, and who cannot hold it up."""

import asyncio
import os
import sys
from contextlib import AsyncExitStack, aclosing
from dataclasses import replace

import pytest

from tests.engine.host.test_attach import all_up, buy, view_when
from tests.rig import until
from tui.api import commands
from tui.api.base import EngineEnded, EngineLost
from tui.api.control import EngineState, Linger, StopEngine
from tui.api.topics import accounts, market
from tui.api.topics.chart import Chart
from tui.api.topics.ladder import Ladder
from tui.api.topics.member_flow import MemberFlow
from tui.api.transport import server, wire
from tui.domain.orders.order_line import parse
from tui.domain.orders.preview import Cause, Remedy
from tui.engine.engine import Engine
from tui.engine.host import attach as attach_module
from tui.engine.host.attach import Attachment, NoEngine, Occupied
from tui.storage import spill_file
from tui.system.os import local_socket


@pytest.fixture
async def rig(make_rig):
    return await make_rig("matriks", start=False)


def attach(rig, role="command", **how):
    return Attachment(replace(rig.options(), role=role), **how)


async def connect(api, **how):
    await api.submit(commands.Connect(**how))
    await view_when(api, accounts.Overview(), all_up)


async def hold_a_stop(api):
    await buy(api, "buy 10 GARAN ask")
    await view_when(
        api, accounts.Positions(), lambda view: any(row.quantity == 10 for row in view.rows)
    )
    order = (await buy(api, "sell 10 GARAN stop 65")).order
    assert order.status == "held"
    return order


async def has_ended(api):
    await until(lambda: api._api is None)
    with pytest.raises(EngineEnded):
        api.watch(EngineState())


async def frames(engine, count=3):
    for _frame in range(count):
        engine.store.dirty.add("a frame")
        await until(lambda: "a frame" not in engine.store.dirty)


async def test_a_late_client_has_the_tape_chart_and_member_totals_since_the_start(rig, monkeypatch):
    monkeypatch.setattr(spill_file, "MIN_FREE_BYTES", 0)
    async with attach(rig, "service") as service:
        await connect(service)
        # More than memory keeps.
        for lots in (3, 50, *[1] * 700):
            rig.sim.market.trade("THYAO", "buy", lots)
        # Without a watch, which might itself be what starts the counting.
        rig.sim.market.trade("GARAN", "buy", 1)
        await view_when(service, market.Tape("GARAN", 1), lambda view: view.rows)
        async with attach(rig, "terminal") as late:
            tape = await view_when(late, market.Tape("THYAO", 1000))
            chart = await view_when(late, Chart("THYAO"))
            members = await view_when(late, MemberFlow("THYAO"))
    assert sum(trade.quantity for trade in tape.rows) == 753
    assert sum(candle.volume for candle in chart.candles) == 753
    assert sum(row.bought for row in members.rows) == sum(row.sold for row in members.rows) == 753


async def test_a_service_sends_no_sms_until_a_terminal_is_there_to_type_it(make_rig):
    rig = await make_rig("algolab", start=False)
    del rig.config["feeds"]["stream"]["password"]
    async with attach(rig, "service") as service:
        await service.submit(commands.Connect())
        view = await view_when(
            service,
            accounts.Overview(),
            lambda view: all(link.state == "login_needed" for link in view.links),
        )
        assert [prompt.account for prompt in view.prompts] == ["stream"]
        async with attach(rig, "terminal") as terminal:
            await terminal.submit(commands.Connect(may_log_in=True))
            view = await view_when(terminal, accounts.Overview(), lambda v: len(v.prompts) == 2)
            for prompt, text in zip(view.prompts, (rig.sim.stream.password, "123456"), strict=True):
                await terminal.submit(commands.Answer(prompt.id, text))
            await view_when(terminal, accounts.Overview(), all_up)


async def test_an_order_does_not_wait_behind_a_question_that_nobody_is_there_to_answer(make_rig):
    rig = await make_rig("algolab")
    await rig.kill()
    del rig.config["accounts"]["algolab"]["api_key"]
    async with attach(rig, "service") as service, asyncio.timeout(10):
        await service.submit(commands.Connect())
        await view_when(service, accounts.Overview(), lambda view: view.prompts)
        refusal = await service.submit(commands.PreviewOrder(parse("buy 1 GARAN 65")))
    assert (refusal.cause, refusal.remedy) == (Cause.CONNECTION, Remedy.LOGIN)


async def test_it_lingers_for_a_stop_and_tells_of_the_fill_before_it_ends(rig, tmp_path):
    told = tmp_path / "told"
    script = f"import sys; open({str(told)!r}, 'a').write(sys.argv[1] + chr(10))"
    rig.config["notify_command"] = [sys.executable, "-S", "-c", script]
    async with attach(rig, "terminal") as terminal:
        await connect(terminal, may_log_in=True)
        await hold_a_stop(terminal)
        await terminal.submit(Linger())
        await frames(terminal._api)
        assert (await view_when(terminal, EngineState())).role == "lingering"
        rig.trade_at("GARAN", "65")
        await has_ended(terminal)
    assert [(one.side, one.filled) for one in rig.broker.account.orders] == [
        ("buy", 10),
        ("sell", 10),
    ]
    assert "SELL" in told.read_text("utf-8").splitlines()[-1].upper()
    assert "UNPROTECTED" not in told.read_text("utf-8")


async def test_it_lingers_for_a_client_and_not_for_an_order_at_the_broker(rig):
    async with attach(rig, "terminal") as terminal:
        await connect(terminal, may_log_in=True)
        assert (await buy(terminal, "buy 10 GARAN 65")).order.status == "working"
        async with attach(rig) as guest:
            await view_when(guest, EngineState(), lambda view: view.clients == 1)
            await terminal.submit(Linger())
            await frames(terminal._api)
            assert (await view_when(guest, EngineState())).needed
        await has_ended(terminal)


async def test_stopping_needs_force_while_a_stop_is_held_and_says_what_it_leaves(rig):
    async with attach(rig, "service") as service:
        await connect(service)
        store = service._api.store
        async with attach(rig) as shell:
            await hold_a_stop(shell)
            assert (await shell.submit(StopEngine())).remedy is Remedy.FORCE
            assert await shell.submit(StopEngine(force=True)) == commands.Done()
            await has_ended(shell)
            # The lock is free by the time that the client hears of the end.
            with pytest.raises(NoEngine):
                await attach(rig, only_visit=True).__aenter__()
        assert "1 held order goes unwatched" in store.notices.recent[-1].text


async def test_a_terminals_engine_is_not_stopped_from_outside_nor_served_twice(rig):
    async with attach(rig, "terminal"), attach(rig) as shell:
        assert f"kill {os.getpid()}" in (await shell.submit(StopEngine(force=True))).message
        with pytest.raises(Occupied):
            await attach(rig, "service").__aenter__()


async def test_a_scripts_engine_gives_way_to_a_service_and_no_one_else_takes_its_place(rig):
    async with attach(rig, independent=True) as script, attach(rig, "terminal") as terminal:
        assert script.is_host
        async with attach(rig, "service") as service:
            await until(lambda: script.has_ended and terminal._api)
            assert (service.is_host, terminal.is_host) == (True, False)


async def test_a_terminal_lets_a_service_come_back_before_taking_its_place(rig, monkeypatch):
    service = await attach(rig, "service").__aenter__()
    async with attach(rig, "terminal") as terminal:
        await service.__aexit__(None)
        await until(lambda: terminal._api is None)
        async with attach(rig, "service"):
            await until(lambda: terminal._api)
            assert (await view_when(terminal, EngineState())).role == "service"
            monkeypatch.setattr(attach_module, "WAIT_FOR_A_SERVICE", 0.05)
        await until(lambda: isinstance(terminal._api, Engine))


async def test_a_frozen_client_delays_no_stop_no_other_client_and_no_ending(rig, monkeypatch):
    async with AsyncExitStack() as stack, attach(rig) as host:
        await connect(host, may_log_in=True)
        reader, writer = await local_socket.connect(local_socket.address_for(rig.state))
        stack.callback(writer.close)
        wire.send(writer, wire.Hello(wire.VERSION, None))
        await reader.readline()
        writer.transport.pause_reading()
        for number in range(60):
            wire.send(writer, wire.Watch(number, wire.packed(Ladder("GARAN", 60))))
        async with attach(rig) as guest:
            await hold_a_stop(guest)
            rig.trade_at("GARAN", "65")
            await view_when(guest, accounts.Orders(), lambda view: view.rows[0].order.filled == 10)
        monkeypatch.setattr(server, "FROZEN_AFTER", 0.01)
        async with asyncio.timeout(10):
            await host.__aexit__(None)


async def test_a_view_that_fails_is_lost_to_a_client_and_not_left_standing(rig):
    async with attach(rig) as host, attach(rig) as guest:
        async with aclosing(guest.watch(accounts.Preferences())) as views:
            await anext(views)
            host._api._publisher._watches[-1].projection.build = lambda: 1 / 0
            await guest.submit(commands.SetPreference("a", "b"))
            with pytest.raises(EngineLost):
                await asyncio.wait_for(anext(views), 10)
        assert (await view_when(guest, accounts.Preferences())).values == {"a": "b"}
