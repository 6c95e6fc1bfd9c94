"""The form that makes or edits one of the scanner's filters."""

from collections.abc import Callable

from tui.api.topics.scanner import SaveFilter
from tui.core.text import _, clean
from tui.domain.orders.preview import Refusal
from tui.domain.status import Severity
from tui.domain.user.saved_filters import SavedFilter
from tui.ui.dialogs.form import Field, Form
from tui.ui.panes.base import PaneContext

_WIDTH = 100


def edit_filter(
    terminal: PaneContext, old: SavedFilter | None, saved: Callable[[str], None]
) -> None:
    """Open the form, again for as long as it is refused, and then give `saved` the name."""
    title = _("Edit the filter") if old else _("New filter")
    no = _("no")
    yes = _("yes")

    def ask(draft: SavedFilter, problem: str = "") -> None:
        fields = [
            Field(_("When"), draft.line, example=_("rvol > 2, move5 > 1%, in XU100")),
            Field(_("Name"), draft.name),
            Field(_("Alert"), yes if draft.alert else no, (no, yes)),
        ]
        words = _(
            "Compare price, change, move1, move5, rvol, turnover, volume, flow, top5, vwap, open, "
            "high, low, sma50, ema21, rsi, atr or macd with a number or with each other. "
            "Add new high, new low, cross up, cross down, in XU100, in watchlist or sort move5."
        )
        form = Form(terminal, title, fields, accept, problem or words)
        form.width = _WIDTH
        form.editors[0].set(draft.line, selected=False)
        terminal.dialogs.open(form)

    def accept(line: str, name: str, alert: str) -> None:
        terminal.spawn(save(SavedFilter(clean(name), line, alert == yes)))

    async def save(draft: SavedFilter) -> None:
        # An empty old name keeps a new filter from replacing another.
        result = await terminal.submit(SaveFilter(draft, old.name if old else ""))
        if not isinstance(result, Refusal):
            terminal.trading.report(result)
            saved(draft.name)
        elif terminal.dialogs.top is None and not terminal.command_line.is_open:
            ask(draft, result.message)
        else:
            terminal.say(result.message, Severity.WARNING)

    ask(old or SavedFilter("", ""))
