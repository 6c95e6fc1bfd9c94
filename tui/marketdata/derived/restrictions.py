"""Reads an instrument's restrictions from the figures that its feeds have sent."""

from decimal import Decimal

from tui.domain.reference.instruments import LIRA, VIOP, trading_market
from tui.domain.reference.restrictions import PositionIncrease, Restrictions, ShortSales
from tui.marketdata.contract_terms import reported_currency
from tui.marketdata.instrument import Instrument
from tui.marketdata.market import Market

_FIGURES = frozenset(
    {"short_sales", "position_increase", "minimum_lots", "maximum_lots", "maximum_order_value"}
)
_SHORT_SALES = {rule.value: rule for rule in ShortSales}
_POSITION_INCREASE = {rule.value: rule for rule in PositionIncrease}
_NONE = Restrictions()


def restrictions_of(market: Market, symbol: str) -> Restrictions:
    """Return a traded code's restrictions. They bind whichever feed supplies the prices."""
    instrument = market.find(f"{trading_market(symbol)}:{symbol}")
    states = instrument.feed_states.values() if instrument else ()
    sources = [state for state in states if not _FIGURES.isdisjoint(state.figures)]
    if instrument is None or not sources:
        return _NONE
    source = min(sources, key=lambda state: market.stale_of(state.feed) is not None)
    multiplier, currency = _point_value(market, instrument)
    # A limit of zero would forbid every order, so it is read as no limit.
    return Restrictions(
        short_sales=_SHORT_SALES.get(str(source.figures.get("short_sales"))),
        position_increase=_POSITION_INCREASE.get(str(source.figures.get("position_increase"))),
        minimum_lots=source.lots("minimum_lots") or None,
        maximum_lots=source.lots("maximum_lots") or None,
        maximum_value=source.number("maximum_order_value") or None,
        multiplier=multiplier,
        currency=currency,
        stale=market.stale_of(source.feed) is not None,
    )


def _point_value(market: Market, instrument: Instrument) -> tuple[Decimal | None, str | None]:
    if instrument.key[0] != VIOP:
        return Decimal(1), reported_currency(instrument) or LIRA
    return market.contracts.quoted_point_value(instrument.contract, instrument)
