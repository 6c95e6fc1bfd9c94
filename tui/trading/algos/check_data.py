"""Reads from the broker the prices that a waiting slice's checks lack."""

from tui.ports.broker import Priority
from tui.state.valuation import priced
from tui.trading.oms.order_store import OrderStore
from tui.trading.oms.poller import BrokerPoller

SECONDS_BETWEEN_READS = 15.0
"""On a paced broker every read takes a turn."""


class CheckData:
    """With no feed, the broker's prices grow old between slices, and nobody else asks for them."""

    def __init__(self, order_store: OrderStore, poller: BrokerPoller) -> None:
        self._store = order_store.store
        self._account = order_store.account
        self._poller = poller
        self._asked: dict[str, float] = {}

    def want(self, symbol: str) -> None:
        """Ask for the symbol's price and the positions' prices, where they are not fresh."""
        now = self._store.clock.monotonic()
        if symbol in self._asked and now - self._asked[symbol] < SECONDS_BETWEEN_READS:
            return
        self._asked[symbol] = now
        capabilities = self._account.capabilities
        if capabilities.gives_prices and self._lacks_price(symbol):
            self._poller.want(("prices", symbol), Priority.ASKED)
        if any(map(self._lacks_price, self._account.holdings)):
            for market in capabilities.markets:
                self._poller.want(("holdings", market), Priority.BACKGROUND)

    def _lacks_price(self, symbol: str) -> bool:
        snapshot, _age = priced(self._store, self._account, symbol)
        return bool(snapshot.stale) or snapshot.last is None
