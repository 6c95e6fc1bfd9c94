"""Baskets and rebalances, from their text to the broker."""

from datetime import timedelta
from decimal import Decimal
from pathlib import Path

import pytest

from tests.rig import until
from tui.api import commands
from tui.domain.orders.basket import BasketProgress
from tui.domain.orders.order_line import parse
from tui.ports.broker import Funds
from tui.sim.faults import Fault
from tui.tabular.basket_import.reader import read_basket
from tui.trading.baskets import sender

THREE = "buy,10,GARAN,65\nbuy,11,GARAN,64\nsell,12,THYAO,330\n"
SAMPLE = Path(__file__).parents[2] / "storage/samples/baskets-1.json"


@pytest.fixture
async def rig(make_rig):
    return await make_rig("matriks")


async def preview(rig, text=THREE, **how):
    basket = read_basket(text.encode(), weights="buy" not in text and "sell" not in text)
    return await rig.submit(commands.PreviewBasket(basket, **how))


async def step(rig, shown, **how):
    return await rig.submit(commands.SendBasket(shown.id, **how))


async def finish(rig, shown, **how):
    progress = BasketProgress(0, 0)
    while not progress.ended:
        progress = await step(rig, shown, **how)
    return progress


def lots(rig):
    return [order.quantity for order in rig.broker.account.orders]


async def test_sales_go_first_and_a_second_run_takes_asking(rig):
    shown = await preview(rig)
    twin = await preview(rig)
    assert [line.value for line in shown.lines] == [12 * 330, 10 * 65, 11 * 64]
    await step(rig, shown)
    assert (await step(rig, twin)).code == "basket_overtaken"
    await rig.restart()
    corrected = await preview(rig, THREE.replace("330", "331"))
    assert [line.refusal.code for line in corrected.refused] == ["basket_overlaps"]
    resaved = "\n".join(reversed(THREE.replace(",", ";").split()))
    for _ in range(2):
        assert (await finish(rig, await preview(rig, resaved))).failure is None
        assert lots(rig) == [12, 10, 11]
    await step(rig, await preview(rig, again=True))
    await finish(rig, await preview(rig, again=True))
    assert lots(rig) == [12, 10, 11] * 2


async def test_on_a_later_day_only_a_finished_basket_goes_unasked(rig):
    await finish(rig, await preview(rig, "buy,5,GARAN,65"))
    await step(rig, await preview(rig))
    await rig.next_morning()
    assert (await preview(rig)).code == "basket_cut_short"
    assert [bool(line.sent) for line in (await preview(rig, resume=True)).lines] == [1, 0, 0]
    anew = await preview(rig, "buy,5,GARAN,65")
    assert (anew.lines[0].sent, anew.notes[0].code) == ((), "basket_sent_before")


async def test_rows_are_judged_together_and_wait_for_the_rate(make_rig):
    risk = {"max_order_value": 1000, "max_orders_per_minute": 1}
    rig = await make_rig("matriks", extra={"risk": risk})
    held = rig.account.position("THYAO")
    text = f"sell,{held},THYAO,330\nsell,1,THYAO,331\nbuy,1,THYAO,330"
    codes = [line.refusal.code for line in (await preview(rig, text)).refused]
    assert codes == ["not_enough_to_sell", "basket_self_trade"]
    text = "buy,7,GARAN,65\nbuy,8,GARAN,65\nbuy,1,GARAN,65"
    shown = await preview(rig, text)
    assert ((await step(rig, shown)).code, lots(rig)) == ("max_order_value", [])
    await step(rig, shown, skip_refused=True)
    assert (await step(rig, shown)).waiting_for.code == "basket_waits_for_rate"
    rig.clock.move_to(rig.clock.now() + timedelta(seconds=61))
    assert ((await finish(rig, shown)).failure, lots(rig)) == (None, [7, 8])
    [left] = (await preview(rig, text)).refused
    assert left.refusal.code == "max_order_value"


async def test_an_unknown_order_stops_it_and_goes_again_only_on_the_users_word(rig):
    rig.broker.faults.add(Fault.DROP_BEFORE, "place")
    ending = await finish(rig, await preview(rig))
    assert (ending.failure.cause, lots(rig)) == ("unknown", [])
    await rig.restart()
    ending = await finish(rig, await preview(rig))
    assert (ending.failure.cause, lots(rig)) == ("unknown", [10, 11])
    await rig.submit(commands.Resolve(ending.lines[0].sent[0].id, None))
    assert ((await finish(rig, await preview(rig))).failure, lots(rig)) == (None, [10, 11, 12])


async def test_a_rebalance_reaches_its_weights_and_resumes_as_confirmed(rig):
    shares = {code: one.quantity for code, one in rig.account.holdings.items() if "_" not in code}
    quote = rig.store.market.snapshot
    await until(lambda: all(quote(code).last for code in (*shares, "ASELS")))
    worth = 100_000 + sum(count * quote(code).last for code, count in shares.items())
    text = "ASELS,40\ncash,60"
    shown = await preview(rig, text, cash=Decimal(100_000))
    *sales, purchase = [line.terms for line in shown.lines]
    assert {one.symbol: one.quantity for one in sales} == shares
    assert purchase.quantity == int(worth * Decimal("0.4") / quote("ASELS").ask)
    await step(rig, shown)
    await rig.restart()
    await finish(rig, await preview(rig, text))
    assert lots(rig) == [one.quantity for one in (*sales, purchase)]
    assert (await preview(rig, "GARAN,99", cash=Decimal(0))).code == "rebalance_no_room"


async def test_a_rebalance_refuses_a_symbol_that_a_parent_has_still_to_trade(rig):
    await until(lambda: rig.store.market.snapshot("GARAN").last)
    await rig.place("buy 100 GARAN 65 at 12:00")
    shown = await preview(rig, "GARAN,10", cash=Decimal(100_000))
    assert [line.refusal.code for line in shown.refused] == ["rebalance_symbol_busy"]


async def test_a_file_that_has_grown_names_the_lines_that_go_again(rig):
    await finish(rig, await preview(rig, "buy,5,GARAN,65"))
    (note,) = (await preview(rig, "buy,6,GARAN,64\nbuy,5,GARAN,65")).notes
    assert str(note).endswith("go again: 2.")


async def test_a_rebalance_warns_of_credit_and_buys_only_once_its_sales_have_paid(rig, monkeypatch):
    async def funds(_market, _priority):
        return Funds(Decimal(0))

    monkeypatch.setattr(rig.engine.service.accounts["matriks"].broker, "funds", funds)
    await until(lambda: all(rig.store.market.snapshot(code).last for code in ("THYAO", "ASELS")))
    text = "symbol,weight,limit\nTHYAO,0,315\nASELS,10,\n"
    shown = await preview(rig, text)
    assert "rebalance_may_use_credit" in [note.code for note in shown.notes]
    await step(rig, shown)
    assert ((await step(rig, shown)).waiting_for.code, lots(rig)) == (
        "basket_waits_for_sales",
        [500],
    )
    monkeypatch.setattr(sender, "SECONDS_FOR_SALES", 0)
    late = await preview(rig, text)
    assert ((await finish(rig, late)).failure.code, lots(rig)) == ("rebalance_sales_open", [500])
    rig.trade_at("THYAO", "316")
    await rig.holds("THYAO", 0)
    assert ((await finish(rig, await preview(rig, text))).failure, len(lots(rig))) == (None, 2)


async def test_a_run_of_format_1_resumes(rig):
    rig.engine.journal.set_flag("matriks", "baskets", SAMPLE.read_text())
    await rig.submit(commands.Place(parse("buy 7 GARAN 65"), key="basket-0a1b2c3d4e5f-1-1"))
    await finish(rig, await preview(rig, "GARAN,25"))
    assert lots(rig) == [7, 8]


async def test_a_rejected_sale_stops_it_and_is_not_sent_again(rig):
    rig.broker.faults.add(Fault.REFUSE, "place")
    ending = await finish(rig, await preview(rig))
    assert (ending.failure.code, ending.sent) == ("broker_rejected", 1)
    assert ending.lines[0].sent[0].id in ending.failure.message
    await finish(rig, await preview(rig))
    assert [order.quantity for order in rig.broker.account.working()] == [10, 11]


async def test_too_many_requests_is_waited_out_but_not_for_ever(make_rig, monkeypatch):
    rig = await make_rig("algolab")
    monkeypatch.setattr(sender, "_MAX_LATE_TURNS", 1)
    for _ in range(3):
        rig.broker.faults.add(Fault.HTTP_429, "place")
    ending = await finish(rig, await preview(rig))
    assert (ending.failure.code, ending.sent, lots(rig)) == ("basket_throttled", 0, [])
    await rig.restart()
    assert ((await finish(rig, await preview(rig))).failure, lots(rig)) == (None, [12, 10, 11])
