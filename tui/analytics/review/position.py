"""One account's position in one symbol, followed fill by fill at its average cost."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from tui.core.decimals import sum_if_known
from tui.domain.history import StoredFill
from tui.domain.orders.pnl import Fill, cost_after
from tui.domain.reference.calendar import ISTANBUL
from tui.domain.review import Remark, RoundTrip

ZERO = Decimal(0)
_COST_ROUNDING = Decimal("0.004")
_HALF_A_KURUS = Decimal("0.005")


class Booking(NamedTuple):
    """What one fill realised. One that closed no lots realised nothing."""

    fill: StoredFill
    closed: int = 0
    cost: Decimal | None = None
    realised: Decimal | None = ZERO
    commission: Decimal | None = ZERO


@dataclass
class _Trip:
    is_long: bool
    first_fill: StoredFill | None
    """None if it was held before Tahta saw it."""
    last_fill: StoredFill | None = None
    exits: list[Booking] = field(default_factory=list)
    unseen_entry: bool = False
    unseen_lots: int = 0
    """Lots that left with no fill."""


class Position:
    """Books fills, and collects the round trips that they make."""

    def __init__(self) -> None:
        self.quantity = 0
        self._cost: Decimal | None = None
        self._fees: Decimal | None = ZERO
        """The commission that was paid to open the lots held, but for `_unbilled`."""
        self._unbilled: Decimal | None = ZERO
        """The cost of lots whose entry was not seen. They are charged at their exit's rate."""
        self._trip: _Trip | None = None
        self._ended: list[RoundTrip] = []

    def book(self, fill: StoredFill) -> Booking:
        lots = fill.quantity * fill.side.sign
        closed = min(abs(self.quantity), fill.quantity) if self.quantity * lots < 0 else 0
        booking = self._close(fill, closed) if closed else Booking(fill)
        self._cost = cost_after(self.quantity, self._cost, Fill(lots, fill.price))
        if closed and closed == abs(self.quantity):
            self._end(fill.day)
        self.quantity += lots
        if opened := fill.quantity - closed:
            self._trip = self._trip or _Trip(lots > 0, fill)
            self._trip.last_fill = fill
            self._fees = sum_if_known([self._fees, _part(fill.commission, opened, fill.quantity)])
        return booking

    def open_day(self, day: date, quantity: int, cost: Decimal | None, *, watched: bool) -> None:
        """Take the broker's word for the lots that a day began with.

        Where they are the lots that the fills give, the fills' cost stands: a broker's is rounded,
        and may be a settlement price. Unless `watched`, another cost means unseen trades."""
        held = self.quantity
        if quantity == held and (watched or not _differ(cost, self._cost)):
            if held and self._cost is None:
                self._cost = cost
                self._fees = ZERO
                self._unbilled = _part(cost, abs(quantity), 1)
        elif quantity == held or quantity * held <= 0:
            self._lose(abs(held))
            self._end(day)
            self._gain(quantity, cost)
        elif (spread := self._cost_after_bonus(quantity, cost)) is not None:
            self._cost = spread
        elif abs(quantity) > abs(held):
            self._gain(quantity, cost)
        else:
            self._lose(abs(held - quantity))
            self._cost = cost if self._cost is None or _differ(cost, self._cost) else self._cost
        self.quantity = quantity

    def round_trips(self) -> list[RoundTrip]:
        """The ended round trips, and the open one if it has closed any lots."""
        if self._trip is None or not self._trip.exits:
            return self._ended
        return [*self._ended, *self._summed(self._trip.exits[-1].fill.day, is_open=True)]

    def _close(self, fill: StoredFill, lots: int) -> Booking:
        assert self._trip
        cost = self._cost
        fees, unbilled = self._release(lots)
        out = _part(fill.commission, lots, fill.quantity)
        if unbilled == 0 or fill.commission == 0:
            estimate = ZERO
        elif unbilled is None or fill.commission is None or not fill.price:
            estimate = None
        else:
            estimate = abs(unbilled * fill.commission / (fill.price * fill.quantity))
        commission = sum_if_known([fees, estimate, out])
        realised = None
        per_point = fill.lira_per_point
        if per_point and not (cost is None or fill.price is None or commission is None):
            realised = (cost - fill.price) * lots * fill.side.sign * per_point - commission
        booking = Booking(fill, lots, cost, realised, commission)
        self._trip.exits.append(booking)
        self._trip.last_fill = fill
        return booking

    def _release(self, lots: int) -> tuple[Decimal | None, Decimal | None]:
        """Take these lots' share out of `_fees` and `_unbilled`."""
        held = abs(self.quantity)
        share = _part(self._fees, lots, held), _part(self._unbilled, lots, held)
        self._fees = _part(self._fees, held - lots, held)
        self._unbilled = _part(self._unbilled, held - lots, held)
        return share

    def _lose(self, lots: int) -> None:
        if self._trip:
            self._release(lots)
            self._trip.unseen_lots += lots

    def _gain(self, quantity: int, cost: Decimal | None) -> None:
        """Grow to `quantity` with no fill."""
        added = abs(quantity) - (abs(self.quantity) if self._trip else 0)
        if quantity:
            value = _part(cost, abs(quantity), 1)
            before = _part(self._cost, abs(self.quantity), -1) if self._trip else ZERO
            more = _part(cost, added, 1) if before is None else sum_if_known([value, before])
            self._unbilled = sum_if_known([self._unbilled, more])
            self._trip = self._trip or _Trip(quantity > 0, None)
            self._trip.unseen_entry = True
        self._cost = cost if quantity else None

    def _cost_after_bonus(self, quantity: int, cost: Decimal | None) -> Decimal | None:
        """The old cost spread over the new lots, if the broker's shows that they were free."""
        if cost is None or self._cost is None:
            return None
        spread = self._cost * self.quantity / quantity
        return spread if _differ(cost, self._cost) and not _differ(cost, spread) else None

    def _end(self, day: date) -> None:
        self._ended += self._summed(day, is_open=False)
        self._trip = None
        self._fees = ZERO
        self._unbilled = ZERO

    def _summed(self, day: date, *, is_open: bool) -> list[RoundTrip]:
        """The round trip so far. A holding that Tahta never saw traded makes none."""
        if (trip := self._trip) is None or (last := trip.last_fill) is None:
            return []
        first = trip.first_fill
        exits = trip.exits
        lots = sum(one.closed for one in exits)
        is_whole = not trip.unseen_lots
        is_seen_to_end = not is_open and bool(exits) and last.day == day
        is_timed = first and is_seen_to_end and not (first.approximate or last.approximate)
        remarks = {
            Remark.UNSEEN_EXIT: not is_whole,
            Remark.OPEN: is_open,
            Remark.CARRIED: trip.unseen_entry,
            Remark.APPROXIMATE: not is_timed,
        }
        costs = sum_if_known([_part(one.cost, one.closed, 1) for one in exits])
        proceeds = sum_if_known([_part(one.fill.price, one.closed, 1) for one in exits])
        summed = RoundTrip(
            account=last.account,
            symbol=last.symbol,
            number=len(self._ended) + 1,
            direction="long" if trip.is_long else "short",
            day=day,
            opened=first.time if first else None,
            closed=last.time if is_seen_to_end else None,
            last_fill=last.time,
            hour=hour_of(exits[-1].fill) if exits else None,
            quantity=lots + trip.unseen_lots,
            entry=_part(costs, 1, lots) if lots else self._cost,
            exit=_part(proceeds, 1, lots) if is_whole else None,
            seconds=int((last.time - first.time).total_seconds()) if first and is_timed else None,
            realised=sum_if_known([one.realised for one in exits]) if is_whole else None,
            commission=sum_if_known([one.commission for one in exits]) if is_whole else None,
            is_open=is_open,
            remark=next((remark for remark, holds in remarks.items() if holds), None),
        )
        return [summed]


def hour_of(fill: StoredFill) -> int | None:
    return None if fill.approximate else fill.time.astimezone(ISTANBUL).hour


def _part(value: Decimal | None, times: int, over: int) -> Decimal | None:
    return None if value is None else value * times / over


def _differ(brokers: Decimal | None, own: Decimal | None) -> bool:
    """Whether two known costs differ by more than rounding or a commission would explain."""
    if brokers is None or own is None:
        return False
    return abs(brokers - own) > max(abs(own) * _COST_ROUNDING, _HALF_A_KURUS)
