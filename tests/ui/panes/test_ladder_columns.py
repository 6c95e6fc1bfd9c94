"""The ladder's columns: what takes the room of blank ones, and that none shifts while armed."""

from decimal import Decimal as D

import pytest
from msgspec.structs import replace

from tui.api.topics.ladder import LadderPosition, LadderRow, LadderView, OwnOrder
from tui.api.topics.market import QuoteRow
from tui.domain.orders.order import Side
from tui.domain.orders.triggers import TriggerKind
from tui.ui.panes.ladder.columns import ladder_columns
from tui.ui.widgets.grid import Grid

PRICE = D("66.15")
FLAT = LadderRow(PRICE, 900, 3, 700, 2, traded=310_000)
STOP = OwnOrder("t1", Side.SELL, 500, PRICE, TriggerKind.STOP)
SMALL = 45
"""The ladder's width at 80 × 24."""


def drawn(row, width=SMALL, *, armed, grid=None):
    position = LadderPosition(500) if row.profit else None
    view = LadderView(
        QuoteRow("GARAN"), (row,), largest_size=row.bid, largest_traded=310_000, position=position
    )
    columns = ladder_columns(view, width, armed=armed)
    lines = (grid or Grid()).lay_out(columns, view.rows, width - 3 - (width > 48))
    return ["".join(text for text, _style in line) for line in lines]


def test_blank_columns_leave_their_room_to_the_traded_volume():
    heading, row = drawn(FLAT, armed=False)
    assert heading.split() == ["Bids", "Price", "Asks", "Traded"]
    assert "310k ███████" in row
    heading, row = drawn(FLAT, armed=True)
    assert heading.split() == ["Mine", "Bids", "Price", "Asks", "Traded"]
    assert "310k █" in row


@pytest.mark.parametrize("armed", [False, True])
@pytest.mark.parametrize(
    ("price", "orders", "shown"),
    [
        (PRICE, (STOP,), "SL 500"),
        (D("11530"), (STOP,), "SL 500"),
        (PRICE, (replace(STOP, lots=125_000, settled=False),), "SL 125k…"),
        (PRICE, (replace(STOP, side=Side.BUY),), "B↑ 500"),
        (PRICE, (replace(STOP, role=None), STOP), "SL 500+"),
        (PRICE, (STOP, replace(STOP, role=None, troubled=True)), "S 500?"),
    ],
)
def test_wide_orders_and_sizes_leave_the_profit_in_sight(armed, price, orders, shown):
    busy = replace(FLAT, price=price, bid=12_345_678, mine=orders, profit=D(-1_234_567))
    heading, row = drawn(busy, armed=armed)
    assert heading.split() == ["Mine", "Bids", "Price", "Asks", "P&L"]
    assert row.startswith(shown + " ") and "12.3M" in row and row.endswith("-1.2M")


def test_nothing_that_comes_to_an_armed_ladder_moves_the_columns_that_trade():
    orders = (replace(STOP, lots=9_876_543, ahead=12_400_000), replace(STOP, side=Side.BUY))
    busy = LadderRow(
        PRICE, 987_654_321, 123_456, 987_654_321, 123_456, 10**9, 10**9, 10**10, orders,
        -(10**8), 10**8, D(-(10**9)),
    )  # fmt: skip
    for width in range(32, 200):
        grid = Grid()
        places = []
        for row in (FLAT, busy, FLAT):
            drawn(row, width, armed=True, grid=grid)
            places.append([grid.spans[title] for title in ("Mine", "Bids", "Price", "Asks")])
        assert places[0] == places[1] == places[2], width
