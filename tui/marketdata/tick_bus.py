"""The market's changes at packet rate, for what cannot wait for a frame."""

import logging
from collections.abc import Callable
from datetime import datetime

from tui.core.signals import Signal
from tui.domain.market.events import TradeCancelled, Traded
from tui.domain.market.trades import Trade
from tui.domain.reference.instruments import InstrumentId, trading_market
from tui.marketdata.arrival_order import ArrivalOrder
from tui.marketdata.feeds.feed_state import InstrumentFeedState

log = logging.getLogger(__name__)

Listener = Callable[[Traded | None, datetime | None], None]
"""Called with a trade new to the tape and its exchange time, or with None for a book or quote."""
TradeListener = Callable[[InstrumentId, Trade], None]
"""Called with a trade as its tape has it, and again, with `cancelled` set, if it is cancelled."""


class TickBus:
    """Calls listeners from inside the ingest loop, so they must be quick."""

    def __init__(self) -> None:
        self.listeners: dict[InstrumentId, list[Listener]] = {}
        self.trade_listeners: tuple[TradeListener, ...] = ()
        self.arrival_order = ArrivalOrder()
        self.amended = Signal[[InstrumentFeedState, Traded | TradeCancelled]]()
        """A feed has cancelled, corrected or named the members of a trade, however old."""
        self.day_ending = Signal[[]]()
        """Tapes and the day's figures are about to be cleared."""

    def listen(self, symbol: str | InstrumentId, listener: Listener) -> Callable[[], None]:
        """Listen to one instrument until the returned function is called.

        A bare code is a share, a warrant or a contract."""
        key = (trading_market(symbol), symbol) if isinstance(symbol, str) else symbol
        self.listeners[key] = [*self.listeners.get(key, ()), listener]

        def stop() -> None:
            if rest := [other for other in self.listeners.pop(key, ()) if other is not listener]:
                self.listeners[key] = rest

        return stop

    def listen_to_trades(
        self, listener: TradeListener, *, as_they_arrived: bool = False
    ) -> Callable[[], None]:
        """Listen to every trade, ahead of any stop, until the returned function is called.

        A catch-up's trades reach the tapes an instrument at a time. With `as_they_arrived` they are
        heard a little later, in the whole market's order."""
        if as_they_arrived:
            call = self.arrival_order.call
            return self.listen_to_trades(lambda key, trade: call(listener, key, trade))
        self.trade_listeners = (*self.trade_listeners, listener)

        def stop() -> None:
            self.trade_listeners = tuple(one for one in self.trade_listeners if one is not listener)

        return stop

    def publish_trade(self, key: InstrumentId, trade: Trade) -> None:
        for listener in self.trade_listeners:
            try:
                listener(key, trade)
            except Exception:
                log.exception("A listener to all trades failed on %s", key)

    def notify(self, key: InstrumentId, trade: Traded | None, moment: datetime | None) -> None:
        for listener in self.listeners.get(key, ()):
            try:
                listener(trade, moment)
            except Exception:
                # The rest of the packets, and the other listeners, must not be lost with it.
                log.exception("A listener to %s failed", key)
