"""A decoder's state as bytes, from which a new decoder can go on with the next read."""

from datetime import date, time

import msgspec

from tui.adapters.stream.codec.decoder import Decoder
from tui.domain.market.stored import Stored, restored, taken


class _Decoder(Stored):
    _pending: bytes
    _overlong: bool
    _times_reported: list[tuple[date | None, time]]
    bad: int
    unknown: int


def dump(decoder: Decoder) -> bytes:
    """Return what a replay needs, which leaves out the login and what only a session counts."""
    times = list(decoder._times_reported.items())
    return msgspec.msgpack.encode(taken(_Decoder, decoder, _times_reported=times))


def load(decoder: Decoder, data: bytes) -> None:
    stored = msgspec.msgpack.decode(data, type=_Decoder)
    restored(decoder, stored, _times_reported=dict(stored._times_reported))
