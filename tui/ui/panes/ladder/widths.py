"""The widths of a ladder's trading columns, which depend on the room and not on their contents.

A wide figure is shortened to fit. It then never moves a column, or pushes P&L out of sight.
"""

from typing import NamedTuple

from tui.ui.render.spans import Line, width_of


class Widths(NamedTuple):
    """The widths of Mine, of Bids and Asks, and of P&L."""

    mine: int
    size: int
    profit: int


# Widest first, each with the room that it must leave for the other columns.
_CHOICES = (
    (Widths(20, 9, 10), 70),
    (Widths(12, 9, 8), 28),
    (Widths(8, 7, 7), 0),
    (Widths(8, 6, 6), 0),
    (Widths(8, 5, 6), 0),
)
_NARROWEST = Widths(6, 5, 6)
_FRAME_AND_GAPS = 7


def widths_for(pane_width: int, price_width: int) -> Widths:
    room = pane_width - price_width - _FRAME_AND_GAPS - (pane_width > 48)
    fitting = (one for one, rest in _CHOICES if sum(one) + one.size + rest <= room)
    return next(fitting, _NARROWEST)


def first_fitting(width: int, *wordings: Line) -> Line:
    """Return the first wording that fits, or else the last."""
    return next((line for line in wordings if width_of(line) <= width), wordings[-1])
