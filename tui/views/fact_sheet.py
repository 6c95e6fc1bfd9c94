"""Every figure that a feed has sent for one instrument."""

from datetime import date, time
from decimal import Decimal

from msgspec.structs import asdict

from tui.api.topics.market import FactSheet, FactSheetView
from tui.core import formatting
from tui.core.text import N_, _
from tui.domain.market.book_levels import BondLevel
from tui.domain.market.events import Figure
from tui.domain.market.quote_fields import (
    BOND_FIGURES,
    DAY_FIGURES,
    FIGURE_TITLES,
    PRICE_FIGURES,
    STANDING_ORDERS,
    WARRANT_FIGURES,
)
from tui.domain.orders.order import Side
from tui.domain.reference.code_names import CODE_NAMES, in_words
from tui.domain.reference.contract_specs import Settlement
from tui.domain.reference.contracts import Contract
from tui.domain.reference.instruments import Kind
from tui.domain.reference.restrictions import PositionIncrease, ShortSales
from tui.domain.status import Column, Table
from tui.marketdata.contract_terms import expiry_of, reported_currency
from tui.marketdata.feeds.feed_state import InstrumentFeedState
from tui.marketdata.instrument import Instrument
from tui.marketdata.market import Market
from tui.state.store import Store
from tui.views.model_figures import model_rows
from tui.views.quotes import MarketProjection, quote_row

DAYS_SHOWN = 5
_RESTRICTIONS = ("short_sales", "position_increase")
_NO_RESTRICTION = (None, ShortSales.UNCHECKED, PositionIncrease.ALLOWED)
_WORDS: dict[str | int, str] = {
    "call": N_("call"),
    "put": N_("put"),
    True: N_("yes"),
    False: N_("no"),
}
_SETTLEMENT_CODES: dict[Settlement | None, str] = {Settlement.CASH: "1", Settlement.DELIVERY: "2"}
_TRANSLATED = frozenset(
    {"board_name", "sector_name", "status", "short_sales", "security_type", "derivative_type"}
)


def figures_of(market: Market, instrument: Instrument) -> dict[str, str | int]:
    """An instrument's figures as JSON values, in the sheet's order.

    Other feeds add what the primary one lacks.
    """
    feed_state = instrument.primary
    figures: dict[str, Figure] = {}
    for other in instrument.feed_states.values():
        if other is not feed_state:
            moving = DAY_FIGURES if market.stale_of(other.feed) else STANDING_ORDERS
            figures |= {name: v for name, v in _figures_from(other).items() if name not in moving}
    figures |= _figures_from(feed_state)
    figures["bid"] = feed_state.best(Side.BUY)
    figures["ask"] = feed_state.best(Side.SELL)
    if instrument.kind is Kind.BOND:
        for side, name in ((Side.BUY, "bid"), (Side.SELL, "ask")):
            for level in feed_state.book.levels(side):
                if isinstance(level, BondLevel) and level.price == figures[name]:
                    figures[f"{name}_yield"] = level.simple_yield
    figures |= _announced_days(instrument)
    if instrument.contract:
        figures |= _contract_figures(market, instrument, instrument.contract, figures)
    for part in (instrument.warrant, instrument.greeks):
        known = asdict(part) if part else {}
        figures.update({name: value for name, value in known.items() if value is not None})
    return {
        name: _written(value, instrument.decimals if name in PRICE_FIGURES else 0)
        for name in {**FIGURE_TITLES, **figures}
        if (value := figures.get(name)) is not None
    }


def _announced_days(instrument: Instrument) -> dict[str, Figure]:
    calendar = instrument.calendar
    return {
        name: ", ".join(map(str, sorted(days)[:DAYS_SHOWN]))
        for name, days in (("holidays", calendar.closed_days), ("half_days", calendar.half_days))
        if days
    }


def _contract_figures(
    market: Market, instrument: Instrument, contract: Contract, sent: dict[str, Figure]
) -> dict[str, Figure]:
    """Return the terms by which Tahta values a contract, and those that no feed has sent."""
    multiplier, currency = market.contracts.point_value(contract, instrument)
    priced_in = (
        reported_currency(instrument) or market.contracts.spec(contract).currency or currency
    )
    settlement = market.contracts.settlement(contract, instrument)
    return {
        "underlying": sent.get("underlying") or contract.underlying,
        "right": contract.right and contract.right.value,
        # A feed gives the strike of USDTRYK for 1,000 dollars.
        "strike": (contract.quoted_units == 1 and sent.get("strike")) or contract.strike,
        "expiry": expiry_of(contract, instrument),
        "currency": priced_in,
        "multiplier": multiplier if currency == priced_in else None,
        "settlement_type": sent.get("settlement_type") or _SETTLEMENT_CODES.get(settlement),
    }


def names_of_codes(figures: dict[str, str | int]) -> dict[str, str]:
    """The `<figure>_name` entries that JSON carries beside each coded figure."""
    named = ((figure, names.get(str(figures.get(figure)))) for figure, names in CODE_NAMES.items())
    return {f"{figure}_name": name for figure, name in named if name}


def _figures_from(feed_state: InstrumentFeedState) -> dict[str, Figure]:
    names = feed_state.feed.reference_data.names
    named = {name: names[to] for name, to in feed_state.references.items() if to in names}
    return feed_state.figures | named


def _written(value: Decimal | int | str | date | time, decimals: int) -> str | int:
    if isinstance(value, Decimal):
        return formatting.plain(value, decimals)
    return value if isinstance(value, int) else str(value)


class FactSheetProjection(MarketProjection[FactSheetView]):
    """One instrument's figures as a table."""

    topics = (FactSheet,)

    def __init__(self, store: Store, topic: FactSheet) -> None:
        super().__init__(store)
        self._symbol = topic.symbol

    def build(self) -> FactSheetView:
        quote = quote_row(self.store, self._symbol)
        instrument = self.market.find(self._symbol)
        self.show(instrument)
        figures = figures_of(self.market, instrument) if instrument else {}
        if instrument and instrument.warrant:
            # What a warrant is comes before how it has traded.
            figures = {name: figures[name] for name in WARRANT_FIGURES if name in figures} | figures
        elif instrument and instrument.kind is Kind.BOND:
            first = (name for name in ("last", *BOND_FIGURES) if name in figures)
            figures = {name: figures[name] for name in first} | figures
        if instrument and not instrument.warrant:
            # The sheet is long, and a ban must not be missed.
            binding = (name for name in _RESTRICTIONS if figures.get(name) not in _NO_RESTRICTION)
            figures = {name: figures[name] for name in binding} | figures
        if quote.state:
            figures = {"state": quote.state, **figures}
        rows = (
            (_(FIGURE_TITLES.get(name, name)), _in_words(name, value))
            for name, value in figures.items()
        )
        modelled, note = model_rows(self.market, instrument) if instrument else ([], None)
        table = Table(
            title=" · ".join(filter(None, (quote.symbol, quote.name))),
            columns=(Column("figure", _("Figure")), Column("value", _("Value"), numeric=True)),
            rows=(*rows, *modelled),
            note=note if instrument else _("No feed knows this symbol."),
        )
        return FactSheetView(quote, table)


def _in_words(name: str, value: str | int) -> str | int:
    if name == "right" or isinstance(value, bool):
        return _(_WORDS[value])
    if name in CODE_NAMES:
        return in_words(name, str(value))
    return _(str(value)) if name in _TRANSLATED else value
