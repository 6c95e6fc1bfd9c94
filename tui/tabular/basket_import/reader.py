"""Read a basket or a rebalance. One unreadable row refuses the whole file."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from msgspec.structs import replace

from tui.core.text import clean, fold
from tui.domain.orders.basket import MAX_ROWS, Basket, OrderRow, WeightRow
from tui.domain.orders.line_values import read_price, wrong
from tui.domain.orders.preview import RefusalError
from tui.domain.orders.reasons import Reason, Words, joined
from tui.domain.orders.request import OrderRequest, validate_price
from tui.tabular.basket_import import cells
from tui.tabular.basket_import.columns import (
    ORDER_FIELDS,
    WEIGHT_FIELDS,
    Columns,
    find_columns,
    header_of,
)
from tui.tabular.plain_text import read_plain_text
from tui.tabular.rows import Row, split_if_joined, split_rows
from tui.tabular.workbooks import ZIP_MARK, WorkbookLimits, read_sheets

T = TypeVar("T")
MAX_BYTES = 1_000_000
MAX_LINES = 10_000
_PROBLEMS_SHOWN = 10
TOO_LARGE = Reason(
    "basket_too_large", "It is too large for a basket: the limits are 500 rows and 1 MB. Split it."
)
_WORKBOOK_LIMITS = WorkbookLimits(MAX_BYTES, 10_000_000, MAX_LINES, 100_000, 500_000, TOO_LARGE)
_NOT_TEXT = Reason("basket_not_text", "It is no spreadsheet. Save the basket as CSV or .xlsx.")
_EMPTY = Reason("basket_empty", "It has no rows to send.")
_TOTALS = ("TOTAL", "TOTALS", "SUM", "GRAND TOTAL", "TOPLAM", "GENEL TOPLAM")
_CASH = ("CASH", "NAKIT", "TL", "TRY")
# A formula's error, such as #N/A, which would pass for a comment at the start of a line.
_FORMULA_ERROR = re.compile(r'"?#(?:N/A|YOK|[^\s;,|"]{2,12}[!?])"?(?:[;,|\t]|$)')


def read_file(path: Path, *, weights: bool) -> Basket:
    """Read a CSV or a workbook. Raises `RefusalError`, which names the file."""
    name = clean(str(path))
    try:
        with path.expanduser().open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except (OSError, ValueError, RuntimeError) as error:
        reason = Reason("basket_file_unreadable", "{path} cannot be read: {why}.")
        raise wrong(reason, path=name, why=getattr(error, "strerror", None) or "?") from None
    try:
        return read_basket(data, weights=weights)
    except RefusalError as error:
        raise wrong(joined(f"{name}:", error.refusal.reason)) from None


def read_basket(data: bytes, *, weights: bool) -> Basket:
    """Read orders or, with `weights`, a rebalance. Raises `RefusalError`."""
    if not (rows := _rows(data)):
        raise wrong(_EMPTY)
    columns = find_columns(rows, WEIGHT_FIELDS if weights else ORDER_FIELDS)
    rows = [row for row in rows if _is_data(row, columns)]
    if not 0 < len(rows) <= MAX_ROWS:
        raise wrong(TOO_LARGE if rows else _EMPTY)
    basket = _weights(rows, columns) if weights else _orders(rows, columns)
    if unread := columns.unread:
        note = Reason("basket_columns_unread", "These columns are not read: {names}.")
        return replace(basket, notes=(note.bind(names=", ".join(unread[:20])),))
    return basket


def _rows(data: bytes) -> list[Row]:
    if not data.startswith(ZIP_MARK):
        text = read_plain_text(data, MAX_BYTES, too_large=TOO_LARGE, not_text=_NOT_TEXT)
        if text.count("\n") > MAX_LINES:
            raise wrong(TOO_LARGE)
        rows, comments = split_rows(text)
        return sorted(rows + [row for row in comments if _FORMULA_ERROR.match(row.cells[0])])
    read = read_sheets(data, _WORKBOOK_LIMITS)
    sheets = {name: split_if_joined(rows) for name, rows in read.items() if rows}
    sheets = {name: rows for name, rows in sheets.items() if header_of(rows)} or sheets
    if len(sheets) > 1:
        reason = Reason(
            "basket_several_sheets", "Several sheets could be the basket: {names}. Hide the others."
        )
        raise wrong(reason, names=clean(", ".join(sheets)))
    return next(iter(sheets.values()), [])


def _is_data(row: Row, columns: Columns) -> bool:
    """Whether a row must be read, unlike a title, a repeat of the header or a total."""
    header = columns.header
    has_side = any(map(cells.is_side, row.cells))
    if header and row.line < header.line:
        return has_side and len(row.filled) >= len(ORDER_FIELDS)
    if header and row.cells == header.cells:
        return False
    return has_side or fold(row.filled[0]).rstrip(": ") not in _TOTALS


def _cell(row: Row, columns: Columns, field: str) -> str:
    place = columns.places.get(field, len(row.cells))
    return row.cells[place] if place < len(row.cells) else ""


def _require_shape(row: Row, columns: Columns) -> None:
    """Refuse a missing cell, and one too many: an unquoted 66,15 would be read as 66."""
    header = columns.header
    named = [place for place, cell in enumerate(header.cells) if cell] if header else []
    width = max([*named, *columns.places.values()]) + 1
    is_uneven = header is not None and len(row.cells) != len(header.cells)
    after_number = (place + 1 for field, place in columns.places.items() if field != "symbol")
    is_split = is_uneven and any(
        row.cells[place - 1].isdigit() and row.cells[place].isdigit()
        for place in after_number
        if place < len(row.cells) and place not in columns.places.values()
    )
    if any(row.cells[width:]) or is_split:
        raise wrong(
            Reason(
                "basket_row_too_wide",
                "Its cells do not match the columns. If a number has a comma, put it in quotes.",
            )
        )
    needed = WEIGHT_FIELDS if "weight" in columns.places else ORDER_FIELDS
    if empty := [field for field in needed if not _cell(row, columns, field)]:
        raise wrong(Reason("basket_cell_empty", "It lacks: {missing}."), missing=", ".join(empty))


def _each(rows: list[Row], columns: Columns, read: Callable[[Row], T]) -> list[T]:
    """Read every row, or refuse with the problems of all that are unreadable."""
    found = []
    problems = []
    for row in rows:
        try:
            _require_shape(row, columns)
            found.append(read(row))
        except RefusalError as error:
            problems.append(
                Words("Line {line}: {why}").bind(line=row.line, why=error.refusal.reason)
            )
    if problems:
        reason = Reason("basket_rows_unreadable", "Nothing was sent. Unreadable rows: {count}.")
        raise wrong(joined(reason.bind(count=len(problems)), *problems[:_PROBLEMS_SHOWN]))
    return found


def _orders(rows: list[Row], columns: Columns) -> Basket:
    signs = cells.decimal_signs([_cell(row, columns, "price") for row in rows])

    def read(row: Row) -> OrderRow:
        side, size, symbol, price = (_cell(row, columns, field) for field in ORDER_FIELDS)
        request = OrderRequest(
            cells.side(side),
            cells.size(size, signs),
            cells.symbol(symbol),
            *cells.price(price),
            dealing=cells.dealing(side),
        )
        request.validate()
        return OrderRow(row.line, request)

    return Basket(orders=tuple(_each(rows, columns, read)))


def _weights(rows: list[Row], columns: Columns) -> Basket:
    lines: dict[str | None, int] = {}

    def read(row: Row) -> WeightRow:
        code, weight, limit = (_cell(row, columns, field) for field in (*WEIGHT_FIELDS, "price"))
        symbol = None if fold(code) in _CASH else cells.symbol(code)
        if lines.setdefault(symbol, row.line) != row.line:
            reason = Reason("basket_symbol_twice", "{symbol} is on line {line} too. Keep one.")
            raise wrong(reason, symbol=clean(code), line=lines[symbol])
        # A rebalance takes no order without a price, and `read_price` says what it does take.
        price = (cells.price(limit)[0] or read_price(limit)) if limit else None
        validate_price(price)
        return WeightRow(row.line, symbol, cells.weight(weight), price)

    found = _each(rows, columns, read)
    percents = cells.in_percent([(row.line, _cell(row, columns, "weight")) for row in rows])
    pairs = zip(found, percents, strict=True)
    return Basket(weights=tuple(replace(row, weight=percent) for row, percent in pairs))
