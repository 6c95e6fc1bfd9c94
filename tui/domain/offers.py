"""Which orders each kind of instrument allows, and what is left of that for an account."""

from tui.domain.broker import Capabilities
from tui.domain.contracts import read_contract
from tui.domain.instruments import TRADABLE, VIOP, Facts, Kind, trading_market
from tui.domain.orders import Dealing, Duration, OrderType
from tui.domain.rules import EVENING_UNDERLYINGS
from tui.domain.verdicts import Offer

_AT_ONCE_OR_TODAY = (Duration.DAY, Duration.IOC)
_AUCTIONS = (Duration.OPENING, Duration.CLOSING, Duration.CROSSING)
_LONGER = (Duration.FOK, Duration.GTC, Duration.UNTIL)
_IN_HAND = (Dealing.NORMAL, Dealing.COVER, Dealing.TRANSFER)


def exchange_offer(facts: Facts) -> Offer:
    if facts.kind is not None and facts.kind not in TRADABLE:
        return Offer()
    if trading_market(facts.symbol) == VIOP:
        contract = read_contract(facts.symbol)
        return Offer(
            (OrderType.LIMIT, OrderType.MARKET_TO_LIMIT),
            (*_AT_ONCE_OR_TODAY, *_LONGER, Duration.SESSION),
            (Dealing.NORMAL,),
            evening=contract is not None
            and contract.kind is Kind.FUTURE
            and contract.underlying in EVENING_UNDERLYINGS,
        )
    if facts.kind is Kind.WARRANT:
        return Offer((OrderType.LIMIT,), _AT_ONCE_OR_TODAY, (Dealing.NORMAL, Dealing.TRANSFER))
    dealings = _IN_HAND if facts.gross_settlement else tuple(Dealing)
    return Offer(tuple(OrderType), (*_AT_ONCE_OR_TODAY, *_AUCTIONS), dealings)


def broker_offer(capabilities: Capabilities, symbol: str) -> Offer:
    return capabilities.derivatives if trading_market(symbol) == VIOP else capabilities.shares


def joint_offer(capabilities: Capabilities, facts: Facts) -> Offer:
    exchange, broker = exchange_offer(facts), broker_offer(capabilities, facts.symbol)
    return Offer(
        tuple(kind for kind in exchange.types if kind in broker.types),
        tuple(duration for duration in exchange.durations if duration in broker.durations),
        tuple(dealing for dealing in exchange.dealings if dealing in broker.dealings),
        exchange.evening and broker.evening,
        broker.amend_quantity,
    )
