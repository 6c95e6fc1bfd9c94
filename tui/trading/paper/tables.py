"""The paper account's answers to enquiries."""

from collections.abc import Iterable
from decimal import Decimal

from tui.domain import formats
from tui.domain.instruments import BIST, VIOP, trading_market
from tui.domain.orders import Side
from tui.domain.reports import Column, Enquiry, Parameter, Table, balance_columns
from tui.domain.text import _
from tui.storage.paper import Entry, PaperOrder
from tui.trading.paper.purse import Purse


def offered() -> tuple[Enquiry, ...]:
    dates = Parameter("start", _("From"), "date"), Parameter("end", _("To"), "date")
    return Enquiry("balances", _("Balances")), Enquiry("statement", _("Statement"), dates)


def balances(purse: Purse, orders: list[PaperOrder]) -> Table:
    figures = (
        (BIST, "cash", _("Cash"), purse.cash),
        (BIST, "reserved", _("Held for open orders"), purse.reserved(orders)),
        (BIST, "buying_power", _("Buying power"), max(purse.free(orders), Decimal(0))),
        (BIST, "equity", _("Cash and positions"), purse.equity),
        (BIST, "realised", _("Realised, before commission"), purse.summary.realised),
        (BIST, "commission", _("Commission paid"), purse.summary.commission),
        (VIOP, "margin", _("Margin held"), purse.margin),
        (VIOP, "margin_call", _("Margin call"), purse.margin_call),
    )
    rows = tuple((market, item, title, _money(value)) for market, item, title, value in figures)
    note = _("Paper money. Shares and VIOP draw on the same cash.")
    return Table(_("Balances"), balance_columns(), rows, note)


def statement(entries: Iterable[Entry]) -> Table:
    columns = (
        Column("market", _("Market")),
        Column("time", _("Time")),
        Column("order", _("Order")),
        Column("symbol", _("Symbol")),
        Column("side", _("Side")),
        Column("quantity", _("Lots"), numeric=True),
        Column("price", _("Price"), numeric=True),
        Column("commission", _("Commission"), numeric=True),
        Column("amount", _("Amount"), numeric=True),
        Column("balance", _("Balance"), numeric=True),
    )
    rows = tuple(
        (
            trading_market(entry.symbol),
            entry.at.isoformat(timespec="seconds"),
            entry.order,
            entry.symbol,
            (Side.BUY if entry.lots > 0 else Side.SELL).value,
            abs(entry.lots),
            formats.plain(entry.price),
            *map(_money, (entry.commission, entry.amount, entry.balance)),
        )
        for entry in entries
    )
    return Table(_("Statement"), columns, rows)


def _money(value: Decimal) -> str:
    return formats.plain(formats.rounded(value, 2))
