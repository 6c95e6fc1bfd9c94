"""The commands that preview, send, amend and cancel orders."""

from collections.abc import Callable

from msgspec.structs import replace

from tui.api import commands
from tui.api.commands import CancelReport, Done, OrderResult, Result
from tui.core.text import _, fold
from tui.domain.orders.order import Order, OrderStatus
from tui.domain.orders.preview import Preview, Refusal, RefusalError
from tui.domain.reference.instruments import traded_code
from tui.engine.registry import handles
from tui.state.store import Store
from tui.storage.errors import StorageError
from tui.storage.journal import Journal
from tui.trading import cancel, flatten, keys, one_click, submit
from tui.trading.account_session import AccountSession
from tui.trading.entry.sweep import BOOK_WAIT, with_sweep
from tui.trading.moves.break_even import move_stops
from tui.trading.moves.closing import Outcome, PositionMoves
from tui.trading.rearm import arm
from tui.trading.service import TradingService

STOPPED = ("", "stopped")


class OrderCommands:
    """Handles the order commands, by passing them to the trading service."""

    def __init__(self, store: Store, service: TradingService, journal: Journal) -> None:
        self._store = store
        self._service = service
        self._journal = journal
        self._moves = PositionMoves(service)
        store.accounts.stopped = journal.flag(*STOPPED) is not None

    @handles(commands.PreviewOrder)
    async def preview_order(self, command: commands.PreviewOrder) -> Preview | OrderResult:
        request = command.request
        if command.key is None:
            preview = await self._service.preview_order(
                request, command.account, force=command.force
            )
            return await self._with_sweep(preview, command.is_read)
        session = self._service.account(command.account)
        key = keys.key_for(command.key, session.account.name, request)
        if (holder := keys.holder_of(session, key)) is None:
            try:
                preview = await self._service.preview_order(
                    request, command.account, force=command.force, key=key
                )
                return await self._with_sweep(preview, command.is_read)
            except RefusalError:
                # A twin may have taken the key meanwhile, and be what the checks object to.
                if (holder := keys.holder_of(session, key)) is None:
                    raise
        return await _repeated(session, holder)

    @handles(commands.PreviewRoll)
    async def preview_roll(self, command: commands.PreviewRoll) -> Preview:
        return await self._service.preview_roll(
            command.request, command.account, force=command.force
        )

    @handles(commands.PreviewAmend)
    async def preview_amendment(self, command: commands.PreviewAmend) -> Preview:
        preview = await self._service.preview_amendment(
            command.order, command.price, command.quantity, command.account
        )
        return await self._with_sweep(preview, command.is_read)

    @handles(commands.PreviewDirectionCheck)
    async def preview_direction_check(self, command: commands.PreviewDirectionCheck) -> Preview:
        return await self._service.preview_direction_check(
            command.account, command.symbol, command.price
        )

    @handles(commands.Confirm)
    async def confirm(self, command: commands.Confirm) -> OrderResult:
        confirmations = self._service.confirmations
        if first := confirmations.forestalled(command.preview):
            return await _repeated(*first)
        session, order_id, preview = confirmations.confirm(command.preview)
        resent = await confirmations.resent(command.preview) if command.wait else None
        if isinstance(resent, Refusal):
            return self._result(session, order_id, resent)
        if resent is not None:
            order_id = resent.id
            preview = replace(preview, amends=None)
        failure = await submit.result_of_parts(session, order_id, preview) if command.wait else None
        parts = [] if preview.amends else submit.parts_of(session, order_id)[1:]
        return replace(self._result(session, order_id, failure), later_parts=tuple(parts))

    @handles(commands.Send)
    async def send(self, command: commands.Send) -> OrderResult:
        return self._result(
            *await one_click.send(self._service, command.request, command.account), None
        )

    @handles(commands.Move)
    async def move(self, command: commands.Move) -> OrderResult:
        moved = await one_click.move(self._service, command.order, command.price, command.account)
        return self._result(*moved, None)

    @handles(commands.PreviewFlatten)
    async def preview_flatten(self, command: commands.PreviewFlatten) -> Preview | Done:
        session = self._service.account(command.account)
        preview = await flatten.preview(self._service, session, command.symbol)
        return await self._with_sweep(preview, command.is_read) if preview else Done()

    @handles(commands.Flatten)
    async def close_position(self, command: commands.Flatten) -> Result:
        session = self._service.account(command.account)
        self._moves.interrupt([session], traded_code(fold(command.symbol)))
        shown = command.agreed.terms if isinstance(command.agreed, Preview) else None
        order = await flatten.flatten(
            self._service,
            session,
            command.symbol,
            shown,
            shown_flat=isinstance(command.agreed, Done),
        )
        if order is None:
            return Done(_("There is no position to close; any open orders are being cancelled."))
        failure = await flatten.result(session, order) if command.wait else None
        parts = tuple(flatten.later_parts(session, order))
        return replace(self._result(session, order.id, failure), later_parts=parts)

    @handles(commands.CloseHalf)
    async def close_half(self, command: commands.CloseHalf) -> OrderResult | Done:
        session = self._service.account(command.account)
        seen = command.symbol, command.position, command.price
        return self._outcome(session, await self._moves.close_half(session, *seen))

    @handles(commands.Reverse)
    async def reverse(self, command: commands.Reverse) -> OrderResult | Done:
        session = self._service.account(command.account)
        seen = command.symbol, command.position, command.price
        return self._outcome(session, await self._moves.reverse(session, *seen))

    @handles(commands.BreakEven)
    async def break_even(self, command: commands.BreakEven) -> Done:
        session = self._service.account(command.account)
        seen = command.symbol, command.position, command.basis
        return Done(await move_stops(self._service, session, *seen))

    @handles(commands.Cancel)
    async def cancel_order(self, command: commands.Cancel) -> OrderResult | Done:
        if found := self._service.find_algo(command.order, command.account):
            shown, failure = await cancel.cancel_algo(*found, wait=command.wait)
            return self._result(found[0], shown.id, failure) if shown else Done()
        session, order = await self._service.find(command.order, command.account)
        cancel.cancel(session, order)
        failure = await cancel.cancel_outcome(session, order.id) if command.wait else None
        return self._result(session, order.id, failure)

    @handles(commands.CancelAll)
    async def cancel_all(self, command: commands.CancelAll) -> CancelReport:
        symbol = command.symbol and traded_code(fold(command.symbol))
        self._moves.interrupt(self._service.chosen(command.account), symbol)
        return await self._mass_cancel(command.account, _picks(command))

    @handles(commands.KillSwitch)
    async def kill_switch(self, command: commands.KillSwitch) -> CancelReport:
        self._set_stopped(True)
        return await self._mass_cancel(None, None) if self._service.accounts else CancelReport()

    @handles(commands.ResumeTrading)
    def resume(self, command: commands.ResumeTrading) -> None:
        if command.account is None:
            self._set_stopped(False)
        else:
            self._service.account(command.account).halt.set(None)

    @handles(commands.Resolve)
    async def resolve(self, command: commands.Resolve) -> OrderResult:
        session, order = await self._service.find(command.order, command.account)
        await cancel.resolve(session, order, command.broker_id)
        return self._result(session, order.id, None)

    @handles(commands.Arm)
    async def rearm(self, command: commands.Arm) -> None:
        await arm(self._service, command.order, command.account)

    async def _mass_cancel(
        self, account: str | None, picks: Callable[[Order], bool] | None
    ) -> CancelReport:
        chosen = self._service.chosen(account)
        if len(chosen) == 1 and not self._store.accounts.stopped:
            chosen[0].risk_engine.require_writable()
        mass_cancel = cancel.MassCancel(chosen, picks)
        await mass_cancel.run()
        left = tuple(replace(order, reason=why) for order, why in mass_cancel.left)
        causes = tuple(mass_cancel.unreachable.values())
        return CancelReport(
            tuple(mass_cancel.finished), left, tuple(mass_cancel.unreachable), causes
        )

    async def _with_sweep(self, preview: Preview, is_read: bool) -> Preview:
        account = self._store.accounts[preview.account]
        return await with_sweep(self._store, account, preview, BOOK_WAIT if is_read else 0)

    def _set_stopped(self, stopped: bool) -> None:
        self._store.accounts.stopped = stopped
        self._store.accounts.changed()
        try:
            self._journal.set_flag(*STOPPED, "yes" if stopped else None)
        except StorageError as error:
            # The stop and its cancels must go ahead all the same.
            self._store.notices.notify(str(error))

    def _outcome(self, session: AccountSession, outcome: Outcome) -> OrderResult | Done:
        if isinstance(outcome.news, Refusal):
            return self._result(session, outcome.order.id, outcome.news)
        return Done(outcome.news)

    def _result(
        self, session: AccountSession, order_id: str, failure: Refusal | None
    ) -> OrderResult:
        order = session.account.order(order_id)
        assert order is not None
        decimals = self._store.market.snapshot(order.terms.symbol).decimals
        return OrderResult(order, decimals, failure, algo=session.account.algos.get(order_id))


def standing(session: AccountSession, order_id: str) -> OrderResult:
    """Return an order of any day as it stands, with the failure that its state shows."""
    first, *later = parts = keys.parts_of(session, order_id)
    decimals = session.order_store.store.market.snapshot(first.terms.symbol).decimals
    failure = keys.failure_of(session, parts)
    return OrderResult(first, decimals, failure, tuple(later), session.account.algos.get(order_id))


async def _repeated(session: AccountSession, order_id: str) -> OrderResult:
    await keys.catch_up(session, order_id)
    return replace(standing(session, order_id), repeated=True)


def _picks(command: commands.CancelAll) -> Callable[[Order], bool] | None:
    """Return the command's filter of orders, or None if it means all of them."""
    if (command.symbol, command.side, command.prices) == (None, None, None):
        return None

    def picks(order: Order) -> bool:
        price = order.terms.price
        span = command.prices
        if (
            order.hold
            and order.status is OrderStatus.HELD
            and order.hold.watched == order.terms.symbol
        ):
            price = order.hold.trigger
        return (
            order.terms.symbol == traded_code(fold(command.symbol or order.terms.symbol))
            and command.side in (None, order.terms.side)
            and (span is None or (price is not None and span[0] <= price <= span[1]))
        )

    return picks
