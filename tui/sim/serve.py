"""Run the simulator until told to stop."""

import asyncio
from collections.abc import Callable

from tui.sim.simulator import SimOptions, Simulator


async def serve(
    options: SimOptions, ready: Callable[[Simulator], None], stop: asyncio.Event
) -> None:
    """Call `ready` once every server listens, and close them all when `stop` is set."""
    async with Simulator(options) as simulator:
        ready(simulator)
        await simulator.run_until(stop)
