"""The ticket's fields for a TWAP, an iceberg and an order at a set time."""

from collections.abc import Mapping

from tui.core.text import N_
from tui.domain.orders.slicing import span_in_words
from tui.ui.widgets.line_edit import LineEditor

_USUAL_SPAN = 30 * 60
LABELS = {
    "algo": N_("Timing"),
    "span": N_("Lasting"),
    "slices": N_("Slices"),
    "shown": N_("Show lots"),
    "start": N_("Start at"),
}
NAMES = {
    "none": N_("at once"),
    "twap": N_("as a TWAP"),
    "iceberg": N_("as an iceberg"),
    "at": N_("at a set time"),
}
PLACEHOLDERS = {"slices": N_("auto"), "start": N_("HH:MM")}
FIELDS = {
    "none": (),
    "twap": ("span", "slices", "start"),
    "iceberg": ("shown", "start"),
    "at": ("start",),
}
"""Each algorithm's fields. Only the first must be filled in."""
WORDS = {"span": "twap", "slices": "slices", "shown": "iceberg", "start": "at"}


def editors() -> dict[str, LineEditor]:
    return {field: LineEditor(span_in_words(_USUAL_SPAN) * (field == "span")) for field in WORDS}


def words(algo: str, typed: Mapping[str, str]) -> list[str]:
    """Return the algorithm's words on the order line, with an empty one for what is missing."""
    fields = [field for place, field in enumerate(FIELDS[algo]) if typed[field] or not place]
    return [word for field in fields for word in (WORDS[field], typed[field])]
