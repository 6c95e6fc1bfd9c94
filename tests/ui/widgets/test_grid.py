"""Column widths, which hold still for figures and give back the room of words that have gone."""

from random import Random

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


def test_a_later_page_is_not_drawn_until_it_is_turned_to_and_then_has_the_newest_rows(monkeypatch):
    monkeypatch.setattr(grid, "monotonic", lambda: 0.0)
    asked = []

    def volume(row):
        asked.append(row)
        return [(row[1], "")]

    columns = [
        Column("Last", lambda row: [(row[0], "")], 1, basis=()),
        Column("Vol", volume, 2, basis=()),
    ]
    table = Grid()

    def shown(row, width=9):
        _heading, line = table.lay_out(columns, [row], width)
        return "".join(text for text, _style in line).split()

    assert shown(("66.15", "1000")) == ["66.15"]
    assert shown(("66.20", "2000")) == ["66.20"]
    assert asked == [("66.15", "1000")]
    assert shown(("66.25", "3000"), width=20) == ["66.25", "3000"]
    assert shown(("66.30", "4000")) == ["66.30"]
    assert shown(("66.35", "50000")) == ["66.35"]
    table.turn(1)
    assert shown(("66.35", "50000")) == ["50000"]


def test_a_grid_that_has_drawn_before_shows_what_a_new_one_would(monkeypatch):
    monkeypatch.setattr(grid, "monotonic", lambda: 0.0)
    random = Random(1)

    def column(place, **more):
        return Column("ABCDE"[place], lambda row: [(row[place], "")], place, basis=(), **more)

    columns = [
        column(0), column(1, optional=True), column(2, min_width=4, lends_to="D"),
        column(3, min_width=6), column(4, min_width=4),
    ]  # fmt: skip
    table = Grid()
    for _frame in range(300):
        one, two = (str(random.randrange(10, 99)) for _figure in range(2))
        row = one, two, random.choice(["", one]), two, one
        width = random.choice([8, 12, 12, 12, 20, 30])
        assert table.lay_out(columns, [row], width) == Grid().lay_out(columns, [row], width)
