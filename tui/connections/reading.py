"""Reading a feed's socket without waiting on it for long, or waking for every packet."""

import asyncio

from tui.system.beat import next_beat
from tui.system.right_of_way import FIRST_FRAME, RIGHT_OF_WAY


class Reading:
    def __init__(
        self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter, most: int, seconds: float
    ) -> None:
        assert isinstance(writer.transport, asyncio.Transport)
        self._reader, self._transport = reader, writer.transport
        self._most, self._seconds = most, seconds
        self._has_just_drained = self._is_behind = False

    async def read(self) -> bytes | None:
        """Empty when nothing came in time, and None when the other end has closed."""
        if self._has_just_drained:
            # Each waking costs as much as thirty packets. One waits only just after another.
            self._transport.pause_reading()
            await next_beat()
            self._transport.resume_reading()
        else:
            # Reading does not yield while bytes are waiting.
            await asyncio.sleep(0)
        if self._is_behind:
            await FIRST_FRAME.give_way()
        await RIGHT_OF_WAY.give_way()
        data = await self._read()
        self._has_just_drained = 0 < len(data or b"") < self._most
        self._is_behind = len(data or b"") == self._most
        return data

    async def _read(self) -> bytes | None:
        try:
            async with asyncio.timeout(self._seconds):
                return await self._reader.read(self._most) or None
        except TimeoutError:
            # The socket's own time-out is the same exception.
            if error := self._reader.exception():
                raise error from None
            return b""
