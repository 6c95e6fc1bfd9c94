"""Continuing a tape from another feed. Feeds share no trade ids, so they are joined by time."""

from collections.abc import Callable, Iterable
from datetime import datetime

from tui.domain.events import Traded
from tui.domain.tape import RECENT_TRADES
from tui.domain.trades import Trade


class Seam:
    """The last second on a tape. Of the new feed's trades, it lets through those not there yet."""

    def __init__(
        self,
        second: datetime,
        recent: Iterable[Trade],
        is_awaited: Callable[[Trade], bool],
        *,
        alike: bool,
    ) -> None:
        """Feeds are `alike` when both give each trade singly, so that its twin can be found."""
        self._alike = alike
        self._second = second = second.replace(microsecond=0)
        trades = [trade for trade in recent if trade.time and trade.time >= second]
        self._unmatched = [(trade.price, trade.quantity) for trade in trades if is_awaited(trade)]
        # A second that fills the whole ring may have had more trades than are left to match.
        self._doubted = len(trades) >= RECENT_TRADES

    @property
    def is_closed(self) -> bool:
        """The new feed has repeated that second exactly, so nothing lies between the two."""
        return not (self._unmatched or self._doubted)

    def admits(self, trade: Traded, time: datetime | None) -> bool:
        if time is None or time.replace(microsecond=0) > self._second:
            return True
        if time < self._second or self._doubted:
            return False
        if not self._unmatched:
            return True
        terms = trade.price, trade.quantity
        if not self._alike:
            self._doubted = self._unmatched.pop(0) != terms
        elif terms in self._unmatched:
            self._unmatched.remove(terms)
        else:
            return True
        return False
