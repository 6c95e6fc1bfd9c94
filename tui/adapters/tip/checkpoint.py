"""A TIP feed's part of a checkpoint: its place at the server, and its decoder's state."""

from collections.abc import Callable

import msgspec

from tui.adapters.tip.codec import saved
from tui.adapters.tip.codec.decoder import Decoder
from tui.adapters.tip.codec.soupbintcp import Position
from tui.adapters.tip.receivers import MarketReceiver
from tui.adapters.tip.session import ResumePoint
from tui.domain.market.stored import Reading


def write_place(point: ResumePoint) -> bytes:
    return msgspec.msgpack.encode((point.position, point.last_messages))


def read_place(data: bytes, restore: Callable[[], bool]) -> ResumePoint:
    """Return the checkpoint's place, or the day's start if that could not be checked."""
    try:
        position, last = msgspec.msgpack.decode(data, type=tuple[Position, list[bytes]])
    except msgspec.MsgspecError:
        return ResumePoint()
    if not 0 < len(last) < position.sequence:
        return ResumePoint()
    return ResumePoint(position, last, restore=restore)


def write_state(decoder: Decoder, receiver: MarketReceiver) -> bytes:
    return msgspec.msgpack.encode((saved.dump(decoder), receiver.retained))


def read_state(decoder: Decoder, receiver: MarketReceiver, data: bytes) -> Reading:
    """Raises `ValueError` if the state is damaged."""
    try:
        state, retained = msgspec.msgpack.decode(data, type=tuple[bytes, list[bytes]])
    except msgspec.MsgspecError as error:
        raise ValueError(f"the feed's state is damaged: {error}") from error
    install_decoder = yield from saved.read(decoder, state)

    def install() -> None:
        install_decoder()
        receiver.retain(retained)

    return install
