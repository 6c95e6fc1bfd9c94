"""Decoding of a raw Stream Server capture, in whatever form an editor or a shell has left it."""

import codecs
import re

import msgspec

from tui.adapters.stream.codec import saved
from tui.adapters.stream.codec.conflation import ConflatingDecoder
from tui.adapters.stream.codec.decoder import MAX_PACKET_BYTES
from tui.adapters.stream.codec.packets import PACKET_TYPES
from tui.domain.market.events import MarketEvent

_PACKET_START = re.compile(rf"\s*(Login|DR|{'|'.join(PACKET_TYPES)});".encode())


class CaptureDecoder:
    """Detects a capture's form from `head`, and is then fed the whole file from the start."""

    def __init__(self, head: bytes) -> None:
        self.packets = ConflatingDecoder()
        self._one_a_line = b"|" not in head and len(_PACKET_START.findall(head)) > 1
        head = head.removeprefix(codecs.BOM_UTF8)
        self._in_fragment = not _PACKET_START.match(head[:MAX_PACKET_BYTES])
        self._start = b""

    def feed(self, data: bytes) -> list[MarketEvent]:
        if self._one_a_line:
            data = data.replace(b"\r\n", b"|").replace(b"\r", b"|").replace(b"\n", b"|")
        elif b"\n" in data:
            # The fast path knows no bare line feed, and a line end would break its runs.
            data = data.replace(b"|\r\n", b"|").replace(b"|\n", b"|")
        if self._in_fragment:
            data = self._after_fragment(data)
        return self.packets.feed(data)

    def finish(self) -> list[MarketEvent]:
        return self.packets.finish()

    def save(self) -> bytes:
        return msgspec.msgpack.encode((saved.dump(self.packets), self._in_fragment, self._start))

    def restore(self, state: bytes) -> None:
        form = tuple[bytes, bool, bytes]
        decoder, self._in_fragment, self._start = msgspec.msgpack.decode(state, type=form)
        saved.load(self.packets, decoder)

    def _after_fragment(self, data: bytes) -> bytes:
        """Skip a leading title or partial packet, so that it is not counted as a bad one."""
        fragment, pipe, rest = (self._start + data).partition(b"|")
        last_line = fragment.rpartition(b"\n")[2] if b"\n" in fragment else b""
        if not pipe:
            self._start = fragment[-MAX_PACKET_BYTES:]
            return b""
        self._in_fragment = False
        self._start = b""
        return last_line + pipe + rest if _PACKET_START.match(last_line) else rest
