"""What the ladder says beside its rows: the position, a warrant's maker, an auction and totals."""

from collections.abc import Sequence

from tui.api.topics.ladder import (
    Auction,
    LadderBond,
    LadderPosition,
    LadderRow,
    LadderView,
    LadderWarrant,
    Totals,
    Unpriced,
)
from tui.api.topics.market import QuoteRow
from tui.core import formatting
from tui.core.text import _, pgettext
from tui.domain.market.limit_queue import LimitQueue
from tui.domain.orders.order import Side
from tui.domain.reference.exchange_rules import Phase
from tui.ui.render.spans import Line, gap, join, leading, pad, under, width_of
from tui.ui.widgets import cells, quote_cells


def footer_height(view: LadderView) -> int:
    """Return how many lines `footer_lines` gives for this view, the setup's apart."""
    single = view.position, view.quote.queue, view.unpriced_bid or view.unpriced_ask
    return sum(map(bool, single)) + 2 * sum(map(bool, (view.auction, view.warrant, view.bond)))


def footer_lines(view: LadderView, width: int, setup: Line) -> list[Line]:
    lines = []
    if view.unpriced_bid or view.unpriced_ask:
        lines.append(_unpriced(view, width - 2))
    if view.quote.queue:
        lines.append(_limit_queue(view.quote.queue, width - 2))
    if view.auction:
        lines += [
            leading(parts, width - 2) for parts in _auction(view.auction, view.quote.decimals)
        ]
    if view.warrant:
        lines += [
            leading(parts, width - 2) for parts in _warrant(view.warrant, view.quote.decimals)
        ]
    if view.bond:
        lines += [leading(parts, width - 2) for parts in _bond(view.bond)]
    if view.position:
        lines.append(leading(_position(view.position, view.quote.decimals), width - 2))
    if setup:
        lines.append(setup)
    return [under(pad([gap(1), *line], width), "on_surface") for line in lines]


def time_left(quote: QuoteRow) -> Line:
    """Show how long an auction should still collect orders, or its match still take."""
    if not (left := quote_cells.countdown(quote)):
        return []
    return cells.labelled(_("ends in") if quote.phase is Phase.UNCROSSING else _("match in"), left)


def _limit_queue(queue: LimitQueue, width: int) -> Line:
    badge = quote_cells.limit_badge(queue.limit)
    trend = quote_cells.queue_trend(queue)
    exact = cells.labelled(pgettext("limit", "queue"), [(formatting.lots(queue.lots), "bold")])
    if width_of(line := join([badge, exact, trend])) <= width:
        return line
    return leading([badge, [(formatting.compact(queue.lots), "bold")], trend], width)


def _position(position: LadderPosition, decimals: int) -> list[Line]:
    long = position.quantity > 0
    words = (_("LONG {lots}") if long else _("SHORT {lots}")).format(
        lots=formatting.lots(abs(position.quantity))
    )
    cost = [("@", "warning bold"), (formatting.average(position.average_cost, decimals), "")]
    parts = [[(words, "up bold" if long else "down bold")], cost, cells.profit(position.profit)]
    if position.protected is not None:
        cover = cells.labelled(_("stop"), cells.cover(position.protected, position.quantity))
        # The last parts go when there is no room, and the rows have the cost and the profit too.
        parts.insert(1, cover)
    return parts


def _warrant(warrant: LadderWarrant, decimals: int) -> list[list[Line]]:
    underlying = warrant.underlying
    move = (
        [(_("stale"), "warning")] if underlying.stale else cells.change(underlying.change_percent)
    )
    bid, ask = (
        formatting.price(price, decimals) for price in (warrant.maker_bid, warrant.maker_ask)
    )
    maker = [cells.labelled(_("maker"), [(bid, "up"), ("│", "muted"), (ask, "down")])]
    if warrant.withdrawn:
        one = _("MAKER'S BID GONE") if Side.BUY in warrant.withdrawn else _("MAKER'S ASK GONE")
        words = one if len(warrant.withdrawn) == 1 else _("MAKER WITHDRAWN")
        maker.insert(0, cells.badge(words, "error"))
    last = [(formatting.price(underlying.last, underlying.decimals), "bold")]
    return [[cells.labelled(underlying.symbol, last), move], maker]


def _bond(bond: LadderBond) -> list[list[Line]]:
    yields = [
        cells.labelled(_("yield"), [(formatting.percent(bond.simple_yield), "bold")]),
        cells.labelled(_("compound"), formatting.percent(bond.compound_yield)),
        cells.labelled(_("accrued"), formatting.price(bond.accrued_interest)),
    ]
    terms = [
        cells.labelled(_("matures"), formatting.day(bond.maturity)),
        cells.labelled(_("coupon"), formatting.percent(bond.coupon_rate)),
        cells.labelled(_("days left"), formatting.lots(bond.days_to_maturity)),
    ]
    return [yields, terms]


def _unpriced(view: LadderView, width: int) -> Line:
    def side(words: str, level: Unpriced | None, style: str, counts: bool) -> Line:
        if level is None:
            return []
        orders = f" #{formatting.lots(level.orders)}" if counts and level.orders else ""
        return cells.labelled(words, [(formatting.lots(level.quantity), style), (orders, "muted")])

    def line(counts: bool) -> list[Line]:
        return [
            [(_("No price"), "bold")],
            side(_("bids"), view.unpriced_bid, "up", counts),
            side(_("asks"), view.unpriced_ask, "down", counts),
        ]

    return leading(line(width_of(join(line(True))) <= width), width)


def _auction(auction: Auction, decimals: int) -> list[list[Line]]:
    price = cells.badge(formatting.price(auction.price, decimals), "warning")
    imbalance = auction.imbalance
    if imbalance is None and (auction.bid_surplus, auction.ask_surplus) != (None, None):
        imbalance = (auction.bid_surplus or 0) - (auction.ask_surplus or 0)
    if imbalance:
        words = _("▲ {lots} to buy") if imbalance > 0 else _("▼ {lots} to sell")
        style = "up bold" if imbalance > 0 else "down bold"
        left = [(words.format(lots=formatting.lots(abs(imbalance))), style)]
    else:
        left = [(formatting.DASH if imbalance is None else _("none"), "")]
    matched = cells.labelled(_("lots"), formatting.lots(auction.quantity))
    return [
        [cells.labelled(_("Equilibrium"), price), matched],
        [cells.labelled(_("Imbalance"), left)],
    ]


def depth_to(view: LadderView, rows: Sequence[LadderRow], cursor: LadderRow) -> Line:
    """Show the cumulative size from the best price to the cursor, if all of it is in sight."""
    bid = view.best_bid
    ask = view.best_ask
    if view.auction or view.partial:
        return []
    if bid is not None and cursor.price < bid <= rows[0].price:
        sizes = [(row.price >= cursor.price, row.price <= cursor.price, row.bid) for row in rows]
        style = "up bold"
    elif ask is not None and cursor.price > ask >= rows[-1].price:
        sizes = [(row.price <= cursor.price, row.price >= cursor.price, row.ask) for row in rows]
        style = "down bold"
    else:
        return []
    # Past the feed's last level the book is unknown, not empty.
    is_whole = any(lots for _within, beyond, lots in sizes if beyond)
    total = sum(lots or 0 for within, _beyond, lots in sizes if within)
    return cells.labelled(_("cum."), [(formatting.lots(total) + "+" * (not is_whole), style)])


def totals_parts(totals: Totals, decimals: int) -> list[Line]:
    """Show the whole book's average prices and its balance of bids and asks."""
    bids = totals.bid_quantity
    asks = totals.ask_quantity
    bid, ask = (formatting.number(p, decimals) for p in (totals.average_bid, totals.average_ask))
    shares: Line = [("│", "muted")]
    if bids is not None and asks is not None and bids + asks:
        share = round(100 * bids / (bids + asks))
        buying = formatting.percent(share, 0)
        selling = formatting.percent(100 - share, 0)
        shares = [(buying, "up"), ("│", "muted"), (selling, "down")]
    averages = [cells.labelled(_("avg bid"), bid), shares, cells.labelled(_("ask"), ask)]
    lots = f"{formatting.compact(bids)}│{formatting.compact(asks)}"
    return [join(averages, gap(1)), cells.labelled(_("lots"), lots)]
