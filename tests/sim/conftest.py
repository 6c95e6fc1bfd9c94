from collections.abc import AsyncIterator

import pytest

from tests.sim.wire import SteppedClock
from tui.sim.simulator import SimOptions, Simulator


@pytest.fixture
def clock() -> SteppedClock:
    return SteppedClock()


@pytest.fixture
async def sim(clock: SteppedClock) -> AsyncIterator[Simulator]:
    options = SimOptions(flow=False, algolab_interval=0, clock=clock, warrants=20)
    async with Simulator(options) as simulator:
        yield simulator
