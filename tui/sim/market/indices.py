"""Which shares make up an index, and how much each counts."""

from collections.abc import Sequence
from math import sqrt

from tui.sim.market.instruments import Instrument, Kind

_SIZES = {"XU100": 40, "XU030": 30}
BANKS = 150


def members(index: Instrument, instruments: Sequence[Instrument]) -> dict[Instrument, float]:
    """Each member, with its relative weight at its starting price."""
    shares = [each for each in instruments if each.kind is Kind.SHARE]
    if index.code in _SIZES:
        chosen = shares[: _SIZES[index.code]]
    else:
        chosen = [share for share in shares if share.sector == BANKS]
    return {share: sqrt(share.activity) for share in chosen}
