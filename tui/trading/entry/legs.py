"""The legs that a request's clauses stand for: its stop and its take-profits."""

from decimal import Decimal

from msgspec.structs import replace

from tui.domain.orders.order import OrderSpec, Side
from tui.domain.orders.preview import Leg, RefusalError
from tui.domain.orders.protection import even_share
from tui.domain.orders.reasons import Lots, Price, Reason, Words
from tui.domain.orders.request import HeldClauses, RequestedPrice
from tui.domain.orders.triggers import AutoBreakEven, Distance, Trigger, TriggerKind, TriggerSource
from tui.domain.reference.instruments import InstrumentSnapshot, Right
from tui.state.accounts import Account
from tui.state.store import Store
from tui.trading.emulation.exit_prices import limit_beyond, ticks_of
from tui.trading.entry import distances, resolve, trigger_prices


class LegPlanner:
    """Works out each leg's trigger and limit."""

    def __init__(self, store: Store, account: Account, stop_ticks: int) -> None:
        self._store = store
        self._account = account
        self._stop_ticks = stop_ticks

    def plan(
        self,
        wanted: HeldClauses,
        terms: OrderSpec,
        snapshot: InstrumentSnapshot,
        entry: Decimal | None,
    ) -> tuple[Leg, ...]:
        """Return the stop, and then the take-profits, nearest first.

        `entry` is where a bracket's entry is expected to fill."""
        stops = [self._stop(wanted, terms, snapshot, entry)] if wanted.has_stop else []
        return *stops, *_targets(wanted, terms, snapshot, entry)

    def _stop(
        self,
        wanted: HeldClauses,
        terms: OrderSpec,
        snapshot: InstrumentSnapshot,
        entry: Decimal | None,
    ) -> Leg:
        side = terms.side
        watched = snapshot
        falls = terms.side is Side.SELL
        is_own_price = wanted.basis is not TriggerSource.UNDERLYING
        if not is_own_price:
            watched, right = self._underlying(terms.symbol)
            falls ^= right is Right.PUT
        require_trigger_price(self._store, self._account, watched.symbol, wanted.basis, side)
        start = trigger_prices.present_price(self._store, watched.symbol, wanted.basis, side)
        if entry and is_own_price:
            start = entry
        trail = Distance(ticks=wanted.trail) if isinstance(wanted.trail, int) else wanted.trail
        away = trail or wanted.stop
        if away is None:
            trigger = _inside_the_limit(snapshot, side)
        elif trail and trail.ticks:
            trigger = _trailing_start(trail.ticks, start, side, snapshot)
        else:
            trigger = distances.trigger_price(away, start, watched, falls=falls)
        hold = Trigger(
            TriggerKind.STOP,
            trigger,
            falls,
            watched.symbol,
            wanted.basis,
            trail=(trail and trail.ticks) or None,
            trail_percent=(trail and trail.percent) or None,
            queue_below=wanted.queue,
            break_even=_break_even(wanted, start, snapshot, side),
            chase_percent=self._store.accounts.stop_chase_percent if is_own_price else None,
        )
        if wanted.limit is not None:
            # A typed limit stays as it was confirmed, and so its trigger must.
            return Leg(replace(terms, price=resolve.resolve_price(wanted.limit, snapshot)), hold)
        hold = replace(hold, slip=self._stop_ticks, from_fill=_from_fill(wanted, away))
        limit = limit_beyond(trigger, side, self._stop_ticks, snapshot)
        return Leg(replace(terms, price=limit), hold)

    def _underlying(self, symbol: str) -> tuple[InstrumentSnapshot, Right]:
        instrument = self._store.market.find(symbol)
        if not (instrument and instrument.warrant and instrument.warrant.right):
            reason = Reason(
                "underlying_unknown",
                "The feed gives no underlying for {symbol}. Leave out underlying.",
            )
            raise RefusalError(reason.bind(symbol=symbol))
        return self._store.market.snapshot(instrument.warrant.underlying), instrument.warrant.right


def _from_fill(wanted: HeldClauses, away: RequestedPrice | Distance | None) -> Distance | None:
    return away if wanted.is_bracket and isinstance(away, Distance) else None


def _trailing_start(
    ticks: int, start: Decimal | None, side: Side, snapshot: InstrumentSnapshot
) -> Decimal:
    trigger = ticks_of(snapshot).move(start or Decimal(0), ticks * side.sign)
    if start is None or trigger <= 0:
        raise RefusalError(
            Reason("trail_too_wide", "There is no price to trail by that many ticks. Use fewer.")
        )
    return trigger


def _inside_the_limit(snapshot: InstrumentSnapshot, side: Side) -> Decimal:
    """Return the trigger of a stop on a queue: a trade there shows that the queue has gone."""
    if side is Side.SELL:
        best, limit, word = snapshot.bid, snapshot.limit_up, Words("ceiling")
    else:
        best, limit, word = snapshot.ask, snapshot.limit_down, Words("floor")
    if limit is None or best != limit:
        reason = Reason("no_queue", "{symbol} has no queue at its {limit} now. Use a stop instead.")
        raise RefusalError(reason.bind(symbol=snapshot.symbol, limit=word))
    return ticks_of(snapshot).move(limit, side.sign)


def _break_even(
    wanted: HeldClauses, start: Decimal | None, snapshot: InstrumentSnapshot, side: Side
) -> AutoBreakEven | None:
    if wanted.break_even is None:
        return AutoBreakEven() if wanted.break_even_at_target else None
    price = distances.trigger_price(wanted.break_even, start, snapshot, falls=side is Side.BUY)
    if start and (price - start) * side.sign >= 0:
        reason = Reason(
            "break_even_reached", "At {price}, be {level} is already reached. Put it further away."
        )
        shown = [Price(one, snapshot.decimals) for one in (start, price)]
        raise RefusalError(reason.bind(price=shown[0], level=shown[1]))
    return AutoBreakEven(price, _from_fill(wanted, wanted.break_even))


def _targets(
    wanted: HeldClauses, terms: OrderSpec, snapshot: InstrumentSnapshot, entry: Decimal | None
) -> list[Leg]:
    start = entry or snapshot.last or snapshot.previous_close
    falls = terms.side is Side.BUY
    priced = [
        (distances.trigger_price(one, start, snapshot, falls=falls), _from_fill(wanted, one))
        for one in wanted.targets
    ]
    priced.sort(key=lambda pair: pair[0], reverse=falls)
    legs = []
    for rank, (price, from_fill) in enumerate(priced):
        hold = Trigger(TriggerKind.TARGET, price, falls, terms.symbol, slip=0, from_fill=from_fill)
        if wanted.rests or len(priced) > 1:
            hold = replace(hold, rests=wanted.rests, rank=rank)
        legs.append(Leg(replace(terms, price=price), hold))
    return legs


def shared_out(legs: tuple[Leg, ...]) -> tuple[Leg, ...]:
    """Divide the lots among the take-profits, each of which has come with all of them."""
    count = sum(leg.hold.rank is not None for leg in legs)
    lots = legs[0].terms.quantity
    if lots < count:
        reason = Reason(
            "more_targets_than_lots", "{count} take-profits need {count} lots or more. Give fewer."
        )
        raise RefusalError(reason.bind(count=count))
    return tuple(
        leg
        if leg.hold.rank is None
        else Leg(replace(leg.terms, quantity=even_share(lots, count, leg.hold.rank)), leg.hold)
        for leg in legs
    )


def require_trigger_price(
    store: Store, account: Account, symbol: str, basis: TriggerSource, side: Side
) -> None:
    if why := trigger_prices.trigger_unavailable_reason(store, account, symbol, basis, side):
        reason = Reason(
            "trigger_price_unavailable",
            "A held order needs live prices, and {why}. Send a limit order instead.",
        )
        raise RefusalError(reason.bind(why=why))


def require_queue(store: Store, hold: Trigger) -> None:
    """Refuse a stop on a queue that is already shorter than its size."""
    if not hold.queue_below:
        return
    lots = trigger_prices.queue_at_limit(store, hold.watched, at_ceiling=hold.falls)
    if lots is not None and lots < hold.queue_below:
        reason = Reason(
            "queue_too_short", "The queue has {lots} lots, so it would fire at once. Give fewer."
        )
        raise RefusalError(reason.bind(lots=Lots(lots)))
