"""A ladder's estimates from the book's history: size added or pulled, and queue positions.

Scrolling makes a new projection, so this state belongs to the store and not to any one of them.
"""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from operator import sub
from weakref import WeakKeyDictionary

from tui.domain.orders.order import RESTING, Order, OrderStatus, Side
from tui.domain.reference.exchange_rules import BOOK_LEVELS
from tui.domain.reference.instruments import InstrumentId
from tui.marketdata.instrument import Instrument
from tui.state.store import Store

RECENT_SECONDS = 5.0
MAX_BOOKS = 32
_BETWEEN_SAMPLES = 0.5
# A watched ladder is built at least once a second.
_UNWATCHED_SECONDS = 2.5
# The feed may show an order this much later than its broker accepts it.
_FEED_LAG = 1.0


class _Sample:
    """The book's sizes and the volume traded at each price, at one moment."""

    def __init__(self, instrument: Instrument, time: float) -> None:
        self.time = time
        self.sizes: dict[Side, dict[Decimal, int]] = {}
        self._deepest: dict[Side, Decimal] = {}
        for side in Side:
            levels = instrument.primary.book.levels(side)
            self.sizes[side] = {level.price: level.quantity or 0 for level in levels}
            if len(levels) >= BOOK_LEVELS:
                self._deepest[side] = levels[-1].price
        self.traded = {
            price: (volume.bought, volume.sold, volume.traded)
            for price, volume in instrument.tape.at_price.items()
        }

    def size(self, side: Side, price: Decimal) -> int | None:
        """The lots resting at a price, or None beyond the levels that the feed sends."""
        if (lots := self.sizes[side].get(price)) is not None:
            return lots
        return None if (price - self._deepest.get(side, price)) * side.sign < 0 else 0

    def taken_since(self, before: "_Sample", side: Side, price: Decimal) -> int:
        """Lots that traded against the side's resting orders."""
        if (now := self.traded.get(price)) is None:
            return 0
        bought, sold, traded = map(sub, now, before.traded.get(price, (0, 0, 0)))
        sideless = traded - bought - sold if before.size(side, price) else 0
        return max((sold if side is Side.BUY else bought) + sideless, 0)


@dataclass
class _QueuePosition:
    """The lots ahead of an order, when it was first seen, and its fills by then."""

    ahead: int
    since: float
    filled: int


class BookHistory:
    """Recent samples of one book, and the queue positions of the user's orders in it."""

    def __init__(self) -> None:
        self._samples: deque[_Sample] = deque()
        self._latest: _Sample | None = None
        self._feed: str | None = None
        self._positions: dict[tuple[str, str, Decimal], _QueuePosition] = {}
        self.changes: dict[tuple[Side, Decimal], int] = {}
        """Lots added (+) or pulled (−) at each level lately, not counting trades."""

    def ahead_of(self, order: Order) -> int | None:
        """The estimated lots ahead of a resting order, or None if not known."""
        if self._latest is None or order.status not in RESTING or order.terms.price is None:
            return None
        position = self._positions.get((order.account, order.id, order.terms.price))
        return position.ahead if position else None

    def update(self, store: Store, instrument: Instrument) -> None:
        """Sample the book, and update the size changes and queue positions."""
        feed_state = instrument.primary
        time = store.clock.monotonic()
        before = self._latest
        unreliable = feed_state.book_is_partial or bool(
            store.market.stale(instrument, allow_delay=True)
        )
        unwatched = before is not None and time - before.time > _UNWATCHED_SECONDS
        # Samples from before a gap or from another feed would show changes that never happened.
        if unreliable or unwatched or feed_state.feed.name != self._feed:
            self._samples.clear()
        self._feed = feed_state.feed.name
        self.changes = {}
        if unreliable:
            self._latest = None
            return
        now = self._latest = _Sample(instrument, time)
        orders = store.accounts.open_orders(instrument.code)
        self._follow_queues(store, orders, now, before or now, watched=bool(self._samples))
        if not self._samples or time - self._samples[-1].time >= _BETWEEN_SAMPLES:
            self._samples.append(now)
        while time - self._samples[0].time > RECENT_SECONDS:
            self._samples.popleft()
        self._compare(self._samples[0], now)

    def _compare(self, then: _Sample, now: _Sample) -> None:
        traded = {price for price, _volume in then.traded.items() ^ now.traded.items()}
        for side, sizes in now.sizes.items():
            resized = {price for price, _lots in sizes.items() ^ then.sizes[side].items()}
            for price in resized | (traded & sizes.keys()):
                old = then.size(side, price)
                new = now.size(side, price)
                if old is not None and new is not None:
                    taken = now.taken_since(then, side, price) if price in traded else 0
                    self.changes[side, price] = new - old + taken

    def _follow_queues(
        self, store: Store, orders: Iterable[Order], now: _Sample, before: _Sample, *, watched: bool
    ) -> None:
        """Trades shorten a queue. Cancels do so only once fewer lots are left than were ahead."""
        positions = {}
        for order in orders:
            side = order.terms.side
            price = order.terms.price
            if price is None or order.status is OrderStatus.QUEUED:
                continue
            key = order.account, order.id, price
            position = self._positions.get(key)
            size = now.size(side, price)
            if size is not None:
                # A paper order is not in the book.
                others = size - order.remaining * store.accounts[order.account].live
                if position is None:
                    joined = before.size(side, price) if watched else None
                    position = _QueuePosition(
                        others if joined is None else joined, now.time, order.filled
                    )
                else:
                    position.ahead -= now.taken_since(before, side, price)
                is_shown = order.status in RESTING and now.time - position.since > _FEED_LAG
                position.ahead = max(min(position.ahead, others if is_shown else size), 0)
            if position is not None:
                # A fill while it rests shows that nobody is left ahead.
                position.ahead = 0 if order.filled > position.filled else position.ahead
                positions[key] = position
        self._positions = positions


_HISTORIES: WeakKeyDictionary[Store, dict[InstrumentId, BookHistory]] = WeakKeyDictionary()


def book_history_of(store: Store, instrument: Instrument) -> BookHistory:
    """Return the instrument's `BookHistory`, updated to the present."""
    histories = _HISTORIES.setdefault(store, {})
    history = histories.pop(instrument.key, BookHistory())
    histories[instrument.key] = history
    if len(histories) > MAX_BOOKS:
        del histories[next(iter(histories))]
    history.update(store, instrument)
    return history
