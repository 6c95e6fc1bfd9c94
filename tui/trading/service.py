"""The trading service. Every order takes one path: a preview, then its confirmation."""

import asyncio
from collections.abc import Callable
from datetime import datetime, timedelta
from decimal import Decimal

from msgspec.structs import replace

from tui.core.text import clean
from tui.domain.orders.algo import Algo
from tui.domain.orders.order import SHORT_SALES, Key, Order, OrderStatus, Side, TradeType
from tui.domain.orders.preview import Cause, Preview, RefusalError
from tui.domain.orders.reasons import Reason
from tui.domain.orders.request import OrderRequest, RequestedPrice, validate_lots, validate_price
from tui.domain.orders.roll_line import RollRequest
from tui.domain.reference.instruments import VIOP, traded_code, trading_market
from tui.domain.status import STARTING_STATES, Link, LinkState, Progress
from tui.domain.user.watchlists import read_symbol
from tui.state.store import Store
from tui.system.tasks import Tasks
from tui.trading import amend_held, submit
from tui.trading.account_session import AccountSession
from tui.trading.algos import roll_entry
from tui.trading.confirmations import Confirmations
from tui.trading.entry import trigger_prices
from tui.trading.entry.bracket import Plan
from tui.trading.oms.timeouts import TradingTiming
from tui.trading.risk.limits import LIMITS

REPEAT_WINDOW = timedelta(seconds=10)


def check_request(
    session: AccountSession,
    request: OrderRequest,
    plan: Plan,
    *,
    force: bool,
    repeats_since: datetime | None,
) -> Preview:
    """Check a resolved request as an algorithm, a moved stop or an order, and return its draft."""
    if request.algo is not None:
        from tui.trading.algos import slice_entry

        slices = slice_entry.plan(session, plan.terms, request.algo)
        return slice_entry.check(session, slices, force=force, repeats_since=repeats_since)
    return amend_held.preview_as_move(session, plan) or session.risk_engine.check_plan(
        plan, force=force, repeats_since=repeats_since
    )


class TradingService:
    """Previews and confirms orders, on whichever account's session they are for."""

    def __init__(self, store: Store, tasks: Tasks, timing: TradingTiming) -> None:
        self._store = store
        self._timing = timing
        self.accounts: dict[str, AccountSession] = {}
        self.confirmations = Confirmations(store, self.accounts, tasks, timing)
        self.confirm = self.confirmations.confirm
        self._last_asked: dict[str, Decimal | None] = {}

    def add(self, session: AccountSession) -> None:
        self.accounts[session.account.name] = session
        self._store.accounts[session.account.name] = session.account
        self._store.accounts.changed()

    def account(self, name: str | None) -> AccountSession:
        """Return the named account's session or, with no name, the only configured one."""
        configured = [session for session in self.accounts.values() if session.account.configured]
        if name is None and len(configured) == 1:
            return configured[0]
        for known, session in self.accounts.items():
            if name is not None and name in (known, known.lower()):
                return session
        if not self.accounts:
            reason = Reason(
                "no_accounts", "The config has no account. Add one under [accounts.NAME]."
            )
        elif name is None:
            reason = Reason("account_not_named", "Name an account with --account: {names}.")
        else:
            reason = Reason(
                "no_such_account", "There is no account {name}. The accounts are: {names}."
            )
        names = ", ".join(self.accounts)
        raise RefusalError(reason.bind(name=clean(name or ""), names=names), Cause.INPUT)

    def chosen(self, name: str | None) -> list[AccountSession]:
        """Return the named account's session or, with no name, all of them."""
        return [self.account(name)] if name or not self.accounts else list(self.accounts.values())

    async def find(self, reference: str, account: str | None) -> tuple[AccountSession, Order]:
        """Find an order by Tahta's id or the broker's, reading the lists if it is not known."""
        sessions = self.chosen(account)
        wanted = reference.strip().upper()

        def known() -> list[tuple[AccountSession, Order]]:
            every = [
                (session, order)
                for session in sessions
                for order in session.account.orders.values()
            ]
            return [pair for pair in every if pair[1].id == wanted] or [
                pair for pair in every if (pair[1].broker_id or "").upper() == wanted
            ]

        failures: list[BaseException | None] = []
        if not known():
            reads = [session.refresh(orders=True, positions=False) for session in sessions]
            failures = await asyncio.gather(*reads, return_exceptions=True)
        if len(found := known()) == 1:
            return found[0]
        if found and all(session is found[0][0] for session, _order in found):
            ids = ", ".join(order.id for _session, order in found)
            reason = Reason(
                "ambiguous_order_id",
                "The broker has given the id {id} to several orders. Name one of {ids}.",
            )
            raise RefusalError(reason.bind(id=clean(reference), ids=ids), Cause.INPUT)
        if found:
            reason = Reason(
                "order_on_several_accounts",
                "Several accounts have an order {id}. Name one with --account.",
            )
        elif failure := next(filter(None, failures), None):
            raise failure
        else:
            reason = Reason("no_such_order", "There is no order {id} today. See: tahta orders")
        raise RefusalError(reason.bind(id=clean(reference)), Cause.INPUT)

    def find_algo(self, reference: str, account: str | None) -> tuple[AccountSession, Algo] | None:
        """Find a parent, such as a roll, by its id."""
        for session in self.chosen(account):
            if algo := session.algos.find(reference):
                return session, algo
        return None

    async def prepare(
        self,
        session: AccountSession,
        symbol: str,
        *,
        needs_holding: bool,
        reduces: Callable[[], bool] = lambda: False,
    ) -> None:
        """Wait for a feed that is connecting or subscribing, then read what the checks need."""
        await session.ready()
        market = self._store.market
        feeds = self._store.links.feeds
        deadline = self._store.clock.monotonic() + self._timing.feed
        asked_at = market.wanted_symbols.ask(symbol)

        def is_starting(link: Link) -> bool:
            is_long = link.progress and self._outlasts_the_wait(link.progress)
            return link.state in STARTING_STATES and not (is_long and market.key_of(symbol))

        def may_yet_come() -> bool:
            is_new = self._store.clock.monotonic() - asked_at < self._timing.feed
            return any(
                is_starting(link)
                or (is_new and link.state is LinkState.UP and market.feed(name).on_request)
                for name, link in feeds.items()
            )

        while may_yet_come():
            # A contract's code gives a snapshot before any feed has named it.
            is_known = market.key_of(symbol) and not market.snapshot(symbol, allow_delay=True).stale
            if is_known or self._store.clock.monotonic() > deadline:
                break
            await asyncio.sleep(0.02)
        await session.prepare(symbol, needs_holding=needs_holding, reduces=reduces)

    def _outlasts_the_wait(self, replay: Progress) -> bool:
        """Whether a feed's replay of the day, which can take minutes, is not worth waiting for."""
        # A shell command's own engine has only just started, so it gives the replay the whole wait.
        done = (self._store.accounts.lasting and replay.fraction) or 1
        return replay.seconds >= self._timing.feed * done

    async def preview_order(
        self,
        request: OrderRequest,
        account: str | None,
        *,
        force: bool,
        repeats: timedelta = REPEAT_WINDOW,
        key: Key | None = None,
    ) -> Preview:
        """Check a request and return a preview to confirm. Nothing is sent."""
        # From now, since reading a paced broker can take longer than the whole window.
        asked = self._store.clock.now()
        request.validate()
        session = self.account(account)
        symbol = request.symbol
        size = request.size
        market = trading_market(request.symbol)
        session.risk_engine.require_open()

        def reduces() -> bool:
            held = -(session.account.position(symbol) or 0) * request.side.sign
            return (
                held > 0 and size.unit != "tl" and (size.unit == "percent" or size.amount <= held)
            )

        sale = request.side is Side.SELL
        may_reduce = sale or request.dealing is TradeType.COVER or market == VIOP
        may_reduce |= size.unit == "percent" or bool(request.held or request.algo)
        await self.prepare(session, symbol, needs_holding=may_reduce, reduces=reduces)
        if sale and market != VIOP and request.dealing not in SHORT_SALES and not reduces():
            await session.reread_holdings(market, asked)
        if request.held and request.held.queue:
            await self._read_queue(symbol, at_ceiling=sale)
        plan = session.risk_engine.plan(request)
        self._last_asked = {} if sale else {symbol: plan.terms.price}
        session.risk_engine.require_direction_checked()
        # A key says that the order is meant, however like another it is.
        since = None if key else asked - repeats
        draft = check_request(session, request, plan, force=force, repeats_since=since)
        return self.confirmations.keep(replace(draft, key=key), force, since)

    async def _read_queue(self, symbol: str, *, at_ceiling: bool) -> None:
        """Ask for the symbol's book, and refuse if that does not show the queue at its limit."""
        release = self._store.market.want_book(symbol)
        deadline = self._store.clock.monotonic() + self._timing.feed
        try:
            while trigger_prices.queue_at_limit(self._store, symbol, at_ceiling=at_ceiling) is None:
                if self._store.clock.monotonic() > deadline:
                    reason = Reason(
                        "queue_unknown",
                        "The queue of {symbol} cannot be read. It needs depth, and continuous "
                        "trading.",
                    )
                    raise RefusalError(reason.bind(symbol=symbol))
                await asyncio.sleep(0.02)
        finally:
            release()

    async def preview_roll(
        self, request: RollRequest, account: str | None, *, force: bool
    ) -> Preview:
        """Check both legs of a roll and return one preview to confirm. Nothing is sent."""
        since = self._store.clock.now() - REPEAT_WINDOW
        session = self.account(account)
        session.risk_engine.require_open()
        roll_entry.contract_of(request.symbol)
        roll_entry.require_lasting(session)
        await self.prepare(session, request.symbol, needs_holding=True)
        target = roll_entry.target_of(self._store.market, request)
        await self.prepare(session, target, needs_holding=True)
        roll = roll_entry.plan(session, request)
        session.risk_engine.require_direction_checked()
        draft = roll_entry.check(session, roll, force=force, repeats_since=since)
        return self.confirmations.keep(draft, force, since)

    async def preview_amendment(
        self,
        reference: str,
        price: RequestedPrice | None,
        quantity: int | None,
        account: str | None,
    ) -> Preview:
        validate_price(price)
        validate_lots(quantity)
        if found := self.find_algo(reference, account):
            from tui.trading.algos import slice_changes

            session, algo = found
            session.risk_engine.require_open()
            await self.prepare(session, algo.plan.symbols[0], needs_holding=True)
            return self.confirmations.keep(
                slice_changes.preview_amendment(session, algo.id, price, quantity)
            )
        session, order = await self.find(reference, account)
        risk_engine = session.risk_engine
        symbol = order.terms.symbol
        risk_engine.require_open()
        may_reduce = order.terms.side is Side.SELL or trading_market(symbol) == VIOP
        await self.prepare(session, symbol, needs_holding=may_reduce)
        session, order = await self.find(order.id, session.account.name)
        risk_engine.require_direction_checked()
        if order.status is OrderStatus.HELD:
            return self.confirmations.keep(amend_held.preview(session, order, price, quantity))
        terms = risk_engine.amended_terms(order, price, quantity)
        risk_engine.require_amendable(order, terms)
        return self.confirmations.keep(submit.check_amendment(session, order, terms))

    async def preview_direction_check(
        self, account: str | None, symbol: str, price: RequestedPrice | None
    ) -> Preview:
        validate_price(price)
        session = self.account(account)
        risk_engine = session.risk_engine
        risk_engine.require_open()
        if not session.account.capabilities.needs_direction_check:
            reason = Reason("direction_check_not_needed", "{name} needs no direction check.")
            raise RefusalError(reason.bind(name=session.account.name), Cause.INPUT)
        await session.ready()
        symbol = risk_engine.direction_check_symbol(traded_code(read_symbol(symbol)))
        await self.prepare(session, symbol, needs_holding=False)
        terms = risk_engine.direction_check_terms(symbol, price, self._last_asked.get(symbol))
        preview = risk_engine.check_order(risk_engine.context(terms), LIMITS)
        note = Reason(
            "direction_check",
            "This is the direction check. You read it back, and then it is cancelled.",
        )
        return self.confirmations.keep(
            replace(preview, direction_check=True, notes=(note, *preview.notes))
        )
