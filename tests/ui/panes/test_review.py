"""The review, from key to simulator, with a stored past."""

import re
from datetime import timedelta
from decimal import Decimal as D

from tests.analytics.review.past import Past
from tests.ui.trader import terminal_on
from tui.domain.reference.calendar import previous_trading_day
from tui.engine.history.positions import account_day
from tui.ports.broker import Holding
from tui.storage.history.store import History


def store_a_past(rig):
    """A win two trading days ago, then a day off. A paper account won far more."""
    day = previous_trading_day(previous_trading_day(rig.clock.now().date()))
    with History(rig.state, simulated=True) as history:
        for past, lots in ((Past("matriks"), 100), (Past("practice", live=False), 5000)):
            past.saw(day).fill(day, "10:00", lots, 300, "THYAO")
            past.fill(day, "10:45", -lots, 302, "THYAO").store_in(history)
    return day


async def test_a_new_fill_joins_the_past_and_enter_goes_down_to_the_chart(make_rig):
    rig = await make_rig("matriks")
    day = store_a_past(rig)
    async with terminal_on(rig) as trader:
        await trader.use("app.review")
        await trader.sees("matriks LIVE", "SIMULATED", "+200.00", "1 day not seen")
        assert re.search(r" – +·+ .* Tahta was off", trader.screen)
        await rig.reaches(await rig.place("buy 100 GARAN 66.20"), "filled")
        await rig.reaches(await rig.place("sell 100 GARAN 66.15"), "filled")
        await trader.sees("+195.00", "-5.00", "50%")
        await trader.press("u")
        await trader.sees("+195.00")
        assert "practice" not in trader.screen

        await trader.press("end")
        assert str(day) in trader.cursor_row
        await trader.press("enter")
        await trader.sees("THYAO", "45m")
        assert not re.search("GARAN +long", trader.screen)
        await trader.press("enter")
        assert (trader.app.symbol, trader.app.panes.focused.NAME) == ("THYAO", "chart")
        await trader.press("escape")
        await trader.sees("45m")
        await trader.press("escape")
        await trader.sees("Tahta was off")
        assert str(day) in trader.cursor_row

        await trader.press("space", "space")
        await trader.sees("10:00–10:59")
        await trader.press("v", "enter")
        await trader.until(lambda: re.search(r"Realised +-5.00", trader.screen))
        await trader.press("escape")
        assert trader.app.panes.focused.NAME != "review"


async def test_a_position_that_lags_its_fill_is_not_stored_as_an_opening_short(make_rig):
    rig = await make_rig("matriks")
    await rig.reaches(await rig.place("buy 100 GARAN 66.20"), "filled")
    await rig.holds("GARAN", 100)

    def stored(now):
        rows = account_day(rig.store, rig.account, now).positions
        return next((one.opening_quantity, one.quantity) for one in rows if one.symbol == "GARAN")

    rig.account.holdings["GARAN"] = Holding("GARAN", 0, D(0))
    assert stored(rig.clock.now()) == (0, 100)
    # Much later it is no lag, and the broker's word stands.
    assert stored(rig.clock.now() + timedelta(minutes=5)) == (-100, 0)
