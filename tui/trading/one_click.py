"""One-click orders, which skip the confirmation but pass the same checks as any order."""

from datetime import timedelta
from decimal import Decimal

from tui.domain.orders.order import SHORT_SALES
from tui.domain.orders.preview import Preview, RefusalError
from tui.domain.orders.reasons import POSITION_MOVED, Reason
from tui.domain.orders.request import OrderRequest
from tui.trading import make_way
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
    is_plain = held > 0 and request.held is None and request.size.unit == "lots"
    if is_plain and _meets_targets(session, request, held):
        async with make_way.past_targets(
            session, request.symbol, request.side, int(request.size.amount), make_way.PATIENCE
        ):
            preview = await service.preview_order(request, name, force=False, repeats=REPEAT_WINDOW)
            return _confirm(service, session, preview, pressed, make_way.PATIENCE)
    preview = await service.preview_order(request, name, force=False, repeats=REPEAT_WINDOW)
    return _confirm(service, session, preview, pressed)


def _meets_targets(session: AccountSession, request: OrderRequest, held: int) -> bool:
    """Whether the order only closes lots, and there are resting take-profits to make way for it."""
    if not make_way.resting_targets(session, request.symbol, request.side):
        return False
    request.validate()
    offered = make_way.firmly_offered(session, request.symbol, request.side)
    return request.size.amount <= held - offered


async def move(
    service: TradingService, reference: str, price: Decimal, name: str | None
) -> tuple[AccountSession, str]:
    """Check and send a new price for an order at once. Returns its session and id."""
    session, order = await service.find(reference, name)
    pressed = session.order_store.store.clock.monotonic()
    preview = await service.preview_amendment(order.id, price, None, session.account.name)
    return _confirm(service, session, preview, pressed)


def _confirm(
    service: TradingService,
    session: AccountSession,
    preview: Preview,
    pressed: float,
    seconds: float | None = None,
) -> tuple[AccountSession, str]:
    """Confirm the preview, unless preparing it took so long that the market may have moved."""
    if session.order_store.store.clock.monotonic() - pressed > (seconds or MAX_PREPARATION):
        raise RefusalError(
            Reason(
                "account_unread", "Not sent: the account had to be read first. Press the key again."
            )
        )
    return session, service.confirm(preview.id)[1]
