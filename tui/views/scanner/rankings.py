"""The built-in rankings. To add one, give it a score here, and a title in the pane."""

from collections.abc import Callable
from datetime import datetime
from decimal import Decimal

from tui.api.topics.scanner import Scan, Scanner
from tui.domain.reference.exchange_rules import Phase
from tui.marketdata.instrument import Instrument
from tui.views.equilibrium import equilibrium_of
from tui.views.quotes import shown_change
from tui.views.scanner.figures import Figures, cost_of
from tui.views.steps import Steps

Score = Callable[[Figures, Instrument, Scanner], Decimal | float | None]
"""The highest comes first, and None leaves the instrument out."""
_HALTS = (Phase.SUSPENDED, Phase.CIRCUIT_BREAKER)


def _positive(value: Decimal | None) -> Decimal | None:
    return value if value is not None and value > 0 else None


def _negative(value: Decimal | None) -> Decimal | None:
    return -value if value is not None and value < 0 else None


def _either_way(value: Decimal | None) -> Decimal | None:
    return abs(value) if value else None


def _newest(moment: datetime | None) -> float | None:
    return moment.timestamp() if moment else None


def _nearness(figures: Figures, one: Instrument, topic: Scanner) -> Decimal | None:
    nearest = figures.nearest_limit(one)
    return -nearest.distance if nearest and nearest.distance <= topic.within else None


def _halted(figures: Figures, one: Instrument, _topic: Scanner) -> float | None:
    return 0 if figures.market.state_of(one).phase in _HALTS else None


def _gap(figures: Figures, one: Instrument, _topic: Scanner) -> Decimal | None:
    if not one.primary.in_auction:
        return None
    auction = equilibrium_of(figures.market, one, figures.market.state_of(one))
    return _either_way(auction.gap_percent) if auction else None


def _crossed(figures: Figures, one: Instrument, _topic: Scanner) -> float | None:
    cross = figures.vwap_cross(one)
    return _newest(cross.minute) if cross else None


OF_THE_DAY: dict[Scan, Score] = {
    "gainers": lambda figures, one, _topic: _positive(shown_change(figures.market, one)),
    "losers": lambda figures, one, _topic: _negative(shown_change(figures.market, one)),
    "turnover": lambda _figures, one, _topic: _positive(one.primary.number("turnover")),
    "near_limit": _nearness,
    "halted": _halted,
    "gaps": _gap,
}
MOVING_NOW: dict[Scan, Score] = {
    "movers_1m": lambda figures, one, _topic: _either_way(figures.move(one, 1)),
    "movers_5m": lambda figures, one, _topic: _either_way(figures.move(one, 5)),
    "relative_volume": lambda figures, one, _topic: _positive(figures.relative_volume(one)),
    "new_highs": lambda figures, one, _topic: _newest(figures.new_extreme(one, high=True)),
    "new_lows": lambda figures, one, _topic: _newest(figures.new_extreme(one, high=False)),
    "vwap_crosses": _crossed,
    "money_in": lambda figures, one, _topic: _positive(figures.money_flow(one)),
    "money_out": lambda figures, one, _topic: _negative(figures.money_flow(one)),
}
"""The rankings whose rows have a `Momentum`."""


def ranked(figures: Figures, topic: Scanner) -> Steps[list[Instrument]]:
    """The instruments of the topic's ranking, best first, and by code where they tie."""
    reads_tapes = topic.scan in MOVING_NOW
    score = MOVING_NOW[topic.scan] if reads_tapes else OF_THE_DAY[topic.scan]
    scored = {}
    for one in figures.instruments(topic.kinds):
        if (value := score(figures, one, topic)) is not None:
            scored[one] = value
        if reads_tapes:
            yield cost_of(one)
    return sorted(scored, key=lambda one: (-scored[one], one.key))
