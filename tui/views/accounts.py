"""Views of accounts, orders and the engine's own state."""

from collections.abc import Set
from datetime import datetime

from msgspec.structs import replace

from tui.api.base import V
from tui.api.topics.accounts import (
    AccountRow,
    OrderRow,
    Orders,
    OrdersView,
    Overview,
    OverviewView,
    PositionRow,
    Positions,
    PositionsView,
    Preferences,
    PreferencesView,
    ProfitRow,
)
from tui.core.decimals import sum_if_known
from tui.core.text import _
from tui.domain.market.limit_queue import Limit
from tui.domain.orders.order import Order, OrderStatus
from tui.domain.reference.exchange_rules import Phase
from tui.domain.reference.instruments import BIST, INDEX, VIOP, trading_market
from tui.domain.status import LINK_STATE_NAMES, LinkState
from tui.marketdata.dirty import (
    ACCOUNTS,
    DEFINITIONS,
    LINKS,
    NOTICES,
    PREFERENCES,
    SECOND,
    STATES,
    DirtyKey,
)
from tui.marketdata.end_of_day import EndOfDayMarket
from tui.ports.allowed_types import allowed_by_broker
from tui.state import valuation
from tui.state.accounts import Account
from tui.state.store import Store
from tui.views.feed_links import feed_links
from tui.views.projection import Projection
from tui.views.quotes import queue_of, quote_row

MAIN_INDEX = "XU100"
_UNSETTLED = (OrderStatus.HELD, OrderStatus.QUEUED, OrderStatus.SENDING, OrderStatus.UNKNOWN)


class _OfAccounts(Projection[V]):
    """The base of views of one account or of all."""

    follows: frozenset[DirtyKey] = frozenset({ACCOUNTS, LINKS, SECOND, DEFINITIONS})

    def __init__(self, store: Store, topic: Overview | Positions | Orders) -> None:
        self._store = store
        self._name: str | None = getattr(topic, "account", None)

    def _accounts(self) -> list[Account]:
        return [one for one in self._store.accounts.values() if self._name in (None, one.name)]

    def _summed(self) -> list[str]:
        """The accounts in the total."""
        return [one.name for one in self._alike() if one.loaded]

    def _left_out(self) -> tuple[str, ...]:
        """The accounts that a total lacks, such as one that is logged out."""
        return tuple(one.name for one in self._alike() if not one.loaded) if self._summed() else ()

    def _alike(self) -> list[Account]:
        """The live accounts if there are any, as paper is never added to real."""
        accounts = self._accounts()
        return [one for one in accounts if one.live] or accounts

    def _phase(self, symbol: str) -> Phase | None:
        market = self._store.market
        instrument = market.find(f"{trading_market(symbol)}:{symbol}")
        return market.state_of(instrument).phase if instrument else None

    def touched_by(self, dirty: Set[DirtyKey]) -> bool:
        return not self.follows.isdisjoint(dirty) or any(
            (trading_market(symbol), symbol) in dirty
            for account in self._accounts()
            for symbol in account.holdings
        )


class OverviewProjection(_OfAccounts[OverviewView]):
    """The status bars' view: clock, links, accounts, alarms and notices."""

    topics = (Overview,)
    follows = _OfAccounts.follows | {NOTICES, (INDEX, MAIN_INDEX)}

    def build(self) -> OverviewView:
        store = self._store
        accounts = tuple(map(self._row, self._accounts()))
        profits = [row.day_profit for row in accounts if row.name in self._summed()]
        orders = [order for account in self._accounts() for order in account.orders.values()]
        shown = store.shown_market
        return OverviewView(
            mode=store.mode,
            clock=store.market.clock() or (None if store.mode == "replay" else store.clock.now()),
            phase=store.market.phase(),
            index=quote_row(store, MAIN_INDEX) if shown.key_of(MAIN_INDEX) else None,
            links=(*feed_links(store), *store.links.accounts.values()),
            accounts=accounts,
            day_profit=sum_if_known(profits) if profits else None,
            stopped=store.accounts.stopped,
            unsettled=sum(order.status in _UNSETTLED for order in orders)
            + store.accounts.active_algos(),
            alarms=tuple(store.notices.alarms.values()),
            prompts=tuple(store.notices.prompts.values()),
            notices=tuple(store.notices.recent),
            end_of_day=shown.day if isinstance(shown, EndOfDayMarket) else None,
            left_out=self._left_out(),
        )

    def _row(self, account: Account) -> AccountRow:
        shares = account.funds.get(BIST)
        viop = account.funds.get(VIOP)
        margin = viop.margin if viop else None
        on_margin = any(
            holding.quantity and trading_market(symbol) == VIOP
            for symbol, holding in account.holdings.items()
        )
        return AccountRow(
            name=account.name,
            live=account.live,
            blocked=self._blocked(account),
            day_profit=valuation.day_profit(self._store, account),
            buying_power=funds.buying_power if (funds := shares or viop) else None,
            margin=margin if margin and (on_margin or margin.required or margin.call) else None,
            waiting=account.waiting,
            queries=account.capabilities.queries,
            loaded=account.loaded,
            halted=account.halted is not None,
            configured=account.configured,
        )

    def _blocked(self, account: Account) -> str | None:
        state = self._store.links.accounts[account.name].state
        if account.halted:
            return _("halted")
        if not account.trading:
            return _("read-only")
        return None if state in (LinkState.UP, LinkState.LAGGING) else _(LINK_STATE_NAMES[state])


class PositionsProjection(_OfAccounts[PositionsView]):
    """Positions, with profit totals by account."""

    topics = (Positions,)
    follows = _OfAccounts.follows | {STATES}

    def _at_limit(self, symbol: str) -> Limit | None:
        market = self._store.market
        instrument = market.find(f"{trading_market(symbol)}:{symbol}")
        queue = queue_of(market, instrument) if instrument else None
        return queue.limit if queue and not market.stale(instrument, allow_delay=True) else None

    def build(self) -> PositionsView:
        rows: list[PositionRow] = []
        totals = []
        for account in self._accounts():
            own = valuation.positions(self._store, account)
            rows += [
                replace(
                    row,
                    phase=self._phase(row.symbol),
                    at_limit=self._at_limit(row.symbol),
                    protected=account.protected.get(row.symbol, 0),
                    has_protection=row.symbol in account.protected,
                )
                for row in own
            ]
            totals.append(_sum(account.name, own) if account.loaded else ProfitRow(account.name))
        if len(totals) > 1:
            summed = [row for row in totals if row.account in self._summed()]
            total = _sum(None, summed) if summed else ProfitRow(None)
            live_only = len(self._alike()) < len(totals)
            totals.append(replace(total, live_only=live_only, left_out=self._left_out()))
        return PositionsView(tuple(rows), tuple(totals))


def _sum(account: str | None, rows: list[PositionRow] | list[ProfitRow]) -> ProfitRow:
    figures = ("value", "profit", "realised", "day_profit")
    value, profit, realised, day_profit = (
        sum_if_known([getattr(row, figure) for row in rows]) for figure in figures
    )
    return ProfitRow(account, value, profit, realised, day_profit)


class OrdersProjection(_OfAccounts[OrdersView]):
    """Orders, newest first."""

    topics = (Orders,)

    def __init__(self, store: Store, topic: Orders) -> None:
        super().__init__(store, topic)
        self._phases: dict[str, Phase | None] = {}

    def touched_by(self, dirty: Set[DirtyKey]) -> bool:
        if ACCOUNTS in dirty or DEFINITIONS in dirty:
            return True
        return (SECOND in dirty or STATES in dirty) and any(
            self._phase(symbol) is not phase for symbol, phase in self._phases.items()
        )

    def build(self) -> OrdersView:
        orders = [
            (account, order)
            for account in self._accounts()
            for order in (*account.orders.values(), *account.parents())
        ]
        symbols = {order.terms.symbol for _account, order in orders}
        self._phases = {symbol: self._phase(symbol) for symbol in symbols}
        rows = [self._row(account, order) for account, order in orders]
        rows.sort(key=_place)
        return OrdersView(tuple(reversed(rows)))

    def _row(self, account: Account, order: Order) -> OrderRow:
        instrument = self._store.market.find(order.terms.symbol)
        return OrderRow(
            order,
            instrument.decimals if instrument else 2,
            allowed_by_broker(account.capabilities, order.terms.symbol).amend_quantity,
            tuple(account.candidates_for(order)) if order.status is OrderStatus.UNKNOWN else (),
            self._phases[order.terms.symbol],
            account.algos.get(order.parent or order.id),
        )


def _place(row: OrderRow) -> tuple[datetime, bool, datetime]:
    """Sort by time, but keep a sliced order's parent above its slices once that is reversed."""
    family = row.algo.algo.created if row.algo and row.algo.slices else row.order.created
    return family, row.is_parent, row.order.created


class PreferencesProjection(Projection[PreferencesView]):
    """The saved preferences and command history."""

    topics = (Preferences,)

    def __init__(self, store: Store, _topic: Preferences) -> None:
        self._store = store

    def touched_by(self, dirty: Set[DirtyKey]) -> bool:
        return PREFERENCES in dirty

    def build(self) -> PreferencesView:
        return PreferencesView(dict(self._store.preferences), tuple(self._store.history))
