"""The risk engine: whether an account may send an order, and what its confirmation says."""

import dataclasses
from collections.abc import Collection
from datetime import datetime
from decimal import Decimal

from msgspec.structs import replace

from tui.domain.orders.order import RESTING, STATUS_NAMES, Order, OrderSpec, OrderStatus, Side
from tui.domain.orders.preview import Cause, Leg, Preview, Refusal, RefusalError, Remedy
from tui.domain.orders.reasons import NOTHING_TO_AMEND, Lots, Reason, Words, joined
from tui.domain.orders.request import OrderRequest, RequestedPrice
from tui.domain.reference.instruments import BIST, VIOP, trading_market
from tui.ports.allowed_types import allowed_by_broker
from tui.ports.sections import Risk
from tui.state.accounts import Account
from tui.state.store import Store
from tui.state.valuation import priced
from tui.trading.emulation.notes import held_notes
from tui.trading.entry import resolve, spelling
from tui.trading.entry.bracket import BracketPlanner, Plan, entry_price
from tui.trading.oms.halts import halted
from tui.trading.risk import checks, limits, restrictions
from tui.trading.risk.checks import BUILT_IN
from tui.trading.risk.context import CheckContext
from tui.trading.risk.limits import LIMITS

# A contract sold by mistake would cost far more than one lot of a liquid share.
DIRECTION_CHECK_SHARE = "GARAN"
DIRECTION_CHECK_DISTANCE = Decimal("0.05")
_NOT_WHILE_HELD = (checks.market_is_open, checks.not_crossing_an_own_order, limits.price_distance)
_NEED_A_REAL_SYMBOL = (
    checks.covered_by_the_holding,
    limits.order_value,
    limits.price_distance,
    limits.position_value,
)
_NOT_FOR_EXITS = (
    checks.covered_by_the_holding,
    checks.affordable,
    checks.not_beside_an_unknown_order,
    restrictions.position_increase,
    *LIMITS,
)


class RiskEngine:
    """Runs one account's pre-trade checks. Every refusal is raised as `RefusalError`."""

    def __init__(self, store: Store, account: Account, risk: Risk, planner: BracketPlanner) -> None:
        self._store = store
        self._account = account
        self.risk = risk
        self.planner = planner

    def context(
        self, terms: OrderSpec, amending: Order | None = None, *, force: bool = False
    ) -> CheckContext:
        snapshot, age = priced(self._store, self._account, terms.symbol)
        return CheckContext(
            self._store, self._account, self.risk, terms, snapshot, age, amending, force
        )

    def require_writable(self) -> None:
        """Refuse on a read-only account. A cancel needs no more than this."""
        account = self._account
        if not account.configured:
            reason = Reason(
                "account_not_configured",
                "{name} is not in the config, so it is read-only. Add it under [accounts].",
            )
            raise RefusalError(reason.bind(name=account.name))
        if not account.trading:
            reason = Reason(
                "account_read_only",
                "{name} is read-only. To trade, set trading = true under [accounts.{name}].",
            )
            raise RefusalError(reason.bind(name=account.name))

    def require_open(self) -> None:
        """Refuse if the account is read-only or halted, or the kill switch is on."""
        self.require_writable()
        if self._account.halted:
            raise RefusalError(halted(self._account.halted), remedy=Remedy.RESUME)
        if self._store.accounts.stopped:
            reason = Reason("trading_stopped", "All trading is stopped. Resume it first.")
            raise RefusalError(reason, remedy=Remedy.RESUME)

    def require_lasting(self) -> None:
        """Refuse a held order if the engine will stop when this command ends."""
        if not self._store.accounts.lasting:
            reason = Reason(
                "held_order_needs_engine",
                "A held order lives in a running Tahta. Open the terminal first, or run: "
                "tahta serve --detach",
            )
            raise RefusalError(reason)

    def require_direction_checked(self) -> None:
        account = self._account
        checked = account.direction_checked or account.passed_direction_check
        if account.capabilities.needs_direction_check and not checked:
            reason = Reason(
                "direction_check_needed",
                "The first order on {name} must be the one-lot direction check, since brokers "
                "differ on how buy and sell are numbered.",
            )
            raise RefusalError(reason.bind(name=account.name), remedy=Remedy.DIRECTION_CHECK)

    def draft(self, context: CheckContext, notes: tuple[Reason, ...] = ()) -> Preview:
        """Build the preview of an order, without running any check."""
        value = context.worth(context.terms.quantity)
        rate = self._account.commission.of(context.snapshot)
        return Preview(
            id="",
            account=self._account.name,
            live=self._account.live,
            terms=context.terms,
            decimals=context.snapshot.decimals,
            value=value,
            commission=None if value is None else value * rate,
            notes=notes,
            amends=context.amending.id if context.amending else None,
            before=context.amending.terms if context.amending else None,
        )

    def check_order(self, context: CheckContext, skipping: Collection[object] = ()) -> Preview:
        """Run the checks and limits, and return the preview with their notes.

        Raises the first refusal. One that cannot be forced comes before one that can."""
        results = {check: check(context) for check in (*BUILT_IN, *LIMITS) if check not in skipping}
        if refusals := [result for result in results.values() if isinstance(result, Refusal)]:
            first = min(refusals, key=lambda refusal: refusal.remedy is not None)
            reason = first.reason
            if isinstance(unlisted := results.get(checks.listed), Refusal):
                reason = unlisted.reason
            elif unlisted or any(results.get(check) is first for check in _NEED_A_REAL_SYMBOL):
                reason = self._with_spelling(context.terms.symbol, reason)
            raise RefusalError(reason, first.cause, first.remedy)
        return self.draft(
            context, tuple(note for note in results.values() if isinstance(note, Reason))
        )

    def _with_spelling(self, symbol: str, reason: Reason) -> Reason:
        doubt = spelling.unknown_symbol(self._store, self._account, symbol)
        return joined(doubt, reason) if doubt else reason

    def require_listed(self, symbol: str) -> None:
        if problem := spelling.unlisted(self._store, self._account, symbol):
            raise RefusalError(problem)

    def plan(self, request: OrderRequest) -> Plan:
        """Resolve the request to exact terms. If a mistyped symbol prevents that, say so."""
        try:
            return self.planner.plan(request)
        except RefusalError as error:
            self.require_listed(request.symbol)
            refusal = error.refusal
            if refusal.cause is Cause.INPUT:
                raise
            reason = self._with_spelling(request.symbol, refusal.reason)
            raise RefusalError(reason, refusal.cause, refusal.remedy) from None

    def sketch(self, plan: Plan) -> Preview:
        """Build an unchecked preview of a plan, for a ticket to show beside a refusal."""
        return replace(self.draft(self.context(plan.terms)), hold=plan.hold, legs=plan.legs)

    def check_plan(self, plan: Plan, *, force: bool, repeats_since: datetime | None) -> Preview:
        """Check an order and each of its held legs, and return the preview.

        The preview of a closing order can have fewer lots than the plan."""
        if plan.held:
            self.require_lasting()
        context = dataclasses.replace(
            self.context(plan.terms, force=force), repeats_since=repeats_since
        )
        entry = None if plan.hold else entry_price(plan.terms, context.snapshot)
        notes: list[Reason] = []
        # A bracket's legs follow one parent, so its entry is never split.
        if not plan.held:
            context, cuts = restrictions.fitted(context)
            plan = Plan(context.terms)
            notes += cuts
        if not plan.hold:
            notes += self.check_order(context).notes
        for leg in plan.held:
            notes += self.check_leg(leg, entry, force, repeats_since if plan.hold else None)
        closes = not plan.held and context.is_exit
        draft = self.draft(context, tuple(dict.fromkeys(notes)))
        return replace(draft, hold=plan.hold, legs=plan.legs, closes=closes)

    def check_leg(
        self,
        leg: Leg,
        entry: Decimal | None,
        force: bool = False,
        repeats_since: datetime | None = None,
    ) -> list[Reason]:
        """Check a held leg and return its notes. What depends on the moment waits until it
        fires."""
        context = self.context(leg.terms, force=force)
        calendar = self._store.market.calendar(leg.terms.symbol)
        today_ends = calendar.session_close(calendar.trading_day(self._store.clock.now()))
        outlasts_today = leg.hold.expires is None or leg.hold.expires.date() > today_ends.date()
        context = dataclasses.replace(
            context,
            held=True,
            outlasts_today=outlasts_today,
            repeats_since=repeats_since,
            may_split=leg.hold.is_exit,
        )
        self.planner.require_valid(leg, entry)
        notes = self.check_order(
            context, (*_NOT_WHILE_HELD, *(_NOT_FOR_EXITS if leg.hold.is_exit else ()))
        ).notes
        return [*notes, *held_notes(leg, self._account, context.snapshot)]

    def check_fired(self, terms: OrderSpec) -> bool:
        """Check a held order that has fired, and return whether it is an exit.

        The price distance limit and the duplicate check do not apply to it."""
        self.require_open()
        context = self.context(terms, force=True)
        # Its firing has cancelled what it could; an unknown order must not block the way out.
        # The releaser has sized an exit to fit.
        waived = (checks.not_crossing_an_own_order, restrictions.order_size)
        self.check_order(context, (limits.price_distance, *(waived if context.is_exit else ())))
        return context.is_exit

    def amended_terms(
        self, order: Order, price: RequestedPrice | None, quantity: int | None
    ) -> OrderSpec:
        """Return the order's terms with the new price or quantity. Refuse if nothing changes."""
        snapshot, _age = priced(self._store, self._account, order.terms.symbol)
        # What is left unsaid keeps the value of an amendment that is still on its way.
        present = order.amendment or order.terms
        terms = replace(
            order.terms,
            price=resolve.resolve_price(price, snapshot) if price else present.price,
            quantity=quantity or present.quantity,
        )
        if (terms.price, terms.quantity) == (present.price, present.quantity):
            raise RefusalError(NOTHING_TO_AMEND, Cause.INPUT)
        return terms

    def require_amendable(self, order: Order, terms: OrderSpec) -> None:
        before = order.terms
        if order.status not in RESTING - {OrderStatus.CANCELLING} or not (
            terms.price and before.price
        ):
            reason = Reason(
                "not_amendable",
                "Order {id} is {status}. Only a working limit order can be amended.",
            )
            raise RefusalError(reason.bind(id=order.id, status=Words(STATUS_NAMES[order.status])))
        allowed = allowed_by_broker(self._account.capabilities, terms.symbol)
        if terms.quantity != before.quantity and not allowed.amend_quantity:
            reason = Reason(
                "quantity_not_amendable",
                "{name} amends only the price of this order. Cancel it and send another.",
            )
            raise RefusalError(reason.bind(name=self._account.name))
        if terms.quantity <= order.filled:
            reason = Reason(
                "quantity_already_filled",
                "{lots} lots have filled. Give a larger total, or cancel the rest.",
            )
            raise RefusalError(reason.bind(lots=Lots(order.filled)))
        gain = (terms.price - before.price) * terms.side.sign
        if (gain > 0 and not order.can_improve) or (gain < 0 and not order.can_worsen):
            reason = Reason(
                "price_move_not_allowed",
                "The broker does not allow this order's price to move that way now.",
            )
            raise RefusalError(joined(reason, Words("Cancel it and send another.")))

    def direction_check_symbol(self, symbol: str) -> str:
        use_share = trading_market(symbol) == VIOP and BIST in self._account.capabilities.markets
        return DIRECTION_CHECK_SHARE if use_share else symbol

    def direction_check_terms(
        self, symbol: str, price: RequestedPrice | None, hint: Decimal | None
    ) -> OrderSpec:
        """Return a purchase of one lot, priced far enough below the market not to fill.

        `hint` is a price that the user asked for, for when no other is known."""
        snapshot, _age = priced(self._store, self._account, symbol)
        market = None if snapshot.stale else snapshot.bid or snapshot.last
        ticks = resolve.likely_ticks(snapshot)
        away = None
        if price:
            away = resolve.resolve_price(price, snapshot)
        elif ticks and (near := market or hint):
            away = max(
                ticks.floor(near * (1 - DIRECTION_CHECK_DISTANCE)),
                snapshot.limit_down or Decimal(0),
            )
        if not away or (market and away >= market):
            reason = Reason(
                "direction_check_needs_price",
                "The check needs a price below the market, inside the day's limits: "
                "tahta check-direction {symbol} --price PRICE",
            )
            raise RefusalError(reason.bind(symbol=symbol))
        return OrderSpec(symbol, Side.BUY, 1, away)
