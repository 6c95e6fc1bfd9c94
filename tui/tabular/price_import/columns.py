"""The tables in a sheet of prices, and what each of their columns holds."""

import re
from enum import Enum, auto
from typing import NamedTuple

from tui.core.text import N_, fold
from tui.domain.orders.preview import Cause, RefusalError
from tui.domain.orders.reasons import Listed, Reason, Words
from tui.tabular.price_import.dates import looks_like_a_date
from tui.tabular.rows import Row
from tui.tabular.watchlist_import.columns import heading_rank

MAX_HEADING = 60


class Field(Enum):
    """What a column holds."""

    SYMBOL = auto()
    DATE = auto()
    TIME = auto()
    OPEN = auto()
    HIGH = auto()
    LOW = auto()
    CLOSE = auto()
    PRICE = auto()
    """Investing.com's name for the close."""
    ADJUSTED_CLOSE = auto()
    AVERAGE = auto()
    LOTS = auto()
    LIRA = auto()
    VOLUME = auto()
    """Lots, unless the user says otherwise."""
    HACIM = auto()
    """Lira in iDeal's files, and either unit elsewhere."""
    CHANGE = auto()
    DIVIDENDS = auto()
    SPLITS = auto()

    # An enum's own hash is written in Python, and each cell is found by its field.
    __hash__ = object.__hash__


PRICES = (Field.OPEN, Field.HIGH, Field.LOW, Field.CLOSE)
_HEADINGS = {
    Field.DATE: "DATE TARIH DATETIME TARIHSAAT TIMESTAMP GUN",
    Field.TIME: "TIME SAAT ZAMAN",
    Field.OPEN: "OPEN ACILIS",
    Field.HIGH: "HIGH YUKSEK ENYUKSEK",
    Field.LOW: "LOW DUSUK ENDUSUK",
    Field.CLOSE: "CLOSE KAPANIS",
    Field.PRICE: "PRICE SIMDI SON LAST FIYAT",
    Field.ADJUSTED_CLOSE: "ADJCLOSE ADJUSTEDCLOSE",
    Field.AVERAGE: "ORTALAMA",
    Field.LOTS: "LOT LOTS ADET MIKTAR HACIMLOT HACIMADET VOLUMELOT VOLUMELOTS",
    Field.LIRA: "HACIMTL HACIMTRY VOLUMETL VOLUMETRY TUTAR TURNOVER",
    Field.VOLUME: "VOLUME VOL HAC",
    Field.HACIM: "HACIM",
    Field.CHANGE: "CHANGE FARK",
    Field.DIVIDENDS: "DIVIDENDS",
    Field.SPLITS: "STOCKSPLITS",
}
_FIELDS = {word: field for field, words in _HEADINGS.items() for word in words.split()}
_PRICE_WORDS = re.compile(r"(?<=.)(?:FIYATI?|PRICE)?(?:TL|TRY)?$")
_NAMES = {
    Field.DATE: N_("Date"),
    Field.OPEN: N_("Open"),
    Field.HIGH: N_("High"),
    Field.LOW: N_("Low"),
    Field.CLOSE: N_("Close"),
}
_IDEAL = Row(
    0, ["Tarih", "Saat", "Acilis", "Yuksek", "Dusuk", "Kapanis", "Ortalama", "Hacim", "Lot"]
)
_CLOCK = re.compile(r"\d\d?:\d\d(?::\d\d)?")


class Table(NamedTuple):
    """A header and the rows under it. Files that were joined have several."""

    header: Row
    """The row of headings. In a file with none, it is iDeal's columns at line 0."""
    columns: dict[Field, int]
    rows: list[Row]

    def cell(self, row: Row, field: Field) -> str:
        at = self.columns.get(field)
        return row.cells[at] if at is not None and at < len(row.cells) else ""

    def is_headed(self, *headings: str) -> bool:
        return set(headings) <= set(map(_letters, self.header.cells))


def find_tables(rows: list[Row]) -> tuple[list[Row], list[Table]]:
    """Return the rows above the first table, and the tables. Raises `RefusalError`."""
    titles: list[Row] = []
    tables: dict[tuple[str, ...], Table] = {}
    current = None
    for row in rows:
        if _is_header(row):
            key = tuple(row.cells)
            current = tables.get(key) or Table(row, _columns(row), [])
            tables[key] = current
        elif current:
            current.rows.append(row)
        elif (start := _start_of_ideal_row(row)) is not None:
            header = Row(0, [""] * start + _IDEAL.cells)
            current = tables[()] = Table(header, _columns(header), [row])
        else:
            titles.append(row)
    if not tables:
        reason = Reason(
            "no_price_header",
            "It is no price file, bulletin, recording or capture. A price file needs a row of "
            "headings such as Date, Open, High, Low, Close, Volume.",
        )
        raise RefusalError(reason, Cause.INPUT)
    return titles, list(tables.values())


def _letters(heading: str) -> str:
    return re.sub("[^A-Z0-9]", "", fold(heading[:MAX_HEADING]))


def _field_of(heading: str) -> Field | None:
    letters = _letters(heading)
    field = _FIELDS.get(letters) or _FIELDS.get(_PRICE_WORDS.sub("", letters, count=1))
    return field or (Field.SYMBOL if heading_rank(heading) else None)


def _is_header(row: Row) -> bool:
    words = [cell for cell in row.cells if cell and not cell[0].isdigit() and cell != "null"]
    if len(words) < 2 or 2 * len(words) < len(row.filled):
        return False
    fields = set(map(_field_of, words))
    is_dated = not fields.isdisjoint((Field.DATE, Field.TIME))
    return is_dated + len(fields & {*PRICES, Field.PRICE}) >= 2


def _start_of_ideal_row(row: Row) -> int | None:
    filled = row.filled
    if len(filled) != len(_IDEAL.cells) or not looks_like_a_date(filled[0]):
        return None
    return row.cells.index(filled[0]) if _CLOCK.fullmatch(filled[1]) else None


def _columns(header: Row) -> dict[Field, int]:
    columns: dict[Field, int] = {}
    for at, heading in enumerate(header.cells):
        if (field := _field_of(heading)) is None:
            continue
        if field in PRICES and field in columns:
            reason = Reason(
                "price_column_twice",
                "Two columns are headed “{name}”. Keep one, or save each symbol in its own file.",
            )
            raise RefusalError(reason.bind(name=Words(_NAMES[field])), Cause.INPUT)
        if field not in columns or (field is Field.SYMBOL and heading_rank(heading) > 1):
            columns[field] = at
    if Field.CLOSE not in columns and Field.PRICE in columns:
        columns[Field.CLOSE] = columns.pop(Field.PRICE)
    if Field.DATE not in columns and Field.TIME in columns:
        columns[Field.DATE] = columns.pop(Field.TIME)
    # pandas leaves its index unnamed, and yfinance heads it Price.
    if Field.DATE not in columns and (not header.cells[0] or columns.get(Field.PRICE) == 0):
        columns[Field.DATE] = 0
    if missing := [Words(name) for field, name in _NAMES.items() if field not in columns]:
        reason = Reason(
            "price_columns_missing",
            "The headings on line {line} lack: {names}. Export it again with those columns.",
        )
        names = Listed(tuple(missing), ", ")
        raise RefusalError(reason.bind(line=header.line, names=names), Cause.INPUT)
    return columns
