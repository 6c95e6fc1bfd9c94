"""One-click orders, which skip the confirmation but pass the same checks as any order."""

from datetime import timedelta
from decimal import Decimal

from tui.domain.orders.order import SHORT_SALES
from tui.domain.orders.preview import Preview, RefusalError
from tui.domain.orders.reasons import POSITION_MOVED, Reason
from tui.domain.orders.request import OrderRequest
from tui.trading.account_session import AccountSession
from tui.trading.service import TradingService

# A scalper repeats orders on purpose, and the ladder itself ignores a key that is held down.
REPEAT_WINDOW = timedelta(seconds=0.25)
MAX_PREPARATION = 2.0


async def send(
    service: TradingService, request: OrderRequest, name: str | None
) -> tuple[AccountSession, str]:
    """Check and send a new order at once. Returns its session and id."""
    session = service.account(name)
    pressed = session.order_store.store.clock.monotonic()
    held = -(session.account.position(request.symbol) or 0) * request.side.sign
    if held > 0 and request.dealing in SHORT_SALES:
        raise RefusalError(POSITION_MOVED)
    preview = await service.preview_order(request, name, force=False, repeats=REPEAT_WINDOW)
    return _confirm(service, session, preview, pressed)


async def move(
    service: TradingService, reference: str, price: Decimal, name: str | None
) -> tuple[AccountSession, str]:
    """Check and send a new price for an order at once. Returns its session and id."""
    session, order = await service.find(reference, name)
    pressed = session.order_store.store.clock.monotonic()
    preview = await service.preview_amendment(order.id, price, None, session.account.name)
    return _confirm(service, session, preview, pressed)


def _confirm(
    service: TradingService, session: AccountSession, preview: Preview, pressed: float
) -> tuple[AccountSession, str]:
    """Confirm the preview, unless preparing it took so long that the market may have moved."""
    if session.order_store.store.clock.monotonic() - pressed > MAX_PREPARATION:
        raise RefusalError(
            Reason(
                "account_unread", "Not sent: the account had to be read first. Press the key again."
            )
        )
    return session, service.confirm(preview.id)[1]
