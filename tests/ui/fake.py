"""An engine that answers from fixed views, and records what it is asked."""

import asyncio
from collections.abc import AsyncGenerator
from decimal import Decimal
from typing import Any

from msgspec.structs import replace

from tests.ui import exchange_views, study_views, views
from tui.api import commands
from tui.api.base import EngineLost, Topic, View
from tui.api.topics import accounts, exchange, market
from tui.api.topics.ladder import Ladder, LadderView, Totals
from tui.core.decimals import read_decimal
from tui.core.text import fold
from tui.domain.orders.order import Order, OrderSpec, OrderStatus, Side
from tui.domain.orders.preview import Cause, Preview, Refusal
from tui.domain.orders.reasons import Reason, quoted
from tui.domain.status import Column, Staleness, Table

_FACTS = Table(
    "GARAN · GARANTİ BANKASI",
    (Column("figure", "Figure"), Column("value", "Value", True)),
    (("Last", "66.15"), ("Volume", 18_518_505), ("Ceiling", "71.85"), ("Settlement", None)),
)


class FakeApi:
    def __init__(self) -> None:
        self.overview = views.OVERVIEW
        self.quotes = views.QUOTES
        self.orders = views.ORDERS
        self.positions = views.POSITIONS
        self.preferences = accounts.PreferencesView()
        self.ladder_extras: dict[str, Any] = {}
        self.newest_trade = 200
        self.cancelled_trade: int | None = None
        self.facts = _FACTS
        self.news = exchange_views.NEWS
        self.has_exchange_feed = True
        self.stale: Staleness | None = None
        self.notes: tuple[str, ...] = ()
        self.lost = False
        self.answers: dict[type, Any] = {}
        """For a type of command: a result, an exception, or a future of a result."""
        self.submitted: list[commands.Command] = []
        self.watching: list[Topic[Any]] = []
        self._changed = asyncio.Event()

    def change(self, **attributes: Any) -> None:
        vars(self).update(attributes)
        changed, self._changed = self._changed, asyncio.Event()
        changed.set()

    def change_overview(self, **fields: Any) -> None:
        self.change(overview=replace(self.overview, **fields))

    def sent(self, kind: type) -> list[Any]:
        return [command for command in self.submitted if isinstance(command, kind)]

    def topic(self, kind: type) -> Any:
        return [topic for topic in self.watching if isinstance(topic, kind)][-1]

    async def watch(self, topic: Topic[Any]) -> AsyncGenerator[Any, None]:
        self.watching.append(topic)
        try:
            while not self.lost:
                changed = self._changed
                yield self._view(topic)
                await changed.wait()
            raise EngineLost
        finally:
            self.watching.remove(topic)

    async def submit(self, command: commands.Command) -> commands.Result:
        self.submitted.append(command)
        answer = self.answers.get(type(command))
        if isinstance(answer, Exception):
            raise answer
        if answer is not None:
            return await answer if isinstance(answer, asyncio.Future) else answer
        match command:
            case commands.PreviewOrder():
                request = command.request
                price = getattr(request.price, "reference", request.price)
                line = f"{request.side} {request.size.amount} {request.symbol} {price}"
                view = self._ticket(accounts.Ticket(line, command.account))
                return view.refusal or replace(view.draft, id="preview")
            case commands.PreviewAmend():
                before = self.orders[0].order.terms
                after = replace(before, price=command.price or before.price)
                value = after.price * after.quantity
                return Preview(
                    "preview", "deniz", True, after, 2, value, amends="t4", before=before
                )
            case commands.Confirm():
                terms = OrderSpec("GARAN", Side.BUY, 100, views.BID)
                return commands.OrderResult(
                    Order("t5", "deniz", terms, OrderStatus.QUEUED, views.NOW)
                )
        return commands.Done()

    def _view(self, topic: Topic[Any]) -> View:
        quotes = tuple(replace(quote, stale=self.stale) for quote in self.quotes)
        match topic:
            case accounts.Overview():
                return self.overview
            case accounts.Preferences():
                return self.preferences
            case accounts.Positions():
                rows = tuple(replace(row, stale=self.stale) for row in self.positions.rows)
                return replace(self.positions, rows=rows)
            case accounts.Orders():
                return accounts.OrdersView(self.orders)
            case accounts.Ticket():
                return self._ticket(topic)
            case market.Watchlist():
                return market.WatchlistView("Main", ("Main", "Banks"), quotes)
            case market.Search():
                found = (q for q in quotes if fold(topic.text) in fold(f"{q.symbol} {q.name}"))
                return market.SearchView(topic.text, tuple(found))
            case market.CodePrefixes():
                starts = (quote.symbol[:length] for quote in quotes for length in (2, 3, 4))
                return market.CodePrefixesView(frozenset(starts))
            case market.FactSheet():
                quote = next((q for q in quotes if q.symbol == topic.symbol), None)
                return market.FactSheetView(quote or market.QuoteRow(topic.symbol), self.facts)
            case exchange.News() if self.has_exchange_feed:
                rows = tuple(n for n in self.news if topic.symbol in (None, *n.symbols))
                return exchange.NewsView(rows, len(rows), 0, self.stale)
            case Ladder():
                return self._ladder(topic, replace(quotes[0], symbol=topic.symbol))
            case market.Tape():
                return self._tape(topic)
            case market.Warrants():
                total = 9000 if topic.symbol is None else 24
                numbers = range(topic.first, min(topic.first + topic.rows, total))
                return market.WarrantsView(
                    topic.symbol and "GARAN",
                    total,
                    topic.first,
                    tuple(map(views.warrant, numbers)),
                    ("AKM", "IYM"),
                    (views.warrant(0).terms.expiry,),
                    self.stale,
                )
        if view := study_views.view(topic, quotes):
            return view
        if not self.has_exchange_feed:
            return exchange_views.empty(topic, quotes[0])
        return exchange_views.view(topic, quotes, self.stale)

    def _ladder(self, topic: Ladder, quote: market.QuoteRow) -> LadderView:
        top = (topic.top or views.BID + topic.rows // 2 * views.TICK) + topic.shift * views.TICK
        view = LadderView(
            quote,
            tuple(views.ladder_row(top - row * views.TICK) for row in range(topic.rows)),
            views.BID,
            views.BID + views.TICK,
            Decimal("58.85"),
            Decimal("71.85"),
            350_000,
            310_000,
            Totals(Decimal("65.31"), Decimal("67.02"), 5_400_000, 4_600_000),
        )
        return replace(view, **self.ladder_extras)

    def _tape(self, topic: market.Tape) -> market.TapeView:
        every = map(views.trade, range(self.newest_trade, 0, -1))
        passing = [trade for trade in every if trade.quantity >= topic.min_quantity]
        held = [trade for trade in passing if trade.number <= (topic.anchor or self.newest_trade)]
        skipped = max(min(topic.skip, len(held) - topic.rows), 0)
        rows = tuple(held[skipped : skipped + topic.rows])
        rows = tuple(replace(row, cancelled=row.number == self.cancelled_trade) for row in rows)
        newer = len(passing) - len(held) + skipped
        return market.TapeView(topic.symbol, 2, rows, self.newest_trade, skipped, newer, self.stale)

    def _ticket(self, topic: accounts.Ticket) -> accounts.TicketView:
        words = topic.line.split()
        view = accounts.TicketView(
            topic.line,
            fold(words[2]) if len(words) > 2 else topic.symbol,
            is_order=words[:1] in (["buy"], ["sell"]),
            buying_power=Decimal("482310.25"),
            sellable=1400,
            offer=views.OFFER,
            bid=views.BID,
            ask=views.BID + views.TICK,
        )
        if len(words) < 4 or not view.is_order or not words[1].isdigit():
            start = " ".join(words[:-1])
            codes = [
                q.symbol for q in self.quotes if words and q.symbol.startswith(fold(words[-1]))
            ]
            return replace(
                view,
                refusal=Refusal(
                    Reason("incomplete", "Give the lots, the symbol and a price."), Cause.INPUT
                ),
                incomplete=True,
                completions=tuple(f"{start} {code}".strip() for code in codes),
            )
        price = read_decimal(words[3]) or (view.ask if words[3] == "ask" else views.BID)
        if price % views.TICK:
            return replace(
                view,
                refusal=Refusal(
                    quoted("off_tick", f"{price} is off the tick. Use 66.15 or 66.20.")
                ),
            )
        terms = OrderSpec(view.symbol, Side(words[0]), int(words[1]), price)
        account, value = topic.account or "deniz", price * terms.quantity
        notes = tuple(quoted("note", text) for text in self.notes)
        draft = Preview("", account, account == "deniz", terms, 2, value, value / 5000, notes)
        return replace(
            view, draft=draft, price_above=price + views.TICK, price_below=price - views.TICK
        )
