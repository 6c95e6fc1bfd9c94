"""The status bar, and the items that spill from it into the bottom bar."""

from collections.abc import Iterator
from typing import Protocol

from msgspec import Struct

from tui.api.topics.accounts import AccountRow, OverviewView
from tui.core import formatting
from tui.core.text import _
from tui.domain.reference.exchange_rules import PHASE_NAMES, Phase
from tui.domain.status import LINK_STATE_NAMES, Link, LinkState
from tui.ui.context import Context
from tui.ui.controllers.engine import EngineController
from tui.ui.render.canvas import Canvas, Surface
from tui.ui.render.spans import Line, Span, gap, join, spread, under, width_of
from tui.ui.widgets import cells, end_of_day
from tui.ui.workspace import Workspace

_TROUBLE = {LinkState.DOWN, LinkState.FAILED, LinkState.SILENT}
_MAX_NAME = 24
_PROFIT_PRIORITY = 5
_TABS_PRIORITY = 6


class StatusContext(Context, Surface, Protocol):
    """What the status bar needs of the app."""

    panes: Workspace
    engine: EngineController
    has_overview: bool


class StatusItem(Struct, frozen=True):
    """One piece of the status line. The lowest priority is placed first, and 0 always shows."""

    line: Line
    priority: int
    right: bool = False


class StatusBar(Canvas):
    """The top line: account, mode, clock, links and profit."""

    terminal: StatusContext

    def __init__(self, terminal: StatusContext) -> None:
        super().__init__(terminal)

    def draw(self) -> list[Line]:
        return [status_lines(self.terminal, self.area.width)[0]]


def status_lines(terminal: StatusContext, width: int) -> tuple[Line, Line]:
    """Return the top line, and the bottom bar's line, which takes what did not fit."""
    items = _top_items(terminal, width)
    for health in _health(terminal, width):
        first, spilled = _fit([*items[:-1], *health, items[-1]], width)
        # A link in trouble is worth the profit's place; names of those that are well are not.
        troubled = any(item.priority == 1 for item in health)
        min_priority = _PROFIT_PRIORITY + (not troubled)
        if all(item.priority >= min_priority or not item.line for item in spilled):
            break
    others = [*spilled, *_account_items(terminal)]
    for tabs in _workspaces(terminal):
        second, left_out = _fit([StatusItem(tabs, _TABS_PRIORITY), *others], width - 1)
        if all(item.priority > _TABS_PRIORITY or not item.line for item in left_out):
            break
    return under(first, "on_surface"), under([gap(1), *second], "on_surface")


def state_sign(state: LinkState) -> Span:
    if state is LinkState.UP:
        return "●", "up"
    return ("×", "error bold") if state in _TROUBLE else ("○", "warning")


def _fit(items: list[StatusItem], width: int) -> tuple[Line, list[StatusItem]]:
    room = width + 1
    kept: set[int] = set()
    for place, item in sorted(enumerate(items), key=lambda pair: pair[1].priority):
        if item.line and (width_of(item.line) + 2 <= room or item.priority == 0):
            kept.add(place)
            room -= width_of(item.line) + 2
    shown = [items[place] for place in sorted(kept)]
    left = join(item.line for item in shown if not item.right)
    right = join(item.line for item in shown if item.right)
    spilled = [item for place, item in enumerate(items) if place not in kept]
    return spread(left, [*right, gap(1)] if right else [], width), spilled


def _top_items(terminal: StatusContext, width: int) -> list[StatusItem]:
    view = terminal.overview
    modes = {"demo": _("SIMULATED"), "replay": _("REPLAY")}
    badges = [_account(terminal)]
    badges += [cells.badge(modes[view.mode], "warning")] if view.mode in modes else []
    badges += [end_of_day.badge(view.end_of_day)] if view.end_of_day else []
    badges += [cells.badge(_("TRADING STOPPED"), "error")] if view.stopped else []
    badges += [[(_("REC"), "error bold")]] if terminal.engine.view.recording else []
    badges += [ladder.flag() for ladder in terminal.panes.ladders if ladder.arming.is_on][:1]
    # On a narrow screen the links' names are worth more than the usual phase.
    is_usual = view.phase is Phase.CONTINUOUS and width < 100
    phase = cells.text(_(PHASE_NAMES[view.phase]) if view.phase and not is_usual else None, "muted")
    items = [
        StatusItem([(" TAHTA", "accent bold")] if width >= 130 else [], 0),
        StatusItem(join(badges, gap(1)), 0),
        StatusItem(join([[(cells.clock(view.clock), "bold")], phase], gap(1)), 3),
    ]
    if (index := view.index) and index.as_of == view.end_of_day:
        last = formatting.price(index.last, index.decimals)
        stale = terminal.engine_lost or (index.stale and not index.as_of)
        move = [(_("stale"), "warning")] if stale else cells.change(index.change_percent)
        items.append(StatusItem([*cells.labelled(index.symbol, last), gap(1), *move], 8))
    return [*items, StatusItem(_day_profit(view, width), _PROFIT_PRIORITY, right=True)]


def _day_profit(view: OverviewView, width: int) -> Line:
    """The day's profit, with the accounts that it lacks: by name, or else as "1/2" counted."""
    if not view.accounts:
        return []
    line = cells.labelled(_("Day P&L"), cells.profit(view.day_profit))
    if not view.left_out:
        return line
    summed = sum(row.live for row in view.accounts) or len(view.accounts)
    note = _("without {names}").format(names=", ".join(view.left_out))
    note = note if len(note) <= width // 5 else f"({summed - len(view.left_out)}/{summed})"
    return [*line, gap(1), (note, "warning")]


def _health(terminal: StatusContext, width: int) -> Iterator[list[StatusItem]]:
    """Yield ever shorter ways to show the links. Each of them names every link in trouble."""
    if terminal.engine_lost:
        yield [StatusItem([(_("× engine lost"), "error bold")], 1, right=True)]
        return
    links = terminal.overview.links
    healthy_links = [link for link in links if _is_healthy(link)]
    unhealthy_items = [
        StatusItem(_link(link, width), 1, right=True) for link in links if not _is_healthy(link)
    ]
    yield [
        *unhealthy_items,
        StatusItem(join(_link(link, width) for link in healthy_links), 4, right=True),
    ]
    named = ([*_signs(link), (link.name[:_MAX_NAME], "muted")] for link in healthy_links)
    yield [*unhealthy_items, StatusItem(join(named, gap(1)), 4, right=True)]
    kinds = dict.fromkeys(_("data") if link.is_feed else _("accounts") for link in healthy_links)
    # Beside a link in trouble, a sign for all of its kind would seem to deny that.
    for words in [[_("others")]] if unhealthy_items else [list(kinds), [_("online")]]:
        signs = ([state_sign(LinkState.UP), (word, "muted")] for word in words if healthy_links)
        yield [*unhealthy_items, StatusItem(join(signs, gap(1)), 4, right=True)]
    if not unhealthy_items:
        yield [StatusItem([sign for link in links for sign in _signs(link)], 0, right=True)]
        return
    yield unhealthy_items
    # The worst come first, since the last may have to go to the bottom bar.
    yield [
        StatusItem([*_signs(link), (link.name[:_MAX_NAME], "warning")], 1, right=True)
        for link in sorted(links, key=lambda link: link.state not in _TROUBLE)
        if not _is_healthy(link)
    ]


def _is_healthy(link: Link) -> bool:
    healthy = link.state is LinkState.UP and link.analytics in (None, LinkState.UP)
    return healthy and not link.bad_packets and not link.delay


def _signs(link: Link) -> Line:
    """Return a link's state sign, and a second for a feed's analytics."""
    return [state_sign(state) for state in (link.state, link.analytics) if state]


def _account(terminal: StatusContext) -> Line:
    if (account := terminal.active_account) is None:
        if not terminal.has_overview:
            return cells.badge(_("STARTING"), "muted")
        return [] if terminal.overview.mode == "replay" else cells.badge(_("NO ACCOUNT"), "muted")
    name = account.name
    name = name if len(name) <= _MAX_NAME else name[: _MAX_NAME - 1] + "…"
    blocked = cells.text(account.blocked, "warning bold")
    return join([cells.account_badge(name, account.live), blocked], gap(1))


def _link(link: Link, width: int) -> Line:
    parts = [_signs(link), [(link.name, "")]]
    if link.state is not LinkState.UP:
        parts.append([(_(LINK_STATE_NAMES[link.state]), state_sign(link.state)[1])])
    elif link.delay:
        parts.append([(str(link.delay.stale), "warning")])
    elif link.analytics and link.analytics is not LinkState.UP:
        words = _("analytics {state}").format(state=_(LINK_STATE_NAMES[link.analytics]))
        parts.append([(words, state_sign(link.analytics)[1])])
    elif link.latency_ms is not None and width >= 130:
        parts.append([(_("{time}ms").format(time=link.latency_ms), "muted")])
    if link.bad_packets:
        parts.append(
            [(_("{count} bad").format(count=formatting.compact(link.bad_packets)), "warning")]
        )
    return join(parts, gap(1))


def _account_items(terminal: StatusContext) -> list[StatusItem]:
    active = terminal.active_account
    accounts = terminal.overview.accounts
    items = []
    if active and active.buying_power is not None:
        power = cells.labelled(_("buying power"), formatting.number(active.buying_power))
        items.append(StatusItem(power, 7))
    for account in sorted(accounts, key=lambda account: account is not active):
        name = f"{account.name} " if len(accounts) > 1 else ""
        items.append(StatusItem(_queue(account, name), 2))
        margin = _margin(account, "" if account is active else name)
        items.append(StatusItem(margin, 3 if account is active else 8))
    for account in accounts if len(accounts) > 1 else ():
        priority = 9 if account is active else 10
        items.append(StatusItem(_account_profit(account), priority, right=True))
    return items


def _account_profit(account: AccountRow) -> Line:
    title = f"{account.name} {cells.live_or_paper(account.live)}"
    return cells.labelled(title, cells.profit(account.day_profit))


def _workspaces(terminal: StatusContext) -> Iterator[Line]:
    """Yield ever shorter lists of the workspaces: all named, then the current one, then none."""
    keymap = terminal.keymap
    current = terminal.ui_state.workspace
    tabs = [
        (name, keymap.label(action) if action else "", title)
        for name, title, action in terminal.panes.choices()
    ]
    for names_all, names_current in ((True, True), (False, True), (False, False)):
        parts: list[Line] = []
        for name, key, title in tabs:
            label = f"{key} {title}".strip()
            if name == current:
                parts.append([(f"[{label if names_current else key or title}]", "accent bold")])
            else:
                parts.append(cells.text(label if names_all else key, "muted"))
        yield join(parts, gap(1))


def _queue(account: AccountRow, name: str) -> Line:
    if not account.waiting:
        return []
    first, *rest = account.waiting
    text = _("{request} in {time}").format(
        request=first.label, time=formatting.duration(first.seconds)
    )
    if rest:
        last = formatting.duration(rest[-1].seconds)
        text += _(", +{count} in {time}").format(count=len(rest), time=last)
    return cells.labelled(name + _("queue"), [(text, "warning")])


def _margin(account: AccountRow, name: str) -> Line:
    if (margin := account.margin) is None:
        return []
    parts = [
        cells.labelled(name + _("margin"), formatting.number(margin.required, 0)),
        cells.labelled(_("free"), formatting.number(margin.free, 0)),
    ]
    if margin.call:
        parts.append(
            cells.badge(_("CALL {amount}").format(amount=formatting.number(margin.call)), "error")
        )
    return join(parts, gap(1))
