"""The view publisher, which rebuilds each watched topic that changed, at that topic's pace."""

import logging
from collections.abc import AsyncGenerator
from dataclasses import dataclass
from typing import Any

from tui.api.base import EngineLost, V, View
from tui.api.latest_value import LatestValue
from tui.marketdata.dirty import SECOND, DirtyKey, not_of_the_market
from tui.system.order_priority import ORDER_PRIORITY
from tui.views.projection import Projection

log = logging.getLogger(__name__)


@dataclass(eq=False)
class _Watch:
    """One watcher's projection, and the view that it was last sent."""

    projection: Projection[Any]
    latest: LatestValue[Any]
    shown: View
    is_due: bool = False
    rests_until: int = 0
    """The frame before which the market's changes wait."""


class ViewPublisher:
    """Keeps the watches, and sends each a new view when its data is dirty."""

    def __init__(self, dirty: set[DirtyKey]) -> None:
        self._dirty = dirty
        self._watches: list[_Watch] = []
        self._frame = 0
        self.are_busy = False
        """The latest frame had changes besides the clock's, so the next is likely to."""

    async def watch(self, projection: Projection[V]) -> AsyncGenerator[V, None]:
        """Yield the current view and then each new one. A slow reader gets only the latest."""
        try:
            first = projection.build()
            watch = _Watch(projection, LatestValue(), first)
            self._watches.append(watch)
            try:
                yield first
                while True:
                    yield await watch.latest.take()
            finally:
                self._watches.remove(watch)
        finally:
            projection.close()

    def publish(self) -> None:
        """Run one frame: rebuild the views that are dirty and due."""
        dirty = frozenset(self._dirty)
        self._dirty.clear()
        self._frame += 1
        self.are_busy = not dirty <= {SECOND}
        if not (dirty or any(watch.is_due for watch in self._watches)):
            return
        urgent = not_of_the_market(dirty)
        for watch in self._watches:
            projection = watch.projection
            try:
                projection.note_changes(dirty)
                watch.is_due = watch.is_due or (bool(dirty) and projection.touched_by(dirty))
                # Market changes wait out `frames_apart`. Others, such as an order's, do not.
                is_resting = self._frame < watch.rests_until
                if not watch.is_due or (is_resting and not projection.touched_by(urgent)):
                    continue
                if ORDER_PRIORITY.is_claimed:
                    watch.rests_until = 0
                    self.are_busy = True
                    continue
                watch.is_due = False
                watch.rests_until = self._frame + projection.frames_apart
                view = projection.build()
            except Exception:
                # Its pane must look stale rather than freeze, and the others must go on.
                log.exception("A view could not be built")
                watch.latest.put(EngineLost())
                continue
            if view != watch.shown:
                watch.shown = view
                watch.latest.put(view)

    def end(self) -> None:
        """Tell every watcher that the engine has gone."""
        for watch in self._watches:
            watch.latest.put(EngineLost())
