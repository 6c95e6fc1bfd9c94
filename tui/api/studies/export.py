"""The day's fills, orders, positions or trades as one table, to be saved."""

from typing import Literal

from tui.api.base import Topic, View
from tui.domain.reports import Table

Subject = Literal["fills", "orders", "positions", "tape"]


class ExportView(View, frozen=True):
    table: Table
    """Oldest first. Its note says what it covers and what it lacks: always show it."""


class Export(Topic[ExportView], frozen=True):
    """Built once, and never again while it is watched."""

    subject: Subject
    account: str | None = None
    """None is every account."""
    symbol: str | None = None
    """Of the tape."""
