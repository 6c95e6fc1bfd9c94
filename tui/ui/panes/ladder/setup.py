"""A ladder's sizes, grouping and bracket: shown, and typed in."""

import re
from collections.abc import Callable

from msgspec.structs import replace

from tui.core import formatting
from tui.core.text import N_, _, is_turkish
from tui.domain.orders.held_line import names_target
from tui.domain.orders.number_input import read_lots
from tui.domain.orders.preview import RefusalError
from tui.domain.orders.reasons import Reason
from tui.domain.orders.request import MAX_TARGETS
from tui.domain.status import Severity
from tui.ui.context import Context
from tui.ui.dialogs.form import Field, Form
from tui.ui.render.spans import Line, gap, join
from tui.ui.saved_state import MAX_SIZES, LadderSetup, SizeUnit

GROUPS = (1, 2, 5, 10)


_UNITS: dict[SizeUnit, str] = {"lots": N_("lots"), "tl": N_("lira"), "risk": N_("lira at risk")}


def describe_size(setup: LadderSetup, lots: int | None) -> Line:
    """Describe the size. `lots` is what a size in lira comes to, if that is known."""
    amount = formatting.lots(setup.size)
    size = {
        "lots": _("size {lots}").format(lots=amount),
        "tl": f"{amount} TL = {formatting.lots(lots)}",
        "risk": _("risk {amount} = {lots}").format(amount=amount, lots=formatting.lots(lots)),
    }[setup.unit]
    return [(size, "accent bold")]


def describe_modes(setup: LadderSetup) -> Line:
    """Describe what else is turned on: short sales, the bracket and the grouping."""
    if not (setup.short or setup.bracket or setup.unit == "risk" or setup.group > 1):
        return []
    words = _("TP {target} rest SL {stop}") if setup.rests else _("TP {target} SL {stop}")
    bracket = words.format(target=_targets(setup, "/"), stop=setup.stop_ticks)
    if when := _break_even(setup):
        bracket += " " + _("BE {when}").format(when=when)
    group = _("{ticks} ticks a row").format(ticks=setup.group)
    parts: list[Line] = [[(_("SHORT OK"), "down bold")]] * setup.short
    parts += [[(_("no stop"), "warning")]] * (setup.unit == "risk" and not setup.bracket)
    parts += [[(bracket, "warning")]] * setup.bracket + [[(group, "warning")]] * (setup.group > 1)
    return join(parts, gap(1))


def regrouped(setup: LadderSetup) -> LadderSetup:
    """Return the setup with the next grouping of ticks."""
    return replace(setup, group=next((one for one in GROUPS if one > setup.group), 1))


def edit(
    terminal: Context, symbol: str, setup: LadderSetup, keep: Callable[[LadderSetup], None]
) -> None:
    """Open the form for sizes and bracket, and pass a valid result to `keep`."""
    units = {_(name): unit for unit, name in _UNITS.items()}
    scopes = symbol, _("every symbol")
    waits = _("in Tahta"), _("in the book")

    def ask(*texts: str) -> None:
        patterns = (
            Field(_("Sizes")),
            Field(_("Take-profit, ticks")),
            Field(_("Stop, ticks")),
            Field(_("Sizes in"), choices=tuple(units)),
            Field(_("Sizes for"), choices=scopes),
            Field(_("Take-profit waits"), choices=waits),
            Field(_("Break-even, ticks"), example=_("never; or ticks, or tp"), required=False),
        )
        fields = [replace(one, value=text) for one, text in zip(patterns, texts, strict=True)]
        text = _("Put spaces between sizes, and between take-profits. The first size is chosen.")
        title = _("{symbol} ladder").format(symbol=symbol)
        terminal.dialogs.open(Form(terminal, title, fields, accept, text))

    def accept(*texts: str) -> None:
        sizes, targets, stop, unit, scope, wait, break_even = texts
        try:
            lots = tuple(map(_size, _parts(sizes)))
            if not 0 < len(lots) <= MAX_SIZES:
                raise RefusalError(
                    Reason("too_many_sizes", "Give up to {count} sizes.").bind(count=MAX_SIZES)
                )
            bracketed = _with_bracket(setup, targets, stop, break_even)
        except RefusalError as error:
            terminal.say(str(error), Severity.WARNING)
            ask(*texts)
        else:
            sized = replace(bracketed, sizes=lots, chosen=0, unit=units[unit])
            keep(replace(sized, shared=scope != symbol, rests=wait == waits[True]))

    ask(
        " ".join(map(str, setup.sizes)),
        _targets(setup, " "),
        str(setup.stop_ticks),
        _(_UNITS[setup.unit]),
        scopes[bool(setup.shared)],
        waits[setup.rests],
        _break_even(setup),
    )


def _targets(setup: LadderSetup, between: str) -> str:
    return between.join(map(str, (setup.target_ticks, *setup.further_targets)))


def _break_even(setup: LadderSetup) -> str:
    if setup.break_even_at_target:
        return "ka" if is_turkish() else "tp"
    return str(setup.break_even_ticks or "")


def _parts(text: str) -> list[str]:
    return list(filter(None, re.split(r"[,;]? +|;", text)))


def _with_bracket(setup: LadderSetup, targets: str, stop: str, break_even: str) -> LadderSetup:
    ticks = sorted(map(_ticks, _parts(targets)))
    if not 0 < len(ticks) <= MAX_TARGETS:
        reason = Reason("too_many_targets", "Give up to {count} take-profits.")
        raise RefusalError(reason.bind(count=MAX_TARGETS))
    at_target = names_target(break_even)
    return replace(
        setup,
        target_ticks=ticks[0],
        further_targets=tuple(ticks[1:]),
        stop_ticks=_ticks(stop),
        break_even_ticks=_ticks(break_even) if break_even and not at_target else None,
        break_even_at_target=at_target,
    )


def _size(text: str) -> int:
    """Read one size. `100,500` is refused, since it could be one size or two."""
    if re.fullmatch(r"[0-9]+(,[1-9][0-9]*)+", text):
        reason = Reason(
            "ambiguous_sizes",
            "“{text}” could be one size or several. Leave out commas, or put spaces.",
        )
        raise RefusalError(reason.bind(text=text))
    return read_lots(text)


def _ticks(text: str) -> int:
    if not (re.fullmatch(r"[0-9]{1,3}", text) and int(text)):
        raise RefusalError(Reason("bad_ticks", "Ticks are a whole number, from 1 to 999."))
    return int(text)
