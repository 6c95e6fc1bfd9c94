"""Every command has one handler, and a fault after sending is never taken for a refusal."""

from decimal import Decimal

import pytest

from tests.rig import RESTING, OrderRig, until
from tui.api import commands
from tui.domain.orders.order_line import parse
from tui.engine.handlers.orders import OrderCommands
from tui.storage.errors import StorageError
from tui.tabular.basket_import.reader import read_basket


@pytest.fixture
def rig_class():
    return OrderRig


def every(kind):
    return {one for child in kind.__subclasses__() for one in (child, *every(child))}


async def test_every_command_has_a_handler(make_rig):
    rig = await make_rig("matriks")
    ours = {kind for kind in every(commands.Command) if kind.__module__.startswith("tui.")}
    assert set(rig.engine.commands.handlers) == ours


async def confirm(rig, _order):
    return commands.Confirm((await rig.preview("buy 7 GARAN 64")).id)


SENDERS = {
    commands.Confirm: None,
    commands.Send: lambda _order: commands.Send(parse("buy 7 GARAN 64")),
    commands.Place: lambda _order: commands.Place(parse("buy 7 GARAN 64")),
    commands.Move: lambda order: commands.Move(order.id, Decimal("64.50")),
    commands.Flatten: lambda _order: commands.Flatten("THYAO"),
    commands.Cancel: lambda order: commands.Cancel(order.id),
    commands.CancelAll: lambda _order: commands.CancelAll(),
    commands.KillSwitch: lambda _order: commands.KillSwitch(),
}
# Their answers are not built by `_result`, so they have a test of their own.
MOVES = {
    commands.CloseHalf: (Decimal(312),),
    commands.Reverse: (Decimal(312),),
    commands.BreakEven: (),
}


@pytest.mark.parametrize("kind", MOVES)
async def test_a_fault_after_a_move_is_unknown(make_rig, monkeypatch, kind):
    rig = await make_rig("matriks")
    monkeypatch.setattr("tui.engine.handlers.orders.Done", None)
    assert (await rig.submit(kind("THYAO", 500, *MOVES[kind]))).cause == "unknown"
    assert rig.account.orders


async def test_a_fault_after_a_baskets_order_is_unknown(make_rig, monkeypatch):
    rig = await make_rig("matriks")
    basket = read_basket(b"buy,7,GARAN,64\n", weights=False)
    preview = await rig.submit(commands.PreviewBasket(basket))
    monkeypatch.setattr("tui.trading.baskets.sender.BasketProgress", None)
    assert (await rig.submit(commands.SendBasket(preview.id))).cause == "unknown"
    assert rig.account.orders


def test_these_are_all_that_declare_it():
    declared = {kind for kind in every(commands.Command) if kind.sends_orders}
    assert declared == {*SENDERS, *MOVES, commands.SendBasket}


@pytest.mark.parametrize("fault", [KeyError("fault"), StorageError("The disk has gone.")])
@pytest.mark.parametrize("kind", SENDERS)
async def test_a_fault_after_sending_is_unknown(make_rig, monkeypatch, kind, fault):
    rig = await make_rig("matriks")
    order = await rig.place(RESTING)
    command = SENDERS[kind](order) if SENDERS[kind] else await confirm(rig, order)

    def books():
        return [(one.price, one.status) for one in rig.broker.account.orders]

    def fail(*_arguments):
        raise fault

    before = books()
    monkeypatch.setattr(OrderCommands, "_result", fail)
    monkeypatch.setattr("tui.engine.handlers.orders.CancelReport", fail)
    assert (await rig.submit(command)).cause == "unknown"
    await until(lambda: books() != before)


async def test_a_fault_in_a_preview_is_a_refusal(make_rig, monkeypatch):
    rig = await make_rig("matriks")
    monkeypatch.setattr(rig.engine.service, "preview_order", None)
    assert (await rig.preview(RESTING)).cause == "check"
