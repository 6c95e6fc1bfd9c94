"""Every table and document of the history, as a release wrote it."""

import json
import shutil
from datetime import date
from decimal import Decimal as D

import duckdb
import pytest

from tests.storage.history.rows import DAY, GARAN
from tests.storage.test_samples import SAMPLES, assert_whole
from tui.config.schema import Config
from tui.domain.market.bulletins import BulletinKind
from tui.engine.history import ledger
from tui.storage.history import schema
from tui.storage.history.bulletins import BulletinArchive
from tui.storage.history.store import History


@pytest.fixture
def state(tmp_path):
    return shutil.copytree(SAMPLES / "history-1-more", tmp_path / "state")


def test_each_table_has_a_sample_whose_every_column_is_still_read():
    with duckdb.connect() as database:
        for table in schema.TABLES:
            sample = min(SAMPLES.glob(f"history-*/history/v{schema.VERSION}/{table.name}/*"))
            stored = database.read_parquet(str(sample))
            kinds = {name: duckdb.sqltype(kind) for name, kind in table.columns.items()}
            assert list(map(kinds.get, stored.columns)) == stored.types, table.name


def test_long_bars_a_feeds_figures_and_the_other_bulletins(state):
    with History(state) as history:
        read = history.read
        (week,), (month,) = (read.long_bars(one, GARAN) for one in (schema.WEEKLY, schema.MONTHLY))
        assert (week.day, week.close, month.day.day, month.close) == (
            date(2026, 10, 19), D("66.15"), 1, 67,
        )  # fmt: skip
        assert read.days(schema.QUOTES) == [DAY]
        future, _option = read.bulletin(BulletinKind.VIOP).rows
        assert (future.code, future.settlement) == ("F_GARAN0326", D("67.4"))
        closes = {row.code: row.close for row in read.bulletin(BulletinKind.INDICES).rows}
        assert closes == {"XU100": D("10412.3"), "XBANK": D("15873.2")}
        members = read.bulletin(BulletinKind.MEMBERS).members
        assert {(one.index, one.member) for one in members} == {
            ("XBANK", "GARAN"),
            ("XU100", "GARAN"),
        }
        assert history.folder.damaged() == []


def test_the_holidays_the_place_in_the_journal_and_an_account_that_waits(state):
    assert BulletinArchive(state).holidays() == {date(2026, 10, 29)}
    (account,) = (state / "history" / "accounts").iterdir()
    assert_whole(json.loads(account.read_bytes()), ledger._document(account).load())
    with History(state) as history:
        progress = ledger._progress_file(history)
        assert_whole(json.loads(progress.path.read_bytes()), progress.load())
        assert ledger.catch_up(history, Config())
        (held,) = history.read.positions()
    assert (held.symbol, held.quantity, held.rate) == ("F_XAUUSD1226", -2, D("50.1"))
