"""The first single orders on each side of a book, in their order of priority."""

from collections.abc import Callable
from itertools import zip_longest

from tui.api.topics.exchange import OrderQueue, OrderQueueView, QueuedOrder
from tui.core import formatting
from tui.core.text import _
from tui.ui.context import Context
from tui.ui.dialogs.base import Dialog
from tui.ui.render.spans import Line, wrap
from tui.ui.subscription import Subscription
from tui.ui.widgets import cells
from tui.ui.widgets.grid import Column, Grid

Pair = tuple[QueuedOrder | None, ...]


class QueueDialog(Dialog):
    """Shows the single orders at the front of a book, kept up to date."""

    terminal: Context
    width = 54

    def __init__(self, terminal: Context, symbol: str) -> None:
        super().__init__(terminal, _("Single orders in {symbol}").format(symbol=symbol))
        self._grid = Grid[Pair]()
        self._view: OrderQueueView | None = None
        self._subscription = Subscription[OrderQueueView](terminal, self._take_view)
        self._subscription.follow(OrderQueue(symbol))

    def body(self, width: int, height: int) -> list[Line]:
        if (view := self._view) is None:
            return []
        stale = cells.stale_lines(view.stale, width, lost=self._subscription.lost)
        if not (view.bids or view.asks):
            return [*stale, *wrap(view.note or _("The book is empty."), width, "muted")]
        columns = (
            Column[Pair](_("Lots"), _lots(0), min_width=9),
            Column[Pair](_("Bid"), _price(0, "up", view.quote.decimals), min_width=9),
            Column[Pair](_("Ask"), _price(1, "down", view.quote.decimals), left=True, min_width=9),
            Column[Pair](_("Lots"), _lots(1), min_width=9),
        )
        pairs: list[Pair] = list(zip_longest(view.bids, view.asks))
        return [*stale, *self._grid.lay_out(columns, pairs, width)]

    def closed(self) -> None:
        self._subscription.follow(None)

    def _take_view(self, view: OrderQueueView) -> None:
        self._view = view
        self.terminal.dialogs.redraw()


def _lots(side: int) -> Callable[[Pair], Line]:
    return lambda pair: [(formatting.lots(order.quantity), "")] if (order := pair[side]) else []


def _price(side: int, style: str, decimals: int) -> Callable[[Pair], Line]:
    def cell(pair: Pair) -> Line:
        if (order := pair[side]) is None:
            return []
        at_market = order.price is None
        return [(_("market") if at_market else formatting.price(order.price, decimals), style)]

    return cell
