"""The words around a chart: its title, its notes, and why it is empty."""

from tui.api.topics.chart import ChartView
from tui.core.text import _
from tui.domain.market.periods import DAY
from tui.domain.status import Staleness
from tui.ui.panes.chart.names import period_name
from tui.ui.panes.chart.panel import Panel
from tui.ui.render.spans import Line
from tui.ui.widgets import cells, quote_cells


def title(panel: Panel, view: ChartView) -> str:
    return f"{'●' * panel.is_kept}{view.quote.symbol} · {period_name(view.period)}"


def quote(view: ChartView) -> list[Line]:
    return [quote_cells.last(view.quote), cells.change(quote_cells.change_percent(view.quote))]


def notes(panel: Panel) -> list[Line]:
    """What the reader should know of the candles in sight, the most important first."""
    if not ((view := panel.view) and view.candles):
        return []
    candles = view.candles
    since = f"{view.since:%H:%M}" if view.since else ""
    counted = _("today counted from {time}") if view.period == DAY else _("day counted from {time}")
    is_estimate = panel.has_profile and not view.at_price and any(one.volume for one in candles)
    lacking = _("no {period} candles").format(period=period_name(panel.period))
    parts = (
        (view.period > panel.period and not view.loading, lacking, "warning"),
        (since, counted.format(time=since), "muted"),
        (any(one.partial for one in candles), "┄ " + _("seen in part"), "warning"),
        (any(one.after_gap for one in candles), "≈ " + _("missing days"), "warning"),
        (any(one.adjusted for one in candles), _("adjusted"), "muted"),
        (view.loading, _("asking for earlier candles…"), "muted"),
        (view.note, view.note, "warning"),
        (is_estimate, _("volume by price is estimated"), "muted"),
    )
    return [cells.text(words, style) for holds, words, style in parts if holds]


def out_of_sight(view: ChartView | None) -> Line:
    """Count the candles on each side. A plus says that the history has more."""
    if view is None:
        return []
    sides = (("←", view.earlier, view.has_earlier), ("→", view.later, view.has_later))
    counts = [f"{way}{count}{'+' * has_more}" for way, count, has_more in sides if count]
    return cells.text(" ".join(counts), "muted")


def why_empty(view: ChartView) -> str:
    if view.loading:
        return _("Asking for earlier candles…")
    if view.quote.stale is Staleness.END_OF_DAY:
        return view.note or _("The stored bulletins have no trade in it.")
    return view.note or _("No trade has been seen yet.")
