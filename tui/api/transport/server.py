"""The engine's end of the local socket. A slow client holds up only itself."""

import asyncio
import logging
from collections.abc import Callable
from contextlib import aclosing, suppress
from dataclasses import dataclass, field
from time import monotonic

from tui.api.base import Api, EngineLost
from tui.api.commands import Command, Place
from tui.api.event_relay import send_batches
from tui.api.events import Event
from tui.api.transport import wire
from tui.api.transport.wire import (
    Answered,
    Dropped,
    Happened,
    Hello,
    More,
    Shown,
    Submit,
    Subscribe,
    Unwatch,
    Watch,
)
from tui.system.order_priority import ORDER_PRIORITY
from tui.system.tasks import Tasks

log = logging.getLogger(__name__)
FROZEN_AFTER = 5.0
_POLL_SECONDS = 0.02


@dataclass(eq=False)
class _Connection:
    """One attached client."""

    hello: Hello
    writer: asyncio.StreamWriter
    last_message_at: float = field(default_factory=monotonic)
    unanswered: int = 0


class Server:
    """Serves an `Api` to clients of the same version and a compatible config."""

    def __init__(self, api: Api, hello: Hello, on_clients: Callable[[list[int]], None]) -> None:
        """`on_clients` is given the attached processes whenever one comes or goes."""
        self._api = api
        self._hello = hello
        self._on_clients = on_clients
        self._connections: list[_Connection] = []
        self._open = True
        self.asked_to_give_way = asyncio.Event()
        """Set when a service waits for the place of a host whose `Hello` offers it."""

    async def wait_for_dependants(self, seconds: float) -> None:
        """Wait for the clients that cannot outlive this engine to leave.

        A terminal can start an engine of its own; a shell command would lose its order."""
        await self._wait_for(lambda connection: not connection.hello.can_take_over, seconds)

    async def wait_for_answers(self, seconds: float) -> None:
        """Wait until the clients' commands have been answered."""
        await self._wait_for(lambda connection: connection.unanswered > 0, seconds)

    async def _wait_for(self, counts: Callable[[_Connection], bool], seconds: float) -> None:
        deadline = monotonic() + seconds
        while (now := monotonic()) < deadline and any(
            counts(connection) and now - connection.last_message_at < FROZEN_AFTER
            for connection in self._connections
        ):
            await asyncio.sleep(_POLL_SECONDS)

    def stop_serving(self) -> None:
        self._open = False

    def close(self) -> None:
        for connection in self._connections:
            connection.writer.close()

    async def serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        """Greet one client, and handle its messages until it leaves."""
        try:
            hello = wire.HELLOS.decode(await reader.readline())
            if not self._open:
                return
            wire.send(writer, self._hello)
            if hello.version != self._hello.version:
                return
            if hello.is_service:
                if self._hello.can_take_over and hello.config == self._hello.config:
                    self.asked_to_give_way.set()
            elif hello.config in (None, self._hello.config):
                await self._handle_messages(reader, _Connection(hello, writer))
        except (OSError, *wire.UNREADABLE) as error:
            log.info("A client left: %s", type(error).__name__)
        finally:
            writer.close()

    async def _handle_messages(self, reader: asyncio.StreamReader, connection: _Connection) -> None:
        tasks = Tasks()
        watches: dict[int, asyncio.Task[None]] = {}
        requests: dict[int, asyncio.Semaphore] = {}
        self._set_connections([*self._connections, connection])
        try:
            while line := await reader.readline():
                connection.last_message_at = monotonic()
                match message := wire.to_engine().decode(line):
                    case Watch():
                        watches[message.number] = tasks.start(
                            self._send_views(message, connection.writer)
                        )
                    case Subscribe():
                        requests[message.number] = asyncio.Semaphore(0)
                        stream = self._stream(message, connection.writer, requests[message.number])
                        watches[message.number] = tasks.start(stream)
                    case More() if message.number in requests:
                        requests[message.number].release()
                    case Unwatch() if message.number in watches:
                        requests.pop(message.number, None)
                        watches.pop(message.number).cancel()
                    case Submit() if self._open:
                        connection.unanswered += 1
                        command = wire.command_decoder().decode(message.command)
                        if isinstance(command, Place):
                            # As a key press does. The command's handler releases it.
                            ORDER_PRIORITY.claim()
                        tasks.start(self._answer(message.number, command, connection))
        finally:
            self._set_connections([other for other in self._connections if other is not connection])
            await tasks.close()

    def _set_connections(self, connections: list[_Connection]) -> None:
        self._connections = connections
        if self._open:
            self._on_clients([connection.hello.process for connection in connections])

    async def _send_views(self, watch: Watch, writer: asyncio.StreamWriter) -> None:
        try:
            async with aclosing(self._api.watch(wire.topic_decoder().decode(watch.topic))) as views:
                async for view in views:
                    wire.send(writer, Shown(watch.number, wire.packed(view)))
                    await writer.drain()
        except OSError:
            pass
        except Exception:
            log.exception("A view could not be built")
        self._drop(watch.number, writer)

    async def _stream(
        self, asked: Subscribe, writer: asyncio.StreamWriter, requests: asyncio.Semaphore
    ) -> None:
        def send(batch: list[Event]) -> None:
            wire.send(writer, Happened(asked.number, wire.packed(batch)))

        try:
            wanted = asked.wanted
            batches = self._api.events(wanted.kinds, wanted.symbols, wanted.since)
            await send_batches(batches, send, requests)
        except OSError:
            pass
        except Exception:
            log.exception("An event stream failed")
        self._drop(asked.number, writer)

    def _drop(self, number: int, writer: asyncio.StreamWriter) -> None:
        # When the engine ends, the closing of the socket says so.
        if self._open and not writer.is_closing():
            wire.send(writer, Dropped(number))

    async def _answer(self, number: int, command: Command, connection: _Connection) -> None:
        try:
            with suppress(EngineLost):
                result = await self._api.submit(command)
                wire.send(connection.writer, Answered(number, result))
        finally:
            connection.unanswered -= 1
