"""Other orders for the lots of a resting take-profit. No broker guards the sale of a future."""

from decimal import Decimal as D
from unittest.mock import Mock

import pytest
from msgspec.structs import replace

from tests.rig import FUTURE, until
from tests.trading.emulation.test_resting_targets import book, offers
from tui.api import commands
from tui.domain.orders import roll_line
from tui.domain.orders.order_line import parse
from tui.sim.faults import Fault
from tui.trading.risk import checks
from tui.views.ladder.own_orders import OwnOrders

HELD = 10


@pytest.fixture
async def rig(make_rig):
    """Ten contracts, all offered by a resting take-profit. `beside` is what each sale met."""
    rig = await make_rig("matriks", option_series=0)
    account = rig.broker.account
    account.collateral = D(10**8)
    await rig.place(f"buy {HELD - account.held(FUTURE)} {FUTURE} ask+4")
    await rig.holds(FUTURE, HELD)
    await rig.place(f"sell all {FUTURE} tp 40t rest sl 40t")
    await until(lambda: book(rig))
    (rig.target,) = await offers(rig, (HELD, book(rig)[0][1]))
    rig.beside, place = [], rig.broker.place

    def receive(account, listing, ticket, *rest):
        rig.beside.append(account.on_order(FUTURE, "sell"))
        return place(account, listing, ticket, *rest)

    rig.broker.place = receive
    return rig


@pytest.mark.parametrize("way", ["confirmed", "one key", "roll", "iceberg"])
async def test_an_order_is_sent_only_once_the_take_profit_has_left(rig, way):
    if way == "roll":
        request = roll_line.parse(f"roll 4 {FUTURE}")
        await rig.confirm(await rig.submit(commands.PreviewRoll(request, rig.name)))
    elif way == "one key":
        await rig.submit(commands.Send(parse(f"sell 14 {FUTURE} ask+2")))
    else:
        preview = await rig.preview(f"sell 4 {FUTURE} ask+2" + " iceberg 2" * (way == "iceberg"))
        assert "target_makes_way" in [note.code for note in preview.notes]
        await rig.confirm(preview)
    await until(lambda: rig.beside)
    assert rig.beside[0] == 0


async def test_a_sale_is_refused_if_the_take_profit_fills_as_it_leaves(rig):
    rig.broker.faults.add(Fault.FILL_FIRST, on="cancel")
    result = await rig.send(f"sell {HELD} {FUTURE} bid")
    assert (result.failure.code, result.order.sent) == ("target_filled_first", None)
    await offers(rig, (5, rig.target.terms.price))


async def test_a_sale_is_refused_while_the_cancel_is_unanswered(rig, monkeypatch):
    monkeypatch.setitem(vars(rig.engine.service.account(rig.name).timing), "way", 0.05)
    for _each in range(50):
        rig.broker.faults.add(Fault.SILENCE, on="cancel")
    result = await rig.send(f"sell {HELD} {FUTURE} bid")
    assert (result.failure.code, rig.beside) == ("target_in_the_way", [])


async def test_a_sale_is_refused_if_the_take_profit_filled_while_it_was_being_confirmed(rig):
    preview = await rig.preview(f"sell all {FUTURE} bid")
    rig.broker.fill(rig.target.broker_id, 3)
    await rig.holds(FUTURE, 7)
    assert ((await rig.confirm(preview)).code, rig.beside) == ("no_longer_closes", [])


async def test_an_amendment_cannot_take_its_lots(rig):
    sale = await rig.place(f"sell 4 {FUTURE} ask+2")
    await until(lambda: len(book(rig)) == 2)
    session = rig.engine.service.account(rig.name)
    context = session.risk_engine.context(replace(sale.terms, quantity=5), rig.now(sale))
    assert checks.beside_resting_targets(context).code == "lots_in_resting_target"


async def test_it_makes_way_for_a_sale_of_shares_too(make_rig):
    rig = await make_rig("matriks", option_series=0)
    await rig.place("sell 500 THYAO tp 314 rest sl 305")
    await offers(rig, (500, 314))
    sale = await rig.place("sell 200 THYAO 313")
    await offers(rig, (200, 313), (300, 314))
    rig.broker.fill(sale.broker_id, 200)
    await rig.holds("THYAO", 300)
    shown = OwnOrders(rig.store, rig.store.market.find("THYAO"), rig.name, Mock()).orders
    assert [one.lots for one in shown if one.role == "stop"] == [300]
