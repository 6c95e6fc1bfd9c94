"""What a broker adapter in another package is written against: see docs/architecture.md.

The package publishes an `AdapterSpec` in the entry point group `tahta.adapters`, and tests itself
with `tahta.adapters.contract`.
"""

from tui.core.text import clean
from tui.domain.market.bars import Bar
from tui.domain.orders.order import (
    Amendment,
    Order,
    OrderSpec,
    OrderStatus,
    OrderType,
    Side,
    TimeInForce,
    TradeType,
)
from tui.domain.orders.preview import AllowedOrderTypes, Cause, Refusal, RefusalError, Remedy
from tui.domain.orders.reasons import Reason
from tui.domain.reference.instruments import BIST, VIOP, trading_market
from tui.domain.status import (
    AccountQuery,
    Alarm,
    Column,
    LinkState,
    Margin,
    Parameter,
    Severity,
    Table,
    Waiting,
)
from tui.ports.adapter import AccountAddress, AdapterSpec, Answers, Questions, Setup
from tui.ports.broker import (
    BarProvider,
    Broker,
    BrokerError,
    BrokerPrices,
    BrokerRefused,
    Capabilities,
    Funds,
    Holding,
    Listener,
    OrderStatusReport,
    PartialList,
    Priority,
    SendResult,
    SendStatus,
)
from tui.ports.context import AdapterContext, UserNotices
from tui.ports.feed import LinkReporter
from tui.ports.market_view import MarketView
from tui.ports.sections import AccountConfig, Port, Text
from tui.system.clock import Clock
from tui.system.secrets import Secret, SecretError, remember
from tui.system.tasks import Changes

__all__ = [
    "BIST",
    "VIOP",
    "AccountAddress",
    "AccountConfig",
    "AccountQuery",
    "AdapterContext",
    "AdapterSpec",
    "Alarm",
    "AllowedOrderTypes",
    "Amendment",
    "Answers",
    "Bar",
    "BarProvider",
    "Broker",
    "BrokerError",
    "BrokerPrices",
    "BrokerRefused",
    "Capabilities",
    "Cause",
    "Changes",
    "Clock",
    "Column",
    "Funds",
    "Holding",
    "LinkReporter",
    "LinkState",
    "Listener",
    "Margin",
    "MarketView",
    "Order",
    "OrderSpec",
    "OrderStatus",
    "OrderStatusReport",
    "OrderType",
    "Parameter",
    "PartialList",
    "Port",
    "Priority",
    "Questions",
    "Reason",
    "Refusal",
    "RefusalError",
    "Remedy",
    "Secret",
    "SecretError",
    "SendResult",
    "SendStatus",
    "Setup",
    "Severity",
    "Side",
    "Table",
    "Text",
    "TimeInForce",
    "TradeType",
    "UserNotices",
    "Waiting",
    "clean",
    "remember",
    "trading_market",
]
