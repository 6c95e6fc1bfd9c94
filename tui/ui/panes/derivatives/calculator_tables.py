"""The calculator's figures now and then, and its prices by move and day."""

from collections.abc import Callable
from decimal import Decimal

from tui.api.topics.greeks import Scenario, WhatIf, WhatIfRow, WhatIfView
from tui.core import formatting
from tui.core.text import N_, _
from tui.ui.render.spans import Line, gap, pad, text_width, under
from tui.ui.widgets import cells
from tui.ui.widgets.grid import Column, Grid

INPUTS = {
    "spot": N_("Underlying"),
    "days": N_("Days on"),
    "volatility": N_("Volatility"),
    "rate": N_("Interest"),
}
FIGURES_WIDTH = 37
_FIGURE = 10


def percent(fraction: float | Decimal | None) -> str:
    return formatting.percent(None if fraction is None else Decimal(str(fraction)) * 100, 1)


def figures(view: WhatIfView, asked: WhatIf, active: str | None) -> list[Line]:
    """Return the inputs and then the results, most important first, now and in the scenario."""
    spot = view.underlying.decimals if view.underlying else 2
    decimals = view.quote.decimals + 1

    def both(show: Callable[[Scenario], str]) -> list[str]:
        return [show(one) if one else formatting.DASH for one in (view.now, view.then)]

    values = {
        "spot": both(lambda one: formatting.float_number(one.spot, spot)),
        "days": ["0", formatting.lots(asked.days)],
        "volatility": both(lambda one: percent(one.volatility)),
        "rate": [percent(view.interest.rate if view.interest else asked.rate)] * 2,
    }
    lines = [_line("", _("Now"), _("What if"), "muted", "muted")]
    for name, title in INPUTS.items():
        now, then = values[name]
        is_typed = getattr(asked, name) != getattr(WhatIf(""), name)
        line = _line(_(title), now, then, "", "accent bold" if is_typed else "")
        if name == active:
            line = under([("▸", "accent bold"), *line[1:]], "on_cursor")
        lines.append(line)
    change = view.then.change_percent if view.then else None
    moved = cells.change(None if change is None else formatting.rounded(Decimal(str(change)), 2))
    now, then = both(lambda one: formatting.float_number(one.price, decimals))
    lines.append(_line(_("Worth"), now, then, "bold", "bold"))
    lines.append(_line(_("Against market"), "", moved[0][0], "", moved[0][1]))
    results: dict[str, Callable[[Scenario], str]] = {
        _("Delta"): lambda one: formatting.float_number(one.delta, 3),
        _("Gearing"): lambda one: formatting.float_number(one.gearing, 1),
        _("Theta"): lambda one: formatting.float_number(one.theta, 5),
        _("Gamma"): lambda one: formatting.float_number(one.gamma, 4),
        _("Vega"): lambda one: formatting.float_number(one.vega, 5),
        _("Rho"): lambda one: formatting.float_number(one.rho, 5),
        _("Days left"): lambda one: formatting.lots(one.days_left),
    }
    return lines + [_line(title, *both(show)) for title, show in results.items()]


def _line(title: str, now: str, then: str, now_style: str = "", then_style: str = "") -> Line:
    both = [(now.rjust(_FIGURE - 1) if now else "", now_style), gap(1)]
    both += [(then.rjust(_FIGURE), then_style), gap(1)]
    room = FIGURES_WIDTH - 1 - sum(text_width(text) for text, _style in both)
    return [gap(1), *pad([(title, "muted")], max(room, 0)), *both]


def prices(view: WhatIfView, asked: WhatIf, width: int, height: int) -> list[Line]:
    """Return the price grid: the underlying's moves down, and the days from today across."""
    spot = view.underlying.decimals if view.underlying else 2
    last = view.horizons[-1] if view.horizons else 0
    chosen = min(asked.days, last)

    def worth(place: int, day: int) -> Column[WhatIfRow]:
        def cell(row: WhatIfRow) -> Line:
            text = formatting.float_number(row.prices[place], view.quote.decimals + 1)
            return [(text, "accent bold" if (row.move, day) == (0, chosen) else "")]

        title = _("+{days}d").format(days=day) if day else _("today")
        title = _("expiry") if day == last else title
        return Column(title, cell, 1 if day == chosen else 2 if day in (0, last) else 4 + place)

    columns = (
        Column[WhatIfRow]("", _move),
        Column[WhatIfRow](
            N_("Underlying"), lambda row: [(formatting.float_number(row.spot, spot), "muted")], 3
        ),
        *(worth(place, day) for place, day in enumerate(view.horizons)),
    )
    # With few rows, the wide moves say more than the small ones.
    by_interest = sorted(view.grid, key=lambda row: (0, 5, 2, 10, 1, 3, 7).index(abs(row.move)))
    rows = sorted(by_interest[: max(height - 1 - height % 2, 1)], key=lambda row: -row.move)
    return Grid[WhatIfRow]().lay_out(columns, rows, width) if rows else []


def _move(row: WhatIfRow) -> Line:
    move = Decimal(row.move)
    return [(formatting.percent(move, 0, signed=True), cells.direction(move))]
