"""The client end of the local socket."""

import asyncio
from collections.abc import AsyncGenerator, Iterable
from contextlib import suppress
from itertools import count
from typing import Any

from tui.api.base import EngineLost, Topic, V
from tui.api.commands import Command, Result
from tui.api.event_relay import Inbox, receive_batch
from tui.api.events import Event, EventFilter
from tui.api.latest_value import LatestValue
from tui.api.transport import wire
from tui.api.transport.wire import (
    Answered,
    Beat,
    Dropped,
    Happened,
    More,
    Shown,
    Submit,
    Subscribe,
    Unwatch,
    Watch,
)


class Client:
    """The `Api` of an engine in another process."""

    def __init__(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._reader = reader
        self._writer = writer
        self._views = wire.view_decoder()
        self._numbers = count(1)
        self._latest_views: dict[int, LatestValue[Any]] = {}
        self._inboxes: dict[int, Inbox] = {}
        self._answers: dict[int, asyncio.Future[Result]] = {}

    async def run(self) -> None:
        """Deliver the engine's messages until it is gone, then fail all that waits on it."""
        heartbeats = asyncio.create_task(self._send_heartbeats())
        try:
            with suppress(OSError, *wire.UNREADABLE):
                while line := await self._reader.readline():
                    self._deliver(wire.to_client().decode(line))
        finally:
            heartbeats.cancel()
            self._writer.close()
            for latest in self._latest_views.values():
                latest.put(EngineLost())
            for inbox in self._inboxes.values():
                inbox.put_nowait(EngineLost())
            for answer in self._answers.values():
                if not answer.done():
                    answer.set_exception(EngineLost())

    def _deliver(self, message: wire.ToClient) -> None:
        number = message.number
        match message:
            case Answered() if (answer := self._answers.get(number)) and not answer.done():
                answer.set_result(message.result)
            case Shown() if latest := self._latest_views.get(number):
                latest.put(self._views.decode(message.view))
            case Happened() if inbox := self._inboxes.get(number):
                inbox.put_nowait(wire.event_decoder().decode(message.events))
            case Dropped() if latest := self._latest_views.get(number):
                latest.put(EngineLost())
            case Dropped() if inbox := self._inboxes.get(number):
                inbox.put_nowait(EngineLost())

    async def _send_heartbeats(self) -> None:
        with suppress(EngineLost):
            while True:
                await asyncio.sleep(wire.BEAT_EVERY)
                self._send(Beat())

    def _send(self, message: wire.ToEngine) -> None:
        if self._writer.is_closing():
            raise EngineLost
        wire.send(self._writer, message)

    async def watch(self, topic: Topic[V]) -> AsyncGenerator[V, None]:
        number = next(self._numbers)
        latest: LatestValue[V] = LatestValue()
        self._send(Watch(number, wire.packed(topic)))
        self._latest_views[number] = latest
        try:
            while True:
                yield await latest.take()
        finally:
            del self._latest_views[number]
            with suppress(EngineLost):
                self._send(Unwatch(number))

    async def submit(self, command: Command) -> Result:
        number = next(self._numbers)
        self._send(Submit(number, wire.packed(command)))
        answer: asyncio.Future[Result] = asyncio.get_running_loop().create_future()
        self._answers[number] = answer
        try:
            return await answer
        finally:
            del self._answers[number]

    async def events(
        self, kinds: Iterable[str], symbols: Iterable[str] = (), since: int | None = None
    ) -> AsyncGenerator[list[Event], None]:
        number = next(self._numbers)
        self._send(Subscribe(number, EventFilter.of(kinds, symbols, since)))
        inbox = Inbox()
        self._inboxes[number] = inbox
        try:
            while True:
                yield await receive_batch(inbox)
                self._send(More(number))
        finally:
            del self._inboxes[number]
            with suppress(EngineLost):
                self._send(Unwatch(number))
