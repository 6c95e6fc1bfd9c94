"""Named lists of symbols, with their quotes."""

from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import partial

from tui.api import commands
from tui.api.topics.market import QuoteRow, Watchlist, WatchlistSort, WatchlistView
from tui.core import formatting
from tui.core.text import N_, _
from tui.domain.orders.order import Side
from tui.domain.status import Staleness, gravest
from tui.ui.dialogs.find import Find
from tui.ui.dialogs.form import Field, Form
from tui.ui.dialogs.menu import Item, Menu
from tui.ui.dialogs.message import Question, ask_if_typed
from tui.ui.input.actions import Action
from tui.ui.panes.base import Intent, PaneContext
from tui.ui.panes.table import TablePane
from tui.ui.render.spans import Line
from tui.ui.widgets import cells, quote_cells
from tui.ui.widgets.grid import Column

_SORTS: dict[WatchlistSort | None, str] = {
    None: N_("My own order"),
    "symbol": N_("Symbol"),
    "change_percent": N_("Change"),
    "volume": N_("Volume"),
    "turnover": N_("Turnover"),
    "last": N_("Last"),
}

_NOT_FROM_BROKERS = (
    "Name",
    "Bid",
    "Ask",
    "Volume",
    "Low",
    "High",
    "Turnover",
    "VWAP",
    "Floor",
    "Ceiling",
)


class WatchlistPane(TablePane[WatchlistView, QuoteRow]):
    """The current watchlist's quotes, and the editing of the lists."""

    NAME = "watchlist"
    TITLE = N_("Watchlist")
    GO_TO = Action("app.watchlist", "w go>w", N_("Go to the watchlist"))
    ACTIONS = (
        Action("watchlist.choose", "enter", N_("Choose the symbol"), N_("choose"), on_a_row=True),
        Action("watchlist.add", "n insert", N_("Add a symbol"), N_("add")),
        Action(
            "watchlist.remove", "x delete", N_("Remove the symbol"), N_("remove"), on_a_row=True
        ),
        Action("watchlist.lists", "v", N_("Lists: switch, new, rename, delete"), N_("lists")),
        Action("watchlist.sort", "s", N_("Sort by…"), N_("sort")),
        Action("watchlist.reverse", "r", N_("Reverse the sort")),
        Action("watchlist.move_up", "K shift+up", N_("Move the symbol up"), on_a_row=True),
        Action("watchlist.move_down", "J shift+down", N_("Move the symbol down"), on_a_row=True),
        Action("watchlist.next_list", "space", N_("Next list")),
        Action("watchlist.new_list", "", N_("New list")),
        Action("watchlist.rename_list", "", N_("Rename the list")),
        Action("watchlist.delete_list", "", N_("Delete the list")),
    )

    def __init__(self, terminal: PaneContext) -> None:
        super().__init__(terminal)
        self._sort: WatchlistSort | None = None
        self._descending = False
        self._epoch = 0
        self._list: str | None = None
        self._move_back: commands.MoveSymbol | None = None

    def topic(self) -> Watchlist:
        return Watchlist(None, self._sort, self._descending, self._epoch, or_held=True)

    def rows(self) -> Sequence[QuoteRow]:
        return self.view.rows if self.view else ()

    def identity(self, row: QuoteRow) -> str:
        return row.symbol

    def columns(self) -> Sequence[Column[QuoteRow]]:
        column: Callable[..., Column[QuoteRow]] = partial(Column, basis=())
        chosen = self.terminal.symbol
        percent, state = quote_cells.percent_and_state(lambda q: q, self.rows(), self.area.width)
        has_ages = any(row.price_age is not None for row in self.rows())
        columns = (
            column(N_("Symbol"), lambda q: quote_cells.symbol(q, chosen), left=True, basis=chosen),
            column(N_("Name"), lambda q: cells.text(q.name, "muted"), 11, True, 18, words=True),
            column(N_("Last"), quote_cells.last, 1),
            *(column(N_("Age"), quote_cells.age, 1, left=True),) * has_ages,
            column(N_("Chg"), quote_cells.change, 12),
            percent,
            column(N_("Bid"), lambda q: cells.text(formatting.price(q.bid, q.decimals)), 5),
            column(N_("Ask"), lambda q: cells.text(formatting.price(q.ask, q.decimals)), 5),
            column(N_("Volume"), lambda q: cells.text(formatting.compact(q.volume)), 6),
            column(N_("Turnover"), lambda q: cells.text(formatting.compact(q.turnover)), 7),
            column(N_("VWAP"), _vwap, 8),
            column(
                N_("Low"), lambda q: cells.text(formatting.price(q.low, q.decimals), "muted"), 10
            ),
            column(
                N_("High"), lambda q: cells.text(formatting.price(q.high, q.decimals), "muted"), 10
            ),
            column(N_("Floor"), lambda q: _limit(q, q.limit_down, "down"), 13),
            column(N_("Ceiling"), lambda q: _limit(q, q.limit_up, "up"), 13),
            column(N_("Day"), lambda q: [], 4, True, 6, grow=12, paint=quote_cells.spark),
            state,
            *quote_cells.moment_columns(lambda q: q, self.rows()),
        )
        if has_ages and not any(row.as_of for row in self.rows()):
            return [one for one in columns if one.title not in _NOT_FROM_BROKERS]
        return columns

    def heading(self) -> list[Line]:
        name = _("what you hold") if self.view and self.view.shows_held else self._list
        return [self.titled(_(self.TITLE)), cells.text(name and f"· {name}")]

    def summary(self) -> list[Line]:
        parts = quote_cells.countdowns(self.rows())
        if self._sort:
            arrow = "↓" if self._descending else "↑"
            parts.append(cells.text(f"{_(_SORTS[self._sort])} {arrow}", "muted"))
        if self.view and len(names := self.view.names) > 1 and self.view.name in names:
            place = f"{self.view.name} {names.index(self.view.name) + 1}/{len(names)}"
            parts.append(cells.text(place, "muted"))
        return parts

    def stale(self) -> Staleness | None:
        return gravest(row.stale for row in self.rows())

    def is_dim(self, row: QuoteRow) -> bool:
        return row.stale is not None

    def empty(self) -> str:
        if self.view is None:
            return ""
        key = self.terminal.keymap.label("watchlist.add")
        return _("This list is empty. Press {key} to add a symbol.").format(key=key)

    def intent(self, side: Side) -> Intent:
        return Intent(self.current.symbol if self.current else self.terminal.symbol)

    def view_changed(self) -> None:
        if self.view and self.view.name != self._list:
            self._list = self.view.name
            self.cursor = None
            self.grid.reset()
            self.symbol_changed()
        super().view_changed()

    def symbol_changed(self) -> None:
        if any(row.symbol == self.terminal.symbol for row in self.rows()):
            self.cursor = self.terminal.symbol

    def do_choose(self) -> None:
        if self.current:
            self.terminal.choose_symbol(self.current.symbol)

    def do_add(self) -> None:
        name = self._list

        def add(*symbols: str) -> None:
            self.cursor = symbols[-1]
            self.terminal.send(commands.AddSymbols(symbols, name))

        self.terminal.dialogs.open(Find(self.terminal, _("Add symbols"), add, choose_several=add))

    def do_remove(self) -> None:
        if (row := self.current) is None or self._refuses_edit():
            return
        command = commands.RemoveSymbols((row.symbol,), self._list)
        symbols = [other.symbol for other in self.rows()]
        place = symbols.index(row.symbol)
        neighbours = symbols[place + 1 :] or symbols[:place][::-1]

        def remove() -> None:
            self.cursor = neighbours[0] if neighbours else None
            self.terminal.send(command)

        text = _("Remove {symbol} from “{name}”?").format(symbol=row.symbol, name=self._list)
        ask_if_typed(self.terminal, _(self.TITLE), text, _("remove"), remove)

    def do_move_up(self) -> None:
        self._move_symbol(-1)

    def do_move_down(self) -> None:
        self._move_symbol(1)

    def do_sort(self) -> None:
        items = [
            Item(_(title), partial(self._sort_by, sort, sort not in (None, "symbol")))
            for sort, title in _SORTS.items()
        ]
        self.terminal.dialogs.open(Menu(self.terminal, _("Sort by"), items))

    def do_reverse(self) -> None:
        self._sort_by(self._sort or "symbol", not self._descending)

    def do_lists(self) -> None:
        if self.view is None:
            return
        items = [
            Item(name, partial(self._choose_list, name), _("shown") * (name == self.view.name))
            for name in self.view.names
        ]
        items += [
            Item(_("New list…"), self.do_new_list),
            Item(_("Rename this list…"), self.do_rename_list),
            Item(_("Delete this list…"), self.do_delete_list),
        ]
        self.terminal.dialogs.open(Menu(self.terminal, _("Lists"), items))

    def do_next_list(self) -> None:
        if self.view and self.view.name in (names := self.view.names):
            self._choose_list(names[(names.index(self.view.name) + 1) % len(names)])

    def do_new_list(self) -> None:
        fields = [Field(_("Name"))]
        self.terminal.dialogs.open(Form(self.terminal, _("New list"), fields, self._choose_list))

    def do_rename_list(self) -> None:
        if (name := self._list) is None:
            return

        def rename(new_name: str) -> None:
            self.terminal.send(commands.RenameWatchlist(name, new_name))

        fields = [Field(_("Name"), name)]
        self.terminal.dialogs.open(Form(self.terminal, _("Rename the list"), fields, rename))

    def do_delete_list(self) -> None:
        if (name := self._list) is None:
            return
        text = _("Delete the list “{name}” and all its symbols?").format(name=name)
        delete = partial(self.terminal.send, commands.DeleteWatchlist(name))
        self.terminal.dialogs.open(
            Question(self.terminal, _(self.TITLE), text, _("delete"), delete)
        )

    def _refuses_edit(self) -> bool:
        """Whether the rows are positions that stand in for an empty list. If so, say it."""
        if not (self.view and self.view.shows_held):
            return False
        words = _("These are your positions. Press {key} to start a list of your own.")
        self.terminal.say(words.format(key=self.terminal.keymap.label("watchlist.add")))
        return True

    def _choose_list(self, name: str) -> None:
        self.terminal.send(commands.ChooseWatchlist(name))

    def undo_point(self) -> Callable[[], None]:
        before = self._sort, self._descending
        self._move_back = None

        def undo() -> None:
            if before != (self._sort, self._descending):
                self._sort_by(*before)
            if self._move_back is not None:
                self.terminal.send(self._move_back)

        return undo

    def _sort_by(self, sort: WatchlistSort | None, descending: bool) -> None:
        self._sort = sort
        self._descending = descending
        self._epoch += 1
        self.rewatch()

    def _move_symbol(self, places: int) -> None:
        if self._sort is not None:
            self.terminal.say(_("Sort by “My own order” first, to move a symbol."))
        elif self.current and not self._refuses_edit():
            symbol = self.current.symbol
            self.terminal.send(commands.MoveSymbol(symbol, places, self._list))
            if 0 <= self.rows().index(self.current) + places < len(self.rows()):
                self._move_back = commands.MoveSymbol(symbol, -places, self._list)


def _vwap(quote: QuoteRow) -> Line:
    """Show the VWAP, in the colour of the side of it that the price is on."""
    distance = quote.last - quote.vwap if quote.last and quote.vwap else None
    return [(formatting.average(quote.vwap, quote.decimals), cells.direction(distance))]


def _limit(quote: QuoteRow, price: Decimal | None, style: str) -> Line:
    is_reached = price is not None and price == quote.last
    return [(formatting.price(price, quote.decimals), f"{style} bold" if is_reached else "muted")]
