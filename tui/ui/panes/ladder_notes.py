"""What the ladder says beside its rows: an auction, orders without a price, and totals."""

from tui.api.market import Auction, LadderView, Totals, Unpriced
from tui.domain import formats
from tui.domain.text import _
from tui.ui import cells
from tui.ui.spans import Line, gap, join, leading, pad, under, width_of


def footer_height(view: LadderView) -> int:
    return bool(view.unpriced_bid or view.unpriced_ask) + 2 * bool(view.auction)


def footer_lines(view: LadderView, width: int) -> list[Line]:
    lines = []
    if view.unpriced_bid or view.unpriced_ask:
        lines.append(_unpriced(view, width - 2))
    if view.auction:
        lines += [
            leading(parts, width - 2) for parts in _auction(view.auction, view.quote.decimals)
        ]
    return [under(pad([gap(1), *line], width), "on_surface") for line in lines]


def _unpriced(view: LadderView, width: int) -> Line:
    def side(words: str, level: Unpriced | None, look: str, counts: bool) -> Line:
        if level is None:
            return []
        orders = f" #{formats.lots(level.orders)}" if counts and level.orders else ""
        return cells.labelled(words, [(formats.lots(level.quantity), look), (orders, "muted")])

    def line(counts: bool) -> list[Line]:
        return [
            [(_("No price"), "bold")],
            side(_("bids"), view.unpriced_bid, "up", counts),
            side(_("asks"), view.unpriced_ask, "down", counts),
        ]

    return leading(line(width_of(join(line(True))) <= width), width)


def _auction(auction: Auction, decimals: int) -> list[list[Line]]:
    price = cells.badge(formats.price(auction.price, decimals), "warning")
    imbalance = auction.imbalance
    if imbalance is None and (auction.bid_surplus, auction.ask_surplus) != (None, None):
        imbalance = (auction.bid_surplus or 0) - (auction.ask_surplus or 0)
    if imbalance:
        words = _("▲ {lots} to buy") if imbalance > 0 else _("▼ {lots} to sell")
        look = "up bold" if imbalance > 0 else "down bold"
        left = [(words.format(lots=formats.lots(abs(imbalance))), look)]
    else:
        left = [(formats.DASH if imbalance is None else _("none"), "")]
    matched = cells.labelled(_("lots"), formats.lots(auction.quantity))
    return [
        [cells.labelled(_("Equilibrium"), price), matched],
        [cells.labelled(_("Imbalance"), left)],
    ]


def totals_parts(totals: Totals, decimals: int) -> list[Line]:
    bids, asks = totals.bid_quantity, totals.ask_quantity
    bid, ask = (formats.number(p, decimals) for p in (totals.average_bid, totals.average_ask))
    shares: Line = [("│", "muted")]
    if bids is not None and asks is not None and bids + asks:
        share = round(100 * bids / (bids + asks))
        shares = [(f"{share}%", "up"), ("│", "muted"), (f"{100 - share}%", "down")]
    averages = [cells.labelled(_("avg bid"), bid), shares, cells.labelled(_("ask"), ask)]
    lots = f"{formats.compact(bids)}│{formats.compact(asks)}"
    return [join(averages, gap(1)), cells.labelled(_("lots"), lots)]
