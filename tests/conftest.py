import gc
import os

import pytest
from hypothesis import HealthCheck, settings

from tests.rig import BROKERS, Rig
from tools.messages import compile_catalogues

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=HealthCheck
)
settings.load_profile("seeded")
compile_catalogues()
# Python's 700 would walk each test's market again and again while it is being built.
gc.set_threshold(50_000)
# It takes the place of the exchange's address, here and in every child process, and is refused.
os.environ["TAHTA_HISTORY_URL"] = "no test may contact the exchange"


def pytest_collection_finish():
    # Walking every collected test would stall the loop that an engine shares with its servers.
    gc.freeze()


@pytest.fixture
def rig_class():
    return Rig


@pytest.fixture
async def make_rig(tmp_path, rig_class):
    rigs = []

    async def make(name, *, start=True, **options):
        rigs.append(rig := rig_class(tmp_path / f"state{len(rigs)}", name, **options))
        await rig.open()
        if start:
            await rig.start()
        return rig

    yield make
    for rig in rigs:
        crashed = rig.engine and "fault" in rig.store.notices.alarms
        await rig.close()
        assert not crashed, "a background task crashed"


@pytest.fixture(params=BROKERS)
def broker_name(request):
    return request.param


@pytest.fixture
async def rig(make_rig, broker_name):
    """The same test, once through each broker."""
    return await make_rig(broker_name)
