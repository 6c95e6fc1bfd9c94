"""From a request for a sliced order to its preview, and on to a running parent."""

import dataclasses
from datetime import datetime, time

from msgspec.structs import replace

from tui.domain.orders.order import OrderSpec, OrderType, Side, TimeInForce
from tui.domain.orders.preview import Cause, Preview, RefusalError, Remedy
from tui.domain.orders.reasons import Lots, Lowered, Reason, Words
from tui.domain.orders.request import AlgoClauses
from tui.domain.orders.slicing import MAX_SLICES, SlicePlan, time_in_words
from tui.domain.reference.exchange_rules import PHASE_NAMES
from tui.trading.account_session import AccountSession
from tui.trading.algos import hours as trading_hours
from tui.trading.algos.hours import Hours
from tui.trading.risk import checks, limits, restrictions
from tui.trading.risk.context import CheckContext

_USUAL_SLICES = (10, 100)
_TWAP_DURATIONS = (TimeInForce.DAY, TimeInForce.IOC, TimeInForce.FOK)
# The parent waits for the market and the rate limit, and only a slice must fit in one order.
_NOT_FOR_THE_TOTAL = (checks.market_is_open, limits.order_rate, restrictions.order_size)
_NOT_FOR_ANOTHER_DAY = (checks.not_crossing_an_own_order, limits.price_distance)


def plan(session: AccountSession, terms: OrderSpec, clauses: AlgoClauses) -> SlicePlan:
    """Resolve the clauses to a schedule. Raises `RefusalError`."""
    _require_suitable(terms, clauses)
    now = session.order_store.store.clock.now()
    hours = _hours(session, terms)
    starts = None if clauses.at is None else _next_time(clauses.at, hours, now)
    is_single = not (clauses.seconds or clauses.shown)
    if not (is_single or hours.is_overruled(now)):
        opening = hours.session(starts.date() if starts else hours.day(now))
        starts = opening[0] if opening and opening[0] > (starts or now) else starts
    slices = clauses.slices or _usual_slices(session, terms, clauses.seconds or 0)
    return SlicePlan(terms, starts, clauses.seconds, slices, clauses.shown)


def check(
    session: AccountSession,
    plan: SlicePlan,
    *,
    force: bool,
    repeats_since: datetime | None,
    parent: str | None = None,
) -> Preview:
    """Judge the total and one slice, and return the preview. Raises `RefusalError`.

    `parent` is the running parent that the plan would replace."""
    risk_engine = session.risk_engine
    risk_engine.require_lasting()
    now = session.order_store.store.clock.now()
    is_later_day = plan.starts is not None and plan.starts.date() > now.date()
    total = dataclasses.replace(
        risk_engine.context(plan.terms, force=force),
        repeats_since=repeats_since,
        outlasts_today=is_later_day,
        parent=parent,
    )
    require_sound_slices(session, plan)
    notes = [] if parent else _timetable_notes(session, plan, force)
    skipped = (*_NOT_FOR_THE_TOTAL, *(_NOT_FOR_ANOTHER_DAY if is_later_day else ()))
    preview = risk_engine.check_order(total, skipped)
    if total.is_exit and total.lots > (free := total.reducible - total.unsent_lots):
        reason = Reason(
            "lots_already_sliced",
            "Other algorithms will close all but {free} {symbol}. Order less, or cancel one.",
        )
        raise RefusalError(reason.bind(free=Lots(max(free, 0)), symbol=plan.terms.symbol))
    if plan.terms.price is None:
        plan = _bounded(session, plan, total)
    notes += _slice_notes(plan, total)
    plan = replace(plan, reduces=total.is_exit)
    return replace(preview, algo=plan, notes=tuple(dict.fromkeys((*notes, *preview.notes))))


def start(
    session: AccountSession, preview: Preview, force: bool, repeats_since: datetime | None
) -> str:
    """Check a confirmed plan again and start it. Returns the parent's id."""
    shown = preview.algo
    assert shown is not None
    store = session.order_store.store
    now = store.clock.now()
    if shown.starts and shown.starts <= now:
        if shown.is_single:
            raise RefusalError(_passed(shown.starts))
        shown = replace(shown, starts=None)
    checked = check(session, shown, force=force, repeats_since=repeats_since).algo
    assert checked is not None
    calendar = store.market.calendar(shown.terms.symbol)
    expires = trading_hours.expiry(shown.terms, shown.starts or now, calendar)
    plan = replace(checked, reduces=checked.reduces or shown.reduces)
    return session.algos.start(plan, expires, force=force, key=preview.key).id


def _hours(session: AccountSession, terms: OrderSpec) -> Hours:
    calendar = session.order_store.store.market.calendar(terms.symbol)
    return Hours(terms, session.risk_engine.context(terms).snapshot, calendar)


def _require_suitable(terms: OrderSpec, clauses: AlgoClauses) -> None:
    is_resting = (terms.type, terms.duration) == (OrderType.LIMIT, TimeInForce.DAY)
    if clauses.shown and not is_resting:
        reason = Reason(
            "iceberg_needs_day_limit", "An iceberg rests in the book, as a limit order for the day."
        )
        raise RefusalError(reason, Cause.INPUT)
    if clauses.seconds and terms.duration not in _TWAP_DURATIONS:
        reason = Reason("twap_duration", "A TWAP's slices are day, ioc or fok orders.")
        raise RefusalError(reason, Cause.INPUT)


def _passed(moment: datetime) -> Reason:
    reason = Reason("time_has_passed", "{time} has passed. Give a later time, or leave it out.")
    return reason.bind(time=time_in_words(moment))


def _next_time(at: time, hours: Hours, now: datetime) -> datetime:
    """Return that time in the session which an order entered now is for."""
    moment = trading_hours.on(now.date() if hours.is_overruled(now) else hours.day(now), at)
    if moment <= now:
        raise RefusalError(_passed(moment))
    return moment


def _least_interval(session: AccountSession) -> float:
    return max(session.account.capabilities.request_seconds, 1)


def _usual_slices(session: AccountSession, terms: OrderSpec, seconds: int) -> int:
    """Return a slice a minute, as far as the lots allow. A paced broker keeps half its turns."""
    fewest, most = _USUAL_SLICES
    wanted = min(max(seconds // 60, fewest), most)
    fitting = int(seconds / max(2 * session.account.capabilities.request_seconds, 1))
    return max(min(wanted, fitting, terms.quantity), 1)


def require_sound_slices(session: AccountSession, plan: SlicePlan) -> None:
    lots = plan.terms.quantity
    if plan.slices > lots:
        reason = Reason("more_slices_than_lots", "{lots} lots make {lots} slices at most.")
        raise RefusalError(reason.bind(lots=Lots(lots)))
    if plan.shown and plan.shown > lots:
        reason = Reason(
            "iceberg_shows_too_much", "An iceberg shows a part of its {lots} lots. Show fewer."
        )
        raise RefusalError(reason.bind(lots=Lots(lots)))
    if plan.count > MAX_SLICES:
        reason = Reason(
            "too_many_slices", "That takes over {most} orders. Show {lots} lots or more at a time."
        )
        raise RefusalError(reason.bind(most=MAX_SLICES, lots=Lots(-(-lots // MAX_SLICES))))
    least = _least_interval(session)
    if plan.seconds and plan.slices > (most := max(int(plan.seconds / least), 1)):
        reason = Reason(
            "slices_too_close",
            "On {name} slices are at least {seconds:g} s apart. Use {most} at most, or more time.",
        )
        raise RefusalError(reason.bind(name=session.account.name, seconds=least, most=most))


def _timetable_notes(session: AccountSession, plan: SlicePlan, force: bool) -> list[Reason]:
    """Refuse, unless forced, a schedule that the day's hours do not hold."""
    now = session.order_store.store.clock.now()
    hours = _hours(session, plan.terms)
    starts = plan.starts or now
    if hours.is_overruled(now):
        return []
    window = hours.session(starts.date())
    if plan.is_single or window is None:
        if hours.takes(plan, phase := hours.scheduled(starts)):
            return []
        problem = Reason(
            "time_outside_hours",
            "By the timetable, the market takes no such order at {time} ({phase}). Give another "
            "time.",
        ).bind(time=time_in_words(starts), phase=Lowered(Words(PHASE_NAMES[phase])))
    elif starts + plan.interval * (plan.slices - 1) < window[1]:
        return []
    else:
        problem = Reason(
            "schedule_passes_close",
            "Continuous trading ends at {time}, before the last slice is due. Make it shorter or "
            "earlier.",
        ).bind(time=time_in_words(window[1]))
    if not force:
        raise RefusalError(problem, remedy=Remedy.FORCE)
    return [problem]


def _bounded(session: AccountSession, plan: SlicePlan, total: CheckContext) -> SlicePlan:
    """Give a plan with no limit its worst price, and judge a purchase's value at that price."""
    is_buy = plan.terms.side is Side.BUY
    worst = total.snapshot.limit_up if is_buy else total.snapshot.limit_down
    if worst is None or total.outlasts_today:
        reason = Reason(
            "worst_price_unknown",
            "That day's price limits are not known, so neither is the worst price. Give a limit.",
        )
        raise RefusalError(reason)
    at_worst = dataclasses.replace(total, terms=replace(plan.terms, price=worst))
    for limit in (limits.order_value, limits.position_value) if is_buy else ():
        if refusal := limit(at_worst):
            raise RefusalError(refusal.reason)
    return replace(plan, day_limit=worst)


def _slice_notes(plan: SlicePlan, total: CheckContext) -> list[Reason]:
    """Refuse a slice that the exchange would not take, and note a pace above the rate limit."""
    notes = []
    for lots in plan.sizes:
        part = dataclasses.replace(
            total,
            terms=replace(plan.terms, quantity=lots),
            may_split=plan.is_single and total.is_exit,
        )
        if isinstance(found := restrictions.order_size(part), Reason):
            notes.append(found)
        elif found:
            raise RefusalError(found.reason, found.cause, found.remedy)
    most = total.risk.max_orders_per_minute
    is_faster = most and plan.slices > most and plan.interval.total_seconds() * most < 60
    if is_faster and not total.is_exit:
        reason = Reason(
            "slices_over_rate", "risk.max_orders_per_minute will make it take longer than that."
        )
        notes.append(reason)
    return notes
