"""Tables as CSV in which no outside text becomes a spreadsheet formula."""

import csv
import io

from tui.domain.numbers import read_decimal
from tui.domain.reports import Table

_STARTS_A_FORMULA = ("=", "+", "-", "@", "\t", "\r")


def _cell(value: str | int | None) -> str | int | None:
    if isinstance(value, str) and value.startswith(_STARTS_A_FORMULA):
        return value if read_decimal(value) is not None else f"'{value}"
    return value


def to_csv(table: Table) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(column.key for column in table.columns)
    writer.writerows(map(_cell, row) for row in table.rows)
    return text.getvalue()
