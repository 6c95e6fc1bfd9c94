"""The account holds 500 THYAO, whose tick is 0.25."""

from decimal import Decimal as D

import pytest

from tui.domain.orders.order_line import parse
from tui.domain.orders.preview import RefusalError
from tui.domain.orders.triggers import Distance
from tui.domain.reference.instruments import InstrumentSnapshot
from tui.trading.entry.distances import trigger_price

SHARE = InstrumentSnapshot("GARAN")


@pytest.mark.parametrize(
    ("start", "percent", "below", "above"),
    [("66", "2", "64.70", "67.30"), ("100", "1", "99", "101"), ("0.50", "1", "0.49", "0.51")],
)
def test_a_distance_rounds_inwards_but_is_at_least_a_tick(start, percent, below, above):
    for falls, price in ((True, below), (False, above)):
        assert trigger_price(Distance(D(percent)), D(start), SHARE, falls=falls) == D(price)


def test_ticks_are_counted_across_a_band():
    assert trigger_price(Distance(ticks=4), D(100), SHARE, falls=True) == D("99.80")
    assert trigger_price(Distance(ticks=4), D(100), SHARE, falls=False) == D("100.40")


@pytest.mark.parametrize(("start", "why"), [(None, "to measure from"), (D("0.01"), "no lower")])
def test_a_distance_that_gives_no_price_is_refused(start, why):
    with pytest.raises(RefusalError, match=why):
        trigger_price(Distance(D(90)), start, SHARE, falls=True)


async def test_distances_count_from_the_entry_or_else_the_last_price(make_rig):
    rig = await make_rig("matriks")
    await rig.sees_trade("THYAO", "310")
    session = rig.engine.service.account(rig.name)

    def held(line):
        return [leg.hold for leg in session.risk_engine.plan(parse(line)).held]

    def triggers(line):
        return [hold.trigger for hold in held(line)]

    assert triggers("b 10 THYAO 300 sl 2% tp 3%") == [294, 309]
    assert triggers("s 10 THYAO 325 short sl 2% tp 4%") == [D("331.5"), 312]
    assert triggers("s all THYAO sl 5% tp 10%") == [D("294.5"), 341]
    assert triggers("b 10 THYAO stop 5%") == [D("325.5")]
    assert [(one.trigger, one.trail_percent) for one in held("s all THYAO trail 1%")] == [(307, 1)]

    snapshot = rig.store.market.snapshot("THYAO")
    sale = (await rig.preview("s half THYAO ceiling")).terms
    assert (sale.quantity, sale.price) == (250, snapshot.limit_up)
    assert (await rig.preview("b 1 THYAO floor")).terms.price == snapshot.limit_down
