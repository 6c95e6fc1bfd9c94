"""An engine on its own thread, so that a stalled screen never holds up a heartbeat or a fill."""

import asyncio
import logging
import threading
from collections.abc import AsyncGenerator, Callable, Coroutine, Iterable
from concurrent.futures import Future
from contextlib import AbstractAsyncContextManager, aclosing, suppress
from functools import partial
from typing import Any, Self, TypeVar
from weakref import WeakValueDictionary

from tui.api.base import Api, EngineLost, Topic, V
from tui.api.commands import Command, Result
from tui.api.event_relay import Inbox, receive_batch, send_batches
from tui.api.events import Event, EventFilter
from tui.api.latest_value import LatestValue
from tui.engine.host.view_batcher import ViewBatcher

log = logging.getLogger(__name__)
T = TypeVar("T")


class EngineThread:
    """An `Api` that may be used from any loop. Entering raises what opening the engine raises."""

    def __init__(self, open_api: Callable[[], AbstractAsyncContextManager[Api]]) -> None:
        self._open_api = open_api
        self._opened: Future[None] = Future()
        self._thread = threading.Thread(target=self._main, name="engine", daemon=True)
        self._interrupted = False
        self._batchers = WeakValueDictionary[asyncio.AbstractEventLoop, ViewBatcher]()

    def __enter__(self) -> Self:
        self._thread.start()
        self._opened.result()
        return self

    def __exit__(self, _kind: object, error: BaseException | None, _trace: object) -> None:
        causes = error, error and error.__cause__
        self._interrupted = any(isinstance(cause, KeyboardInterrupt) for cause in causes)
        if self._thread.is_alive():
            self._loop.call_soon_threadsafe(self._stop.set)
            self._thread.join()

    def _main(self) -> None:
        try:
            asyncio.run(self._run())
        except BaseException as error:
            # Whatever it is, the thread that waits for the opening must hear of it.
            if not self._opened.done():
                self._opened.set_exception(error)
            elif not isinstance(error, InterruptedError):
                log.exception("The engine failed")

    async def _run(self) -> None:
        self._loop = asyncio.get_running_loop()
        self._stop = asyncio.Event()
        async with self._open_api() as self._api:
            self._opened.set_result(None)
            await self._stop.wait()
            if self._interrupted:
                # What is still queued must not leave after Ctrl+C.
                raise InterruptedError

    def schedule(self, work: Coroutine[Any, Any, T]) -> Future[T]:
        """Run a coroutine on the engine's loop. Raises `EngineLost`."""
        try:
            return asyncio.run_coroutine_threadsafe(work, self._loop)
        except RuntimeError:
            work.close()
            raise EngineLost from None

    async def watch(self, topic: Topic[V]) -> AsyncGenerator[V, None]:
        latest: LatestValue[V] = LatestValue()
        batcher = self._batchers.setdefault(asyncio.get_running_loop(), ViewBatcher())
        pumping = self.schedule(self._pump(topic, partial(batcher.put, latest)))
        try:
            while True:
                yield await latest.take()
        finally:
            if not self._loop.is_closed():
                pumping.cancel()

    async def _pump(self, topic: Topic[V], send: Callable[[V | Exception], None]) -> None:
        try:
            async with aclosing(self._api.watch(topic)) as views:
                async for view in views:
                    send(view)
        except Exception as error:
            if not isinstance(error, EngineLost):
                log.exception("A view could not be built")
            send(error if isinstance(error, EngineLost) else EngineLost())

    async def submit(self, command: Command) -> Result:
        return await asyncio.wrap_future(self.schedule(self._api.submit(command)))

    async def events(
        self, kinds: Iterable[str], symbols: Iterable[str] = (), since: int | None = None
    ) -> AsyncGenerator[list[Event], None]:
        wanted = EventFilter.of(kinds, symbols, since)
        inbox = Inbox()
        requests = asyncio.Semaphore(0)
        deliver = partial(_call_on, asyncio.get_running_loop(), inbox.put_nowait)
        sending = self.schedule(self._send_events(wanted, deliver, requests))
        # However it ends, even by being cancelled with the engine's loop, the reader must know.
        sending.add_done_callback(lambda _done: deliver(EngineLost()))
        try:
            while True:
                yield await receive_batch(inbox)
                _call_on(self._loop, requests.release)
        finally:
            if not self._loop.is_closed():
                sending.cancel()

    async def _send_events(
        self,
        wanted: EventFilter,
        deliver: Callable[[list[Event] | EngineLost], None],
        requests: asyncio.Semaphore,
    ) -> None:
        try:
            batches = self._api.events(wanted.kinds, wanted.symbols, wanted.since)
            await send_batches(batches, deliver, requests)
        except EngineLost as error:
            deliver(error)
        except Exception:
            log.exception("An event stream failed")


def _call_on(loop: asyncio.AbstractEventLoop, call: Callable[..., None], *args: object) -> None:
    """Schedule a call on a loop from any thread. Does nothing if the loop has closed."""
    with suppress(RuntimeError):
        loop.call_soon_threadsafe(call, *args)
