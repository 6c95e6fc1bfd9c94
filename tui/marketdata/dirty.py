"""What a change marks, so that only the views that depend on it are built again."""

from collections.abc import Hashable, Set

DirtyKey = Hashable
"""An instrument's key marks that instrument; the names below mark the rest."""

SECOND = "second"
LINKS = "links"
DEFINITIONS = "definitions"
STATES = "states"
NEWS = "news"
ACCOUNTS = "accounts"
ALERTS = "alerts"
NOTICES = "notices"
WATCHLISTS = "watchlists"
FILTERS = "filters"
PREFERENCES = "preferences"
HISTORY = "history"


def not_of_the_market(dirty: Set[DirtyKey]) -> Set[DirtyKey]:
    """Return the marks that market data did not cause, such as those of accounts and notices."""
    return {mark for mark in dirty if isinstance(mark, str)} - {DEFINITIONS, STATES}
