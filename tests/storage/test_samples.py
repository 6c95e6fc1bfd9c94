"""Files as a release wrote them. Never change one: a new format gets a new sample."""

import json
import shutil
import sqlite3
from contextlib import aclosing, closing
from datetime import date
from decimal import Decimal as D
from pathlib import Path

import msgspec
import pytest

from tests.engine.host.test_attach import view_when
from tests.engine.test_recording import replayed
from tests.fuzz.bench import new_account, new_store
from tests.rig import MORNING
from tui.adapters.paper.config import PaperConfig
from tui.adapters.paper.database import PaperFile, paper_path
from tui.api import commands
from tui.api.topics.accounts import Orders, Positions
from tui.api.topics.snapshot import Snapshot
from tui.config.schema import Config
from tui.engine.engine import Engine
from tui.engine.options import EngineOptions
from tui.replay.feed import check_capture
from tui.storage import state
from tui.storage.journal import Journal
from tui.system.clock import ShiftedClock
from tui.trading.algos.store import AlgoStore
from tui.trading.emulation.corporate_actions import CorporateActionWatch
from tui.trading.oms.order_store import OrderStore
from tui.trading.protection.protections import ProtectionStore
from tui.trading.risk.expiry import ExpiryAlarms
from tui.ui.layouts.saved import SavedLayouts
from tui.ui.saved_state import read_ui_state

DAY = date(2026, 12, 10)
SAMPLES = Path(__file__).with_name("samples")


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(SAMPLES / "1", tmp_path / "state")


def assert_whole(stored, read):
    """A reader skips a key that it does not know, so a renamed field would be lost in silence."""
    if isinstance(read, msgspec.Struct):
        read = json.loads(msgspec.json.encode(read))
    if isinstance(stored, dict):
        for key in stored.keys() - {"version"}:
            assert_whole(stored[key], read[key])
    elif isinstance(stored, list):
        for pair in zip(stored, read, strict=True):
            assert_whole(*pair)
    else:
        assert read == stored


def bodies(path, table):
    with closing(sqlite3.connect(path)) as database:
        query = f"SELECT body FROM {table} ORDER BY rowid"
        return [json.loads(body) for (body,) in database.execute(query)]


async def test_a_journal_with_keys_and_events(tmp_path):
    shutil.copy(SAMPLES / "2" / "journal.sqlite", tmp_path)
    stored = bodies(state.journal_path(tmp_path), "events")
    async with Engine(EngineOptions(Config(), tmp_path, clock=ShiftedClock(MORNING))) as engine:
        assert [engine.journal.key_holder(key)[0] for key in ("open", "slices")] == ["T1", "A1"]
        async with aclosing(engine.events(["orders", "fills"], since=0)) as stream:
            events = await anext(stream) + await anext(stream)
    assert_whole(stored, events)
    assert [(one.fill.lots, one.key) for one in events if hasattr(one, "fill")] == [(30, "open")]


def test_a_journal_with_exits_an_algorithm_and_an_expiry_warning(tmp_path):
    path = Path(shutil.copy(SAMPLES / "exits-2" / "journal.sqlite", tmp_path))
    stored, stored_fills, day = bodies(path, "orders"), bodies(path, "fills"), date(2026, 12, 30)
    store = new_store()
    with closing(Journal(path)) as journal:
        assert_whole(stored, [journal.order(body["id"]) for body in stored])
        assert_whole(stored_fills, journal.fills("matriks", day)["T4"])
        order_store = OrderStore(new_account(store, "matriks"), store, journal)
        kinds = ProtectionStore, AlgoStore, CorporateActionWatch, ExpiryAlarms
        protections, algos, prices, warnings = readers = [kind(order_store) for kind in kinds]
        for reader in readers:
            reader.load()
        for flag, read in {
            "protections": list(protections),
            "algos": {"algos": list(algos.algos.values())},
            "base_prices": prices._seen,
            "expiry_warnings": warnings._given,
        }.items():
            assert_whole(json.loads(journal.flag("matriks", flag)), read)
    assert [(one.symbol, one.lots, one.follows_position) for one in protections] == [
        ("THYAO", 500, False),
        ("GARAN", 100, False),
        ("F_THYAO1226", 5, True),
    ]
    assert [one.terms.price for one in protections.get("T1").targets] == [314, 316]


def test_the_journal(folder):
    stored = bodies(path := state.journal_path(folder), "orders")
    with closing(Journal(path)) as journal:
        accounts = ("algolab", "matriks", "practice")
        orders = {one.id: one for name in accounts for one, _day in journal.orders(name, DAY)}
        assert (journal.flag("matriks", "identity"), journal.next_id()) == ("7 0~801949", "T9")
        assert (journal.key_holder("open"), journal.last_event()) == (None, 0)
    assert_whole(stored, [orders[body["id"]] for body in stored])
    assert {key: (one.terms.describe(), one.status, one.filled) for key, one in orders.items()} == {
        "T1": ("BUY 100 GARAN @ 65.00", "partly_filled", 30),
        "T2": ("SELL 30 GARAN @ 63.75", "held", 0),
        "T3": ("SELL 30 GARAN @ 68.00", "held", 0),
        "T4": ("BUY 2 F_THYAO1226 @ 300.00, good till cancelled", "working", 0),
        "T5": ("SELL 500 THYAO @ 308.25", "held", 0),
        "T6": ("BUY 10 GARAN @ 66.20", "filled", 10),
        "T7": ("BUY 5 GARAN @ 66.00", "working", 0),
        "T8": ("BUY 7 ASELS @ 200.00", "unknown", 0),
    }
    assert [orders[key].parent for key in ("T1", "T2", "T3", "T5")] == [None, "T1", "T1", None]
    stop, trailing = orders["T2"].hold, orders["T5"].hold
    assert (stop.trigger, stop.group, stop.lots, trailing.trail) == (64, "T1", 30, 10)


async def test_a_paper_account(folder):
    path = paper_path(folder, "practice")
    stored = [bodies(path, table) for table in ("account", "orders", "entries")]
    with closing(PaperFile(path)) as file:
        assert_whole(stored, [[file.summary()], file.orders(DAY), file.entries(DAY, DAY)])
        # Ten lots at 66.20, and a commission of 0.1%.
        assert file.summary().flow == D("-662.662")
    config = Config(accounts={"practice": PaperConfig()})
    async with Engine(EngineOptions(config, folder, clock=ShiftedClock(MORNING))) as engine:
        await engine.submit(commands.Connect())
        assert await engine.submit(commands.Refresh("practice")) == commands.Done()
        (held,) = (await view_when(engine, Positions("practice"))).rows
        orders = [row.order for row in (await view_when(engine, Orders())).rows]
    assert (held.symbol, held.quantity, held.average_cost) == ("GARAN", 10, D("66.20"))
    assert {one.id: one.status for one in orders} == {"T6": "filled", "T7": "working"}


def test_a_paper_account_of_format_2(tmp_path):
    folder = shutil.copytree(SAMPLES / "2", tmp_path / "state")
    path = paper_path(folder, "practice")
    stored = [bodies(path, table) for table in ("account", "entries")]
    with closing(PaperFile(path)) as file:
        assert_whole(stored, [[file.summary()], file.entries(DAY, DAY)])
        assert file.summary().open_actions["SISE"].lots == 500


def test_watchlists_alerts_and_preferences(folder):
    documents = state.watchlists(folder), state.alerts(folder), state.preferences(folder)
    for document in documents:
        assert_whole(json.loads(document.path.read_bytes()), document.load())
    lists, alerts, preferences = (document.load() for document in documents)
    assert lists.lists == {"Main": ("GARAN",), "Güçlü": ("THYAO", "F_XU0301226")}
    assert [(one.condition.describe(), one.state) for one in alerts.alerts] == [
        ("GARAN > 70.00", "armed"),
        ("GARAN volume > 5,000,000 lots", "waiting"),
        ("GARAN < 66.10", "fired"),
    ]
    assert (preferences.values["theme"], preferences.history) == ("day", ("al 100 garan 66,15",))
    kept = read_ui_state(screen := preferences.values["screen"])
    assert_whole(json.loads(screen), kept)
    assert (kept.ladders["GARAN"].size, kept.pins) == (50, ["THYAO"])


@pytest.mark.parametrize("what", ["charts", "ladders", "layouts"])
def test_the_screens_settings(tmp_path, what):
    shutil.copy(SAMPLES / f"preferences-with-{what}.json", tmp_path / "preferences.json")
    values = state.preferences(tmp_path).load().values
    assert_whole(json.loads(values["screen"]), read_ui_state(values["screen"]))
    if what == "layouts":
        layouts = SavedLayouts(("ladder", "tape", "orders", "positions"))
        layouts.read(values["layouts"])
        assert_whole(json.loads(values["layouts"])["workspaces"], layouts.trees)


def test_alerts_on_queues():
    document = state.alerts(SAMPLES / "2")
    assert_whole(json.loads(document.path.read_bytes()), saved := document.load())
    assert [one.state for one in saved.alerts] == ["waiting", "armed", "fired"]


def test_a_kept_login(tmp_path):
    (tmp_path / "logins").mkdir()
    text = '{"version": 1, "token": "kept", "last_reply": 1796889610.5, "in_flight": false}'
    (tmp_path / "logins" / "425fdd2c8cac1d2f.json").write_text(text)
    login = state.LoginStore(tmp_path, "http://127.0.0.1:39587/api", "12345678")
    assert (login.token, login.last_reply) == ("kept", 1796889610.5)


async def test_a_recording_of_all_three_kinds_of_feed(folder):
    async def read(api):
        sources = api.engine.store.market.find("GARAN").feed_states
        return (await view_when(api, Snapshot(("GARAN",)))).symbols["GARAN"], set(sources)

    garan, feeds = await replayed(folder / "day.rec", read)
    assert feeds == {"stream", "tip", "algolab.data"}
    assert check_capture(folder / "day.rec") == ("GARAN",)
    assert garan["bids"][0] == {"price": "66.15", "quantity": 46108, "orders": 12}
    assert [
        (one["time"], one["price"], one["quantity"], one["side"]) for one in garan["trades"]
    ] == [
        ("2026-12-10T11:00:06+03:00", "66.20", 11, "buy"),
        ("2026-12-10T11:00:06+03:00", "66.15", 12, "sell"),
    ]
