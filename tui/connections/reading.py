"""Reading a feed's socket without waiting on it for long."""

import asyncio


async def read_within(reader: asyncio.StreamReader, most: int, seconds: float) -> bytes | None:
    """Empty when nothing came in time, and None when the other end has closed."""
    try:
        async with asyncio.timeout(seconds):
            return await reader.read(most) or None
    except TimeoutError:
        # The socket's own time-out is the same exception.
        if error := reader.exception():
            raise error from None
        return b""
