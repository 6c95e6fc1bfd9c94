"""The protocols between the engine and a feed that can resume from a checkpoint."""

from __future__ import annotations

from collections.abc import Awaitable, Callable
from typing import TYPE_CHECKING, NamedTuple, Protocol, runtime_checkable

if TYPE_CHECKING:
    from tui.domain.market.stored import Reading


class Restoration(NamedTuple):
    """A checkpoint that has been read, and has changed nothing yet."""

    place: bytes
    install: Callable[[], bool]
    """Puts the market and the feed's state in place. False if that is no longer possible."""


class CheckpointSource(Protocol):
    """The engine's checkpoint."""

    def read(
        self, identity: str, read_state: Callable[[bytes], Reading]
    ) -> Awaitable[Restoration | None]:
        """Read today's checkpoint of this identity. None if there is none that can be used."""

    def discard(self) -> None:
        """Declare that the feed begins a new run, which no earlier checkpoint is a part of."""


@runtime_checkable
class Resumable(Protocol):
    """A feed whose server can send the day from any message on."""

    identity: str
    """Stands for the servers and the login, since another's messages may differ."""

    def use_checkpoints(self, source: CheckpointSource) -> None:
        """Called before the feed runs."""

    @property
    def messages(self) -> int:
        """How many messages of the run are in the market, or 0 if it could not be resumed."""

    def place(self) -> bytes:
        """Return what the feed needs to find, and to check, its place at the server."""

    def state(self) -> bytes:
        """Return all else that it needs to go on. This may be called in a forked process."""
