"""The commands that preview and send a basket."""

from typing import TYPE_CHECKING

from tui.api import commands
from tui.domain.orders.basket import BasketPreview, BasketProgress
from tui.domain.orders.preview import RefusalError
from tui.engine.registry import handles
from tui.trading.confirmations import CONFIRMATION_EXPIRED
from tui.trading.service import TradingService

if TYPE_CHECKING:
    from tui.trading.baskets.sender import BasketSender

MAX_PREVIEWS = 50


class BasketCommands:
    """Handles `PreviewBasket` and `SendBasket`."""

    def __init__(self, service: TradingService) -> None:
        self._service = service
        self._senders: dict[str, BasketSender] = {}

    @handles(commands.PreviewBasket)
    async def preview(self, command: commands.PreviewBasket) -> BasketPreview:
        from tui.trading.baskets import preview, sender

        session = self._service.account(command.account)
        draft = await preview.draft(self._service, session, command)
        self._senders[draft.preview.id] = sender.BasketSender(
            self._service, session, draft, force=command.force
        )
        if len(self._senders) > MAX_PREVIEWS:
            del self._senders[next(iter(self._senders))]
        return draft.preview

    @handles(commands.SendBasket)
    async def send(self, command: commands.SendBasket) -> BasketProgress:
        if (sender := self._senders.pop(command.preview, None)) is None:
            raise RefusalError(CONFIRMATION_EXPIRED)
        # Back in as the newest, so that other previews do not push out one that is being sent.
        self._senders[command.preview] = sender
        return await sender.step(skip_refused=command.skip_refused)
