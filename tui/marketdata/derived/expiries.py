"""Finds whether an instrument is near its expiry, and what happens then."""

from datetime import date

from tui.domain.reference.contract_specs import Settlement
from tui.domain.reference.contracts import Contract, read_contract
from tui.domain.reference.expiry import WARNING_TRADING_DAYS, AtExpiry, NearExpiry
from tui.domain.reference.instruments import Kind, trading_market
from tui.marketdata.contract_terms import expiry_of
from tui.marketdata.instrument import Instrument
from tui.marketdata.market import Market

# No holiday is this long, so a later expiry needs no look at the calendar.
_FAR_OFF_DAYS = 30


def near_expiry(market: Market, symbol: str, today: date) -> NearExpiry | None:
    """Return a traded code's expiry if it is within `WARNING_TRADING_DAYS`, or has passed."""
    instrument = market.find(f"{trading_market(symbol)}:{symbol}")
    contract = instrument.contract if instrument else read_contract(symbol)
    day = _last_trading_day(contract, instrument)
    if day is None or (day - today).days > _FAR_OFF_DAYS:
        return None
    calendar = market.calendar(symbol)
    horizon = today
    for _step in range(WARNING_TRADING_DAYS):
        horizon = calendar.next_trading_day(horizon)
    if day > horizon:
        return None
    return NearExpiry(day, (day - today).days, _outcome(market, contract, instrument))


def _last_trading_day(contract: Contract | None, instrument: Instrument | None) -> date | None:
    if instrument is None:
        return contract.expiry if contract else None
    if contract:
        return expiry_of(contract, instrument)
    reported = instrument.reported("last_trading_date")
    if isinstance(reported, date):
        return reported
    return instrument.warrant.expiry if instrument.warrant else None


def _outcome(market: Market, contract: Contract | None, instrument: Instrument | None) -> AtExpiry:
    if contract is None:
        is_warrant = instrument is not None and instrument.kind is Kind.WARRANT
        return AtExpiry.WARRANT if is_warrant else AtExpiry.UNKNOWN
    settlement = market.contracts.settlement(contract, instrument)
    if settlement is not Settlement.DELIVERY:
        return AtExpiry.CASH if settlement else AtExpiry.UNKNOWN
    is_share_option = contract.kind is Kind.OPTION and not contract.root.startswith("P_")
    return AtExpiry.MANUAL_EXERCISE if is_share_option else AtExpiry.DELIVERY
