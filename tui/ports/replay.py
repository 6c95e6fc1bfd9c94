"""What a feed's adapter gives so that files of its data can be replayed."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

from tui.domain.market.events import FeedTime, MarketEvent


class PacketCounts(Protocol):
    """How many packets a decoder could not use."""

    @property
    def bad(self) -> int: ...

    @property
    def unknown(self) -> int: ...


@runtime_checkable
class Conflator(Protocol):
    """A decoder that can hold many reads back, and then give only what still stands of them.

    Once all those events are applied, the store is as it would have been. In between it is not."""

    def hold(self, is_within: Callable[[FeedTime], bool]) -> None:
        """Give no events until `release`. Conflation ends at the first stamp that is not within."""

    @property
    def is_holding(self) -> bool:
        """False once such a stamp has come. Release before feeding any more."""

    def release(self) -> tuple[Sequence[list[MarketEvent]], list[MarketEvent]]:
        """Return a batch for each read, and all the events from that stamp on."""


@runtime_checkable
class Resumable(Protocol):
    """A player or a decoder whose state can go in a checkpoint of a replay's index."""

    def save(self) -> bytes:
        """Return the state between two reads."""

    def restore(self, state: bytes) -> None:
        """Go on from that state. Raises `ValueError` or `msgspec.DecodeError`."""


class CaptureDecoder(Resumable, Protocol):
    """Decodes a plain file of a feed's own bytes, which is fed to it from the start."""

    @property
    def packets(self) -> PacketCounts: ...

    def feed(self, data: bytes) -> list[MarketEvent]: ...

    def finish(self) -> list[MarketEvent]: ...


@dataclass(frozen=True, kw_only=True)
class CaptureFormat:
    """A kind of plain capture. Both functions are given the file's first bytes."""

    decoder: Callable[[bytes], CaptureDecoder]
    recognises: Callable[[bytes], bool] | None
    """None for the format that is assumed when no other recognises the file."""
    has_lines: bool
    """Whether each message is a line of text, whose encoding can be judged by itself."""
