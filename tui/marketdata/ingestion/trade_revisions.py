"""Cancellations and corrections of trades that are already on the tape."""

from tui.domain.market.events import (
    TradeCancelled,
    Traded,
)
from tui.domain.market.trades import Trade
from tui.marketdata.feeds.feed_state import InstrumentFeedState
from tui.marketdata.instrument import Instrument
from tui.marketdata.tick_bus import TickBus


def revise_trade(
    tick_bus: TickBus,
    instrument: Instrument,
    feed_state: InstrumentFeedState,
    event: Traded,
    trade_id: str,
) -> Trade | None:
    """Apply a repeated trade, which may name the members or correct the price or quantity.

    A correction cancels the old trade and returns it. The caller then adds the new one."""
    if not (event.corrects or ((event.buyer or event.seller) and feed_state.references)):
        return None
    old = instrument.trades.find(feed_state, trade_id)
    revision = trade_id, event.price, event.quantity
    if old is None or old.cancelled:
        if not event.corrects or feed_state.is_new_revision(revision):
            tick_bus.amended.emit(feed_state, event)
        return None
    if (old.price, old.quantity) == (event.price, event.quantity):
        if not (old.buyer or old.seller):
            tick_bus.amended.emit(feed_state, event)
        instrument.tape.name_members(old, event.buyer, event.seller)
    elif event.corrects and feed_state.is_new_revision(revision):
        tick_bus.amended.emit(feed_state, event)
        _strike(
            tick_bus, instrument, feed_state, TradeCancelled(event.key, trade_id), was_seen=True
        )
        return old
    return None


def cancel_trade(
    tick_bus: TickBus,
    instrument: Instrument,
    feed_state: InstrumentFeedState,
    event: TradeCancelled,
) -> None:
    """Apply the exchange's cancellation of a trade, once."""
    if feed_state.is_new_revision(event.id):
        tick_bus.amended.emit(feed_state, event)
        was_seen = feed_state.seen_ids.may_hold(event.id)
        _strike(tick_bus, instrument, feed_state, event, was_seen=was_seen)


def _strike(
    tick_bus: TickBus,
    instrument: Instrument,
    feed_state: InstrumentFeedState,
    event: TradeCancelled,
    *,
    was_seen: bool,
) -> None:
    if cancelled := instrument.trades.cancel(feed_state, event, was_seen=was_seen):
        tick_bus.publish_trade(instrument.key, cancelled)
