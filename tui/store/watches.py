"""Who watches what. Each watched topic that was marked gets a new view, at its own pace."""

import logging
from collections.abc import AsyncGenerator
from dataclasses import dataclass
from typing import Any

from tui.api.base import EngineLost, V, View
from tui.api.mailbox import Mailbox
from tui.store.marks import Mark, not_of_the_market
from tui.store.projection import Projection
from tui.system.right_of_way import RIGHT_OF_WAY

log = logging.getLogger(__name__)


@dataclass(eq=False)
class _Watch:
    projection: Projection[Any]
    mailbox: Mailbox[Any]
    shown: View
    is_due: bool = False
    rests_until: int = 0
    """The frame before which the market's changes wait."""


class Watches:
    def __init__(self, marks: set[Mark]) -> None:
        self._marks = marks
        self._watches: list[_Watch] = []
        self._frame = 0
        self.are_busy = False
        """The latest frame had changes, so the next is likely to."""

    async def watch(self, projection: Projection[V]) -> AsyncGenerator[V, None]:
        try:
            first = projection.build()
            watch = _Watch(projection, Mailbox(), first)
            self._watches.append(watch)
            try:
                yield first
                while True:
                    yield await watch.mailbox.take()
            finally:
                self._watches.remove(watch)
        finally:
            projection.close()

    def publish(self) -> None:
        marks = frozenset(self._marks)
        self._marks.clear()
        self._frame, self.are_busy = self._frame + 1, bool(marks)
        urgent = not_of_the_market(marks)
        for watch in self._watches:
            projection = watch.projection
            try:
                watch.is_due = watch.is_due or (bool(marks) and projection.touched_by(marks))
                is_resting = self._frame < watch.rests_until
                if not watch.is_due or (is_resting and not projection.touched_by(urgent)):
                    continue
                if RIGHT_OF_WAY.is_claimed:
                    watch.rests_until, self.are_busy = 0, True
                    continue
                watch.is_due, watch.rests_until = False, self._frame + projection.frames_apart
                view = projection.build()
            except Exception:
                # Its pane must look stale rather than freeze, and the others must go on.
                log.exception("A view could not be built")
                watch.mailbox.put(EngineLost())
                continue
            if view != watch.shown:
                watch.shown = view
                watch.mailbox.put(view)

    def end(self) -> None:
        for watch in self._watches:
            watch.mailbox.put(EngineLost())
