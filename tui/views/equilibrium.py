"""What an auction would do to an instrument's price, for lists and rankings."""

from datetime import time
from decimal import Decimal

from tui.api.topics.market import Equilibrium
from tui.domain.reference.exchange_rules import AUCTION_PHASES, Phase
from tui.marketdata.instrument import Instrument
from tui.marketdata.market import Market
from tui.marketdata.sessions import State

_SHARES_OPEN = time(10)


def equilibrium_of(market: Market, instrument: Instrument, state: State) -> Equilibrium | None:
    """Return the price at which the auction in progress would match, with its changes."""
    feed_state = instrument.primary
    price = feed_state.number("equilibrium_price")
    if not (price and feed_state.in_auction and state.phase in AUCTION_PHASES):
        return None
    # With no state to go by, a refresh in mid-session may only be repeating the morning's auction.
    if state.phase is Phase.AUCTION and state.code is None and not feed_state.equilibrium_moved:
        return None
    if _is_opening(market, instrument, state):
        # The base price allows for a dividend or a bonus issue, which is no gap.
        base = before = instrument.standing("base_price") or instrument.previous_close
    else:
        before = feed_state.number("last")
        change = instrument.change()[0]
        base = instrument.previous_close if before is None or change is None else before - change
    return Equilibrium(
        price,
        change=price - base if base else None,
        change_percent=_percent(price, base),
        gap_percent=_percent(price, before or base),
        quantity=feed_state.lots("equilibrium_quantity"),
        imbalance=feed_state.imbalance,
    )


def _is_opening(market: Market, instrument: Instrument, state: State) -> bool:
    if state.phase is not Phase.UNCROSSING:
        return state.phase is Phase.OPENING_AUCTION
    now = market.time_of(instrument)
    return now is not None and now.time() < _SHARES_OPEN


def _percent(price: Decimal, base: Decimal | None) -> Decimal | None:
    return (price - base) / base * 100 if base and base > 0 else None
