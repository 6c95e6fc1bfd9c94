"""Conflation, for a file that nobody watches, through the same backlog as a catch-up."""

import re
from collections.abc import Callable, Sequence

from tui.adapters.tip.codec import values
from tui.adapters.tip.codec.backlog import Backlog
from tui.adapters.tip.codec.decoder import Decoder
from tui.adapters.tip.codec.grammar import BadMessageError
from tui.domain.market.events import FeedTime, MarketEvent

_seconds_in = re.compile(r";t([^;.]*+)").findall


class ConflatingReader:
    """Reads messages with a decoder, and is its `Conflator`."""

    def __init__(self, decoder: Decoder) -> None:
        self.decoder = decoder
        self._backlog = Backlog(decoder)
        self._is_within: Callable[[FeedTime], bool] | None = None
        self._batches: list[list[MarketEvent]] = []
        self._rest: Sequence[bytes] | None = None
        """The messages from a stamp out of bounds on, or from the date of a new day."""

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
        # The backlog asks only about messages of another second than the decoder's.
        if not self._batches and not self._are_within([self.decoder.second]):
            self._batches.append([])
            self._rest = messages
        else:
            self._batches.append(self._backlog.read(messages, self._is_beyond))
            self._rest = self._backlog.unread or None
        return []

    def _is_beyond(self, message: bytes) -> bool:
        return b"BDBu" in message or not self._are_within(_seconds_in(message.decode("latin-1")))

    def _are_within(self, seconds: list[str]) -> bool:
        assert self._is_within
        try:
            return all(self._is_within(FeedTime(values.time_of_day(one))) for one in seconds if one)
        except BadMessageError:
            return False
