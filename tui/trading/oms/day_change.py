"""What a change of day does to an account's orders: at midnight, or when a wrong clock jumps."""

from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import TYPE_CHECKING, NamedTuple

from msgspec.structs import replace

from tui.domain.orders.order import RESTING, Order
from tui.domain.orders.pnl import TimedFill, counting_only

if TYPE_CHECKING:
    from tui.trading.oms.order_store import OrderStore

CLOCK_OFFSET_TOLERANCE = 10.0


class _DayLeft(NamedTuple):
    """The day as it was when it changed, in case the clock was wrong and is set right."""

    day: date
    clock_offset: float
    orders: dict[str, Order]
    fills: dict[str, list[TimedFill]]


def _agree(clock_offset: float, other: float) -> bool:
    return abs(clock_offset - other) < CLOCK_OFFSET_TOLERANCE


class DayChange:
    """Moves the order store to a new day, and back if the clock turns out to have been wrong.

    A change of day ends no order, since the broker may still have it."""

    def __init__(self, order_store: "OrderStore") -> None:
        self._order_store = order_store
        self._orders = order_store.orders
        self._fills = order_store.account.fills
        self._clock = order_store.store.clock
        self.today = self._clock.now().date()
        self._clock_offset = self._clock_offset_at(self._clock.now())
        self._dated_at: dict[str, float] = {}
        """The clock's offset when each order was entered or, if placed elsewhere, first seen."""
        self._left: _DayLeft | None = None
        self._overdue: dict[str, int] = {}
        """Orders past their time that await the broker's word, and their lots filled so far."""

    def note_entry(self, order: Order) -> None:
        """Record the clock's offset at the order's entry, so that its times can be corrected."""
        seen = order.sent if order.placed_elsewhere else None
        self._dated_at[order.id] = self._clock_offset_at(seen or order.created)

    def forget(self, order_id: str) -> None:
        if self._left:
            self._left.orders.pop(order_id, None)

    def forget_all(self) -> None:
        self._left = None

    def follow_clock(self) -> bool:
        """Start a new day if the date has changed, and return whether it has."""
        now = self._clock.now()
        offset_before = self._clock_offset
        self._clock_offset = self._clock_offset_at(now)
        if now.date() == self.today:
            return False
        earlier = self._left
        left = _DayLeft(self.today, offset_before, dict(self._orders), dict(self._fills))
        self._left = left
        self.today = now.date()
        self._overdue.clear()
        if (
            earlier
            and earlier.day == self.today
            and _agree(earlier.clock_offset, self._clock_offset)
        ):
            self._resume(earlier, left)
        else:
            for order in left.orders.values():
                self._begin_day(order, left.day)
        self._dated_at = {key: one for key, one in self._dated_at.items() if key in left.orders}
        return True

    def carry_over(self, order: Order, day: date) -> None:
        """Keep an order of an earlier day if it is unfinished, or has fills that clear today."""
        fills = [fill for fill in self._fills.get(order.id, ()) if self._is_todays(fill)]
        if order.finished and not fills and day < self.today:
            self._order_store.archive(order, day)
            return
        if order.status in RESTING and self._order_store.has_lapsed(order):
            self._overdue[order.id] = order.filled
        if order.filled:
            self._order_store.restate(counting_only(order, fills), fills)

    def is_overdue(self, order_id: str) -> bool:
        return order_id in self._overdue

    def archive_overdue(self) -> None:
        """Archive the overdue orders that have ended. One that filled or was cancelled stays
        listed."""
        for order_id, filled in list(self._overdue.items()):
            order = self._orders.get(order_id)
            if order is None or order.finished:
                del self._overdue[order_id]
            if order and order.finished and order.filled == filled and not order.cancel_wanted:
                self.carry_over(order, self.today - timedelta(days=1))

    def _is_todays(self, fill: TimedFill) -> bool:
        return (fill.day or fill.time.date()) >= self.today

    def _clock_offset_at(self, now: datetime) -> float:
        """Return wall time minus monotonic time, which changes only when the clock is set."""
        return now.timestamp() - self._clock.monotonic()

    def _begin_day(self, order: Order, left: date) -> None:
        if order.created.date() >= self.today:
            order = replace(order, filled_before_today=0, value_before_today=Decimal(0))
            self._order_store.restate(order, self._fills.get(order.id, []))
        elif self.today > left:
            self.carry_over(order, left)

    def _seen_again(self, order: Order, correction: timedelta) -> Order:
        """Correct what the wrong clock dated of an order that was placed elsewhere.

        A first sight that stayed in the future would let a later order of ours pass for it."""
        order = replace(
            order,
            created=order.entered or order.created + correction,
            sent=order.sent and order.sent + correction,
            session=None,
        )
        is_todays = order.created.date() >= self.today
        fills = [
            replace(one, day=self.today) if is_todays or self._is_todays(one) else one
            for one in self._fills.get(order.id, ())
        ]
        self._order_store.restate(order, fills)
        return order

    def _resume(self, right: _DayLeft, wrong: _DayLeft) -> None:
        """Restore the day that a wrong clock left, keeping what happened in the meantime."""
        correction = timedelta(seconds=right.clock_offset - wrong.clock_offset)
        ended = {key: order for key, order in right.orders.items() if order.finished}
        for order in (ended | self._orders).values():
            was = right.orders.get(order.id)
            if _agree(self._dated_at.get(order.id, right.clock_offset), wrong.clock_offset):
                self._dated_at.pop(order.id, None)
                if order.placed_elsewhere:
                    self._begin_day(self._seen_again(order, correction), wrong.day)
                    continue
                order = replace(order, created=order.created + correction)
                was = None
            elif was is None:
                self._begin_day(order, wrong.day)
                continue
            # It may have been sent after the jump, but before the jump was noticed.
            could_be_right = was and was.sent and was.created.date() <= wrong.day < right.day
            if order.sent and order.sent.date() == wrong.day and not could_be_right:
                order = replace(order, sent=order.sent + correction)
            order = replace(
                order,
                session=was.session if was else None,
                filled_before_today=was.filled_before_today if was else 0,
                value_before_today=was.value_before_today if was else Decimal(0),
            )
            fills = right.fills.get(order.id, [])
            known = {fill.number for fill in fills}
            since = [one for one in wrong.fills.get(order.id, ()) if one.number not in known]
            self._order_store.restate(
                order, fills + [replace(one, day=self.today) for one in since]
            )
