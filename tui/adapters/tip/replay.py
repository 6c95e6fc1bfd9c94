"""A TIP feed's part of a recording."""

from collections.abc import Sequence

from tui.adapters.tip.codec import saved
from tui.adapters.tip.codec.conflation import ConflatingReader
from tui.adapters.tip.codec.decoder import Decoder
from tui.adapters.tip.receivers import AnalyticsReceiver, MarketReceiver
from tui.adapters.tip.timeouts import TipTiming
from tui.ports.feed import Batch, FeedWriter
from tui.ports.recording_format import Kind
from tui.system.clock import Clock


class TipPlayer:
    """Plays a TIP feed's recorded entries through the same receivers as the live feed."""

    def __init__(self, writer: FeedWriter, clock: Clock) -> None:
        self._link = writer.link
        self._decoder = Decoder()
        self._reader = ConflatingReader(self._decoder)
        self._market = MarketReceiver(writer, clock, self._decoder, TipTiming())
        self._analytics = AnalyticsReceiver(writer, clock, self._decoder, TipTiming())

    @property
    def packets(self) -> ConflatingReader | None:
        """None during a recorded catch-up, which the receiver must see end."""
        return None if self._decoder.replaying else self._reader

    def decode(self, parts: Sequence[bytes]) -> Batch:
        batch = self._reader.read(parts)
        self._count()
        return batch

    def play(self, kind: Kind, parts: Sequence[bytes]) -> None:
        if kind in (Kind.DATA, Kind.HISTORY):
            self._market.apply(self._market.decode(parts), replaying=kind is Kind.HISTORY)
        elif kind is Kind.ANALYTICS:
            self._analytics.apply(self._analytics.decode(parts), replaying=False)
        elif kind in (Kind.BEGIN, Kind.LOST):
            self._market.begin(from_start=kind is Kind.BEGIN)
        elif kind is Kind.PRESENT:
            self._market.in_the_present()
        elif kind is Kind.ANALYTICS_BEGIN:
            self._analytics.begin(from_start=True)
        self._count()

    def save(self) -> bytes:
        return saved.dump(self._decoder)

    def restore(self, state: bytes) -> None:
        saved.load(self._decoder, state)

    def _count(self) -> None:
        self._link.update(bad_packets=self._decoder.bad, unknown_packets=self._decoder.unknown)
