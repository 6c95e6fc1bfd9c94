"""A state machine of orders, faults and restarts, run unchanged against each broker."""

import asyncio
import os
from collections import Counter
from decimal import Decimal
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule, run_state_machine_as_test

from tests.rig import FUTURE, Rig, until
from tui.api import commands
from tui.domain.verdicts import Preview
from tui.sim.faults import Fault
from tui.trading.dispatcher import Dispatcher

RUNS = int(os.environ.get("TAHTA_FAULT_RUNS", "20"))
PATIENCE = 20
LINES = (
    "buy {lots} GARAN 65",
    "buy {lots} GARAN 66.20",
    "sell {lots} THYAO 320",
    f"buy {{lots}} {FUTURE} 300",
)
LOSSES = (Fault.LOSE_REPLY, Fault.SILENCE, Fault.DROP_BEFORE)
RACES = (Fault.FILL_FIRST, Fault.FILL_ALL_FIRST)
FAULTS = st.sampled_from([*LOSSES, *RACES, None]) | st.sampled_from([*Fault, *[None] * 7])
PICKS = st.integers(0, 7)
# How far things get before the next step, in turns of the event loop.
PAUSES = st.sampled_from([0, 3, 12, 60, 400])
SHORT = {
    "desk": {"answer": 0.1, "report": 0.03, "retry": 0.01},
    "algolab": {"reply": 0.3},
    "matriks": {"reply": 0.3},
}


class Trading(RuleBasedStateMachine):
    def __init__(self, broker_name, struck):
        super().__init__()
        self._folder, self._runner, self._struck = TemporaryDirectory(), asyncio.Runner(), struck
        self.run = self._runner.run
        self.rig = Rig(Path(self._folder.name), broker_name, feed=False, **SHORT)
        self.broker = self.rig.broker
        self.confirmed = Counter()
        self.broken = False
        self.run(self.rig.open())
        self.run(self.rig.start())

    def strike(self, fault, on):
        if fault in self.broker.faults.supported:
            self.broker.faults.add(fault, on)
            self._struck[fault] += 1

    def pause(self, turns):
        async def spin():
            for _ in range(turns):
                await asyncio.sleep(0)

        self.run(spin())

    def confirm(self, command):
        """The terms, if the desk took them."""

        async def both():
            preview = await self.rig.submit(command)
            if isinstance(preview, Preview):
                result = await self.rig.confirm(preview, wait=False)
                return preview.terms if isinstance(result, commands.OrderResult) else None
            return None

        return self.run(both())

    def open_order(self, pick):
        orders = [order for order in self.rig.account.orders.values() if not order.finished]
        return orders[pick % len(orders)] if orders else None

    @rule(line=st.sampled_from(LINES), lots=st.integers(4, 7), fault=FAULTS, turns=PAUSES)
    def place(self, line, lots, fault, turns):
        self.strike(fault, "place")
        command = commands.PreviewOrder(line.format(lots=lots), force=True)
        if terms := self.confirm(command):
            self.confirmed[terms.symbol, terms.side, terms.quantity, terms.price] += 1
        self.pause(turns)

    @rule(pick=PICKS, lots=st.none() | st.integers(3, 9), fault=FAULTS, turns=PAUSES)
    def amend(self, pick, lots, fault, turns):
        if order := self.open_order(pick):
            self.strike(fault, "amend")
            price = order.terms.price and str(order.terms.price - Decimal("0.50"))
            self.confirm(commands.PreviewAmend(order.id, price, lots and str(lots)))
            self.pause(turns)

    @rule(pick=PICKS, fault=FAULTS, turns=PAUSES)
    def cancel(self, pick, fault, turns):
        if order := self.open_order(pick):
            self.strike(fault, "cancel")
            self.run(self.rig.cancel(order, wait=False))
            self.pause(turns)

    @rule(pick=PICKS, lots=st.integers(1, 7), turns=PAUSES)
    def fill(self, pick, lots, turns):
        async def trade():
            if working := self.broker.account.working():
                order = working[pick % len(working)]
                self.broker.fill(order.id, min(lots, order.remaining))

        self.run(trade())
        self.pause(turns)

    @rule(lots=st.integers(4, 7), fault=FAULTS)
    def trade_elsewhere(self, lots, fault):
        async def trade():
            self.broker.place_elsewhere("GARAN", "buy", lots, "65")
            self.broker.release_reports()

        self.strike(fault, "list")
        self.run(trade())
        self.confirmed["GARAN", "buy", lots, 65] += 1

    @rule()
    def crash(self):
        self.run(self.rig.restart(wait=False))

    @invariant()
    def the_broker_has_only_what_was_confirmed_and_only_once(self):
        theirs = Counter(
            (order.symbol, order.side, order.ticket.quantity, order.ticket.price)
            for order in self.broker.account.orders
        )
        self.broken = bool(theirs - self.confirmed)
        assert not self.broken, "the broker has an order twice, or one never confirmed"

    def teardown(self):
        try:
            if not self.broken:
                self.run(self._end_equal_to_the_broker())
                self.the_broker_has_only_what_was_confirmed_and_only_once()
        finally:
            self.run(self.rig.close())
            self._runner.close()
            self._folder.cleanup()

    async def _end_equal_to_the_broker(self):
        self.broker.faults.clear()
        self.broker.release_reports()
        try:
            async with asyncio.timeout(PATIENCE):
                while not await self._agrees():
                    await asyncio.sleep(0.01)
        except TimeoutError:
            ours, theirs = Counter(self._ours()), Counter(self._theirs())
            pytest.fail(f"only Tahta has {ours - theirs}; only the broker has {theirs - ours}")
        assert "fault" not in self.rig.store.notices.alarms

    async def _agrees(self):
        """Unknown orders are settled as a user would, by looking at the broker's screen."""
        rig, orders = self.rig, self.rig.account.orders
        busy = ("queued", "sending", "amending", "cancelling")
        await until(lambda: all(order.status not in busy for order in orders.values()))
        if await rig.submit(commands.Refresh()) != commands.Done():
            return False
        for order in [order for order in orders.values() if order.status == "unknown"]:
            twins = [one for one in rig.account.candidates_for(order) if one.terms == order.terms]
            await rig.submit(commands.Resolve(order.id, twins[0].broker_id if twins else None))
        return self._ours() == self._theirs()

    def _ours(self):
        account = self.rig.account
        orders = sorted(
            (one.broker_id or "", one.terms.side, one.terms.quantity, one.filled, str(one.status))
            + (() if one.finished else (one.terms.price,))
            for one in account.orders.values()
            if one.status != "rejected" and (one.broker_id or not one.finished)
        )
        held = account.holdings.items()
        return orders + sorted((symbol, one.quantity) for symbol, one in held if one.quantity)

    def _theirs(self):
        account = self.broker.account
        orders = sorted(
            (one.id, one.side, one.quantity, one.filled)
            + ((one.status,) if one.status != "working" else (_working(one), one.price))
            for one in account.orders
            if one.status != "rejected"
        )
        return orders + sorted((symbol, one.quantity) for symbol, one in account.positions.items())


def _working(order):
    return "partly_filled" if order.filled else "working"


def drive(broker_name):
    struck = Counter()
    options = settings(max_examples=RUNS, stateful_step_count=25, phases=[Phase.generate])
    run_state_machine_as_test(lambda: Trading(broker_name, struck), settings=options)
    return struck


@pytest.mark.timeout(6 * RUNS)
def test_no_order_is_lost_or_doubled(broker_name):
    assert {*LOSSES, *RACES} <= set(drive(broker_name))


def test_the_machine_catches_a_retry(broker_name, monkeypatch):
    send = Dispatcher._send

    async def send_again_if_unanswered(self, order):
        await send(self, order)
        if not await self._until(order.id, lambda now: now.broker_id, 0.05):
            await self._broker.place(order)

    monkeypatch.setattr(Dispatcher, "_send", send_again_if_unanswered)
    with pytest.raises((AssertionError, BaseExceptionGroup)) as caught:
        drive(broker_name)
    failures = getattr(caught.value, "exceptions", [caught.value])
    assert any("an order twice" in str(failure) for failure in failures)
