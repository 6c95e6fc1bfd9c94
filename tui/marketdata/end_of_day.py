"""The market as the latest bulletins left it, for the screen to show while no feed gives prices.

It is a second `Market`, which only views read. Stops, alerts, paper fills and risk checks read the
feeds' market, so an end-of-day price cannot reach them."""

from collections.abc import Callable, Iterable, Iterator
from datetime import date
from itertools import count

from tui.core.decimals import places
from tui.domain.market.bulletins import (
    Bulletin,
    BulletinKind,
    BulletinRow,
    corporate_action_names,
)
from tui.domain.market.events import Defined, FeedTime, Figure, MarketEvent
from tui.domain.market.exchange_events import IndexJoined
from tui.domain.reference.calendar import session_close
from tui.domain.reference.exchange_rules import Phase
from tui.domain.reference.instruments import BIST, INDEX, Kind
from tui.domain.reference.warrant_names import terms_in
from tui.domain.status import Staleness
from tui.marketdata.feeds.feed_state import Feed
from tui.marketdata.instrument import Instrument
from tui.marketdata.link_status import Links
from tui.marketdata.market import Market
from tui.marketdata.sessions import State
from tui.system.clock import Clock

_SEGMENTS = {
    "Z": "Yıldız Pazar",
    "N": "Ana Pazar",
    "W": "Yakın İzleme Pazarı",
    "S": "Piyasa Öncesi İşlem Platformu",
    "K": "Yapılandırılmış Ürünler ve Fon",
}
_MARKET_MAKER = "PY"
MAX_DECIMALS = 4
_generations = count(1)


class EndOfDayMarket(Market):
    """A market filled once from one bulletin of each kind. Any thread may build it."""

    def __init__(self, live: Market, clock: Clock, bulletins: Iterable[Bulletin]) -> None:
        super().__init__(
            clock, set(), Links(set()), live.contracts.overrides, live.rates.configured, None
        )
        self.interest_rate = live.interest_rate
        self._live = live
        by_kind = {bulletin.kind: bulletin for bulletin in bulletins}
        for bulletin in (by_kind[kind] for kind in BulletinKind if kind in by_kind):
            self._fill(bulletin)
        self.day: date = next(by_kind[kind].day for kind in BulletinKind if kind in by_kind)
        """The day of the shares' prices, or else of the first kind that there is."""
        # Views cache by this number, which no other market may share.
        self.instrument_index.version = -next(_generations)

    def stale(self, instrument: Instrument | None, *, allow_delay: bool = False) -> Staleness:
        return Staleness.END_OF_DAY

    def stale_of(self, feed: Feed) -> Staleness:
        return Staleness.END_OF_DAY

    def is_of_another_day(self, instrument: Instrument, day: date) -> bool:
        return instrument.primary.feed.day != day

    def state_of(self, instrument: Instrument) -> State:
        return State(Phase.SUSPENDED if instrument.reported("status") else None)

    def want_book(self, symbol: str) -> Callable[[], None]:
        """Ask the feeds, one of which may yet come up."""
        return self._live.want_book(symbol)

    def _fill(self, bulletin: Bulletin) -> None:
        self.feed(bulletin.kind).clock.frozen = True
        self.apply(bulletin.kind, [FeedTime(session_close(bulletin.day))])
        self.apply(bulletin.kind, (_definition(row, bulletin.day) for row in bulletin.rows))
        self.apply(bulletin.kind, self._memberships(bulletin))

    def _memberships(self, bulletin: Bulletin) -> Iterator[MarketEvent]:
        for one in bulletin.members:
            if (INDEX, one.index) not in self.instrument_index.by_key:
                yield Defined((INDEX, one.index), Kind.INDEX, one.index_name)
            yield IndexJoined((INDEX, one.index), (BIST, one.member))


def _definition(row: BulletinRow, day: date) -> Defined:
    figures: dict[str, Figure] = {
        "date": day,
        "last": row.close,
        "open": row.open,
        "high": row.high,
        "low": row.low,
        "average_price": row.vwap,
        "previous_close": row.previous_close,
        "bid": row.bid,
        "ask": row.ask,
        "volume": row.volume,
        "turnover": row.turnover,
        "trades": row.trades,
        "gross_settlement": row.gross_settlement,
        "status": "suspended" if row.suspended else None,
        "board": row.segment,
        "board_name": _SEGMENTS.get(row.segment or ""),
        "trading_method": row.trading_method,
        "corporate_actions": row.corporate_actions
        and corporate_action_names(row.corporate_actions),
        "last_trading_date": row.expiry,
        "settlement": row.settlement,
        "previous_settlement": row.previous_settlement,
        "open_interest": row.open_interest,
        "open_interest_change": row.open_interest_change,
        "english_name": row.english_name,
        "currency": row.currency,
    }
    if row.trading_method == _MARKET_MAKER:
        # The bulletin has only the book's best prices, which there are nearly always the maker's.
        figures |= {"market_maker_bid": row.bid, "market_maker_ask": row.ask}
    prices = (row.close, row.previous_close, row.settlement, row.previous_settlement)
    return Defined(
        row.key,
        row.kind,
        row.name,
        decimals=min(max([2, *(places(price) for price in prices if price)]), MAX_DECIMALS),
        warrant=terms_in(row.name or "") if row.kind is Kind.WARRANT else None,
        figures={name: value for name, value in figures.items() if value is not None},
    )
