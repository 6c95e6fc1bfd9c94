"""What one feed says of one instrument.

Feeds send changes only, so each is followed even while another is primary: it can then take over
with a complete picture.
"""

from collections import deque
from datetime import date, datetime
from decimal import Decimal

from tui.domain.market.book_levels import BookSides
from tui.domain.market.events import (
    BookMoved,
    BookReplaced,
    BookTotals,
    Figure,
    LevelChanged,
    LevelsChanged,
    Queue,
    Quoted,
    StatisticsMoved,
    Traded,
)
from tui.domain.market.lazy import Lazy
from tui.domain.market.order_book import OrderBook
from tui.domain.market.quote_fields import BOOK_TOTALS, DAY_FIGURES, STANDING_ORDERS
from tui.domain.market.tape import RECENT_TRADES
from tui.domain.market.trades import SeenIds
from tui.domain.orders.order import Side
from tui.domain.reference.exchange_rules import BREAKER_COLLECTS, BREAKER_MATCHES
from tui.domain.reference.instruments import InstrumentId, WarrantTerms
from tui.marketdata.feeds.feed_clock import FeedClock
from tui.marketdata.feeds.feed_delay import FeedDelay
from tui.marketdata.feeds.reference_data import ReferenceData

# Shared, because most instruments have no standby feed, and an empty deque is not small.
_NO_TRADES: deque[tuple[Traded, datetime | None]] = deque(maxlen=0)
_no_totals = frozenset(BOOK_TOTALS).isdisjoint
_MAX_LAZY_STATISTICS = 8
MAX_REVISIONS = 1000
WHOLE_MARKET: InstrumentId = ("", "")


class Feed:
    """What the store knows of one feed as a whole."""

    def __init__(self, name: str, clock: FeedClock, delay: FeedDelay) -> None:
        self.name = name
        self.clock = clock
        self.delay = delay
        self.day: date | None = None
        self.complete = False
        """The feed lists its instruments and sends whole books, as a broker's socket does not."""
        self.on_request = False
        """The feed sends only the instruments that it is asked for."""
        self.whole_day = False
        """The feed has sent the day from its start, so a book that it never mentioned is empty."""
        self.replaying = False
        """What the feed is sending now is history."""
        self.delayed: set[InstrumentId] = set()
        """Instruments whose prices it sends late, though its link may be up."""
        self.silent: set[InstrumentId] = set()
        """Instruments whose trades it fails to send, though its link may be up."""
        self.interrupted: set[InstrumentId] = set()
        """What may have met a circuit breaker since it was last asked, or `WHOLE_MARKET`."""
        self.reference_data = ReferenceData()

    @property
    def lists_market(self) -> bool:
        """Whether a symbol that the feed has not named does not exist."""
        return self.complete and not self.on_request


class InstrumentFeedState:
    """One feed's quote fields, order book and trade ids for one instrument."""

    __slots__ = (
        "_book_has_ask",
        "_book_has_bid",
        "_figures",
        "_last_at",
        "_lazy_statistics",
        "_lazy_totals",
        "_queue",
        "_refreshed",
        "auction_since",
        "awaits_refresh",
        "book",
        "carries",
        "change_is_for",
        "equilibrium_moved",
        "feed",
        "in_auction",
        "is_alone",
        "references",
        "revised",
        "seen_ids",
        "unshown",
        "warrant",
    )  # fmt: skip

    def __init__(self, feed: Feed) -> None:
        self.feed = feed
        self._figures: dict[str, Figure] = {}
        self._lazy_totals: Lazy[dict[str, Figure]] | None = None
        """Book totals not parsed yet, which are newer than those in `_figures`."""
        self._lazy_statistics: dict[frozenset[str], Lazy[dict[str, Figure]]] | None = None
        """The same for statistics: the newest for each set of names, oldest first."""
        self._queue: Queue | Lazy[Queue] | None = None
        self.references: dict[str, str] = {}
        self.warrant: WarrantTerms | None = None
        self.carries = False
        """The feed has sent more than a definition."""
        self.is_alone = False
        """This is the instrument's only feed, so the ingestor can skip choosing a primary."""
        self.awaits_refresh = False
        self._refreshed = False
        self.start_day()

    @property
    def figures(self) -> dict[str, Figure]:
        if self._lazy_totals is not None:
            self._figures.update(self._lazy_totals.read())
            self._lazy_totals = None
        if self._lazy_statistics is not None:
            self._read_statistics()
        return self._figures

    def _read_statistics(self) -> None:
        for unread in (self._lazy_statistics or {}).values():
            self._figures.update(unread.read())
        self._lazy_statistics = None

    @property
    def queue(self) -> Queue | None:
        if isinstance(self._queue, Lazy):
            self._queue = self._queue.read()
        return self._queue

    def replace_queue(self, queue: Queue | Lazy[Queue]) -> None:
        self._queue = queue

    def start_day(self) -> None:
        self._figures = {
            name: value for name, value in self.figures.items() if name not in DAY_FIGURES
        }
        self.book = OrderBook()
        self.seen_ids = SeenIds()
        self.revised: dict[object, None] = {}
        """The cancellations and corrections already made."""
        self.unshown: deque[tuple[Traded, datetime | None]] = _NO_TRADES
        """This feed's latest trades while another is primary, kept for a failover."""
        self._queue = None
        self.in_auction = False
        self.auction_since: datetime | None = None
        """When the latest auction's equilibrium appeared, if that was seen."""
        self.equilibrium_moved = False
        """The equilibrium came as news, and not in a refresh, which may repeat an old one."""
        self.change_is_for: Figure = None
        """The last price at the time the feed gave its change."""
        self._book_has_bid = self._book_has_ask = False
        """Whether the book's best price on that side is newer than the quote's."""
        self._last_at: datetime | None = None

    def number(self, name: str) -> Decimal | None:
        value = self.figures.get(name)
        if isinstance(value, int):
            return Decimal(value)
        return value if isinstance(value, Decimal) else None

    def lots(self, name: str) -> int | None:
        value = self.number(name)
        return int(value) if value is not None and value == int(value) else None

    def best(self, side: Side) -> Decimal | None:
        """Return the best price on a side, from the book or the quote, whichever is newer."""
        if side is Side.SELL:
            return self.book.best(side) if self._book_has_ask else self.number("ask")
        return self.book.best(side) if self._book_has_bid else self.number("bid")

    def lots_at_best(self, side: Side) -> int | None:
        """Return the size at the best price: the book's if it has that level, or the quote's."""
        price = self.best(side)
        level = None if self.book.outdated else self.book.first_row(side)
        if level and level.price == price and level.quantity is not None:
            return level.quantity
        name = "ask" if side is Side.SELL else "bid"
        return (self.lots(f"{name}_quantity") or None) if self.number(name) == price else None

    @property
    def imbalance(self) -> int | None:
        """The lots that an auction would leave unmatched: above zero to buy, below to sell."""
        bids = self.lots("equilibrium_bid_surplus")
        asks = self.lots("equilibrium_ask_surplus")
        return None if bids is None and asks is None else (bids or 0) - (asks or 0)

    @property
    def book_is_partial(self) -> bool:
        if self.feed.whole_day and not (self._book_has_bid or self._book_has_ask):
            return False
        return not (self.book.whole if self.feed.complete else self.book.is_current)

    def state(self, key: InstrumentId) -> int | None:
        return self.feed.reference_data.states.of(key, self.references.get("market_name", ""))

    def set_aside(self, trade: Traded, time: datetime | None) -> None:
        """Keep a standby feed's trade, to fill the tape if this feed becomes primary."""
        if self.unshown is _NO_TRADES:
            self.unshown = deque(maxlen=RECENT_TRADES)
        self.unshown.append((trade, time))

    def is_new_revision(self, revision: object) -> bool:
        """Record a cancellation or a correction, and return False if it is a repeat."""
        if revision in self.revised:
            return False
        self.revised[revision] = None
        if len(self.revised) > MAX_REVISIONS:
            del self.revised[next(iter(self.revised))]
        return True

    def lose(self) -> None:
        """Mark the book out of date, because the feed has missed data."""
        self.unshown.clear()
        self.book.outdate()
        self.awaits_refresh = self._refreshed

    def quote(self, event: Quoted, stamp: datetime | None) -> None:
        new = event.figures
        if self._lazy_statistics is not None:
            self._read_statistics()
        figures = self._figures if not self._lazy_totals or _no_totals(new) else self.figures
        if event.refresh or "equilibrium_price" in new or "equilibrium_quantity" in new:
            self._quote_auction_too(event)
        else:
            figures.update(new)
        if "bid" in new:
            self._book_has_bid = False
        if "ask" in new:
            self._book_has_ask = False
        if "last" in new:
            self._last_at = stamp
            self.awaits_refresh = False
        if "change" in new or "change_percent" in new:
            self.change_is_for = figures.get("last")

    def move_statistics(self, event: StatisticsMoved, stamp: datetime | None) -> None:
        figures = self._figures
        names = event.names
        if (unread := self._lazy_statistics) is None:
            self._lazy_statistics = {names: event.rest}
        else:
            is_replaced = unread.pop(names, None) is not None
            unread[names] = event.rest
            if not is_replaced and len(unread) > _MAX_LAZY_STATISTICS:
                self._read_statistics()
        if event.last is not None:
            figures["last"] = event.last
            figures["time"] = event.at
            self._last_at = stamp
            self.awaits_refresh = False
        if event.last_quantity is not None:
            figures["last_quantity"] = event.last_quantity
        if "change" in names or "change_percent" in names:
            self.change_is_for = figures.get("last")

    def trade(self, event: Traded, stamp: datetime | None) -> bool:
        """Apply a trade, and return whether it set the last price. A special or late one does
        not."""
        if event.special or (stamp and self._last_at and stamp < self._last_at):
            return False
        self._figures["last"] = event.price
        self._figures["last_quantity"] = event.quantity
        self._last_at = stamp
        self.in_auction = False
        return True

    def change_level(self, event: LevelChanged) -> None:
        if self.book.outdated:
            self._start_book_afresh()
        self.book.write(event.side, event.row, event.level)
        if event.row == 0 and event.side is Side.SELL:
            self._book_has_ask = True
        elif event.row == 0:
            self._book_has_bid = True

    def change_levels(self, event: LevelsChanged) -> None:
        if self.book.outdated:
            self._start_book_afresh()
        self.book.write_later(event.reader, event.text)
        if event.best_is_ask:
            self._book_has_ask = True
        elif event.best_is_ask is not None:
            self._book_has_bid = True
        if event.totals is not None:
            self._lazy_totals = event.totals

    def _start_book_afresh(self) -> None:
        """Empty an outdated book, keeping its best prices: empty does not mean that nobody bids."""
        if self._book_has_bid:
            self.figures["bid"] = self.book.best(Side.BUY)
        if self._book_has_ask:
            self.figures["ask"] = self.book.best(Side.SELL)
        self._book_has_bid = self._book_has_ask = False
        self.book.start_afresh()

    def replace_book(self, event: BookReplaced) -> None:
        sides = BookSides.of(event.bids, event.asks)
        self.book.replace(sides, event.unpriced, whole=event.whole)
        self._book_has_bid = self._book_has_ask = True

    def move_book(self, event: BookMoved) -> None:
        self.book.replace(event.sides, None, whole=event.whole)
        self._book_has_bid = self._book_has_ask = True
        if event.totals is not None:
            self._lazy_totals = event.totals

    def replace_totals(self, totals: Lazy[dict[str, Figure]]) -> None:
        self._lazy_totals = totals

    def total(self, event: BookTotals) -> None:
        averages = {"average_bid": event.average_bid, "average_ask": event.average_ask}
        sizes = {"total_bid_quantity": event.bid_quantity, "total_ask_quantity": event.ask_quantity}
        self.figures.update({name: v or None for name, v in averages.items() if v is not None})
        self.figures.update({name: size for name, size in sizes.items() if size is not None})

    def _quote_auction_too(self, event: Quoted) -> None:
        figures = self.figures
        equilibrium = self._equilibrium()
        if event.refresh:
            self._refreshed = True
            self.awaits_refresh = False
            for name in STANDING_ORDERS.keys() & figures.keys():
                del figures[name]
            if not self.book.is_current:
                self._book_has_bid = self._book_has_ask = False
        figures.update(event.figures)
        # A feed may go on repeating the figures of an auction that has already matched.
        if self._equilibrium() != equilibrium:
            was_in_auction = self.in_auction
            self.in_auction = bool(figures.get("equilibrium_price"))
            self.equilibrium_moved = not event.refresh
            if self.in_auction and not was_in_auction:
                self._begin_auction(event)

    def _begin_auction(self, event: Quoted) -> None:
        now = self.feed.clock.now()
        # An equilibrium can vanish and come back within one auction.
        ends = self.auction_since and self.auction_since + BREAKER_COLLECTS + BREAKER_MATCHES
        if not (now and ends and now < ends):
            self.auction_since = None if event.refresh else now and now.replace(microsecond=0)
        if self.auction_since:
            self.feed.interrupted.add(event.key)

    def _equilibrium(self) -> tuple[Figure, Figure]:
        return self.figures.get("equilibrium_price"), self.figures.get("equilibrium_quantity")
