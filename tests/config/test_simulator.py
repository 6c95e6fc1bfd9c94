"""The simulator's config, whose compressed day takes stops at any real hour."""

import tomllib
from datetime import time

import pytest

from tests.rig import MORNING, Rig, toml, until
from tui.config.loader import parse_config
from tui.config.simulator import reaches_only_the_simulator
from tui.domain.reference.exchange_rules import Phase
from tui.sim.simulator import SimOptions, Simulator

REAL = {
    "feeds.stream.password": "mine",
    "feeds.stream.host": "feed.example.com",
    "feeds.tip.endpoints": ["127.0.0.1:9", "feed.example.com:9"],
    "feeds.iq.token": "my-own-token-1234",
    "accounts.algolab.url": "https://broker.example.com/api",
    "accounts.matriks.account_id": "0~123456",
}


async def test_one_section_that_may_be_real_makes_the_config_real():
    async with Simulator(SimOptions(tip=True, bridge=True, flow=False, option_series=0)) as sim:
        text = sim.config_text()
    assert reaches_only_the_simulator(parse_config(text))
    for path, value in REAL.items():
        tables = tomllib.loads(text)
        group, name, key = path.split(".")
        tables[group][name][key] = value
        assert not reaches_only_the_simulator(parse_config(toml(tables))), path


@pytest.mark.parametrize(("hour", "released"), [(3, True), (21, True), (21, False)])
async def test_a_stop_fires_in_a_compressed_day_at_any_real_hour(tmp_path, hour, released):
    rig = Rig(tmp_path, "matriks", day=1000, at=MORNING.replace(hour=hour), option_series=0)
    await rig.open()
    try:
        if released:
            del rig.config["simulated"], rig.config["feeds"]["stream"]["simulated_time"]
        # Continuous trading begins after 19% of the run.
        rig.sim.market.clock._started -= 250
        await until(lambda: rig.sim.market.clock.now().time() > time(10))
        await rig.start()
        await until(lambda: rig.store.market.snapshot("THYAO").phase is Phase.CONTINUOUS)
        trigger = rig.sim.market.book("THYAO").bids[2].price
        stop = await rig.place(f"sell 100 THYAO stop {trigger}")
        rig.trade_at("THYAO", trigger)
        await rig.reaches(stop, "filled")
    finally:
        await rig.close()
