"""The part of a recording that came from AlgoLab's socket."""

from collections.abc import Sequence
from contextlib import suppress

from tui.adapters.algolab.codec.pushes import read_push
from tui.adapters.common.json_fields import Unreadable
from tui.domain.market.events import MarketEvent
from tui.ports.feed import Batch, FeedWriter
from tui.ports.recording_format import Kind
from tui.system.clock import Clock


class AlgoLabPlayer:
    """Plays the socket's recorded market data into the store."""

    def __init__(self, writer: FeedWriter, _clock: Clock) -> None:
        self._writer = writer

    def decode(self, parts: Sequence[bytes]) -> Batch:
        batch: list[MarketEvent] = []
        for part in parts:
            with suppress(Unreadable):
                if isinstance(events := read_push(part), list):
                    batch += events
        return batch

    def play(self, kind: Kind, parts: Sequence[bytes]) -> None:
        if kind is Kind.LOST:
            self._writer.mark_lost()
        elif kind is Kind.DATA:
            self._writer.apply(self.decode(parts))
        elif kind is Kind.OUTDATED:
            self._writer.outdate_books(part.decode(errors="replace") for part in parts)

    def save(self) -> bytes:
        return b""

    def restore(self, state: bytes) -> None:
        """Each push stands alone, so there is no state."""
