"""The fault machine with baskets: none ever yields more at the broker than was confirmed."""

import asyncio
from collections import Counter
from contextlib import suppress

import pytest
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import initialize, invariant, rule, run_state_machine_as_test

from tests.trading.machine import FAULTS, PAUSES, PICKS, RUNS, Machine
from tui.api import commands
from tui.api.base import EngineLost
from tui.domain.orders.basket import BasketPreview, BasketProgress
from tui.tabular.basket_import.reader import read_basket
from tui.trading.baskets import runs

# Each row has its own lots, by which the broker's side is told apart without Tahta.
BASKET = read_basket(b"buy,4,GARAN,65\nbuy,5,GARAN,64\nsell,6,THYAO,330", weights=False)


class Baskets(Machine):
    def __init__(self, broker_name, seen):
        super().__init__(broker_name, feed=False, struck=seen, option_series=0)
        self.seen = seen
        self.allowed = 1
        self.shells = []

    async def shell(self, again=False):
        """What the command does. Any later step may cut it short."""
        engine = self.rig.engine
        with suppress(EngineLost):
            shown = await engine.submit(commands.PreviewBasket(BASKET, force=True, again=again))
            if isinstance(shown, BasketPreview):
                self.allowed += again and not shown.repeats
                self.seen["resumed"] += bool(shown.repeats and shown.to_send)
                progress = BasketProgress(0, 0)
                while isinstance(progress, BasketProgress) and not progress.ended:
                    progress = await engine.submit(commands.SendBasket(shown.id, True))

    @initialize(fault=FAULTS, turns=PAUSES)
    def begin(self, fault, turns):
        self.send(1, 1, fault, turns)

    @rule(again=st.integers(0, 9), twins=st.integers(1, 2), fault=FAULTS, turns=PAUSES)
    def send(self, again, twins, fault, turns):
        async def start():
            self.shells += [asyncio.create_task(self.shell(again == 9)) for _ in range(twins)]

        self.strike(fault, "place")
        self.run(start())
        self.pause(turns)

    @rule(turns=PAUSES)
    def kill_the_shells(self, turns):
        for shell in self.shells:
            shell.cancel()
        self.pause(turns)

    @rule(pick=PICKS, lots=st.integers(1, 6), turns=PAUSES)
    def fill(self, pick, lots, turns):
        self.fill_at_the_broker(pick, lots)
        self.pause(turns)

    @rule(waits=st.booleans())
    def crash(self, waits):
        self.run(self.rig.restart(wait=waits))

    @invariant()
    def no_row_has_gone_more_often_than_was_confirmed(self):
        theirs = Counter(order.ticket.quantity for order in self.broker.account.orders)
        self.broken = max(theirs.values(), default=0) > self.allowed
        assert not self.broken, f"more than was confirmed: {theirs}"

    def teardown(self):
        self.kill_the_shells(3)
        super().teardown()

    async def at_the_end(self):
        """The rest is sent, so that an excess cannot hide in what is unsent."""
        await self.shell()
        self.no_row_has_gone_more_often_than_was_confirmed()


@pytest.mark.timeout(6 * RUNS)
def test_no_basket_yields_more_than_was_confirmed(broker_name):
    seen = Counter()
    options = settings(
        max_examples=max(RUNS // 10, 1), stateful_step_count=12, phases=[Phase.generate]
    )
    run_state_machine_as_test(lambda: Baskets(broker_name, seen), settings=options)
    # Only a long run is sure to get this far.
    assert RUNS < 100 or seen["resumed"]


def test_the_machine_catches_a_run_that_a_crash_loses():
    machine = Baskets("matriks", Counter())
    try:
        machine.run(machine.shell())
        machine.crash(True)
        machine.rig.engine.journal.set_flag("matriks", runs._FLAG, None)
        with pytest.raises(AssertionError, match="more than was confirmed"):
            machine.run(machine.at_the_end())
    finally:
        machine.teardown()
