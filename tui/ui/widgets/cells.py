"""Small pieces that several panes draw alike. None relies on colour alone for its meaning."""

from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal

from tui.core import formatting
from tui.core.text import _
from tui.domain.orders.order import Side
from tui.domain.orders.preview import Preview, Refusal
from tui.domain.orders.reasons import AT_EXPIRY_WARNING, Reason
from tui.domain.reference.exchange_rules import ISTANBUL
from tui.domain.reference.interest import Interest
from tui.domain.status import Severity, Staleness
from tui.ui.render.spans import Line, wrap

SIDE_STYLES = {Side.BUY: "up", Side.SELL: "down"}
SEVERITY_STYLES = {
    Severity.INFORMATION: "accent",
    Severity.WARNING: "warning",
    Severity.ERROR: "error",
}
SEVERITY_SIGNS = {Severity.INFORMATION: "●", Severity.WARNING: "!", Severity.ERROR: "×"}


def text(value: str | None, style: str = "") -> Line:
    return [(value, style)] if value else []


def direction(value: Decimal | None) -> str:
    """Return the style for a value's sign."""
    return "" if not value else "up" if value > 0 else "down"


def change(percent: Decimal | None, unit: str = "%") -> Line:
    if percent is None:
        return [(formatting.DASH, "muted")]
    arrow = "" if not percent else "▲" if percent > 0 else "▼"
    size = (
        formatting.percent(abs(percent)) if unit == "%" else formatting.number(abs(percent)) + unit
    )
    return [(arrow + size, direction(percent))]


def profit(value: Decimal | None) -> Line:
    return [(formatting.number(value, signed=True), direction(value))]


def interest(used: Interest | None) -> Line:
    """Show a model's interest rate and its source."""
    return [(used.percent, ""), (f" {used.origin}", "muted")] if used else []


def dimmed(line: Line) -> Line:
    """Return the line muted. A badge keeps its text colour, or it could not be read."""
    return [(words, style if "ink" in style else f"{style} muted") for words, style in line]


def labelled(label: str, value: Line | str) -> Line:
    return [(f"{label} ", "muted"), *([(value, "")] if isinstance(value, str) else value)]


def badge(words: str, colour: str) -> Line:
    return [(f" {words} ", f"ink bold on_{colour}")]


def stale_lines(reason: Staleness | None, width: int, *, lost: bool) -> list[Line]:
    """Return a warning of stale data for a dialog, which has no badge in its border."""
    reason = Staleness.ENGINE_LOST if lost else reason
    return wrap(_("STALE: {reason}").format(reason=reason), width, "warning bold") if reason else []


def live_or_paper(live: bool) -> str:
    """Return the word LIVE or PAPER."""
    return _("LIVE") if live else _("PAPER")


def account_badge(name: str, live: bool) -> Line:
    return badge(f"{name} {live_or_paper(live)}", "live" if live else "paper")


def money(value: Decimal | None) -> str:
    return (
        formatting.DASH
        if value is None
        else _("{amount} TL").format(amount=formatting.number(value))
    )


def draft_parts(draft: Preview) -> list[Line]:
    """Describe a previewed order: its terms, its value and its account."""
    where = _("on {account} ({kind})").format(account=draft.account, kind=live_or_paper(draft.live))
    if roll := draft.roll:
        spread = formatting.number(roll.spread, draft.decimals, signed=True)
        return [
            *(
                [(leg.terms.describe(leg.decimals), f"{SIDE_STYLES[leg.terms.side]} bold")]
                for leg in (draft, roll.opening)
            ),
            [(f"= {spread}", "bold")],
            [(where, "live" if draft.live else "paper")],
        ]
    held = [draft.hold.describe(draft.decimals)] if draft.hold else []
    held += [draft.algo.describe()] if draft.algo else []
    words = ", ".join((draft.terms.describe(draft.decimals), *held))
    return [
        [(words, f"{SIDE_STYLES[draft.terms.side]} bold")],
        [(f"= {money(draft.value)}", "bold")],
        [(where, "live" if draft.live else "paper")],
    ]


def refusal_lines(refusal: Refusal, incomplete: bool, width: int) -> list[Line]:
    if incomplete:
        return wrap(refusal.message, width, "muted")
    return wrap(refusal.message, width, "error", "× ")


def note_lines(notes: Sequence[Reason], width: int) -> list[Line]:
    """Lay out a confirmation's notes. One that needs action at expiry comes first, and in red."""
    loud = [note for note in notes if note.code == AT_EXPIRY_WARNING.code]
    others = [note for note in notes if note not in loud]
    return [
        *(line for note in loud for line in wrap(str(note), width, "error bold", "! ")),
        *(line for note in others for line in wrap(str(note), width, "warning", "! ")),
    ]


def clock(time: datetime | None) -> str:
    """Format a time of day in Istanbul's zone."""
    return time.astimezone(ISTANBUL).time().isoformat("seconds") if time else formatting.DASH


def cover(protected: int, position: int) -> Line:
    """Show the lots that stops cover out of those held. A shortfall stands out without colour."""
    held = abs(position)
    words = f"{formatting.lots(protected)}/{formatting.lots(held)}"
    if protected >= held:
        return [(words, "up")]
    return [(words, "ink bold on_warning" if protected else "ink bold on_error")]
