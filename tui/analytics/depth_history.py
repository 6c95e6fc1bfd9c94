"""The past of the order books that someone watches, for the heat map.

A ladder or a heat map samples its book once a second. Nothing is kept of any other book.
"""

from array import array
from collections import deque
from weakref import WeakKeyDictionary

from tui.domain.market.book_levels import SignedLevel
from tui.domain.market.periods import DEPTH_COLUMNS, DEPTH_PERIODS, second_of
from tui.domain.orders.order import Side
from tui.domain.reference.instruments import InstrumentId
from tui.domain.status import DELAYS
from tui.marketdata.instrument import Instrument
from tui.marketdata.market import Market
from tui.system.clock import monotonic

MAX_BOOKS = 12
NO_SIZE = -1
# A watched book is sampled once a second by our clock, which may step over one of the feed's.
_MAX_CARRIED_SECONDS = 3
# A fast replay steps over many each time. A jump does so once, and leaves its time unseen.
_STEPS_FOR_PACE = 8
# A feed's clock steps back a little whenever a packet is late. Further than this, it was reset.
_MAX_STEP_BACK = 60


class DepthSample:
    """One book at one moment, packed: its bids, and then its asks."""

    __slots__ = ("bid_count", "is_partial", "prices", "sizes")

    def __init__(self, instrument: Instrument) -> None:
        book = instrument.primary.book
        # A share's order priced at zero has no place among the prices.
        bids, asks = (
            [one for one in book.levels(side) if one.price or type(one) is SignedLevel]
            for side in (Side.BUY, Side.SELL)
        )
        levels = bids + asks
        self.bid_count = len(bids)
        self.is_partial = instrument.primary.book_is_partial
        self.prices = array("d", [float(one.price) for one in levels])
        self.sizes = array(
            "d", [NO_SIZE if one.quantity is None else one.quantity for one in levels]
        )


class DepthColumn:
    """One period of a book."""

    __slots__ = ("sample", "was_stale")

    def __init__(self) -> None:
        self.sample: DepthSample | None = None
        """The period's last sample of a live book."""
        self.was_stale = False


class DepthHistory:
    """One book's latest columns at each period. A period that nobody watched has no column."""

    def __init__(self) -> None:
        self.columns: dict[int, dict[int, DepthColumn]] = {period: {} for period in DEPTH_PERIODS}
        """By period, and then by the number of periods since the epoch."""
        self.second = 0
        """The feed's time at the latest sample."""
        self.latest: DepthSample | None = None
        self._sampled_at = 0.0
        self._steps: deque[int] = deque(maxlen=_STEPS_FOR_PACE)
        """The feed's seconds between the latest samples, while the book has been watched."""

    def add(self, second: int, sample: DepthSample | None, now: float | None = None) -> None:
        """Keep a sample. None stands for a book that is not live. `now` is in real seconds."""
        if second < self.second - _MAX_STEP_BACK:
            self.columns = {period: {} for period in DEPTH_PERIODS}
            self.second = second
        now = second if now is None else now
        is_watched = bool(self.second) and now - self._sampled_at <= _MAX_CARRIED_SECONDS
        self._sampled_at = now
        if not is_watched:
            self._steps.clear()
        if (step := second - self.second) > 0:
            if step <= _MAX_CARRIED_SECONDS * max(self._steps, default=1):
                self._put(self.second + 1, second - 1, self.latest)
            if is_watched:
                self._steps.append(step)
        if sample and self.latest and sample.prices == self.latest.prices:
            sample.prices = self.latest.prices
        self.second = max(second, self.second)
        self.latest = sample
        self._put(self.second, self.second, sample)

    def _put(self, first: int, last: int, sample: DepthSample | None) -> None:
        """File a sample under each second from `first` to `last`."""
        if last < first:
            return
        for period, columns in self.columns.items():
            for number in range(first // period, last // period + 1)[-DEPTH_COLUMNS:]:
                if (column := columns.get(number)) is None:
                    column = columns[number] = DepthColumn()
                    if len(columns) > DEPTH_COLUMNS:
                        del columns[next(iter(columns))]
                column.sample = sample or column.sample
                column.was_stale |= sample is None


_HISTORIES: WeakKeyDictionary[Market, dict[InstrumentId, DepthHistory]] = WeakKeyDictionary()


def sample_depth(market: Market, instrument: Instrument, *, always: bool = False) -> DepthHistory:
    """Return the book's history, sampled now if this second has no sample yet, or `always`."""
    histories = _HISTORIES.setdefault(market, {})
    history = histories.pop(instrument.key, None) or DepthHistory()
    histories[instrument.key] = history
    if len(histories) > MAX_BOOKS:
        del histories[next(iter(histories))]
    now = market.time_of(instrument)
    if now and ((second := second_of(now)) != history.second or always):
        # A delayed book is true to the feed's own clock, by which it is filed.
        is_live = market.stale(instrument, allow_delay=True) in (None, *DELAYS)
        is_current = is_live and not instrument.primary.book.outdated
        history.add(second, DepthSample(instrument) if is_current else None, monotonic())
    return history
