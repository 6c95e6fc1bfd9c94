"""How many shares rise and fall, and the leaders among them."""

from collections.abc import Sequence
from typing import NamedTuple

from tui.api.topics.exchange import Breadth, BreadthView
from tui.api.topics.market import QuoteRow
from tui.core import formatting
from tui.core.text import N_, _
from tui.domain.orders.order import Side
from tui.domain.status import Staleness
from tui.ui.panes.base import Intent, PaneContext
from tui.ui.panes.specs.market import BreadthSpec
from tui.ui.panes.table import TablePane
from tui.ui.render.spans import Line, gap, join, spread, text_width, under, width_of
from tui.ui.widgets import cells, quote_cells, sparklines
from tui.ui.widgets.key_values import side_by_side

_RANKINGS = (N_("Gainers"), N_("Losers"), N_("Most traded"))
# The cursor, a share's code, a gap and its change.
_NARROWEST_RANKING = 13
_ABOVE_LEADERS = 3


class Leader(NamedTuple):
    """A share in one of the three rankings."""

    ranking: int
    quote: QuoteRow


class BreadthPane(BreadthSpec, TablePane[BreadthView, Leader]):
    """Market breadth, above three rankings. The cursor is in one, and stays with its share."""

    def __init__(self, terminal: PaneContext) -> None:
        super().__init__(terminal)
        self._ranking = 0

    @property
    def page_rows(self) -> int:
        return max(self.area.height - 2 - _ABOVE_LEADERS, 1)

    def topic(self) -> Breadth:
        return Breadth(self.page_rows)

    def rows(self) -> Sequence[Leader]:
        return self._leaders(self._ranking)

    def identity(self, row: Leader) -> tuple[int, str]:
        return row.ranking, row.quote.symbol

    def summary(self) -> list[Line]:
        if (view := self.view) is None or view.note:
            return []
        limits = [(f"▲{view.at_limit_up}", "up"), (f" ▼{view.at_limit_down}", "down")]
        return [
            cells.labelled(_("unchanged"), formatting.lots(view.shares.unchanged)),
            [] if self.is_end_of_day else cells.labelled(_("at limit"), limits),
            cells.labelled(_("turnover"), formatting.compact(view.shares.turnover)),
            cells.labelled(_("lots"), formatting.compact(view.shares.volume)),
            cells.labelled(_("trades"), formatting.compact(view.shares.trades)),
        ]

    def stale(self) -> Staleness | None:
        return self.view.stale if self.view else None

    def intent(self, side: Side) -> Intent:
        return Intent(self.current.quote.symbol) if self.current else super().intent(side)

    def view_changed(self) -> None:
        if not self.is_focused:
            self.cursor = None
        super().view_changed()

    def body(self, width: int, height: int) -> list[Line]:
        if (view := self.view) is None:
            return []
        if view.note:
            fed = any(link.is_feed for link in self.terminal.overview.links)
            fill = "" if fed else _("A TIP feed or a Stream Server would fill this.")
            return self.notice(f"{view.note} {fill}", width, height)
        tallies = (
            (_("Shares"), view.shares.up, view.shares.down),
            (_("Turnover"), view.up_turnover, view.down_turnover),
        )
        room = max(text_width(tally[0]) for tally in tallies)
        lines: list[Line] = [
            [
                (f" {title:{room}} ", "muted"),
                (f"▲{formatting.compact(up):6}", "up bold"),
                *sparklines.split_bar(up, down, width - room - 17),
                (f"▼{formatting.compact(down)}".rjust(7), "down bold"),
            ]
            for title, up, down in tallies
        ]
        # Two rankings with their changes say more than three without.
        count = 3 if width >= 3 * (_NARROWEST_RANKING + 1) else 2
        first = max(self._ranking + 1 - count, 0)
        each = max((width - count) // count, 1)
        shares = (*view.gainers, *view.losers, *view.most_traded)
        priced = all(
            len(one.symbol) + width_of(quote_cells.last(one)) + 9 <= each for one in shares
        )
        blocks = [self._block(n, each, priced) for n in range(first, first + count)]
        lines += side_by_side(blocks, [each] * count, 1)
        return self.dimmed_if_stale(lines)

    def clicked(self, y: int, times: int) -> None:
        """Ignore the click beyond taking the focus, since the rows move."""

    def do_more_columns(self) -> None:
        self._turn(1)

    def do_fewer_columns(self) -> None:
        self._turn(-1)

    def do_choose(self) -> None:
        if self.current:
            self.terminal.choose_symbol(self.current.quote.symbol)

    def _turn(self, places: int) -> None:
        place = self.rows().index(self.current) if self.current else 0
        self._ranking = max(0, min(self._ranking + places, len(_RANKINGS) - 1))
        rows = self.rows()
        self.cursor = self.identity(rows[min(place, len(rows) - 1)]) if rows else None

    def _leaders(self, ranking: int) -> list[Leader]:
        view = self.view
        ranked = (view.gainers, view.losers, view.most_traded)[ranking] if view else ()
        return [Leader(ranking, quote) for quote in ranked]

    def _block(self, ranking: int, width: int, priced: bool) -> list[Line]:
        leaders = self._leaders(ranking)
        chosen = self.terminal.symbol
        active = self.is_focused and ranking == self._ranking
        lines: list[Line] = [[gap(1), (_(_RANKINGS[ranking]), "accent" if active else "muted")]]
        for leader in leaders:
            quote = leader.quote
            here = active and self.identity(leader) == self.cursor
            left = [("▸" if here else " ", "accent bold"), *quote_cells.symbol(quote, chosen)]
            # A state that is not continuous comes before the price, and then before the change.
            move = [gap(6 - width_of(percent := quote_cells.percent(quote))), *percent]
            state = quote_cells.short_state(quote)
            choices = (
                [state, quote_cells.last(quote) * priced, move],
                [state, move],
                [state or move],
            )
            rights = (join(parts, gap(1)) for parts in choices)
            right = next((one for one in rights if width_of(left) + width_of(one) < width), [])
            line = spread(left, right, width)
            lines.append(under(line, "on_cursor") if here else line)
        return lines
