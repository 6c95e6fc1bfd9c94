"""Prices as AlgoLab words them."""

from datetime import datetime, timedelta
from decimal import Decimal
from math import exp, sqrt
from random import Random

from tui.sim.algolab.order_rows import Row
from tui.sim.market.instruments import Instrument, Venue
from tui.sim.market.listing import Listing, Quote, Slot, Trade

CANDLE_PERIODS = (1, 2, 5, 10, 15, 30, 60, 120, 240, 480, 1440)
_CANDLES = 250
_ZERO = Decimal("0.0")


def symbol_info(listing: Listing) -> Row:
    quote = listing.quote()
    floor, ceiling = quote.limits or (None, None)
    prices = {"flr": floor, "clg": ceiling, "ask": quote.ask, "bid": quote.bid}
    return {
        "name": listing.instrument.code,
        **{key: f"{price:.3f}" if price else "" for key, price in prices.items()},
        "lst": f"{quote.last:.3f}" if quote.open else "-",
        "limit": "0.00",
        **dict.fromkeys(("min", "max", "step"), ""),
    }


def candles(listing: Listing, minutes: int, now: datetime, seed: int) -> list[Row]:
    """An invented past that ends at the last price, oldest first."""
    instrument = listing.instrument
    random = Random(f"{seed} {instrument.code} {minutes}")
    step = 0.0006 * sqrt(minutes)
    start = now.replace(second=0, microsecond=0)
    start -= timedelta(minutes=(start.hour * 60 + start.minute) % minutes)
    close, bars = listing.last, []
    for age in range(_CANDLES):
        opening = instrument.nearest(float(close) * exp(random.gauss(0, step)))
        high = instrument.nearest(float(max(opening, close)) * (1 + random.random() * step / 2))
        low = instrument.nearest(float(min(opening, close)) * (1 - random.random() * step / 2))
        lots = round(random.lognormvariate(9, 0.6) * minutes)
        bars.append(
            {
                "date": (start - timedelta(minutes=age * minutes)).isoformat(),
                "open": opening,
                "high": high,
                "low": low,
                "close": close,
                "volume": lots,
                "amount": close * lots,
            }
        )
        close = opening
    return bars[::-1]


def tick(
    instrument: Instrument, quote: Quote, trade: Trade | None, now: datetime, swapped: bool
) -> Row:
    """A `T` message's content. An index has no trades, so its ticks have no quantity."""
    price = trade.price if trade else quote.last
    bid, ask = (quote.ask, quote.bid) if swapped else (quote.bid, quote.ask)
    return {
        "Symbol": instrument.code,
        "Market": _market(instrument),
        "Price": price,
        "Change": price - quote.previous_close,
        "Ask": ask or _ZERO,
        "Bid": bid or _ZERO,
        "Date": now.isoformat(timespec="seconds"),
        "ChangePercentage": round((price / quote.previous_close - 1) * 100, 2),
        "High": quote.high or _ZERO,
        "Low": quote.low or _ZERO,
        "TradeQuantity": Decimal(f"{trade.quantity}.0") if trade else None,
        "Direction": {"buy": "B", "sell": "S", None: ""}[trade.aggressor if trade else None],
        "RefPrice": quote.previous_close,
        "BalancePrice": quote.equilibrium.price if quote.equilibrium else _ZERO,
        "BalanceAmount": quote.equilibrium.quantity if quote.equilibrium else _ZERO,
        "Buying": trade.buyer if trade and not instrument.viop else "",
        "Selling": trade.seller if trade and not instrument.viop else "",
    }


def level(instrument: Instrument, slot: Slot, now: datetime) -> Row:
    """A `D` message's content."""
    price, quantity, orders = slot.level or (_ZERO, 0, 0)
    return {
        "Symbol": instrument.code,
        "Market": _market(instrument),
        "Direction": "B" if slot.side == "buy" else "S",
        "Row": slot.row,
        "Quantity": quantity,
        "Price": price,
        "OrderCount": orders,
        # .NET writes seven decimals.
        "Date": f"{now:%Y-%m-%dT%H:%M:%S.%f}0+03:00",
    }


def _market(instrument: Instrument) -> str:
    return {Venue.VIOP: "VIP", Venue.INDICES: "IMKBX"}.get(instrument.venue, "IMKBH")
