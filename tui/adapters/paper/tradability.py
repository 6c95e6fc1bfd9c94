"""Whether an instrument can be traded on paper at this moment, and how."""

from dataclasses import dataclass
from datetime import datetime, time
from decimal import Decimal

from tui.adapters.paper.book_snapshot import BookSnapshot
from tui.domain.orders.order import OrderSpec, Side, TimeInForce
from tui.domain.orders.preview import RefusalError
from tui.domain.orders.reasons import Reason, Stale, Words
from tui.domain.reference.calendar import Calendar
from tui.domain.reference.exchange_rules import AUCTION_PHASES, PHASE_NAMES, Phase
from tui.domain.reference.instruments import VIOP, InstrumentSnapshot, trading_market
from tui.ports.market_view import Listing, MarketView

_SHARES_OPEN = time(9, 40)
_UNKNOWN_BOOK = BookSnapshot({side: {} for side in Side}, dict.fromkeys(Side), partial=True)
_SHUT = frozenset({Phase.CLOSED, Phase.SUSPENDED, Phase.BREAK})


@dataclass(frozen=True)
class Session:
    """An instrument's trading phase, as it affects paper orders.

    Only a phase that the feed reported refuses an order, never one inferred from the timetable.
    """

    listing: Listing

    @property
    def shut(self) -> bool:
        return self.listing.phase_is_reported and self.listing.phase in _SHUT

    @property
    def auction(self) -> bool:
        return self.listing.phase in AUCTION_PHASES

    @property
    def only_price(self) -> Decimal | None:
        """The one price at which orders match while trading is at the closing price."""
        return self.listing.last if self.listing.phase is Phase.CLOSING_PRICE else None

    def admits(self, terms: OrderSpec) -> bool:
        """Return whether the order may trade now. The evening session takes only evening orders."""
        return terms.evening or not (
            self.listing.phase_is_reported and self.listing.phase is Phase.EVENING
        )

    def matches_on(self, depth: BookSnapshot) -> bool:
        """Return whether orders match continuously. A crossed book is an unreported auction."""
        return not (self.shut or self.auction or depth.crossed)


def _waits_for_next_session(
    session: Session, terms: OrderSpec, now: datetime, calendar: Calendar
) -> bool:
    """Whether the order waits for the next session, as a broker keeps one entered at night."""
    closed = session.listing.phase_is_reported and session.listing.phase is Phase.CLOSED
    rests = terms.price is not None and terms.duration not in (TimeInForce.IOC, TimeInForce.FOK)
    if not rests or not (closed or not session.admits(terms)):
        return False
    return calendar.trading_day(now) != now.date() or now.time() < _SHARES_OPEN


def _lira_per_point(snapshot: InstrumentSnapshot, last_known: Decimal | None) -> Decimal:
    """Return the value of a point. An exit has `last_known`, so no missing figure blocks it."""
    symbol = snapshot.symbol
    known = snapshot.lira_per_point if trading_market(symbol) == VIOP else snapshot.rate
    if known := known or last_known:
        return known
    if snapshot.rate is None and snapshot.currency:
        reason = Reason(
            "paper_needs_rate",
            "{symbol} is priced in {currency}, and no feed gives its rate. Give it under [rates].",
        )
        raise RefusalError(reason.bind(symbol=symbol, currency=snapshot.currency))
    if snapshot.multiplier:
        reason = Reason(
            "paper_needs_currency",
            "The currency of {symbol} is not known. Give it under [contracts].",
        )
        raise RefusalError(reason.bind(symbol=symbol))
    reason = Reason(
        "multiplier_unknown", "The multiplier of {symbol} is not known. Give it under [contracts]."
    )
    raise RefusalError(reason.bind(symbol=symbol))


def require_tradable(
    market: MarketView, terms: OrderSpec, now: datetime, last_known: Decimal | None = None
) -> tuple[Session, BookSnapshot, Decimal]:
    """Return the session, book and lira a point for an order, or raise `RefusalError`."""
    symbol = terms.symbol
    listing = market.listing(symbol)
    if stale := market.stale(symbol):
        reason = Reason(
            "paper_prices_stale",
            "Paper orders need fresh prices, and the feed is not up ({why}). Wait for it.",
        )
        raise RefusalError(reason.bind(why=Stale(stale)))
    if listing is None:
        reason = Reason(
            "paper_needs_feed",
            "No feed carries {symbol}, and paper orders need one. Add it under [feeds].",
        )
        raise RefusalError(reason.bind(symbol=symbol))
    session = Session(listing)
    waits = _waits_for_next_session(session, terms, now, market.calendar(symbol))
    kept = waits and not listing.is_recorded
    if session.shut and session.listing.phase and not kept:
        reason = Reason(
            "paper_not_trading",
            "The feed says that {symbol} is not trading ({phase}). Wait until it opens.",
        )
        raise RefusalError(
            reason.bind(symbol=symbol, phase=Words(PHASE_NAMES[session.listing.phase]))
        )
    if not session.admits(terms) and not kept:
        raise RefusalError(
            Reason("evening_order_needed", "This is the evening session. Add evening to the order.")
        )
    multiplier = _lira_per_point(market.snapshot(symbol), last_known)
    if kept:
        # Tonight's book says nothing of tomorrow's queue.
        return session, _UNKNOWN_BOOK, multiplier
    if (depth := BookSnapshot.of(market, symbol)) is None:
        reason = Reason(
            "paper_needs_book",
            "The feed has given no book with sizes for {symbol}. Check that it has depth.",
        )
        raise RefusalError(reason.bind(symbol=symbol))
    return session, depth, multiplier
