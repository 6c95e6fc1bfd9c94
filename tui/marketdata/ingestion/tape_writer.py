"""The tape's side of failover: each trade appears once, whichever feed is primary.

Feeds number trades differently and run at different delays. After a switch, the new feed may repeat
trades that the old one wrote, and may hold some that the old one missed. So its standby trades are
written first, and all pass through a `FailoverCut`, which recognises those that the tape already
has."""

from datetime import datetime

from msgspec.structs import replace

from tui.domain.market.events import TradeCancelled, Traded
from tui.domain.market.failover import FailoverCut
from tui.domain.market.tape import Tape
from tui.domain.market.trades import Trade
from tui.marketdata.feeds.feed_state import InstrumentFeedState


class TradeLog:
    """Writes one instrument's tape, from one feed at a time."""

    __slots__ = ("_cut", "_mixed", "_repeatable", "_sent_by_feed", "_writer", "tape")

    def __init__(self, tape: Tape) -> None:
        self.tape = tape
        self._writer: InstrumentFeedState | None = None
        self._cut: FailoverCut | None = None
        self._mixed = False
        self._repeatable = 0
        """The last trade that the feed which wrote it may send again."""
        self._sent_by_feed: dict[str, set[int]] = {}
        """By feed, the numbers of the trades at its latest cut that it has already sent."""

    def start_day(self) -> None:
        self.tape.start_day()
        self._writer = None
        self._cut = None
        self._mixed = False

    def let_go(self, feed_state: InstrumentFeedState) -> None:
        """Expect the feed to repeat its trades, and join them to the tape as another feed's are."""
        self._repeatable = self.tape.newest
        self._sent_by_feed.pop(feed_state.feed.name, None)
        if self._writer is feed_state:
            self._writer = None

    def take_over(self, feed_state: InstrumentFeedState) -> list[Trade]:
        """Fill what the old primary missed from the new one's standby trades, and return those."""
        added = []
        while feed_state.unshown:
            trade, time = feed_state.unshown.popleft()
            if row := self.record(feed_state, trade, time, replayed=True):
                added.append(row)
        return added

    def record(
        self, feed_state: InstrumentFeedState, trade: Traded, time: datetime | None, replayed: bool
    ) -> Trade | None:
        """Add a trade to the tape, and return its row. None if another feed has put it there."""
        tape = self.tape
        if feed_state is not self._writer:
            alike = feed_state.feed.complete and (self._writer or feed_state).feed.complete
            self._writer = feed_state
            self._cut = None
            if tape.recent:
                self._cut = self._cut_for(feed_state, alike=alike)
                tape.gap = self._mixed = True
        if (cut := self._cut) is not None:
            was_closed = cut.is_closed
            admitted = cut.admits(trade, time)
            if cut.is_closed and not was_closed:
                tape.gap = False
            if not admitted:
                return None
        return tape.add(trade, time, feed_state.feed.name, replayed)

    def is_joining(self, feed_state: InstrumentFeedState) -> bool:
        """Whether the feed's trades must pass a cut, because the tape may have them already."""
        return self._cut is not None if feed_state is self._writer else bool(self.tape.recent)

    def record_all(
        self, feed_state: InstrumentFeedState, trades: list[Traded], first_at: datetime
    ) -> list[Trade]:
        """Add ordinary trades of a feed that is not joining, and return their rows."""
        feed = feed_state.feed
        self._writer = feed_state
        self._cut = None
        first = self.tape.add(trades[0], first_at, feed.name, feed.replaying)
        return [first, *self.tape.add_all(trades[1:], feed.name, feed.replaying)]

    def _cut_for(self, feed_state: InstrumentFeedState, *, alike: bool) -> FailoverCut | None:
        feed = feed_state.feed.name
        recent = self.tape.recent
        sent = self._sent_by_feed.setdefault(feed, set())
        sent |= {one.number for one in recent if one.feed == feed and one.number > self._repeatable}
        times = [one.time for one in recent if one.time]
        return FailoverCut(max(times), recent, sent, alike=alike) if times else None

    def find(self, feed_state: InstrumentFeedState, trade_id: str) -> Trade | None:
        """Find a trade by id, or else by time, price and quantity in another feed's part."""
        feed = feed_state.feed.name
        recent = self.tape.recent
        for trade in reversed(recent):
            if trade.id == trade_id and trade.feed == feed:
                return trade
        standby, time = next(
            (one for one in feed_state.unshown if one[0].id == trade_id), (None, None)
        )
        if standby is None or time is None:
            return None
        twin = (time.replace(microsecond=0), standby.price, standby.quantity)
        for trade in reversed(recent):
            if trade.feed != feed and trade.time and not trade.cancelled:
                second = trade.time.replace(microsecond=0)
                if (second, trade.price, trade.quantity) == twin:
                    return trade
        return None

    def cancel(
        self, feed_state: InstrumentFeedState, event: TradeCancelled, *, was_seen: bool
    ) -> Trade | None:
        """Cancel a trade. Returns it if it was recent and not cancelled before."""
        trade = self.find(feed_state, event.id)
        if trade is not None:
            self.tape.cancel(trade)
            if not trade.special and feed_state.figures.get("last") == trade.price:
                self._restore_last(feed_state, trade)
        elif was_seen and event.trade and feed_state is self._writer and not self._mixed:
            self.tape.subtract_old(event.id, event.trade)
        # It stays among the waiting trades, where a failover cut must still find it.
        for place, (standby, time) in enumerate(feed_state.unshown):
            if standby.id == event.id:
                feed_state.unshown[place] = replace(standby, cancelled=True), time
                break
        return replace(trade, cancelled=True) if trade and not trade.cancelled else None

    def _restore_last(self, feed_state: InstrumentFeedState, cancelled: Trade) -> None:
        standing = (one for one in reversed(self.tape.recent) if one.stands_in_sequence)
        latest = next(standing, None)
        if latest is None or latest.number < cancelled.number:
            feed_state.figures["last"] = latest.price if latest else None
            feed_state.figures["last_quantity"] = latest.quantity if latest else None
