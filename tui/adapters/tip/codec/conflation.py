"""Conflation, for a file that nobody watches, through the same backlog as a catch-up."""

import re
from collections.abc import Callable, Sequence

from tui.adapters.tip.codec import values
from tui.adapters.tip.codec.backlog import Backlog
from tui.adapters.tip.codec.decoder import Decoder
from tui.adapters.tip.codec.grammar import BadMessageError
from tui.domain.market.events import FeedTime, MarketEvent

# The search is for the rare letter, and not for the semicolon that ends every field.
_seconds_in = re.compile(rb"t(?<=;t)([^;.]*+)").findall


class ConflatingReader:
    """Reads messages with a decoder, and is its `Conflator`."""

    def __init__(self, decoder: Decoder) -> None:
        self.decoder = decoder
        self._backlog = Backlog(decoder)
        self._is_within: Callable[[FeedTime], bool] | None = None
        self._batches: list[list[MarketEvent]] = []
        self._rest: Sequence[bytes] | None = None
        """The read that had a stamp out of bounds, or the date of a new day."""

    @property
    def bad(self) -> int:
        return self.decoder.bad

    @property
    def unknown(self) -> int:
        return self.decoder.unknown

    @property
    def is_holding(self) -> bool:
        return self._is_within is not None and self._rest is None

    def hold(self, is_within: Callable[[FeedTime], bool]) -> None:
        self._is_within = is_within

    def release(self) -> tuple[list[list[MarketEvent]], list[MarketEvent]]:
        batches = self._batches
        if batches:
            batches[-1] += self._backlog.settle_all()
        self._backlog.clear()
        rest = [] if self._rest is None else self.decoder.read(self._rest)
        self._is_within = self._rest = None
        self._batches = []
        return batches, rest

    def read(self, messages: Sequence[bytes]) -> list[MarketEvent]:
        if self._is_within is None:
            return self.decoder.read(messages)
        if _are_within(messages, self._is_within):
            self._batches.append(self._backlog.read(messages))
        else:
            self._batches.append([])
            self._rest = messages
        return []


def _are_within(messages: Sequence[bytes], is_within: Callable[[FeedTime], bool]) -> bool:
    joined = b"\n".join(messages)
    try:
        stamps = [values.time_of_day(one.decode("latin-1")) for one in set(_seconds_in(joined))]
    except BadMessageError:
        return False
    has_date = b"D" in joined and b"BDBu" in joined
    return not has_date and all(is_within(FeedTime(one)) for one in stamps)
