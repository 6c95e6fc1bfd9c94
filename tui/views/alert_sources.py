"""Where an alert's figure comes from, or why nothing can give it."""

from decimal import Decimal

from tui.api.topics.alerts import NoSource
from tui.domain.status import Staleness
from tui.domain.user.alerts import QUEUE_LIMITS, Condition, Measure
from tui.marketdata.instrument import Instrument
from tui.marketdata.market import Market
from tui.state.store import Store

_QUOTE_FIELDS = {Measure.PRICE: "last", Measure.VOLUME: "volume", Measure.TURNOVER: "turnover"}


def reading(market: Market, instrument: Instrument | None, measure: Measure) -> Decimal | None:
    """The current value of a measure, or None if unknown or priced outside the day's limits."""
    if instrument is None:
        return None
    if measure in QUEUE_LIMITS:
        return _queue_size(market, instrument, measure)
    last = instrument.primary.number("last")
    limits = instrument.standing("limit_down"), instrument.standing("limit_up")
    if measure in (Measure.PRICE, Measure.CHANGE) and last != instrument.last_within(*limits):
        return None
    if measure is Measure.CHANGE:
        return instrument.change()[1]
    return instrument.primary.number(_QUOTE_FIELDS[measure])


def _queue_size(market: Market, instrument: Instrument, measure: Measure) -> Decimal | None:
    from tui.marketdata.derived.limit_queue import queue_lots

    sizes = [queue_lots(market, instrument, limit) for limit in QUEUE_LIMITS[measure]]
    known = [lots for lots in sizes if lots is not None]
    # A queue at one limit is the answer even if the other side is unknown.
    return Decimal(max(known)) if any(known) or len(known) == len(sizes) else None


class AlertSources:
    """The prices that alerts see at one moment: the feeds' or, with no feed, the brokers'."""

    def __init__(self, store: Store) -> None:
        self._accounts = [account for account in store.accounts.values() if account.live]
        self.brokers = store.broker_market()
        self.market = self.brokers or store.market
        self._has_feed = bool(store.links.feeds)

    def value(self, condition: Condition) -> Decimal | None:
        return reading(self.market, self.market.find(condition.symbol), condition.measure)

    def missing(self, condition: Condition) -> NoSource | None:
        """Return why nothing can give the condition's figure. A feed's outage does not count."""
        market = self.market
        instrument = market.find(condition.symbol)
        if self._has_feed:
            is_listed = any(feed.lists_market for feed in market.feeds())
            is_unknown = instrument is None and is_listed and not market.stale(None)
            return NoSource.UNKNOWN_SYMBOL if is_unknown else None
        if self.brokers is None:
            return NoSource.NO_FEED
        if condition.measure not in (Measure.PRICE, Measure.CHANGE):
            return NoSource.NO_FIGURE
        if instrument is None:
            code = condition.symbol.rpartition(":")[2]
            lots = [account.position(code) for account in self._accounts]
            if any(lots):
                return NoSource.NO_FIGURE
            return NoSource.UNREAD if None in lots else NoSource.NOT_HELD
        if self.value(condition) is None:
            return NoSource.NO_FIGURE
        return NoSource.OLD_PRICE if market.stale(instrument) is Staleness.OLD_PRICE else None
