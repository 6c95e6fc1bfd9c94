"""The market as the feeds report it."""

from collections.abc import Callable, Iterable, Mapping
from datetime import date, datetime
from decimal import Decimal
from functools import partial

from tui.core.decimals import places
from tui.core.text import fold
from tui.domain.market.events import MarketEvent
from tui.domain.market.trade_spill import SpillStore
from tui.domain.orders.order import Side
from tui.domain.reference.calendar import PUBLISHED, Calendar
from tui.domain.reference.contract_specs import ContractOverride
from tui.domain.reference.contracts import read_contract
from tui.domain.reference.exchange_rules import FUND_TICKS, SHARE_TICKS, WARRANT_TICKS, Phase
from tui.domain.reference.instruments import (
    BIST,
    LIRA,
    VIOP,
    InstrumentId,
    InstrumentSnapshot,
    Kind,
    is_commodity_certificate,
    trading_market,
)
from tui.domain.reference.tick_sizes import TickTable
from tui.domain.reference.trading_states import STATES
from tui.domain.status import Delay, LinkState, Staleness
from tui.marketdata.contract_terms import ContractTerms, PointValue, expiry_of, reported_currency
from tui.marketdata.dirty import DirtyKey
from tui.marketdata.exchange_rates import ExchangeRates
from tui.marketdata.feeds.feed_clock import FeedClock
from tui.marketdata.feeds.feed_delay import FeedDelay
from tui.marketdata.feeds.feed_state import Feed
from tui.marketdata.feeds.wanted_books import WantedBooks
from tui.marketdata.feeds.wanted_symbols import WantedSymbols
from tui.marketdata.ingestion.failover import Failover
from tui.marketdata.ingestion.ingest import Ingestor
from tui.marketdata.instrument import Instrument
from tui.marketdata.instrument_index import InstrumentIndex
from tui.marketdata.link_status import Links
from tui.marketdata.news import Newsroom
from tui.marketdata.sessions import Phases, State, told_by
from tui.marketdata.stable_sort import Orderings
from tui.marketdata.tick_bus import TickBus
from tui.system.clock import Clock

_BANDS: dict[Kind | None, TickTable] = {
    Kind.SHARE: SHARE_TICKS,
    Kind.FUND: FUND_TICKS,
    Kind.WARRANT: WARRANT_TICKS,
}


class Market:
    """All instruments: their prices, rules and trading states, and how far each can be trusted."""

    def __init__(
        self,
        clock: Clock,
        dirty: set[DirtyKey],
        links: Links,
        contracts: Mapping[str, ContractOverride],
        rates: Mapping[str, Decimal],
        spill_store: SpillStore | None,
    ) -> None:
        self._clock = clock
        self._dirty = dirty
        self._links = links
        self._feeds: dict[str, Feed] = {}
        self._phases = Phases()
        self.instrument_index = InstrumentIndex()
        self._wanted_books = WantedBooks(self.instrument_index)
        self.contracts = ContractTerms(self.instrument_index, contracts)
        self.interest_rate: Decimal | None = None
        """The config's, in percent a year."""
        self.rates = ExchangeRates(self.find, partial(self.stale, allow_delay=True), rates)
        self.wanted_symbols = WantedSymbols(clock)
        self.orderings = Orderings()
        self.news = Newsroom()
        self.tick_bus = TickBus()
        self._failover = Failover(links, self.tick_bus)
        self._ingestor = Ingestor(
            clock,
            dirty,
            self.instrument_index,
            self._phases,
            self.news,
            self.tick_bus,
            self._failover.select_primary,
            spill_store,
        )
        self.large_trades = self._ingestor.large_trades

    def feed(self, name: str) -> Feed:
        if name not in self._feeds:
            clock = FeedClock(self._clock)
            self._feeds[name] = Feed(name, clock, FeedDelay(self._clock, clock))
        return self._feeds[name]

    def feeds(self) -> list[Feed]:
        """Return the feeds, those that are up first and then in their configured order."""
        return sorted(self._feeds.values(), key=self._failover.rank)

    def apply(self, feed: str, events: Iterable[MarketEvent]) -> None:
        self._ingestor.apply(self.feed(feed), events)

    def feed_lost(self, feed: str) -> None:
        """Mark the feed's books partial, and the next trade of each instrument as after a gap."""
        self.feed(feed).clock.forget_lag()
        self.feed(feed).whole_day = False
        for instrument in self.instrument_index:
            if feed_state := instrument.feed_states.get(feed):
                feed_state.lose()
                instrument.tape.gap |= feed_state is instrument.primary
                self._dirty.add(instrument.key)

    def find(self, symbol: str) -> Instrument | None:
        """Find by a bare code, the exchange's symbol or MARKET:CODE, in any letter case."""
        instrument = self.instrument_index.find(symbol)
        return instrument and self.current(instrument)

    def current(self, instrument: Instrument) -> Instrument:
        """Return the instrument with its primary feed chosen again, since links may have
        changed."""
        if len(instrument.feed_states) > 1:
            self._failover.select_primary(instrument)
        return instrument

    def key_of(self, symbol: str) -> InstrumentId | None:
        """Return the id for an exact code only. Orders rely on this, and no broker knows
        GARAN.E."""
        instrument = self.instrument_index.find(symbol)
        exact = instrument and fold(symbol.strip()).rpartition(":")[2] == instrument.code
        return instrument.key if instrument and exact else None

    def codes_starting(self, prefix: str, limit: int) -> list[str]:
        """Tradable codes, shares first."""
        return self.instrument_index.codes_starting(prefix, limit)

    def snapshot(self, symbol: str, *, allow_delay: bool = False) -> InstrumentSnapshot:
        """Return a symbol's prices and rules. An unknown symbol gets what its code implies."""
        code = fold(symbol.strip())
        instrument = self.find(f"{trading_market(code)}:{code}") or self.find(code)
        if instrument is None:
            return self._snapshot_from_code(code)
        feed_state = instrument.primary
        state = self.state_of(instrument)
        gross = instrument.standing("gross_settlement")
        limit_down, limit_up = self.limits(instrument)
        multiplier, currency = self._point_value(instrument)
        contract = instrument.contract
        ticks = self.ticks(instrument)
        return InstrumentSnapshot(
            symbol=code if ":" in code else instrument.code,
            kind=instrument.kind,
            ticks=ticks,
            decimals=instrument.decimals,
            multiplier=multiplier,
            last=instrument.last_within(limit_down, limit_up),
            bid=feed_state.best(Side.BUY),
            ask=feed_state.best(Side.SELL),
            limit_down=limit_down,
            limit_up=limit_up,
            previous_close=instrument.previous_close,
            gross_settlement=None if gross is None else bool(gross),
            phase=state.phase,
            stale=self.stale(instrument, allow_delay=allow_delay),
            phase_reported=state.reported,
            currency=currency,
            rate=self.rates.of(currency),
            expiry=expiry_of(contract, instrument) if contract else None,
            ticks_assumed=self.contracts.are_assumed(ticks, contract, instrument),
        )

    def ticks(self, instrument: Instrument) -> TickTable | None:
        for feed_state in instrument.feed_states.values():
            if table := feed_state.feed.reference_data.ticks.get(
                feed_state.references.get("tick_table", "")
            ):
                return table
        if instrument.key[0] == BIST:
            is_certificate = is_commodity_certificate(instrument.code)
            return WARRANT_TICKS if is_certificate else _BANDS.get(instrument.kind)
        return self.contracts.ticks(instrument.contract, instrument)

    def limits(self, instrument: Instrument) -> tuple[Decimal | None, Decimal | None]:
        """Return the day's limits. They can move, so another feed's count only while it is up."""
        for feed_state in (
            instrument.primary,
            *filter(self._failover.is_up, instrument.feed_states.values()),
        ):
            limits = feed_state.number("limit_down"), feed_state.number("limit_up")
            if any(limits):
                return limits
        return None, None

    def stale(
        self, instrument: Instrument | None, *, allow_delay: bool = False
    ) -> Staleness | None:
        """Return why the instrument's prices cannot be trusted or, with None, why no feed's can.

        `allow_delay` overlooks a measured delay, as a paper account may."""
        if instrument is None:
            states = [link.state for link in self._links.feeds.values()]
            state = LinkState.UP if not states or LinkState.UP in states else states[0]
            feeds = [feed for feed in self.feeds() if self._failover.state_of(feed) is LinkState.UP]
            market = BIST
        else:
            state = self._failover.state_of(instrument.primary.feed)
            if state is LinkState.UP and instrument.key in instrument.primary.feed.delayed:
                return Staleness.DELAYED
            if state is LinkState.UP and instrument.primary.awaits_refresh:
                state = LinkState.CATCHING_UP
            if state is LinkState.UP and instrument.key in instrument.primary.feed.silent:
                state = LinkState.SILENT
            feeds = [instrument.primary.feed]
            market = instrument.key[0]
        if state is not LinkState.UP or allow_delay:
            return Staleness.of(state)
        delays = [self.delay_of(feed, market) for feed in feeds]
        return delays[0].stale if all(delays) and delays and delays[0] else None

    def age_of(self, instrument: Instrument | None) -> int | None:
        """Return the seconds since a broker's own price was read. Any other price has no age."""
        return None

    def delay_of(self, feed: Feed, market: str) -> Delay | None:
        """Return why the feed's prices of a market are not known to be live, or None."""
        if not feed.delay.is_measured:
            return None
        feed.delay.read_clocks()
        return feed.delay.of(market)

    @property
    def settled(self) -> bool:
        """Whether no feed is still loading its first picture of the market."""
        return all(link.state is not LinkState.CATCHING_UP for link in self._links.feeds.values())

    def clock(self) -> datetime | None:
        """Return the time of the first feed that is up and has one, or else of any."""
        return next(filter(None, (feed.clock.now() for feed in self.feeds())), None)

    def monotonic(self) -> float:
        """Return the market's own seconds, which in a replay follow its speed."""
        return self._clock.monotonic()

    def time_of(self, instrument: Instrument) -> datetime | None:
        """Return the time of the instrument's feed, or ours if a live feed sends none."""
        clock = instrument.primary.feed.clock
        return clock.now() or (None if clock.frozen else self._clock.now())

    def calendar(self, symbol: str | None = None) -> Calendar:
        """Return the calendar of a traded code's market or, with none, of the share market."""
        if symbol and (instrument := self.find(f"{trading_market(symbol)}:{symbol}")):
            return instrument.calendar
        announced = (feed.reference_data.calendar() for feed in self._feeds.values())
        return next(filter(None, announced), PUBLISHED)

    def is_of_another_day(self, instrument: Instrument, day: date) -> bool:
        """Whether the prices are another day's bulletin, which no model may mix with `day`'s."""
        return False

    def phase(self) -> Phase | None:
        """Return the share market's trading phase."""
        feeds = self.feeds()
        for feed in feeds:
            code = feed.reference_data.share_market_state()
            if code is not None and (feed is feeds[0] or self._failover.is_healthy(feed)):
                return STATES[code][0] if code in STATES else None
        now = self.clock()
        return self._phases.of_share_market(now, self.calendar()) if now else None

    def state_of(self, instrument: Instrument) -> State:
        """Return the trading state. An unhealthy feed's counts only beside its own stale prices."""
        for feed_state in (instrument.primary, *instrument.feed_states.values()):
            healthy = self._failover.is_healthy(feed_state.feed)
            if (healthy or feed_state is instrument.primary) and (
                state := told_by(feed_state, instrument, healthy=healthy)
            ):
                return state
        if instrument.kind is Kind.INDEX:
            return State(self.phase())
        now = self.time_of(instrument)
        return State(self._phases.of(instrument, now) if now else None)

    def stale_of(self, feed: Feed) -> Staleness | None:
        return Staleness.of(self._failover.state_of(feed))

    def want_book(self, symbol: str) -> Callable[[], None]:
        """Ask the feeds for the symbol's depth until the returned function is called."""
        return self._wanted_books.want(symbol)

    def wanted_books(self) -> set[InstrumentId]:
        """Return the books asked for. Only shares, warrants and VIOP have depth."""
        return self._wanted_books.ids()

    def on_wanted(self, callback: Callable[[], None]) -> None:
        """Calls back whenever a symbol joins or leaves the wanted books."""
        self._wanted_books.on_change(callback)

    def _snapshot_from_code(self, code: str) -> InstrumentSnapshot:
        contract = read_contract(code)
        if contract is None:
            return InstrumentSnapshot(code)
        ticks = self.contracts.ticks(contract, None)
        multiplier, currency = self.contracts.point_value(contract, None)
        return InstrumentSnapshot(
            code,
            contract.kind,
            ticks=ticks,
            decimals=max(places(ticks.step_at(Decimal(0))), 2) if ticks else 2,
            multiplier=multiplier,
            currency=currency,
            rate=self.rates.of(currency),
            expiry=contract.expiry,
            ticks_assumed=self.contracts.are_assumed(ticks, contract, None),
        )

    def lira_per_point(self, instrument: Instrument) -> Decimal | None:
        multiplier, currency = self._point_value(instrument)
        rate = self.rates.of(currency)
        return multiplier and rate and multiplier * rate

    def _point_value(self, instrument: Instrument) -> PointValue:
        if instrument.key[0] == VIOP:
            return self.contracts.point_value(instrument.contract, instrument)
        multiplier = Decimal(1) if instrument.kind in _BANDS else None
        return PointValue(multiplier, reported_currency(instrument) or LIRA)
