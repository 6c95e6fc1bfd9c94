"""The previews that can be confirmed, and sending each of them once."""

import asyncio
from dataclasses import dataclass
from datetime import datetime
from uuid import uuid4

from msgspec.structs import replace

from tui.domain.orders.order import Order
from tui.domain.orders.preview import Preview, Refusal, RefusalError
from tui.domain.orders.reasons import Reason, words_in
from tui.state.store import Store
from tui.storage.errors import StorageError
from tui.system.tasks import Tasks
from tui.trading import direction_check, keys, resend, submit
from tui.trading.account_session import AccountSession
from tui.trading.algos import roll_entry
from tui.trading.oms.timeouts import TradingTiming

MAX_PREVIEWS = 1000
CONFIRMATION_EXPIRED = Reason(
    "confirmation_expired", "That confirmation is too old. Enter the order again."
)


@dataclass
class _PendingPreview:
    """A preview that can be confirmed, and the order that it gave once it was."""

    preview: Preview
    force: bool
    repeats_since: datetime
    expires: float
    order_id: str | None = None
    resending: asyncio.Task[Order | Refusal] | None = None


class Confirmations:
    """Keeps previews until they are confirmed or too old."""

    def __init__(
        self, store: Store, accounts: dict[str, AccountSession], tasks: Tasks, timing: TradingTiming
    ) -> None:
        self._store = store
        self._accounts = accounts
        self._tasks = tasks
        self._timing = timing
        self._previews: dict[str, _PendingPreview] = {}

    def keep(
        self, draft: Preview, force: bool = False, repeats_since: datetime | None = None
    ) -> Preview:
        """Give a checked draft the id by which it is confirmed."""
        preview = replace(draft, id=uuid4().hex)
        expires = self._store.clock.monotonic() + self._timing.preview
        self._previews[preview.id] = _PendingPreview(
            preview, force, repeats_since or self._store.clock.now(), expires
        )
        if len(self._previews) > MAX_PREVIEWS:
            del self._previews[next(iter(self._previews))]
        return preview

    def forestalled(self, preview_id: str) -> tuple[AccountSession, str] | None:
        """Return the order that took the preview's key after the preview was made, if one has."""
        pending = self._previews.get(preview_id)
        if pending is None or pending.order_id is not None:
            return None
        session = self._accounts[pending.preview.account]
        holder = keys.holder_of(session, pending.preview.key)
        return (session, holder) if holder else None

    def confirm(self, preview_id: str) -> tuple[AccountSession, str, Preview]:
        """Check a preview again, since time has passed, and queue its order.

        A preview gives one order at most: confirming it twice returns the same id."""
        pending = self._previews.get(preview_id)
        if pending is None or (
            pending.order_id is None and self._store.clock.monotonic() > pending.expires
        ):
            raise RefusalError(CONFIRMATION_EXPIRED)
        session = self._accounts[pending.preview.account]
        pending.order_id = pending.order_id or keys.holder_of(session, pending.preview.key)
        if pending.order_id is None:
            session.risk_engine.require_open()
            if refusal := session.broker.unavailable():
                raise RefusalError(refusal.reason, refusal.cause, refusal.remedy)
            try:
                pending.order_id = self._send(session, pending)
            except StorageError as error:
                raise RefusalError(
                    Reason("not_journalled", "Not sent. {error}").bind(error=words_in(error))
                ) from None
        return session, pending.order_id, pending.preview

    async def resent(self, preview_id: str) -> Order | Refusal | None:
        """Wait for the first order that replaces an amended one. None if it is not replaced."""
        task = self._previews[preview_id].resending
        return None if task is None else await asyncio.shield(task)

    def _send(self, session: AccountSession, pending: _PendingPreview) -> str:
        preview = pending.preview
        since = None if preview.key else pending.repeats_since
        if preview.algo is not None:
            from tui.trading.algos import slice_changes, slice_entry

            if preview.amends is not None:
                return slice_changes.amend(session, preview)
            return slice_entry.start(session, preview, pending.force, since)
        if preview.amends is not None:
            order_id = submit.amend(session, preview)
            if preview.key is not None:
                keys.bind_to_moved_stop(session, preview.key, order_id)
            if order_id in session.execution.replacing:
                pending.resending = self._tasks.start(resend.run(session, order_id, preview.terms))
            return order_id
        if preview.roll is not None:
            return roll_entry.start(session, preview, pending.force, pending.repeats_since).id
        order = submit.place(session, preview, pending.force, since)
        if preview.direction_check:
            self._tasks.start(direction_check.run(session, order))
        return order.id
