import asyncio
import tomllib

import pytest

from tests.sim.wire import wire
from tui.sim.serve import serve
from tui.sim.simulator import SimOptions, Simulator


async def test_the_config_reaches_a_moving_market_until_it_is_stopped() -> None:
    ready: asyncio.Future[Simulator] = asyncio.get_running_loop().create_future()
    stop = asyncio.Event()
    serving = asyncio.create_task(serve(SimOptions(), ready.set_result, stop))
    config = tomllib.loads((await ready).config_text())
    feed = config["feeds"]["stream"]
    assert list(config["accounts"]) == ["algolab", "matriks"]
    async with wire(feed["port"], b"|") as link:
        link.writer.write(f"Login;{feed['username']};{feed['password']}|".encode())
        while not (await link.next()).startswith("TU;"):
            pass
        stop.set()
        await serving
        await link.rest()
    with pytest.raises(ConnectionRefusedError):
        await asyncio.open_connection("127.0.0.1", feed["port"])


async def test_a_failure_in_the_market_ends_the_service() -> None:
    def sabotage(simulator: Simulator) -> None:
        simulator.market.on_update.append(lambda _update: print(1 / 0))

    with pytest.raises(ZeroDivisionError):
        await serve(SimOptions(), sabotage, asyncio.Event())


def test_a_rate_must_be_positive() -> None:
    with pytest.raises(ValueError, match="rate"):
        SimOptions(rate=0)
