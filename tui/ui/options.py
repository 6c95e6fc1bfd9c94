"""What the command line and the config ask of the terminal."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class TerminalOptions:
    symbol: str | None = None
    theme: str | None = None
    keys: Mapping[str, str] = field(default_factory=dict)
    account: str | None = None
    ladder_idle_seconds: float = 120
    theme_folder: Path | None = None
    """Where the user's own themes lie."""
    link_is_hidden: bool = False
    """Behind tmux and its like, a frozen link cannot be told from a trader who waits."""
