"""What the command line and the config ask of the terminal."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

KeymapName = Literal["standard", "classic"]


@dataclass(frozen=True)
class TerminalOptions:
    """The screen's settings, from the command line and the config."""

    symbol: str | None = None
    theme: str | None = None
    keys: Mapping[str, str] = field(default_factory=dict)
    account: str | None = None
    ladder_idle_seconds: float = 120
    keymap: KeymapName = "standard"
    theme_folder: Path | None = None
    """The folder of the user's own themes."""
    link_is_hidden: bool = False
    """Whether tmux or the like hides the link, so that a frozen one looks like an idle user."""
    end_of_day: bool = False
    """There are bulletins and no feed, so the first workspace has their panes and no ladder."""
    broker_prices: bool = False
    """There is a live account and no feed, so the first workspace has the account's panes."""
    hints: bool = False
    """Whether to show the hints that lead to a first trade. They are for the demo only."""
    feeds_need_symbols: bool = False
    """Every feed sends only what it is asked for, so with no watchlist nothing would show."""
