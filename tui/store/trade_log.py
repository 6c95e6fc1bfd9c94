"""Puts the trades of whichever feed owns an instrument on its one tape, each once."""

from datetime import datetime

from msgspec.structs import replace

from tui.domain.events import TradeCancelled, Traded
from tui.domain.handover import Seam
from tui.domain.tape import Tape
from tui.domain.trades import Trade
from tui.store.source import Source


class TradeLog:
    __slots__ = ("_mixed", "_repeatable", "_seam", "_told", "_writer", "tape")

    def __init__(self, tape: Tape) -> None:
        self.tape = tape
        self._writer: Source | None = None
        self._seam: Seam | None = None
        self._mixed = False
        self._repeatable = 0
        """The last trade that the feed which wrote it may send again."""
        self._told: dict[str, set[int]] = {}
        """By feed, the trades at its latest seam that it has sent."""

    def start_day(self) -> None:
        self.tape.start_day()
        self._writer, self._seam, self._mixed = None, None, False

    def let_go(self, source: Source) -> None:
        """The feed will repeat its trades, which must be joined to the tape as another's are."""
        self._repeatable = self.tape.newest
        self._told.pop(source.feed.name, None)
        if self._writer is source:
            self._writer = None

    def take_over(self, source: Source) -> None:
        """What the new owner heard while it waited fills the time that the last one missed."""
        while source.unshown:
            trade, time = source.unshown.popleft()
            self.record(source, replace(trade, replayed=True), time)

    def record(self, source: Source, trade: Traded, time: datetime | None) -> bool:
        """False if another feed has put it on the tape already."""
        tape = self.tape
        if source is not self._writer:
            alike = source.feed.complete and (self._writer or source).feed.complete
            self._writer, self._seam = source, None
            if tape.recent:
                self._seam = self._seam_for(source, alike=alike)
                tape.gap = self._mixed = True
        if (seam := self._seam) is not None:
            was_closed = seam.is_closed
            admitted = seam.admits(trade, time)
            if seam.is_closed and not was_closed:
                tape.gap = False
            if not admitted:
                return False
        tape.add(trade, time, source.feed.name)
        return True

    def _seam_for(self, source: Source, *, alike: bool) -> Seam | None:
        feed, recent = source.feed.name, self.tape.recent
        told = self._told.setdefault(feed, set())
        told |= {one.number for one in recent if one.feed == feed and one.number > self._repeatable}
        times = [one.time for one in recent if one.time]
        return Seam(max(times), recent, told, alike=alike) if times else None

    def find(self, source: Source, trade_id: str) -> Trade | None:
        """By the id, or else as the twin of that trade in another feed's part of the tape."""
        feed, recent = source.feed.name, self.tape.recent
        for trade in reversed(recent):
            if trade.id == trade_id and trade.feed == feed:
                return trade
        heard, time = next((one for one in source.unshown if one[0].id == trade_id), (None, None))
        if heard is None or time is None:
            return None
        twin = (time.replace(microsecond=0), heard.price, heard.quantity)
        for trade in reversed(recent):
            if trade.feed != feed and trade.time and not trade.cancelled:
                second = trade.time.replace(microsecond=0)
                if (second, trade.price, trade.quantity) == twin:
                    return trade
        return None

    def cancel(self, source: Source, event: TradeCancelled, *, was_heard: bool) -> None:
        trade = self.find(source, event.id)
        if trade is not None:
            self.tape.cancel(trade)
            if not trade.special and source.figures.get("last") == trade.price:
                self._restore_last(source, trade)
        elif was_heard and event.trade and source is self._writer and not self._mixed:
            self.tape.subtract_old(event.id, event.trade)
        # It stays among the waiting trades, where a seam must still find it.
        for place, (heard, time) in enumerate(source.unshown):
            if heard.id == event.id:
                source.unshown[place] = replace(heard, cancelled=True), time
                break

    def _restore_last(self, source: Source, cancelled: Trade) -> None:
        standing = (one for one in reversed(self.tape.recent) if not (one.special or one.cancelled))
        latest = next(standing, None)
        if latest is None or latest.number < cancelled.number:
            source.figures["last"] = latest.price if latest else None
            source.figures["last_quantity"] = latest.quantity if latest else None
