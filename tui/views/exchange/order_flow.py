"""One instrument's analytics, and its queue of single orders."""

from bisect import bisect_right
from datetime import datetime
from decimal import Decimal
from itertools import islice

from msgspec.structs import astuple

from tui.api.topics.exchange import (
    Aggression,
    OrderFlow,
    OrderFlowView,
    OrderQueue,
    OrderQueueView,
    OrderTraffic,
    QueuedOrder,
    Series,
    Vwaps,
)
from tui.core.text import _
from tui.domain.market.exchange_analytics import Analytics
from tui.domain.market.tape import Tape
from tui.domain.reference.exchange_rules import AUCTION_PHASES
from tui.domain.status import Staleness
from tui.marketdata.feeds.feed_state import InstrumentFeedState
from tui.marketdata.instrument import Instrument
from tui.marketdata.market import Market
from tui.state.store import Store
from tui.views.quotes import MarketProjection, quote_row

MAX_TRADES = 10_000


def analytics_stale(store: Store, feed: str) -> Staleness | None:
    """Why a feed's analytics cannot be trusted, or None if they can."""
    link = store.links.feeds.get(feed)
    state = link and (link.analytics or link.state)
    return Staleness.of(state) if state else None


def queue_source(market: Market, instrument: Instrument) -> InstrumentFeedState:
    """The feed state that has the instrument's order queue, the primary one if possible."""
    up = (one for one in instrument.feed_states.values() if not market.stale_of(one.feed))
    return next(
        (feed_state for feed_state in (instrument.primary, *up) if feed_state.queue),
        instrument.primary,
    )


class OrderFlowProjection(MarketProjection[OrderFlowView]):
    """One instrument's aggression, VWAPs, order arrivals and cancels."""

    topics = (OrderFlow,)

    def __init__(self, store: Store, topic: OrderFlow) -> None:
        super().__init__(store)
        self._symbol = topic.symbol
        self._prices: tuple[object, tuple[float | None, ...]] = None, ()

    def build(self) -> OrderFlowView:
        quote = quote_row(self.store, self._symbol)
        instrument = self.market.find(self._symbol)
        self.show(instrument)
        if instrument is None or instrument.analytics is None:
            return OrderFlowView(quote, note=self._why_empty())
        analytics = instrument.analytics

        def series(*names: str) -> list[Series]:
            return [Series(analytics.values[name], analytics.history(name)) for name in names]

        def traffic(verb: str) -> OrderTraffic:
            figures = ("orders", "quantity", "buy_quantity", "sell_quantity")
            return OrderTraffic(*series(*(f"{verb}_{figure}" for figure in figures)))

        aggression = series(
            "buyer_quantity", "seller_quantity", "buyer_trades", "seller_trades",
            "buyer_seller_quantity_ratio", "day_buyer_seller_quantity_ratio",
        )  # fmt: skip
        last = self._last(quote.last, analytics, instrument.tape)
        return OrderFlowView(
            quote,
            Aggression(*aggression),
            Vwaps(last, *series("vwap", "day_vwap", "buyer_vwap", "seller_vwap")),
            arrivals=traffic("arrived"),
            cancels=traffic("cancelled"),
            cancel_ratio=series("cancel_quantity_ratio")[0],
            values=dict(analytics.values),
            time=analytics.time,
            stale=analytics_stale(self.store, analytics.feed),
        )

    def _last(self, last: Decimal | None, analytics: Analytics, tape: Tape) -> Series:
        """The traded price at the time of each VWAP reading.

        The tape gives it, since the two connections need not be at the same point of the day.
        """
        readings = tuple(analytics.vwap_times)
        basis = (readings, tape.revisions, self.market.settled)
        if basis != self._prices[0]:
            trades = _prices_back_to(min(filter(None, readings), default=None), tape)
            places = (at and bisect_right(trades, at, key=lambda one: one[0]) for at in readings)
            self._prices = basis, tuple(trades[n - 1][1] if n else None for n in places)
        past = self._prices[1]
        return Series(last, (*past[:-1], float(last) if last else None) if past else ())

    def _why_empty(self) -> str:
        links = [link for link in self.store.links.feeds.values() if link.analytics]
        if not links:
            return _("Order flow needs a TIP feed with analytics_endpoints.")
        trouble = next(filter(None, (link.analytics_detail for link in links)), None)
        return trouble or _("The exchange has sent no analytics for this symbol.")


class OrderQueueProjection(MarketProjection[OrderQueueView]):
    """The first orders on each side of one book."""

    topics = (OrderQueue,)

    def __init__(self, store: Store, topic: OrderQueue) -> None:
        super().__init__(store)
        self._symbol = topic.symbol

    def build(self) -> OrderQueueView:
        quote = quote_row(self.store, self._symbol)
        instrument = self.market.find(self._symbol)
        self.show(instrument)
        feed_state = queue_source(self.market, instrument) if instrument else None
        queue = feed_state.queue if feed_state else None
        if (
            quote.phase_reported
            and quote.phase in AUCTION_PHASES
            and not (queue and (queue.bids or queue.asks))
        ):
            return OrderQueueView(quote, note=_("The exchange hides the orders during an auction."))
        if feed_state is None or queue is None:
            return OrderQueueView(quote, note=_("Single orders need a TIP feed that carries them."))
        bids, asks = (
            tuple(QueuedOrder(*astuple(order)) for order in side)
            for side in (queue.bids, queue.asks)
        )
        return OrderQueueView(quote, bids, asks, self.market.stale_of(feed_state.feed))


def _prices_back_to(start: datetime | None, tape: Tape) -> list[tuple[datetime, float]]:
    """Trade times and prices, oldest first, from the one that stood at `start`."""
    prices = []
    for trade in islice(tape.backwards(), MAX_TRADES if start else 0):
        if trade.time and trade.stands_in_sequence:
            prices.append((trade.time, float(trade.price)))
            if start and trade.time <= start:
                break
    return prices[::-1]
