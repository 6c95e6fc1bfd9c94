"""A basket's preview: a new run, or what is left of the same basket's last one."""

import asyncio
from datetime import date
from typing import NamedTuple
from uuid import uuid4

from msgspec.structs import replace

from tui.api.commands import PreviewBasket
from tui.domain.orders.basket import MAX_ROWS, WEIGHT_SLACK, Basket, BasketLine, BasketPreview
from tui.domain.orders.order import Order, OrderStatus, Side
from tui.domain.orders.preview import Cause, Refusal, RefusalError
from tui.domain.orders.reasons import BAD_FIELD, Day, Reason
from tui.domain.orders.request import validate_price
from tui.trading import keys
from tui.trading.account_session import AccountSession
from tui.trading.baskets import checks, rebalance, runs
from tui.trading.baskets.runs import Item, Run
from tui.trading.service import TradingService


class Draft(NamedTuple):
    """A preview, the run that its confirmation stores, and the stored run that it came from."""

    preview: BasketPreview
    run: Run
    earlier: Run | None
    sent_before: int
    """How many of the earlier run's orders had gone."""


async def draft(service: TradingService, session: AccountSession, asked: PreviewBasket) -> Draft:
    """Work out and check every order. Nothing is sent or stored. Raises `RefusalError`."""
    basket = asked.basket
    _validate(asked)
    session.risk_engine.require_open()
    await session.ready()
    session.risk_engine.require_direction_checked()
    digest = runs.digest_of(basket)
    stored = runs.load(session)
    earlier = runs.latest(stored, digest)
    sent_before = runs.count_sent(session, earlier) if earlier else 0
    today = _today(session, basket)
    resumed, notes = _to_resume(session, earlier, today, asked)
    if resumed:
        lines = await _resumed_lines(session, resumed)
    elif basket.weights:
        lines, basis = await rebalance.plan(service, session, basket.weights, asked.cash)
        notes += basis
    else:
        lines = await _resolved(service, session, basket)
    lines.sort(key=lambda line: line.terms is None or line.terms.side is Side.BUY)
    guarded = not (resumed or asked.again or basket.weights)
    others = [run for run in stored if guarded and run.day == today and run.digest != digest]
    lines, overlaps = _without_overlaps(session, lines, others)
    notes += _repeat_notes(session, lines, others)
    for place, line in enumerate(lines):
        if line.terms and not (line.sent or line.refusal):
            # A long basket must not hold up feeds and stops.
            await asyncio.sleep(0)
            if resumed:
                await service.prepare(session, line.symbol, needs_holding=True)
            before = [*lines[:place], *(one for one in lines[place:] if one.sent)]
            lines[place] = checks.checked(session, line.line, line.terms, before, force=asked.force)
    account = session.account
    preview = BasketPreview(uuid4().hex, account.name, account.live, tuple(lines))
    notes += [*basket.notes, *checks.overall_notes(session, preview)]
    items = tuple(Item(one.line, one.terms, bool(one.refusal)) for one in lines if one.terms)
    run = Run(resumed.id if resumed else uuid4().hex[:12], digest, today, items)
    is_repeat = resumed.is_repeat if resumed else asked.again
    return Draft(
        replace(preview, notes=tuple(notes), repeats=bool(resumed) or overlaps),
        replace(run, is_rebalance=bool(basket.weights), is_repeat=is_repeat),
        earlier,
        sent_before,
    )


def _validate(asked: PreviewBasket) -> None:
    """Refuse what no file could have given, since a program may."""
    orders = asked.basket.orders
    weights = asked.basket.weights
    numbers = [*(row.weight for row in weights), *filter(None, [asked.cash])]
    is_sound = (
        bool(orders) != bool(weights)
        and len(orders) + len(weights) <= MAX_ROWS
        and not any(row.request.held or row.request.algo for row in orders)
        and all(number.is_finite() and number >= 0 for number in numbers)
        and sum(row.weight for row in weights) <= 100 + WEIGHT_SLACK
    )
    if not is_sound:
        raise RefusalError(BAD_FIELD.bind(field="basket", value="…"), Cause.INPUT)
    for order in orders:
        order.request.validate()
    for weight in weights:
        validate_price(weight.price)


def _today(session: AccountSession, basket: Basket) -> date:
    """Return the trading day that an order entered now is for."""
    store = session.order_store.store
    symbols = [row.request.symbol for row in basket.orders]
    symbols += [row.symbol or "" for row in basket.weights]
    return store.market.calendar(min(symbols)).trading_day(store.clock.now())


def _to_resume(
    session: AccountSession, earlier: Run | None, today: date, asked: PreviewBasket
) -> tuple[Run | None, list[Reason]]:
    """Return the run to go on with, if any, and a note on what was sent before."""
    if earlier is None or not (sent := runs.count_sent(session, earlier)):
        return None, []
    count = len(earlier.items)
    is_todays = earlier.day >= today
    is_cut_short = runs.is_cut_short(session, earlier)
    # Retrying the very command that was cut short must not double anything, `--again` and all.
    is_retry = earlier.is_repeat and is_todays and is_cut_short
    if is_retry or (not asked.again and (is_todays or asked.resume)):
        reason = Reason(
            "basket_resumed", "{sent} of its {count} orders went before, and are not sent again."
        )
        return earlier, [reason.bind(sent=sent, count=count)]
    if not asked.again and is_cut_short:
        reason = Reason(
            "basket_cut_short",
            "This basket was cut short on {day}, after {sent} of its {count} orders.",
        )
        raise RefusalError(reason.bind(day=Day(earlier.day), sent=sent, count=count))
    reason = Reason("basket_sent_before", "This basket was sent on {day}. This sends it anew.")
    return None, [reason.bind(day=Day(earlier.day))]


async def _resumed_lines(session: AccountSession, run: Run) -> list[BasketLine]:
    """Return the run's lines on the terms that were confirmed. Nothing is worked out anew."""
    for parts in runs.sent(session, run):
        if parts:
            await keys.catch_up(session, parts[0].id)
    return [
        replace(checks.valued(session, item.line, item.terms), sent=tuple(parts))
        for item, parts in zip(run.items, runs.sent(session, run), strict=True)
    ]


async def _resolved(
    service: TradingService, session: AccountSession, basket: Basket
) -> list[BasketLine]:
    lines = []
    for row in basket.orders:
        symbol = row.request.symbol
        await asyncio.sleep(0)
        await service.prepare(session, symbol, needs_holding=True)
        try:
            lines.append(BasketLine(row.line, symbol, session.risk_engine.plan(row.request).terms))
        except RefusalError as error:
            lines.append(BasketLine(row.line, symbol, refusal=error.refusal))
    return lines


def _repeat_notes(
    session: AccountSession, lines: list[BasketLine], others: list[Run]
) -> list[Reason]:
    """Note rows that a finished basket has sent today: a file that has grown is sent whole."""
    gone = {
        (item.terms.symbol, item.terms.side, item.terms.quantity)
        for run in others
        for item, parts in zip(run.items, runs.sent(session, run), strict=True)
        if parts and parts[0].status is not OrderStatus.REJECTED
    }
    repeated = [
        str(line.line)
        for line in lines
        if line.terms and (line.terms.symbol, line.terms.side, line.terms.quantity) in gone
    ]
    reason = Reason(
        "basket_repeats_rows",
        "Another basket has sent the same symbol, side and lots today. These lines go again: "
        "{lines}.",
    )
    return [reason.bind(lines=", ".join(repeated))] if repeated else []


def _without_overlaps(
    session: AccountSession, lines: list[BasketLine], others: list[Run]
) -> tuple[list[BasketLine], bool]:
    """Refuse what an unfinished basket of today has sent: this is likely its file, corrected."""
    gone: dict[tuple[str, Side], Order] = {}
    for run in others:
        orders = runs.sent(session, run)
        taken = [one[0] for one in orders if one and one[0].status is not OrderStatus.REJECTED]
        if len(taken) < len(orders) or runs.is_cut_short(session, run):
            gone |= {(order.terms.symbol, order.terms.side): order for order in taken}
    reason = Reason(
        "basket_overlaps",
        "An unfinished basket has sent this today, as {id}. Remove the row, or send it again.",
    )
    kept = []
    for line in lines:
        twin = gone.get((line.symbol, line.terms.side)) if line.terms else None
        # With no terms it is not stored, so that no resumed run can send it.
        refusal = twin and Refusal(reason.bind(id=twin.id))
        kept.append(BasketLine(line.line, line.symbol, refusal=refusal) if refusal else line)
    return kept, kept != lines
