"""Fetches the whole session of a past day. None of it is decoded, and none reaches the store."""

import asyncio
from collections.abc import Callable, Sequence
from datetime import date, datetime

from tui.adapters.tip.channel import Endpoint, Login
from tui.adapters.tip.codec.soupbintcp import NotSoupError, Position
from tui.adapters.tip.session import (
    CannotResumeError,
    LinkLostError,
    ResumePoint,
    SessionEndedError,
    TipSession,
)
from tui.adapters.tip.timeouts import TipTiming
from tui.core.text import _, clean
from tui.domain.orders.preview import Cause, RefusalError
from tui.domain.orders.reasons import Day, Reason
from tui.domain.status import LinkState, Progress
from tui.ports.feed import Batch
from tui.ports.recording_format import Kind
from tui.ports.recording_sink import Sink
from tui.system.clock import Clock
from tui.system.hosts import describe

FRUITLESS_ROUNDS = 3


class Download:
    """Writes one past day's messages to a sink, acting as the `Receiver` of its own sessions."""

    def __init__(
        self, day: date, sink: Sink, on_progress: Callable[[int], None], timing: TipTiming
    ) -> None:
        self._day = day
        self._sink = sink
        self._on_progress = on_progress
        self._timing = timing
        self._clock = Clock()
        self._start = self._resume_point = ResumePoint(Position(f"{day:%Y%m%d}"))
        self._session: TipSession | None = None
        self._received_at = 0.0
        self.messages = 0

    async def run(self, endpoints: Sequence[Endpoint], login: Login) -> None:
        """Download the day, resuming after a drop. Raises `RefusalError` and
        `WrongPasswordError`.
        """
        fruitless = 0
        while True:
            before = self.messages
            causes = []
            for host, port in endpoints:
                try:
                    await self._connect(host, port, login)
                except SessionEndedError:
                    return
                except CannotResumeError:
                    pass
                except NotSoupError:
                    causes.append(f"{host}:{port}: " + _("it does not speak SoupBinTCP"))
                except (LinkLostError, OSError, ValueError) as error:
                    causes.append(f"{host}:{port}: {clean(describe(error))}")
            fruitless = 0 if self.messages > before else fruitless + 1
            if fruitless and not causes:
                reason = Reason(
                    "day_not_kept", "The exchange has no session {day}. It keeps 20 business days."
                )
                raise RefusalError(reason.bind(day=Day(self._day)), Cause.INPUT)
            if fruitless >= FRUITLESS_ROUNDS:
                reason = Reason(
                    "feed_unreachable",
                    "Cannot connect ({causes}). Check the addresses and the network.",
                )
                raise RefusalError(reason.bind(causes="; ".join(causes)), Cause.CONNECTION)
            await asyncio.sleep(self._timing.first_retry)

    async def _connect(self, host: str, port: int, login: Login) -> None:
        async with asyncio.timeout(self._timing.connect):
            reader, writer = await asyncio.open_connection(host, port)
        self._session = TipSession(
            self, self._resume_point, self._clock, self._timing, writer, local=False
        )
        self._received_at = self._clock.monotonic()
        before = self.messages
        try:
            await self._session.run(reader, login)
        finally:
            self._session.log_out()
            writer.close()
            if self.messages > before:
                self._resume_point = self._session.resume_point

    def begin(self, *, from_start: bool) -> None:
        assert self._session
        # A server that does not know the name might answer with today instead.
        if (
            not from_start
            or self._session.resume_point.position.session != self._start.position.session
        ):
            raise CannotResumeError
        self._sink(Kind.BEGIN, ())

    def decode(self, messages: Sequence[bytes]) -> Batch:
        self._sink(Kind.DATA, messages)
        self._received_at = self._clock.monotonic()
        self.messages += len(messages)
        self._on_progress(self.messages)
        return []

    def in_the_present(self) -> None:
        """End after a long run of heartbeats, since a past day need not end with a Z frame."""
        if self._clock.monotonic() - self._received_at >= self._timing.dead:
            raise SessionEndedError if self.messages else CannotResumeError

    def settle(self) -> bool:
        return False

    def answered(self, milliseconds: int) -> None:
        pass

    def reached(self) -> datetime | None:
        return None

    def apply(self, events: Batch, *, replaying: bool) -> None:
        pass

    def report(
        self, state: LinkState, detail: str | None = None, progress: Progress | None = None
    ) -> None:
        pass
