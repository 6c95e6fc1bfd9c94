"""Which orders each kind of instrument allows, and what is left of that for an account."""

from tui.domain.orders.order import AUCTION_DURATIONS, OrderType, TimeInForce, TradeType
from tui.domain.orders.preview import AllowedOrderTypes
from tui.domain.reference.contracts import read_contract
from tui.domain.reference.exchange_rules import EVENING_UNDERLYINGS
from tui.domain.reference.instruments import (
    TRADABLE,
    VIOP,
    InstrumentSnapshot,
    Kind,
    trading_market,
)
from tui.ports.broker import Capabilities

_AT_ONCE_OR_TODAY = (TimeInForce.DAY, TimeInForce.IOC)
_LONGER = (TimeInForce.FOK, TimeInForce.GTC, TimeInForce.UNTIL)
_IN_HAND = (TradeType.NORMAL, TradeType.COVER, TradeType.TRANSFER)


def allowed_by_exchange(snapshot: InstrumentSnapshot) -> AllowedOrderTypes:
    """Return the order types that the exchange accepts for the instrument."""
    if snapshot.kind is not None and snapshot.kind not in TRADABLE:
        return AllowedOrderTypes()
    if trading_market(snapshot.symbol) == VIOP:
        contract = read_contract(snapshot.symbol)
        return AllowedOrderTypes(
            (OrderType.LIMIT, OrderType.MARKET_TO_LIMIT),
            (*_AT_ONCE_OR_TODAY, *_LONGER, TimeInForce.SESSION),
            (TradeType.NORMAL,),
            evening=contract is not None
            and contract.kind is Kind.FUTURE
            and contract.underlying in EVENING_UNDERLYINGS,
        )
    if snapshot.kind is Kind.WARRANT:
        return AllowedOrderTypes(
            (OrderType.LIMIT,), _AT_ONCE_OR_TODAY, (TradeType.NORMAL, TradeType.TRANSFER)
        )
    dealings = _IN_HAND if snapshot.gross_settlement else tuple(TradeType)
    return AllowedOrderTypes(tuple(OrderType), (*_AT_ONCE_OR_TODAY, *AUCTION_DURATIONS), dealings)


def allowed_by_broker(capabilities: Capabilities, symbol: str) -> AllowedOrderTypes:
    """Return the order types that the broker accepts in the symbol's market."""
    return capabilities.derivatives if trading_market(symbol) == VIOP else capabilities.shares


def allowed_by_both(capabilities: Capabilities, snapshot: InstrumentSnapshot) -> AllowedOrderTypes:
    """Return the order types that both the exchange and the broker accept."""
    exchange = allowed_by_exchange(snapshot)
    broker = allowed_by_broker(capabilities, snapshot.symbol)
    return AllowedOrderTypes(
        tuple(kind for kind in exchange.types if kind in broker.types),
        tuple(duration for duration in exchange.durations if duration in broker.durations),
        tuple(dealing for dealing in exchange.dealings if dealing in broker.dealings),
        exchange.evening and broker.evening,
        broker.amend_quantity,
    )
