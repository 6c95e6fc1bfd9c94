"""A link to the engine for a client that stays, and so may outlive the engine that it found."""

import asyncio
from collections.abc import AsyncGenerator, Callable, Coroutine, Iterable
from concurrent.futures import CancelledError, Future
from contextlib import aclosing, suppress
from typing import Any, Self, TypeVar

from tui.api.base import EngineLost, Topic, V
from tui.api.commands import Command, Connect, Result
from tui.api.control import EngineState, EngineView
from tui.api.events import Event
from tui.cli.client import Shell, ask_user, cut_short, engine_lost, is_interactive
from tui.cli.context import CliContext, attaching
from tui.cli.exit_codes import Exit, Failure
from tui.core.text import _
from tui.engine import options
from tui.engine.host.attach import Attachment, NoEngine
from tui.engine.host.thread import EngineThread
from tui.system.os.posix import IS_POSIX

R = TypeVar("R")
_TO_NOTICE_THE_END = 1.0
_LONGEST_DEAF = None if IS_POSIX else 0.2
"""Seconds. On Windows, Ctrl+C does not interrupt a wait for a lock."""


class Reattaching:
    """An `Api` that finds the next engine once its own has gone.

    It takes the place only of an engine that ran inside a command or a script. A service's place
    stays free, so that the service can start again."""

    def __init__(
        self, engine_options: options.EngineOptions, on_hosting: Callable[[], object]
    ) -> None:
        self._options = engine_options
        self._on_hosting = on_hosting
        self._attaching = asyncio.Lock()
        self._is_closed = False
        self.found = EngineView(role="command")
        """The engine as it was when it was attached to."""

    async def __aenter__(self) -> Self:
        await self._attach()
        return self

    async def __aexit__(self, kind: type[BaseException] | None, *_exception: object) -> None:
        async with self._attaching:
            self._is_closed = True
        await self._attachment.__aexit__(kind)

    @property
    def is_host(self) -> bool:
        return self._attachment.is_host

    async def current(self) -> Attachment:
        """Return the engine, attaching anew if need be. Raises `Failure`."""
        async with self._attaching:
            if self._is_closed:
                raise EngineLost
            if self._attachment.has_ended:
                await self._attach()
        return self._attachment

    async def is_succeeded(self, lost: Attachment) -> bool:
        """Whether what was lost was a command's engine, whose end is no news to the user."""
        was_passing = self.found.role == "command" or lost is not self._attachment
        await lost.wait_for_end(_TO_NOTICE_THE_END)
        return was_passing and lost.has_ended

    async def _attach(self) -> None:
        may_host = self.found.role == "command"
        attachment = Attachment(self._options, only_visit=not may_host, independent=True)
        try:
            with attaching():
                self._attachment = await attachment.__aenter__()
        except NoEngine:
            message = _("No engine is running. Start one with: tahta serve --detach")
            raise Failure(message, Exit.NO_CONNECTION) from None
        try:
            self.found = await state_of(attachment)
            if self.is_host:
                self._on_hosting()
            await attachment.submit(Connect(accounts=()))
        except EngineLost:
            if not await self.is_succeeded(attachment):
                raise engine_lost() from None
            await self._attach()

    async def watch(self, topic: Topic[V]) -> AsyncGenerator[V, None]:
        async with aclosing((await self.current()).watch(topic)) as views:
            async for view in views:
                yield view

    async def submit(self, command: Command) -> Result:
        engine = await self.current()
        try:
            return await engine.submit(command)
        except EngineLost:
            # So that a retry, made at once, looks for the next engine.
            await engine.wait_for_end(_TO_NOTICE_THE_END)
            if command.sends_orders:
                raise cut_short() from None
            raise

    async def events(
        self, kinds: Iterable[str], symbols: Iterable[str] = (), since: int | None = None
    ) -> AsyncGenerator[list[Event], None]:
        async with aclosing((await self.current()).events(kinds, symbols, since)) as batches:
            async for batch in batches:
                yield batch


async def state_of(engine: Attachment) -> EngineView:
    async with aclosing(engine.watch(EngineState())) as views:
        return await anext(views)


class Link(Shell):
    """A `Shell` that works on a thread of its own, so any thread may call it, beside any loop."""

    def __init__(self, cli_context: CliContext, on_hosting: Callable[[], object]) -> None:
        """`on_hosting` is called whenever the engine has started in this process."""
        engine_options = options.EngineOptions(
            cli_context.config(), cli_context.paths.state, config_file=cli_context.config_file
        )
        self.engine = Reattaching(engine_options, on_hosting)
        self._thread = EngineThread(lambda: self.engine)
        ask = ask_user if is_interactive() else lambda _prompt: None
        super().__init__(self.engine, ask, lambda prompt: prompt.secret)

    def __enter__(self) -> Self:
        self._thread.__enter__()
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        self._thread.__exit__(kind, error, trace)

    def start(self, work: Coroutine[Any, Any, R]) -> Future[R]:
        try:
            return self._thread.schedule(work)
        except EngineLost:
            raise engine_lost() from None

    def submit(self, command: Command) -> Result:
        try:
            return super().submit(command)
        except Failure as failure:
            if command.sends_orders and isinstance(failure.__context__, CancelledError):
                raise cut_short() from None
            raise

    def _run(self, work: Coroutine[Any, Any, R]) -> R:
        # Another process's engine has its own user to ask, and an order then takes one round trip.
        return result_of(self.start(self.answering(work) if self.engine.is_host else work))


def has_come(future: Future[R], seconds: float | None = None) -> bool:
    while seconds is None and not future.done():
        _wait(future, _LONGEST_DEAF)
    return future.done() or _wait(future, seconds)


def _wait(future: Future[R], seconds: float | None) -> bool:
    with suppress(TimeoutError, CancelledError):
        future.exception(seconds)
    return future.done()


def result_of(future: Future[R]) -> R:
    """Wait for the work's result. Raises `Failure` if the engine or the link has ended."""
    has_come(future)
    try:
        return future.result()
    except (EngineLost, CancelledError):
        raise engine_lost() from None
