"""The shared state. The engine's loop is its only writer."""

from collections.abc import Iterable, Mapping
from decimal import Decimal

from tui.api.topics.accounts import Mode
from tui.domain.market.trade_spill import SpillStore
from tui.domain.reference.contract_specs import ContractOverride
from tui.domain.user.saved_filters import SavedFilters
from tui.domain.user.watchlists import Watchlists
from tui.marketdata.broker_prices import BrokerMarket
from tui.marketdata.dirty import DirtyKey
from tui.marketdata.end_of_day import EndOfDayMarket
from tui.marketdata.ingestion.feed_writer import MarketWriter
from tui.marketdata.link_status import Links
from tui.marketdata.market import Market
from tui.state.accounts import Accounts
from tui.state.event_stream import EventStream
from tui.state.notices import Notices
from tui.system.clock import Clock


class Store:
    """The root of all state: market, accounts, links, notices and user data.

    A change adds its key to `dirty`, which tells the publisher which views to rebuild."""

    def __init__(
        self,
        clock: Clock,
        mode: Mode = "normal",
        contracts: Mapping[str, ContractOverride] | None = None,
        rates: Mapping[str, Decimal] | None = None,
        market_clock: Clock | None = None,
        spill_store: SpillStore | None = None,
    ) -> None:
        """`contracts`, by code or series, and `rates`, by currency, come from the config.

        A replay gives a `market_clock`, which stands still while it is paused. Without a
        `spill_store`, a tape keeps only its recent trades.
        """
        self.clock = clock
        self.mode: Mode = mode
        self.dirty: set[DirtyKey] = set()
        self.links = Links(self.dirty)
        self.notices = Notices(self.dirty)
        self.market = Market(
            market_clock or clock,
            self.dirty,
            self.links,
            contracts or {},
            rates or {},
            spill_store,
        )
        self.end_of_day: EndOfDayMarket | None = None
        self._broker_market: BrokerMarket | None = None
        self.events = EventStream(self.market, clock, self.notices)
        self.accounts = Accounts(self.dirty)
        self.watchlists = Watchlists()
        self.filters = SavedFilters()
        self.preferences: dict[str, str] = {}
        self.history: list[str] = []

    @property
    def shown_market(self) -> Market:
        """The market for views: the bulletins', until a feed has named any instrument.

        Whatever trades, triggers or checks an order must use `market`."""
        if self.end_of_day is None or self.market.instrument_index.by_key:
            return self.market
        return self.end_of_day

    def broker_market(self) -> BrokerMarket | None:
        """The brokers' prices of what is held. None with any feed, or with no live account."""
        if self.links.feeds or not any(account.live for account in self.accounts.values()):
            return None
        prices = self.accounts.held_prices()
        built = self._broker_market
        if built is None or built.prices != prices or built.bulletins is not self.end_of_day:
            self._broker_market = BrokerMarket(self.market, self.clock, prices, self.end_of_day)
        return self._broker_market

    def markets_showing(self, symbols: Iterable[str]) -> dict[str, Market]:
        """For each symbol, the market with its newest price: the brokers', or else the shown."""
        brokers = self.broker_market()
        shown = self.shown_market
        return {one: brokers if brokers and brokers.is_newest(one) else shown for one in symbols}

    def open_feed(self, name: str) -> MarketWriter:
        """Add a feed. For failover, feeds rank in the order in which they are opened."""
        return MarketWriter(self.market, self.links.add(name, is_feed=True), self.dirty)
