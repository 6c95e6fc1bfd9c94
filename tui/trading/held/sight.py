"""What a held order can see of the market, and why it might see nothing."""

from datetime import timedelta
from decimal import Decimal

from tui.domain.holds import Basis
from tui.domain.orders import Side
from tui.domain.rules import Phase
from tui.domain.text import _
from tui.store.accounts import Account
from tui.store.store import Store

LONGEST_DELAY = timedelta(seconds=60)
_TRADING = (Phase.CONTINUOUS, Phase.EVENING)


def maker_price(store: Store, symbol: str, side: Side) -> Decimal | None:
    """The quote that an order on this side would meet."""
    instrument = store.market.find(symbol)
    figure = "market_maker_bid" if side is Side.SELL else "market_maker_ask"
    return (instrument.shown.number(figure) or None) if instrument else None


def present_price(store: Store, symbol: str, basis: Basis, side: Side) -> Decimal | None:
    if basis is Basis.MAKER:
        return maker_price(store, symbol, side)
    facts = store.market.facts(symbol)
    return facts.last or facts.previous_close


def is_paused(store: Store, symbol: str) -> bool:
    """By a feed's own word, never the timetable's."""
    facts = store.market.facts(symbol)
    return facts.phase_reported and facts.phase not in _TRADING


def feed_fault(store: Store, account: Account, symbol: str) -> str | None:
    market = store.market
    if (instrument := market.find(symbol)) is None:
        return _("no feed gives {symbol}").format(symbol=symbol)
    if stale := market.stale(instrument):
        return _("the feed of {symbol} is {state}").format(symbol=symbol, state=stale)
    # A paper account may trade on a delayed feed or a replay.
    told = market.time_of(instrument)
    if account.live and told and store.clock.now() - told > LONGEST_DELAY:
        return _("the feed of {symbol} is over a minute behind the clock").format(symbol=symbol)
    return None


def blindness(store: Store, account: Account, symbol: str, basis: Basis, side: Side) -> str | None:
    if fault := feed_fault(store, account, symbol):
        return fault
    quoteless = basis is Basis.MAKER and maker_price(store, symbol, side) is None
    if quoteless and not is_paused(store, symbol):
        return _("the market maker of {symbol} shows no quote").format(symbol=symbol)
    return None
