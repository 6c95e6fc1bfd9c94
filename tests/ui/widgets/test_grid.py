"""Column widths, which hold still for figures and give back the room of words that have gone."""

import pytest

from tui.ui.widgets import grid
from tui.ui.widgets.grid import SECONDS_TO_NARROW, Column, Grid

COLUMNS = [
    Column("State", lambda row: [(row[0], "")], left=True),
    Column("Queue", lambda row: [(row[1], "")], 1, optional=True),
    Column("Bid", lambda row: [("66.15", "")], 2),
]
AUCTION, USUAL = ("Opening auction 14m17", "2k"), ("Continuous", "")


@pytest.fixture
def spans_at(monkeypatch):
    def lay_out(table, seconds, row):
        monkeypatch.setattr(grid, "monotonic", lambda: seconds)
        table.lay_out(COLUMNS, [row], 28)
        return table.spans

    return lay_out


@pytest.mark.parametrize(("narrows", "later"), [(True, "Bid"), (False, "Queue")])
def test_the_room_of_an_auction_goes_back_to_the_columns_it_pushed_out(spans_at, narrows, later):
    table = Grid(narrows=narrows)
    during = spans_at(table, 0, AUCTION)
    assert list(during) == ["State", "Queue"]
    assert spans_at(table, 100, USUAL) == during
    assert list(spans_at(table, 100 + SECONDS_TO_NARROW, USUAL)) == ["State", later]


def test_a_cell_that_comes_and_goes_or_loses_a_digit_moves_no_column(spans_at):
    table = Grid(narrows=True)
    first = spans_at(table, 0, AUCTION)
    shorter = (AUCTION[0][:-3], "1")
    for step, row in enumerate([USUAL, AUCTION, USUAL, shorter, shorter, shorter], 1):
        assert spans_at(table, step * SECONDS_TO_NARROW, row) == first
