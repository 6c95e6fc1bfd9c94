"""A payoff's view as lines: a legend, the plot, the legs and the notes."""

from decimal import Decimal

from tui.api.topics.payoff import PayoffLeg, PayoffView
from tui.core import formatting
from tui.core.text import _
from tui.ui.panes.chart.curves import Plot, scale_with_zero
from tui.ui.panes.chart.price_plot import AXIS
from tui.ui.render.spans import Line, flow, gap, key_hint, wrap
from tui.ui.widgets import cells

_MIN_PLOT_ROWS = 3


def draw(view: PayoffView, is_reading: bool, more_key: str, width: int, height: int) -> list[Line]:
    """Draw the diagram. The text under it gets a third of the height at most."""
    legend = flow(_legend(view, is_reading), width - 2)[:2]
    text = [line for note in _warnings(view) for line in wrap(note, width - 2, "warning", "! ")]
    text += flow(_legs(view), width - 2)
    text += wrap(" ".join(_assumptions(view)), width - 2, "muted")
    if len(text) > (room := max(height // 3, 1)):
        text[room - 1 :] = [key_hint(more_key, _("every leg and note"))]
    rows = height - len(legend) - len(text) - 1
    fits = rows >= _MIN_PLOT_ROWS and width > 2 * AXIS
    plot = _plot(view, is_reading, width, rows) if fits else []
    return [*([gap(1), *line] for line in legend), *plot, *([gap(1), *line] for line in text)]


def outline(view: PayoffView) -> list[Line]:
    """Return the break-evens, and the best and the worst outcome at expiry."""
    levels = " · ".join(formatting.float_number(price, view.decimals) for price in view.break_evens)
    unlimited = _("unlimited")
    return [
        [(_("partial"), "warning bold")] if view.expiry_is_partial or not view.loaded else [],
        cells.labelled(_("break-even"), [(levels or _("none"), "bold")]),
        cells.labelled(
            _("worst"), [(unlimited, "down bold")] if view.worst is None else _lira(view.worst)
        ),
        cells.labelled(_("best"), [(unlimited, "up")] if view.best is None else _lira(view.best)),
    ]


def in_words(view: PayoffView) -> list[tuple[str, str]]:
    """Return every leg and note as a paragraph with its style."""
    legs = ["".join(text for text, _style in line) for line in _legs(view)]
    parts = {"": legs, "warning": _warnings(view), "muted": _assumptions(view)}
    return [(text, style) for style, texts in parts.items() for text in texts]


def _plot(view: PayoffView, is_reading: bool, width: int, rows: int) -> list[Line]:
    points = view.points
    today = [(one.price, one.today) for one in points if one.today is not None]
    then = [(one.price, one.at_expiry) for one in points if one.at_expiry is not None]
    held = [(one.price, one.held_at_expiry) for one in points if one.held_at_expiry is not None]
    scale = scale_with_zero([profit for _price, profit in (*today, *then, *held)], rows)
    plot = Plot(points[0].price, points[-1].price, scale, width - AXIS - 1)
    plot.area(then, "bid_bar", "ask_bar")
    marks = [(view.spot, "▲", "accent bold")] if view.spot else []
    if is_reading and view.reading:
        marks.insert(0, (view.reading.price, "╵", "bold"))
    for price, _sign, style in marks:
        if points[0].price <= price <= points[-1].price:
            plot.rule(price, "muted" if "accent" in style else style)
    plot.line(held, "muted")
    plot.line(today if view.expiry else (), "accent bold")
    for price in view.break_evens:
        plot.mark(price, 0, "◆", "bold")
    marks += [(price, "◆", "bold") for price in view.break_evens]
    marks += [(price, "╵", "muted") for price in plot.round_xs(10.0**-view.decimals)]
    labels = [
        (at, (sign + formatting.float_number(at, view.decimals), style))
        for at, sign, style in marks
    ]
    return [*plot.lines(plot.y_labels(_axis_lira, 1)), plot.x_axis(labels, width - 1)]


def _legend(view: PayoffView, is_reading: bool) -> list[Line]:
    """Name each curve, with its profit at the cursor or else at the market's price."""
    at = view.reading
    price = formatting.float_number(at.price if at else None, view.decimals)
    parts = [cells.labelled(_("if") if is_reading else _("now"), [(price, "bold")])]
    if view.expiry:
        name = _("today, partial") if view.today_is_partial else _("today")
        parts.append([("⠒⠒", "accent bold"), gap(1), *_named(name, at.today if at else None)])
    name = formatting.day(view.expiry) if view.expiry else _("profit")
    swatch = [("▆", "bid_bar"), ("▆", "ask_bar"), gap(1)]
    parts.append([*swatch, *_named(name, at.at_expiry if at else None)])
    if view.points[0].held_at_expiry is not None:
        held = _named(_("held only"), at.held_at_expiry if at else None)
        parts.append([("⠒⠒", "muted"), gap(1), *held])
    return parts


def _named(name: str, profit: float | None) -> Line:
    return cells.labelled(name, formatting.DASH if profit is None else _lira(profit))


def _lira(profit: float) -> Line:
    whole = Decimal(round(profit))
    words = _("{amount} TL").format(amount=formatting.number(whole, 0, signed=True))
    return [(words, cells.direction(whole))]


def _axis_lira(profit: float) -> str:
    return "+" * (round(profit) > 0) + formatting.compact(round(profit))


def _legs(view: PayoffView) -> list[Line]:
    """List the positions, and then the trials after a badge."""
    held = [_leg(leg) for leg in view.legs if not leg.is_trial]
    tried = [_leg(leg) for leg in view.legs if leg.is_trial]
    return [*held, cells.badge(_("not sent"), "paper"), *tried] if tried else held


def _leg(leg: PayoffLeg) -> Line:
    lots = Decimal(leg.quantity)
    cost = leg.cost and formatting.rounded(leg.cost, leg.decimals + 1)
    return [
        (formatting.number(lots, 0, signed=True), cells.direction(lots)),
        (f" {leg.symbol}", ""),
        (f" @ {formatting.price(cost)}", "muted"),
    ]


def _warnings(view: PayoffView) -> list[str]:
    notes = [] if view.loaded else [_("The positions are not known yet.")]
    return [*dict.fromkeys((*notes, *(leg.note for leg in view.legs if leg.note)))]


def _assumptions(view: PayoffView) -> list[str]:
    """Say how several expiries are treated, and where the interest came from."""
    notes = []
    if view.expiry and view.expiry > view.expiries[0]:
        notes.append(_("Legs that expire earlier settle at the same price."))
    if view.expiry and view.expiry < view.expiries[-1]:
        notes.append(_("Legs that expire later keep today's volatility and interest."))
    rates = dict.fromkeys(leg.interest for leg in view.legs if leg.interest)
    if rates:
        sources = ", ".join(f"{rate.percent} ({rate.origin})" for rate in rates)
        notes.append(f"{_('Interest')} {sources}.")
    return notes
