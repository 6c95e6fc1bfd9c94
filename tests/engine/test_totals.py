from tests.rig import FUTURE, until
from tests.ui.trader import running
from tui.api.topics.accounts import Positions


async def test_paper_money_is_not_added_to_real_money(make_rig):
    rig = await make_rig("matriks", start=False)
    rig.config["accounts"]["practice"] = {"kind": "paper"}
    await rig.start()
    await rig.place("buy 100 GARAN 66.20", account="practice")
    await until(lambda: rig.store.accounts["practice"].position("GARAN"))
    live, paper, both = (await rig.view(Positions())).totals
    # Bought at the ask, and marked a tick lower.
    assert paper.day_profit == -5
    assert (both.value, both.day_profit, both.live_only) == (live.value, live.day_profit, True)
    assert (await rig.overview()).day_profit == live.day_profit


async def test_a_logged_out_account_is_named_and_does_not_blank_the_total(make_rig):
    rig = await make_rig("matriks", both=True, start=False, option_series=0)
    await rig.start(wait=False, may_log_in=False)
    await until(lambda: rig.account.loaded and rig.store.market.snapshot(FUTURE).last)
    totals = {row.account: row for row in (await rig.view(Positions())).totals}
    overview = await rig.overview()
    assert totals["algolab"].value is None and totals["matriks"].value
    assert (totals[None].value, totals[None].left_out) == (totals["matriks"].value, ("algolab",))
    assert overview.day_profit == totals["matriks"].day_profit is not None
    async with running(rig.engine) as trader:
        await trader.sees("without algolab")
