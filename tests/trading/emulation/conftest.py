import pytest

from tests.rig import BROKERS, until


@pytest.fixture
def make_holder(make_rig):
    """An account that has bought 1,500 GARAN at 66.15, and keeps what `notify_command` is told."""

    async def make(name, **options):
        rig = await make_rig("matriks" if name == "paper" else name, start=False, **options)
        if name == "paper":
            rig.name, rig.config["accounts"] = name, {name: {"kind": "paper"}}
        rig.told, start, caught_up = [], rig.start, rig.feeds_caught_up

        async def start_listening(**how):
            await start(**how)
            rig.told += [one.text for one in rig.store.notices.recent if one.urgent]
            rig.store.notices.urgent.subscribe(lambda notice: rig.told.append(notice.text))

        async def feeds_are_up():
            # A feed loads the new day's picture first, and fires no stop until that is in.
            await caught_up()
            await until(lambda: not (rig.engine and rig.store.market.snapshot("GARAN").stale))

        rig.start, rig.feeds_caught_up = start_listening, feeds_are_up
        await rig.start()
        rig.sim.market.jump_to("GARAN", "66.15")
        await rig.feeds_caught_up()
        await rig.place("buy 1500 GARAN 66.20")
        await rig.holds("GARAN", 1500)
        rig.trade_at("GARAN", "66.15")
        # The price alone would not tell: it was 66.15 before the purchase's trades came, too.
        await rig.feeds_caught_up()
        rig.told.clear()
        return rig

    return make


@pytest.fixture(params=[*BROKERS, "paper"])
def any_account(request):
    return request.param
