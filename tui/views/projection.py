"""The base class of projections, which turn the store's state into one topic's view."""

from abc import ABC, abstractmethod
from collections.abc import Set
from typing import Any, ClassVar, Generic

from tui.api.base import Topic, V
from tui.marketdata.dirty import DirtyKey


class Projection(ABC, Generic[V]):
    """Builds the views of one topic from the store.

    A projection lives as long as one watch, so it may keep state such as a pinned price.
    """

    topics: ClassVar[tuple[type[Topic[Any]], ...]] = ()
    """The topics that it serves, if it is built from the store and the topic alone."""

    frames_apart: ClassVar[int] = 10
    """The fewest frames between two views while only the market moves, which bounds the cost."""

    @abstractmethod
    def build(self) -> V: ...

    @abstractmethod
    def touched_by(self, dirty: Set[DirtyKey]) -> bool:
        """Whether the view may differ from the last one built."""

    def note_changes(self, dirty: Set[DirtyKey]) -> None:
        """Take each frame's marks, to build again only the part of a view that they touch."""
        return

    def close(self) -> None:
        """Give back what watching took, such as a subscription."""
        return
