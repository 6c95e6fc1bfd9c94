"""The orders that wait at a daily limit: to buy at the ceiling (tavan), or to sell at the floor."""

from decimal import Decimal
from enum import StrEnum

from msgspec import Struct


class Limit(StrEnum):
    """One of the day's two price limits."""

    CEILING = "ceiling"
    FLOOR = "floor"


class LimitQueue(Struct, frozen=True):
    """The queue of an instrument that is at a limit."""

    limit: Limit
    price: Decimal
    lots: int | None
    """None from a feed that gives no sizes."""
    per_minute: int | None = None
    """The lots that it gains (+) or loses (−) a minute. None until it has been watched a while."""
