"""Announces circuit breakers in what the user holds or watches, and their ends."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta

from tui.core.text import _
from tui.domain.reference.exchange_rules import MARKET_BREAKER_HALTS_OTHERS, Phase
from tui.domain.reference.instruments import InstrumentId
from tui.domain.reference.trading_states import MARKET_WIDE_BREAKERS
from tui.domain.status import Severity
from tui.marketdata.derived.auctions import Breaker, breaker_of, market_wide_breaker
from tui.marketdata.feeds.feed_state import WHOLE_MARKET
from tui.marketdata.instrument import Instrument
from tui.state.store import Store
from tui.views.alerts import AlertEvaluator

# An inferred breaker that lasts this much too long was a single-price auction.
_OVERDUE = timedelta(minutes=5)


class BreakerAnnouncer:
    """Follows each instrument that a feed has marked as interrupted, until it trades again.

    One that the user starts to hold or watch during its breaker is announced then."""

    def __init__(self, store: Store, alerts: AlertEvaluator) -> None:
        self._store = store
        self._market = store.market
        self._alerts = alerts
        self._followed: set[InstrumentId] = set()
        self._announced: set[InstrumentId] = set()
        self._single_price_on: dict[InstrumentId, date] = {}

    def tick(self) -> None:
        for feed in self._market.feeds():
            self._followed |= feed.interrupted
            feed.interrupted.clear()
        for key in sorted(self._followed):
            if key == WHOLE_MARKET:
                self._follow_market()
            else:
                self._follow(self._market.current(self._market.instrument_index.by_key[key]))

    def _follow(self, instrument: Instrument) -> None:
        # What a feed sends while it catches up may have ended hours ago.
        if self._market.stale(instrument, allow_delay=True):
            return
        key = instrument.key
        state = self._market.state_of(instrument)
        breaker = breaker_of(instrument, state)
        if breaker and breaker.inferred and self._is_single_price(instrument, breaker):
            breaker = None
        if breaker is None or breaker.market_wide:
            if self._forget(key) and state.phase is Phase.CONTINUOUS:
                self._say_ended(instrument, reported=state.reported)
        elif key not in self._announced:
            is_held = instrument.code in self._held()
            if is_held or self._is_watched(instrument):
                self._announced.add(key)
                text = _words(instrument.code, breaker)
                self._store.notices.notify(text, Severity.WARNING, urgent=is_held)

    def _follow_market(self) -> None:
        for feed in self._market.feeds():
            data = feed.reference_data
            if self._market.stale_of(feed) or (code := data.share_market_state()) is None:
                continue
            since = data.share_market_breaker_since()
            if code not in MARKET_WIDE_BREAKERS and since is None:
                if self._forget(WHOLE_MARKET) and self._market.phase() is Phase.CONTINUOUS:
                    self._store.notices.notify(_("The market-wide circuit breaker has ended."))
            elif WHOLE_MARKET not in self._announced:
                self._announced.add(WHOLE_MARKET)
                text = _market_words(market_wide_breaker(since))
                self._store.notices.notify(text, Severity.WARNING, urgent=True)
            return

    def _forget(self, key: InstrumentId) -> bool:
        """Stop following it, and return whether it had been announced."""
        was_announced = key in self._announced
        self._followed.discard(key)
        self._announced.discard(key)
        return was_announced

    def _say_ended(self, instrument: Instrument, *, reported: bool) -> None:
        if reported:
            text = _("{symbol} trades again after its circuit breaker.")
        else:
            text = _("{symbol} is out of its auction.")
        self._store.notices.notify(text.format(symbol=instrument.code))

    def _is_single_price(self, instrument: Instrument, breaker: Breaker) -> bool:
        now = self._market.time_of(instrument)
        if now is None or breaker.ends_at is None:
            return False
        if now > breaker.ends_at + _OVERDUE:
            self._single_price_on[instrument.key] = now.date()
        return self._single_price_on.get(instrument.key) == now.date()

    def _held(self) -> set[str]:
        """The codes that are held or have an open order, and the underlyings of those."""
        codes = set(self._in_accounts())
        for instrument in filter(None, map(self._market.find, tuple(codes))):
            if terms := instrument.warrant or instrument.contract:
                codes.add(terms.underlying)
        return codes

    def _in_accounts(self) -> Iterator[str]:
        for account in self._store.accounts.values():
            yield from (code for code, holding in account.holdings.items() if holding.quantity)
            yield from (one.terms.symbol for one in account.orders.values() if not one.finished)

    def _is_watched(self, instrument: Instrument) -> bool:
        names = instrument.code, ":".join(instrument.key)
        alerted = [one.condition.symbol for one in self._alerts.saved.alerts if not one.fired_at]
        lists = alerted, *self._store.watchlists.lists.values()
        return instrument.key in self._market.wanted_books() or any(
            name in symbols for name in names for symbols in lists
        )


def _words(symbol: str, breaker: Breaker) -> str:
    if breaker.matches_at is None or breaker.ends_at is None:
        text = _("Circuit breaker in {symbol}. It should trade again within {minutes} minutes.")
        length = breaker.collects_for + breaker.matches_for
        return text.format(symbol=symbol, minutes=length // timedelta(minutes=1))
    if breaker.inferred:
        text = _(
            "Probably a circuit breaker in {symbol}: it should match at {match}, "
            "and trade again at {end}."
        )
    else:
        text = _(
            "Circuit breaker in {symbol}: it should match at {match}, and trade again at {end}."
        )
    return text.format(symbol=symbol, match=_clock(breaker.matches_at), end=_clock(breaker.ends_at))


def _market_words(breaker: Breaker) -> str:
    if breaker.since is None or breaker.ends_at is None:
        return _("Market-wide circuit breaker.")
    text = _(
        "Market-wide circuit breaker: the halt should end at {shares} for shares, "
        "and at {others} for warrants, funds and VIOP."
    )
    others = breaker.since + MARKET_BREAKER_HALTS_OTHERS
    return text.format(shares=_clock(breaker.ends_at), others=_clock(others))


def _clock(moment: datetime) -> str:
    return f"{moment:%H:%M:%S}"
