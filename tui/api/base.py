"""The two verbs through which everything outside the engine works."""

from collections.abc import AsyncGenerator
from typing import TYPE_CHECKING, Generic, Protocol, TypeVar

from msgspec import Struct

if TYPE_CHECKING:
    from tui.api.commands import Command, Result


class View(Struct, frozen=True, tag=True):
    pass


V = TypeVar("V", bound=View)


class Topic(Struct, Generic[V], frozen=True, tag=True):
    """What to watch, with its sort, filter and row window. To change those, watch anew."""


class EngineLost(ConnectionError):
    """The engine stopped. A command in flight may or may not have been carried out."""


class EngineEnded(EngineLost):
    """It ended on purpose, and no other will take its place."""


class Api(Protocol):
    def watch(self, topic: Topic[V]) -> AsyncGenerator[V, None]:
        """The present view at once, then each change. A newer view replaces an unread one."""

    async def submit(self, command: "Command") -> "Result":
        """Carry out a command. A repeat of its id returns the first result."""
