"""The exchange's trading states, and which of them holds for an instrument."""

from datetime import datetime, timedelta
from typing import NamedTuple

from tui.core.text import N_
from tui.domain.reference.exchange_rules import Phase
from tui.domain.reference.instruments import InstrumentId

RESET = 99
MAX_MARKETS = 10_000
_LONGEST_BREAKER = timedelta(minutes=30)

STATES: dict[int, tuple[Phase, str]] = {
    1: (Phase.CLOSED, N_("Closed")),
    2: (Phase.CONTINUOUS, N_("Continuous")),
    3: (Phase.UNCROSSING, N_("Matching")),
    4: (Phase.OPENING_AUCTION, N_("Opening auction")),
    5: (Phase.CLOSING_AUCTION, N_("Closing auction")),
    6: (Phase.BREAK, N_("Break")),
    7: (Phase.CLOSING_PRICE, N_("At closing price")),
    8: (Phase.AUCTION, N_("Single-price auction")),
    9: (Phase.CONTINUOUS, N_("Primary market, continuous")),
    10: (Phase.SUSPENDED, N_("Suspended")),
    11: (Phase.CLOSING_PRICE, N_("Odd lots at the last price")),
    12: (Phase.CONTINUOUS, N_("Odd lots, continuous")),
    13: (Phase.CIRCUIT_BREAKER, N_("Circuit breaker")),
    14: (Phase.UNCROSSING, N_("One-sided matching: hidden buy-back")),
    15: (Phase.UNCROSSING, N_("One-sided matching: open buy-back")),
    16: (Phase.UNCROSSING, N_("One-sided matching: hidden issue")),
    17: (Phase.UNCROSSING, N_("One-sided matching: open issue")),
    18: (Phase.BREAK, N_("After a one-sided auction")),
    20: (Phase.UNCROSSING, N_("Single-price matching")),
    21: (Phase.AUCTION, N_("One-sided auction")),
    22: (Phase.UNCROSSING, N_("Matching: open issue")),
    23: (Phase.UNCROSSING, N_("Matching: hidden issue")),
    24: (Phase.UNCROSSING, N_("Matching: open buy-back")),
    25: (Phase.UNCROSSING, N_("Matching: hidden buy-back")),
    26: (Phase.CLOSED, N_("Not trading")),
    27: (Phase.CLOSED, N_("Publishing price limits")),
    28: (Phase.CLOSED, N_("Publishing settlement prices")),
    29: (Phase.CLOSED, N_("Fixed income, end of day")),
    30: (Phase.CLOSED, N_("Fixed income, start of day")),
    31: (Phase.CLOSED, N_("Derivatives data feed")),
    32: (Phase.UNCROSSING, N_("Matching at the settlement price")),
    33: (Phase.CLOSED, N_("After hours, morning: not trading")),
    34: (Phase.CLOSED, N_("After hours, evening: not trading")),
    35: (Phase.CONTINUOUS, N_("After hours, morning")),
    36: (Phase.EVENING, N_("After hours, evening")),
    37: (Phase.CLOSED, N_("After hours, morning: closed")),
    38: (Phase.CLOSED, N_("After hours, evening: closed")),
    39: (Phase.CONTINUOUS, N_("Continuous after the cut-off")),
    47: (Phase.CLOSED, N_("Precious metals closed")),
    48: (Phase.AUCTION, N_("Repo quotation")),
    49: (Phase.CLOSED, N_("Fixed income closed")),
    50: (Phase.CLOSED, N_("Derivatives closed")),
    51: (Phase.OPENING_AUCTION, N_("Opening auction, no equilibrium")),
    52: (Phase.AUCTION, N_("One-sided auction, no equilibrium")),
    53: (Phase.CIRCUIT_BREAKER, N_("Circuit breaker, no equilibrium")),
    54: (Phase.CLOSING_AUCTION, N_("Closing auction, no equilibrium")),
    55: (Phase.AUCTION, N_("Single-price auction, no equilibrium")),
    56: (Phase.BREAK, N_("After hours, break")),
    57: (Phase.SUSPENDED, N_("After hours, suspended")),
    58: (Phase.BREAK, N_("Cancelling orders")),
    59: (Phase.CIRCUIT_BREAKER, N_("Market-wide circuit breaker")),
    60: (Phase.CIRCUIT_BREAKER, N_("Market-wide circuit breaker, no equilibrium")),
    61: (Phase.UNCROSSING, N_("Market-wide circuit breaker: matching")),
    62: (Phase.SUSPENDED, N_("Market-wide circuit breaker: suspended")),
    63: (Phase.AUCTION, N_("Quotation")),
}
MARKET_WIDE_BREAKERS = frozenset(range(59, 63))
BREAKERS = MARKET_WIDE_BREAKERS | {13, 53}
# An instrument's status outranks the state of its market.
STATUS_PHASES = {
    N_("suspended"): Phase.SUSPENDED,
    N_("delisted"): Phase.CLOSED,
    N_("not tradable"): Phase.CLOSED,
    N_("expired"): Phase.CLOSED,
}


class StateUpdate(NamedTuple):
    """A state code, and its place in the sequence of updates."""

    code: int
    sequence: int
    apart: bool = False
    """The instrument has its own state, and ignores its market's until a reset."""
    breaker_since: datetime | None = None
    """When the circuit breaker began that this state is a part of."""


def _breaker_since(before: StateUpdate | None, code: int, now: datetime | None) -> datetime | None:
    """A breaker keeps its start through its match, and when a reset sends its state again."""
    since = before.breaker_since if before else None
    if since and now and now - since > _LONGEST_BREAKER:
        # Its end came as the market's state, so this is another.
        since = None
    if code in BREAKERS:
        return since or now
    is_match = code in STATES and STATES[code][0] is Phase.UNCROSSING
    return since if is_match or code == RESET else None


class States:
    """The trading state of each market and instrument, as a feed reports them.

    The latest update wins, except that an instrument set apart ignores its market until a reset.
    Updates are numbered and compared when read, so a market need not know its instruments.
    """

    def __init__(self) -> None:
        self._markets: dict[str, StateUpdate] = {}
        self._resets: dict[str, int] = {}
        self._own: dict[InstrumentId, StateUpdate] = {}
        self._sequence = 0

    def set_market(self, market: str, code: int | None, now: datetime | None = None) -> None:
        self._sequence += 1
        if code is None:
            self._markets.pop(market, None)
        elif market in self._markets or len(self._markets) < MAX_MARKETS:
            since = _breaker_since(self._markets.get(market), code, now)
            self._markets[market] = StateUpdate(code, self._sequence, breaker_since=since)
            if code == RESET:
                self._resets[market] = self._sequence

    def set_instrument(
        self, key: InstrumentId, code: int | None, *, apart: bool, now: datetime | None = None
    ) -> None:
        self._sequence += 1
        if code is None or code == RESET:
            self._own.pop(key, None)
        else:
            since = _breaker_since(self._own.get(key), code, now)
            self._own[key] = StateUpdate(code, self._sequence, apart, since)

    def of_market(self, market: str) -> int | None:
        update = self._markets.get(market)
        return update.code if update else None

    def of(self, key: InstrumentId, market: str) -> int | None:
        """The state code in force for an instrument in that market."""
        update = self._in_force(key, market)
        return update.code if update else None

    def breaker_since(self, key: InstrumentId | None, market: str) -> datetime | None:
        """When the circuit breaker in force began: the instrument's or, with None, the market's."""
        update = self._in_force(key, market) if key else self._markets.get(market)
        return update.breaker_since if update else None

    def _in_force(self, key: InstrumentId, market: str) -> StateUpdate | None:
        own = self._own.get(key)
        shared = self._markets.get(market)
        if own is None or own.sequence < self._resets.get(market, 0):
            return shared
        return own if own.apart or shared is None or own.sequence > shared.sequence else shared
