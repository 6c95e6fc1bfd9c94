"""Which symbols the engine needs prices for, where a feed sends only what it is asked for."""

from collections.abc import Iterator

from tui.state.store import Store
from tui.views.alerts import AlertEvaluator

# Leaves room, in a feed that follows a few hundred symbols, for positions that are opened later.
MAX_FROM_WATCHLISTS = 150


def want_needed_symbols(store: Store, alerts: AlertEvaluator) -> None:
    """Register what is held, ordered, alerted on, streamed, looked at and listed, in that order."""

    def needed() -> Iterator[str]:
        for account in store.accounts.values():
            yield from account.holdings
            for order in (*account.orders.values(), *account.parents()):
                if not order.finished:
                    yield order.terms.symbol
                    yield order.hold.watched if order.hold else ""
        yield from (one.condition.symbol for one in alerts.saved.alerts if not one.fired_at)
        yield from (code for _market, code in sorted(store.market.wanted_books()))
        yield from store.events.symbols_read()
        yield from store.market.wanted_symbols.asked()
        lists = store.watchlists.symbols(None), *store.watchlists.lists.values()
        yield from [symbol for symbols in lists for symbol in symbols][:MAX_FROM_WATCHLISTS]

    store.market.wanted_symbols.add_source(needed)
