"""Rows reach DuckDB as they were, whichever of their columns are left unread."""

from datetime import date
from decimal import Decimal as D
from glob import escape

import pytest
from msgspec.structs import astuple, replace

from tui.domain.history import DailyBar, Source
from tui.storage.history import schema
from tui.storage.history.parquet import literal
from tui.storage.history.staging import stage

BAR = DailyBar(
    "BIST", "A'B", date(2026, 10, 22), None, D("9999999998.12345678"), D("1E-8"), D(2), 10**12,
    Source.LIVE, turnover=D("12345678901234567890.12345678"),
)  # fmt: skip
OTHER = DailyBar(
    "VIOP", 'Ş"\\\n', date(2026, 1, 2), D(1), None, None, D(3), None, Source.IMPORT, False, True,
    D("98765432109876543210.87654321"), D(4), "NULL",
)  # fmt: skip


@pytest.mark.parametrize(
    "rows",
    [
        [BAR],
        [BAR] * 3,
        [OTHER] * 3,
        [replace(BAR, code="A\0B")] * 2,
        [BAR, OTHER],
        [*[BAR] * 150, OTHER, *[BAR] * 150],
    ],
    ids=["one", "alike", "alike to the last column", "a NUL", "unlike", "unlike in a later slice"],
)
def test_every_value_arrives_unchanged(history, tmp_path, rows):
    select = stage(schema.DAILY, rows, tmp_path / "rows[1].json", {"written": 7})
    assert history.parquet.run(select) == [(*astuple(row), 7) for row in rows]


def test_files_have_one_schema_whatever_their_rows_share(history):
    history.write.trades([], quotes=[BAR])
    history.write.trades([], quotes=[BAR, replace(OTHER, day=BAR.day)])
    one, other = (
        history.parquet.run(f"SELECT * EXCLUDE (file_name) FROM parquet_schema({literal(path)})")
        for path in (escape(file.path) for file in history.folder.files(schema.QUOTES))
    )
    assert one == other
