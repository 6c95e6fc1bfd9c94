"""One engine for a state directory: be it if the lock is free, and otherwise attach to it."""

import asyncio
import logging
import os
from collections.abc import AsyncGenerator, AsyncIterator
from contextlib import AbstractAsyncContextManager, asynccontextmanager, suppress
from typing import Any, Self

import filelock
from msgspec import DecodeError

from tui import __version__
from tui.api import wire
from tui.api.base import Api, EngineLost, Topic, V
from tui.api.client import Client
from tui.api.commands import Command, Connect, Result
from tui.api.server import Server
from tui.api.wire import Hello
from tui.domain.text import _
from tui.engine.engine import Engine
from tui.engine.options import EngineOptions
from tui.storage.errors import StorageError, unwritable
from tui.system import local_socket
from tui.system.config_file import ConfigError, fingerprint
from tui.system.files import make_private_folder

log = logging.getLogger(__name__)
PATIENCE = 15.0
WAIT_FOR_DEPENDANTS = 120.0


class Unattached(Exception):
    """An engine holds the lock and does not answer."""


class Attachment:
    def __init__(
        self, options: EngineOptions, *, can_take_over: bool = False, any_config: bool = False
    ) -> None:
        self._options = options
        self._config = fingerprint(options.config)
        config = None if any_config else self._config
        self._hello = Hello(__version__, config, os.getpid(), can_take_over)
        self._api: Api | None = None
        self._connect: Connect | None = None
        self._leave = asyncio.Event()
        self._gently = True

    async def __aenter__(self) -> Self:
        attached: asyncio.Future[None] = asyncio.get_running_loop().create_future()
        self._staying = asyncio.create_task(self._stay(attached))
        await asyncio.wait([attached, self._staying], return_when=asyncio.FIRST_COMPLETED)
        if not attached.done():
            self._staying.result()
        return self

    async def __aexit__(self, kind: type[BaseException] | None, *_exception: object) -> None:
        self._gently = kind is None
        self._leave.set()
        await self._staying

    def watch(self, topic: Topic[V]) -> AsyncGenerator[V, None]:
        if self._api is None:
            raise EngineLost
        return self._api.watch(topic)

    async def submit(self, command: Command) -> Result:
        if self._api is None:
            raise EngineLost
        if isinstance(command, Connect):
            self._connect = command
        return await self._api.submit(command)

    async def _stay(self, attached: asyncio.Future[None]) -> None:
        while not self._leave.is_set():
            try:
                async with await self._find() as (self._api, ended):
                    if not attached.done():
                        attached.set_result(None)
                    elif self._connect:
                        await self.submit(self._connect)
                    leaving: asyncio.Future[Any] = asyncio.create_task(self._leave.wait())
                    await asyncio.wait([leaving, ended], return_when=asyncio.FIRST_COMPLETED)
                    leaving.cancel()
            except (StorageError, ConfigError, Unattached, EngineLost) as error:
                if not attached.done():
                    raise
                log.warning("No engine to take the place of the lost one: %s", error)
                await asyncio.sleep(1)
            self._api = None
            if not self._hello.can_take_over:
                return

    async def _find(self) -> AbstractAsyncContextManager[tuple[Api, asyncio.Future[None]]]:
        state, loop = self._options.state, asyncio.get_running_loop()
        deadline = loop.time() + PATIENCE
        lock = filelock.FileLock(
            state / "engine.lock", mode=0o600, thread_local=False, fallback_to_soft=False
        )
        while loop.time() < deadline:
            try:
                make_private_folder(state)
                lock.acquire(blocking=False)
                return self._hosting(lock)
            except filelock.Timeout:
                pass
            except OSError as error:
                raise unwritable(state, error.strerror) from None
            # The holder may be starting, or on its way out.
            if local_socket.AVAILABLE and (client := await self._greet(deadline)):
                return _visiting(client)
            await asyncio.sleep(0.05)
        message = _("Another Tahta uses {state} and does not answer. Resume it (fg), or end it.")
        raise Unattached(message.format(state=state))

    async def _greet(self, deadline: float) -> Client | None:
        try:
            reader, writer = await local_socket.connect(
                local_socket.address_for(self._options.state)
            )
        except OSError:
            return None
        theirs = None
        with suppress(OSError, DecodeError):
            async with asyncio.timeout_at(deadline):
                wire.send(writer, self._hello)
                theirs = wire.HELLOS.decode(await reader.readline())
        if theirs and theirs.version == __version__ and self._hello.config in (None, theirs.config):
            return Client(reader, writer)
        writer.close()
        if theirs is None:
            return None
        if theirs.version != __version__:
            message = _(
                "Tahta {theirs} is running (process {pid}), and this is {ours}. Quit it first."
            )
        else:
            message = _(
                "Tahta is running (process {pid}) with a different config. Give the config that "
                "it was started with, or quit it so that the new one can take effect."
            )
        raise ConfigError(
            message.format(theirs=theirs.version, ours=__version__, pid=theirs.process)
        )

    @asynccontextmanager
    async def _hosting(
        self, lock: filelock.BaseFileLock
    ) -> AsyncIterator[tuple[Api, asyncio.Future[None]]]:
        try:
            async with Engine(self._options) as engine:
                server = Server(engine, Hello(__version__, self._config, os.getpid()))
                listener = await self._listen(server)
                try:
                    yield engine, asyncio.get_running_loop().create_future()
                    if self._gently:
                        await engine.drain()
                        await server.wait_for_dependants(WAIT_FOR_DEPENDANTS)
                finally:
                    server.close()
                    if listener:
                        listener.close()
        finally:
            lock.release()

    async def _listen(self, server: Server) -> asyncio.Server | None:
        if not local_socket.AVAILABLE:
            return None
        address = local_socket.address_for(self._options.state)
        try:
            return await local_socket.listen(address, server.serve)
        except OSError as error:
            raise unwritable(address, error) from None


@asynccontextmanager
async def _visiting(client: Client) -> AsyncIterator[tuple[Api, asyncio.Future[None]]]:
    running = asyncio.create_task(client.run())
    # Once it has begun, its clean-up is sure to close the socket.
    await asyncio.sleep(0)
    try:
        yield client, running
    finally:
        running.cancel()
        await asyncio.wait([running])
