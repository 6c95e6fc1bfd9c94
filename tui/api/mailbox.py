"""A hand-over of views between two threads, in which a newer one replaces an unread one."""

import asyncio
from contextlib import suppress
from typing import Generic

from tui.api.base import V


class Mailbox(Generic[V]):
    """Made on the reader's loop. Any one thread may put."""

    def __init__(self) -> None:
        self._loop = asyncio.get_running_loop()
        self._arrived = asyncio.Event()
        self._latest: V | Exception | None = None
        self._waking = False

    def put(self, item: V | Exception) -> None:
        """An exception is raised in the reader."""
        self._latest = item
        # One wake-up at a time, so that nothing piles up behind a stalled reader.
        if not self._waking:
            self._waking = True
            with suppress(RuntimeError):
                self._loop.call_soon_threadsafe(self._arrived.set)

    async def take(self) -> V:
        await self._arrived.wait()
        self._arrived.clear()
        self._waking = False
        item = self._latest
        assert item is not None
        if isinstance(item, Exception):
            raise item
        return item
