"""Applies what a feed says of an instrument other than its prices."""

from datetime import datetime

from tui.domain.market.events import Analysed, Defined, Described, Description, StateChanged
from tui.domain.market.exchange_analytics import Analytics
from tui.domain.reference.instruments import BIST, Kind
from tui.domain.reference.trading_states import BREAKERS
from tui.marketdata.feeds.feed_state import InstrumentFeedState
from tui.marketdata.instrument import Instrument


def describe(
    instrument: Instrument,
    feed_state: InstrumentFeedState,
    event: Description,
    now: datetime | None,
) -> bool:
    """Apply a description, and return whether a search or a listing could now differ."""
    if isinstance(event, Analysed):
        _analyse(instrument, feed_state.feed.name, event)
    elif isinstance(event, Described):
        feed_state.figures.update(event.figures)
    elif isinstance(event, StateChanged):
        states = feed_state.feed.reference_data.states
        states.set_instrument(event.key, event.code, apart=event.apart, now=now)
        if event.code in BREAKERS:
            feed_state.feed.interrupted.add(event.key)
    else:
        return _define(instrument, feed_state, event)
    return False


def _analyse(instrument: Instrument, feed: str, event: Analysed) -> None:
    analytics = instrument.analytics = instrument.analytics or Analytics(feed)
    if analytics.feed != feed:
        return
    if event.values is None:
        analytics.flush(event.family)
    else:
        analytics.read(event.family, event.values, event.at)


def _define(instrument: Instrument, feed_state: InstrumentFeedState, event: Defined) -> bool:
    feed_state.feed.complete = True
    feed_state.figures.update(event.figures)
    market = event.references.get("market_name")
    is_share = event.kind is Kind.SHARE and event.key[0] == BIST
    if market and is_share and market != feed_state.references.get("market_name"):
        feed_state.feed.reference_data.shares_by_market[market] += 1
    feed_state.references.update(event.references)
    return instrument.define(feed_state, event)
