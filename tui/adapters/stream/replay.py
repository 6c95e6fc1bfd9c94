"""A Stream Server's part of a recording."""

from collections.abc import Sequence

import msgspec

from tui.adapters.stream.codec import saved
from tui.adapters.stream.codec.conflation import ConflatingDecoder
from tui.ports.feed import Batch, FeedWriter
from tui.ports.recording_format import Kind
from tui.system.clock import Clock


class StreamPlayer:
    """Plays a Stream Server's recorded entries into the store."""

    def __init__(self, writer: FeedWriter, _clock: Clock) -> None:
        self._writer = writer
        writer.mark_complete()
        self._begin()

    def _begin(self) -> None:
        self.packets = ConflatingDecoder()
        link = self._writer.link.link
        self._counted_before = link.bad_packets, link.unknown_packets

    def decode(self, parts: Sequence[bytes]) -> Batch:
        batch = self.packets.feed(b"".join(parts))
        bad, unknown = self._counted_before
        self._writer.link.update(
            bad_packets=bad + self.packets.bad, unknown_packets=unknown + self.packets.unknown
        )
        return batch

    def play(self, kind: Kind, parts: Sequence[bytes]) -> None:
        if kind is Kind.BEGIN:
            self._begin()
        elif kind is Kind.LOST:
            self._writer.mark_lost()
        elif kind is Kind.DATA:
            self._writer.apply(self.decode(parts))

    def save(self) -> bytes:
        return msgspec.msgpack.encode((saved.dump(self.packets), self._counted_before))

    def restore(self, state: bytes) -> None:
        form = tuple[bytes, tuple[int, int]]
        decoder, self._counted_before = msgspec.msgpack.decode(state, type=form)
        saved.load(self.packets, decoder)
