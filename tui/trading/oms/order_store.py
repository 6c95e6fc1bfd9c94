"""One account's orders: the only place where an order changes.

There are two ways to write. `commit` is for a step that Tahta is about to take, such as sending: it
must be on disk first, or a crash could leave a live order that nobody knows of. `add` and `update`
are for what has already happened at the broker, which is true even if the disk fails.

A broker's list takes time to arrive, and may be older than a push received meanwhile. So each event
`touch`es its order with a rising revision, and a list is trusted in full only for orders untouched
since it was requested."""

import logging
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import date
from typing import Any

from msgspec.structs import replace

from tui.core.signals import Signal
from tui.core.text import _
from tui.domain.orders.order import MAY_FOLLOW, RESTING, UNANSWERED, Order, OrderStatus
from tui.domain.orders.order_days import clearing_day, entry_time, has_lapsed
from tui.domain.orders.pnl import TimedFill, counting_only, fill_between
from tui.domain.reference.calendar import Calendar
from tui.domain.reference.instruments import trading_market
from tui.domain.status import Alarm, Severity
from tui.state.accounts import Account
from tui.state.journalled_events import JournalledEvent, rows_of
from tui.state.store import Store
from tui.storage.errors import StorageError
from tui.storage.journal import IDENTITY, EventRow, Journal
from tui.system.secrets import redact
from tui.system.tasks import Changes
from tui.trading.oms import order_notices
from tui.trading.oms.day_change import DayChange

log = logging.getLogger(__name__)


def resting_status(order: Order) -> OrderStatus:
    """Return the status of an order that rests at the broker, given what is pending on it."""
    if order.cancel_wanted:
        return OrderStatus.CANCELLING
    if order.amendment:
        return OrderStatus.AMENDING
    return OrderStatus.PARTLY_FILLED if order.filled else OrderStatus.WORKING


def market_of(order: Order) -> str:
    return trading_market(order.terms.symbol)


def _redacted(order: Order) -> Order:
    """Remove secrets from the order's reason: a broker's message may quote the request."""
    return replace(order, reason=redact(order.reason)) if order.reason else order


class OrderStore:
    """Holds an account's orders, journals each change and publishes it."""

    def __init__(self, account: Account, store: Store, journal: Journal) -> None:
        self.account = account
        self.store = store
        self.journal = journal
        self.orders = account.orders
        self.changes = Changes()
        self.revision = 0
        self._touched: dict[str, int] = {}
        self._known_as: dict[str, dict[str, None]] = {}
        """By a broker's or client's id, the orders that have had it, oldest first."""
        self._other_days: dict[str | None, list[Order]] | None = None
        self._unsettled: dict[str, None] = {}
        self._last_fill = 0
        self.days = DayChange(self)
        self.day_changed = Signal[[]]()
        if not self.belongs_to(account.capabilities.identity):
            self._load()

    @property
    def today(self) -> date:
        return self.days.today

    def calendar(self, order: Order) -> Calendar:
        return self.store.market.calendar(order.terms.symbol)

    def has_lapsed(self, order: Order) -> bool:
        """Whether the order has expired by its market's calendar."""
        return has_lapsed(order, self.store.clock.now(), self.calendar(order))

    def belongs_to(self, identity: str | None) -> bool:
        """Switch to the broker account with this identity, and return whether orders were dropped.

        A config name can be pointed at another account, whose orders must not mix with these."""
        known = self.flag(IDENTITY)
        if identity in (None, known):
            return False
        self.try_writing(lambda: self.journal.point(self.account.name, known, identity))
        if known is None:
            return False
        for order_id in self.orders:
            self.store.notices.clear(f"unknown:{order_id}")
        self.orders.clear()
        self.account.fills.clear()
        self.days.forget_all()
        if self.flag(IDENTITY) == identity:
            self._load()
        return True

    def _load(self) -> None:
        self._other_days = None
        fills = self.account.fills
        fills.update(self.journal.fills(self.account.name, self.today))
        self._last_fill = max((each[-1].number for each in fills.values()), default=0)
        for order, day in self.journal.orders(self.account.name, self.today):
            self._index(order)
            self._recover(order)
            has_old_fills = any(one.day and one.day < self.today for one in fills.get(order.id, ()))
            is_old = order.status in RESTING and entry_time(order).date() < self.today
            if day < self.today or has_old_fills or is_old:
                self.days.carry_over(self.orders[order.id], day)

    def _recover(self, order: Order) -> None:
        """Settle what a stopped engine left half done. Nothing is sent again, except a cancel."""
        if order.status is OrderStatus.QUEUED:
            reason = _("Never sent: Tahta stopped while it was queued.")
            self.update(order.id, status=OrderStatus.REFUSED, reason=reason)
        elif order.status is OrderStatus.SENDING:
            self.update(
                order.id, status=OrderStatus.UNKNOWN, reason=_("Tahta stopped while sending it.")
            )
        elif order.amendment:
            self.update(order.id, amendment=None, unconfirmed=order.amendment)
        elif order.status is OrderStatus.HELD and order.hold:
            self.update(order.id, hold=replace(order.hold, armed=False, fired=False))
        order_notices.warn_if_unknown(self, self.orders[order.id])

    def follow_clock(self) -> None:
        """Start a new day if the date has changed: at midnight, or when a wrong clock jumps."""
        if not self.days.follow_clock():
            return
        self._other_days = None
        self._known_as.clear()
        for order in self.orders.values():
            self._index(order)
        self.day_changed.emit()

    def archive(self, order: Order, day: date) -> None:
        """Archive a finished order of an earlier day: it stays in the journal only."""
        del self.orders[order.id]
        self.account.fills.pop(order.id, None)
        self._other_days = None
        self.try_writing(lambda: self.journal.write(order, self.store.clock.now(), day))
        self._publish()

    def is_overdue_and_unread(self, order_id: str) -> bool:
        """Whether its day is over, and no list has shown since what became of it."""
        order = self.orders.get(order_id)
        if order is None or order.finished or not self.days.is_overdue(order_id):
            return False
        return market_of(order) not in self.account.orders_read

    def archived_as(self, broker_id: str | None) -> list[Order]:
        """Return the archived orders with this broker id, newest first."""
        if self._other_days is None:
            self._other_days = {}
            with suppress(StorageError):
                for one in reversed(self.journal.ended_near(self.account.name, self.today)):
                    self._other_days.setdefault(one.broker_id, []).append(one)
        return [one for one in self._other_days.get(broker_id, ()) if one.id not in self.orders]

    def unarchive(self, was: Order, order: Order) -> Order:
        """Restore an archived order, because the broker has news of it."""
        self._index(was := counting_only(was, ()))
        lots = was.filled_before_today
        value = was.value_before_today
        return self.add(replace(order, filled_before_today=lots, value_before_today=value))

    def restate(self, order: Order, fills: list[TimedFill]) -> None:
        """Set which of the order's fills count as today's, without publishing an order event."""
        unchanged = self.orders.get(order.id) == order
        unchanged &= self.account.fills.get(order.id, []) == fills
        self.account.fills[order.id] = fills
        self._index(order)
        if not unchanged:
            self.try_writing(lambda: self._write(order, fills))
            self._publish()

    def known_as(self, *references: str | None) -> list[Order]:
        """Return the orders that have or had these broker or client ids: by id, newest first."""
        ids = [key for one in references if one for key in reversed(self._known_as.get(one, {}))]
        return [self.orders[key] for key in dict.fromkeys(ids) if key in self.orders]

    def unsettled(self) -> list[Order]:
        """Return the unfinished orders that have no broker id yet, or an unconfirmed edit."""
        return [self.orders[key] for key in self._unsettled if key in self.orders]

    def _index(self, order: Order) -> None:
        self.orders[order.id] = order
        if not order.finished and (order.broker_id is None or order.unconfirmed):
            self._unsettled[order.id] = None
        else:
            self._unsettled.pop(order.id, None)
        for reference in filter(None, (order.broker_id, order.client_id, *order.former_ids)):
            self._known_as.setdefault(reference, {})[order.id] = None

    def touch(self, order_id: str) -> None:
        """Record that something happened to the order that a list in flight may not show."""
        self.revision += 1
        self._touched[order_id] = self.revision

    def untouched_since(self, order_id: str, revision: int) -> bool:
        return self._touched.get(order_id, 0) <= revision

    async def until(
        self, order_id: str, condition: Callable[[Order], object], seconds: float | None = None
    ) -> bool:
        """Wait until the condition holds, or the order is finished or gone. False on a timeout."""

        def done() -> object:
            order = self.orders.get(order_id)
            return order is None or order.finished or condition(order)

        return await self.changes.until(done, seconds)

    def commit(self, order: Order) -> Order:
        """Store the order only if the journal takes it. Raises `StorageError` otherwise."""
        order = _redacted(order)
        events = self._events_of(order)
        self._write(order, events=rows_of(events))
        self.store.events.publish_journalled(events)
        if order.id not in self.orders:
            self.days.note_entry(order)
        return self._apply(order)

    def add(self, order: Order) -> Order:
        """Store the order and any new fill, even if the journal fails."""
        order = _redacted(order)
        if order.placed_elsewhere and order.id not in self.orders:
            self.days.note_entry(order)
        fills = []
        if fill := self._new_fill(order):
            earlier = self.account.fills.get(order.id, [])
            if fill.day and fill.day < self.today:
                order = counting_only(order, earlier)
            else:
                fills = [fill]
                self.account.fills[order.id] = earlier + fills
        self._announce(self._events_of(order, fill))
        self.try_writing(lambda: self._write(order, fills))
        return self._apply(order)

    def _events_of(self, order: Order, fill: TimedFill | None = None) -> list[JournalledEvent]:
        is_news = fill or order != self.orders.get(order.id)
        return self.store.events.numbered(order, fill) if is_news else []

    def _announce(self, events: list[JournalledEvent]) -> None:
        """Publish events ahead of their write. No reader runs before that has been tried."""
        self.journal.owe(rows_of(events))
        self.store.events.publish_journalled(events)

    def _new_fill(self, order: Order) -> TimedFill | None:
        """Return the fill since the stored state. Its time is approximate if it was not seen
        live."""
        before = self.orders.get(order.id)
        now = self.store.clock.now()
        if (fill := fill_between(before, order, self.store.market.clock() or now)) is None:
            return None
        self._last_fill += 1
        seen = before is not None and market_of(order) in self.account.orders_read
        day = clearing_day(order, now, self.calendar(order))
        return replace(fill, number=self._last_fill, day=day, approximate=not seen)

    def _write(
        self, order: Order, fills: Sequence[TimedFill] = (), events: Sequence[EventRow] = ()
    ) -> None:
        self.journal.write(order, self.store.clock.now(), self._day_of(order), fills, events)

    def _day_of(self, order: Order) -> date:
        """Return the day to journal the order under. Evening fills clear on the next trading
        day."""
        today = self.store.clock.now().date()
        last = self.account.fills.get(order.id, [])[-1:]
        return max([today, *(fill.day for fill in last if fill.day)])

    def update(self, order_id: str, **changes: Any) -> Order:
        """Change fields of an order. A status that may not follow the present one is ignored."""
        before = self.orders[order_id]
        order = replace(before, **changes)
        if order.status in RESTING:
            order = replace(order, status=resting_status(order))
        if order.status not in MAY_FOLLOW[before.status]:
            order = replace(order, status=before.status)
        if order.finished:
            order = replace(order, amendment=None, rejected_if_absent=False)
        return before if _redacted(order) == before else self.add(order)

    def merge(self, duplicate: Order, into: Order) -> None:
        """Fold an order that seemed to be placed elsewhere into the user's own."""
        now = self.store.clock.now()
        into = _redacted(into)
        self.account.fills[into.id] = self.account.fills.pop(duplicate.id, [])
        self._announce(self.store.events.numbered(into, replaces=duplicate.id))
        self.try_writing(lambda: self.journal.merge(duplicate.id, into, now, self._day_of(into)))
        del self.orders[duplicate.id]
        self.days.forget(duplicate.id)
        self._apply(into, replaced=duplicate)

    def set_flag(self, key: str, value: str | None) -> None:
        self.try_writing(lambda: self.journal.set_flag(self.account.name, key, value))
        self._publish()

    def flag(self, key: str) -> str | None:
        return self.journal.flag(self.account.name, key)

    def try_writing(self, write: Callable[[], None]) -> None:
        """Write to the journal, and on failure raise an alarm instead of an exception."""
        try:
            write()
        except StorageError as error:
            message = _("{error} Until then no new order leaves; cancels still do.")
            self.store.notices.raise_alarm(
                Alarm("journal", message.format(error=error), dismissible=False)
            )
        else:
            self.store.notices.clear("journal")

    def describe(self, order: Order) -> str:
        return order.describe(self.store.market.snapshot(order.terms.symbol).decimals)

    def notify(
        self,
        order: Order,
        news: str,
        severity: Severity = Severity.INFORMATION,
        *,
        urgent: bool = False,
        is_progress: bool = False,
    ) -> None:
        text = f"{self.account.name}: {self.describe(order)}: {news}"
        progress_of = order.id if is_progress else None
        self.store.notices.notify(text, severity, urgent=urgent, progress_of=progress_of)

    def _apply(self, order: Order, replaced: Order | None = None) -> Order:
        before = self.orders.get(order.id)
        self._index(order)
        is_news = before is None or (before.status, before.filled) != (order.status, order.filled)
        # The journal has the steps before the wire, where writing the log would delay the order.
        if is_news and order.status not in UNANSWERED:
            log.info("%s %s: %s, %d", order.id, order.terms.describe(), order.status, order.filled)
        if before is not None:
            order_notices.announce_change(self, before, order, (replaced or before).filled)
        order_notices.warn_if_unknown(self, order)
        self._publish()
        return order

    def _publish(self) -> None:
        self.store.accounts.changed()
        self.changes.notify()
