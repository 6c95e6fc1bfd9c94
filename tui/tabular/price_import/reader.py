"""Import a price file: each symbol's bars, the rows left out, and whatever was assumed."""

from collections import defaultdict
from datetime import date
from functools import cache

from msgspec.structs import replace

from tui.core.text import _, clean, fold
from tui.domain.orders.preview import Cause, RefusalError
from tui.domain.orders.reasons import Reason, joined
from tui.tabular.plain_text import read_plain_text
from tui.tabular.price_import import checks
from tui.tabular.price_import.columns import Field, Table, find_tables
from tui.tabular.price_import.options import Options
from tui.tabular.price_import.periods import find_period
from tui.tabular.price_import.results import BadRowError, PriceFile, PriceRow, Series, SkippedRow
from tui.tabular.price_import.symbols import symbol_in_cell, symbol_in_name
from tui.tabular.price_import.table_reader import TableReader
from tui.tabular.rows import Row, split_if_joined, split_rows
from tui.tabular.workbooks import ZIP_MARK, WorkbookLimits, read_sheets

MAX_BYTES = 40_000_000
MAX_LINES = 500_000
MAX_SEPARATORS = 8_000_000
MAX_TABLES = 100
WORKBOOK_LIMITS = WorkbookLimits(
    packed_bytes=20_000_000,
    unpacked_bytes=100_000_000,
    rows=200_000,
    cells=2_000_000,
    area=4_000_000,
    too_large=Reason(
        "price_workbook_too_large",
        "The workbook is too large: the limits are 20 MB, 100 MB unpacked, 100 sheets, 200,000 "
        "rows and 2 million cells. Save it as CSV, or split it.",
    ),
)
TOO_LARGE = Reason(
    "price_file_too_large",
    "It is too large for a price file: the limits are 40 MB, 500,000 lines and 8 million cells. "
    "Split it, and import the parts together.",
)
_NO_ROWS = Reason("no_price_rows", "It has no rows of prices. Export them again.")
_NOT_TEXT = Reason(
    "price_file_not_text",
    "It is no price file, bulletin, recording or capture. Save the prices as CSV or .xlsx, and "
    "import that.",
)


def read_prices(data: bytes, name: str, options: Options, today: date) -> PriceFile:
    """Read a CSV or a workbook of bars. `name` is the file's. Raises `RefusalError`."""
    if data.startswith(ZIP_MARK):
        return read_price_sheets(read_sheets(data, WORKBOOK_LIMITS), name, options, today)
    text = read_plain_text(data, MAX_BYTES, too_large=TOO_LARGE, not_text=_NOT_TEXT)
    if text.count("\n") > MAX_LINES or sum(map(text.count, ",;\t|")) > MAX_SEPARATORS:
        raise RefusalError(TOO_LARGE, Cause.INPUT)
    return _SheetReader(options, symbol_in_name(name), today).read(split_rows(text)[0])


def read_price_sheets(
    workbook: dict[str, list[Row] | None], name: str, options: Options, today: date
) -> PriceFile:
    """Read the bars of every visible sheet. Raises `RefusalError`."""
    sheets = {sheet: rows for sheet, rows in workbook.items() if rows != []}
    whole = PriceFile()
    refusals = []
    is_one = sum(map(bool, sheets.values())) == 1
    for sheet, rows in sheets.items():
        shown = clean(sheet)
        if rows is None:
            whole.skipped.append(SkippedRow(0, "hidden_sheet", _("it is hidden"), shown))
            continue
        of_file = symbol_in_name(name)
        of_sheet = symbol_in_name(sheet) if sheet.isupper() else None
        if not is_one and options.symbol and of_sheet not in (None, options.symbol):
            whole.skipped.append(SkippedRow(0, "other_symbol", _("it is another symbol's"), shown))
            continue
        named = of_file or of_sheet if is_one else of_sheet or of_file
        try:
            found = _SheetReader(options, named, today).read(split_if_joined(rows))
        except RefusalError as error:
            refusals.append(error)
            reason = error.refusal.reason
            # A sheet of notes is passed over, but one that needs an option is asked about.
            if reason.code not in ("no_price_header", "price_columns_missing", "no_price_rows"):
                raise RefusalError(joined(f"{shown}:", reason), Cause.INPUT) from None
            whole.skipped.append(SkippedRow(0, reason.code, _("it holds no prices"), shown))
            continue
        whole.series += found.series
        whole.skipped += [replace(one, sheet=shown) for one in found.skipped]
        whole.notes += [note for note in found.notes if note not in whole.notes]
    if not whole.series and not any(one.line for one in whole.skipped):
        raise refusals[0] if refusals else RefusalError(_NO_ROWS, Cause.INPUT)
    return whole


class _SheetReader:
    """Collects the bars of a CSV, or of one sheet, by symbol."""

    def __init__(self, options: Options, named: str | None, today: date) -> None:
        """`named` is the symbol in the name of the file or sheet."""
        self._options = options
        self._named = named
        self._today = today
        self._found = PriceFile()
        self._rows: dict[str, list[PriceRow]] = defaultdict(list)
        self._adjusted: set[str] = set()
        self._symbol_in = cache(symbol_in_cell)

    def read(self, rows: list[Row]) -> PriceFile:
        if not rows:
            raise RefusalError(_NO_ROWS, Cause.INPUT)
        titles, tables = find_tables(rows)
        if len(tables) > MAX_TABLES:
            raise RefusalError(TOO_LARGE, Cause.INPUT)
        if not any(table.rows for table in tables):
            raise RefusalError(_NO_ROWS, Cause.INPUT)
        found = self._found
        for title in titles:
            if len(title.filled) > 4:
                found.skipped.append(
                    SkippedRow(title.line, "bad_row", _("it is above the headings"))
                )
        for table in tables:
            self._read_table(table)
        if self._rows:
            self._gather()
        found.skipped.sort(key=lambda one: one.line)
        found.notes = list(dict.fromkeys(found.notes))
        return found

    def _read_table(self, table: Table) -> None:
        named = _take_ticker_rows(table) or self._named
        reader = TableReader(table, self._options)
        symbol_of_all = self._symbol_of_all(table, named)
        for row in table.rows:
            try:
                bar = reader.read(row)
                symbol = symbol_of_all or self._symbol_in(table.cell(row, Field.SYMBOL))
                if self._options.symbol not in (None, symbol):
                    raise BadRowError("other_symbol", _("it is another symbol's"))
                checks.check_row(bar, symbol, self._today)
            except BadRowError as error:
                self._found.skipped.append(error.at(row.line))
                continue
            # An action on a symbol's first day changes none of the file's prices.
            if symbol in self._rows and reader.shows_adjustment(row):
                self._adjusted.add(symbol)
            self._rows[symbol].append(bar)
        self._found.notes += reader.notes

    def _symbol_of_all(self, table: Table, named: str | None) -> str | None:
        """The symbol of every row, or None if each row has its own."""
        given = self._options.symbol
        cells = {table.cell(row, Field.SYMBOL) for row in table.rows} - {""}
        if len(cells) > 1 or (cells and (not given or self._is_symbol(*cells))):
            return None
        if given and named not in (None, given):
            note = _("Its name suggests {named}, but --symbol says {given}.")
            self._found.notes.append(note.format(named=named, given=given))
        if not given and not named:
            reason = Reason(
                "no_symbol_in_file",
                "Neither its name nor a column says which symbol it holds. Add --symbol, such as "
                "--symbol GARAN.",
            )
            raise RefusalError(reason, Cause.INPUT)
        return given or named

    def _is_symbol(self, cell: str) -> bool:
        try:
            return self._symbol_in(cell) in fold(cell) and not cell.istitle()
        except BadRowError:
            return False

    def _gather(self) -> None:
        found = self._found
        times = ([row.time for row in rows] for rows in self._rows.values())
        period = self._options.period or find_period(times)
        for symbol, rows in self._rows.items():
            kept, skipped = checks.one_to_a_bar(rows, period)
            found.skipped += skipped
            if self._options.period and len(skipped) > 1 + len(kept):
                reason = Reason(
                    "period_too_long",
                    "It has several rows to a bar of {period}. Leave out --period, or give theirs.",
                )
                raise RefusalError(reason.bind(period=period), Cause.INPUT)
            if kept:
                adjusted = symbol in self._adjusted or checks.is_off_tick(symbol, kept)
                found.series.append(Series(symbol, period, kept, adjusted))
                found.notes += checks.notes_on(found.series[-1])


def _take_ticker_rows(table: Table) -> str | None:
    """Remove the two further rows of headings that yfinance writes, and return their symbol."""
    rows = table.rows
    if len(rows) < 3 or rows[0].cells[0] != "Ticker" or len(rows[1].filled) > 1:
        return None
    ticker = rows[0].filled[-1]
    del rows[:2]
    return symbol_in_name(ticker)
