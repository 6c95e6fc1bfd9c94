"""The position audit: compares the broker's position with the fills, for each protection.

Two mistakes cost money. Ending a stop because one list came late, empty or partial leaves a
position bare. Keeping it after the position was closed elsewhere sells lots that it was never meant
for, or opens a short. So each protection records the position that its fills imply, and only fills
end it. Lots that go missing with no fill suspend it until those same lots return. A difference that
endangers nothing is accepted once it has lasted and a later list confirms it."""

from datetime import datetime, timedelta
from decimal import Decimal
from enum import Enum, auto

from msgspec.structs import replace

from tui.domain.orders.order import Order, OrderStatus
from tui.domain.orders.protection import (
    OWN_LOTS,
    NewFills,
    PositionRecord,
    Protection,
    after_fills,
    fills_of,
    new_fills,
)
from tui.domain.reference.instruments import trading_market
from tui.trading.oms.order_store import OrderStore
from tui.trading.oms.positions import PositionKeeper
from tui.trading.oms.timeouts import TradingTiming
from tui.trading.protection.protections import ProtectionStore

_FILLS_KEPT_FOR = timedelta(days=14)
# A broker may credit new shares the evening before their first day, with a holiday between.
_GROWTH_COUNTS_FOR = timedelta(days=7)
# Brokers round an average cost differently in their pushes and their lists.
_SAME_COST = Decimal("0.001")


class Finding(Enum):
    """What an audit found, for the protection monitor to act on."""

    NOTHING = auto()
    NEEDS_LISTS = auto()
    """The lists must be read afresh to say what has happened."""
    CLOSED = auto()
    """Fills have closed the protected lots."""
    MAYBE_REOPENED = auto()
    """Sales and purchases were learnt of together, and the position may have been flat between."""
    GREW = auto()
    """The position is larger than the fills explain."""
    MAYBE_ENTERED = auto()
    """The position grew while a bracket's parent had lots left, which may have filled unseen."""


class PositionAudit:
    """Keeps each protection's expected position, and judges the broker's list against it."""

    def __init__(
        self,
        order_store: OrderStore,
        position_keeper: PositionKeeper,
        protections: ProtectionStore,
        timing: TradingTiming,
    ) -> None:
        self._account = order_store.account
        self._clock = order_store.store.clock
        self._position_keeper = position_keeper
        self._protections = protections
        self._timing = timing
        self._differs_since: dict[str, datetime] = {}
        self._maybe_reopened: set[str] = set()
        self._fills: dict[str, list[tuple[float, NewFills]]] = {}
        """The latest fills of each protection's symbol, and when they were learnt of."""

    def listed(self, protection: Protection) -> int | None:
        """Return the broker's lots on the protected side, or None while they may miss a fill."""
        position = self._account.position(protection.symbol)
        if position is None or trading_market(protection.symbol) in self._position_keeper.doubtful:
            return None
        return -position * protection.side.sign

    def lacks_lots(self, protection: Protection) -> bool:
        """Whether the protection is suspended, or the broker lists too few lots for it."""
        listed = self.listed(protection)
        return protection.suspended or (listed is not None and protection.lacks_lots(listed))

    def unlisted(self, protection: Protection) -> int:
        """Return the lots that were bought a moment ago, and that the list does not show yet."""
        listed = self.listed(protection)
        if listed is None or protection.position is None:
            return 0
        bought = sum(new.entry + new.opening for _at, new in self._recent_fills(protection))
        return max(min(bought, protection.position.expected - listed), 0)

    def has_shrunk(self, protection: Protection) -> bool:
        """Whether lots are missing that a merely late list would still show."""
        listed = self.listed(protection)
        return protection.suspended or (
            listed is not None and protection.lacks_lots(listed + self.unlisted(protection))
        )

    def is_in_doubt(self, protection: Protection) -> bool:
        """Whether the lots that the broker lists may not be the ones to be protected."""
        record = protection.position
        is_dormant = protection.lots <= 0 and not protection.follows_position
        was_flat = record is not None and record.lowest <= 0 and not is_dormant
        return was_flat or protection.id in self._maybe_reopened or self.lacks_lots(protection)

    def restart_from_list(self, protection: Protection, orders: list[Order]) -> Protection:
        return self._protections.put(self.from_list(protection, orders))

    def from_list(self, protection: Protection, orders: list[Order]) -> Protection:
        """Return the protection with the listed position as its baseline, as on setting or
        arming."""
        position = self._account.position(protection.symbol)
        if position is None or trading_market(protection.symbol) not in self._account.orders_read:
            return protection
        lots = -position * protection.side.sign
        if lots <= 0 and protection.position is None and protection.lots > 0:
            # The first list since an upgrade proves no more than any other.
            lots = protection.lots
        now = self._clock.now()
        recently = now - timedelta(seconds=self._timing.settle)
        tolerance = sum(
            order.filled
            for order in orders
            if order.terms.side is protection.side
            and (not order.finished or (order.sent or order.created) >= recently)
        )
        record = PositionRecord(lots, lots, fills_of(orders), now, tolerance)
        return replace(protection, position=record, suspended=False)

    def count_fills(self, protection: Protection, orders: list[Order]) -> Protection:
        """Add new fills to the protection's expected position. `orders` are those of its symbol."""
        protection = self._count_own_fills(protection, orders)
        if protection.position is None:
            protection = self.restart_from_list(protection, orders)
        record = protection.position
        if record is None or not any(new := new_fills(protection, record, orders)):
            return protection
        is_ambiguous = new.opening and 0 < record.expected + new.entry <= new.closing
        record = after_fills(record, new, orders, self._clock.now().date() - _FILLS_KEPT_FOR)
        latest = (self._clock.monotonic(), new)
        self._fills[protection.id] = [*self._recent_fills(protection), latest]
        if self._is_settling(record) and not protection.suspended:
            record = replace(record, tolerance=record.tolerance + new.entry + new.opening)
        protection = self._protections.update(protection, position=record)
        if is_ambiguous and record.lowest > 0 and protection.at_risk:
            self._maybe_reopened.add(protection.id)
        return protection

    def check(self, protection: Protection, orders: list[Order], *, verified: bool) -> Finding:
        """Count new fills, and compare the result with the broker's position.

        `verified` says that both of the broker's lists have only just been read."""
        protection = self.count_fills(protection, orders)
        if (record := protection.position) is None:
            return Finding.NOTHING
        if protection.id in self._maybe_reopened:
            self._maybe_reopened.remove(protection.id)
            return Finding.MAYBE_REOPENED
        listed = self.listed(protection)
        if finding := self._ending(protection, record, orders, listed, verified=verified):
            return finding
        if listed is None:
            return Finding.NOTHING
        if self.lacks_lots(protection):
            if verified and self.has_shrunk(protection):
                self._suspend_or_resume(protection, record, listed)
            if self.lacks_lots(self._protections.get(protection.id) or protection):
                return Finding.NEEDS_LISTS
            return Finding.NOTHING
        return self._settle(protection, record, orders, listed)

    def growth(self, protection: Protection) -> Decimal:
        """Return the factor by which the position has lately grown with no fill, as by a bonus."""
        record = protection.position
        listed = self.listed(protection)
        if record is None or record.expected <= 0:
            return Decimal(1)
        is_recent = self._clock.now() - record.since < _GROWTH_COUNTS_FOR
        earlier = record.growth if is_recent else Decimal(1)
        return earlier * max(listed or 0, record.expected) / record.expected

    def _count_own_fills(self, protection: Protection, orders: list[Order]) -> Protection:
        counted = protection.counted | {
            order.id: -order.filled if order.hold else order.filled
            for order in orders
            if (order.hold.group if order.hold else order.id) == protection.id
            and (order.filled or order.id in protection.counted)
        }
        for order in orders if protection.targets else ():
            hold = order.hold
            if order.filled and hold and hold.group == protection.id and hold.rank is not None:
                target = protection.targets[hold.rank]
                target = replace(target, fills=target.fills | {order.id: order.filled})
                protection = protection.with_target(hold.rank, target)
        return self._protections.update(protection, counted=counted)

    def _recent_fills(self, protection: Protection) -> list[tuple[float, NewFills]]:
        since = self._clock.monotonic() - self._timing.unlisted
        return [(at, new) for at, new in self._fills.get(protection.id, ()) if at > since]

    def _is_settling(self, record: PositionRecord) -> bool:
        return abs((self._clock.now() - record.since).total_seconds()) < self._timing.settle

    def _ending(
        self,
        protection: Protection,
        record: PositionRecord,
        orders: list[Order],
        listed: int | None,
        *,
        verified: bool,
    ) -> Finding | None:
        """Return a finding if fills have closed the protected lots, or may have."""
        parent = next((one for one in orders if one.id == protection.id and not one.hold), None)
        if parent and not parent.finished:
            return None
        is_done = protection.lots <= 0 and not protection.follows_position
        if (is_done or record.lowest <= 0) and _unfilled_entry(protection):
            # The report of the parent's ending need not have said how much of it had filled.
            if not verified or listed is None:
                return Finding.NEEDS_LISTS
            if listed > record.expected and protection.lots <= 0:
                sold = sum(new.closing for _at, new in self._recent_fills(protection))
                if listed - sold <= record.expected:
                    # The list may not show the exit yet.
                    return Finding.NEEDS_LISTS
                return self._accept_listed(protection, record, orders, listed)
        if is_done:
            return Finding.CLOSED
        if listed is None:
            return None
        if record.lowest <= 0:
            surplus = max(listed - record.expected, 0)
            return Finding.CLOSED if record.lowest + surplus <= 0 else None
        exits = [one for one in orders if one.hold and one.hold.group == protection.id]
        sold_out = listed <= 0 and any(one.status is OrderStatus.FILLED for one in exits)
        if sold_out and record.expected <= record.tolerance and all(one.finished for one in exits):
            return Finding.CLOSED if verified else Finding.NEEDS_LISTS
        return None

    def _suspend_or_resume(
        self, protection: Protection, record: PositionRecord, listed: int
    ) -> None:
        cost = self._cost(protection)
        # Lots at another cost were bought on a day whose fills Tahta never saw.
        are_others = bool(record.cost and cost and abs(cost - record.cost) > cost * _SAME_COST)
        protection = replace(protection, position=replace(record, tolerance=0))
        suspended = protection.lacks_lots(listed) or (protection.suspended and are_others)
        self._protections.update(protection, suspended=suspended)

    def _settle(
        self, protection: Protection, record: PositionRecord, orders: list[Order], listed: int
    ) -> Finding:
        """Accept a harmless difference once it has lasted and a later list still shows it."""
        if listed == record.expected:
            self._differs_since.pop(protection.id, None)
            tolerance = record.tolerance if self._is_settling(record) else 0
            record = replace(record, tolerance=tolerance, cost=self._cost(protection))
            self._protections.update(protection, position=record)
            return Finding.NOTHING
        now = self._clock.now()
        since = self._differs_since.setdefault(protection.id, now)
        lasted = since + timedelta(seconds=self._timing.settle)
        if now < lasted:
            return Finding.NOTHING
        market = trading_market(protection.symbol)
        # Until the day's orders are read, an unseen fill may explain it, and no baseline is taken.
        has_orders = market in self._account.orders_read
        if not (has_orders and self._position_keeper.read_since(market, lasted)):
            return Finding.NEEDS_LISTS
        return self._accept_listed(protection, record, orders, listed)

    def _accept_listed(
        self, protection: Protection, record: PositionRecord, orders: list[Order], listed: int
    ) -> Finding:
        """Take the listed position as the new baseline, and report any unexplained growth."""
        self._differs_since.pop(protection.id, None)
        surplus = listed - record.expected
        growth = self.growth(protection)
        protection = self.restart_from_list(protection, orders)
        assert protection.position is not None
        protection = self._protections.update(
            protection, position=replace(protection.position, growth=growth)
        )
        if surplus <= 0:
            return Finding.NOTHING
        if protection.lots > 0 or not (entered := min(surplus, _unfilled_entry(protection))):
            return Finding.GREW
        self._protections.update(protection, counted=protection.counted | {OWN_LOTS: entered})
        return Finding.MAYBE_ENTERED

    def _cost(self, protection: Protection) -> Decimal | None:
        holding = self._account.holdings.get(protection.symbol)
        return holding.average_cost if holding else None


def _unfilled_entry(protection: Protection) -> int:
    filled = protection.counted.get(protection.id, 0)
    return max(protection.entry_lots - filled, 0) if protection.entry_lots else 0
