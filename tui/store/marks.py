"""What a change marks, so that only the views that depend on it are built again."""

from collections.abc import Hashable, Set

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


def not_of_the_market(marks: Set[Mark]) -> Set[Mark]:
    return {mark for mark in marks if isinstance(mark, str)} - {DEFINITIONS, STATES}
