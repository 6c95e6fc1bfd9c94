"""A line for each feed that is replaying the day."""

from tui.domain import formats
from tui.domain.reports import Link, LinkState, Progress
from tui.domain.text import _
from tui.ui import cells, charts
from tui.ui.spans import Line, gap, leading, pad, under, width_of

_SHORTEST_BAR = 12


def catch_up_rows(links: tuple[Link, ...], width: int) -> list[Line]:
    return [
        _row(link.name, link.progress or Progress(), width)
        for link in links
        if link.is_feed and link.state is LinkState.CATCHING_UP and link.progress
    ]


def _row(name: str, progress: Progress, width: int) -> Line:
    title = [*cells.badge(_("CATCHING UP"), "warning"), (f" {name} ", "bold")]
    percent = formats.percent(
        None if progress.fraction is None else int(progress.fraction * 100), 0
    )
    facts: list[Line] = [
        [(percent.rjust(4), "bold")],
        cells.labelled(_("reached"), cells.clock(progress.reached)),
        cells.labelled(_("messages"), formats.compact(progress.messages).ljust(5)),
        [(_("its prices are history until it ends"), "muted")],
    ]
    said = leading(facts, width - width_of(title) - _SHORTEST_BAR - 2)
    bar = charts.progress(progress.fraction or 0, max(width - width_of(title + said) - 2, 0))
    return under(pad([*title, *bar, gap(1), *said], width), "on_surface")
