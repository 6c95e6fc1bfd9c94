"""The order flow that keeps the market moving.

Each instrument has a fair value that wanders. The crowd trades towards it, so prices move
only because orders met in the book.
"""

from collections import defaultdict
from itertools import accumulate
from math import exp, log
from random import Random

from tui.sim.market import crowd, indices, pricing
from tui.sim.market.book import SIDES, Order, Side, opposite
from tui.sim.market.instruments import Instrument, Kind
from tui.sim.market.listing import Listing
from tui.sim.market.market import Market

_CHANCE_OF_TRADE = 0.2
_CHANCE_OF_LARGE_TRADE = 0.015
_CHANCE_OF_REQUOTE = 0.35
_CHANCE_OF_MAKER_TRADE = 0.01
_STEP = 0.00011  # of a fair value, for each event
_PULL = 0.0001  # towards where it started, so that a long run does not end at a limit
_USUAL_PACKETS = 4  # of one act


class Flow:
    """Generates the crowd's orders, cancels and trades."""

    def __init__(self, market: Market) -> None:
        self._market = market
        self._random = Random(f"{market.seed} flow")
        self._fair: dict[Instrument, float] = {}
        self._credit = 0.0
        self._index_instruments()
        market.on_new_day.append(self._index_instruments)

    def run(self, packets: float) -> None:
        """Make about this many packets' worth of changes. An excess counts against the next run."""
        self._credit += packets
        while self._credit > 0:
            listing = self._act()
            if not listing.takes_orders:
                self._credit -= _USUAL_PACKETS
                continue
            update = self._market.publish(listing)
            # A change to a book also changes its totals.
            book = len(update.slots) + bool(update.slots)
            quotes = (update.before != update.after) + bool(update.greeks)
            self._credit -= max(len(update.trades) + book + quotes, 0.25)

    def _index_instruments(self) -> None:
        instruments = self._market.instruments
        self._movers = [each for each in instruments if not each.terms]
        self._weights = list(accumulate(each.activity for each in self._movers))
        self._members = {
            each: indices.members(each, instruments)
            for each in instruments
            if each.kind is Kind.INDEX
        }
        self._quoted = [each for each in instruments if each.has_maker]
        self._quoted_on: defaultdict[str, list[Instrument]] = defaultdict(list)
        for instrument in self._quoted:
            self._quoted_on[instrument.underlying].append(instrument)
        self._stale: dict[Instrument, None] = {}  # a queue without duplicates

    def _act(self) -> Listing:
        chance = self._random.random()
        if chance < _CHANCE_OF_MAKER_TRADE and self._quoted:
            return self._trade_with_maker()
        if chance < _CHANCE_OF_REQUOTE and self._stale:
            instrument = next(iter(self._stale))
            del self._stale[instrument]
            listing = self._market.listing_of(instrument)
            self._market.requote(listing)
            return listing
        [instrument] = self._random.choices(self._movers, cum_weights=self._weights)
        listing = self._market.listing_of(instrument)
        if not listing.takes_orders:
            return listing
        before = listing.middle()
        fair = self._fair_value(listing)
        if listing.phase == "closing_price":
            side = self._random.choice(SIDES)
            lots = crowd.lots(listing, self._random, 0.25)
            order = Order(side, listing.last, lots, crowd.member(self._random))
            self._market.matcher.enter(listing, order)
        elif instrument.tradable:
            self._work_book(listing, fair)
        else:
            listing.mark(instrument.nearest(fair))
        if listing.middle() != before:
            self._stale.update(dict.fromkeys(self._quoted_on.get(instrument.code, ())))
        return listing

    def _fair_value(self, listing: Listing) -> float:
        instrument = listing.instrument
        if instrument.kind is Kind.INDEX:
            return self._index_level(instrument)
        if instrument.underlying:
            spot = self._market.listing(instrument.underlying).middle()
            return pricing.fair_price(instrument, spot, self._market.today)
        if listing.scripted_value:
            self._fair[instrument] = listing.scripted_value
            return listing.scripted_value
        fair = self._fair.get(instrument) or listing.middle()
        step = _STEP if instrument.tradable else _STEP / 3
        fair *= exp(self._random.gauss(_PULL * log(float(instrument.price) / fair), step))
        if listing.limits:
            fair = min(max(fair, float(listing.limits[0])), float(listing.limits[1]))
        self._fair[instrument] = fair
        return fair

    def _index_level(self, index: Instrument) -> float:
        members = self._members[index]
        weights = members.values()
        moves = [float(self._market.listing_of(share).last / share.price) for share in members]
        move = sum(weight * move for weight, move in zip(weights, moves, strict=True))
        return float(index.price) * move / sum(weights)

    def _work_book(self, listing: Listing, fair: float) -> None:
        random = self._random
        tick = float(listing.instrument.ticks.step_at(listing.last))
        ticks_cheap = (fair - listing.middle()) / tick
        if random.random() < _CHANCE_OF_TRADE * (2 if abs(ticks_cheap) > 1 else 1):
            buying = random.random() < 0.5 + min(max(ticks_cheap * 0.4, -0.4), 0.4)
            self._take(
                listing, "buy" if buying else "sell", ticks_cheap if buying else -ticks_cheap
            )
        else:
            self._add_or_cancel(listing, random.choice(SIDES))
        if not listing.in_auction:
            for side in SIDES:
                crowd.deepen(listing, side, random)
                self._trim(listing, side)

    def _take(self, listing: Listing, side: Side, ticks_of_gain: float) -> None:
        queues = listing.book[opposite(side)].queues
        if not queues:
            return
        random = self._random
        if ticks_of_gain > 0.9 and not listing.in_auction:
            # Clear the levels that are plainly mispriced and stay there as the new touch.
            cleared = queues[: min(max(int(ticks_of_gain / 2), 1), 4)]
            price = cleared[-1].price
            lots = sum(queue.quantity for queue in cleared) + crowd.lots(listing, random, 2)
        else:
            large = random.random() < _CHANCE_OF_LARGE_TRADE
            price = queues[0].price
            lots = crowd.lots(listing, random, 12 if large else 0.25)
        if listing.allows(price):
            order = Order(side, price, lots, crowd.member(random))
            # Of the orders that will fill at once, some are marked immediate-or-cancel.
            filled = not listing.in_auction and lots <= queues[0].quantity
            self._market.matcher.enter(listing, order, "ioc" if filled and lots % 2 else "day")

    def _add_or_cancel(self, listing: Listing, side: Side) -> None:
        random = self._random
        price = listing.book[opposite(side)].best or listing.last
        for _tick in range(1 + min(int(random.expovariate(0.22)), crowd.KEPT_LEVELS)):
            price = crowd.outward(listing, side, price)
        if not listing.allows(price):
            return
        queue = listing.book[side].queue_at(price)
        theirs = [order for order in queue.orders if not order.owner] if queue else []
        # The fuller a level, the likelier a cancel: books neither drain nor swell.
        if len(theirs) > random.uniform(1, 2 * crowd.usual_orders(listing.instrument)):
            self._market.matcher.cancel(listing, random.choice(theirs))
        else:
            order = Order(side, price, crowd.lots(listing, random), crowd.member(random))
            self._market.matcher.enter(listing, order)

    def _trim(self, listing: Listing, side: Side) -> None:
        for queue in listing.book[side].queues[crowd.KEPT_LEVELS + 5 :]:
            for order in [order for order in queue.orders if not order.owner]:
                self._market.matcher.cancel(listing, order)

    def _trade_with_maker(self) -> Listing:
        random = self._random
        listing = self._market.listing_of(random.choice(self._quoted))
        self._market.requote(listing)
        side = random.choice(SIDES)
        if listing.takes_orders and (price := listing.book[opposite(side)].best):
            lots = min(crowd.lots(listing, random, 0.1), 50_000)
            order = Order(side, price, lots, crowd.member(random))
            self._market.matcher.enter(listing, order, "ioc")
        return listing
