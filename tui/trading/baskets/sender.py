"""Sending a confirmed basket, one order for each step that its client asks for.

The client drives it, so a basket stops when whoever confirmed it is gone."""

import asyncio

from msgspec.structs import replace

from tui.domain.orders.basket import BasketProgress
from tui.domain.orders.order import OrderSpec, OrderStatus, Side
from tui.domain.orders.preview import Cause, Refusal, RefusalError
from tui.domain.orders.reasons import Reason, Words, joined
from tui.domain.orders.request import OrderRequest, Size
from tui.trading import keys, submit
from tui.trading.account_session import AccountSession
from tui.trading.baskets import runs
from tui.trading.baskets.checks import OVER_BUYING_POWER
from tui.trading.baskets.preview import Draft
from tui.trading.confirmations import CONFIRMATION_EXPIRED
from tui.trading.service import TradingService

SECONDS_FOR_SALES = 30
_MAX_LATE_TURNS = 5
_FOR_THE_RATE = Reason("basket_waits_for_rate", "Waiting for risk.max_orders_per_minute.")
_FOR_THE_BROKER = Reason("basket_waits_for_broker", "Waiting for a turn at the broker.")
_FOR_THE_SALES = Reason("basket_waits_for_sales", "Waiting for the sales to fill.")
_THROTTLED = Reason(
    "basket_throttled",
    "The broker keeps answering “too many requests”. Raise request_interval, and run the basket "
    "again for the rest.",
)
_NO_TURN = ("queued_too_long", _THROTTLED.code)


class BasketSender:
    """One preview of a basket, and its sending once it is confirmed."""

    def __init__(
        self, service: TradingService, session: AccountSession, draft: Draft, *, force: bool
    ) -> None:
        self._service = service
        self._session = session
        self._draft = draft
        self._force = force
        self._clock = session.order_store.store.clock
        self._expires = self._clock.monotonic() + session.timing.preview
        self._owed = [place for place, item in enumerate(draft.run.items) if not item.skipped]
        self._count = len(self._owed)
        self._turn = asyncio.Lock()
        self._is_stored = False
        self._sales_deadline: float | None = None
        self._late_turns = 0
        self._ending: BasketProgress | None = None

    async def step(self, *, skip_refused: bool) -> BasketProgress:
        """Send the next order, or wait a moment for it. The first step is the confirmation."""
        async with self._turn:
            if self._ending is None:
                if not self._is_stored:
                    self._confirm(skip_refused)
                try:
                    waiting_for = await self._advance()
                except RefusalError as error:
                    self._ending = self._ended(error.refusal)
                else:
                    self._expires = self._clock.monotonic() + self._session.timing.preview
                    if self._owed:
                        sent = self._count - len(self._owed)
                        return BasketProgress(sent, self._count, waiting_for)
                    self._ending = self._ended(None)
            return self._ending

    def _confirm(self, skip_refused: bool) -> None:
        preview, run, earlier, sent_before = self._draft
        for line in preview.lines:
            if line.refusal and not skip_refused:
                raise RefusalError(line.refusal.reason)
        self._require_fresh()
        if runs.latest(runs.load(self._session), run.digest) != earlier:
            raise RefusalError(_overtaken())
        # The run that this one replaces may have gone on since the preview.
        if (
            earlier
            and earlier.id != run.id
            and runs.count_sent(self._session, earlier) > sent_before
        ):
            raise RefusalError(_overtaken())
        if preview.to_send:
            runs.save(self._session, run)
        self._is_stored = True

    def _require_fresh(self) -> None:
        if self._clock.monotonic() > self._expires:
            raise RefusalError(CONFIRMATION_EXPIRED)

    async def _advance(self) -> Reason | None:
        """Send the first order that is owed. Return what it must wait for, if anything."""
        session = self._session
        run = self._draft.run
        while self._owed and runs.attempt(session, run, self._owed[0])[1]:
            del self._owed[0]
        if not self._owed:
            return None
        self._require_fresh()
        try:
            waiting_for = await self._send(self._owed[0])
        except RefusalError as error:
            code = error.refusal.code
            self._late_turns += code in _NO_TURN
            if code == "max_orders_per_minute":
                waiting_for = _FOR_THE_RATE
            elif code in _NO_TURN and self._late_turns <= _MAX_LATE_TURNS:
                waiting_for = _FOR_THE_BROKER
            else:
                raise
        if waiting_for:
            await asyncio.sleep(min(session.timing.retry, 1))
        else:
            self._late_turns = 0
            del self._owed[0]
        return waiting_for

    async def _send(self, place: int) -> Reason | None:
        session = self._session
        run = self._draft.run
        name = session.account.name
        terms = run.items[place].terms
        request = _request_for(terms)
        key = keys.key_for(runs.attempt(session, run, place)[0], name, request)
        preview = await self._service.preview_order(request, name, force=self._force, key=key)
        lacks_cash = any(note.code == OVER_BUYING_POWER for note in preview.notes)
        if run.is_rebalance and lacks_cash and self._waits_for_sales():
            return _FOR_THE_SALES
        current = runs.latest(runs.load(session), run.digest)
        if current is None or current.id != run.id:
            raise RefusalError(_overtaken())
        _session, order_id, preview = self._service.confirm(preview.id)
        failure = await submit.result_of_parts(session, order_id, preview)
        if all(part.was_throttled for part in submit.parts_of(session, order_id)):
            raise RefusalError(_THROTTLED)
        # No other order depends on a purchase, so the rest go on after its rejection.
        is_rejected = session.account.orders[order_id].status is OrderStatus.REJECTED
        if failure and not (is_rejected and terms.side is Side.BUY):
            raise RefusalError(failure.reason, failure.cause, failure.remedy)
        return None

    def _waits_for_sales(self) -> bool:
        orders = (part for parts in runs.sent(self._session, self._draft.run) for part in parts)
        if not any(order.remaining and order.terms.side is Side.SELL for order in orders):
            return False
        now = self._clock.monotonic()
        self._sales_deadline = self._sales_deadline or now + SECONDS_FOR_SALES
        if now > self._sales_deadline:
            reason = Reason(
                "rebalance_sales_open", "The purchases need the money of sales that are still open."
            )
            raise RefusalError(reason)
        return True

    def _ended(self, stop: Refusal | None) -> BasketProgress:
        """Return every line as it stands, and the worst failure: an unknown order comes first."""
        orders = iter(runs.sent(self._session, self._draft.run))
        lines = [
            replace(line, sent=tuple(next(orders))) if line.terms else line
            for line in self._draft.preview.lines
        ]
        found = [keys.failure_of(self._session, list(line.sent)) for line in lines if line.sent]
        failures = filter(None, [stop, *found])
        worst = max(failures, key=lambda one: one.cause is Cause.UNKNOWN, default=None)
        parts = (part for line in lines for part in line.sent)
        rejected = [part.id for part in parts if part.status is OrderStatus.REJECTED]
        if worst and rejected:
            named = Words("Rejected orders: {ids}.").bind(ids=", ".join(rejected))
            worst = replace(worst, reason=joined(named, worst.reason))
        sent = sum(bool(line.sent) for line in lines)
        failure = worst and replace(worst, account=self._session.account.name)
        return BasketProgress(sent, self._count, None, True, tuple(lines), failure)


def _overtaken() -> Reason:
    return Reason(
        "basket_overtaken", "The same basket has been confirmed elsewhere since this preview."
    )


def _request_for(terms: OrderSpec) -> OrderRequest:
    return OrderRequest(
        terms.side,
        Size.lots(terms.quantity),
        terms.symbol,
        terms.price,
        terms.type,
        terms.duration,
        terms.until,
        terms.evening,
        terms.dealing,
    )
