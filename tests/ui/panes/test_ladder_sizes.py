"""The ladder's sizes, its cumulative size, and its following the market while idle."""

from decimal import Decimal as D
from types import SimpleNamespace

import pytest

from tui.api.topics.ladder import LadderPosition
from tui.domain.orders.order import Side
from tui.ui.panes.ladder import trading
from tui.ui.panes.ladder.requests import LadderRequests
from tui.ui.saved_state import LadderSetup, read_ui_state


def test_shared_sizes_reach_every_symbol_but_one_that_was_saved_with_its_own():
    state = read_ui_state('{"ladders": {"GARAN": {"sizes": [50]}, "SASA": {"chosen": 2}}}')
    state.set_up("THYAO", LadderSetup((5000, 10000, 90000), unit="tl", shared=True))
    setups = map(state.setup_of, ("GARAN", "SASA", "AKBNK"))
    assert [(one.size, one.unit) for one in setups] == [(50, "lots"), (5000, "tl"), (5000, "tl")]


async def test_sizes_in_lira_and_at_risk_become_lots_at_the_orders_price(scalping):
    async with scalping(armed=False) as scalper:
        await scalper.tap("v", *"10000", "tab", "tab", "tab", "right", "tab", "right", "enter")
        await scalper.sees("10,000 TL = 151")
        assert scalper.app.ui_state.setup_of("THYAO").size == 10000
        await scalper.arm()
        await scalper.tap(",")
        await scalper.works(("buy", 151, "66.15"))
        scalper.ladder.keep(LadderSetup((50,), unit="risk", shared=False))
        # Five ticks of 0.05 lose 0.25 a lot.
        await scalper.sees("risk 50 = 200", "no stop")
        await scalper.tap(",")
        await scalper.works(("buy", 151, "66.15"), ("buy", 200, "66.15"))


@pytest.mark.parametrize(
    ("held", "price", "lots"),
    [(302, "65", 302), (302, "67", 302), (-302, "65", 302), (-302, "67", 302), (604, "65", 302)],
)
def test_an_amount_against_the_position_closes_what_it_opened(held, price, lots):
    view = SimpleNamespace(position=LadderPosition(held, D("66.05")), lira_per_point=1)
    side = Side.SELL if held > 0 else Side.BUY
    assert LadderRequests(view, LadderSetup((20_000,), unit="tl")).lots(side, D(price)) == lots
    assert LadderRequests(view, LadderSetup((90_000,), unit="tl")).lots(side, D(price)) == abs(held)


async def test_an_idle_ladder_follows_the_market_and_leaves_the_cursor_on_its_price(
    scalping, monkeypatch
):
    async with scalping(small=True) as scalper:
        ladder = scalper.ladder
        await scalper.go_to("66.10")
        bids = {row.price: row.bid for row in ladder.rows()}
        await scalper.sees(f"cum. {bids[D('66.15')] + bids[D('66.10')]:,}")
        monkeypatch.setattr(trading, "IDLE", 60)
        await scalper.tap("n")
        scalper.rig.trade_at("GARAN", "65.40")
        await scalper.until(lambda: ladder.view.best_bid <= D("65.40"))
        assert [row.price for row in ladder.rows()] == list(bids)
        monkeypatch.setattr(trading, "IDLE", 0.3)
        await scalper.until(lambda: D("65.40") in [row.price for row in ladder.rows()])
        await scalper.tap("+")
        await scalper.sees("The cursor is out of sight")
        assert not scalper.rig.account.orders
