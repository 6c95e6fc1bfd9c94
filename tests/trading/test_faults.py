"""A state machine of orders, faults and restarts, run unchanged against each broker."""

import asyncio
from collections import Counter
from contextlib import suppress
from decimal import Decimal

import pytest
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import invariant, rule, run_state_machine_as_test

from tests.rig import FUTURE, until
from tests.trading.machine import FAULTS, LOSSES, PAUSES, PICKS, RACES, RUNS, Machine
from tui.api import commands
from tui.api.base import EngineLost
from tui.domain.orders.line_values import read_price
from tui.domain.orders.order_line import parse
from tui.domain.orders.preview import Preview
from tui.sim.faults import Fault
from tui.storage.journal import Journal
from tui.trading.execution.place import PlaceWorker

LINES = (
    "buy {lots} GARAN 65",
    "buy {lots} GARAN 66.20",
    "sell {lots} THYAO 320",
    f"buy {{lots}} {FUTURE} 300",
)
KEYS = st.integers(0, 2)
KEYED_LOTS = 20
"""Plus its key, the lots of a keyed order, by which the broker's list tells them apart."""


class Trading(Machine):
    def __init__(self, broker_name, struck):
        super().__init__(broker_name, feed=False, struck=struck)
        self.confirmed = Counter()
        self.scripts = []
        self.answers = []

    def confirm(self, command):
        """The terms, if the trading service took them."""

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
        command = commands.PreviewOrder(parse(line.format(lots=lots)), force=True)
        if terms := self.confirm(command):
            self.confirmed[terms.symbol, terms.side, terms.quantity, terms.price] += 1
        self.pause(turns)

    @rule(key=KEYS, other_terms=st.booleans(), twins=st.integers(1, 2), fault=FAULTS, turns=PAUSES)
    def place_with_a_key(self, key, other_terms, twins, fault, turns):
        """A script that does not wait for its answer, so that any later step may cut it short."""
        self.strike(fault, "place")
        request = parse(f"buy {KEYED_LOTS + key} GARAN {64 if other_terms else 65}")

        async def script(engine):
            with suppress(EngineLost):
                result = await engine.submit(commands.Place(request, force=True, key=f"k{key}"))
                if isinstance(result, commands.OrderResult):
                    self.answers.append((key, result.order.id))

        async def start():
            self.scripts += [asyncio.create_task(script(self.rig.engine)) for _ in range(twins)]

        self.run(start())
        self.pause(turns)

    @rule(pick=PICKS, lots=st.none() | st.integers(3, 9), fault=FAULTS, turns=PAUSES)
    def amend(self, pick, lots, fault, turns):
        if order := self.open_order(pick):
            self.strike(fault, "amend")
            price = order.terms.price and str(order.terms.price - Decimal("0.50"))
            self.confirm(commands.PreviewAmend(order.id, price and read_price(price), lots))
            self.pause(turns)

    @rule(pick=PICKS, fault=FAULTS, turns=PAUSES)
    def cancel(self, pick, fault, turns):
        if order := self.open_order(pick):
            self.strike(fault, "cancel")
            self.run(self.rig.cancel(order, wait=False))
            self.pause(turns)

    @rule(pick=PICKS, lots=st.integers(1, 7), turns=PAUSES)
    def fill(self, pick, lots, turns):
        self.fill_at_the_broker(pick, lots)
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
            if order.ticket.quantity < KEYED_LOTS
        )
        self.broken = bool(theirs - self.confirmed)
        assert not self.broken, "the broker has an order twice, or one never confirmed"

    @invariant()
    def no_key_has_given_two_orders(self):
        theirs = Counter(order.ticket.quantity for order in self.broker.account.orders)
        doubled = [lots for lots, count in theirs.items() if lots >= KEYED_LOTS and count > 1]
        answered = {(key, order_id) for key, order_id in self.answers}
        if doubled or len(answered) > len(dict(answered)):
            self.broken = True
            pytest.fail(f"a key has given two orders: lots {doubled}, answers {answered}")

    async def at_the_end(self):
        await asyncio.gather(*self.scripts)
        self.no_key_has_given_two_orders()
        self.the_broker_has_only_what_was_confirmed_and_only_once()


def drive(broker_name):
    struck = Counter()
    options = settings(max_examples=RUNS, stateful_step_count=25, phases=[Phase.generate])
    run_state_machine_as_test(lambda: Trading(broker_name, struck), settings=options)
    return struck


@pytest.mark.timeout(6 * RUNS)
def test_no_order_is_lost_or_doubled(broker_name):
    assert {*LOSSES, *RACES} <= set(drive(broker_name))


def test_the_machine_catches_a_retry(broker_name, monkeypatch):
    send = PlaceWorker._send

    async def send_again_if_unanswered(self, order):
        await send(self, order)
        if not await self._send_queue.until(order.id, lambda now: now.broker_id, 0.05):
            await self._send_queue.broker.place(order)

    monkeypatch.setattr(PlaceWorker, "_send", send_again_if_unanswered)
    # By script: Hypothesis runs a failure again, and the broker's timing would not repeat.
    machine = Trading(broker_name, Counter())
    try:
        machine.place(LINES[0], 4, Fault.SILENCE, 0)
        machine.run(until(lambda: len(machine.broker.account.orders) == 2))
        with pytest.raises(AssertionError, match="an order twice"):
            machine.the_broker_has_only_what_was_confirmed_and_only_once()
    finally:
        machine.teardown()


def test_the_machine_catches_a_key_that_a_crash_loses(monkeypatch):
    machine = Trading("matriks", Counter())
    orders = machine.broker.account.orders
    try:
        machine.place_with_a_key(0, False, 1, None, 0)
        machine.run(until(lambda: len(orders) == 1))
        machine.crash()
        monkeypatch.setattr(Journal, "key_holder", lambda _journal, _name: None)
        machine.place_with_a_key(0, False, 1, None, 0)
        machine.run(until(lambda: len(orders) == 2))
        with pytest.raises(pytest.fail.Exception, match="two orders"):
            machine.no_key_has_given_two_orders()
    finally:
        machine.teardown()
