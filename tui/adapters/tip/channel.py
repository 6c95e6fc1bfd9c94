"""Keeps one sequence of messages flowing, from whichever of its addresses answers."""

import asyncio
import logging
from collections.abc import Callable, Sequence

from tui.adapters.common.backoff import Backoff
from tui.adapters.common.reconnect import Reconnector
from tui.adapters.tip.codec.soupbintcp import NotSoupError, Position, UnsendableError
from tui.adapters.tip.session import (
    CannotResumeError,
    LinkLostError,
    Receiver,
    ResumePoint,
    SessionEndedError,
    TipSession,
    WrongPasswordError,
)
from tui.adapters.tip.timeouts import TipTiming
from tui.core.text import _, clean
from tui.domain.status import LinkState
from tui.system.clock import Clock
from tui.system.hosts import describe, is_loopback

log = logging.getLogger(__name__)
Endpoint = tuple[str, int]
Login = Callable[[Position], bytes]


class Channel:
    """Keeps one TIP stream connected, failing over between addresses and resuming where it was."""

    def __init__(
        self, receiver: Receiver, endpoints: Sequence[Endpoint], clock: Clock, timing: TipTiming
    ) -> None:
        self._receiver = receiver
        self._clock = clock
        self._timing = timing
        self._endpoints = list(endpoints)
        """The addresses, with the one to try next first."""
        self._backoff = Backoff(timing.first_retry, timing.longest_retry)
        self._reconnector = Reconnector()
        self._resume_point = ResumePoint()
        self._ended_at: Position | None = None
        self._last_error: str | None = None
        self._session: TipSession | None = None

    @property
    def resume_point(self) -> ResumePoint:
        """Where the messages that have been delivered end."""
        return self._session.resume_point if self._session else self._resume_point

    def resume_from(self, point: ResumePoint) -> None:
        """Set where the first connection starts."""
        self._resume_point = point

    async def run(self, login: Login) -> None:
        """Stay connected until cancelled. Raises `WrongPasswordError` or `UnsendableError`."""
        await self._reconnector.run(lambda: self._attempt(login))

    def retry(self) -> None:
        self._backoff.reset()
        self._reconnector.retry()

    async def _attempt(self, login: Login) -> float:
        try:
            return await self._round(login)
        except (WrongPasswordError, UnsendableError):
            raise
        except Exception:
            log.exception("A TIP connection met a fault")
            # Messages may have been half applied, so only the whole day can be trusted.
            self._forget_resume_point()
            message = _("Tahta met a fault of its own. Please report it with the log.")
            self._receiver.report(LinkState.DOWN, message)
            return self._timing.longest_retry

    def _forget_resume_point(self) -> None:
        self._resume_point = ResumePoint()
        self._session = None

    async def _round(self, login: Login) -> float:
        """Try each address until one logs in and is then lost. Return the seconds to the next
        round.
        """
        self._receiver.report(LinkState.CONNECTING, self._last_error)
        causes = list[str]()
        cannot_resume = False
        for host, port in list(self._endpoints):
            self._session = None
            asked = self._resume_point.position
            known = len(causes)
            try:
                await self._connect(host, port, login)
            except SessionEndedError:
                return self._ended()
            except CannotResumeError:
                cannot_resume = True
            except NotSoupError:
                causes.append(f"{host}:{port}: " + _("it does not speak SoupBinTCP"))
            except (LinkLostError, OSError) as error:
                causes.append(f"{host}:{port}: {clean(describe(error))}")
            if self._session and self._session.logged_in and len(causes) > known:
                progressed = self._resume_point.position != asked
                return self._lost(self._session, causes[-1], progressed=progressed)
            self._rotate_endpoints()
        if cannot_resume:
            # No server has our place, as after a restart or on a new day.
            self._forget_resume_point()
            return 0.0
        message = _("Cannot connect ({causes}). Check the addresses and the network.")
        self._down(message.format(causes="; ".join(causes)))
        return self._backoff.next()

    async def _connect(self, host: str, port: int, login: Login) -> None:
        try:
            async with asyncio.timeout(self._timing.connect):
                reader, writer = await asyncio.open_connection(host, port)
        except ValueError:
            raise LinkLostError(_("no such address")) from None
        session = TipSession(
            self._receiver,
            self._resume_point,
            self._clock,
            self._timing,
            writer,
            local=is_loopback(host),
        )
        self._session = session
        try:
            await session.run(reader, login)
        except asyncio.CancelledError:
            session.log_out()
            raise
        finally:
            writer.transport.abort()
            self._resume_point = session.resume_point

    def _lost(self, session: TipSession, cause: str, *, progressed: bool) -> float:
        self._last_error = _("The connection was lost ({cause}).").format(cause=cause)
        log.warning("%s", self._last_error)
        steady = self._clock.monotonic() - session.began >= self._timing.steady
        if steady:
            self._backoff.reset()
        if session.went_silent or not (steady or progressed):
            self._rotate_endpoints()
        if steady or progressed:
            # Nothing is lost by a drop but time, so the next try comes almost at once.
            self._receiver.report(LinkState.CONNECTING, self._last_error)
            return self._timing.tick
        self._receiver.report(LinkState.DOWN, self._last_error)
        return self._backoff.next()

    def _ended(self) -> float:
        """Handle an end of session: it may start again from 1, or the day may be over."""
        again = self._resume_point.position == self._ended_at
        self._ended_at = self._resume_point.position
        self._forget_resume_point()
        self._down(_("The exchange has ended the session. Waiting for the next."))
        if again and self._ended_at.sequence > 1:
            return self._timing.day_over
        if not again:
            self._backoff.reset()
        return self._backoff.next()

    def _rotate_endpoints(self) -> None:
        self._endpoints.append(self._endpoints.pop(0))

    def _down(self, cause: str) -> None:
        if cause != self._last_error:
            log.warning("A TIP connection is down: %s", cause)
        self._last_error = cause
        self._receiver.report(LinkState.DOWN, cause)
