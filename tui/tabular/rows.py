"""A table's text as rows of cells, whatever separates them."""

import csv
import re
from typing import NamedTuple

_DECLARED = re.compile(r'\s*"?sep=(.)"?[,;\t ]*$', re.IGNORECASE | re.MULTILINE)
_COMMENT = re.compile(r'[ \t"]*(?://|#{1,2}(?!#)(?!\s*[,;\t|]))')
_QUOTED = re.compile(r'"[^"]*"')
_DECIMAL_COMMA = re.compile(r"(?<![\w.])[\d.]+,\d")
_SEPARATORS = "\t;|,"
_LINES_JUDGED = 20_000


class TypedCell(str):
    """The text of a workbook's number or date, which is written the same in every locale."""

    __slots__ = ()


class Row(NamedTuple):
    """The cells of one line, with its line number from 1."""

    line: int
    cells: list[str]

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]


def split_rows(text: str) -> tuple[list[Row], list[Row]]:
    """The rows that hold anything, and the comments."""
    declared = _DECLARED.match(text)
    if declared:
        text = "\n" * declared[0].count("\n") + text[declared.end() :]
    lines = text.split("\n")
    comments = []
    for place, line in enumerate(lines):
        if _COMMENT.match(line):
            comments.append(Row(place + 1, [line.strip()]))
            lines[place] = ""
        elif '"' not in line:
            lines[place] = re.split(r"\s(?:#\s|//)", line, maxsplit=1)[0]
    rows = _cut(lines, declared[1] if declared else _separator(lines))
    # A spreadsheet that did not know the separator saves each line as one quoted cell.
    if all(len(row.filled) == 1 for row in rows):
        lines = [""] * len(lines)
        for row in rows:
            lines[row.line - 1] = row.filled[0]
        rows = _cut(lines, _separator(lines))
    return rows, comments


def split_if_joined(rows: list[Row]) -> list[Row]:
    """Split a CSV that a spreadsheet with another separator opened as one column."""
    if any(len(row.filled) > 1 for row in rows):
        return rows
    lines = [""] * rows[-1].line
    for row in rows:
        lines[row.line - 1] = row.filled[0]
    return split_rows("\n".join(lines))[0]


def _separator(lines: list[str]) -> str:
    """Guess the separator. A comma is tried last, since it is also in names and numbers."""
    judged = filter(None, lines[:_LINES_JUDGED])
    bare = [_DECIMAL_COMMA.sub("", _QUOTED.sub("", line)).strip(" ") for line in judged]
    counts = {mark: sum(mark in line for line in bare) for mark in _SEPARATORS}
    most = max(counts.values())
    return next(mark for mark, count in counts.items() if count * 2 >= most)


def _cut(lines: list[str], separator: str) -> list[Row]:
    rows = []
    line = 1
    try:
        ended = (f"{text}\n" for text in lines)
        reader = csv.reader(ended, delimiter=separator, skipinitialspace=True, strict=True)
        for cells in reader:
            rows.append(_tidy_row(line, cells))
            line = reader.line_num + 1
    except (csv.Error, ValueError):
        # A stray quote must not swallow the lines after it.
        rows = [_tidy_row(place, text.split(separator)) for place, text in enumerate(lines, 1)]
    return [row for row in rows if any(row.cells)]


def _tidy_row(line: int, cells: list[str]) -> Row:
    return Row(line, [" ".join(cell.split()) for cell in cells])
