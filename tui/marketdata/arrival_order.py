"""The order in which a feed's trades arrived, for when a backlog applies them by instrument."""

import logging
from collections.abc import Callable
from heapq import heappop, heappush
from itertools import count
from typing import Any, TypeVarTuple

log = logging.getLogger(__name__)

Arguments = TypeVarTuple("Arguments")
CALLS_IN_A_STEP = 1000
"""A few milliseconds. One old run can hold back the trades of a whole backlog."""


class ArrivalOrder:
    """Holds the calls that depend on the whole market's order, until no earlier trade waits."""

    def __init__(self) -> None:
        self.place: int | None = None
        """Where in a backlog the event being applied arrived. None if it is from no backlog."""
        self._held: list[tuple[int, int, Callable[..., object], tuple[Any, ...]]] = []
        self._serials = count()

    def call(self, action: Callable[[*Arguments], object], *arguments: *Arguments) -> None:
        """Make a call on behalf of the event being applied, after those of earlier events."""
        if self.place is not None:
            heappush(self._held, (self.place, next(self._serials), action, arguments))
            return
        if self._held:
            self.release()
        action(*arguments)

    def release(self, until: int | None = None) -> None:
        """Make a step's calls of the events before this place, or else all that are held."""
        held = self._held
        for _call in range(len(held) if until is None else CALLS_IN_A_STEP):
            if not held or (until is not None and held[0][0] >= until):
                break
            _place, _serial, action, arguments = heappop(held)
            try:
                action(*arguments)
            except Exception:
                log.exception("A listener to all trades failed")
