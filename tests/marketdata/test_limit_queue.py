"""The queue at a daily limit, from both feeds. GARAN's limits are 59.55 and 72.75."""

from decimal import Decimal as D

import pytest

from tests.marketdata.market_rig import GARAN, Rig, book, quote, slot
from tests.marketdata.tip_rig import TipRig
from tui.domain.market.limit_queue import Limit, LimitQueue
from tui.domain.status import LinkState
from tui.marketdata.derived.limit_queue import limit_queue, queue_lots

TIP_AT_CEILING = (
    "s;i288;t110000;Ms2;Sl1;",
    "r;i1846;LPl59.55;UPl72.75;",
    "z;i1846;t110000;b1:72.75;g1:900000;h1:40;b2:72.70;g2:50;h2:1;",
)


def both(rig):
    return [queue_lots(rig.market, rig.market.find("GARAN"), limit) for limit in Limit]


def queue(rig):
    return limit_queue(rig.market, rig.market.find("GARAN"))


@pytest.mark.parametrize(
    ("packets", "expected"),
    [
        ([book("72.75 72.70", "")], [100, 0]),
        ([book("", "59.55 59.60")], [0, 100]),
        ([book("72.70", "72.75")], [0, 0]),
        ([quote("6=72.75;7=5000")], [5000, 0]),
        ([quote("6=72.75;7=5000"), slot("B", 0, "72.75", 4000)], [4000, 0]),
        ([book("72.75 72.70", ""), quote("6=72.70;7=200")], [0, 0]),
        ([quote("6=72.75")], [None, 0]),
        ([], [None, None]),
        ([book("72.75", ""), book("", "")], [None, None]),
        ([book("72.75 72.70", ""), slot("B", 0, "0", 0)], [None, 0]),
        ([book("72.75", "70.00")], [None, None]),
        ([book("72.75", ""), quote("30=72.75;31=10")], [None, None]),
    ],
)
def test_the_lots_at_each_limit(packets, expected):
    assert both(Rig().send(GARAN, *packets)) == expected


def test_without_limits_nothing_is_known():
    assert both(Rig().send(book("72.75", ""))) == [None, None]


def test_tip_gives_the_queue_until_a_breaker_hides_the_book():
    rig = TipRig(*TIP_AT_CEILING)
    assert queue(rig) == LimitQueue(Limit.CEILING, D("72.75"), 900_000)
    rig.tip("s;i1846;t110001;Ms13;Sl2;")
    assert (both(rig), queue(rig)) == ([None, None], None)


def test_the_trend_is_the_last_twenty_seconds_and_starts_again_after_an_outage():
    rig = Rig().send(GARAN)

    def trend(second, lots):
        rig.clock.seconds = second
        return queue(rig.send(quote(f"6=72.75;7={lots}"))).per_minute

    assert [trend(0, 900), trend(4, 800), trend(20, 600)] == [None, None, -900]
    assert trend(40, 700) == 300
    rig.link.set(LinkState.DOWN)
    assert trend(41, 700) is None
    rig.link.set(LinkState.UP)
    assert [trend(42, 100), trend(52, 150)] == [None, 300]
