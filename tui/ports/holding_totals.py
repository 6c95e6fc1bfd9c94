"""Summing the several rows that a broker may list for one symbol."""

from collections.abc import Sequence

from tui.core.decimals import positive, sum_if_known
from tui.core.formatting import rounded
from tui.ports.broker import Holding


def total(rows: Sequence[Holding]) -> Holding:
    """Sum one symbol's rows. A field that any row with lots lacks is unknown in the sum."""
    if len(rows) == 1:
        return rows[0]
    held = [row for row in rows if row.quantity] or rows[:1]
    quantity = sum(row.quantity for row in held)
    cost = sum_if_known([row.average_cost and row.average_cost * row.quantity for row in held])
    available = sum_if_known([row.available for row in held])
    settlements = [row.settlement for row in rows if row.settlement]
    return Holding(
        symbol=rows[0].symbol,
        quantity=quantity,
        average_cost=positive(rounded(cost / quantity, 6)) if cost and quantity else None,
        available=None if available is None else int(available),
        settlement=tuple(map(sum, zip(*settlements, strict=True))),
        last=next((row.last for row in rows if row.last), None),
        previous_close=next((row.previous_close for row in rows if row.previous_close), None),
        profit=sum_if_known([row.profit for row in held]),
        multiplier=next((row.multiplier for row in rows if row.multiplier), None),
    )
