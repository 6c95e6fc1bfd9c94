"""What both brokers do alike."""

from datetime import date
from decimal import Decimal as D

import pytest

from tests.sim.wire import SteppedClock
from tui.sim.broker.broker import Broker
from tui.sim.faults import Fault
from tui.sim.market.book import Side
from tui.sim.simulator import Simulator


@pytest.fixture(params=["algolab", "matriks"])
def broker(sim: Simulator, request: pytest.FixtureRequest) -> Broker:
    return sim.algolab if request.param == "algolab" else sim.matriks


@pytest.mark.parametrize(
    ("symbol", "side", "lots", "price", "reason"),
    [
        ("GARAN", "sell", 1, "67", "Satılabilir"),
        ("THYAO", "sell", 501, "320", "Satılabilir"),
        ("GARAN", "buy", 15_152, "66", "limiti"),
        ("GARAN", "buy", 1, "66.02", "adım"),
        ("GARAN", "buy", 1, "58.80", "taban"),
        ("GARAN", "buy", 0, "66", "miktar"),
        ("F_XU0301226", "sell", 100, "11600", "Teminat"),
        ("XU100", "buy", 1, "10000", "işlem yapılamaz"),
    ],
)
def test_refusals(
    broker: Broker, symbol: str, side: Side, lots: int, price: str, reason: str
) -> None:
    order = broker.place_elsewhere(symbol, side, lots, price)
    assert order.status == "rejected" and reason in order.reason
    assert broker.account.orders == [order]


def test_waiting_orders_use_up_holdings_and_cash(broker: Broker) -> None:
    orders = [broker.place_elsewhere("THYAO", "sell", 300, "320") for _twice in range(2)]
    orders += [broker.place_elsewhere("GARAN", "buy", 10_000, "66") for _twice in range(2)]
    assert [order.status for order in orders] == ["working", "rejected"] * 2


def test_gross_settlement_shares_cannot_be_sold_on_the_day_they_are_bought(broker: Broker) -> None:
    for symbol, outcome in (("BURCE", "rejected"), ("GARAN", "filled")):
        assert broker.place_elsewhere(symbol, "buy", 10, None).status == "filled"
        assert broker.place_elsewhere(symbol, "sell", 10, None).status == outcome


def test_fills_build_a_position_and_cost_cash(broker: Broker) -> None:
    order = broker.place_elsewhere("GARAN", "buy", 100, "66.00")
    broker.fill(order.id, 30)
    broker.place_elsewhere("GARAN", "buy", 10, "66.50")
    position = broker.account.positions["GARAN"]
    assert (order.status, order.filled, order.average_price) == ("working", 30, 66)
    assert (position.quantity, position.average_cost) == (40, D("66.05"))
    assert broker.account.cash == 1_000_000 - 1980 - 662


def test_a_future_can_be_sold_through_zero(broker: Broker) -> None:
    bought = broker.place_elsewhere("F_XU0301226", "buy", 2, "11500")
    broker.fill(bought.id, 2)
    sold = broker.place_elsewhere("F_XU0301226", "sell", 3, "11550")
    broker.fill(sold.id, 3)
    position = broker.account.positions["F_XU0301226"]
    assert (position.quantity, position.average_cost) == (-1, 11550)
    assert broker.account.collateral == 500_000 + 50 * 2 * 10


def test_only_dated_and_gtc_orders_see_the_next_day(broker: Broker, clock: SteppedClock) -> None:
    terms = ("F_XU0301226", "buy", 1, "11000")
    orders = [
        broker.place_elsewhere(*terms),
        broker.place_elsewhere(*terms, validity="dated", until=date(2026, 12, 25)),
        broker.place_elsewhere(*terms, validity="gtc"),
    ]
    for days, alive in ((1, 2), (1, 1), (7, 0)):
        clock.seconds += days * 86400
        broker.market.follow_calendar()
        assert [each.status for each in orders] == ["expired"] * (3 - alive) + ["working"] * alive
    assert list(broker.account.positions) == ["THYAO"]


def test_a_fault_waits_for_a_request_it_can_strike_and_strikes_once(sim: Simulator) -> None:
    faults = sim.matriks.faults
    faults.add(Fault.FILL_FIRST)
    taken = [faults.take(action) for action in ("list", "cancel", "cancel")]
    assert taken == [None, Fault.FILL_FIRST, None]
    with pytest.raises(ValueError, match="HTTP_500"):
        faults.add(Fault.HTTP_500)
