"""A state machine of resting take-profits among faults, on a future: no broker guards its sale."""

from collections import Counter
from decimal import Decimal

import pytest
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import initialize, invariant, rule, run_state_machine_as_test

from tests.rig import BROKERS, FUTURE, until
from tests.trading.machine import FAULTS, PAUSES, PICKS, RUNS, Machine
from tui.api import commands
from tui.domain.orders.preview import Preview
from tui.sim.faults import Fault
from tui.trading.emulation.release import OrderReleaser

HELD = 12
EXITS = ("{lots} {future} tp 20t rest sl 20t", "all {future} tp 20t 24t rest sl 20t be")


class Exits(Machine):
    """The user only ever closes lots, so the broker must never be offered more than is held."""

    def __init__(self, broker_name, struck):
        super().__init__(broker_name, feed="stream", struck=struck, option_series=0)
        self.market = self.rig.sim.market
        self.listing = self.market.listing(FUTURE)
        self.home = self.listing.last
        self.excess = []
        self.broker.account.collateral = Decimal(10**8)
        self.run(self._buy())
        self._place, self.broker.place = self.broker.place, self._receive

    async def _buy(self):
        await self.rig.place(f"buy {HELD - self.held} {FUTURE} ask+4")
        await self.rig.holds(FUTURE, HELD)

    @property
    def held(self):
        return self.broker.account.held(FUTURE)

    def _receive(self, account, listing, ticket, *rest):
        offered = account.on_order(FUTURE, "sell")
        if ticket.side == "sell" and offered + ticket.quantity > self.held:
            self.excess.append(f"{ticket.quantity} beside {offered} of {self.held}")
        return self._place(account, listing, ticket, *rest)

    def ask(self, line):
        async def both():
            if isinstance(preview := await self.rig.preview(line, force=True), Preview):
                await self.rig.confirm(preview, wait=False)

        self.run(both())

    def move(self, ticks):
        async def jump():
            self.market.jump_to(FUTURE, self.listing.instrument.ticks.move(self.home, ticks))
            await self.rig.feeds_caught_up()

        self.run(jump())

    @initialize(line=st.sampled_from(EXITS), fault=FAULTS)
    def begin(self, line, fault):
        self.protect(line, HELD, fault, 400)

    @rule(line=st.sampled_from(EXITS), lots=st.integers(2, HELD), fault=FAULTS, turns=PAUSES)
    def protect(self, line, lots, fault, turns):
        self.strike(fault, "place")
        self.ask("sell " + line.format(lots=min(lots, max(self.held, 1)), future=FUTURE))
        self.pause(turns)

    @rule(pick=PICKS, lots=st.integers(1, 3), turns=PAUSES)
    def fill(self, pick, lots, turns):
        self.fill_at_the_broker(pick, lots)
        self.pause(turns)

    @rule(fault=FAULTS, turns=PAUSES)
    def dip(self, fault, turns):
        self.strike(fault, "cancel")
        self.move(-22)
        self.pause(turns)
        self.move(0)

    @rule(pick=PICKS, fault=FAULTS, turns=PAUSES)
    def cancel(self, pick, fault, turns):
        if orders := [one for one in self.rig.account.orders.values() if not one.finished]:
            self.strike(fault, "cancel")
            self.run(self.rig.cancel(orders[pick % len(orders)], wait=False))
            self.pause(turns)

    @rule(fault=FAULTS, is_half=st.booleans(), turns=PAUSES)
    def close(self, fault, is_half, turns):
        self.strike(fault, "cancel")
        position = self.rig.account.position(FUTURE) or 0
        half = commands.CloseHalf(FUTURE, position, self.market.book(FUTURE).bids[0].price)
        self.run(self.rig.submit(half if is_half else commands.Flatten(FUTURE, wait=False)))
        self.pause(turns)

    @rule()
    def crash(self):
        self.broker.faults.clear()
        self.run(self.rig.restart())
        self.run(self.rig.submit(commands.Arm(None)))

    @invariant()
    def nothing_is_oversold(self):
        self.broken = bool(self.excess) or self.held < 0
        assert not self.broken, f"oversold: {self.excess}"

    async def at_the_end(self):
        self.nothing_is_oversold()


# AlgoLab takes thrice as long, so it joins only a longer run.
@pytest.mark.parametrize("broker_name", BROKERS if RUNS > 20 else ["matriks"])
@pytest.mark.timeout(6 * RUNS)
def test_exits_never_offer_more_than_is_held(broker_name):
    struck = Counter()
    options = settings(max_examples=RUNS // 10, stateful_step_count=10, phases=[Phase.generate])
    run_state_machine_as_test(lambda: Exits(broker_name, struck), settings=options)
    assert struck


def test_the_machine_catches_a_stop_that_does_not_wait(monkeypatch):
    machine = Exits("matriks", Counter())
    try:
        machine.begin(EXITS[0], None)
        machine.run(until(lambda: machine.broker.account.working()))
        monkeypatch.setattr(OrderReleaser, "_in_the_way", lambda *_arguments: [])
        monkeypatch.setattr(OrderReleaser, "_sendable", lambda *_arguments: HELD)
        machine.dip(Fault.FILL_FIRST, 0)
        machine.run(until(lambda: machine.excess))
        with pytest.raises(AssertionError, match="oversold"):
            machine.nothing_is_oversold()
    finally:
        machine.teardown()
