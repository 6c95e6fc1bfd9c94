"""What a heat map's colours and signs mean, for its bottom edge."""

from tui.api.topics.heat_map import LEVELS, UNSEEN, HeatMapView
from tui.core import formatting
from tui.core.text import _
from tui.domain.market.periods import MINUTE
from tui.ui.panes.heat_map.marks import COLOURED, SHADED
from tui.ui.render.spans import Line
from tui.ui.widgets import cells


def parts(view: HeatMapView, is_shaded: bool) -> list[Line]:
    """Return the legend, with what matters most first."""
    grounds = SHADED if is_shaded else COLOURED
    ramp = [grounds[str(level)] for level in range(1, LEVELS + 1)]
    top = _("{lots}+ lots").format(lots=formatting.compact(view.scale))
    has_unseen = any(UNSEEN in row.heat for row in view.rows)
    return [
        cells.text(_out_of_sight(view), "warning bold"),
        [("0 ", "muted"), *ramp, (f" {top}", "muted")],
        _sign("×", "warning", _("feed gap")) if view.gaps else [],
        cells.text(_("reading trades…") if view.loading else None, "warning"),
        _sign("·", "muted", _("not seen")) if has_unseen else [],
        _sign("▲", "up", _("buyers took")),
        _sign("▼", "down", _("sellers gave")),
        _sign("◆", "", _("large trade")),
    ]


def cell_size(view: HeatMapView) -> Line:
    """Return the time and the ticks that one cell stands for."""
    if view.period < MINUTE:
        words = _("{count} s").format(count=view.period)
    else:
        words = _("{count} min").format(count=view.period // MINUTE)
    if view.group > 1:
        words += " × " + _("{count} ticks").format(count=view.group)
    return [(words, "accent")]


def _sign(sign: str, style: str, meaning: str) -> Line:
    return [(sign, style), (f" {meaning}", "muted")]


def _out_of_sight(view: HeatMapView) -> str | None:
    if view.market_row is None or 0 <= view.market_row < len(view.rows):
        return None
    return _("▲ market above") if view.market_row < 0 else _("▼ market below")
