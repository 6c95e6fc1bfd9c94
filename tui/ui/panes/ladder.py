"""The order book on fixed price rows."""

from collections.abc import Sequence
from decimal import Decimal
from functools import partial
from typing import TYPE_CHECKING

from textual.geometry import Region

from tui.api.market import Ladder, LadderRow, LadderView, QuoteRow
from tui.domain import formats
from tui.domain.orders import Side
from tui.domain.text import N_, _
from tui.ui import cells, quotes
from tui.ui.dialogs.queue import QueueDialog
from tui.ui.grid import Column
from tui.ui.panes.base import Intent
from tui.ui.panes.ladder_notes import footer_height, footer_lines, totals_parts
from tui.ui.panes.table import TablePane
from tui.ui.spans import Line, gap, join, width_of

if TYPE_CHECKING:
    from tui.ui.app import TahtaApp


class LadderPane(TablePane[LadderView, LadderRow]):
    """It follows the market only while it has neither the keyboard nor been scrolled."""

    NAME = "ladder"
    TITLE = N_("Ladder")
    PAUSE = 0.07

    def __init__(self, terminal: "TahtaApp") -> None:
        super().__init__(terminal)
        self._top_price: Decimal | None = None
        self._shift = 0
        self._scrolled = False
        self._centring = True

    @property
    def _price_rows(self) -> int:
        """The footer takes the lowest rows, so that no price moves when it comes or goes."""
        return max(self.page_rows - (footer_height(self.view) if self.view else 0), 1)

    def topic(self) -> Ladder | None:
        if self.terminal.symbol is None:
            return None
        return Ladder(
            self.terminal.symbol,
            self._price_rows,
            self._top_price,
            self._shift,
            follow=not (self.has_keys or self._scrolled),
            account=self.terminal.account,
        )

    def rewatch(self, *, anew: bool = False) -> None:
        changed = self.topic() != self.subscription.topic
        if changed and self.rows() and self.landing is None and not self._centring:
            self._top_price, self._shift = self.rows()[0].price, 0
        super().rewatch(anew=anew)

    def place(self, area: Region) -> None:
        if area.height != self.area.height:
            self._centre()
        super().place(area)

    def rows(self) -> Sequence[LadderRow]:
        if self.view is None or not self.view.has_depth:
            return ()
        return self.view.rows[: self._price_rows]

    def body(self, width: int, height: int) -> list[Line]:
        footer = footer_lines(self.view, width) if self.view else []
        lines = super().body(width, height - len(footer))
        return [*lines, *([] for _row in range(height - len(footer) - len(lines))), *footer]

    def identity(self, row: LadderRow) -> Decimal:
        return row.price

    def columns(self) -> Sequence[Column[LadderRow]]:
        column = Column[LadderRow]
        bids, asks = partial(self._size_bar, Side.BUY), partial(self._size_bar, Side.SELL)
        columns = [
            column(_("Mine"), _mine, 2, left=True, least=5),
            column("#", lambda row: _count(row.bid_orders), 4, least=2),
            column(_("Bids"), lambda row: _size(row.bid), 1, least=7, grow=14, paint=bids),
            column(_("Price") + " ", self._price),
            column(_("Asks"), lambda row: _size(row.ask), 1, True, 7, grow=14, paint=asks),
            column("#", lambda row: _count(row.ask_orders), 4, left=True, least=2),
            column(_("Traded"), lambda row: [], 3, True, 6, grow=14, paint=self._traded),
        ]
        if self.area.width > 100:
            columns.append(column(_("Bought"), lambda row: _volume(row.bought, "up"), 9))
            columns.append(column(_("Sold"), lambda row: _volume(row.sold, "down"), 9))
        return columns

    def heading(self) -> list[Line]:
        parts = [self.titled(self.terminal.symbol or _(self.TITLE))]
        if self.view is None:
            return parts
        quote = self.view.quote
        interrupted = quotes.is_interrupted(quote)
        traded = quote.last is not None
        parts += [self._state(quote, width_of(parts[0])) if interrupted else []]
        parts += [quotes.last(quote)] * traded
        if self.view.partial and self.view.has_depth:
            parts.append([(_("partial book"), "warning")])
        parts += [cells.change(quote.change_percent)] * traded
        parts += [] if interrupted else [quotes.state(quote)]
        return [*parts, cells.text(quote.name and f"· {quote.name}", "muted")]

    def summary(self) -> list[Line]:
        if (view := self.view) is None:
            return []
        parts = [self._market_out_of_sight()]
        if view.totals:
            parts += totals_parts(view.totals, view.quote.decimals)
        if view.limit_down is not None or view.limit_up is not None:
            down, up = (
                formats.price(p, view.quote.decimals) for p in (view.limit_down, view.limit_up)
            )
            parts.append(cells.labelled(_("limits"), f"{down}–{up}"))
        return parts

    def corner(self) -> Line:
        return super().corner() if self.grid.page else []

    def stale(self) -> str | None:
        return self.view.quote.stale if self.view else None

    def is_dim(self, row: LadderRow) -> bool:
        return self.stale() is not None

    def empty(self) -> str:
        if self.terminal.symbol is None:
            return self.no_symbol()
        if self.view is None:
            return ""
        if not self.view.has_depth:
            message = _("{symbol} has no order book. Press {key} for its figures.")
        elif not any(link.is_feed for link in self.terminal.overview.links):
            message = _("There is no feed, so no book for {symbol}. Orders still work.")
        else:
            message = _("No price is known for {symbol} yet.")
        key = self.terminal.keymap.label("app.facts")
        return message.format(symbol=self.terminal.symbol, key=key)

    def intent(self, side: Side) -> Intent:
        if self.view is None or (row := self.current) is None:
            return super().intent(side)
        return Intent(self.terminal.symbol, formats.plain(row.price, self.view.quote.decimals))

    def symbol_changed(self) -> None:
        self._centre()
        self.grid.reset()
        self.view = None

    def focus_changed(self) -> None:
        self.rewatch()

    def view_changed(self) -> None:
        if not (rows := self.rows()) or self.view is None:
            return
        asked = self.subscription.topic
        if isinstance(asked, Ladder) and asked.rows != self._price_rows:
            self.rewatch()
            if self._centring:
                return
        if self.landing is not None:
            super().view_changed()
        elif self._centring or (self.current is None and not self.has_keys):
            prices = [row.price for row in rows]
            near = (self.view.best_bid, self.view.quote.last, prices[len(prices) // 2])
            self.cursor = next(price for price in near if price in prices)
        self._centring = False

    def scroll_beyond(self, rows: int) -> None:
        if self.landing is None:
            self._top_price, self._shift = self.rows()[0].price, 0
        self._shift -= rows
        self.landing = 0 if rows < 0 else self.page_rows
        self._scrolled, self._centring = True, False
        self.rewatch(anew=True)

    def do_first(self) -> None:
        self.do_recentre()

    def do_last(self) -> None:
        self.do_recentre()

    def do_recentre(self) -> None:
        self._centre()
        self.rewatch(anew=True)

    def do_queue(self) -> None:
        if self.terminal.symbol:
            self.terminal.dialogs.open(QueueDialog(self.terminal, self.terminal.symbol))

    def _state(self, quote: QuoteRow, title_width: int) -> Line:
        """The fullest wording that leaves room for the price, or for the badge of stale prices."""
        room = self.area.width - title_width - (30 if quote.stale else 16)
        wordings = quotes.state(quote, exact=True), quotes.state(quote)
        return next((one for one in wordings if width_of(one) <= room), quotes.short_state(quote))

    def _centre(self) -> None:
        self._top_price, self._shift, self.landing = None, 0, None
        self._scrolled, self._centring = False, True

    def _market_out_of_sight(self) -> Line:
        if self.view is None or not (rows := self.rows()):
            return []
        bid, ask = self.view.best_bid, self.view.best_ask
        if bid is not None and bid > rows[0].price:
            return [(_("▲ market above"), "warning bold")]
        if ask is not None and ask < rows[-1].price:
            return [(_("▼ market below"), "warning bold")]
        return []

    def _price(self, row: LadderRow) -> Line:
        assert self.view is not None
        view, price = self.view, row.price
        text = formats.price(price, view.quote.decimals)
        if view.auction and price == view.auction.price:
            return [(f"={text} ", "ink bold on_warning")]
        if price == view.quote.last:
            return [(f"›{text}‹", "accent bold")]
        mark = "↑" if price == view.limit_up else "↓" if price == view.limit_down else " "
        best = price in (view.best_bid, view.best_ask)
        look = "bold" if best else "" if row.bid or row.ask else "muted"
        return [(f" {text}", look), (mark, "warning")]

    def _size_bar(self, side: Side, row: LadderRow, width: int) -> Line:
        """The number, on a bar that grows away from the price."""
        size = row.bid if side is Side.BUY else row.ask
        if not size or self.view is None:
            return []
        length = max(round(width * size / max(self.view.largest_size, size)), 1)
        if side is Side.BUY:
            text = formats.lots(size).rjust(width)
            return [(text[:-length], "up"), (text[-length:], "up on_bid_bar")]
        text = formats.lots(size).ljust(width)
        return [(text[:length], "down on_ask_bar"), (text[length:], "down")]

    def _traded(self, row: LadderRow, width: int) -> Line:
        if not row.traded or self.view is None:
            return []
        bar = cells.bar(row.traded, self.view.largest_traded, max(width - 6, 0))
        number = formats.compact(row.traded).rjust(5)
        return [(number, "muted"), gap(1), (bar if width > 6 else "", "traded_bar")]


def _size(lots: int | None) -> Line:
    return [(formats.lots(lots), "")] if lots else []


def _count(orders: int | None) -> Line:
    return [(formats.lots(orders), "muted")] if orders else []


def _volume(lots: int, look: str) -> Line:
    return [(formats.lots(lots), look)] if lots else []


def _mine(row: LadderRow) -> Line:
    buys = _("B {lots}").format(lots=formats.lots(row.my_buys))
    sells = _("S {lots}").format(lots=formats.lots(row.my_sells))
    return join(
        [
            [(buys, "ink bold on_up")] if row.my_buys else [],
            [(sells, "ink bold on_down")] if row.my_sells else [],
        ],
        gap(1),
    )
