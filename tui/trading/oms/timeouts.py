"""How long the trading service waits, in seconds."""

from dataclasses import dataclass


@dataclass(frozen=True)
class TradingTiming:
    """The trading service's timeouts, in seconds."""

    queue: float = 15.0
    """How long an order may wait to be sent, unless it only reduces a position."""
    way: float = 10.0
    """The wait for resting take-profits to make way, before a new order is refused."""
    answer: float = 8.0
    """The wait for a new order's first report, before the order becomes unknown."""
    report: float = 3.0
    """The wait for the report of an amendment or a cancel, before the lists are read."""
    verdict: float = 18.0
    """The wait after sending, before a command answers that the outcome is unknown."""
    retry: float = 2.0
    """The pause before a cancel or a read is first repeated. It doubles each time."""
    linger: float = 0.25
    """The wait for a fill that follows the acceptance at once."""
    preview: float = 300.0
    """How long a preview can be confirmed."""
    blind: float = 2.0
    """The wait for a held order's feed or broker to come back, before the alarm."""
    unfilled: float = 10.0
    """The wait for a fired stop to fill, before the alarm."""
    chase: float = 2.0
    """The wait for a fired stop to fill, before `stop_chase_percent` re-prices it."""
    settle: float = 30.0
    """The wait for a broker's positions and fills to agree, since either can lag."""
    unlisted: float = 10.0
    """The wait for a broker's positions to show a fill, before the difference is believed."""
    probe: float = 5.0
    """The pause between test writes to the journal while a position is protected."""
    feed: float = 5.0
    """The wait for a feed that is connecting, before an order is checked without it."""
