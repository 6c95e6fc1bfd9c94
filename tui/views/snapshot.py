"""The whole picture of some symbols, in the shape that `tahta snapshot --json` prints."""

from decimal import Decimal
from itertools import islice
from typing import Any

from msgspec.structs import asdict

from tui.api.topics.snapshot import Snapshot, SnapshotView
from tui.core import formatting
from tui.domain.market.book_levels import BondLevel, Level
from tui.domain.market.events import SingleOrder
from tui.domain.market.trades import Trade
from tui.domain.orders.order import Side
from tui.domain.reference.instruments import BIST, VIOP, Greeks, WarrantTerms
from tui.domain.status import STARTING_STATES, LinkState, Staleness
from tui.marketdata.instrument import Instrument
from tui.marketdata.market import Market
from tui.state.store import Store
from tui.views.exchange.order_flow import analytics_stale, queue_source
from tui.views.fact_sheet import figures_of, names_of_codes
from tui.views.model_figures import model_figures
from tui.views.quotes import MarketProjection, auction_of, printed, quote_row

LAST_TRADES = 20
_TERMS = frozenset({"underlying", "right", "strike", "multiplier", "expiry"})
_SHOWN_ELSEWHERE = frozenset(
    {
        "last", "bid", "ask", "limit_down", "limit_up", "market_maker_bid", "market_maker_ask",
        *_TERMS, *Greeks.__struct_fields__,
    }
)  # fmt: skip


class SnapshotProjection(MarketProjection[SnapshotView]):
    """Everything known of some symbols, and whether the feeds have finished sending it."""

    topics = (Snapshot,)

    def __init__(self, store: Store, topic: Snapshot) -> None:
        super().__init__(store)
        self._symbols = tuple(dict.fromkeys(map(printed, topic.symbols)))
        self._releases = [self.market.want_book(symbol) for symbol in self._symbols]

    def close(self) -> None:
        for release in self._releases:
            release()

    def build(self) -> SnapshotView:
        markets = self.store.markets_showing(self._symbols)
        found = {symbol: market.find(symbol) for symbol, market in markets.items()}
        known = {symbol: instrument for symbol, instrument in found.items() if instrument}
        unknown = tuple(symbol for symbol in found if symbol not in known)
        self.show(*known.values())
        return SnapshotView(
            {symbol: self._picture(markets[symbol], symbol, one) for symbol, one in known.items()},
            unknown,
            ready=self._is_ready(list(known.values()), any_unknown=bool(unknown)),
            held_only=self.store.end_of_day is None and self.store.broker_market() is not None,
        )

    def _is_ready(self, instruments: list[Instrument], *, any_unknown: bool) -> bool:
        links = self.store.links.feeds.values()
        if any(link.state is LinkState.ENDED for link in links):
            return True
        if any(link.analytics in STARTING_STATES and link.state is LinkState.UP for link in links):
            return False
        feeds = [
            self.market.feed(link.name)
            for link in links
            if link.state in (LinkState.UP, LinkState.LAGGING)
        ]
        live = [feed for feed in feeds if not feed.clock.frozen]
        # A feed that does not list its instruments may yet come to the unknown symbol.
        if not any(feed.lists_market or not any_unknown for feed in live):
            return False
        return self.market.settled and not any(
            instrument.key[0] in (BIST, VIOP) and instrument.primary.book_is_partial
            for instrument in instruments
        )

    def _picture(self, market: Market, symbol: str, instrument: Instrument) -> dict[str, Any]:
        quote = quote_row(self.store, symbol, market)
        feed_state = instrument.primary
        tape = instrument.tape

        def price(value: Decimal | None) -> str | None:
            return _plain(value, quote.decimals)

        def levels(side: Side) -> list[dict[str, Any]]:
            unpriced = feed_state.book.unpriced.get(side)
            return ([{"price": None, **asdict(unpriced)}] if unpriced else []) + [
                {"price": price(level.price), "quantity": level.quantity, "orders": level.orders}
                | _yields(level)
                for level in feed_state.book.levels(side)
            ]

        def queue(orders: tuple[SingleOrder, ...]) -> list[dict[str, Any]]:
            return [asdict(order) | {"price": price(order.price)} for order in orders]

        limit_down, limit_up = market.limits(instrument)
        auction = auction_of(instrument)
        maker = {side: price(feed_state.number(f"market_maker_{side}")) for side in ("bid", "ask")}
        standing = (trade for trade in reversed(tape.recent) if not trade.cancelled)
        latest = list(islice(standing, LAST_TRADES))
        details: dict[str, Any] = {
            "market": instrument.key[0],
            "kind": instrument.kind and instrument.kind.value,
            "book_partial": instrument.has_depth and feed_state.book_is_partial,
            **{
                name: v
                for name, v in figures_of(market, instrument).items()
                if name not in _SHOWN_ELSEWHERE or (instrument.contract and name in _TERMS)
            },
        }
        details |= names_of_codes(details)
        if quote.volume is not None:
            del details["volume"]
        if quote.raw_state is not None:
            details["state_code"] = quote.raw_state
        if quote.price_age is not None:
            details["price_age"] = quote.price_age
        if waiting := quote.queue:
            details["limit_queue"] = {"limit": waiting.limit.value, "quantity": waiting.lots}
        details["state_reported"] = quote.phase_reported
        if orders := queue_source(market, instrument).queue:
            details["order_queue"] = {"bids": queue(orders.bids), "asks": queue(orders.asks)}
        if analytics := instrument.analytics:
            details["analytics_time"] = analytics.time and analytics.time.isoformat()
            details["analytics_stale"] = _code(analytics_stale(self.store, analytics.feed))
        model = model_figures(market, instrument)
        return {
            "name": quote.name,
            "state": quote.phase and quote.phase.value,
            "last": price(quote.last),
            "bid": price(quote.bid),
            "ask": price(quote.ask),
            "volume": quote.volume,
            "limit_down": price(limit_down),
            "limit_up": price(limit_up),
            "bids": levels(Side.BUY),
            "asks": levels(Side.SELL),
            "trades": [_trade(trade, quote.decimals) for trade in reversed(latest)],
            "trade_count": tape.count,
            "volume_at_price": [
                {"price": price(at), "bought": volume.bought, "sold": volume.sold}
                for at, volume in sorted(tape.at_price.items())
            ],
            "members": [
                {"member": member, "bought": volume.bought, "sold": volume.sold}
                for member, volume in sorted(tape.members.items())
            ],
            "auction": auction
            and {
                "price": price(auction.price),
                "quantity": auction.quantity,
                "bid_surplus": auction.bid_surplus,
                "ask_surplus": auction.ask_surplus,
            },
            "market_maker": maker if any(maker.values()) else None,
            "warrant": instrument.warrant and _terms(instrument.warrant),
            "greeks": instrument.greeks and _greeks(instrument.greeks),
            **({"model": model} if model else {}),
            "analytics": analytics and {name: _plain(v) for name, v in analytics.values.items()},
            "details": details,
            "stale": _code(quote.stale),
        }


def _code(stale: Staleness | None) -> str | None:
    return stale.value if stale else None


def _plain(value: Decimal | None, decimals: int = 0) -> str | None:
    return None if value is None else formatting.plain(value, decimals)


def _yields(level: Level) -> dict[str, str | None]:
    if not isinstance(level, BondLevel):
        return {}
    yields = {"simple_yield": level.simple_yield, "compound_yield": level.compound_yield}
    given = any(value is not None for value in yields.values())
    return {name: _plain(value) for name, value in yields.items()} if given else {}


def _trade(trade: Trade, decimals: int) -> dict[str, Any]:
    return {
        "id": trade.id,
        "time": trade.time and trade.time.isoformat(),
        "price": _plain(trade.price, decimals),
        "quantity": trade.quantity,
        "side": trade.side and trade.side.value,
        "buyer": trade.buyer,
        "seller": trade.seller,
    }


def _terms(terms: WarrantTerms) -> dict[str, Any]:
    return {
        "underlying": terms.underlying,
        "right": terms.right and terms.right.value,
        "strike": _plain(terms.strike),
        "multiplier": _plain(terms.multiplier),
        "expiry": terms.expiry and terms.expiry.isoformat(),
    }


def _greeks(greeks: Greeks) -> dict[str, Any]:
    return {name: _plain(value) for name, value in asdict(greeks).items()}
