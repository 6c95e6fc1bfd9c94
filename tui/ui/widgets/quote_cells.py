"""A quote's cells and its trading state, alike in every list of symbols."""

from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal

from tui.api.topics.market import QuoteRow
from tui.core import formatting
from tui.core.text import N_, NP_, _
from tui.domain.market.limit_queue import Limit, LimitQueue
from tui.domain.reference.exchange_rules import PHASE_NAMES, Phase
from tui.domain.reference.instruments import Kind
from tui.domain.status import Staleness
from tui.ui.render.spans import Line, gap, join, text_width, width_of
from tui.ui.widgets import broker_prices, cells, end_of_day, sparklines
from tui.ui.widgets.grid import Column, R

_SHORT_NAMES = {
    Phase.CLOSED: N_("closed"),
    Phase.OPENING_AUCTION: N_("opening"),
    Phase.UNCROSSING: N_("match"),
    Phase.AUCTION: N_("auction"),
    Phase.CLOSING_AUCTION: N_("closing"),
    Phase.CLOSING_PRICE: N_("at close"),
    Phase.EVENING: N_("evening"),
    Phase.SUSPENDED: NP_("symbol", "halted"),
    Phase.BREAK: N_("break"),
    Phase.CIRCUIT_BREAKER: N_("breaker"),
}
_STYLES = {
    Phase.CONTINUOUS: "muted",
    Phase.CLOSED: "muted",
    Phase.EVENING: "muted",
    Phase.SUSPENDED: "error bold",
    Phase.CIRCUIT_BREAKER: "error bold",
}
# Traders say these in Turkish, whatever the language of the screen.
_LIMIT_BADGES = {Limit.CEILING: ("TAVAN", "up"), Limit.FLOOR: ("TABAN", "down")}
# Every share is in these together, so a list says so once, in its border.
_SHARED_AUCTIONS = (Phase.OPENING_AUCTION, Phase.CLOSING_AUCTION, Phase.UNCROSSING)
_DATED = (Staleness.END_OF_DAY, Staleness.BROKER)
_FULL_NAMES_FROM_WIDTH = 72
# The frame, the cursor, the change, and the gaps between four columns.
_OTHER_CELLS = 12


def is_interrupted(quote: QuoteRow) -> bool:
    """Return whether the instrument is in any phase but continuous trading."""
    return quote.phase not in (None, Phase.CONTINUOUS)


def state(quote: QuoteRow, *, exact: bool = False) -> Line:
    """Show the trading phase. `exact` prefers the exchange's own state, which may be long."""
    if quote.phase is None:
        return cells.text(quote.state or quote.raw_state, "muted")
    name = (exact and quote.state) or _(PHASE_NAMES[quote.phase])
    return [(name, _STYLES.get(quote.phase, "warning"))]


def short_state(quote: QuoteRow) -> Line:
    """Show the trading phase or the limit in a word, or nothing in ordinary trading."""
    return limit_badge(quote.queue.limit) if quote.queue else with_state([], quote.phase)


def limit_badge(limit: Limit) -> Line:
    words, colour = _LIMIT_BADGES[limit]
    return [(words, f"ink bold on_{colour}")]


def queue_trend(queue: LimitQueue | None) -> Line:
    """Show the lots that a queue gains or loses in a minute. Its shrinking is the warning."""
    if queue is None or queue.per_minute is None:
        return []
    rate = queue.per_minute
    sign = "+" if rate > 0 else "-" if rate else ""
    text = _("{lots}/min").format(lots=sign + formatting.compact(abs(rate)))
    return [(text, "warning" if rate < 0 else "muted")]


def countdown(quote: QuoteRow) -> Line:
    """Show the time that is left of an auction's phase. Stale prices have none."""
    if quote.countdown is None or quote.stale not in (None, Staleness.DELAYED):
        return []
    minutes, seconds = divmod(quote.countdown, 60)
    # With a colon it would read as a time of day.
    text = _("{minutes}m{seconds}").format(minutes=minutes, seconds=f"{seconds:02}")
    return [(text, "warning bold")]


def countdowns(quotes: Iterable[QuoteRow]) -> list[Line]:
    """Return the auction that ends first among a list's rows, for its border, or nothing."""
    timed = [quote for quote in quotes if countdown(quote)]
    if not timed:
        return []
    first = min(timed, key=lambda quote: quote.countdown or 0)
    is_shared = first.phase in _SHARED_AUCTIONS and len(timed) > 1
    name = short_state(first) if is_shared else [(first.symbol, "warning")]
    return [join([name, countdown(first)], gap(1))]


def with_state(symbol: Line, phase: Phase | None) -> Line:
    if phase is None or phase is Phase.CONTINUOUS:
        return symbol
    name = _SHORT_NAMES.get(phase) or PHASE_NAMES[phase]
    return join([symbol, [(_(name), _STYLES.get(phase, "warning"))]], gap(1))


def symbol(quote: QuoteRow, chosen: str | None) -> Line:
    return [(quote.symbol, "accent bold" if quote.symbol == chosen else "")]


def last(quote: QuoteRow) -> Line:
    """Show the last price or, marked as on the ladder, an auction's equilibrium price."""
    if quote.auction:
        return [("=" + formatting.price(quote.auction.price, quote.decimals), "warning bold")]
    return [(formatting.price(quote.last, quote.decimals), "bold")]


def age(quote: QuoteRow) -> Line:
    """Show how old a price is, in a list that has some from a broker."""
    if quote.as_of:
        return [(_("close {day}").format(day=end_of_day.short_day(quote.as_of)), "warning")]
    return broker_prices.age(quote.price_age)


def change(quote: QuoteRow) -> Line:
    value = (quote.auction or quote).change
    return [(formatting.number(value, quote.decimals, signed=True), cells.direction(value))]


def change_percent(quote: QuoteRow) -> Decimal | None:
    """Return the change of the price that `last` shows."""
    return (quote.auction or quote).change_percent


def percent(quote: QuoteRow) -> Line:
    if quote.stale and quote.stale not in _DATED:
        return [(_("stale"), "warning")]
    return cells.change(change_percent(quote), "")


def percent_or_state(quote: QuoteRow) -> Line:
    return short_state(quote) if _state_comes_first(quote) else percent(quote)


def spark(quote: QuoteRow, width: int) -> Line:
    return [
        (sparklines.sparkline(quote.spark, width), cells.direction(quote.change_percent) or "muted")
    ]


def percent_and_state(
    quote_of: Callable[[R], QuoteRow], rows: Sequence[R], width: int
) -> tuple[Column[R], Column[R]]:
    """Return the columns for the percentage change and the trading phase.

    The phase gains priority while any row is out of continuous trading. In a pane too narrow for
    both, such a row shows its phase in place of its change, which moves to a later page. So
    does a row at its limit, or with no equilibrium yet, in all but a wide pane.
    """
    quotes = [quote_of(row) for row in rows]
    has_states = any(one.queue or is_interrupted(one) for one in quotes)
    cramped = has_states and _width_with_states(quotes) > width

    def column(
        title: str, cell: Callable[[QuoteRow], Line], priority: int, *, left: bool = False
    ) -> Column[R]:
        min_width = 0 if left else 6
        return Column(
            title,
            lambda row: cell(quote_of(row)),
            priority,
            left,
            min_width,
            optional=True,
            basis=cell,
        )

    if cramped and any(map(_state_comes_first, quotes)):
        return column(N_("Chg%"), percent_or_state, 2), column(N_("Chg%"), percent, 4)
    is_wide = width >= _FULL_NAMES_FROM_WIDTH
    if not is_wide and any(one.queue or one.auction for one in quotes):
        # The room goes to the imbalance and the queue.
        covered = percent if any(map(_state_comes_first, quotes)) else lambda _quote: []
        return column(N_("Chg%"), percent_or_state, 2), column(N_("Chg%"), covered, 99)
    urgent = has_states and not cramped
    words = _in_full if is_wide else _in_short
    return column(N_("Chg%"), percent, 2), column(N_("State"), words, 3 if urgent else 9, left=True)


def _width_with_states(quotes: Sequence[QuoteRow]) -> int:
    codes = max(text_width(quote.symbol) for quote in quotes)
    prices = max(width_of(last(quote)) for quote in quotes)
    states = max(width_of(short_state(quote)) for quote in quotes)
    return max(codes, 6) + max(prices, 4) + states + _OTHER_CELLS


def moment_columns(quote_of: Callable[[R], QuoteRow], rows: Sequence[R]) -> list[Column[R]]:
    """Return the columns of an auction's imbalance and of a limit's queue, while rows have them.

    They go last, since a grid knows a column by its place, and get room right after the change."""
    quotes = [quote_of(row) for row in rows]
    columns: list[Column[R]] = []
    if any(quote.auction for quote in quotes):
        columns.append(Column(N_("Imbal."), lambda row: _imbalance(quote_of(row)), 2.8))
    if any(quote.queue for quote in quotes):
        columns.append(Column(NP_("limit", "Queue"), lambda row: _queue(quote_of(row)), 2.4))
        columns.append(Column(N_("Pace"), lambda row: queue_trend(quote_of(row).queue), 2.6))
    return columns


def _imbalance(quote: QuoteRow) -> Line:
    if quote.auction is None:
        return []
    if not (lots := quote.auction.imbalance):
        return [(formatting.compact(lots), "muted")]
    sign, style = ("▲", "up") if lots > 0 else ("▼", "down")
    return [(sign + formatting.compact(abs(lots)), style)]


def _queue(quote: QuoteRow) -> Line:
    return [(formatting.compact(quote.queue.lots), "bold")] if quote.queue else []


def _state_comes_first(quote: QuoteRow) -> bool:
    if quote.stale or quote.kind is Kind.INDEX:
        return False
    if quote.auction and quote.phase in _SHARED_AUCTIONS:
        return False
    return is_interrupted(quote) or quote.queue is not None


def _in_full(quote: QuoteRow) -> Line:
    if quote.stale in _DATED:
        return _in_short(quote)
    if quote.stale:
        return [(str(quote.stale), "warning")]
    # An index is not traded, so it is only ever worth saying that its market has stopped.
    if quote.kind in (None, Kind.INDEX) and not is_interrupted(quote):
        return _in_short(quote)
    if quote.queue:
        return limit_badge(quote.queue.limit)
    return join([state(quote), countdown(quote)], gap(1))


def _in_short(quote: QuoteRow) -> Line:
    return [(_("no data"), "muted")] if quote.kind is None else short_state(quote)
