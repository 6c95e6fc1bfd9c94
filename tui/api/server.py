"""The engine's end of the local socket. A slow client holds up only itself."""

import asyncio
import logging
from contextlib import aclosing, suppress

from msgspec import DecodeError

from tui.api import wire
from tui.api.base import Api
from tui.api.wire import Answered, Hello, Shown, Submit, Unwatch, Watch
from tui.system.tasks import Changes, Tasks

log = logging.getLogger(__name__)


class Server:
    def __init__(self, api: Api, hello: Hello) -> None:
        self._api, self._hello = api, hello
        self._clients: dict[asyncio.StreamWriter, Hello] = {}
        self._changes = Changes()
        self._closed = False

    async def wait_for_dependants(self, seconds: float) -> None:
        """A terminal can start an engine of its own; a shell command would lose its order."""
        await self._changes.until(
            lambda: all(hello.can_take_over for hello in self._clients.values()), seconds
        )

    def close(self) -> None:
        self._closed = True
        for writer in self._clients:
            writer.close()

    async def serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        tasks = Tasks()
        try:
            hello = wire.HELLOS.decode(await reader.readline())
            if self._closed:
                return
            wire.send(writer, self._hello)
            if hello.version == self._hello.version and hello.config in (None, self._hello.config):
                self._clients[writer] = hello
                await self._converse(reader, writer, tasks)
        except (OSError, DecodeError, ValueError) as error:
            log.info("A client left: %s", type(error).__name__)
        finally:
            self._clients.pop(writer, None)
            self._changes.notify()
            writer.close()
            await tasks.close()

    async def _converse(
        self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter, tasks: Tasks
    ) -> None:
        watches: dict[int, asyncio.Task[None]] = {}
        while (line := await reader.readline()) and not self._closed:
            match message := wire.TO_ENGINE.decode(line):
                case Watch():
                    watches[message.number] = tasks.start(self._show(message, writer))
                case Unwatch() if message.number in watches:
                    watches.pop(message.number).cancel()
                case Submit():
                    tasks.start(self._answer(message, writer))

    async def _show(self, watch: Watch, writer: asyncio.StreamWriter) -> None:
        with suppress(OSError):
            async with aclosing(self._api.watch(wire.TOPICS.decode(watch.topic))) as views:
                async for view in views:
                    wire.send(writer, Shown(watch.number, wire.packed(view)))
                    await writer.drain()

    async def _answer(self, submit: Submit, writer: asyncio.StreamWriter) -> None:
        with suppress(OSError):
            result = await self._api.submit(wire.COMMANDS.decode(submit.command))
            wire.send(writer, Answered(submit.number, result))
