"""One instrument: what it is, its trades, and each feed's picture of it."""

import re
from collections import deque
from collections.abc import Callable
from decimal import Decimal
from typing import Any

from msgspec.structs import astuple

from tui.core.decimals import places
from tui.core.text import fold
from tui.domain.market.events import Defined, Figure
from tui.domain.market.exchange_analytics import Analytics
from tui.domain.market.lazy import Lazy
from tui.domain.market.quote_fields import Spark
from tui.domain.market.tape import Tape
from tui.domain.market.trade_spill import SpillStore
from tui.domain.reference.calendar import PUBLISHED, Calendar
from tui.domain.reference.contracts import read_contract
from tui.domain.reference.instruments import (
    BIST,
    DERIVATIVES,
    INDEX,
    VIOP,
    Greeks,
    InstrumentId,
    Kind,
    WarrantTerms,
)
from tui.marketdata.feeds.feed_state import Feed, InstrumentFeedState
from tui.marketdata.ingestion.tape_writer import TradeLog

# Index codes begin with X, and a share's may hold one digit, as A1CAP does.
_SHARE_CODE = re.compile(r"(?=.{3,5}$)[A-WYZ][A-Z]*\d?[A-Z]*")


def looks_like_a_share(code: str) -> bool:
    return _SHARE_CODE.fullmatch(code) is not None


class Instrument:
    """One instrument, with each feed's state of it and the tape that they share."""

    __slots__ = (
        "_decimals",
        "_fill",
        "_greeks",
        "analytics",
        "code",
        "contract",
        "feed_states",
        "folded_name",
        "key",
        "kind",
        "name",
        "odd_prices",
        "primary",
        "queue_sizes",
        "spark",
        "tape",
        "trades",
        "warrant",
    )  # fmt: skip

    def __init__(self, key: InstrumentId, feed: Feed, spill_store: SpillStore | None) -> None:
        self.identify(key)
        self.kind: Kind | None = self._guess_kind()
        self.name: str | None = None
        self.folded_name = ""
        self.warrant: WarrantTerms | None = None
        self._decimals: int | None = None
        self.begin(feed, spill_store)

    def identify(self, key: InstrumentId) -> None:
        self.key = key
        market, self.code = key
        self.contract = read_contract(self.code) if market == VIOP else None

    def begin(self, feed: Feed, spill_store: SpillStore | None) -> None:
        """Start with no prices, books or trades."""
        self._fill: Callable[[Instrument], None] | None = None
        """Restores those from a snapshot, until they are first used."""
        self._greeks: Greeks | Lazy[Greeks] | None = None
        self.primary = InstrumentFeedState(feed)
        """The state of the feed whose prices are in use."""
        self.feed_states = {feed.name: self.primary}
        self.tape = Tape(spill_store)
        self.trades = TradeLog(self.tape)
        self.analytics: Analytics | None = None
        self.spark = Spark()
        self.odd_prices: list[Decimal] = []
        """Sorted prices off the tick table that have had a row on a ladder."""
        self.queue_sizes: deque[tuple[float, Decimal, int]] | None = None
        """The time, price and lots of its queue at a limit, each second while it is watched."""

    @property
    def decimals(self) -> int:
        if self._decimals is not None:
            return self._decimals
        tick = self.standing("tick")
        return max(places(tick), 2) if tick else 2

    @property
    def greeks(self) -> Greeks | None:
        if isinstance(self._greeks, Lazy):
            self._greeks = self._greeks.read()
        return self._greeks

    @property
    def calendar(self) -> Calendar:
        """The calendar of the instrument's market, with the days that its feeds have announced."""
        for feed_state in self.feed_states.values():
            market = feed_state.references.get("market_name")
            if announced := feed_state.feed.reference_data.calendar(market):
                return announced
        return PUBLISHED

    @property
    def has_depth(self) -> bool:
        return self.key[0] in (BIST, VIOP) or not self.primary.book.is_empty

    @property
    def previous_close(self) -> Decimal | None:
        if self.kind in DERIVATIVES and (settlement := self.standing("previous_settlement")):
            return settlement
        return self.standing("previous_close")

    def last_within(self, low: Decimal | None, high: Decimal | None) -> Decimal | None:
        """Return the last price, passing over prints outside the day's limits."""
        last = self.primary.number("last")
        if last is None or (low or last) <= last <= (high or last):
            return last
        prices = (one.price for one in reversed(self.tape.recent) if one.stands_in_sequence)
        return next((price for price in prices if (low or price) <= price <= (high or price)), None)

    def standing(self, name: str) -> Decimal | None:
        """Return a field that holds all day, from whichever feed gives it."""
        value = self.primary.number(name)
        if value is not None or len(self.feed_states) == 1:
            return value
        values = (feed_state.number(name) for feed_state in self.feed_states.values())
        return next((value for value in values if value is not None), None)

    def reported(self, name: str) -> Figure:
        """Return a word or a date that holds all day, from the primary feed or else any other."""
        value = self.primary.figures.get(name)
        if value is None and len(self.feed_states) > 1:
            values = (feed_state.figures.get(name) for feed_state in self.feed_states.values())
            return next(filter(None, values), None)
        return value

    def change(self) -> tuple[Decimal | None, Decimal | None]:
        """Return the change in price and percent: the feed's own, unless the price has moved
        since."""
        feed_state = self.primary
        last = feed_state.number("last")
        change = feed_state.number("change")
        percent = feed_state.number("change_percent")
        if last is None:
            return change, percent
        given_for = feed_state.change_is_for
        base = self.previous_close
        if change is not None and isinstance(given_for, Decimal):
            base = given_for - change
        if base is None or base <= 0:
            return change, percent
        if given_for != last or percent is None:
            percent = (last - base) / base * 100
        return last - base, percent

    def define(self, feed_state: InstrumentFeedState, event: Defined) -> bool:
        """Apply a definition, and return whether a search or a listing could now differ."""
        before = (self.kind, self.name, self.warrant)
        if event.warrant:
            feed_state.warrant = event.warrant
            self.warrant = self._merged_terms()
        if event.kind is not Kind.OTHER or self.kind is None or not event.references:
            self.kind = Kind.WARRANT if self.warrant else event.kind
        if event.name:
            self.name = event.name
            self.folded_name = fold(event.name)
        if event.decimals is not None:
            self._decimals = event.decimals
        return before != (self.kind, self.name, self.warrant)

    def merge_greeks(self, changed: Greeks | Lazy[Greeks]) -> None:
        if isinstance(changed, Greeks) and self.greeks is not None:
            pairs = zip(astuple(changed), astuple(self.greeks), strict=True)
            changed = Greeks(*(old if new is None else new for new, old in pairs))
        self._greeks = changed

    def start_day(self) -> None:
        self.trades.start_day()
        self.spark = Spark()
        self.odd_prices = []

    def _merged_terms(self) -> WarrantTerms | None:
        """Merge the feeds' warrant terms. A vendor's come first: the exchange's are partly
        guessed."""
        feed_states = sorted(
            self.feed_states.values(), key=lambda feed_state: bool(feed_state.references)
        )
        known = [astuple(feed_state.warrant) for feed_state in feed_states if feed_state.warrant]
        fields: list[Any] = [
            next(filter(None, values), None) for values in zip(*known, strict=True)
        ]
        return WarrantTerms(*fields) if fields else None

    def _guess_kind(self) -> Kind | None:
        if self.contract is not None:
            return self.contract.kind
        if self.key[0] == INDEX:
            return Kind.INDEX
        return Kind.SHARE if self.key[0] == BIST and looks_like_a_share(self.code) else None
