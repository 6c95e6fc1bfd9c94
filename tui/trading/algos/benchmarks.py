"""The arrival price and the market's VWAP, which a sliced order's fills are measured against."""

from decimal import Decimal

from tui.domain.orders.slicing import Benchmarks, Traded
from tui.domain.reference.instruments import InstrumentSnapshot, trading_market
from tui.marketdata.market import Market


def _traded(market: Market, snapshot: InstrumentSnapshot) -> Traded | None:
    instrument = market.find(f"{trading_market(snapshot.symbol)}:{snapshot.symbol}")
    if instrument is None or snapshot.stale:
        return None
    lots = instrument.primary.lots("volume")
    value = instrument.primary.number("turnover")
    if not lots and not value:
        return Traded(0, Decimal(0))
    return None if lots is None or value is None else Traded(lots, value)


def at_arrival(market: Market, snapshot: InstrumentSnapshot) -> Benchmarks:
    if snapshot.stale:
        return Benchmarks()
    middle = (snapshot.bid + snapshot.ask) / 2 if snapshot.bid and snapshot.ask else None
    return Benchmarks(middle or snapshot.last, _traded(market, snapshot))


def vwap_since(market: Market, snapshot: InstrumentSnapshot, before: Traded) -> Decimal | None:
    """Return the market's average price since then, from the day's totals, which miss no trade."""
    now = _traded(market, snapshot)
    if now is None or now.lots <= before.lots or not snapshot.lira_per_point:
        return None
    vwap = (now.value - before.value) / (now.lots - before.lots) / snapshot.lira_per_point
    # A feed may send the volume and the turnover in different packets.
    return round(vwap, 6) if vwap > 0 and snapshot.allows(vwap) else None
