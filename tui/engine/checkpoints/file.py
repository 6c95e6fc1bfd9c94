"""A checkpoint's file: a heading, the feed's own state, and a snapshot of the market."""

from collections.abc import Callable, Generator
from datetime import date
from typing import BinaryIO

import msgspec
from msgspec import Struct

from tui import __version__
from tui.domain.market.stored import Reading
from tui.marketdata.market import Market
from tui.marketdata.snapshot import file as snapshot

FORMAT = 1
SIGNATURE = f"Tahta checkpoint {FORMAT} {__version__}\n".encode()


class Heading(Struct, frozen=True):
    """Whose checkpoint this is, and where it stands."""

    day: date
    feed: str
    identity: str
    messages: int
    place: bytes
    history_run: int
    """The history's number for this hearing of the day, which a resumed engine continues."""


def write(file: BinaryIO, heading: Heading, state: bytes, market: Market) -> None:
    file.write(SIGNATURE)
    snapshot.write_part(file, msgspec.msgpack.encode(heading))
    snapshot.write_part(file, state)
    snapshot.write(market, file)


def read_heading(file: BinaryIO) -> Heading:
    """Raises `ValueError` if the file is damaged or from another version."""
    if file.read(len(SIGNATURE)) != SIGNATURE:
        raise ValueError("it is not a checkpoint of this version")
    try:
        return msgspec.msgpack.decode(snapshot.read_part(file), type=Heading)
    except msgspec.MsgspecError as error:
        raise ValueError(f"it is damaged: {error}") from error


def read_rest(
    file: BinaryIO, read_state: Callable[[bytes], Reading], market: Market
) -> Generator[None, None, list[Callable[[], None]]]:
    """Read what follows the heading in short steps, and return the functions that install it."""
    install_state = yield from read_state(snapshot.read_part(file))
    install_market = yield from snapshot.read(market, file)
    return [install_market, install_state]
