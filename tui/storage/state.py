"""The files of a state directory, and their formats' versions."""

import hashlib
import logging
import math
from pathlib import Path

from msgspec import Struct

from tui.domain.user.alerts import SavedAlerts
from tui.domain.user.saved_filters import SavedFilters
from tui.domain.user.watchlists import Watchlists
from tui.storage.documents import Document
from tui.storage.errors import StorageError

log = logging.getLogger(__name__)


class SavedPreferences(Struct, frozen=True):
    """The stored screen preferences and command history."""

    values: dict[str, str] = {}
    history: tuple[str, ...] = ()


class _SavedLogin(Struct, frozen=True):
    """The contents of a login file. `in_flight` marks a request that had no reply yet."""

    token: str | None = None
    last_reply: float | None = None
    in_flight: bool = False


def journal_path(state: Path) -> Path:
    return state / "journal.sqlite"


def checkpoint_path(state: Path) -> Path:
    return state / "checkpoint.bin"


def watchlists(state: Path) -> Document[Watchlists]:
    return Document(state / "watchlists.json", Watchlists, version=1)


def preferences(state: Path) -> Document[SavedPreferences]:
    return Document(state / "preferences.json", SavedPreferences, version=1)


def alerts(state: Path) -> Document[SavedAlerts]:
    return Document(state / "alerts.json", SavedAlerts, version=2)


def filters(state: Path) -> Document[SavedFilters]:
    return Document(state / "filters.json", SavedFilters, version=1)


class LoginStore:
    """A broker's token and the time of its last request. Losing it costs only an SMS."""

    def __init__(self, state: Path, url: str, username: str) -> None:
        name = hashlib.sha256(f"{url} {username}".encode()).hexdigest()[:16]
        self._document = Document(state / "logins" / f"{name}.json", _SavedLogin, version=1)
        try:
            saved = self._document.load() or _SavedLogin()
        except StorageError:
            log.warning("The kept login %s cannot be read", self._document.path)
            saved = _SavedLogin(in_flight=True)
        self.token = saved.token
        self.last_reply = math.inf if saved.in_flight else saved.last_reply

    def save(self, *, durable: bool) -> None:
        in_flight = self.last_reply == math.inf
        saved = _SavedLogin(self.token, None if in_flight else self.last_reply, in_flight)
        try:
            self._document.save(saved, durable=durable)
        except StorageError as error:
            # A full disk must not hold up a cancel.
            log.warning("%s", error)
