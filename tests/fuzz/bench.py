"""A store and a trading service with no loop and no disk, so that each input has fresh ones."""

import sqlite3
from contextlib import closing, contextmanager
from decimal import Decimal
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.fuzz.sanity import assert_showable
from tests.marketdata.market_rig import StillClock
from tests.views.chart.rig import sources
from tui.api.topics import exchange
from tui.api.topics.accounts import Orders, Overview, Positions
from tui.api.topics.chart import Chart
from tui.api.topics.greeks import PortfolioGreeks, WhatIf
from tui.api.topics.heat_map import HeatMap
from tui.api.topics.ladder import Ladder
from tui.api.topics.market import FactSheet, Search, Tape, Warrants
from tui.api.topics.member_flow import MemberFlow, Span
from tui.api.topics.scanner import Scanner
from tui.api.topics.snapshot import Snapshot
from tui.domain.orders.commission import CommissionRates
from tui.domain.orders.order import OrderType, TimeInForce, TradeType
from tui.domain.orders.preview import AllowedOrderTypes
from tui.domain.status import LinkState
from tui.ports.broker import Capabilities
from tui.state.accounts import Account
from tui.state.store import Store
from tui.storage.journal import Journal
from tui.trading.oms.halts import Halt
from tui.trading.oms.order_store import OrderStore
from tui.trading.oms.positions import PositionKeeper
from tui.trading.oms.reconciler import Reconciler
from tui.views.chart.projection import ChartProjection
from tui.views.member_flow.projection import MemberFlowProjection
from tui.views.registry import TopicRegistry
from tui.views.scanner.projection import ScannerProjection

SCRATCH = TemporaryDirectory(prefix="tahta-fuzz-")
_ANYTHING = AllowedOrderTypes(tuple(OrderType), tuple(TimeInForce), tuple(TradeType), evening=True)


def new_store():
    store = Store(StillClock())
    store.links.add("feed", is_feed=True).set(LinkState.UP)
    return store


def new_account(store, name="account"):
    store.links.add(name, is_feed=False).set(LinkState.UP)
    rates = CommissionRates(Decimal("0.0002"), Decimal("0.0001"), Decimal("0.0003"))
    account = Account(name, True, True, rates, Capabilities(_ANYTHING, _ANYTHING))
    account.orders_read, account.holdings_read = {"BIST", "VIOP"}, {"BIST", "VIOP"}
    store.accounts[account.name] = account
    return account


def look_at(store, *topics):
    registry = TopicRegistry(store)
    registry.add(
        Chart, lambda topic: ChartProjection(sources(store, Path(SCRATCH.name, "charts")), topic)
    )
    registry.add(MemberFlow, lambda topic: MemberFlowProjection(store, topic))
    registry.add(Scanner, lambda topic: ScannerProjection(store, topic))
    for topic in topics:
        with closing(registry.projection(topic)) as projection:
            assert_showable(projection.build())


def look_at_market(store, symbols):
    look_at(store, Overview(), Search("G"), Scanner(), Warrants("GARAN", 9), exchange.News())
    look_at(store, exchange.Indices(), exchange.Breadth(), exchange.Sectors(), exchange.Lists())
    for symbol in symbols:
        look_at(store, Ladder(symbol, 12), Ladder(symbol, 4, group=5), Tape(symbol, 9))
        look_at(store, HeatMap(symbol, 6, 8))
        look_at(
            store,
            FactSheet(symbol),
            Snapshot((symbol,)),
            Chart(symbol),
            Chart(symbol, 5),
            Chart(symbol, 86_400),
            WhatIf(symbol),
        )
        look_at(store, MemberFlow(symbol, span=Span(minutes=5), member="IYM"))
        look_at(store, MemberFlow(symbol), exchange.IndexMembers(symbol))
        look_at(store, exchange.OrderFlow(symbol), exchange.OrderQueue(symbol))


class JournalInMemory(Journal):
    def _connect(self, schema):
        database = sqlite3.connect(":memory:")
        database.executescript(schema)
        return database


@contextmanager
def oms():
    """Gives the reconciler and the holdings, and afterwards looks at all that they did."""
    store = new_store()
    journal = JournalInMemory(Path(SCRATCH.name) / "journal")
    with closing(journal):
        order_store = OrderStore(new_account(store), store, journal)
        holdings = PositionKeeper(order_store)
        yield Reconciler(order_store, holdings, Halt(order_store)), holdings
        look_at(store, Overview(), Positions(), Orders(), PortfolioGreeks(), Ladder("GARAN", 12))
