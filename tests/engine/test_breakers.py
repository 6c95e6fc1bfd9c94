"""Circuit breakers are announced once, to whoever holds or watches, with when they should end."""

import pytest

from tests.marketdata.market_rig import GARAN, Rig, quote, trade
from tests.marketdata.tip_rig import TipRig
from tests.rig import until
from tui.api.topics.accounts import Positions
from tui.domain.status import LinkState
from tui.domain.user.watchlists import Watchlists
from tui.engine.breakers import BreakerAnnouncer
from tui.views.alerts import AlertEvaluator
from tui.views.quotes import quote_row

OPEN = "s;i288;t100000;Ms2;Sl1;"
TRIPPED = "s;i1846;t110005;Ms13;Sl2;"
TIMES = "it should match at 11:10:05, and trade again at 11:12:05."


def listening(rig, watched=("GARAN",)):
    rig.store.watchlists = Watchlists({"Main": watched})
    announcer = BreakerAnnouncer(rig.store, AlertEvaluator(rig.store))

    def told():
        rig.store.notices.recent.clear()
        announcer.tick()
        return [notice.text for notice in rig.store.notices.recent]

    return told


def test_tip_reports_a_breaker_and_its_end():
    told = listening(rig := TipRig(OPEN, TRIPPED))
    assert told() == [f"Circuit breaker in GARAN: {TIMES}"]
    rig.tip("s;i1846;t111005;Ms3;Sl2;")
    assert told() == []
    rig.tip("s;i1846;t111205;Ms2;Sl1;")
    assert told() == ["GARAN trades again after its circuit breaker."]
    rig.tip("s;i1846;t112000;Ms13;Sl2;")
    assert "11:30:00" in told()[0]


def test_another_shares_breaker_waits_until_it_is_watched():
    told = listening(rig := TipRig(OPEN, TRIPPED), watched=("THYAO",))
    assert told() == []
    rig.market.want_book("GARAN")
    assert told() == [f"Circuit breaker in GARAN: {TIMES}"]


@pytest.mark.parametrize(("then", "count"), [((), 1), (("s;i1846;t111205;Ms2;Sl1;",), 0)])
def test_after_catching_up_only_a_breaker_still_in_force_is_told(then, count):
    told = listening(rig := TipRig(OPEN, TRIPPED))
    rig.link.set(LinkState.CATCHING_UP)
    assert told() == []
    rig.tip(*then).link.set(LinkState.UP)
    assert len(told()) == count


def test_a_market_wide_breaker_is_told_once():
    told = listening(rig := TipRig(OPEN, "s;i288;t110000;Ms59;Sl1;"))
    [text] = told()
    assert "11:10:00 for shares" in text and "11:20:00 for warrants" in text
    rig.tip("s;i288;t111000;Ms3;Sl1;")
    assert told() == []
    rig.tip("s;i288;t111200;Ms2;Sl1;")
    assert told() == ["The market-wide circuit breaker has ended."]


def test_the_stream_servers_breaker_is_inferred():
    told = listening(rig := Rig().send("DT;1=20261224110005", GARAN, quote("30=62;31=100")))
    assert told() == [f"Probably a circuit breaker in GARAN: {TIMES}"]
    rig.send(quote("30=0;31=0"), "DT;1=20261224110100", quote("30=62.05;31=100"))
    assert told() == []
    rig.send("DT;1=20261224111005", trade(1, "62.05"))
    assert told() == ["GARAN is out of its auction."]


@pytest.mark.parametrize(
    "packets",
    [
        ("DT;1=20261224094500", GARAN, quote("30=62;31=100"), "DT;1=20261224100005"),
        ("DT;1=20261224110000", GARAN, quote("30=62;31=100", kind="YR")),
        ("DT;1=20261224110000", f"{GARAN};5=IZL", quote("30=62;31=100")),
    ],
    ids=["the opening's", "in a refresh", "a single-price board's"],
)
def test_other_equilibriums_are_no_breaker(packets):
    assert listening(Rig().send(*packets))() == []


@pytest.mark.parametrize("feed", ["stream", "tip"])
async def test_a_held_share_shows_its_limit_and_its_breaker_is_urgent(make_rig, feed):
    rig = await make_rig("matriks", feed=feed, option_series=0, warrants=0)
    told = []
    rig.engine.store.notices.urgent.subscribe(lambda notice: told.append(notice.text))
    rig.sim.market.jump_to("THYAO", rig.sim.market.listing("THYAO").limits[1])
    positions = rig.engine.topics.projection(Positions())
    await until(lambda: [row for row in positions.build().rows if row.at_limit == "ceiling"])
    rig.sim.market.set_phase("circuit_breaker", "THYAO")
    rig.sim.market.trade("THYAO", "sell", 100)
    await until(lambda: told)
    assert "ircuit breaker in THYAO: it should match at 11:10:" in told[0]


async def test_the_bridge_gives_a_limits_queue(make_rig):
    rig = await make_rig("matriks", feed="iq", option_series=0, warrants=0)
    listing = rig.sim.market.listing("THYAO")
    rig.sim.market.jump_to("THYAO", listing.limits[1])
    queue = await until(lambda: (one := quote_row(rig.store, "THYAO").queue) and one.lots and one)
    assert (queue.price, queue.lots) == listing.book.bids.levels(1)[0][:2]
