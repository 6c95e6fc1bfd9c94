"""What a change marks, so that only the views that depend on it are built again."""

from collections.abc import Hashable

Mark = Hashable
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
PREFERENCES = "preferences"


def is_of_the_market(mark: Mark) -> bool:
    return not isinstance(mark, str) or mark in (DEFINITIONS, STATES)
