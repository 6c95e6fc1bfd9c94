"""An `Api` that can be used before its engine is open, so that the screen need not wait for it."""

import asyncio
from collections.abc import AsyncGenerator, Callable, Iterable
from contextlib import aclosing
from typing import TYPE_CHECKING, TypeVar

from tui.api.base import Api, Topic, V
from tui.api.commands import Command, Result

if TYPE_CHECKING:
    from tui.api.events import Event

T = TypeVar("T")


class DeferredApi:
    """Holds each call until `open` has an engine to pass it to. For use on one loop."""

    def __init__(self, open_api: Callable[[], Api]) -> None:
        self._open_api = open_api
        self._is_open = asyncio.Event()
        self._api: Api | None = None

    async def open(self) -> None:
        """Open the engine on another thread. Raises what opening raises."""
        self._api = await asyncio.to_thread(self._open_api)
        self._is_open.set()

    def watch(self, topic: Topic[V]) -> AsyncGenerator[V, None]:
        return self._follow(lambda api: api.watch(topic))

    async def submit(self, command: Command) -> Result:
        return await (await self._opened()).submit(command)

    def events(
        self, kinds: Iterable[str], symbols: Iterable[str] = (), since: int | None = None
    ) -> AsyncGenerator[list["Event"], None]:
        return self._follow(lambda api: api.events(kinds, symbols, since))

    async def _opened(self) -> Api:
        await self._is_open.wait()
        assert self._api is not None
        return self._api

    async def _follow(
        self, begin: Callable[[Api], AsyncGenerator[T, None]]
    ) -> AsyncGenerator[T, None]:
        async with aclosing(begin(await self._opened())) as items:
            async for item in items:
                yield item
