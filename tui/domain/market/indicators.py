"""The technical indicators on offer, and their settings."""

from enum import StrEnum

from msgspec import Struct

SHORTEST = 2
LONGEST = 500
MAX_DEVIATIONS = 10


class IndicatorKind(StrEnum):
    """An indicator's formula."""

    SMA = "sma"
    EMA = "ema"
    BOLLINGER = "bollinger"
    """The values are the middle, upper and lower band."""
    RSI = "rsi"
    MACD = "macd"
    """The lengths are fast, slow and signal. The values are the line, signal and histogram."""
    ATR = "atr"


class Indicator(Struct, frozen=True):
    """One indicator with its settings. Preferences store it by these field names."""

    kind: IndicatorKind
    lengths: tuple[int, ...]
    """In bars."""
    deviations: float = 2.0
    """How many standard deviations Bollinger bands lie from their middle."""

    @property
    def is_valid(self) -> bool:
        lengths = self.lengths
        if self.kind is IndicatorKind.MACD:
            has_shape = len(lengths) == 3 and lengths[0] < lengths[1]
        else:
            has_shape = len(lengths) == 1
        in_range = all(SHORTEST <= length <= LONGEST for length in lengths)
        return has_shape and in_range and 0 < self.deviations <= MAX_DEVIATIONS

    @property
    def is_price(self) -> bool:
        """Whether its values are prices, to be drawn over the candles."""
        return self.kind in (IndicatorKind.SMA, IndicatorKind.EMA, IndicatorKind.BOLLINGER)
