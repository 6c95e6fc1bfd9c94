"""The order book on fixed price rows."""

from collections.abc import Sequence
from decimal import Decimal

from msgspec.structs import replace
from textual.geometry import Region

from tui.api.topics.ladder import Ladder, LadderRow, LadderView
from tui.api.topics.market import QuoteRow
from tui.core import formatting
from tui.core.text import N_, _
from tui.domain.orders.number_input import unambiguous
from tui.domain.orders.order import Side
from tui.domain.status import Staleness
from tui.ui.dialogs.queue import QueueDialog
from tui.ui.input.actions import Action
from tui.ui.panes.base import Intent, PaneContext
from tui.ui.panes.ladder.actions import LADDER_ACTIONS
from tui.ui.panes.ladder.notes import depth_to, footer_height, footer_lines, time_left, totals_parts
from tui.ui.panes.ladder.requests import LadderRequests
from tui.ui.panes.table import TablePane
from tui.ui.render.spans import Line, width_of
from tui.ui.saved_state import LadderSetup
from tui.ui.widgets import cells, quote_cells

_ALARM_ROWS = 5


class BookPane(TablePane[LadderView, LadderRow]):
    """The ladder's display: price rows, scrolling and centring, without trading.

    The rows follow the market while the ladder is idle or not in use, unless it was scrolled. With
    the focus, the cursor keeps its price even out of sight, so no key lands on another one.
    """

    NAME = "ladder"
    TITLE = N_("Ladder")
    GO_TO = Action("app.ladder", "l go>l", N_("Go to the ladder, or the next pinned one"))
    ACTIONS = LADDER_ACTIONS
    # A click on a ladder trades, so its columns must not move by themselves.
    NARROWS_COLUMNS = False

    def __init__(self, terminal: PaneContext, slot: str) -> None:
        super().__init__(terminal)
        self.slot = slot
        self._pinned: str | None = None
        self._top_price: Decimal | None = None
        self._shift = 0
        self._scrolled = False
        self._centring = True
        self.is_idle = False

    @property
    def symbol(self) -> str | None:
        return self.terminal.symbol if self.slot == self.NAME else self._pinned

    @property
    def setup(self) -> LadderSetup:
        return self.terminal.ui_state.setup_of(self.symbol or "")

    @property
    def in_use(self) -> bool:
        return self.is_focused

    @property
    def is_moving(self) -> bool:
        """Whether the visible rows are about to be replaced."""
        return self._centring or self.landing is not None

    @property
    def _price_rows(self) -> int:
        """The number of price rows. The footer takes the lowest, so no price moves when it
        shows.
        """
        footer = footer_height(self.view) + bool(self.setup_line()) if self.view else 0
        return max(self.page_rows - footer, 1)

    def setup_line(self) -> Line:
        """Return what the footer says of the setup. Only a ladder that trades says anything."""
        return []

    def pin(self, symbol: str | None) -> None:
        if symbol != self._pinned:
            self._pinned = symbol
            self.start_over()

    def topic(self) -> Ladder | None:
        if self.symbol is None:
            return None
        setup = self.setup
        distances = (1, setup.stop_ticks) if setup.unit == "risk" else (1,)
        return Ladder(
            self.symbol,
            self._price_rows,
            self._top_price,
            self._shift,
            follow=(self.is_idle or not self.in_use) and not self._scrolled,
            account=self.terminal.account,
            group=setup.group,
            steps=tuple(sign * n for n in distances for sign in (1, -1)) if self.in_use else (),
            valued=setup.unit != "lots",
        )

    def rewatch(self, *, anew: bool = False) -> None:
        changed = self.topic() != self.subscription.topic
        if changed and self.rows() and self.landing is None and not self._centring:
            self._top_price = self.rows()[0].price
            self._shift = 0
        super().rewatch(anew=anew)

    def place(self, area: Region) -> None:
        """Recentre at a new height, unless only the bottom edge moves, as for an alarm."""
        asked = self.subscription.topic
        is_held = isinstance(asked, Ladder) and not asked.follow
        is_slight = abs(area.height - self.area.height) <= _ALARM_ROWS
        stays = area[:3] == self.area[:3] and (is_held or is_slight)
        if area.height != self.area.height and not stays:
            self._centre()
        before = self.rows()
        super().place(area)
        if area and not (is_slight or self.is_focused):
            self._keep_market_in_sight(before)

    def _keep_market_in_sight(self, before: Sequence[LadderRow]) -> None:
        """Drop rows from the top too, if a shorter pane has cut off the best prices."""
        rows = self.rows()
        if self.view is None or len(rows) >= len(before) or not (market := self._market_prices()):
            return
        if before[-1].price <= min(market) < rows[-1].price:
            highest = sum(row.price > max(market) for row in before)
            lowest = sum(row.price > min(market) for row in before)
            top = min((highest + lowest + 1 - len(rows)) // 2, len(before) - len(rows))
            self.view = replace(self.view, rows=self.view.rows[max(top, 0) :])

    def rows(self) -> Sequence[LadderRow]:
        if self.view is None or not self.view.has_depth:
            return ()
        return self.view.rows[: self._price_rows]

    def body(self, width: int, height: int) -> list[Line]:
        footer = footer_lines(self.view, width, self.setup_line()) if self.view else []
        lines = super().body(width, height - len(footer))
        return [*lines, *([] for _row in range(height - len(footer) - len(lines))), *footer]

    def identity(self, row: LadderRow) -> Decimal:
        return row.price

    def heading(self) -> list[Line]:
        parts = [self.titled(self.symbol or _(self.TITLE))]
        if self.view is None:
            return parts
        quote = self.view.quote
        parts[0] += [(" " + _("pinned"), "muted")] if self._pinned and self.area.width > 50 else []
        interrupted = quote_cells.is_interrupted(quote)
        traded = quote.last is not None or quote.auction is not None
        parts += [self._state(quote, width_of(parts[0])) if interrupted else []]
        parts += [quote_cells.last(quote)] * traded
        if self.view.partial and self.view.has_depth:
            parts.append([(_("partial book"), "warning")])
        parts += [cells.change(quote_cells.change_percent(quote))] * traded
        parts += [] if interrupted else [quote_cells.state(quote)]
        return [*parts, cells.text(quote.name and f"· {quote.name}", "muted")]

    def summary(self) -> list[Line]:
        if (view := self.view) is None:
            return []
        parts = [self._market_out_of_sight(), time_left(view.quote)]
        if (
            self.is_focused
            and (row := self.current)
            and (depth := depth_to(view, self.rows(), row))
        ):
            parts.append(depth)
        if view.totals:
            parts += totals_parts(view.totals, view.quote.decimals)
        if view.vwap:
            parts.append(
                cells.labelled(_("VWAP"), formatting.average(view.vwap, view.quote.decimals))
            )
        if view.limit_down is not None or view.limit_up is not None:
            down, up = (
                formatting.price(p, view.quote.decimals) for p in (view.limit_down, view.limit_up)
            )
            parts.append(cells.labelled(_("limits"), f"{down}–{up}"))
        return parts

    def corner(self) -> Line:
        return super().corner() if self.grid.page else []

    def stale(self) -> Staleness | None:
        return self.view.quote.stale if self.view else None

    def is_all_dim(self) -> bool:
        return self.stale() is not None

    def empty(self) -> str:
        if self.symbol is None:
            return self.no_symbol()
        if self.view is None:
            return ""
        return self.no_book(self.symbol, has_depth=self.view.has_depth)

    def intent(self, side: Side) -> Intent:
        if self.view is None or (row := self.current) is None:
            return Intent(self.symbol)
        is_set = self.setup.shared or self.symbol in self.terminal.ui_state.ladders
        lots = self.lots_at_cursor(side) if is_set else None
        price = unambiguous(row.price, self.view.quote.decimals)
        dealing = LadderRequests(self.view, self.setup).dealing(side, lots)
        return Intent(self.symbol, price, lots, dealing=dealing)

    def lots_at_cursor(self, side: Side) -> int | None:
        if self.view is None or (row := self.current) is None:
            return None
        return LadderRequests(self.view, self.setup).lots_if_known(side, row.price)

    def symbol_changed(self) -> None:
        if self.slot == self.NAME:
            self.start_over()

    def start_over(self) -> None:
        """Drop the view and recentre, as for a new symbol."""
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
        elif self._centring or (self.current is None and not self.is_focused):
            prices = [row.price for row in rows]
            view = self.view
            near = (view.last_row, view.best_bid, view.quote.last, prices[len(prices) // 2])
            self.cursor = next(price for price in near if price in prices)
        self._centring = False

    def scroll_beyond(self, rows: int) -> None:
        if self.landing is None:
            self._top_price = self.rows()[0].price
            self._shift = 0
        self._shift -= rows
        self.landing = 0 if rows < 0 else self.page_rows
        self._scrolled = True
        self._centring = False
        self.rewatch(anew=True)

    def do_first(self) -> None:
        self.do_recentre()

    def do_last(self) -> None:
        self.do_recentre()

    def do_recentre(self) -> None:
        self._centre()
        self.rewatch(anew=True)

    def do_queue(self) -> None:
        if self.symbol:
            self.terminal.dialogs.open(QueueDialog(self.terminal, self.symbol))

    def do_pin(self) -> None:
        if self.symbol:
            self.terminal.panes.toggle_pin(self.symbol)

    def _state(self, quote: QuoteRow, title_width: int) -> Line:
        """The fullest wording that leaves room for the price, or for the badge of stale prices."""
        room = self.area.width - title_width - (30 if quote.stale else 16)
        wordings = quote_cells.state(quote, exact=True), quote_cells.state(quote)
        return next(
            (one for one in wordings if width_of(one) <= room), quote_cells.short_state(quote)
        )

    def _centre(self) -> None:
        self._top_price = None
        self._shift = 0
        self.landing = None
        self._scrolled = False
        self._centring = True

    def _market_prices(self) -> list[Decimal]:
        if self.view is None:
            return []
        # An auction's bids lie above its asks, so either can be far from where it will trade.
        touch = self.view.best_bid, self.view.best_ask
        auction = self.view.auction
        return [auction.price] if auction else [price for price in touch if price is not None]

    def _market_out_of_sight(self) -> Line:
        if not (rows := self.rows()):
            return []
        prices = self._market_prices()
        if prices and min(prices) > rows[0].price:
            return [(_("▲ market above"), "warning bold")]
        if prices and max(prices) < rows[-1].price:
            return [(_("▼ market below"), "warning bold")]
        return []
