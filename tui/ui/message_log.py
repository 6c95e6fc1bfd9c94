"""The log of the engine's notices and the screen's own messages."""

from collections import deque
from collections.abc import Sequence
from datetime import datetime
from time import monotonic

from msgspec import Struct

from tui.domain.status import Notice, Severity

_SECONDS_SHOWN = {Severity.INFORMATION: 4.0, Severity.WARNING: 8.0, Severity.ERROR: 10.0}


class Message(Struct, frozen=True):
    """One message, which is shown until the monotonic time `until`."""

    text: str
    severity: Severity
    clock: datetime | None
    until: float
    passing: bool = False
    """Whether it reports something under way, so that the next message replaces it."""


class MessageLog:
    """The messages now showing, and the history of recent ones."""

    def __init__(self) -> None:
        self.history: deque[Message] = deque(maxlen=200)
        self.showing: list[Message] = []
        """The messages now showing, newest first."""
        self._seen: int | None = None

    def add(
        self, text: str, severity: Severity, clock: datetime | None, passing: bool = False
    ) -> None:
        message = Message(text, severity, clock, monotonic() + _SECONDS_SHOWN[severity], passing)
        self.history.append(message)
        kept = (shown for shown in self.showing if shown.text != text and not shown.passing)
        self.showing = [message, *kept]

    def take_notices(self, notices: Sequence[Notice], clock: datetime | None) -> bool:
        """Add the engine's new notices, and return whether any is urgent.

        Those in the first view predate this screen, and go only to the history.
        """
        urgent = False
        newest = notices[-1].number if notices else 0
        if self._seen is None or newest < self._seen:
            self.history.extend(Message(old.text, old.severity, None, 0) for old in notices)
        else:
            for notice in notices:
                if notice.number > self._seen:
                    self._hide_outdated(notice, notices)
                    self.add(notice.text, notice.severity, clock)
                    urgent |= notice.urgent
        self._seen = newest
        return urgent

    def _hide_outdated(self, new: Notice, notices: Sequence[Notice]) -> None:
        for old in notices if new.progress_of else ():
            if old.progress_of == new.progress_of and old.number < new.number:
                self.hide(old.text)

    def hide(self, text: str) -> None:
        """Stop showing a message that is no longer true. It stays in the history."""
        self.showing = [message for message in self.showing if message.text != text]

    def expire(self) -> bool:
        """Drop the messages whose time is up, and return whether there were any."""
        before = len(self.showing)
        self.showing = [message for message in self.showing if message.until > monotonic()]
        return len(self.showing) != before
