"""One engine for a state directory: be it if the lock is free, and otherwise attach to it."""

import asyncio
import logging
import os
from collections.abc import AsyncGenerator, AsyncIterator, Iterable
from contextlib import (
    AbstractAsyncContextManager,
    AsyncExitStack,
    ExitStack,
    asynccontextmanager,
    closing,
    suppress,
)
from pathlib import Path
from typing import Any, Self

import filelock
from msgspec.structs import replace

from tui.api.base import Api, EngineEnded, EngineLost, Topic, V
from tui.api.commands import Command, Connect, Done, Result
from tui.api.control import StartRecording, StopRecording
from tui.api.events import Event
from tui.api.transport import wire
from tui.api.transport.client import Client
from tui.api.transport.server import Server
from tui.api.transport.wire import Hello
from tui.config.loader import ConfigError, fingerprint
from tui.core.os_errors import cause_of
from tui.core.text import _
from tui.domain.orders.preview import Refusal
from tui.engine.engine import Engine
from tui.engine.options import EngineOptions
from tui.storage.errors import StorageError, unwritable
from tui.system.os import local_socket
from tui.system.os.files import make_private_folder

log = logging.getLogger(__name__)
ATTACH_TIMEOUT = 15.0
WAIT_FOR_DEPENDANTS = 120.0
WAIT_FOR_ANSWERS = 20.0
WAIT_FOR_A_SERVICE = 5.0
"""Seconds for a lost service to come back, as under systemd, before its place is taken."""

_EngineContext = AbstractAsyncContextManager[tuple[Api, asyncio.Future[Any]]]


class Unattached(Exception):
    """An engine holds the lock and does not answer."""


class NoEngine(Exception):
    """No engine is running, and the caller asked only to attach to one."""


class Occupied(Exception):
    """An engine is running already, and the caller is a service, which must be the engine."""


class Attachment:
    """An `Api` that hosts the engine, or is a client of the process that does.

    When the host goes away, a terminal or a recorder finds or becomes the next one, and repeats its
    `Connect` and `StartRecording` there."""

    def __init__(
        self,
        options: EngineOptions,
        *,
        any_config: bool = False,
        only_visit: bool = False,
        independent: bool = False,
    ) -> None:
        """An `independent` client can attach anew, so a command that hosts does not wait for it.
        As a host, it gives way to a service."""
        self._options = options
        self._only_visit = only_visit
        self._config = fingerprint(options.config)
        self._takes_over = options.role in ("terminal", "recorder")
        config = None if any_config else self._config
        self._gives_way = independent
        independent |= self._takes_over or only_visit
        is_service = options.role == "service"
        self._hello = Hello(wire.VERSION, config, os.getpid(), independent, is_service)
        self._api: Api | None = None
        self._detached_error: type[EngineLost] = EngineLost
        self._recording: StartRecording | None = None
        self._connect: Connect | None = None
        self._leave = asyncio.Event()
        self._exits_cleanly = True
        self._attached_to_service = False

    async def __aenter__(self) -> Self:
        attached: asyncio.Future[None] = asyncio.get_running_loop().create_future()
        self._attach_task = asyncio.create_task(self._keep_attached(attached))
        await asyncio.wait([attached, self._attach_task], return_when=asyncio.FIRST_COMPLETED)
        if not attached.done():
            self._attach_task.result()
        return self

    async def __aexit__(self, kind: type[BaseException] | None, *_exception: object) -> None:
        self._exits_cleanly = kind is None
        self._leave.set()
        await self._attach_task

    @property
    def is_host(self) -> bool:
        return isinstance(self._api, Engine)

    @property
    def has_ended(self) -> bool:
        return self._attach_task.done()

    async def wait_for_end(self, seconds: float) -> None:
        await asyncio.wait([self._attach_task], timeout=seconds)

    def watch(self, topic: Topic[V]) -> AsyncGenerator[V, None]:
        if self._api is None:
            raise self._detached_error
        return self._api.watch(topic)

    async def submit(self, command: Command) -> Result:
        if self._api is None:
            raise self._detached_error
        if isinstance(command, Connect):
            self._connect = command
        result = await self._api.submit(command)
        if isinstance(command, StartRecording) and isinstance(result, Done):
            self._recording = replace(command, continued=True)
        elif isinstance(command, StopRecording):
            self._recording = None
        return result

    def events(
        self, kinds: Iterable[str], symbols: Iterable[str] = (), since: int | None = None
    ) -> AsyncGenerator[list[Event], None]:
        if self._api is None:
            raise self._detached_error
        return self._api.events(kinds, symbols, since)

    async def _keep_attached(self, attached: asyncio.Future[None]) -> None:
        while not self._leave.is_set() and self._detached_error is EngineLost:
            try:
                async with await self._find() as (api, ended):
                    for command in filter(None, (self._recording, self._connect)):
                        if isinstance(result := await api.submit(command), Refusal):
                            log.warning("On the new engine: %s", result.message)
                    self._api = api
                    if not attached.done():
                        attached.set_result(None)
                    leaving: asyncio.Future[Any] = asyncio.create_task(self._leave.wait())
                    await asyncio.wait([leaving, ended], return_when=asyncio.FIRST_COMPLETED)
                    leaving.cancel()
            except (StorageError, ConfigError, Unattached, EngineLost) as error:
                if not attached.done():
                    raise
                log.warning("No engine to take the place of the lost one: %s", error)
                await asyncio.sleep(1)
            self._api = None
            if not self._takes_over:
                self._detached_error = EngineEnded

    async def _find(self) -> _EngineContext:
        """Take the lock and host the engine, or else connect to the process that holds it."""
        state = self._options.state
        loop = asyncio.get_running_loop()
        began = loop.time()
        lock = state / "engine.lock"
        if self._only_visit and not lock.exists():
            raise NoEngine
        hold_back = WAIT_FOR_A_SERVICE if self._attached_to_service else 0
        self._attached_to_service = False
        with closing(_NextInLine(state / "engine.next")) as next_in_line:
            while loop.time() < began + ATTACH_TIMEOUT:
                if self._leave.is_set():
                    raise EngineLost
                may_host = loop.time() >= began + hold_back and not next_in_line.is_another()
                if may_host and (held := _try_lock(lock)):
                    if not self._only_visit:
                        return self._as_host(held)
                    held.release()
                    raise NoEngine
                if self._hello.is_service and not next_in_line.claim():
                    await asyncio.sleep(0.05)
                    continue
                # The holder may be starting, or on its way out.
                if client := await self._handshake(began + ATTACH_TIMEOUT):
                    return _as_client(client)
                await asyncio.sleep(0.05)
        message = _("Another Tahta uses {state} and does not answer. Resume it (fg), or end it.")
        raise Unattached(message.format(state=state))

    async def _handshake(self, deadline: float) -> Client | None:
        try:
            reader, writer = await local_socket.connect(
                local_socket.address_for(self._options.state)
            )
        except OSError:
            return None
        theirs = None
        with suppress(OSError, *wire.UNREADABLE):
            async with asyncio.timeout_at(deadline):
                wire.send(writer, self._hello)
                theirs = wire.HELLOS.decode(await reader.readline())
        conflict = self._incompatibility(theirs) if theirs else None
        if theirs and not conflict and not self._hello.is_service:
            self._attached_to_service = theirs.is_service
            return Client(reader, writer)
        writer.close()
        if conflict:
            raise conflict
        return None

    def _incompatibility(self, theirs: Hello) -> Exception | None:
        if theirs.version != wire.VERSION:
            message = _(
                "Tahta {theirs} is running (process {pid}), and this is {ours}. Quit it first, "
                "or end it with: kill {pid}"
            )
            details = {"theirs": theirs.version, "ours": wire.VERSION, "pid": theirs.process}
            return ConfigError(message.format(**details))
        if self._hello.is_service and not theirs.can_take_over:
            message = _("An engine is running already (process {pid}). See: tahta status")
            return Occupied(message.format(pid=theirs.process))
        if self._hello.config not in (None, theirs.config):
            message = _(
                "Tahta is running (process {pid}) with a different config. Give the config that "
                "it was started with, or quit it (tahta stop) so that the new one can take effect."
            )
            return ConfigError(message.format(pid=theirs.process))
        return None

    @asynccontextmanager
    async def _as_host(
        self, lock: filelock.BaseFileLock
    ) -> AsyncIterator[tuple[Api, asyncio.Future[Any]]]:
        async with AsyncExitStack() as stack:
            # Clients are let go last, so that `tahta stop` can take the disconnect for the end.
            disconnect = stack.enter_context(ExitStack())
            stack.callback(lock.release)
            engine = await stack.enter_async_context(Engine(self._options))
            hello = replace(self._hello, config=self._config, can_take_over=self._gives_way)
            server = Server(engine, hello, engine.follow_clients)
            disconnect.callback(server.close)
            stack.callback(server.stop_serving)
            listener = await self._listen(server)
            stack.callback(listener.close)
            over = asyncio.create_task(engine.lifecycle.over.wait())
            stack.callback(over.cancel)
            if self._gives_way:
                stack.callback(asyncio.create_task(_give_way(engine, server)).cancel)
            yield engine, over
            self._detached_error = EngineEnded
            if self._exits_cleanly:
                await self._wind_down(engine, server)

    async def _wind_down(self, engine: Engine, server: Server) -> None:
        if self._options.role == "command":
            await server.wait_for_dependants(WAIT_FOR_DEPENDANTS)
        engine.lifecycle.end()
        await server.wait_for_answers(WAIT_FOR_ANSWERS)
        await engine.drain()

    async def _listen(self, server: Server) -> local_socket.Listener:
        address = local_socket.address_for(self._options.state)
        try:
            return await local_socket.listen(address, server.serve)
        except OSError as error:
            raise unwritable(address, error) from None


async def _give_way(engine: Engine, server: Server) -> None:
    """End the engine once a service asks for its place, and no order awaits its answer."""
    await server.asked_to_give_way.wait()
    while engine.lifecycle.is_sending():
        await asyncio.sleep(0.05)
    engine.lifecycle.end()


class _NextInLine:
    """A lock that a service holds while it waits, so that nobody else takes the place it frees."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._held: filelock.BaseFileLock | None = None

    def claim(self) -> bool:
        self._held = self._held or _try_lock(self._path)
        return self._held is not None

    def is_another(self) -> bool:
        if self._held or not self._path.exists():
            return False
        is_free = self.claim()
        self.close()
        return not is_free

    def close(self) -> None:
        if self._held:
            self._held.release()
        self._held = None


def _try_lock(path: Path) -> filelock.BaseFileLock | None:
    lock = filelock.FileLock(path, mode=0o600, thread_local=False, fallback_to_soft=False)
    try:
        make_private_folder(path.parent)
        lock.acquire(blocking=False)
    except filelock.Timeout:
        return None
    except OSError as error:
        raise unwritable(path.parent, cause_of(error)) from None
    return lock


@asynccontextmanager
async def _as_client(client: Client) -> AsyncIterator[tuple[Api, asyncio.Future[Any]]]:
    running = asyncio.create_task(client.run())
    # Once it has begun, its clean-up is sure to close the socket.
    await asyncio.sleep(0)
    try:
        yield client, running
    finally:
        running.cancel()
        await asyncio.wait([running])
