from decimal import Decimal as D

import pytest

from tui.domain.market.book_levels import Level
from tui.domain.orders.order import OrderSpec, Side
from tui.domain.orders.preview import Sweep
from tui.trading.entry.sweep import sweep_of

ASKS = [Level(D(10), 100), Level(D(11), 200), Level(D(12), 100)]


@pytest.mark.parametrize(
    ("lots", "limit", "sweep"),
    [
        (100, D(12), None),
        (500, D(10), None),
        (200, D(12), Sweep(200, D("10.5"), D(11))),
        (900, None, Sweep(400, D(11), D(12))),
        (400, D(11), Sweep(300, D(3200) / 300, D(11))),
    ],
)
def test_a_sweep_ends_at_its_lots_its_limit_or_the_last_level(lots, limit, sweep):
    assert sweep_of(OrderSpec("X", Side.BUY, lots, limit), ASKS) == sweep


async def test_the_book_is_fetched_and_the_expected_average_is_what_the_order_gets(make_rig):
    rig = await make_rig("matriks")
    rig.broker.account.cash = D(10**9)
    first, second = rig.sim.market.book("GARAN").asks[:2]
    assert (await rig.preview(f"buy 1 GARAN {second.price}")).sweep is None
    preview = await rig.preview(f"buy {2 * first.quantity} GARAN ask+4")
    order = await rig.reaches((await rig.confirm(preview)).order, "filled")
    assert first.price < preview.sweep.average == pytest.approx(order.average_price, abs=D("0.001"))


async def test_a_sweep_whose_book_does_not_come_says_so(make_rig, monkeypatch):
    monkeypatch.setattr("tui.engine.handlers.orders.BOOK_WAIT", 0.05)
    rig = await make_rig("matriks", option_series=0)
    monkeypatch.setattr(rig.sim.stream, "_depths", lambda _prefix, _symbols: iter(()))
    rig.broker.account.cash = D(10**9)
    at_best = rig.sim.market.book("GARAN").asks[0].quantity
    for lots, is_said in (at_best, False), (at_best + 1, True):
        preview = await rig.preview(f"buy {lots} GARAN ask+4")
        assert preview.sweep is None
        assert any(note.code == "sweep_unknown" for note in preview.notes) is is_said
