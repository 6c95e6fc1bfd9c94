from random import Random

from tui.ui.widgets.cell_cache import CellCache


def test_cached_cells_are_those_of_their_rows_however_the_rows_move():
    random, cache, rows = Random(1), CellCache(), list(range(8))
    for _frame in range(300):
        new = [random.randrange(12) for _row in range(random.randrange(4))]
        rows = [*new, *rows][:8]
        rows[random.randrange(8)] = random.randrange(12)
        cache.begin(rows, ["Title"])
        lines, sizes = cache.of(0, (), lambda row: [("x" * row, "")])
        assert (lines, sizes) == ([[("x" * row, "")] for row in rows], rows)


def test_a_scrolling_tape_draws_only_its_new_rows():
    cache, drawn = CellCache(), []
    for rows in ([4, 3, 2, 1], [6, 5, 4, 3]):
        cache.begin(rows, ["Title"])
        cache.of(0, (), lambda row: drawn.append(row) or [])
    assert drawn == [4, 3, 2, 1, 6, 5]
