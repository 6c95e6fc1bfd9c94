"""The span of time that member flow covers: choosing it, naming it, and showing its days."""

import re
from collections.abc import Callable, Mapping
from datetime import date, datetime
from functools import partial
from itertools import groupby

from tui.api.topics.member_flow import Span
from tui.core import formatting
from tui.core.text import _, fold, ngettext
from tui.domain.member_flow import MAX_DAYS, DayState, runs_of
from tui.domain.orders.line_values import read_date
from tui.domain.orders.preview import RefusalError
from tui.domain.reference.calendar import ISTANBUL
from tui.domain.status import Severity
from tui.ui.dialogs.form import Field, Form
from tui.ui.dialogs.menu import Item, Menu
from tui.ui.panes.base import PaneContext
from tui.ui.render.spans import Line, gap, join, leading, width_of

TODAY = Span()
_OFFERED = (
    TODAY,
    *(Span(minutes=minutes) for minutes in (5, 15, 60)),
    *(Span(days=days) for days in (2, 5, 20, 60)),
)
_MOST_MINUTES = 600
_MOST_DAYS = 2500
_MARKS = {
    DayState.WHOLE: ("■", "accent"),
    DayState.PARTIAL: ("▪", "warning"),
    DayState.MISSING: ("·", "muted"),
}
_RUNS_NAMED = 3


def name_of(span: Span) -> str:
    if span.minutes:
        words = ngettext("last {count} minute", "last {count} minutes", span.minutes)
        return words.format(count=span.minutes)
    if span.first:
        return (
            _days(span.first, span.last, formatting.day)
            if span.last
            else f"{formatting.day(span.first)} →"
        )
    return _("last {count} days").format(count=span.days) if span.days > 1 else _("today")


class SpanMenu(Menu):
    """The usual spans, and those that a typed number can mean."""

    def __init__(self, terminal: PaneContext, choose: Callable[[Span], None]) -> None:
        self._choose = choose
        dates = Item(_("between two dates…"), partial(_ask_dates, terminal, choose, "", ""))
        items = [*map(self._item, _OFFERED), dates]
        super().__init__(
            terminal, _("Time span"), items, _("Choose one, or type a number of minutes or days.")
        )

    def matches(self) -> list[Item]:
        typed = re.fullmatch(r"([0-9]{1,4}) *(\D*)", self.editor.text.strip())
        if typed is None:
            return list(super().matches())
        number = int(typed[1])
        unit = typed[2][:1]
        spans = [Span(minutes=number)] * (0 < number <= _MOST_MINUTES)
        spans += [Span(days=number)] * (0 < number <= _MOST_DAYS)
        items = map(self._item, spans)
        return [one for one in items if fold(one.title).rpartition(" ")[2].startswith(fold(unit))]

    def _item(self, span: Span) -> Item:
        return Item(name_of(span), partial(self._choose, span))


def _ask_dates(
    terminal: PaneContext, choose: Callable[[Span], None], first: str, last: str
) -> None:
    def accept(first: str, last: str) -> None:
        try:
            span = Span(first=read_date(first), last=read_date(last) if last else None)
            problem = _problem_with(span, today)
        except RefusalError as error:
            problem = error.refusal.message
        if problem:
            terminal.say(problem, Severity.WARNING)
            _ask_dates(terminal, choose, first, last)
        else:
            choose(span)

    today = (terminal.overview.clock or datetime.now(ISTANBUL)).date()
    fields = (
        Field(_("From"), first, example=formatting.day(today.replace(day=1))),
        Field(_("To"), last, example=_("today"), required=False),
    )
    terminal.dialogs.open(Form(terminal, _("Time span"), fields, accept))


def _problem_with(span: Span, today: date) -> str | None:
    last = min(span.last or today, today)
    if span.first and span.first > last:
        return _("The first day is later than the last, or than today. Correct it.")
    if span.first and (last - span.first).days > MAX_DAYS:
        return _("That is more than ten years. Give a later first day.")
    return None


def days_line(days: Mapping[date, DayState], width: int) -> Line:
    """A mark for each day, how many of them are counted, and which are partial or missing."""
    counted = sum(state is not DayState.MISSING for state in days.values())
    words = _("{counted} of {count} days").format(counted=counted, count=len(days))
    parts: list[Line] = [[(words, "" if counted == len(days) else "warning")]]
    written = _short if len({day.year for day in days}) == 1 else formatting.day
    for state, label in ((DayState.PARTIAL, _("partial")), (DayState.MISSING, _("missing"))):
        if runs := [_days(first, last, written) for first, last in runs_of(days, state)]:
            more = f" +{len(runs) - _RUNS_NAMED}" if len(runs) > _RUNS_NAMED else ""
            mark = _MARKS[state]
            parts.append(
                [mark, (f" {label} ", "muted"), (", ".join(runs[-_RUNS_NAMED:]) + more, "")]
            )
    text = leading(parts, width)
    if width_of(text) + 2 + len(days) > width:
        return text
    strip = [
        (_MARKS[state][0] * len(list(run)), _MARKS[state][1])
        for state, run in groupby(days.values())
    ]
    return join([strip, text], gap(2))


def _days(first: date, last: date, written: Callable[[date], str]) -> str:
    return written(first) if first == last else f"{written(first)} – {written(last)}"


def _short(day: date) -> str:
    return f"{day:%d.%m}"
