"""Work in steps, so that a large view is spread over frames and stops need not wait for it."""

from collections.abc import Generator
from typing import TypeAlias, TypeVar

T = TypeVar("T")
Steps: TypeAlias = Generator[int, None, T]
"""Work that yields the cost of each step, and returns its result. Tapes may change at a yield."""

# Costs are counted, not timed, so that a small view is whole at once however busy the machine is.
TRADE = 1
ROW = 4
A_FRAME = 1200
"""About 3 ms on a slow core."""
UNFINISHED = "unfinished"
"""The dirty mark with which unfinished work asks for the next frame."""


def advance(steps: Steps[T]) -> T | None:
    """Do one frame's work, and return the result if that finishes it."""
    spent = 0
    try:
        while spent < A_FRAME:
            spent += next(steps)
    except StopIteration as end:
        result: T = end.value
        return result
    return None


def finish(steps: Steps[T]) -> T:
    """Do all of the work now."""
    while (result := advance(steps)) is None:
        pass
    return result
