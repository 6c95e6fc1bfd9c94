"""The fault machine with stops and brackets on a future, where no broker refuses an oversale."""

from collections import Counter
from decimal import Decimal

import pytest
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import invariant, rule, run_state_machine_as_test

from tests.rig import FUTURE, until
from tests.trading.machine import FAULTS, PAUSES, PICKS, RUNS, Machine
from tui.api import commands
from tui.trading.exposure import Exposure

TICK = Decimal("0.05")
HELD = (
    "sell {lots} {symbol} stop last-2",
    "sell {lots} {symbol} stop last-1 last-1",
    "sell {lots} {symbol} trail 2",
    "sell {lots} {symbol} tp ask+1 sl last-2",
    "buy {lots} {symbol} ask tp ask+2 sl bid-2",
    "buy {lots} {symbol} bid tp ask+2 sl bid-2",
)


class Protecting(Machine):
    """Only held orders sell through Tahta here, so a short position is always their fault."""

    def __init__(self, broker_name, seen):
        super().__init__(broker_name, feed=True)
        self._seen = seen

    @rule(line=st.sampled_from(HELD), lots=st.integers(2, 5), fault=FAULTS, turns=PAUSES)
    def protect(self, line, lots, fault, turns):
        self.strike(fault, "place")

        async def send():
            text = line.format(lots=lots, symbol=FUTURE)
            preview = await self.rig.preview(text, force=True)
            # A sale beyond the position is an entry, and is allowed to go short.
            if getattr(preview, "id", None) and (preview.hold is None or preview.hold.is_exit):
                await self.rig.confirm(preview, wait=False)

        self.run(send())
        self.pause(turns)

    @rule(ticks=st.sampled_from([-6, -3, -3, 2, 4]), fault=FAULTS, turns=PAUSES)
    def move_the_market(self, ticks, fault, turns):
        self.strike(fault, "any")

        async def trade():
            price = self.rig.sim.market.listing(FUTURE).last + ticks * TICK
            self.rig.trade_at(FUTURE, price)
            self.rig.sim.market.rest(FUTURE, "buy", 20, price - 2 * TICK)

        self.run(trade())
        self.pause(turns)

    @rule(pick=PICKS, lots=st.integers(1, 3), fault=FAULTS, turns=PAUSES)
    def fill(self, pick, lots, fault, turns):
        self.strike(fault, "cancel")
        self.fill_at_the_broker(pick, lots)
        self.pause(turns)

    @rule(lots=st.integers(1, 5), fault=FAULTS)
    def close_elsewhere(self, lots, fault):
        """Unless an exit is already on its way, which nobody could then call back in time."""
        account, ours = self.broker.account, self.rig.account.orders.values()

        async def close():
            leaving = any(one.hold and one.hold.fired and not one.finished for one in ours)
            bids = self.rig.sim.market.book(FUTURE).bids
            if bids and not (leaving or account.working()) and lots <= account.held(FUTURE):
                self.strike(fault, "any")
                order = self.broker.place_elsewhere(FUTURE, "sell", lots, bids[0].price)
                if order.remaining:
                    self.broker.fill(order.id, order.remaining)

        self.run(close())

    @rule(turns=PAUSES)
    def flatten(self, turns):
        self.run(self.rig.submit(commands.Flatten(FUTURE)))
        self.pause(turns)

    @rule(turns=PAUSES)
    def lose_the_feed(self, turns):
        async def drop():
            self.rig.sim.stream.drop()

        self.run(drop())
        self.pause(turns)

    @rule(arm=st.booleans())
    def crash(self, arm):
        self.run(self.rig.restart(wait=False))
        if arm:
            self.run(self.rig.submit(commands.Arm()))

    @invariant()
    def exits_never_sell_more_than_the_position(self):
        account = self.broker.account
        self.broken = account.held(FUTURE) - account.on_order(FUTURE, "sell") < 0
        assert not self.broken, "exits sold, or offer, more than the position"

    async def at_the_end(self):
        await until(lambda: not self._silent_failures())
        self.exits_never_sell_more_than_the_position()
        self._seen.update(
            one.status for one in self.rig.account.orders.values() if one.hold and one.sent
        )

    def _silent_failures(self):
        return [
            order
            for order in self.rig.account.orders.values()
            if order.hold
            and not self._needs_no_alarm(order, order.hold)
            and f"UNPROTECTED on {self.rig.name}: {order.id}," not in self.rig.alarms
        ]

    def _needs_no_alarm(self, order, hold):
        """It is watching, done, ended on purpose, or its position has gone since."""
        if order.status == "filled" or order.cancel_wanted:
            return True
        if order.status == "held":
            return hold.armed and not hold.fired
        if not order.finished:
            return hold.role == "target" and order.status != "unknown"
        return hold.is_exit and self._was_closed_since(order.created)

    def _was_closed_since(self, moment):
        """By the broker's own record of fills."""
        account = self.broker.account
        held = account.held(FUTURE)
        for fill in reversed(account.fills):
            if held and fill.time >= moment:
                held -= fill.lots
        return held == 0


def drive(broker_name):
    seen = Counter()
    options = settings(max_examples=RUNS, stateful_step_count=20, phases=[Phase.generate])
    run_state_machine_as_test(lambda: Protecting(broker_name, seen), settings=options)
    return seen


@pytest.mark.timeout(6 * RUNS)
def test_exits_never_oversell_and_no_stop_fails_silently(broker_name):
    assert drive(broker_name)["filled"] > 0


def test_the_machine_catches_an_exit_that_ignores_the_position(monkeypatch):
    monkeypatch.setattr(Exposure, "closable", lambda _self, _order: 99)
    # By script, since the broker's timing decides whether a random run gets this far.
    machine = Protecting("matriks", Counter())
    try:
        machine.protect(HELD[0], 5, None, 0)
        machine.close_elsewhere(3, None)
        machine.run(machine.rig.holds(FUTURE, 2))
        machine.exits_never_sell_more_than_the_position()
        machine.move_the_market(-3, None, 0)
        machine.run(until(lambda: len(machine.broker.account.orders) == 2))
        with pytest.raises(AssertionError, match="more than the position"):
            machine.exits_never_sell_more_than_the_position()
    finally:
        machine.teardown()
