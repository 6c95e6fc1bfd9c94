"""Import a watchlist file: its symbols in order, and a record of all that was skipped."""

import re

from tui.core.text import N_
from tui.domain.orders.preview import Cause, RefusalError
from tui.domain.orders.reasons import Reason
from tui.tabular.plain_text import read_plain_text
from tui.tabular.rows import Row, split_rows
from tui.tabular.watchlist_import.collector import SymbolCollector
from tui.tabular.watchlist_import.columns import (
    Layout,
    find_layout,
    holds_only_figures,
)
from tui.tabular.watchlist_import.native import is_own
from tui.tabular.watchlist_import.results import Imported
from tui.tabular.workbooks import ZIP_MARK, WorkbookLimits, read_sheets

MAX_LIST_FILE_BYTES = 1_000_000
MAX_LINES = 20_000
MAX_WORDS = 100_000

WORKBOOK_LIMITS = WorkbookLimits(
    packed_bytes=5_000_000,
    unpacked_bytes=20_000_000,
    rows=20_000,
    cells=100_000,
    area=2_000_000,
    too_large=Reason(
        "workbook_too_large",
        "The workbook is too large for a watchlist: the limits are 5 MB, 20 MB unpacked, "
        "100 sheets, 20,000 rows and 100,000 cells. Copy the column of codes into a new one.",
    ),
)

_FIGURES = Reason(
    "file_holds_figures",
    "It is a price history, or another table of figures, and no list of codes. To watch its "
    "instrument, run: tahta watch add CODE",
)
_DOCUMENT = Reason(
    "file_not_text",
    "It is not plain text. Copy the codes into a text file or a CSV, and import that.",
)
_SEPARATOR = re.compile(r"[,;\t|]| +")
_COMMENT = N_("a comment")


def read_lists(data: bytes, column: str | None = None) -> Imported:
    """Read a text, CSV or .xlsx watchlist.

    `column` is a heading, or a number from 1. Raises `RefusalError`.
    """
    if data.startswith(ZIP_MARK):
        return _read_workbook(data, column)
    text = _text_of(data)
    collector = SymbolCollector()
    if own := is_own(text):
        collector.read_own(text)
    else:
        rows, comments = split_rows(text)
        if not rows:
            # Then they were not comments but tags, as in a post: #GARAN #THYAO
            rows, comments = split_rows(re.sub(r"(?<!#)#(?=\w)", "", text))
        for comment in comments:
            collector.skip(comment.line, comment.cells[0], _COMMENT)
        collector.read(rows, _layout(rows, column))
    collector.skipped.sort(key=lambda one: one.line)
    return collector.result(own=own)


def _layout(rows: list[Row], column: str | None) -> Layout | None:
    if column is None and holds_only_figures(rows):
        raise RefusalError(_FIGURES, Cause.INPUT)
    return find_layout(rows, column)


def _read_workbook(data: bytes, column: str | None) -> Imported:
    """Read a workbook. Where several sheets are visible, each becomes a section."""
    sheets = {name: rows for name, rows in read_sheets(data, WORKBOOK_LIMITS).items() if rows != []}
    collector = SymbolCollector()
    refusals = []
    for name, rows in sheets.items():
        collector.start_sheet(name, as_section=sum(map(bool, sheets.values())) > 1)
        if rows is None:
            collector.skip(0, "", N_("it is hidden"))
            continue
        try:
            collector.read(rows, _layout(rows, column))
        except RefusalError as error:
            refusals.append(error)
            collector.skip(0, "", N_("it has no such column") if column else N_("it holds figures"))
    if refusals and not collector.symbols:
        raise refusals[0]
    return collector.result()


def _text_of(data: bytes) -> str:
    too_large = Reason(
        "list_file_too_large",
        "It is too large for a watchlist: the limits are 1 MB, 20,000 lines and 100,000 words. "
        "Keep only the column of codes.",
    )
    text = read_plain_text(data, MAX_LIST_FILE_BYTES, too_large=too_large, not_text=_DOCUMENT)
    if text.count("\n") > MAX_LINES or len(_SEPARATOR.findall(text)) > MAX_WORDS:
        raise RefusalError(too_large, Cause.INPUT)
    return text
