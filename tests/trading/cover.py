"""What the user asked to protect, judged from the broker's books and from what the user was told.

Nothing here reads the engine. Positions are long, so every exit is a sale.
"""

import re
from dataclasses import dataclass
from decimal import Decimal

from tui.sim.broker.orders import BrokerOrder

ALARM = r"UNPROTECTED on {account}: ([\d,]+) {symbol}\b"
ALL_CLEAR = r"All clear on {account}: {symbol}\b"


@dataclass(eq=False)
class Request:
    trigger: Decimal
    due: int = 0
    """The lots that it must still protect."""
    follows: bool = False
    trail: int = 0
    target: Decimal | None = None
    rests: bool = False
    """Its target may be in the book before any trade has reached it."""
    entry: tuple[int, Decimal] | None = None
    """The lots and price of a bracket's purchase."""
    for_the_day: bool = False

    parent: BrokerOrder | None = None
    bought: int = 0
    reached: bool = False
    """A true trade has reached its trigger or its target, so it may sell."""
    owed: bool = False
    """A true trade passed its trigger with nothing in the way, so it must sell."""
    disarmed: str = ""
    """Why it must be in alarm until the user acts."""
    void: bool = False
    """Its trigger has lost its meaning, so it may not sell."""
    may_alarm: bool = False
    withdrawn: bool = False
    """The user has ended it, though its order may already be on its way."""

    def __post_init__(self):
        self.most = self.due
        """The lots that it may still sell."""
        self.trailed = self.trigger
        """The highest that a trail can have come, had the engine seen every trade."""


class Cover:
    """The requests on one symbol of one account."""

    def __init__(self, broker, account_name, symbol, notifications):
        self.broker, self.symbol = broker, symbol
        self.listing = broker.market.listing(symbol)
        self.requests, self.exits, self.wrongs = [], [], []
        self.obstacle = ""
        """Why no stop could fire just now, so that the alarm is due."""
        self.in_doubt = False
        """Something is amiss that may or may not keep a stop from firing."""
        names = {"account": account_name, "symbol": symbol}
        self._alarm, self._all_clear = (re.compile(x.format(**names)) for x in (ALARM, ALL_CLEAR))
        self._notifications = notifications
        self._first_price = self._last_trade = self.listing.last
        self._sold = 0
        self._by_hand = False
        self._place, broker.place = broker.place, self._receive
        broker.market.on_update.append(self._follow)

    @property
    def held(self):
        return self.broker.account.held(self.symbol)

    @property
    def offered(self):
        return self.broker.account.on_order(self.symbol, "sell")

    def price(self, percent, start=None):
        """So far from the last price, on a tick and within the day's limits."""
        listing = self.listing
        price = listing.instrument.nearest(float(start or listing.last) * (1 + percent / 100))
        return min(max(price, listing.limits[0]), listing.limits[1])

    def home(self):
        """The price nearest to the first that leaves room for a fall today."""
        low, high = (self.price(percent, self.listing.base) for percent in (-3, 3))
        return min(max(self._first_price, low), high)

    def trade_elsewhere(self, side, lots):
        """Filled at the last price, so that it passes no trigger."""
        self._by_hand = True
        order = self.broker.place_elsewhere(self.symbol, side, lots, self.listing.last)
        self._by_hand = False
        assert order.status != "rejected", order.reason
        if order.remaining:
            self.broker.fill(order.id, order.remaining)

    def add(self, request):
        self._count()
        self.requests.append(request)
        self._count()

    def disarm(self, why, *, void=False):
        for request in self.requests:
            request.disarmed = request.disarmed if request.void else why
            request.void |= void
            request.may_alarm = True

    def alarms_among(self, alarms):
        return [alarm for alarm in alarms if self._alarm.match(alarm.text)]

    def state(self, request, alarms):
        """One of the four states, or None. Only a fall through the trigger proves "watching"."""
        if not request.due or request.withdrawn:
            return "ended"
        targets = {one.target for one in self.requests}
        leaving = sum(order.remaining for order in self.exits if order.price not in targets)
        if leaving >= request.due:
            return "exiting"
        if self._has_told(alarms, request.due - leaving):
            return "alarm"
        if request.disarmed or self.obstacle:
            return None
        if not request.owed and self._last_trade > request.trigger:
            return "watching"
        waits = not self.listing.takes_orders or self.listing.phase == "closing_price"
        return "exiting" if waits else None

    def check_exits(self):
        assert self.offered <= self.held, f"{self.symbol}: exits sold more than the position"
        assert not self.wrongs, f"{self.symbol}: {self.wrongs[0]}"

    def troubles(self, alarms):
        """What has yet to come right. What never can is raised."""
        self.check_exits()
        found = []
        for request in self.requests:
            state = self.state(request, alarms)
            if state is None:
                why = request.disarmed or self.obstacle or "its trigger was passed"
                found.append(f"{request.due} {self.symbol} are in none of the four states: {why}")
            elif state == "alarm" and not (request.may_alarm or self.obstacle or self.in_doubt):
                found.append(f"{request.due} {self.symbol} are in an alarm that has no cause")
        return found

    def _has_told(self, alarms, bare):
        """The screen and the latest notification both name at least the bare lots."""
        most = max(self.held, sum(one.most for one in self.requests))
        about = (x for x in self._notifications if self._alarm.match(x) or self._all_clear.match(x))
        notified = [self._lots_in(text) for text in about]
        # With several requests, the last word on the symbol may be about another.
        notified = notified[-1:] if len(self.requests) == 1 else notified
        shown = [self._lots_in(alarm.text) for alarm in self.alarms_among(alarms)]
        return bare <= sum(shown) and max(shown) <= most and bare <= sum(notified)

    def _lots_in(self, text):
        found = self._alarm.match(text)
        return int(found[1].replace(",", "")) if found else 0

    def _receive(self, account, listing, ticket, *rest):
        if listing is not self.listing or self._by_hand:
            return self._place(account, listing, ticket, *rest)
        resting = [one for one in self.requests if one.rests and one.target == ticket.price]
        live = [
            one for one in resting or self.requests if (resting or one.reached) and not one.void
        ]
        room = sum(one.most for one in live) - self.offered
        order = self._place(account, listing, ticket, *rest)
        if ticket.side == "buy":
            self._adopt(order)
        else:
            self.exits.append(order)
            if not live:
                self.wrongs.append(f"{ticket.quantity} were sold with no true trade at a trigger")
            elif ticket.quantity > room and order.status != "rejected":
                self.wrongs.append(f"{ticket.quantity} were sold where {room} were protected")
            for request in live:
                request.may_alarm |= order.status != ("working" if resting else "filled")
        self._count()
        return order

    def _adopt(self, order):
        for request in reversed(self.requests):
            if request.entry == (order.quantity, order.price) and request.parent is None:
                request.parent = order
                return
        self.wrongs.append(f"{order.quantity} were bought unasked")

    def _follow(self, update):
        if update.listing is not self.listing:
            return
        self._count()
        # A misprint changes no volume.
        if update.after.volume != update.before.volume:
            for trade in update.trades:
                self._ingest(trade.price)
        for request in self.requests:
            request.reached |= bool(request.target and (update.after.bid or 0) >= request.target)

    def _ingest(self, price):
        self._last_trade = price
        for request in self.requests:
            if request.trail:
                behind = self.listing.instrument.ticks.move(price, -request.trail)
                request.trailed = max(request.trailed, behind)
            request.reached |= price <= request.trailed or price >= (request.target or price + 1)
            if price <= request.trigger and request.due:
                hindered = bool(self.obstacle or self.in_doubt or request.disarmed)
                request.owed |= not hindered
                request.may_alarm |= hindered

    def _count(self):
        sold = sum(order.filled for order in self.exits) - self._sold
        self._sold += sold
        for request in self.requests:
            bought = request.parent.filled - request.bought if request.parent else 0
            request.bought += bought
            if request.follows and request.due:
                request.due = request.most = self.held
                continue
            request.due = max(min(request.due + bought - sold, self.held), 0)
            # The broker's books do not say which of several requests a sale was for.
            request.most += bought - (sold if len(self.requests) == 1 else 0)
            if not self.held:
                request.most = 0
