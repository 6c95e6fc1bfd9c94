"""The pre-trade checks of a basket: each order alone, and with the others in its symbol."""

from collections.abc import Sequence
from decimal import Decimal

from msgspec.structs import replace

from tui.domain.orders.basket import BasketLine, BasketPreview
from tui.domain.orders.order import OrderSpec, Side
from tui.domain.orders.preview import Refusal, RefusalError
from tui.domain.orders.reasons import Lots, Number, Reason, Words, joined
from tui.domain.reference.instruments import BIST, trading_market
from tui.trading.account_session import AccountSession
from tui.trading.risk import checks, limits, restrictions

OVER_BUYING_POWER = "over_buying_power"
_FOR_THE_TOTAL = (
    checks.covered_by_the_holding,
    checks.affordable,
    restrictions.position_increase,
    limits.position_value,
    limits.daily_loss,
)


def valued(session: AccountSession, line: int | None, terms: OrderSpec) -> BasketLine:
    """Return the line of an order, without running any check."""
    draft = session.risk_engine.draft(session.risk_engine.context(terms))
    return BasketLine(line, terms.symbol, terms, draft.decimals, draft.value, draft.commission)


def checked(
    session: AccountSession,
    line: int | None,
    terms: OrderSpec,
    others: Sequence[BasketLine],
    *,
    force: bool,
) -> BasketLine:
    """Check an order, beside the basket's `others` that go or went before it."""
    risk_engine = session.risk_engine
    try:
        context, cuts = restrictions.fitted(risk_engine.context(terms, force=force))
        # The basket waits for the rate limit.
        notes = risk_engine.check_order(context, (limits.order_rate,)).notes
        terms = context.terms
        alike = [one for one in others if one.symbol == terms.symbol and not one.refusal]
        _require_no_crossing(terms, alike)
        _require_total_fits(session, terms, alike, force)
    except RefusalError as error:
        return replace(valued(session, line, terms), refusal=error.refusal)
    # The buying power is judged for the whole basket, with what its sales bring.
    notes = tuple(note for note in (*cuts, *notes) if note.code != OVER_BUYING_POWER)
    return replace(valued(session, line, terms), notes=notes)


def _require_no_crossing(terms: OrderSpec, alike: list[BasketLine]) -> None:
    for one in alike:
        if one.sent or one.terms is None or one.terms.side is terms.side:
            continue
        theirs = one.terms.price
        if not (theirs and terms.price and (theirs - terms.price) * terms.side.sign > 0):
            reason = Reason(
                "basket_self_trade",
                "It could trade with the order on line {line}. Keep one, or change a price.",
            )
            raise RefusalError(reason.bind(line=one.line or 0))


def _require_total_fits(
    session: AccountSession, terms: OrderSpec, alike: list[BasketLine], force: bool
) -> None:
    """Judge a symbol's rows on one side as one order, so that splitting it passes no limit."""
    same = [(one.terms, one.sent) for one in alike if one.terms and one.terms.side is terms.side]
    if not same:
        return
    context_of = session.risk_engine.context
    # What has been sent is among the account's orders, where these checks find it themselves.
    lots = terms.quantity + sum(other.quantity for other, sent in same if not sent)
    unsent = context_of(replace(terms, quantity=lots), force=force)
    results = [check(unsent) for check in _FOR_THE_TOTAL]
    every = [terms, *(other for other, _sent in same)]
    lots = sum(one.quantity for one in every)
    if not unsent.lowers_risk:
        prices = [one.price or context_of(one).price for one in every]
        points = sum(
            ((price or 0) * one.quantity for price, one in zip(prices, every, strict=True)),
            Decimal(0),
        )
        average = points / lots if all(prices) else None
        results.append(limits.order_value(context_of(replace(terms, quantity=lots, price=average))))
    if refusal := next((one for one in results if isinstance(one, Refusal)), None):
        together = Words("The basket's rows of {symbol} come to {lots} lots.")
        together = together.bind(symbol=terms.symbol, lots=Lots(lots))
        raise RefusalError(joined(refusal.reason, together), refusal.cause, refusal.remedy)


def overall_notes(session: AccountSession, preview: BasketPreview) -> list[Reason]:
    """Note purchases beyond the buying power, and a wait for the rate limit."""
    notes = []
    orders = [(line, line.terms) for line in preview.to_send if line.terms]
    cost = sum(
        (
            (line.value or Decimal(0)) * terms.side.sign + (line.commission or 0)
            for line, terms in orders
            if trading_market(terms.symbol) == BIST
        ),
        Decimal(0),
    )
    funds = session.account.funds.get(BIST)
    power = funds.buying_power if funds else None
    if power is not None and cost > max(power, Decimal(0)):
        reason = Reason(
            "basket_over_buying_power",
            "After its sales it needs {cost} TL, and your buying power is {power} TL.",
        )
        notes.append(reason.bind(cost=Number(cost), power=Number(power)))
    most = session.risk_engine.risk.max_orders_per_minute
    if most and len(orders) > most and any(terms.side is Side.BUY for _line, terms in orders):
        reason = Reason(
            "basket_over_rate", "It will wait for risk.max_orders_per_minute, which is {most}."
        )
        notes.append(reason.bind(most=most))
    return notes
