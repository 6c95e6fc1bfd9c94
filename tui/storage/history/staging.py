"""Handing Python's rows to DuckDB, through a file of JSON.

DuckDB's time goes by the number of values that it reads. So each line has a slice of the rows as
columns, and a column with one value in every row is read only once a line, from the first row.
"""

from collections.abc import Mapping, Sequence
from glob import escape
from pathlib import Path

import msgspec
from msgspec.structs import asdict, astuple

from tui.storage.history.parquet import literal
from tui.storage.history.schema import Table
from tui.system.order_priority import in_turns

_ENCODER = msgspec.json.Encoder()
# The rest are read as text, so that a decimal never passes through a float.
_JSON_TYPES = "BIGINT", "BOOLEAN"


def stage(
    table: Table, rows: Sequence[msgspec.Struct], path: Path, defaults: Mapping[str, object]
) -> str:
    """Write rows to `path`, and return a SELECT of them with the table's columns and types.

    `defaults` fill the columns that the rows have no field for."""
    shared, longest_line = _write(rows, path)
    read = {}
    values = []
    for name, kind in table.columns.items():
        json_type = kind if kind in _JSON_TYPES else "VARCHAR"
        if name in shared:
            # As a literal, it would make the column REQUIRED in this file and not in others.
            value = f"first_{name}"
            read[value] = json_type
        elif name in table.row.__struct_fields__:
            value = f'unnest("{name}")'
            read[name] = f"{json_type}[]"
        else:
            value = literal(defaults[name])
        values.append(f'{value}::{kind} AS "{name}"')
    return (
        f"SELECT {', '.join(values)} FROM read_json({literal(escape(str(path)))}, "
        f"columns = {read}, format = 'newline_delimited', hive_partitioning = false, "
        f"maximum_object_size = {longest_line})"
    )


def _write(rows: Sequence[msgspec.Struct], path: Path) -> tuple[list[str], int]:
    """Returns the fields for which the first row speaks for all, and the longest line's size."""
    first = asdict(rows[0])
    heading = {f"first_{name}": value for name, value in first.items()}
    shared = list(first)
    longest = 0
    with open(path, "wb") as file:
        for some in in_turns(rows):
            columns = dict(zip(first, zip(*map(astuple, some), strict=True), strict=True))
            shared = [name for name in shared if columns[name].count(first[name]) == len(some)]
            longest = max(longest, file.write(_ENCODER.encode_lines([heading | columns])))
    # Only a column that is read whole tells how many rows there are.
    return shared[: len(first) - 1], longest
