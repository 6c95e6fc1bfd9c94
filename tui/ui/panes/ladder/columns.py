"""The cells of a ladder's rows."""

from collections import Counter
from collections.abc import Callable
from decimal import Decimal
from functools import partial
from typing import NamedTuple

from tui.api.topics.ladder import LadderMark, LadderRow, LadderView, OwnOrder
from tui.core import formatting
from tui.core.text import N_, _
from tui.domain.orders.order import SHORT_SALES, Side, TradeType
from tui.domain.orders.triggers import TriggerKind
from tui.ui.panes.ladder.widths import first_fitting, widths_for
from tui.ui.render.spans import Line, gap, join
from tui.ui.widgets import cells, sparklines
from tui.ui.widgets.grid import Column

MINE = N_("Mine")
BIDS = N_("Bids")
ASKS = N_("Asks")
TRADED = N_("Traded")
_WORKING = {Side.BUY: N_("B {lots}"), Side.SELL: N_("S {lots}")}
_DEALT = {
    **dict.fromkeys(SHORT_SALES, N_("Short {lots}")),
    TradeType.COVER: N_("Cover {lots}"),
}
_HELD = {TriggerKind.STOP: N_("SL {lots}"), TriggerKind.TARGET: N_("TP {lots}")}
_BUY_STOP = N_("B stop {lots}")
_SHORT_BUY_STOP = N_("B↑ {lots}")
_AROUND_A_PRICE = 4
_MARKS: dict[LadderMark, tuple[str, str]] = {
    "cost": ("@", "warning bold"),
    "vwap": ("~", "accent"),
    "high": ("↥", "up"),
    "low": ("↧", "down"),
}


class _Landmarks(NamedTuple):
    """The prices that the price column marks."""

    decimals: int
    auction: Decimal | None
    last: Decimal | None
    limit_up: Decimal | None
    limit_down: Decimal | None
    best: tuple[Decimal | None, Decimal | None]


def has_own_columns(view: LadderView) -> bool:
    """Whether there is a position, or an order in sight."""
    return bool(view.position) or any(row.mine for row in view.rows)


def ladder_columns(view: LadderView, width: int, *, armed: bool = False) -> list[Column[LadderRow]]:
    """Return the ladder's columns for a view. Blank ones leave their room to the traded volume.

    An armed ladder reserves room for orders and a position, and no figure widens a column, so that
    nothing shifts under a key or a click.
    """
    decimals = view.quote.decimals
    top_price = formatting.price(view.rows[0].price if view.rows else None, decimals)
    widths = widths_for(width, len(top_price) + _AROUND_A_PRICE)
    is_tight = armed or has_own_columns(view)
    column = partial(Column, basis=())
    blankable = partial(column, optional=not armed)
    size_width = widths.size if is_tight else 7
    size = partial(Column, priority=1, min_width=size_width, grow=14, basis=view.largest_size)
    bids, asks = (partial(_size_bar, view.largest_size, side) for side in Side)
    # One number of places for the whole column, or its digits would not line up.
    places = 2 if all(abs(row.profit) < 100 for row in view.rows if row.profit) else 0
    profit = partial(_profit, places, widths.profit)
    mine = partial(_mine, widths.mine)
    traded = partial(_traded, view.largest_traded)
    count = partial(blankable, "#", priority=7, min_width=4 if armed else 2)
    orders = _short_count if armed else _count
    profit_column = partial(blankable, min_width=widths.profit)
    traded_column = partial(Column, min_width=7 if is_tight else 12, grow=36)
    landmarks = _Landmarks(
        decimals,
        view.auction.price if view.auction else None,
        view.last_row or view.quote.last,
        view.limit_up,
        view.limit_down,
        (view.best_bid, view.best_ask),
    )
    columns: list[Column[LadderRow]] = [
        blankable(N_("Queue"), _queue, 4, min_width=5),
        blankable(MINE, mine, 2, left=True, min_width=widths.mine, basis=widths.mine),
        blankable("±", lambda row: _change(row.bid_change), 6, min_width=6),
        count(lambda row: orders(row.bid_orders)),
        size(BIDS, _nothing if is_tight else lambda row: _size(row.bid), paint=bids),
        Column(N_("Price"), partial(_price, landmarks), basis=landmarks),
        size(ASKS, _nothing if is_tight else lambda row: _size(row.ask), left=True, paint=asks),
        count(lambda row: orders(row.ask_orders), left=True),
        blankable("±", lambda row: _change(row.ask_change), 6, left=True, min_width=6),
        profit_column(N_("P&L"), profit, 3, basis=(places, widths.profit), lends_to=TRADED),
        traded_column(TRADED, _nothing, 5, left=True, paint=traded, basis=view.largest_traded),
    ]
    if view.bond:
        # A bond is only watched, so its yields take the place of the trader's own columns.
        columns = [one for one in columns if one.title not in (MINE, "±")]
        columns[-2:-1] = [
            column(N_("Yield"), lambda row: _yield(row.simple_yield), 1, min_width=6),
            column(N_("Compound"), lambda row: _yield(row.compound_yield), 2, optional=True),
        ]
    if width > 100:
        total = partial(column, priority=9, min_width=9)
        columns.append(total(N_("Bought"), lambda row: _total(row.bought, "up")))
        columns.append(total(N_("Sold"), lambda row: _total(row.sold, "down")))
    return columns


def _nothing(row: LadderRow) -> Line:
    return []


def _price(landmarks: _Landmarks, row: LadderRow) -> Line:
    price = row.price
    text = formatting.price(row.price, landmarks.decimals)
    marks = [_MARKS[mark] for mark in row.marks[:2]]
    # The two cells before the price always have their room, so that it never shifts.
    before: Line = [gap(2 - len(marks)), *marks]
    if price == landmarks.auction:
        return [*before, (f"={text} ", "ink bold on_warning")]
    if price == landmarks.last:
        return [*before, (f"›{text}‹", "accent bold")]
    limit = "↑" if price == landmarks.limit_up else "↓" if price == landmarks.limit_down else " "
    best = price in landmarks.best
    style = "bold" if best else "" if row.bid or row.ask else "muted"
    return [*before, (f" {text}", style), (limit, "warning")]


def _size_bar(largest: int, side: Side, row: LadderRow, width: int) -> Line:
    """The number, on a bar that grows away from the price."""
    if not (size := row.bid if side is Side.BUY else row.ask):
        return []
    length = max(round(width * size / max(largest, size)), 1)
    number = _within(width, size)
    if side is Side.BUY:
        text = number.rjust(width)
        return [(text[:-length], "up"), (text[-length:], "up on_bid_bar")]
    text = number.ljust(width)
    return [(text[:length], "down on_ask_bar"), (text[length:], "down")]


def _traded(largest: int, row: LadderRow, width: int) -> Line:
    if not row.traded:
        return []
    bar = sparklines.bar(row.traded, largest, max(width - 6, 0))
    number = formatting.compact(row.traded).rjust(5)
    return [(number, "muted"), gap(1), (bar if width > 6 else "", "traded_bar")]


def _size(lots: int | None, style: str = "") -> Line:
    return [(formatting.lots(lots), style)] if lots else []


def _within(width: int, lots: int) -> str:
    exact = formatting.lots(lots)
    return exact if len(exact) <= width else formatting.compact(lots)


def _total(lots: int, style: str) -> Line:
    return [(_within(9, lots), style)] if lots else []


def _yield(percent: Decimal | None) -> Line:
    return [] if percent is None else [(formatting.percent(percent), "accent")]


def _count(orders: int | None) -> Line:
    return _size(orders, "muted")


def _short_count(orders: int | None) -> Line:
    """A number of orders in at most four cells."""
    if orders is None or orders < 10_000:
        return cells.text(str(orders) if orders else None, "muted")
    return [(f"{orders // 1000}k" if orders < 10**6 else f"{orders // 10**6}M", "muted")]


def _change(lots: int) -> Line:
    if not lots:
        return []
    return [(("+" if lots > 0 else "-") + formatting.compact(abs(lots)), "muted")]


def _profit(decimals: int, width: int, row: LadderRow) -> Line:
    if row.profit is None:
        return []
    text = formatting.number(row.profit, decimals, signed=True)
    if len(text) > width:
        text = text[0] + formatting.compact(abs(row.profit))
    return [(text, cells.direction(row.profit))]


def _queue(row: LadderRow) -> Line:
    places = [order.ahead for order in row.mine if order.ahead is not None]
    return [(formatting.compact(min(places)), "accent")] if places else []


def _mine(width: int, row: LadderRow) -> Line:
    """The row's orders by kind. If they do not fit, one kind stands for all, with a `+`."""
    if not row.mine:
        return []
    sums: Counter[tuple[str, str, str]] = Counter()
    # What needs attention comes first, and then a stop.
    for order in sorted(
        row.mine, key=lambda one: (not one.troubled, one.role is not TriggerKind.STOP)
    ):
        sums[_kind(order)] += order.lots

    def every(number: Callable[[int], str]) -> Line:
        badges = (
            [(_(words).format(lots=number(lots)) + sign, style)]
            for (words, sign, style), lots in sums.items()
        )
        return join(badges, gap(1))

    (words, sign, style), lots = next(iter(sums.items()))
    words = _(_SHORT_BUY_STOP if words == _BUY_STOP else words)
    sign = "+" if len(sums) > 1 and sign != "?" else sign
    exact, short = (
        words.format(lots=n(lots)) + sign for n in (formatting.lots, formatting.compact)
    )
    bare = words.format(lots="").strip() + sign
    alone = ([(text, style)] for text in (exact, short, short.replace(" ", ""), bare))
    return first_fitting(width, every(formatting.lots), every(formatting.compact), *alone)


def _kind(order: OwnOrder) -> tuple[str, str, str]:
    """Return an own order's label, a mark if it is pending or in trouble, and its style."""
    words = _HELD[order.role] if order.role else _DEALT.get(order.dealing, _WORKING[order.side])
    words = _BUY_STOP if order.role is TriggerKind.STOP and order.side is Side.BUY else words
    colour = "warning" if order.role is TriggerKind.STOP else cells.SIDE_STYLES[order.side]
    if order.troubled:
        return words, "?", "ink bold on_error"
    return (words, "", f"ink bold on_{colour}") if order.settled else (words, "…", colour)
