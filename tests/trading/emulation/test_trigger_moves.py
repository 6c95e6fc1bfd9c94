"""Triggers that move by themselves, and the stop on a queue. GARAN is offered at 66.20."""

from decimal import Decimal as D

import pytest

from tests.rig import until
from tests.trading.emulation.helpers import legs, sales


@pytest.fixture
async def rig(make_rig):
    return await make_rig("matriks", option_series=0, account={"commission": 0.1})


async def test_distances_follow_the_entrys_limit_and_then_its_fill(rig):
    entry = await rig.place("buy 100 GARAN 65 tp 10t sl 2% be 4t")

    def prices():
        stop, target = (leg.hold for leg in legs(rig, entry))
        return [str(one) for one in (stop.trigger, stop.break_even.price, target.trigger)]

    assert prices() == ["63.70", "65.20", "65.50"]
    await rig.amend(entry, "65.50")
    await until(lambda: prices() == ["64.20", "65.70", "66.00"])
    await rig.amend(entry, "68")
    assert (await rig.reaches(entry, "filled")).average_price == D("66.20")
    await until(lambda: prices() == ["64.90", "66.40", "66.70"])
    await rig.amend(legs(rig, entry)[0], "64")
    await rig.refresh()
    assert prices()[0] == "64"


async def test_a_stop_moves_to_break_even_only_where_it_would_not_fire(rig):
    entry = await rig.place("buy 100 GARAN 66.20 sl 65 be 66.25")
    await rig.holds("GARAN", 100)
    (stop,) = legs(rig, entry)
    await rig.sees_trade("GARAN", "66.30")
    # 66.20 × 1.001 / 0.999 is 66.333, and the tick is 0.05.
    assert (rig.now(stop).hold.trigger, rig.now(stop).hold.break_even.price) == (65, D("66.40"))
    await rig.sees_trade("GARAN", "66.40")
    assert (rig.now(stop).hold.trigger, rig.now(stop).hold.break_even) == (D("66.35"), None)
    assert "already reached" in await rig.refusal("sell 100 GARAN stop 65 be 66")


async def test_a_trail_in_percent_stays_a_percentage(rig):
    await rig.sees_trade("THYAO", "310")
    stop = await rig.place("sell all THYAO trail 5%")
    rig.sim.market.jump_to("THYAO", "330")
    # The 62 ticks that 5% was at first would give 314.50.
    await until(lambda: rig.now(stop).hold.trigger == D("313.50"))


@pytest.mark.parametrize("feed", ["stream", "tip"])
async def test_a_shrinking_queue_at_the_ceiling_fires_the_exit(make_rig, feed):
    rig = await make_rig("matriks", feed=feed, option_series=0)
    market = rig.sim.market
    assert "no queue at its ceiling" in await rig.refusal("sell all THYAO queue 10k")
    ceiling = rig.store.market.snapshot("THYAO").limit_up
    market.jump_to("THYAO", ceiling)
    await rig.feeds_caught_up()
    queue = market.book("THYAO").bids[0].quantity
    assert "would fire at once" in await rig.refusal(f"sell all THYAO queue {queue + 1}")
    assert "lasts for today" in await rig.refusal("sell all THYAO queue 10k gtc")
    lasting = await rig.place("sell all THYAO stop 300")
    stop = await rig.place("sell all THYAO queue 10k")
    assert stop.id != lasting.id
    market.trade("THYAO", "sell", queue - 10_000)
    book = rig.store.market.find("THYAO").primary.book
    await until(
        lambda: [one.quantity for one in book.levels(stop.terms.side.opposite)[:1]] == [10_000]
    )
    assert not rig.now(stop).hold.fired
    market.trade("THYAO", "sell", 1)
    assert (await rig.reaches(stop, "filled", 500)).average_price == ceiling
    await until(lambda: not rig.store.market.wanted_books())
    assert len(sales(rig)) == 1


async def test_a_queue_that_thinned_during_an_outage_fires_the_exit(rig):
    market = rig.sim.market
    market.jump_to("THYAO", rig.store.market.snapshot("THYAO").limit_up)
    await rig.feeds_caught_up()
    stop = await rig.place("sell all THYAO queue 10k")
    rig.sim.stream.drop()
    market.trade("THYAO", "sell", market.book("THYAO").bids[0].quantity - 9_000)
    await rig.reaches(stop, "filled", 500)
