"""A trade as the tape keeps it, and telling a feed's new trades from its repeats."""

from datetime import datetime
from decimal import Decimal
from itertools import islice
from operator import lt

from msgspec import Struct

from tui.domain.orders.order import Side

REMEMBERED_IDS = 500
# Old ids are dropped this many at a time, by a copy, just before the dict would double its table.
_IDS_BETWEEN_COPIES = 180
_LONGEST_NUMBER = 30


class Trade(Struct, frozen=True, gc=False, array_like=True):
    """One trade on a tape."""

    number: int
    id: str | None
    time: datetime | None
    price: Decimal
    quantity: int
    side: Side | None
    buyer: str | None
    seller: str | None
    large: bool
    special: bool
    after_gap: bool
    replayed: bool = False
    """The trade was history when it arrived, so no stop may fire on it."""
    cancelled: bool = False
    feed: str = ""
    corrected: bool = False
    """It takes the place of an earlier trade, and has that one's time."""

    @property
    def is_in_sequence(self) -> bool:
        """Whether its place on the tape tells when the market traded at its price."""
        return not (self.special or self.corrected)

    @property
    def stands_in_sequence(self) -> bool:
        """Whether it is in sequence and has not been cancelled."""
        return self.is_in_sequence and not self.cancelled


class SeenIds:
    """The trade ids that one feed has sent for one instrument."""

    __slots__ = (
        "_first",
        "_forgotten",
        "_highest",
        "_recent",
        "_repeating_until",
        "_rising",
        "_until_copy",
    )

    def __init__(self) -> None:
        self._recent: dict[str, datetime | None] = {}
        self._until_copy = REMEMBERED_IDS + _IDS_BETWEEN_COPIES
        self._highest = -1
        self._rising = True
        self._forgotten: tuple[int, datetime | None] = (-1, None)
        self._first: tuple[str, datetime | None] | None = None
        self._repeating_until: datetime | None = None

    def is_new(self, trade_id: str, stamp: datetime | None) -> bool:
        """Record an id, and return whether it is new.

        Only the latest ids are kept, but older ones are still recognised while ids only rise.
        """
        number = int(trade_id) if trade_id.isdecimal() and len(trade_id) <= _LONGEST_NUMBER else -1
        is_next = number > self._highest >= 0 and self._rising and not self._repeating_until
        if not (is_next or self._is_new_out_of_turn(trade_id, number, stamp)):
            return False
        self._highest = number
        self._recent[trade_id] = stamp
        self._until_copy -= 1
        if not self._until_copy:
            self._forget_oldest()
        return True

    def take_rising(self, ids: list[str], stamps: list[datetime]) -> bool:
        """Record ids that each pass all before them. If any may not, record none: return False."""
        if not self._rising or self._repeating_until or (self._first and self._highest < 0):
            return False
        if not all(map(str.isdecimal, ids)) or max(map(len, ids)) > _LONGEST_NUMBER:
            return False
        numbers = list(map(int, ids))
        if not all(map(lt, [self._highest, *numbers], numbers)):
            return False
        self._first = self._first or (ids[0], stamps[0])
        self._highest = numbers[-1]
        pairs = zip(ids, stamps, strict=True)
        left = len(ids)
        while left >= self._until_copy:
            left -= self._until_copy
            self._recent.update(islice(pairs, self._until_copy))
            self._forget_oldest()
        self._recent.update(pairs)
        self._until_copy -= left
        return True

    def may_hold(self, trade_id: str) -> bool:
        """Whether the id was sent, or could be among those since forgotten."""
        if trade_id in self._recent:
            return True
        if len(self._recent) < REMEMBERED_IDS or self._first is None:
            return False
        if self._rising and trade_id.isdecimal():
            return int(self._first[0]) <= int(trade_id) <= self._forgotten[0]
        return True

    def _is_new_out_of_turn(self, trade_id: str, number: int, stamp: datetime | None) -> bool:
        if trade_id in self._recent or self._is_repeating(trade_id, stamp):
            return False
        if self._rising and number <= self._highest:
            if self._was_forgotten(number, stamp):
                return False
            self._rising = False
        return True

    def _forget_oldest(self) -> None:
        self._until_copy = _IDS_BETWEEN_COPIES
        if (excess := len(self._recent) - REMEMBERED_IDS) > 0:
            kept = islice(self._recent.items(), excess - 1, None)
            trade_id, stamp = next(kept)
            if self._rising:
                self._forgotten = int(trade_id), stamp
            self._recent = dict(kept)

    def _is_repeating(self, trade_id: str, stamp: datetime | None) -> bool:
        """Whether the feed is resending the day, as shown by its first trade coming again."""
        if self._first is None:
            self._first = trade_id, stamp
        elif self._first == (trade_id, stamp):
            self._repeating_until = next(iter(self._recent.values()))
        until = self._repeating_until
        return until is not None and stamp is not None and stamp <= until

    def _was_forgotten(self, number: int, stamp: datetime | None) -> bool:
        last_number, last_stamp = self._forgotten
        # A low id with a later time is not a repeat: the numbering has started again.
        later = stamp is not None and last_stamp is not None and stamp > last_stamp
        return 0 <= number <= last_number and not later
