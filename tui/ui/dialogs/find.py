"""Find a symbol by code or name as it is typed."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

from tui.api.topics.market import QuoteRow, Search, SearchView
from tui.core import formatting
from tui.core.text import _
from tui.domain.orders.preview import RefusalError
from tui.domain.user.watchlists import read_symbol
from tui.ui.context import Context
from tui.ui.dialogs.menu import Item, Menu
from tui.ui.input.keymap import Press
from tui.ui.subscription import Subscription
from tui.ui.widgets import quote_cells


class Find(Menu):
    """A menu of the engine's search results for the text typed so far."""

    terminal: Context

    def __init__(
        self,
        terminal: Context,
        title: str,
        choose: Callable[[str], None],
        offered: Sequence[Item] = (),
        choose_several: Callable[..., None] | None = None,
    ) -> None:
        """With `choose_several`, a list of codes may be typed, and is passed to that."""
        super().__init__(terminal, title, offered)
        self._offered = offered
        """What is listed until something is typed."""
        self.width = 64
        self._choose = choose
        self._choose_several = choose_several
        self._symbols: list[str] = []
        self._answered = ""
        self._enter_waits = False
        self._subscription = Subscription[SearchView](terminal, self._take_view)

    def matches(self) -> Sequence[Item]:
        return self.items

    def row_count(self) -> int:
        return 10

    def nothing(self) -> str:
        if self.editor.text:
            return super().nothing()
        if self._choose_several:
            return _("Type a code, a name, or several codes.")
        return _("Type a code or a name.")

    def typed(self) -> None:
        text = self.editor.text.strip()
        self._enter_waits = False
        topic = Search(text, several=self._choose_several is not None)
        self._subscription.follow(topic if text else None)
        if not text:
            self.items = self._offered
            self._symbols = []
            self._answered = ""
            self.cursor = 0

    def press(self, press: Press) -> None:
        if press.key == "enter" and self._answered != self.editor.text.strip():
            # The list in sight is that of fewer letters.
            self._enter_waits = True
        else:
            super().press(press)

    def closed(self) -> None:
        self._subscription.follow(None)

    def _take_view(self, view: SearchView) -> None:
        text = self.editor.text.strip()
        under_cursor = self._symbols[self.cursor : self.cursor + 1] * (self._answered == text)
        self._symbols = [row.symbol for row in view.rows]
        self.items = [
            Item(
                f"{row.symbol:<12} {row.name or ''}",
                partial(self._choose, row.symbol),
                _detail(row),
            )
            for row in view.rows
        ] or self._as_typed(text)
        if view.codes:
            self._symbols = []
            self.items = self._several(view.codes)
        kept = [symbol for symbol in under_cursor if symbol in self._symbols]
        self.cursor = self._symbols.index(kept[0]) if kept else 0
        self._answered = text
        is_known = all(row.kind for row in view.codes) if view.codes else view.rows
        if self._enter_waits and is_known:
            self.close()
            self.items[0].choose()
        self._enter_waits = False
        self.terminal.dialogs.redraw()

    def _several(self, rows: Sequence[QuoteRow]) -> list[Item]:
        """Offer the codes that a feed knows and then, if there are others, all of them."""
        assert self._choose_several is not None
        known = [row.symbol for row in rows if row.kind]
        unknown = [row.symbol for row in rows if not row.kind]
        items = []
        if known:
            title = _("Add {count}: {symbols}").format(count=len(known), symbols=" ".join(known))
            items.append(Item(title, partial(self._choose_several, *known)))
        if unknown:
            title = _("Add all, though no feed knows {symbols}").format(symbols=" ".join(unknown))
            items.append(Item(title, partial(self._choose_several, *(r.symbol for r in rows))))
        return items

    def _as_typed(self, text: str) -> list[Item]:
        with suppress(RefusalError):
            symbol = read_symbol(text)
            return [Item(symbol, partial(self._choose, symbol), _("no feed knows it"))]
        return []


def _detail(row: QuoteRow) -> str:
    if row.as_of:
        price = formatting.price(row.last, row.decimals)
        return _("{price} on {day}").format(price=price, day=formatting.day(row.as_of))
    words = [_("stale")] if row.stale else [text for text, _style in quote_cells.short_state(row)]
    return " ".join([*words, formatting.price(row.last, row.decimals)])
