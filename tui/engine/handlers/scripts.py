"""The commands for scripts: an order in one step, and waiting for its end."""

import asyncio

from tui.api import commands
from tui.api.commands import OrderResult
from tui.domain.orders.preview import Preview
from tui.engine.handlers.orders import OrderCommands, standing
from tui.engine.registry import handles
from tui.system.order_priority import ORDER_PRIORITY, POLL_INTERVAL
from tui.trading import keys
from tui.trading.account_session import AccountSession
from tui.trading.service import TradingService


class ScriptCommands:
    """Handles `Place` and `AwaitOrder`."""

    def __init__(self, service: TradingService, orders: OrderCommands, over: asyncio.Event) -> None:
        """`over` is set when the engine begins to stop, which no wait may hold up."""
        self._service = service
        self._orders = orders
        self._over = over

    @handles(commands.Place)
    async def place(self, command: commands.Place) -> commands.Result:
        try:
            preview = await self._orders.preview_order(command)
        finally:
            # The order is queued in this turn of the loop, and sent in the next.
            asyncio.get_running_loop().call_later(POLL_INTERVAL, ORDER_PRIORITY.release)
        if not isinstance(preview, Preview):
            return preview
        return await self._orders.confirm(commands.Confirm(preview.id, wait=True, id=command.id))

    @handles(commands.AwaitOrder)
    async def await_order(self, command: commands.AwaitOrder) -> OrderResult:
        session, order_id = await self._find(command.order, command.account)

        def has_ended() -> bool:
            return all(part.finished for part in keys.parts_of(session, order_id))

        ended = asyncio.create_task(session.order_store.changes.until(has_ended, command.seconds))
        stopping = asyncio.create_task(self._over.wait())
        try:
            await asyncio.wait([ended, stopping], return_when=asyncio.FIRST_COMPLETED)
        finally:
            ended.cancel()
            stopping.cancel()
        for part in keys.parts_of(session, order_id):
            await session.count_fills(part.id)
        return standing(session, order_id)

    async def _find(self, reference: str, account: str | None) -> tuple[AccountSession, str]:
        """Find an order of today or, by Tahta's id, of any day."""
        wanted = reference.strip().upper()
        for session in self._service.chosen(account):
            journal = session.order_store.journal
            stored = (
                session.account.order(wanted)
                or journal.order(wanted)
                or journal.kept_parent(wanted)
            )
            if stored and stored.account == session.account.name:
                await keys.catch_up(session, stored.id)
                return session, stored.id
        session, order = await self._service.find(reference, account)
        return session, order.id
