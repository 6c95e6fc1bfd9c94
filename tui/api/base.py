"""The `Api` protocol, through which everything outside the engine works, and its base types."""

from collections.abc import AsyncGenerator, Iterable
from typing import TYPE_CHECKING, Generic, Protocol, TypeVar

from msgspec import Struct

if TYPE_CHECKING:
    from tui.api.commands import Command, Result
    from tui.api.events import Event


class View(Struct, frozen=True, tag=True):
    """An immutable picture of some state, as a topic's watcher receives it."""


V = TypeVar("V", bound=View)


class Topic(Struct, Generic[V], frozen=True, tag=True):
    """What to watch, with its sort, filter and row window. To change those, watch anew."""


class EngineLost(ConnectionError):
    """The engine stopped. A command in flight may or may not have been carried out."""


class EngineEnded(EngineLost):
    """The engine ended on purpose, and no other will take its place."""


class Api(Protocol):
    """The engine's interface, the same in its process, across a thread and over the socket."""

    def watch(self, topic: Topic[V]) -> AsyncGenerator[V, None]:
        """Yield the present view at once, then each change. A newer view replaces an unread one."""

    async def submit(self, command: "Command") -> "Result":
        """Carry out a command. A repeat of its id returns the first result."""

    def events(
        self, kinds: Iterable[str], symbols: Iterable[str] = (), since: int | None = None
    ) -> AsyncGenerator[list["Event"], None]:
        """Yield every event of these kinds (`EventKind`) from now on, in order and in batches.

        The first batch is empty: once it has come, nothing is missed without a `Gap`. No `symbols`
        means all. With `since`, the journal's orders and fills after that `seq` come first. The
        stream ends with `EngineLost`, and does not pass to another engine.
        """
