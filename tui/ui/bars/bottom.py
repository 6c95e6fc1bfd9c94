"""The last two lines: the account's status, then key hints, messages or the order line."""

from typing import Protocol

from textual.geometry import Region

from tui.core.text import _
from tui.ui.bars.alarms import AlarmBar
from tui.ui.bars.command_line import CommandLine
from tui.ui.bars.status import StatusContext, status_lines
from tui.ui.message_log import MessageLog
from tui.ui.panes.ladder.trading import LadderPane
from tui.ui.render.canvas import Canvas
from tui.ui.render.spans import (
    Line,
    crop,
    gap,
    join,
    key_hint,
    leading,
    pad,
    spread,
    under,
    width_of,
    wrap,
)
from tui.ui.widgets import cells

_SIGNS = {severity: f"{sign} " for severity, sign in cells.SEVERITY_SIGNS.items()}
"""Each severity's prefix, the mildest first."""
_ON_A_POSITION = (
    "ladder.close_half", "ladder.reverse", "ladder.break_even", "ladder.stop", "ladder.target",
    "ladder.trail",
)  # fmt: skip
_TO_ENTER = ("ladder.buy_ask", "ladder.sell_bid", "ladder.join_bid", "ladder.join_ask")
_ALWAYS_FIRST = ("app.buy", "app.sell", "ladder.flatten", "ladder.cancel_level")
_ALWAYS_LAST = (
    "ladder.move_up", "ladder.move_down", "ladder.cancel_all", "ladder.next_size", "ladder.bracket",
)  # fmt: skip
_WHILE_FLAT = (*_ALWAYS_FIRST, *_TO_ENTER, *_ALWAYS_LAST, "ladder.stop")
_WHILE_HOLDING = (*_ALWAYS_FIRST, *_ON_A_POSITION, *_TO_ENTER, *_ALWAYS_LAST)
"""An armed ladder's hints. Not all fit in 80 columns, so those that can be used come first."""


class BottomContext(StatusContext, Protocol):
    """What the bottom bar needs of the app."""

    command_line: CommandLine
    alarms: AlarmBar
    messages: MessageLog


class BottomBar(Canvas):
    """The last two lines of the screen. Only the checks of a typed order make it taller."""

    terminal: BottomContext

    def __init__(self, terminal: BottomContext) -> None:
        super().__init__(terminal)

    def draw(self) -> list[Line]:
        terminal = self.terminal
        width, height = terminal.size
        status = status_lines(terminal, width)[1]
        messages = self._messages(width - 2)
        if terminal.command_line.is_open:
            checks = terminal.command_line.checks(width - 2)[: max(height // 2, 1)]
            # Under a confirmation, a line such as "bid" would show a second, moving price.
            above = [*messages[:1], *(checks if terminal.dialogs.top is None else [])]
            lines = [under(pad([gap(1), *line], width), "on_surface") for line in above] or [status]
            lines.append(pad(terminal.command_line.line(width), width))
        else:
            below = [pad([gap(1), *line], width) for line in messages] or [self._hints(width)]
            lines = [status, *below][-2:]
        # Alarms are never covered: extra lines open above them.
        if len(lines) > 2 and terminal.alarms.area:
            lines = [*terminal.alarms.rows(width), *lines]
        self.place(Region(0, max(height - len(lines), 0), width, len(lines)))
        return lines

    def _messages(self, width: int) -> list[Line]:
        if not (showing := self.terminal.messages.showing):
            return []
        parts: list[Line] = [
            [
                (
                    _SIGNS[message.severity] + message.text,
                    f"{cells.SEVERITY_STYLES[message.severity]} bold",
                )
            ]
            for message in showing
        ]
        # Good news must not push bad news out of sight.
        worst = max(
            range(len(showing)), key=lambda n: (list(_SIGNS).index(showing[n].severity), -n)
        )
        more = key_hint(self.terminal.keymap.label("app.messages"), _("more"))
        if worst and width_of(parts[0]) + width_of(parts[worst]) + 3 > width:
            room = width - width_of(more) - 1
            return [crop(parts[worst], width), spread(crop(parts[0], room), more, width)]
        if line := leading([parts[0], *parts[worst : worst + bool(worst)]], width, gap(3)):
            return [
                leading([line, *(p for p in parts[1:] if p is not parts[worst])], width, gap(3))
            ]
        lines = wrap(showing[0].text, width, parts[0][0][1], _SIGNS[showing[0].severity])
        return lines if len(lines) <= 2 else [lines[0], spread(lines[1], [gap(1), *more], width)]

    def _hints(self, width: int) -> Line:
        terminal = self.terminal
        pane = terminal.panes.focused.NAME
        hinted = [
            action for action in terminal.keymap.actions if action.hint and not action.in_replay
        ]
        own = [action for action in hinted if action.scope == pane]
        general = [action for action in hinted if action.scope == "app"]
        if pane == "ticket":
            general = [a for a in general if len(terminal.keymap.label(a.id)) > 1]
        first = general[:3] if pane not in ("ticket", "orders") else []
        actions = [*first, *own, *(action for action in general if action not in first)]
        if ladder := next((one for one in terminal.panes.ladders if _is_live(one)), None):
            names = _WHILE_HOLDING if ladder.has_position else _WHILE_FLAT
            actions = [terminal.keymap.by_id[name] for name in names]
        elif pane == "ladder":
            actions = [one for one in actions if one.id not in _WHILE_HOLDING[2:]]
        if terminal.dialogs.top is not None:
            actions = [action for action in hinted if action.while_typing]
        by_id = {a.id: key_hint(terminal.keymap.label(a.id), _(a.hint or "")) for a in actions}
        if "ladder.buy_ask" in by_id and (both := self._take_or_hit()):
            by_id |= {"ladder.buy_ask": both, "ladder.sell_bid": []}
        ways_out = self._ways_out() if terminal.dialogs.top is None else []
        line = leading(by_id.values(), width - width_of(ways_out) - 3)
        return spread([gap(1), *line], ways_out, width)

    def _take_or_hit(self) -> Line:
        """One hint for both default keys, to save room."""
        keymap = self.terminal.keymap
        labels = keymap.label("ladder.buy_ask"), keymap.label("ladder.sell_bid")
        return key_hint("Shift+→/←", _("take/hit")) if labels == ("Shift+→", "Shift+←") else []

    def _ways_out(self) -> Line:
        """The hints that always stay: help, and the panes' menu where its key is short."""
        terminal = self.terminal
        pane = terminal.panes.focused
        go = terminal.keymap.label("app.go")
        has_room = len(go) == 1 and not pane.flag() and pane.NAME != "ticket"
        panes = key_hint(go, _("panes")) if has_room else []
        return [*join([panes, key_hint(terminal.keymap.label("app.help"), _("help"))]), gap(1)]


def _is_live(ladder: LadderPane) -> bool:
    return ladder.is_focused and ladder.arming.is_on
