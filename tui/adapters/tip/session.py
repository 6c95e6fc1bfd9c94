"""One SoupBinTCP connection, from the login to its end."""

import asyncio
from collections.abc import Callable, Sequence
from datetime import datetime
from typing import NamedTuple, NoReturn, Protocol

from tui.adapters.common.batched_reader import BatchedReader
from tui.adapters.tip.catch_up import CatchUp
from tui.adapters.tip.codec import soupbintcp
from tui.adapters.tip.codec.soupbintcp import Frame, Position
from tui.adapters.tip.timeouts import TipTiming
from tui.core.text import _
from tui.domain.status import LinkState, Progress
from tui.ports.feed import Batch
from tui.system.clock import Clock
from tui.system.order_priority import ORDER_PRIORITY

# A few milliseconds of work, after which heartbeats, orders and views get their turn.
CHUNK_BYTES = 8192
CHECKED_MESSAGES = 32
"""How many of a checkpoint's last messages the server must send again, byte for byte."""


class Receiver(Protocol):
    """The consumer of one sequence of messages, which a `TipSession` drives."""

    def answered(self, milliseconds: int) -> None:
        """Note how long the login took."""

    def begin(self, *, from_start: bool) -> None:
        """Start a new run: what follows does not continue what came before."""

    def decode(self, messages: Sequence[bytes]) -> Batch: ...

    def reached(self) -> datetime | None:
        """Return the stamp of the latest message decoded."""

    def apply(self, events: Batch, *, replaying: bool) -> None: ...

    def settle(self) -> bool:
        """Apply a little of what a replay has put off, and return whether more is left."""

    def in_the_present(self) -> None:
        """Note that the replay is over, and nothing older is on its way."""

    def report(
        self, state: LinkState, detail: str | None = None, progress: Progress | None = None
    ) -> None: ...


class LinkLostError(Exception):
    """The connection is lost. The message gives the cause, for the user."""


class WrongPasswordError(Exception):
    """The server refused the username or password."""


class SessionEndedError(Exception):
    """The server has ended the session."""


class CannotResumeError(Exception):
    """The server does not have the place at which the last connection stopped."""


class ResumePoint(NamedTuple):
    """Where a connection stopped, and so where the next one resumes."""

    position: Position = Position()
    last_messages: Sequence[bytes] = ()
    """The last messages received, to check that the server still has the same sequence."""
    received_at: float = 0.0
    restore: Callable[[], bool] | None = None
    """For a checkpoint, what puts it in the store once the server has passed that check."""


class TipSession:
    """One connection: logs in at a resume point, delivers messages and sends heartbeats.

    After a long absence it asks for the last message again and compares the two, because a
    restarted server may have given the same sequence numbers to other messages. For a checkpoint
    it compares several, and names no session: a server would also replay a past day's by name.
    """

    def __init__(
        self,
        receiver: Receiver,
        resume_point: ResumePoint,
        clock: Clock,
        timing: TipTiming,
        writer: asyncio.StreamWriter,
        *,
        local: bool,
    ) -> None:
        self._receiver = receiver
        self._clock = clock
        self._timing = timing
        self._writer = writer
        self._framer = soupbintcp.Framer()
        self._catch_up = CatchUp(clock, timing, local=local)
        self._received_at = self._sent_at = self._reported_at = self.began = clock.monotonic()
        self._resume_point = resume_point
        self._is_new_run = resume_point.position.sequence == 1
        # A restarted server keeps the session's name, and in time has as many messages again.
        self._rechecking: Sequence[bytes] = ()
        """The messages that the server has still to send again."""
        if resume_point.restore:
            self._rechecking = resume_point.last_messages
        elif not self._is_new_run and self.began - resume_point.received_at >= timing.recheck:
            self._rechecking = resume_point.last_messages[-1:]
        session, sequence = resume_point.position
        self._position = Position(session, sequence - len(self._rechecking))
        self._last_was_heartbeat = False
        self.logged_in = False
        self.went_silent = False

    async def run(
        self, reader: asyncio.StreamReader, login: Callable[[Position], bytes]
    ) -> NoReturn:
        """Log in and deliver messages until an exception ends the connection."""
        session, sequence = self._position
        self._writer.write(login(Position("" if self._resume_point.restore else session, sequence)))
        batched_reader = BatchedReader(reader, self._writer, CHUNK_BYTES, self._timing.tick)
        while True:
            asked = self._clock.monotonic()
            data = await self._read(batched_reader)
            now = self._clock.monotonic()
            was_done = self._catch_up.done
            if data:
                self._received_at = now
                self._receive(self._framer.feed(data))
            if self.logged_in:
                drained = len(data) < CHUNK_BYTES
                if drained and not self._catch_up.done:
                    drained = await self._settle()
                    self._catch_up.on_reached(self._receiver.reached())
                self._catch_up.on_read(
                    drained=drained, heartbeat=self._last_was_heartbeat, waited=now - asked
                )
                if self._catch_up.done and (self._last_was_heartbeat or not was_done):
                    self._receiver.in_the_present()
                self._keep_alive(now, changed=was_done != self._catch_up.done)
            elif now - self.began >= self._timing.login:
                raise LinkLostError(_("the login got no answer"))

    @property
    def resume_point(self) -> ResumePoint:
        if self._is_new_run:
            return ResumePoint()
        if self._rechecking or not self.logged_in:
            return self._resume_point
        return self._resume_point._replace(received_at=self._received_at)

    def log_out(self) -> None:
        if self.logged_in and not self._writer.is_closing():
            self._writer.write(soupbintcp.LOGOUT)

    async def _read(self, batched_reader: BatchedReader) -> bytes:
        data = await batched_reader.read()
        if data is None:
            raise LinkLostError(_("the server closed the connection"))
        return data

    async def _settle(self) -> bool:
        """Apply all that was put off. False if that took long enough for more to have come."""
        is_quick = True
        while self._receiver.settle():
            is_quick = False
            await asyncio.sleep(0)
            await ORDER_PRIORITY.give_way()
            self._send_heartbeat(self._clock.monotonic())
        if not is_quick:
            # We were not listening, so neither the silence nor the last heartbeat says anything.
            self._received_at = self._clock.monotonic()
            self._last_was_heartbeat = False
        return is_quick

    def _receive(self, frames: list[Frame]) -> None:
        messages: list[bytes] = []
        for kind, payload in frames:
            if kind == soupbintcp.DATA and self.logged_in:
                messages.append(payload)
                self._last_was_heartbeat = False
            elif kind == soupbintcp.HEARTBEAT:
                self._last_was_heartbeat = self.logged_in
            elif kind == soupbintcp.ACCEPTED and not self.logged_in:
                self._accept(soupbintcp.read_accepted(payload))
            elif kind == soupbintcp.REJECTED:
                raise self._refusal(payload)
            elif kind == soupbintcp.END_OF_SESSION:
                self._deliver(messages)
                raise SessionEndedError
        self._deliver(messages)
        if self._last_was_heartbeat and self._rechecking and self._resume_point.restore:
            # It has sent all that it has, and that is less than the checkpoint has.
            raise CannotResumeError
        if self._framer.broken:
            raise soupbintcp.NotSoupError

    def _refusal(self, reason: bytes) -> Exception:
        if reason == soupbintcp.BAD_CREDENTIALS:
            return WrongPasswordError()
        if self._position.session:
            return CannotResumeError()
        return LinkLostError(_("no session is open"))

    def _accept(self, offered: Position) -> None:
        if not self._is_new_run and offered != self._position:
            if offered.sequence != 1:
                raise CannotResumeError
            self._is_new_run = True
            self._rechecking = ()
        self._position = offered
        self.logged_in = True
        self._receiver.answered(round((self._clock.monotonic() - self.began) * 1000))
        self._report(0.0)

    def _deliver(self, messages: list[bytes]) -> None:
        if not messages:
            return
        receiver = self._receiver
        catch_up = self._catch_up
        was_done = catch_up.done
        session, sequence = self._position
        self._position = Position(session, sequence + len(messages))
        if self._rechecking:
            messages = self._recheck(messages)
            if self._rechecking:
                return
        last = messages[-CHECKED_MESSAGES:]
        if len(last) < CHECKED_MESSAGES and not self._is_new_run:
            last = [*self._resume_point.last_messages, *last][-CHECKED_MESSAGES:]
        self._resume_point = ResumePoint(self._position, last)
        if self._is_new_run:
            # Only now: the old picture is better than none while a restarted server has nothing.
            self._is_new_run = False
            catch_up.begin()
            self._report(0.0)
            receiver.begin(from_start=sequence == 1)
        events = receiver.decode(messages)
        catch_up.on_messages(len(messages), receiver.reached())
        if was_done and not catch_up.done:
            self._report(0.0)
        receiver.apply(events, replaying=not catch_up.done)

    def _recheck(self, messages: list[bytes]) -> list[bytes]:
        """Compare the messages that come again, and return those after them."""
        count = min(len(messages), len(self._rechecking))
        if messages[:count] != list(self._rechecking[:count]):
            raise CannotResumeError
        restore = self._resume_point.restore
        if count == len(self._rechecking) and restore and not restore():
            raise CannotResumeError
        self._rechecking = self._rechecking[count:]
        return messages[count:]

    def _keep_alive(self, now: float, *, changed: bool) -> None:
        if now - self._received_at >= self._timing.dead:
            self.went_silent = True
            raise LinkLostError(_("the server went silent"))
        self._send_heartbeat(now)
        if changed or now - self._reported_at >= self._timing.tick:
            self._reported_at = now
            self._report(now - self._received_at)

    def _send_heartbeat(self, now: float) -> None:
        if now - self._sent_at >= self._timing.heartbeat and not self._writer.is_closing():
            self._sent_at = now
            self._writer.write(soupbintcp.CLIENT_HEARTBEAT)

    def _report(self, quiet: float) -> None:
        if quiet >= self._timing.silent:
            detail = _("The server sends nothing, not even heartbeats. Check the network.")
            self._receiver.report(LinkState.SILENT, detail)
        elif self._catch_up.done and not (self._is_new_run and self._receiver.reached()):
            self._receiver.report(LinkState.UP)
        else:
            detail = _("Replaying the day so far.")
            self._receiver.report(LinkState.CATCHING_UP, detail, self._catch_up.progress())
