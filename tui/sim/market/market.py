"""The whole market: its listings, its calendar, and those who listen to it."""

from collections.abc import Callable, Iterator
from datetime import timedelta
from decimal import Decimal
from random import Random

from tui.domain.reference.calendar import next_trading_day, previous_trading_day
from tui.domain.reference.exchange_rules import BOOK_LEVELS
from tui.sim.market import crowd, pricing
from tui.sim.market.book import SIDES, Depth, Order, Side, opposite
from tui.sim.market.conductor import Conductor
from tui.sim.market.corporate_actions import CorporateAction
from tui.sim.market.derivatives import viop_contracts
from tui.sim.market.instruments import Instrument, Kind
from tui.sim.market.listing import Listing, Update
from tui.sim.market.matching import Matcher, check_lots, check_open, check_price, sweep_price
from tui.sim.market.option_series import DEFAULT_SERIES
from tui.sim.market.phases import PHASES, segment_of
from tui.sim.market.restrictions import Restrictions
from tui.sim.market.timetable import phase_at
from tui.sim.market.universe import universe
from tui.system.clock import Clock

_AUCTION_LOTS = 500
# More than a customer trades, so that no order of theirs moves the price.
_JUMP_LOTS = 50_000


class Market:
    """The simulated exchange, with the methods by which a test moves it."""

    def __init__(
        self,
        clock: Clock,
        seed: int = 1,
        rate: int | None = None,
        warrants: int | None = None,
        options: int = DEFAULT_SERIES,
    ) -> None:
        self.clock = clock
        self.seed = seed
        self.today = clock.now().date()
        self.matcher = Matcher(clock)
        self.instruments = list(universe(seed, self.today, rate, warrants, options))
        self.on_update: list[Callable[[Update], None]] = []
        self.on_new_day: list[Callable[[], None]] = []
        self.conductor = Conductor(self)
        self.conductor.on_close.append(self._settle)
        self.restrictions = Restrictions(lambda symbol: self._by_code[symbol])
        self.after_hours = False  # closed by the timetable, when brokers keep orders
        self._options = options
        self._actions: dict[Instrument, CorporateAction] = {}
        self._random = Random(seed)
        self._listings: dict[Instrument, Listing] = {}
        self._index_codes()

    def symbols(self) -> list[str]:
        return list(self._by_code)

    def find(self, symbol: str) -> Listing | None:
        instrument = self._by_code.get(symbol)
        return self.listing_of(instrument) if instrument else None

    def listing(self, symbol: str) -> Listing:
        return self.listing_of(self._by_code[symbol])

    def listing_of(self, instrument: Instrument) -> Listing:
        # Built on first use, so that even the whole market starts at once.
        if instrument not in self._listings:
            self._listings[instrument] = self._open(instrument)
        return self._listings[instrument]

    def front_future(self, underlying: str) -> str:
        futures = (each for each in self.instruments if each.kind is Kind.FUTURE)
        return next(each.code for each in futures if each.underlying == underlying)

    def book(self, symbol: str, levels: int | None = BOOK_LEVELS) -> Depth:
        """A copy of the levels that a feed shows, or with `levels=None` of all of them."""
        book = self.listing(symbol).book
        return Depth(book.bids.levels(levels), book.asks.levels(levels))

    def trade(self, symbol: str, side: Side, lots: int) -> None:
        """Someone buys or sells at the market. In an auction they join it at the far touch."""
        listing = self.listing(symbol)
        check_open(listing)
        check_lots(lots)
        if listing.in_auction:
            self.rest(symbol, side, lots, crowd.far_touch(listing, side))
            return
        price = listing.last if listing.phase == "closing_price" else sweep_price(listing, side)
        order = Order(side, price, lots, crowd.member(self._random))
        self.matcher.enter(listing, order, "ioc")
        self.publish(listing)

    def rest(self, symbol: str, side: Side, lots: int, price: Decimal) -> None:
        """Someone enters a limit order for the day."""
        listing = self.listing(symbol)
        check_open(listing)
        check_lots(lots)
        check_price(listing, price)
        self.matcher.enter(listing, Order(side, price, lots, crowd.member(self._random)))
        self.publish(listing)

    def jump_to(self, symbol: str, price: Decimal | str) -> None:
        """The crowd moves to this price and trades there: at once, or at the auction's match."""
        listing = self.listing(symbol)
        price = Decimal(price)
        check_open(listing)
        check_price(listing, price)
        for order in [each for side in SIDES for each in listing.book[side] if not each.owner]:
            self.matcher.cancel(listing, order)
        for side, lots in zip(SIDES[::-1], (_JUMP_LOTS, 2 * _JUMP_LOTS), strict=True):
            self.matcher.enter(listing, Order(side, price, lots, crowd.member(self._random)))
        crowd.fill_book(listing, self._random)
        self.publish(listing)

    def revalue(self, symbol: str, price: Decimal) -> None:
        """Jump to a price that the flow then keeps to, until `scripted_value` is cleared."""
        self.jump_to(symbol, price)
        self.listing(symbol).scripted_value = float(price)

    def misprint(self, symbol: str, price: Decimal | str, lots: int = 1) -> None:
        """Every feed shows a trade that never happened, at any price, and then the true last."""
        listing = self.listing(symbol)
        last = listing.last
        members = (crowd.member(self._random), crowd.member(self._random))
        listing.show(self.matcher.new_trade(listing, Decimal(price), lots, "sell", members))
        self.publish(listing)
        listing.last = last
        self.publish(listing)

    def stamp_trades_late(self, seconds: float) -> None:
        self.matcher.stamp_lag = timedelta(seconds=seconds)

    def declare_dividend(self, symbol: str, amount: Decimal | str) -> None:
        """Declare a dividend per share, with the next trading day as the ex-date."""
        self._declare(symbol, CorporateAction(next_trading_day(self.today), Decimal(amount)))

    def declare_bonus_issue(self, symbol: str, percent: int) -> None:
        """Declare a bonus issue from the next trading day. At 100 each share becomes two."""
        factor = 1 + Decimal(percent) / 100
        self._declare(symbol, CorporateAction(next_trading_day(self.today), factor=factor))

    def join_at_market(self, symbol: str, side: Side, lots: int) -> None:
        """Someone joins an auction at any price. What the match leaves of it is cancelled."""
        listing = self.listing(symbol)
        if not listing.in_auction:
            raise ValueError(f"{symbol} is not in an auction")
        check_lots(lots)
        price = sweep_price(listing, side)
        member = crowd.member(self._random)
        self.matcher.enter(listing, Order(side, price, lots, member, at_market=True))
        self.publish(listing)

    def set_phase(self, name: str, symbol: str | None = None) -> None:
        """Move the whole market, or one instrument, which then no longer follows the market."""
        if name not in PHASES:
            raise ValueError(f"{name} is not one of {', '.join(PHASES)}")
        if symbol is None:
            self.after_hours = False
            self.conductor.move_market(name)
        else:
            self.conductor.move_instrument(self.listing(symbol), name)

    def hit(self, listing: Listing, order: Order, lots: int) -> None:
        """Someone trades with this very order, wherever it stands in the book."""
        other = Order(opposite(order.side), order.price, lots, crowd.member(self._random))
        self.matcher.match(listing, other, order, order.price, other.side)
        self.publish(listing)

    def start_auction(self, symbol: str) -> None:
        """Collect orders. A buyer joins, so that there is a price to show."""
        listing = self.listing(symbol)
        if listing.instrument.terms or not listing.instrument.tradable:
            raise ValueError(f"{symbol} has no auctions")
        self.conductor.move_instrument(listing, "auction", publish=False)
        self.trade(symbol, "buy", _AUCTION_LOTS)

    def end_auction(self, symbol: str) -> None:
        self.set_phase("continuous", symbol)

    def withdraw_maker(self, symbol: str, side: Side) -> None:
        """The market maker stops quoting that side for good."""
        listing = self.listing(symbol)
        if not listing.instrument.has_maker:
            raise ValueError(f"{symbol} has no market maker")
        listing.maker_withdrawn.add(side)
        if order := listing.maker.get(side):
            self.matcher.cancel(listing, order)
        self.publish(listing)

    def requote(self, listing: Listing) -> None:
        spot = self.listing(listing.instrument.underlying).middle()
        pricing.make_market(listing, self.matcher, spot, self.today)

    def publish(self, listing: Listing) -> Update:
        """Send the listing's changes to every feed."""
        update = listing.take_update(self.clock.now())
        for listener in self.on_update:
            listener(update)
        return update

    def follow_timetable(self) -> None:
        """Take the phase that the real exchange has now. Only this ever closes for a holiday."""
        self.follow_calendar()
        phase = phase_at(self.clock.now())
        self.set_phase(phase)
        self.after_hours = phase == "closed"

    def follow_calendar(self) -> None:
        """Start a new day if the clock has passed midnight."""
        today = self.clock.now().date()
        if today <= self.today:
            return
        for listing in self._listings.values():
            self._settle(listing)
        self.today = today
        self.instruments = [each for each in self.instruments if not self.has_expired(each)]
        contracts = viop_contracts(today, self._options)
        self.instruments += [new for new in contracts if new.code not in self._by_code]
        self._index_codes()
        self._listings = {
            instrument: listing
            for instrument, listing in self._listings.items()
            if not self.has_expired(instrument)
        }
        listings = list(self._listings.values())
        for listing in listings:
            listing.start_day(self._take_action(listing.instrument))
            for order in self._stale_crowd(listing):
                self.matcher.cancel(listing, order)
        for listener in self.on_new_day:
            listener()
        for listing in listings:
            if listing.action and listing.takes_orders:
                crowd.fill_book(listing, self._random)
            self.publish(listing)

    def has_expired(self, instrument: Instrument) -> bool:
        return instrument.expiry is not None and instrument.expiry < self.today

    def _settle(self, listing: Listing) -> None:
        """Give an option that has not traded today its model price to settle at."""
        instrument = listing.instrument
        if instrument.dormant and not listing.volume:
            spot = float(self.listing(instrument.underlying).last)
            listing.last = instrument.nearest(pricing.fair_price(instrument, spot, self.today))

    def _declare(self, symbol: str, action: CorporateAction) -> None:
        listing = self.listing(symbol)
        if listing.instrument.kind is not Kind.SHARE:
            raise ValueError(f"{symbol} is not a share")
        if action.factor < 1 or not 0 < action.adjusted(listing.last) < listing.last:
            raise ValueError(f"the adjusted price must be between 0 and {listing.last}")
        self._actions[listing.instrument] = action

    def _take_action(self, instrument: Instrument) -> CorporateAction | None:
        action = self._actions.get(instrument)
        return self._actions.pop(instrument) if action and action.ex_date <= self.today else None

    def _index_codes(self) -> None:
        # A code that two venues share means the first of them.
        self._by_code: dict[str, Instrument] = {}
        for instrument in self.instruments:
            self._by_code.setdefault(instrument.code, instrument)

    def _stale_crowd(self, listing: Listing) -> Iterator[Order]:
        orders = (order for side in SIDES for order in listing.book[side] if not order.owner)
        return (order for order in orders if listing.action or not listing.allows(order.price))

    def _open(self, instrument: Instrument) -> Listing:
        if instrument.underlying:
            underlying = self.listing(instrument.underlying)
            yesterday = previous_trading_day(self.today)
            last, close = (
                instrument.nearest(pricing.fair_price(instrument, float(spot), day))
                for spot, day in (
                    (underlying.last, self.today),
                    (underlying.previous_close, yesterday),
                )
            )
        else:
            last = instrument.price
            close = instrument.nearest(float(last) / (1 + instrument.change / 100))
        # Its own seed, so that the order in which listings are first used changes nothing.
        seed = f"{self.seed} {instrument.venue.name} {instrument.code}"
        listing = crowd.day_under_way(instrument, last, close, seed)
        if instrument.currency != "TRY":
            listing.exchange_rate = self.listing(f"{instrument.currency}TRY")
        if segment := segment_of(instrument):
            listing.phase = self.conductor.phases[segment]
        if instrument.terms:
            # Its first quotes are part of the day under way, and news to no one.
            spot = self.listing(instrument.underlying).middle()
            pricing.make_market(listing, Matcher(self.clock), spot, self.today)
        listing.take_update(self.clock.now())
        return listing
