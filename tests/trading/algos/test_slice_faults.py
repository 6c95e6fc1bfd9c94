"""The fault machine with parents: none ever yields more at the broker than was confirmed."""

from collections import Counter
from datetime import timedelta
from decimal import Decimal

import pytest
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import initialize, invariant, rule, run_state_machine_as_test

from tests.rig import FUTURE, until
from tests.trading.machine import FAULTS, PAUSES, PICKS, RUNS, Machine
from tui.api import commands
from tui.domain.orders.order_line import parse
from tui.sim.faults import Fault
from tui.trading.algos import tally

# Each parent has a price of its own, by which the broker's side is told apart without Tahta.
LINES = (
    ("buy {lots} GARAN {price} iceberg 3", Decimal(65)),
    ("buy {lots} GARAN {price} twap 3m slices 3", Decimal(65)),
    ("sell {lots} THYAO {price} twap 2m slices 2", Decimal(330)),
    (f"buy {{lots}} {FUTURE} {{price}} iceberg 4", Decimal(300)),
    ("buy {lots} GARAN {price} at {soon}", Decimal(65)),
)
MOST_PARENTS = 4
LATE = (Fault.LATE_REPORTS, Fault.REPEAT_REPORTS, Fault.REORDER_REPORTS)


class Slicing(Machine):
    def __init__(self, broker_name, seen):
        super().__init__(broker_name, feed=False, struck=seen, option_series=0)
        self.seen = seen
        self.confirmed = Counter()
        self.keyed = []

    @property
    def parents(self):
        return [one for one in self.rig.account.parents() if not one.finished]

    def review(self, turns):
        async def at_once():
            self.rig.engine.service.accounts[self.rig.name].algos.review()

        self.run(at_once())
        self.pause(turns)

    @initialize(line=st.sampled_from(LINES), lots=st.integers(4, 9), fault=FAULTS, turns=PAUSES)
    def begin(self, line, lots, fault, turns):
        self.start(line, lots, fault, turns)

    @rule(line=st.sampled_from(LINES), lots=st.integers(4, 9), fault=FAULTS, turns=PAUSES)
    def start(self, line, lots, fault, turns):
        if len(self.confirmed) < MOST_PARENTS:
            self.strike(fault, "place")
            text, price = line[0], line[1] - len(self.confirmed)
            soon = f"{self.rig.clock.now() + timedelta(seconds=50):%H:%M:%S}"
            request = parse(text.format(lots=lots, price=price, soon=soon))
            key = f"k{len(self.confirmed)}"
            shown = self.run(self.rig.submit(commands.PreviewOrder(request, key=key)))
            if terms := getattr(shown, "terms", None):
                self.confirmed[terms.symbol, terms.price] = lots
                result = self.run(self.rig.confirm(shown, wait=False))
                if isinstance(result, commands.OrderResult):
                    self.keyed.append((request, key, result.order.id))
            self.pause(turns)

    @rule(pick=PICKS, turns=PAUSES)
    def repeat_a_key(self, pick, turns):
        if self.keyed:
            request, key, parent = self.keyed[pick % len(self.keyed)]
            result = self.run(self.rig.submit(commands.Place(request, force=True, key=key)))
            assert (result.order.id, result.repeated) == (parent, True)
            self.pause(turns)

    @rule(fault=FAULTS, turns=PAUSES)
    def a_minute_passes(self, fault, turns):
        self.strike(fault, "place")
        self.rig.clock.move_to(self.rig.clock.now() + timedelta(minutes=1))
        self.review(turns)

    @rule(pick=PICKS, lots=st.sampled_from([1, 9, 9]), fault=FAULTS, turns=PAUSES)
    def fill(self, pick, lots, fault, turns):
        self.strike(fault, "place")
        self.fill_at_the_broker(pick, lots)
        self.pause(turns)

    @rule(pick=PICKS, fault=FAULTS, elsewhere=st.booleans(), turns=PAUSES)
    def cancel_a_slice(self, pick, fault, elsewhere, turns):
        async def cancel():
            theirs = self.broker.account.working()
            ours = [one for one in self.rig.account.orders.values() if not one.finished]
            if elsewhere and theirs:
                self.broker.cancel_elsewhere(theirs[pick % len(theirs)].id)
            elif ours:
                await self.rig.cancel(ours[pick % len(ours)], wait=False)

        self.strike(fault, "any" if elsewhere and fault in LATE else "cancel")
        self.run(cancel())
        self.pause(turns)

    @rule(pick=st.integers(0, 11), fault=FAULTS, turns=PAUSES)
    def cancel_a_parent(self, pick, fault, turns):
        if pick < len(self.parents):
            self.strike(fault, "cancel")
            self.run(self.rig.cancel(self.parents[pick], wait=False))
            self.pause(turns)

    @rule(fault=FAULTS, turns=PAUSES)
    def arm(self, fault, turns):
        self.strike(fault, "place")
        self.run(self._arm_all())
        self.pause(turns)

    async def _arm_all(self):
        for progress in list(self.rig.account.algos.values()):
            if progress.awaits_arming:
                answer = await self.rig.submit(commands.Arm(progress.algo.id))
                self.seen["armed"] += answer == commands.Done()

    @rule(arms=st.booleans(), turns=PAUSES)
    def crash(self, arms, turns):
        self.run(self.rig.restart(wait=False))
        assert not self.rig.store.accounts.active_algos(), "a parent runs on after a restart"
        if arms:
            self.arm(None, turns)

    @invariant()
    def no_parent_has_more_at_the_broker_than_was_confirmed(self):
        theirs = Counter()
        for order in self.broker.account.orders:
            lots = order.quantity if order.status == "working" else order.filled
            theirs[order.symbol, order.ticket.price] += lots
        self.broken = bool(theirs - self.confirmed)
        assert not self.broken, f"more than was confirmed: {theirs - self.confirmed}"

    async def at_the_end(self):
        """Whatever is left is armed and filled, so that an excess cannot hide in what is unsent."""
        for _round in range(4):
            await self._arm_all()
            self.rig.clock.move_to(self.rig.clock.now() + timedelta(minutes=1))
            self.rig.engine.service.accounts[self.rig.name].algos.review()
            await self._end_equal_to_the_broker()
            self.no_parent_has_more_at_the_broker_than_was_confirmed()
            for order in self.broker.account.working():
                self.broker.fill(order.id, order.remaining)
        self.seen["filled"] += sum(one.status == "filled" for one in self.rig.account.parents())


@pytest.mark.timeout(6 * RUNS)
def test_no_parent_yields_more_than_was_confirmed(broker_name):
    seen = Counter()
    options = settings(
        max_examples=max(RUNS // 10, 1), stateful_step_count=20, phases=[Phase.generate]
    )
    run_state_machine_as_test(lambda: Slicing(broker_name, seen), settings=options)
    # Only a long run is sure to get this far.
    assert RUNS < 100 or (seen["armed"] and seen["filled"])


def test_the_machine_catches_a_parent_that_forgets_its_slices_in_a_crash(monkeypatch):
    released = tally.released
    machine = Slicing("matriks", Counter())
    try:
        machine.start(LINES[1], 9, None, 0)
        machine.run(until(lambda: machine.broker.account.orders))
        # As if the count were kept in memory, and not read from the journal's children.
        monkeypatch.setattr(tally, "released", lambda plan, all_: released(plan, all_[1:]))
        machine.crash(True, 0)
        with pytest.raises(AssertionError, match="more than was confirmed"):
            machine.run(machine.at_the_end())
    finally:
        machine.teardown()
