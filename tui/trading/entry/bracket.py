"""Bracket planning: from a request to an order and the legs that Tahta will hold for it."""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from msgspec.structs import replace

from tui.domain.orders.order import SHORT_SALES, OrderSpec, Side, TimeInForce, TradeType
from tui.domain.orders.preview import Leg, RefusalError
from tui.domain.orders.protection import OWN_LOTS
from tui.domain.orders.reasons import OFF_TICK, POSITIONS_UNREAD, Day, Price, Reason, either
from tui.domain.orders.request import HeldClauses, OrderRequest
from tui.domain.orders.triggers import Trigger, TriggerKind, TriggerSource
from tui.domain.reference.calendar import ISTANBUL
from tui.domain.reference.exchange_rules import EVENING_CLOSE, SHARE_TICKS
from tui.domain.reference.instruments import InstrumentSnapshot
from tui.ports.allowed_types import allowed_by_both
from tui.state.accounts import Account
from tui.state.store import Store
from tui.state.valuation import priced
from tui.trading.emulation.exit_prices import limit_beyond
from tui.trading.entry import resolve, trigger_prices
from tui.trading.entry.legs import LegPlanner, require_queue, require_trigger_price, shared_out

_LIFETIMES = (TimeInForce.GTC, TimeInForce.UNTIL, TimeInForce.SESSION)


@dataclass(frozen=True)
class Plan:
    """An order's exact terms, its trigger if it is held itself, and its exit legs."""

    terms: OrderSpec
    hold: Trigger | None = None
    legs: tuple[Leg, ...] = ()

    @property
    def held(self) -> tuple[Leg, ...]:
        """Every leg that Tahta will hold, the order itself first if it has a trigger."""
        return (Leg(self.terms, self.hold), *self.legs) if self.hold else self.legs


class BracketPlanner:
    """Works out the triggers and limits of stops and take-profits, and validates them."""

    def __init__(self, store: Store, account: Account, stop_ticks: int) -> None:
        self._store = store
        self._account = account
        self.stop_ticks = stop_ticks
        self._legs = LegPlanner(store, account, stop_ticks)

    def plan(self, request: OrderRequest) -> Plan:
        """Plan a plain order, an entry with a bracket, or held orders with no entry."""
        snapshot, _age = priced(self._store, self._account, request.symbol)
        wanted = request.held
        if wanted is None:
            return Plan(resolve.resolve(request, snapshot, self._account))
        require_trigger_price(
            self._store, self._account, request.symbol, TriggerSource.TRADES, request.side
        )
        if wanted.is_bracket:
            entry = resolve.resolve(request, snapshot, self._account)
            dealing = TradeType.COVER if entry.dealing in SHORT_SALES else TradeType.NORMAL
            exit_terms = OrderSpec(entry.symbol, entry.side.opposite, entry.quantity, None)
            exit_terms = replace(exit_terms, evening=entry.evening, dealing=dealing)
            legs = self._legs.plan(wanted, exit_terms, snapshot, entry_price(entry, snapshot))
            return Plan(entry, legs=shared_out(legs))
        # A size in money is settled at the first leg's limit.
        shape = OrderSpec(request.symbol, request.side, 1, None)
        legs = self._legs.plan(wanted, shape, snapshot, None)
        terms = resolve.resolve(request, snapshot, self._account, legs[0].terms.price)
        expires = self._expiry(_with_lifetime(request, wanted))
        if (
            terms.duration not in allowed_by_both(self._account.capabilities, snapshot).durations
            and terms.duration in _LIFETIMES
        ):
            # Tahta keeps the lifetime itself, so the order that it sends need not.
            terms = replace(terms, duration=TimeInForce.DAY, until=None)
        position = self._account.position(request.symbol)
        if position is None:
            raise RefusalError(POSITIONS_UNREAD)
        is_exit = terms.quantity <= -position * terms.side.sign and terms.dealing not in SHORT_SALES
        if (len(legs) > 1 or wanted.rests or legs[0].hold.break_even) and not is_exit:
            raise RefusalError(
                Reason(
                    "protection_exceeds_position",
                    "Without a price, tp and sl protect lots that you hold. Give fewer.",
                )
            )
        sized = tuple(
            Leg(
                replace(terms, price=leg.terms.price),
                replace(
                    leg.hold,
                    is_exit=is_exit,
                    covered=is_exit,
                    counted={OWN_LOTS: terms.quantity},
                    follows_position=is_exit and request.size.is_all,
                    expires=expires,
                    chase_percent=leg.hold.chase_percent if is_exit else None,
                ),
            )
            for leg in legs
        )
        first, *rest = shared_out(sized)
        return Plan(first.terms, first.hold, tuple(rest))

    def _expiry(self, request: OrderRequest) -> datetime | None:
        """Return when a held order ends by itself. With no duration given, it never does."""
        now = self._store.clock.now()
        calendar = self._store.market.calendar(request.symbol)
        if request.until is not None:
            if (end := calendar.session_close(request.until)) <= now:
                reason = Reason(
                    "date_passed", "The market has closed on {date}. Give a later date."
                )
                raise RefusalError(reason.bind(date=Day(request.until)))
            return end
        if request.duration not in (TimeInForce.DAY, TimeInForce.SESSION):
            return None
        evening_ends = datetime.combine(now.date(), EVENING_CLOSE, ISTANBUL)
        if request.evening and calendar.has_evening_session(now.date()) and now < evening_ends:
            return evening_ends
        return calendar.session_close(calendar.trading_day(now))

    def moved(self, leg: Leg, trigger: Decimal) -> Leg:
        """Move a leg's trigger. The limit keeps its distance, unless the underlying is watched."""
        terms = leg.terms
        hold = leg.hold
        price = leg.terms.price
        snapshot = self._store.market.snapshot(terms.symbol)
        if hold.slip is not None:
            price = limit_beyond(trigger, terms.side, hold.slip, snapshot) if hold.slip else trigger
        elif hold.basis is not TriggerSource.UNDERLYING and price is not None:
            price = limit_beyond(
                max(price + trigger - hold.trigger, Decimal(0)), terms.side, 0, snapshot
            )
        return Leg(replace(terms, price=price), replace(hold, trigger=trigger, from_fill=None))

    def scaled(self, leg: Leg, factor: Decimal) -> Leg:
        """Return the leg as if every price of the watched symbol were multiplied by the factor."""
        hold = leg.hold
        ticks = resolve.likely_ticks(self._store.market.snapshot(hold.watched)) or SHARE_TICKS
        # Rounded away from the market, so that it fires no sooner than it would have.
        price = hold.trigger * factor
        trigger = ticks.floor(price) if hold.falls else ticks.ceil(price)
        return self.moved(leg, max(trigger, ticks.above(Decimal(0))))

    def require_valid(self, leg: Leg, entry: Decimal | None) -> None:
        """Refuse a trigger that is off the ticks or would fire at once, or a limit short of it.

        `entry` is the price of a parent that has not filled."""
        terms = leg.terms
        hold = leg.hold
        require_trigger_price(self._store, self._account, hold.watched, hold.basis, terms.side)
        watched = self._store.market.snapshot(hold.watched)
        trigger = Price(hold.trigger, watched.decimals)
        if watched.ticks and not watched.ticks.holds(hold.trigger):
            near = watched.ticks.floor(hold.trigger), watched.ticks.above(hold.trigger)
            prices = either(Price(price, watched.decimals) for price in near)
            raise RefusalError(OFF_TICK.bind(price=trigger, prices=prices))
        own_price = hold.basis is not TriggerSource.UNDERLYING
        if own_price and terms.price and (terms.price - hold.trigger) * terms.side.sign < 0:
            reason = Reason(
                "limit_short_of_trigger",
                "That limit could not trade once {trigger} is reached. Put it beyond that.",
            )
            raise RefusalError(reason.bind(trigger=trigger))
        now = trigger_prices.present_price(self._store, hold.watched, hold.basis, terms.side)
        prices_to_clear: list[Decimal | None] = [entry] if entry and own_price else [now]
        if entry and hold.role is TriggerKind.STOP:
            prices_to_clear.append(now)
        for price in filter(None, prices_to_clear):
            if hold.is_reached_by(price):
                reason = (
                    Reason(
                        "trigger_too_high",
                        "At {price}, a trigger of {trigger} would fire at once. Put it lower.",
                    )
                    if hold.falls
                    else Reason(
                        "trigger_too_low",
                        "At {price}, a trigger of {trigger} would fire at once. Put it higher.",
                    )
                )
                shown = Price(price, watched.decimals)
                raise RefusalError(reason.bind(price=shown, trigger=trigger))
        require_queue(self._store, hold)


def _with_lifetime(request: OrderRequest, wanted: HeldClauses) -> OrderRequest:
    """Return the request with the lifetime that its clauses imply, or refuse one against them."""
    if wanted.rests and request.duration not in (None, TimeInForce.DAY, *_LIFETIMES):
        reason = Reason("rest_needs_duration", "An order that is {word} cannot rest in the book.")
        raise RefusalError(reason.bind(word=request.duration.value))
    if wanted.queue is None:
        return request
    if request.duration not in (None, TimeInForce.DAY):
        raise RefusalError(
            Reason("queue_lasts_today", "A stop on a queue lasts for today. Give no duration.")
        )
    return replace(request, duration=TimeInForce.DAY)


def entry_price(entry: OrderSpec, snapshot: InstrumentSnapshot) -> Decimal | None:
    """Return where the order is expected to fill: its limit, or the touch if that is better."""
    touch = snapshot.ask if entry.side is Side.BUY else snapshot.bid
    known = [price for price in (entry.price, touch) if price]
    return (min if entry.side is Side.BUY else max)(known, default=None)
