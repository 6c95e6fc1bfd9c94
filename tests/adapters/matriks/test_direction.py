"""The direction check, and the halt for an order on the wrong side."""

import pytest

from tests.adapters.matriks.helpers import position_row, push
from tests.rig import FUTURE, RESTING, until
from tui.api import commands
from tui.domain.orders.line_values import read_price
from tui.domain.orders.preview import Remedy

UNCHECKED = {"direction_checked": False}


async def start_direction_check(rig, symbol="GARAN", price=None):
    preview = await rig.submit(
        commands.PreviewDirectionCheck("matriks", symbol, price and read_price(price))
    )
    order = (await rig.confirm(preview)).order
    (prompt,) = await until(lambda: list(rig.store.notices.prompts))
    return order, prompt


async def test_the_first_order_is_the_direction_check(make_rig):
    rig = await make_rig("matriks", account=UNCHECKED)
    assert (await rig.preview(RESTING)).remedy is Remedy.DIRECTION_CHECK
    order, prompt = await start_direction_check(rig, FUTURE)
    # Five percent under the bid of 66.15, rounded down to a tick.
    assert order.terms.describe() == "BUY 1 GARAN @ 62.80"
    await rig.submit(commands.Answer(prompt, "yes"))
    await rig.reaches(order, "cancelled")
    await rig.restart()
    await rig.place(RESTING)


async def test_a_direction_check_seen_as_a_sale_halts_the_account(make_rig):
    rig = await make_rig("matriks", account=UNCHECKED, feed=False)
    unpriced = await rig.submit(commands.PreviewDirectionCheck("matriks", "GARAN"))
    assert "--price" in unpriced.message
    order, prompt = await start_direction_check(rig, price="60")
    await rig.submit(commands.Answer(prompt, "no"))
    await rig.reaches(order, "cancelled")
    assert "HALTED" in await rig.refusal(RESTING)


async def test_a_direction_check_cut_short_is_cancelled_and_does_not_count(make_rig):
    rig = await make_rig("matriks", account=UNCHECKED)
    order, _prompt = await start_direction_check(rig)
    await rig.restart()
    await rig.reaches(order, "cancelled")
    assert (await rig.preview(RESTING)).remedy is Remedy.DIRECTION_CHECK


@pytest.mark.parametrize("echoes", [True, False])
async def test_an_order_on_the_wrong_side_halts_the_account_until_it_is_cleared(make_rig, echoes):
    rig = await make_rig("matriks")
    rig.broker.flip_sides, rig.broker.echo_client_id = True, echoes
    await rig.send(RESTING)
    await rig.restart()
    assert "wrong side" in await rig.refusal("buy 1 AKBNK bid")
    assert "HALTED" in rig.alarms
    (theirs,) = rig.broker.account.orders
    await rig.submit(commands.Cancel(theirs.id))
    await until(lambda: theirs.status == "cancelled")
    await rig.submit(commands.ResumeTrading("matriks"))
    await rig.refresh()
    assert rig.account.halted is None


async def test_an_incoming_side_of_2_halts_the_account(make_rig):
    rig = await make_rig("matriks")
    push(rig, Symbol="GARAN", OrderID="9", OrdStatus="0", OrderSide=2, OrderQty=1, LeavesQty=1)
    assert "wrong side" in await until(lambda: rig.account.halted)


@pytest.mark.parametrize("pushed", [True, False])
async def test_a_position_with_a_side_of_2_halts_the_account_once(make_rig, pushed):
    rig = await make_rig("matriks")
    row = position_row(rig, "AKBNK", 40, Side=2)
    if pushed:
        push(rig, **row)
    else:
        rig.broker.extra_rows[1, 4] = [row]
        await rig.refresh()
    assert "AKBNK was reported with an unknown side" in await until(lambda: rig.account.halted)
    await rig.submit(commands.ResumeTrading("matriks"))
    rig.broker.extra_rows[1, 4] = [row | {"QtyNet": 50}]
    push(rig, **row | {"QtyNet": 50})
    await rig.holds("AKBNK", -50)
    assert rig.account.halted is None


async def test_the_direction_check_is_of_the_account_that_was_really_used(make_rig):
    rig = await make_rig("matriks", account=UNCHECKED | {"broker_id": None, "account_id": None})
    order, prompt = await start_direction_check(rig)
    await rig.submit(commands.Answer(prompt, "yes"))
    await rig.reaches(order, "cancelled")
    await rig.kill()
    rig.broker.account.id = "0~555"
    await rig.start()
    assert (await rig.preview(RESTING)).remedy is Remedy.DIRECTION_CHECK
