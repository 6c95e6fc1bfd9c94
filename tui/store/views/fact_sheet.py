"""Every figure that a feed has sent for one instrument."""

from datetime import date, time
from decimal import Decimal

from msgspec.structs import asdict

from tui.api.market import FactSheet, FactSheetView
from tui.domain import formats
from tui.domain.events import Figure
from tui.domain.orders import Side
from tui.domain.quote import FIGURE_TITLES, PRICE_FIGURES
from tui.domain.reports import Column, Table
from tui.domain.text import N_, _
from tui.store.instrument import Instrument
from tui.store.store import Store
from tui.store.views.quotes import MarketProjection, quote_row

_WORDS: dict[str | int, str] = {
    "call": N_("call"),
    "put": N_("put"),
    True: N_("yes"),
    False: N_("no"),
}


def figures_of(instrument: Instrument) -> dict[str, str | int]:
    """Ready for JSON, in the order of the sheet."""
    source = instrument.shown
    figures: dict[str, Figure] = dict(source.figures)
    figures["bid"], figures["ask"] = source.best(Side.BUY), source.best(Side.SELL)
    for part in (instrument.warrant, instrument.greeks):
        figures.update(asdict(part) if part else {})
    return {
        name: _written(value, instrument.decimals if name in PRICE_FIGURES else 0)
        for name in {**FIGURE_TITLES, **figures}
        if (value := figures.get(name)) is not None
    }


def _written(value: Decimal | int | str | date | time, decimals: int) -> str | int:
    if isinstance(value, Decimal):
        return formats.plain(value, decimals)
    return value if isinstance(value, int) else str(value)


class FactSheetProjection(MarketProjection[FactSheetView]):
    def __init__(self, store: Store, topic: FactSheet) -> None:
        super().__init__(store)
        self._symbol = topic.symbol

    def build(self) -> FactSheetView:
        quote, instrument = quote_row(self.store, self._symbol), self.market.find(self._symbol)
        self.show(instrument)
        figures = figures_of(instrument) if instrument else {}
        table = Table(
            title=" · ".join(filter(None, (quote.symbol, quote.name))),
            columns=(Column("figure", _("Figure")), Column("value", _("Value"), numeric=True)),
            rows=tuple(
                (_(FIGURE_TITLES.get(name, name)), _in_words(name, value))
                for name, value in figures.items()
            ),
            note=None if instrument else _("No feed knows this symbol."),
        )
        return FactSheetView(quote, table)


def _in_words(name: str, value: str | int) -> str | int:
    if name == "right" or isinstance(value, bool):
        return _(_WORDS[value])
    return _(str(value)) if name in ("board_name", "sector_name") else value
