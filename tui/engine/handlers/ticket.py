"""The order line, checked while it is typed."""

from collections.abc import Set
from decimal import Decimal

from msgspec.structs import replace

from tui.api.topics.accounts import Ticket, TicketView
from tui.domain.orders import completion, line_values, order_line, roll_line
from tui.domain.orders.preview import AllowedOrderTypes, RefusalError
from tui.domain.reference.instruments import VIOP, InstrumentSnapshot, traded_code, trading_market
from tui.marketdata.dirty import ACCOUNTS, DEFINITIONS, LINKS, SECOND, DirtyKey
from tui.ports.allowed_types import allowed_by_both, allowed_by_exchange
from tui.state.store import Store
from tui.state.valuation import priced
from tui.trading.account_session import AccountSession
from tui.trading.algos import roll_entry
from tui.trading.entry.resolve import likely_ticks
from tui.trading.risk.context import sellable
from tui.trading.service import REPEAT_WINDOW, TradingService, check_request
from tui.views.projection import Projection

MAX_COMPLETIONS = 12


class TicketProjection(Projection[TicketView]):
    """Builds the ticket's view: parses the line and runs the risk checks, sending nothing."""

    frames_apart = 6

    def __init__(self, store: Store, service: TradingService, topic: Ticket) -> None:
        self._store = store
        self._service = service
        self._topic = topic
        self._default = topic.symbol and traded_code(topic.symbol)
        self._symbol = order_line.symbol_in(topic.line) or self._default
        self._completed: tuple[object, tuple[str, ...]] = None, ()

    def touched_by(self, marks: Set[DirtyKey]) -> bool:
        key = self._store.market.key_of(self._symbol or "")
        return not marks.isdisjoint((ACCOUNTS, LINKS, SECOND, DEFINITIONS, key))

    def build(self) -> TicketView:
        line = self._topic.line
        full_line = self._full_line()
        self._symbol = order_line.symbol_in(full_line or line) or self._default
        is_order = order_line.is_order(line) or roll_line.is_roll(line)
        view = TicketView(line, self._symbol, is_order, full_line=full_line)
        try:
            session = self._service.account(self._topic.account)
        except RefusalError as error:
            snapshot = self._store.market.snapshot(self._symbol or "")
            view = self._with_market(view, snapshot, allowed_by_exchange(snapshot))
            return replace(view, refusal=error.refusal if view.is_order else None)
        snapshot, _age = priced(self._store, session.account, self._symbol or "")
        market = trading_market(snapshot.symbol)
        funds = session.account.funds.get(market)
        lots = sellable(session.account, snapshot.symbol) if self._symbol else None
        view = replace(
            self._with_market(
                view, snapshot, allowed_by_both(session.account.capabilities, snapshot)
            ),
            buying_power=funds.buying_power if funds else None,
            sellable=None if market == VIOP and not lots else lots,
        )
        return self._checked(view, session, snapshot) if view.is_order else view

    def _full_line(self) -> str | None:
        """Put in a symbol that was left out. A code that is spelt like a price stays a code."""
        topic = self._topic
        word = order_line.price_for_symbol(topic.line) if topic.may_omit_symbol else None
        if word is None or not self._default or self._store.market.find(word):
            return None
        return order_line.with_symbol(topic.line, self._default)

    def _with_market(
        self, view: TicketView, snapshot: InstrumentSnapshot, allowed: AllowedOrderTypes
    ) -> TicketView:
        market = self._store.market
        if self._completed[0] != (basis := (market.instrument_index.version, allowed)):
            offered = [*allowed.types, *allowed.durations, *allowed.dealings]
            lines = completion.completions(
                view.line,
                lambda prefix: market.codes_starting(prefix, MAX_COMPLETIONS),
                [*offered, order_line.EVENING] if allowed.evening else offered,
                has_default=self._topic.may_omit_symbol and bool(self._default),
            )
            self._completed = basis, tuple(lines)
        return replace(
            view,
            offer=allowed,
            completions=self._completed[1],
            bid=None if snapshot.stale else snapshot.bid,
            ask=None if snapshot.stale else snapshot.ask,
            decimals=snapshot.decimals,
        )

    def _checked(
        self, view: TicketView, session: AccountSession, snapshot: InstrumentSnapshot
    ) -> TicketView:
        risk_engine = session.risk_engine
        since = self._store.clock.now() - REPEAT_WINDOW
        try:
            if roll_line.is_roll(view.line):
                roll = roll_entry.plan(session, roll_line.parse(view.line))
                risk_engine.require_open()
                draft = roll_entry.check(session, roll, force=False, repeats_since=since)
                return replace(view, draft=draft)
            request = order_line.parse(view.full_line or view.line)
            self._store.market.wanted_symbols.ask(request.symbol)
            request.validate()
            plan = risk_engine.plan(request)
            view = replace(
                _stepped(view, plan.terms.price, snapshot), draft=risk_engine.sketch(plan)
            )
            risk_engine.require_open()
            if refusal := session.broker.unavailable():
                return replace(view, refusal=refusal)
            risk_engine.require_direction_checked()
            draft = check_request(session, request, plan, force=False, repeats_since=since)
            return replace(view, draft=draft)
        except RefusalError as error:
            incomplete = isinstance(error, line_values.Incomplete)
            return replace(view, refusal=error.refusal, incomplete=incomplete)


def _stepped(view: TicketView, price: Decimal | None, snapshot: InstrumentSnapshot) -> TicketView:
    if price is None or (ticks := likely_ticks(snapshot)) is None:
        return view
    below = ticks.below(price)
    return replace(view, price_above=ticks.above(price), price_below=below if below > 0 else None)
