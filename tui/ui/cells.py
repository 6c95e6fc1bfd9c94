"""Small pieces that several panes draw alike. Each says in signs what its colour says."""

from collections.abc import Sequence
from decimal import Decimal

from tui.domain import formats
from tui.domain.orders import Side
from tui.domain.reports import Severity
from tui.domain.text import _
from tui.domain.verdicts import Preview, Refusal
from tui.ui.spans import Line, wrap

SIDE_LOOKS = {Side.BUY: "up", Side.SELL: "down"}
SEVERITY_LOOKS = {
    Severity.INFORMATION: "accent",
    Severity.WARNING: "warning",
    Severity.ERROR: "error",
}
SEVERITY_SIGNS = {Severity.INFORMATION: "●", Severity.WARNING: "!", Severity.ERROR: "×"}
_HEIGHTS = "▁▂▃▄▅▆"
# Or a price that bounces by one tick would look like a wild day.
_LEAST_SPAN = 0.004
_EIGHTHS = " ▏▎▍▌▋▊▉"


def text(value: str | None, look: str = "") -> Line:
    return [(value, look)] if value else []


def direction(value: Decimal | None) -> str:
    return "" if not value else "up" if value > 0 else "down"


def change(percent: Decimal | None, unit: str = "%") -> Line:
    if percent is None:
        return [(formats.DASH, "muted")]
    arrow = "" if not percent else "▲" if percent > 0 else "▼"
    size = formats.percent(abs(percent)) if unit == "%" else formats.number(abs(percent)) + unit
    return [(arrow + size, direction(percent))]


def profit(value: Decimal | None) -> Line:
    return [(formats.number(value, signed=True), direction(value))]


def dimmed(line: Line) -> Line:
    """A badge keeps its ink, or it could not be read."""
    return [(words, look if "ink" in look else f"{look} muted") for words, look in line]


def labelled(label: str, value: Line | str) -> Line:
    return [(f"{label} ", "muted"), *([(value, "")] if isinstance(value, str) else value)]


def badge(words: str, colour: str) -> Line:
    return [(f" {words} ", f"ink bold on_{colour}")]


def realness(live: bool) -> str:
    return _("LIVE") if live else _("PAPER")


def account_badge(name: str, live: bool) -> Line:
    return badge(f"{name} {realness(live)}", "live" if live else "paper")


def money(value: Decimal | None) -> str:
    return formats.DASH if value is None else _("{amount} TL").format(amount=formats.number(value))


def draft_parts(draft: Preview) -> list[Line]:
    where = _("on {account} ({kind})").format(account=draft.account, kind=realness(draft.live))
    held = [draft.hold.describe(draft.decimals)] if draft.hold else []
    words = ", ".join((draft.terms.describe(draft.decimals), *held))
    return [
        [(words, f"{SIDE_LOOKS[draft.terms.side]} bold")],
        [(f"= {money(draft.value)}", "bold")],
        [(where, "live" if draft.live else "paper")],
    ]


def refusal_lines(refusal: Refusal, incomplete: bool, width: int) -> list[Line]:
    if incomplete:
        return wrap(refusal.message, width, "muted")
    return wrap(refusal.message, width, "error", "× ")


def note_lines(notes: Sequence[str], width: int) -> list[Line]:
    return [line for note in notes for line in wrap(note, width, "warning", "! ")]


def sparkline(prices: Sequence[float], width: int) -> str:
    if len(prices) < 2:
        return ""
    if len(prices) > width:
        step = (len(prices) - 1) / max(width - 1, 1)
        prices = [prices[round(place * step)] for place in range(width)]
    low, high = min(prices), max(prices)
    span = max(high - low, abs(high) * _LEAST_SPAN) or 1.0
    top = len(_HEIGHTS) - 1
    return "".join(_HEIGHTS[round((price - low) / span * top)] for price in prices)


def bar(value: int, largest: int, width: int) -> str:
    if value <= 0 or largest <= 0:
        return ""
    whole, eighths = divmod(max(min(value, largest) * width * 8 // largest, 1), 8)
    return "█" * whole + _EIGHTHS[eighths].strip()
