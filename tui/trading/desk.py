"""The one path for every order: a preview, then a confirmation of that preview."""

import asyncio
from dataclasses import dataclass
from decimal import Decimal
from uuid import uuid4

from msgspec.structs import replace

from tui.domain import order_line
from tui.domain.instruments import VIOP, trading_market
from tui.domain.orders import Amendment, Dealing, Order, Side, Status
from tui.domain.reports import LinkState
from tui.domain.text import _, clean
from tui.domain.verdicts import Cause, Preview, Refusal, RefusalError
from tui.domain.watchlists import read_symbol
from tui.storage.errors import StorageError
from tui.store.store import Store
from tui.system.tasks import Tasks
from tui.trading import direction_check
from tui.trading.account_desk import AccountDesk
from tui.trading.timing import DeskTiming

MOST_PREVIEWS = 1000
_STARTING = (LinkState.CONNECTING, LinkState.CATCHING_UP)


@dataclass
class _Offered:
    preview: Preview
    force: bool
    expires: float
    order_id: str | None = None


class Desk:
    def __init__(self, store: Store, tasks: Tasks, timing: DeskTiming) -> None:
        self._store, self._tasks, self._timing = store, tasks, timing
        self.accounts: dict[str, AccountDesk] = {}
        self._identities: dict[str, str] = {}
        self._offered: dict[str, _Offered] = {}
        self._last_asked: dict[str, Decimal | None] = {}

    def add(self, desk: AccountDesk, identity: str) -> None:
        """A direction check holds for as long as the name means the same `identity`."""
        name = desk.account.name
        self.accounts[name], self._identities[name] = desk, identity
        self._store.accounts[name] = desk.account
        desk.account.direction_checked |= desk.ledger.flag(direction_check.FLAG) == identity
        direction_check.cancel_leftovers(desk)
        self._store.accounts.changed()

    def account(self, name: str | None) -> AccountDesk:
        configured = [desk for desk in self.accounts.values() if desk.account.configured]
        if name is None and len(configured) == 1:
            return configured[0]
        for known, desk in self.accounts.items():
            if name is not None and name in (known, known.lower()):
                return desk
        if self._store.mode == "replay":
            message = _("A replay is for watching: it has no account.")
        elif not self.accounts:
            message = _("The config has no account. Add one under [accounts.NAME].")
        elif name is None:
            message = _("Name an account with --account: {names}.")
        else:
            message = _("There is no account {name}. The accounts are: {names}.")
        names = ", ".join(self.accounts)
        raise RefusalError(message.format(name=clean(name or ""), names=names), Cause.INPUT)

    def chosen(self, name: str | None) -> list[AccountDesk]:
        """The one named, or every account."""
        return [self.account(name)] if name or not self.accounts else list(self.accounts.values())

    async def find(self, reference: str, account: str | None) -> tuple[AccountDesk, Order]:
        """By Tahta's id or the broker's. An order placed elsewhere may need the lists read."""
        desks, wanted = self.chosen(account), reference.strip().upper()

        def known() -> list[tuple[AccountDesk, Order]]:
            every = [(desk, order) for desk in desks for order in desk.account.orders.values()]
            return [pair for pair in every if pair[1].id == wanted] or [
                pair for pair in every if (pair[1].broker_id or "").upper() == wanted
            ]

        failures: list[BaseException | None] = []
        if not known():
            reads = [desk.refresh(orders=True, positions=False) for desk in desks]
            failures = await asyncio.gather(*reads, return_exceptions=True)
        if len(found := known()) == 1:
            return found[0]
        if found:
            message = _("Several accounts have an order {id}. Name one with --account.")
        elif failure := next(filter(None, failures), None):
            raise failure
        else:
            message = _("There is no order {id} today. See: tahta orders")
        raise RefusalError(message.format(id=clean(reference)), Cause.INPUT)

    async def _prepare(self, desk: AccountDesk, symbol: str, *, needs_holding: bool) -> None:
        await desk.ready()
        feeds, deadline = self._store.links.feeds, self._store.clock.monotonic() + self._timing.feed
        while any(feed.state in _STARTING for feed in feeds.values()):
            if self._store.clock.monotonic() > deadline:
                break
            await asyncio.sleep(0.02)
        await desk.prepare(symbol, needs_holding=needs_holding)

    async def preview_order(self, text: str, account: str | None, *, force: bool) -> Preview:
        line, desk = order_line.parse(text), self.account(account)
        desk.examiner.require_open()
        may_reduce = line.side is Side.SELL or line.dealing is Dealing.COVER
        may_reduce |= trading_market(line.symbol) == VIOP or line.size.unit == "percent"
        await self._prepare(desk, line.symbol, needs_holding=may_reduce)
        terms = desk.examiner.terms_of(line)
        self._last_asked = {terms.symbol: terms.price}
        desk.examiner.require_direction_checked()
        return self._offer(desk.examiner.examine(desk.examiner.case(terms, force=force)), force)

    async def preview_amendment(
        self, reference: str, price: str | None, quantity: str | None, account: str | None
    ) -> Preview:
        desk, order = await self.find(reference, account)
        examiner, symbol = desk.examiner, order.terms.symbol
        examiner.require_open()
        may_reduce = order.terms.side is Side.SELL or trading_market(symbol) == VIOP
        await self._prepare(desk, symbol, needs_holding=may_reduce)
        desk, order = await self.find(order.id, desk.account.name)
        examiner.require_direction_checked()
        terms = examiner.amended_terms(order, price, quantity)
        examiner.require_amendable(order, terms)
        return self._offer(examiner.examine(examiner.case(terms, order)), False)

    async def preview_direction_check(
        self, account: str | None, symbol: str, price: str | None
    ) -> Preview:
        desk = self.account(account)
        examiner = desk.examiner
        examiner.require_open()
        if not desk.account.capabilities.needs_direction_check:
            message = _("{name} needs no direction check.")
            raise RefusalError(message.format(name=desk.account.name), Cause.INPUT)
        await desk.ready()
        symbol = examiner.direction_check_symbol(read_symbol(symbol))
        await self._prepare(desk, symbol, needs_holding=False)
        terms = examiner.direction_check_terms(symbol, price, self._last_asked.get(symbol))
        preview = examiner.examine(examiner.case(terms), limits=False)
        note = _("This is the direction check. You read it back, and then it is cancelled.")
        return self._offer(
            replace(preview, direction_check=True, notes=(note, *preview.notes)), False
        )

    def _offer(self, draft: Preview, force: bool) -> Preview:
        preview = replace(draft, id=uuid4().hex)
        expires = self._store.clock.monotonic() + self._timing.preview
        self._offered[preview.id] = _Offered(preview, force, expires)
        if len(self._offered) > MOST_PREVIEWS:
            del self._offered[next(iter(self._offered))]
        return preview

    def confirm(self, preview_id: str) -> tuple[AccountDesk, str, Preview]:
        """The checks run again, since time has passed. A preview gives one order at most."""
        offered = self._offered.get(preview_id)
        if offered is None or (
            offered.order_id is None and self._store.clock.monotonic() > offered.expires
        ):
            raise RefusalError(_("That confirmation is too old. Enter the order again."))
        desk = self.accounts[offered.preview.account]
        if offered.order_id is None:
            desk.examiner.require_open()
            if refusal := desk.broker.unavailable():
                raise RefusalError(refusal.message, refusal.cause, refusal.remedy)
            try:
                offered.order_id = self._send(desk, offered.preview, offered.force)
            except StorageError as error:
                raise RefusalError(_("Not sent. {error}").format(error=error)) from None
        return desk, offered.order_id, offered.preview

    def _send(self, desk: AccountDesk, preview: Preview, force: bool) -> str:
        examiner, terms = desk.examiner, preview.terms
        if preview.amends is not None:
            order = desk.account.orders.get(preview.amends)
            if order is None or terms.price is None:
                raise RefusalError(_("That order has ended."))
            examiner.require_amendable(order, terms)
            examiner.examine(case := examiner.case(terms, order))
            desk.dispatcher.amend(
                order, Amendment(terms.price, terms.quantity), is_exit=case.is_exit
            )
            return order.id
        examiner.examine(
            case := examiner.case(terms, force=force), limits=not preview.direction_check
        )
        order = desk.new_order(terms, direction_check=preview.direction_check)
        desk.dispatcher.place(order, is_exit=case.is_exit)
        if preview.direction_check:
            identity = self._identities[desk.account.name]
            self._tasks.start(direction_check.see_through(desk, order, identity))
        return order.id

    async def outcome(self, desk: AccountDesk, order_id: str, preview: Preview) -> Refusal | None:
        """Waits for the broker's answer; gives the failure, if it is one."""
        if preview.amends is None:
            await desk.answer_to_order(order_id)
        elif not await desk.until(
            order_id, lambda order: not order.amendment, self._timing.queue + self._timing.verdict
        ):
            return Refusal(_("The broker has not confirmed the amendment."), Cause.UNKNOWN)
        else:
            await desk.dispatcher.amendment_judged(order_id)
        order = desk.account.orders[order_id]
        if order.status in (Status.UNKNOWN, Status.SENDING):
            message = _(
                "The outcome is unknown, and the order may be live. Do not send it again: check "
                "at the broker, then see tahta orders and tahta resolve {id}. {reason}"
            )
            text = message.format(id=order_id, reason=order.reason or "").strip()
            return Refusal(text, Cause.UNKNOWN)
        if order.status is Status.REJECTED and order_id not in desk.dispatcher.failures:
            return Refusal(_("The broker rejected it: {why}").format(why=order.reason or "–"))
        if order.status is Status.CANCELLED and order.sent is None:
            return Refusal(_("It was cancelled before it left."))
        return desk.dispatcher.failures.get(order_id)
