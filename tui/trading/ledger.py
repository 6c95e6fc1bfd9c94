"""One account's orders. Every change passes the state table, the journal and the store."""

import logging
from collections.abc import Callable
from contextlib import suppress
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any, NamedTuple

from msgspec.structs import replace

from tui.domain import formats
from tui.domain.broker import OrderReport
from tui.domain.instruments import trading_market
from tui.domain.orders import MAY_FOLLOW, RESTING, STATUS_NAMES, Order, Status
from tui.domain.positions import fill_between
from tui.domain.reports import Alarm, Severity
from tui.domain.text import _
from tui.storage.errors import StorageError
from tui.storage.journal import IDENTITY, Journal
from tui.store.accounts import Account
from tui.store.store import Store
from tui.system.secrets import redact
from tui.system.tasks import Changes

log = logging.getLogger(__name__)
SAME_MOMENT = timedelta(minutes=2)
SAME_SETTING = 10.0


def resting_status(order: Order) -> Status:
    if order.cancel_wanted:
        return Status.CANCELLING
    if order.amendment:
        return Status.AMENDING
    return Status.PARTLY_FILLED if order.filled else Status.WORKING


def market_of(order: Order) -> str:
    return trading_market(order.terms.symbol)


class _DayLeft(NamedTuple):
    """As it was when the day last changed, in case the clock was wrong and is set right."""

    day: date
    setting: float
    orders: dict[str, Order]


def _agree(setting: float, other: float) -> bool:
    return abs(setting - other) < SAME_SETTING


def _redacted(order: Order) -> Order:
    """A broker's message may quote the request, key and all."""
    return replace(order, reason=redact(order.reason)) if order.reason else order


class Ledger:
    def __init__(self, account: Account, store: Store, journal: Journal) -> None:
        self.account, self.store, self.journal = account, store, journal
        self.orders = account.orders
        self.changes = Changes()
        self.revision = 0
        self._touched: dict[str, int] = {}
        self._known_as: dict[str, set[str]] = {}
        self._other_days: dict[tuple[str, str | None], Order] | None = None
        self._setting = self._setting_at(store.clock.now())
        self._dated_at: dict[str, float] = {}
        """The clock's setting when each of the user's orders was entered."""
        self._left: _DayLeft | None = None
        self.today = store.clock.now().date()
        if not self.belongs_to(account.capabilities.identity):
            self._load()

    def belongs_to(self, identity: str | None) -> bool:
        """Whether the name now means another account, whose own orders were therefore loaded."""
        known = self.flag(IDENTITY)
        if identity in (None, known):
            return False
        self.try_writing(lambda: self.journal.point(self.account.name, known, identity))
        if known is None:
            return False
        for order_id in self.orders:
            self.store.notices.clear(f"unknown:{order_id}")
        self.orders.clear()
        self._left = None
        if self.flag(IDENTITY) == identity:
            self._load()
        return True

    def _load(self) -> None:
        self._other_days = None
        for order, day in self.journal.orders(self.account.name, self.today):
            self._file(order)
            self._recover(order)
            if day < self.today:
                self._carry_over(self.orders[order.id], day)

    def _recover(self, order: Order) -> None:
        """What a stopped engine left half done. Nothing is sent again, except a cancel."""
        if order.status is Status.QUEUED:
            reason = _("Never sent: Tahta stopped while it was queued.")
            self.update(order.id, status=Status.REFUSED, reason=reason)
        elif order.status is Status.SENDING:
            self.update(
                order.id, status=Status.UNKNOWN, reason=_("Tahta stopped while sending it.")
            )
        elif order.amendment:
            self.update(order.id, amendment=None, unconfirmed=order.amendment)
        elif order.status is Status.HELD and order.hold:
            self.update(order.id, hold=replace(order.hold, armed=False, fired=False))
        self._warn_if_unknown(self.orders[order.id])

    def follow_clock(self) -> bool:
        """Whether the day has changed: at midnight, or when a wrong clock jumps either way."""
        now = self.store.clock.now()
        before, self._setting = self._setting, self._setting_at(now)
        if now.date() == self.today:
            return False
        earlier, left = self._left, _DayLeft(self.today, before, dict(self.orders))
        self._left, self.today = left, now.date()
        if earlier and earlier.day == self.today and _agree(earlier.setting, self._setting):
            self._resume(earlier, left)
        else:
            for order in left.orders.values():
                self._begin_day(order, left.day)
        self._other_days = None
        self.account.fills.clear()
        self._dated_at = {key: one for key, one in self._dated_at.items() if key in left.orders}
        self._known_as.clear()
        for order in self.orders.values():
            self._file(order)
        return True

    def _setting_at(self, now: datetime) -> float:
        """In seconds. It changes only when the clock is set."""
        return now.timestamp() - self.store.clock.monotonic()

    def _begin_day(self, order: Order, left: date) -> None:
        if order.created.date() >= self.today:
            self._enter(order)
        elif self.today > left:
            self._carry_over(order, left)

    def _resume(self, right: _DayLeft, wrong: _DayLeft) -> None:
        """An order that the jump made to expire may still work, so only the lists bring it back."""
        ended = {key: order for key, order in right.orders.items() if order.finished}
        for order in (ended | self.orders).values():
            if _agree(self._dated_at.get(order.id, right.setting), wrong.setting):
                self._dated_at.pop(order.id, None)
                correction = timedelta(seconds=right.setting - wrong.setting)
                self._enter(replace(order, created=order.created + correction))
            elif was := right.orders.get(order.id):
                self._enter(order, was.filled_before_today, was.value_before_today)
            else:
                self._begin_day(order, wrong.day)

    def _enter(self, order: Order, lots: int = 0, value: Decimal = Decimal(0)) -> None:
        self.add(replace(order, filled_before_today=lots, value_before_today=value))

    def put_away(self, report: OrderReport) -> Order | None:
        """The order that this report is about, which a change of day took off the list."""
        if self._other_days is None:
            self._other_days = {}
            with suppress(StorageError):
                for one in self.journal.ended_near(self.account.name, self.today):
                    self._other_days[one.terms.symbol, one.broker_id] = one
        order = self._other_days.get((report.symbol, report.broker_id))
        if order is None or order.id in self.orders or report.entered is None:
            return None
        # A broker may use an id again on another day, but hardly at the same time or terms.
        apart = (report.entered - order.created + SAME_MOMENT) % timedelta(days=1)
        same_size = (report.side, report.quantity) == (order.terms.side, order.terms.quantity)
        same_terms = same_size and report.price in (None, order.terms.price)
        return order if same_terms or apart <= 2 * SAME_MOMENT else None

    def _carry_over(self, order: Order, day: date) -> None:
        terms = order.terms
        if order.status in RESTING and not terms.lasts_until(self.today):
            order = replace(order, status=Status.EXPIRED, amendment=None)
        if order.finished:
            del self.orders[order.id]
            self.try_writing(lambda: self.journal.write(order, self.store.clock.now(), day))
            self._publish()
        elif order.filled:
            value = order.filled * (order.average_price or terms.price or Decimal(0))
            self.update(order.id, filled_before_today=order.filled, value_before_today=value)

    def known_as(self, *references: str | None) -> list[Order]:
        """Newest first, the orders that have or had one of these broker's or client's ids."""
        ids = {key for one in references if one for key in self._known_as.get(one, ())}
        if len(ids) > 1:
            return [order for order in reversed(self.orders.values()) if order.id in ids]
        return [self.orders[key] for key in ids if key in self.orders]

    def _file(self, order: Order) -> None:
        self.orders[order.id] = order
        for reference in filter(None, (order.broker_id, order.client_id, *order.former_ids)):
            self._known_as.setdefault(reference, set()).add(order.id)

    def touch(self, order_id: str) -> None:
        """Something happened to the order that a list already on its way may not show."""
        self.revision += 1
        self._touched[order_id] = self.revision

    def untouched_since(self, order_id: str, revision: int) -> bool:
        return self._touched.get(order_id, 0) <= revision

    async def until(
        self, order_id: str, holds: Callable[[Order], object], seconds: float | None = None
    ) -> bool:
        """Or until the order is finished or gone."""

        def done() -> object:
            order = self.orders.get(order_id)
            return order is None or order.finished or holds(order)

        return await self.changes.until(done, seconds)

    def commit(self, order: Order) -> Order:
        """For a step that must be on disk before it is taken. Raises `StorageError`."""
        self.journal.write(order := _redacted(order), self.store.clock.now())
        if order.id not in self.orders:
            self._dated_at[order.id] = self._setting_at(order.created)
        return self._keep(order)

    def add(self, order: Order) -> Order:
        order = _redacted(order)
        self.try_writing(lambda: self.journal.write(order, self.store.clock.now()))
        return self._keep(order)

    def update(self, order_id: str, **changes: Any) -> Order:
        """A status that may not follow the present one is left out; the rest still counts."""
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
        """The order that looked like someone else's is the user's own."""
        now, into = self.store.clock.now(), _redacted(into)
        self.try_writing(lambda: self.journal.merge(duplicate.id, into, now))
        del self.orders[duplicate.id]
        if self._left:
            self._left.orders.pop(duplicate.id, None)
        self._keep(into, told=duplicate)

    def set_flag(self, key: str, value: str | None) -> None:
        self.try_writing(lambda: self.journal.set_flag(self.account.name, key, value))
        self._publish()

    def flag(self, key: str) -> str | None:
        return self.journal.flag(self.account.name, key)

    def try_writing(self, write: Callable[[], None]) -> None:
        """What the broker says, and any cancel, count even when the disk does not take them."""
        try:
            write()
        except StorageError as error:
            message = _("{error} Until then no new order leaves; cancels still do.")
            self.store.notices.sound(
                Alarm("journal", message.format(error=error), dismissible=False)
            )
        else:
            self.store.notices.clear("journal")

    def describe(self, order: Order) -> str:
        return order.describe(self.store.market.facts(order.terms.symbol).decimals)

    def tell(
        self,
        order: Order,
        news: str,
        severity: Severity = Severity.INFORMATION,
        *,
        urgent: bool = False,
    ) -> None:
        text = f"{self.account.name}: {self.describe(order)}: {news}"
        self.store.notices.tell(text, severity, urgent=urgent)

    def _keep(self, order: Order, told: Order | None = None) -> Order:
        before = self.orders.get(order.id)
        self._file(order)
        if before is None or (before.status, before.filled) != (order.status, order.filled):
            log.info("%s %s: %s, %d", order.id, order.terms.describe(), order.status, order.filled)
        if before is not None:
            self._announce(before, order, (told or before).filled)
            self._time_fill(told or before, order)
        self._warn_if_unknown(order)
        self._publish()
        return order

    def _time_fill(self, before: Order, order: Order) -> None:
        """What the first list after a start tells of happened at a time that is not known."""
        if order.filled > before.filled and market_of(order) in self.account.orders_read:
            now = self.store.market.clock() or self.store.clock.now()
            if fill := fill_between(before, order, now):
                self.account.fills.setdefault(order.id, []).append(fill)

    def _publish(self) -> None:
        self.store.accounts.changed()
        self.changes.notify()

    def _announce(self, before: Order, order: Order, told_lots: int) -> None:
        if order.filled > told_lots:
            news = _("{lots} filled").format(lots=formats.lots(order.filled))
            if order.average_price is not None:
                news += f" @ {formats.price(formats.rounded(order.average_price, 4))}"
            self.tell(order, news, urgent=True)
        elif order.status is before.status:
            return
        elif order.status in (Status.REJECTED, Status.REFUSED):
            news = " – ".join(filter(None, [_(STATUS_NAMES[order.status]), order.reason]))
            self.tell(order, news, Severity.ERROR)
        elif order.status in (Status.CANCELLED, Status.EXPIRED) or (
            order.status in RESTING and before.status not in RESTING
        ):
            self.tell(order, _(STATUS_NAMES[order.status]))

    def _warn_if_unknown(self, order: Order) -> None:
        alarm_id = f"unknown:{order.id}"
        if order.status is not Status.UNKNOWN:
            self.store.notices.clear(alarm_id)
            return
        message = _(
            "UNKNOWN order {id} on {account}: {order}. Check at the broker, and resolve it."
        )
        text = message.format(id=order.id, account=order.account, order=self.describe(order))
        self.store.notices.sound(Alarm(alarm_id, text, dismissible=False))
