"""A basket's preview as plain lines, which the shell and the screen share."""

from collections import defaultdict

from tui.core import formatting
from tui.core.text import _, pgettext
from tui.domain.orders.basket import BasketLine, BasketPreview
from tui.domain.orders.order import SIDE_NAMES, STATUS_NAMES, TYPE_NAMES, Side

_SYMBOLS_NAMED = 5
_LEFT_ALIGNED = (1, 3, 6)


def table(preview: BasketPreview) -> list[str]:
    """Return the heading, and then one aligned row for each line."""
    heading = [_("Line"), _("Side"), _("Lots"), _("Symbol"), _("Price")]
    rows = [[*heading, pgettext("order", "Value"), ""], *map(_cells, preview.lines)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join(
            cell.ljust(width) if place in _LEFT_ALIGNED else cell.rjust(width)
            for place, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    ]


def _cells(line: BasketLine) -> list[str]:
    dash = formatting.DASH
    number = str(line.line or dash)
    state = _("REFUSED") if line.refusal else ""
    if line.sent:
        state = f"{line.sent[0].id} {_(STATUS_NAMES[line.sent[0].status])}"
    if (terms := line.terms) is None:
        return [number, dash, dash, line.symbol, dash, dash, state]
    price = _(TYPE_NAMES[terms.type])
    if terms.price is not None:
        price = formatting.price(terms.price, line.decimals)
    side = _(SIDE_NAMES[terms.side])
    lots = formatting.lots(terms.quantity)
    return [number, side, lots, line.symbol, price, formatting.number(line.value), state]


def totals(preview: BasketPreview) -> list[str]:
    """Return what is to be sent, in sum."""
    sales = preview.total(Side.SELL)
    purchases = preview.total(Side.BUY)
    net = None if sales is None or purchases is None else sales - purchases
    counts = _("Orders to send: {count} of {all}. Commission {commission} TL.")
    return [
        _("Sales {sales} TL, purchases {purchases} TL, net {net} TL.").format(
            sales=formatting.number(sales),
            purchases=formatting.number(purchases),
            net=formatting.number(net, signed=True),
        ),
        counts.format(
            count=len(preview.to_send),
            all=len(preview.lines),
            commission=formatting.number(preview.commission),
        ),
    ]


def notes(preview: BasketPreview) -> list[str]:
    """Return the basket's notes, and then each note of its orders once, with their symbols."""
    symbols: dict[str, dict[str, None]] = defaultdict(dict)
    for line in preview.to_send:
        for note in line.notes:
            symbols[str(note)][line.symbol] = None
    texts = list(map(str, preview.notes))
    for text, named in symbols.items():
        more = f" +{len(named) - _SYMBOLS_NAMED}" if len(named) > _SYMBOLS_NAMED else ""
        texts.append(f"{', '.join(list(named)[:_SYMBOLS_NAMED])}{more}: {text}")
    return texts
