"""The choice of the feed whose prices an instrument uses."""

from tui.domain.reference.instruments import InstrumentId
from tui.domain.status import LinkState
from tui.marketdata.feeds.feed_state import Feed, InstrumentFeedState
from tui.marketdata.instrument import Instrument
from tui.marketdata.link_status import Links
from tui.marketdata.tick_bus import TickBus


class Failover:
    """Ranks the feeds by their links, and moves each instrument to the best that carries it."""

    def __init__(self, links: Links, tick_bus: TickBus) -> None:
        self._links = links
        self._tick_bus = tick_bus

    def select_primary(self, instrument: Instrument) -> None:
        """Fail over to the first configured feed that is up and carries the instrument on time.

        With no feed up the primary stays, since its stale prices are the most recent."""
        for name, link in self._links.feeds.items():
            own = instrument.feed_states.get(name) if link.state is LinkState.UP else None
            if own and own.carries and _is_on_time(own.feed, instrument.key):
                self._set_primary(instrument, own)
                return
        carriers = [
            feed_state for feed_state in instrument.feed_states.values() if feed_state.carries
        ]
        best = min(
            carriers, key=lambda feed_state: self.rank(feed_state.feed), default=instrument.primary
        )
        if self.is_up(best) or not instrument.primary.carries:
            self._set_primary(instrument, best)

    def _set_primary(self, instrument: Instrument, feed_state: InstrumentFeedState) -> None:
        if feed_state is not instrument.primary:
            instrument.primary = feed_state
            for trade in instrument.trades.take_over(feed_state):
                self._tick_bus.publish_trade(instrument.key, trade)

    def rank(self, feed: Feed) -> tuple[bool, int]:
        listed = [*self._links.feeds, feed.name]
        return self.state_of(feed) is not LinkState.UP, listed.index(feed.name)

    def state_of(self, feed: Feed) -> LinkState:
        link = self._links.feeds.get(feed.name)
        return link.state if link else LinkState.UP

    def is_up(self, feed_state: InstrumentFeedState) -> bool:
        return self.state_of(feed_state.feed) is LinkState.UP

    def is_healthy(self, feed: Feed) -> bool:
        return self.state_of(feed) in (LinkState.UP, LinkState.ENDED)


def _is_on_time(feed: Feed, key: InstrumentId) -> bool:
    return not (key in feed.delayed or key in feed.silent or feed.delay.of(key[0]))
