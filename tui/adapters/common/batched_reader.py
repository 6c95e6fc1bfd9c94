"""Batched reads of a feed's socket."""

import asyncio
import os

from tui.system.frame_clock import next_beat
from tui.system.order_priority import FIRST_FRAME, ORDER_PRIORITY
from tui.system.os.posix import IS_POSIX

_BURST_BYTES = 2048


class BatchedReader:
    """Read a feed socket in batches while it is busy, and immediately when idle.

    One event-loop wake-up costs about as much as decoding 30 packets. So while packets flow, the
    transport is paused and the socket is read directly, once per tick of the frame clock. When such
    a read finds nothing, or two do after a burst, the transport is resumed and the next packet
    wakes the loop.

    `max_bytes` is the largest read in bytes, and `timeout` the longest wait for one.
    """

    def __init__(
        self,
        reader: asyncio.StreamReader,
        writer: asyncio.StreamWriter,
        max_bytes: int,
        timeout: float,
    ) -> None:
        assert isinstance(writer.transport, asyncio.Transport)
        self._reader = reader
        self._transport = writer.transport
        self._max_bytes = max_bytes
        self._timeout = timeout
        # On Windows a paused transport still has a read under way, which must not be overtaken.
        is_plain = IS_POSIX and writer.get_extra_info("sslcontext") is None
        self._socket = writer.get_extra_info("socket") if is_plain else None
        self._last_size = 0
        self._is_paused = False
        """Whether the transport is paused. The reader is then empty, so bytes stay in order."""

    async def read(self) -> bytes | None:
        """Return the next bytes: empty if none came in time, None if the peer has closed."""
        if 0 < self._last_size < self._max_bytes:
            await next_beat()
        else:
            # Reading does not yield while bytes are waiting.
            await asyncio.sleep(0)
        if self._last_size == self._max_bytes:
            await FIRST_FRAME.give_way()
        await ORDER_PRIORITY.give_way()
        data: bytes | None = self._read_without_waiting()
        if not data and self._socket and _BURST_BYTES <= self._last_size < self._max_bytes:
            # Bursts often come a beat apart, and resuming the transport costs more than waiting.
            await next_beat()
            await ORDER_PRIORITY.give_way()
            data = self._read_without_waiting()
        data = data or await self._wait_for_more()
        self._last_size = len(data or b"")
        return data

    def _read_without_waiting(self) -> bytes:
        if not self._is_paused or self._socket is None or self._transport.is_closing():
            return b""
        try:
            return os.read(self._socket.fileno(), self._max_bytes)
        except BlockingIOError:
            return b""

    async def _wait_for_more(self) -> bytes | None:
        if self._is_paused:
            self._is_paused = False
            self._transport.resume_reading()
        try:
            async with asyncio.timeout(self._timeout):
                data = await self._reader.read(self._max_bytes)
        except TimeoutError:
            # The socket's own time-out is the same exception.
            if error := self._reader.exception():
                raise error from None
            return b""
        if 0 < len(data) < self._max_bytes:
            self._is_paused = True
            self._transport.pause_reading()
        return data or None
