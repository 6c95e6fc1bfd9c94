"""How many shares are up and down, and which lead."""

from collections.abc import Callable, Iterable, Sequence, Set
from decimal import Decimal
from heapq import nlargest
from typing import NamedTuple

from tui.api.base import V
from tui.api.topics.exchange import Breadth, BreadthView, Tally
from tui.api.topics.market import QuoteRow
from tui.core.text import _
from tui.domain.reference.instruments import BIST, Kind
from tui.marketdata.dirty import SECOND, DirtyKey
from tui.marketdata.instrument import Instrument
from tui.marketdata.market import Market
from tui.state.store import Store
from tui.views.quotes import MarketProjection, row_of, shown_change

MAX_LEADERS = 100


class Move(NamedTuple):
    """An instrument's change today in percent, and its turnover."""

    instrument: Instrument
    percent: Decimal
    turnover: Decimal | None


class PerSecondProjection(MarketProjection[V]):
    """A projection that is rebuilt once a second, since it reads hundreds of instruments."""

    def touched_by(self, dirty: Set[DirtyKey]) -> bool:
        return SECOND in dirty


def shares_in(market: Market) -> list[Instrument]:
    """Every share, without rights and special boards (whose codes keep their series)."""
    return [
        one
        for one in market.instrument_index
        if one.kind is Kind.SHARE and one.key[0] == BIST and "." not in one.code
    ]


def moves_of(market: Market, instruments: Iterable[Instrument]) -> list[Move]:
    return [
        Move(one, percent, one.primary.number("turnover"))
        for one in map(market.current, instruments)
        if (percent := shown_change(market, one)) is not None
    ]


def tally_of(moves: Sequence[Move]) -> Tally:
    """Count the advancers and decliners, and sum their trading."""

    def lots(name: str) -> int | None:
        total = _sum(move.instrument.primary.number(name) for move in moves)
        return None if total is None else int(total)

    up = sum(move.percent > 0 for move in moves)
    down = sum(move.percent < 0 for move in moves)
    turnover = _sum(move.turnover for move in moves)
    return Tally(up, down, len(moves) - up - down, lots("volume"), turnover, lots("trades"))


def _sum(values: Iterable[Decimal | None]) -> Decimal | None:
    known = [value for value in values if value is not None]
    return sum(known, Decimal(0)) if known else None


class BreadthProjection(PerSecondProjection[BreadthView]):
    """Market breadth, with the top gainers, losers and most traded."""

    topics = (Breadth,)

    def __init__(self, store: Store, topic: Breadth) -> None:
        super().__init__(store)
        self._leaders = min(topic.leaders, MAX_LEADERS)

    def build(self) -> BreadthView:
        moves = moves_of(self.market, shares_in(self.market))
        rising = [move for move in moves if move.percent > 0]
        falling = [move for move in moves if move.percent < 0]
        traded = [move for move in moves if move.turnover]
        return BreadthView(
            tally_of(moves),
            at_limit_up=sum(self._is_at_limit(move, 1) for move in rising),
            at_limit_down=sum(self._is_at_limit(move, 0) for move in falling),
            up_turnover=_sum(move.turnover for move in rising),
            down_turnover=_sum(move.turnover for move in falling),
            gainers=self._ranked(rising, lambda move: move.percent),
            losers=self._ranked(falling, lambda move: -move.percent),
            most_traded=self._ranked(traded, lambda move: move.turnover or Decimal(0)),
            stale=self.market.stale(None),
            note=None if moves else _("No share has both a price and a previous close yet."),
        )

    def _is_at_limit(self, move: Move, which: int) -> bool:
        limit = self.market.limits(move.instrument)[which]
        return limit is not None and limit == move.instrument.primary.number("last")

    def _ranked(self, moves: list[Move], by: Callable[[Move], Decimal]) -> tuple[QuoteRow, ...]:
        return tuple(
            row_of(self.store, one.instrument) for one in nlargest(self._leaders, moves, by)
        )
