"""The client for asyncio: the blocking one, with its waits off the caller's loop."""

import asyncio
import os
from collections.abc import Callable, Coroutine, Generator, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial, wraps
from typing import Any, Concatenate, ParamSpec, Self, TypeVar

from tahta._client import Client, Stream
from tahta._models import Event
from tahta._results import public_errors

P = ParamSpec("P")
R = TypeVar("R")
MAX_CALLS = 256
"""So many calls can wait at once. The loop's own few threads would let waits hold up a cancel."""


def connect_async(
    config: str | os.PathLike[str] | None = None, *, account: str | None = None
) -> "AsyncClient":
    """Like `connect`. Use it with `async with`, or await it."""
    return AsyncClient(partial(Client, config, account))


def _awaitable(
    method: Callable[Concatenate[Client, P], R],
) -> Callable[Concatenate["AsyncClient", P], Coroutine[Any, Any, R]]:
    @wraps(method)
    async def call(self: "AsyncClient", /, *args: P.args, **kwargs: P.kwargs) -> R:
        return await self._off_the_loop(lambda client: method(client, *args, **kwargs))

    return call


class AsyncClient:
    """The calls of `Client`, as coroutines. Cancelling one does not take back its order."""

    def __init__(self, connect: Callable[[], Client]) -> None:
        self._connect = connect
        self._client: Client | None = None
        self._threads = ThreadPoolExecutor(MAX_CALLS, "tahta")

    def __await__(self) -> Generator[Any, None, Self]:
        return self.__aenter__().__await__()

    async def __aenter__(self) -> Self:
        if self._client is None:
            self._client = await asyncio.to_thread(self._connect)
        return self

    async def __aexit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        if self._client is not None:
            await asyncio.to_thread(self._client.__exit__, kind, error, trace)

    async def close(self) -> None:
        await self.__aexit__(None, None, None)

    order = _awaitable(Client.order)
    preview = _awaitable(Client.preview)
    wait = _awaitable(Client.wait)
    amend = _awaitable(Client.amend)
    cancel = _awaitable(Client.cancel)
    cancel_all = _awaitable(Client.cancel_all)
    orders = _awaitable(Client.orders)
    positions = _awaitable(Client.positions)
    snapshot = _awaitable(Client.snapshot)
    bars = _awaitable(Client.bars)
    fills = _awaitable(Client.fills)

    def stream(
        self,
        *kinds: str,
        symbols: str | Iterable[str] = (),
        since: int | None = None,
        account: str | None = None,
    ) -> "AsyncStream":
        """Like `Client.stream`. It starts when it is entered, awaited or first read."""

        def start(client: Client) -> Stream:
            return client.stream(*kinds, symbols=symbols, since=since, account=account)

        return AsyncStream(partial(self._off_the_loop, start))

    def _off_the_loop(self, call: Callable[[Client], R]) -> asyncio.Future[R]:
        if self._client is None:
            raise RuntimeError("Connect first: async with tahta.connect_async() as client")
        return asyncio.wrap_future(self._threads.submit(call, self._client))


class AsyncStream:
    """An async iterator of events. A read that is cancelled, as by a timeout, loses nothing."""

    def __init__(self, start: Callable[[], asyncio.Future[Stream]]) -> None:
        self._start = start
        self._starting: asyncio.Future[Stream] | None = None
        self._stream: Stream | None = None

    @property
    def seq(self) -> int | None:
        """As `Stream.seq`. None until it has started."""
        return self._stream.seq if self._stream else None

    def __await__(self) -> Generator[Any, None, Self]:
        return self.__aenter__().__await__()

    async def __aenter__(self) -> Self:
        await self._started()
        return self

    async def __aexit__(self, *_exception: object) -> None:
        await self.aclose()

    def __aiter__(self) -> Self:
        return self

    async def __anext__(self) -> Event:
        stream = await self._started()
        while (event := stream.get(0)) is None:
            if stream._is_closed:
                raise StopAsyncIteration
            await _done(stream)
        return event

    async def aclose(self) -> None:
        if self._starting is not None:
            (await self._started()).close()

    async def _started(self) -> Stream:
        if self._stream is None:
            self._starting = self._starting or self._start()
            self._stream = await asyncio.shield(self._starting)
        return self._stream


async def _done(stream: Stream) -> None:
    """Wait for the stream's next batch or its end, and leave either for `get`."""
    loop = asyncio.get_running_loop()
    has_come = asyncio.Event()

    def wake(_batch: object) -> None:
        with suppress(RuntimeError):
            loop.call_soon_threadsafe(has_come.set)

    with public_errors():
        stream._subscription.coming().add_done_callback(wake)
    await has_come.wait()
