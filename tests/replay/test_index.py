"""A jump through the index ends as a play from the start does, whatever state the index is in."""

import gzip
import weakref
from contextlib import asynccontextmanager
from decimal import Decimal
from itertools import pairwise

import pytest

from tests.engine.host.test_attach import buy, view_when
from tests.marketdata.contents import contents
from tests.marketdata.market_rig import GARAN, THURSDAY, StillClock, book
from tests.marketdata.tip_rig import BASIC_DATA, deal
from tests.rig import until
from tui.adapters.paper.config import PaperConfig
from tui.api import commands
from tui.api.control import JumpReplay, PauseReplay
from tui.api.topics import accounts
from tui.api.topics.alerts import AddAlert, Alerts
from tui.config.schema import Config
from tui.domain.reference.instruments import BIST
from tui.engine.host.replayer import Replayer
from tui.engine.options import EngineOptions
from tui.ports.recording_format import Entry, Heading, Kind, write_entry, write_heading
from tui.replay import window
from tui.replay.index import builder, folder, service
from tui.replay.index.folder import IndexFolder
from tui.system import gc_tuning
from tui.system.os import archives

TRADES_IN_A_SECOND = 15


@pytest.fixture(autouse=True)
def small(monkeypatch):
    monkeypatch.setattr(archives, "HEAD_BYTES", 1000)
    monkeypatch.setattr(archives, "CHUNK_BYTES", 700)
    monkeypatch.setattr(window, "WINDOW_BYTES", 3000)
    monkeypatch.setattr(builder, "MIN_SPACING", 7000)
    monkeypatch.setattr(builder, "MIN_FREE_BYTES", 0)
    monkeypatch.setattr(service, "MIN_GAIN", 1)


def second_of(kind, second, lots):
    """The price is 66.20, but for a dip to 66.05 in the 30th second."""
    price, at = "66.05" if second == 30 else "66.2", f"1100{second:02}"
    ids = range(second * TRADES_IN_A_SECOND + 1, (second + 1) * TRADES_IN_A_SECOND + 1)
    if kind == "tip":
        bid = f"z;i1846;t{at};b1:{price};g1:{second + 1};h1:1;"
        return [bid, *(deal(one, price, lots, at) for one in ids)]
    name = "1=GARAN;2=IMKBH"
    return [
        f"DU;{name};3={price};4={second + 1};29={at};100=0;101=B;102=1",
        f"YU;{name};22={second};29={at}",
        f"YU;{name};3=damaged",
        *(f"TU;{name};3={price};4={lots};29={at};103={one};104=S;105=N" for one in ids),
    ]


def content(form, seconds=60, lots=7):
    kind, _space, shape = form.partition(" ")
    opening = ["DT;1=20261224110000", GARAN, book("66", "66.25")]
    if kind == "tip":
        opening = [*BASIC_DATA, "z;i1846;a1:66.25;j1:5;k1:1;"]
    reads = [opening, *(second_of(kind, second, lots) for second in range(seconds))]
    if shape.endswith("capture"):
        text = "".join(one + ("\n" if kind == "tip" else "|") for read in reads for one in read)
        return gzip.compress(text.encode("utf-16")) if "packed" in shape else text.encode()
    at = int(THURSDAY.timestamp()) * 10**6
    heading = Heading("1", THURSDAY, {"feed": kind}, timed=shape != "download")
    members = [write_heading(heading), write_entry(Entry(at, 0, Kind.LINK, [b"up"]))]
    members.append(write_entry(Entry(at, 0, Kind.BEGIN, [])))
    for second, read in enumerate(reads):
        parts = [(one if kind == "tip" else f"{one}|").encode() for one in read]
        members.append(write_entry(Entry(at + max(second - 1, 0) * 10**6, 0, Kind.DATA, parts)))
    return b"".join(gzip.compress(member, mtime=0) for member in members)


class Files:
    def __init__(self, home):
        self.home, self.root, self.path = home, home / "indexes", home / "user" / "day.rec"
        self.path.parent.mkdir()
        self.folder = IndexFolder(self.root, self.path)

    def index(self, data=None):
        if data:
            self.path.write_bytes(data)
        builder.build(self.root, self.path, StillClock())
        return self.marks()

    def marks(self):
        manifest = self.folder.manifest(THURSDAY.date())
        return manifest.marks if manifest else []

    @asynccontextmanager
    async def replay(self, indexed=True):
        config = Config(accounts={"paper": PaperConfig()})
        options = EngineOptions(config, self.home, "replay", self.path, 1, clock=StillClock())
        async with Replayer(options, self.root if indexed else None) as api:
            await api.submit(PauseReplay(True))
            await api.submit(commands.Connect(may_log_in=True))
            await api.submit(JumpReplay("11:00:02"))
            yield api

    async def jump(self, *times, indexed=True):
        """The state after each jump, and whether the last began at a checkpoint."""
        states = []
        async with self.replay(indexed) as api:
            for time in times:
                assert await api.submit(JumpReplay(time)) == commands.Done()
                store, feed = api.engine.store, api.engine.feeds.replay
                garan = store.market.find("GARAN")
                trades, stale = list(garan.tape.backwards()), store.market.stale(garan)
                links = dict(store.links.feeds)
                states.append((contents(store.market), trades, store.market.clock(), links, stale))
        return states, feed.checkpoint is not None

    async def assert_jump_is_right(self):
        states, is_used = await self.jump("11:00:55")
        assert states == (await self.jump("11:00:55", indexed=False))[0]
        return is_used


@pytest.fixture
def files(tmp_path):
    return Files(tmp_path)


@pytest.mark.parametrize("form", ["stream", "stream capture"])
def test_checkpoints_are_evenly_spaced_however_large_a_window_is(files, form, monkeypatch):
    monkeypatch.setattr(window, "WINDOW_BYTES", 6000)
    offsets = [mark.offset for mark in files.index(content(form))]
    gaps = [later - earlier for earlier, later in pairwise(offsets)]
    assert len(gaps) > 5 and max(gaps) <= builder.MIN_SPACING + archives.CHUNK_BYTES


@pytest.mark.parametrize(
    "form",
    ["stream", "stream capture", "stream packed capture", "tip", "tip download", "tip capture"],
)
async def test_a_jump_and_a_play_from_the_start_end_in_the_same_state(files, form):
    assert len(files.index(content(form))) > 3
    times = "11:00:52", "end", "11:00:41"
    states, is_used = await files.jump(*times)
    assert is_used and states == (await files.jump(*times, indexed=False))[0]
    assert [len(state[1]) for state in states] == [n * TRADES_IN_A_SECOND for n in (53, 60, 42)]
    assert list(files.path.parent.iterdir()) == [files.path]


async def test_a_recording_is_entered_at_the_member_before_its_checkpoint(files):
    mark = files.index(content("stream"))[-1]
    whole = gzip.decompress(data := files.path.read_bytes())
    middle = len(data) // 2
    files.path.write_bytes(data[:middle] + bytes(100) + data[middle + 100 :])
    with archives.unpacked(files.path) as source:
        files.folder.open(mark).seek(source)
        assert b"".join(source.chunks()) == whole[mark.offset :]


@pytest.mark.parametrize("name", ["manifest", "trades", "*.checkpoint"])
async def test_a_damaged_index_costs_only_time_and_is_built_again(files, name):
    marks = files.index(content("stream"))
    for path in files.folder.path.glob(name):
        data = bytearray(path.read_bytes())
        data[len(data) // 2] ^= 1
        path.write_bytes(data)
    # The early checkpoints have no spilled trades, and still serve.
    assert await files.assert_jump_is_right() == (name == "trades")
    assert [mark.offset for mark in files.index()] == [mark.offset for mark in marks]
    files.folder.open(files.marks()[-1])


async def test_a_checkpoint_that_cannot_be_loaded_is_replaced_by_a_whole_play(files, monkeypatch):
    files.index(content("stream"))
    monkeypatch.setattr("tui.marketdata.snapshot.file.SIGNATURE", b"another")
    await files.assert_jump_is_right()


async def test_an_index_of_another_version_or_a_changed_file_is_not_used(files, monkeypatch):
    files.index(content("stream capture"))
    with monkeypatch.context() as patch:
        patch.setattr(folder, "VERSION", "0")
        assert not files.marks()
    files.path.write_bytes(content("stream capture", lots=8) + b"HB|")
    assert not await files.assert_jump_is_right()
    assert files.index() and await files.assert_jump_is_right()


async def test_a_growing_file_keeps_its_checkpoints_and_gains_more(files):
    whole = content("stream")
    early = files.index(whole[: len(whole) * 3 // 4])
    files.path.write_bytes(whole)
    assert files.marks() == early != []
    marks = files.index()
    assert marks[: len(early)] == early and len(marks) > len(early)
    assert await files.assert_jump_is_right()


def test_an_undated_capture_is_indexed_again_on_another_day(files):
    assert files.index(content("stream capture").replace(b"DT;1=20261224110000|", b""))
    assert files.folder.manifest(THURSDAY.date().replace(day=25)) is None


def test_an_index_stays_within_its_limit_and_old_ones_make_way(files, monkeypatch):
    marks = files.index(content("stream"))
    limit = marks[-1].shelf_size + 3 * marks[-1].size
    monkeypatch.setattr(builder, "MAX_INDEX_BYTES", limit)
    monkeypatch.setattr(builder, "MAX_BYTES_OF_OTHERS", 10)
    files.path = files.path.rename(files.path.with_name("other.rec"))
    files.folder = IndexFolder(files.root, files.path)
    assert 0 < len(files.index()) < len(marks)
    stored = [files.folder.shelf_path, *files.folder.path.glob("*.checkpoint")]
    assert sum(one.stat().st_size for one in stored) <= limit
    assert list(files.root.iterdir()) == [files.folder.path]


async def test_with_nowhere_to_write_a_jump_still_arrives(files):
    files.root.write_text("not a folder")
    assert not files.index(content("stream")) and not await files.assert_jump_is_right()


async def test_a_jump_forward_fires_a_stop_at_its_moment_and_then_keeps_the_account(files):
    files.index(content("stream"))
    async with files.replay() as api:
        assert (await buy(api, "buy 1 GARAN 66.25")).order.status == "filled"
        assert (await buy(api, "sell 1 GARAN stop 66.05")).order.status == "held"
        await api.submit(JumpReplay("11:00:40"))
        assert api.engine.feeds.replay.checkpoint is None
        before = [row.order for row in (await view_when(api, accounts.Orders())).rows]
        assert (before[0].status, before[0].average_price) == ("filled", Decimal("66.05"))
        await until(api._is_idle)
        await api.submit(JumpReplay("11:00:59"))
        assert api.engine.feeds.replay.checkpoint
        after = [row.order for row in (await view_when(api, accounts.Orders())).rows]
        assert [(one.id, one.status) for one in after] == [(one.id, one.status) for one in before]
        funds = await until(lambda: api.engine.store.accounts["paper"].funds.get(BIST))
        assert funds.buying_power == 1_000_000 - Decimal("66.25") + Decimal("66.05")


@pytest.mark.parametrize("form", ["stream capture", "tip", "tip capture"])
async def test_a_stop_meets_the_book_of_its_moment_in_any_file(files, form):
    files.index(content(form))
    async with files.replay() as api:
        await buy(api, "buy 1 GARAN 66.25")
        await buy(api, "sell 1 GARAN stop 66.05")
        await api.submit(JumpReplay("end"))
        stop = (await view_when(api, accounts.Orders())).rows[0].order
    assert (stop.terms.side, stop.average_price) == ("sell", Decimal("66.05"))


async def test_a_jump_forward_fires_an_alert_at_its_moment(files):
    files.index(content("tip"))
    async with files.replay() as api:
        await api.submit(AddAlert("GARAN < 66.10"))
        await api.submit(JumpReplay("11:00:55"))
        [row] = (await view_when(api, Alerts())).rows
    assert f"{row.alert.fired_at:%H:%M:%S}" == "11:00:30"


async def test_jumps_leave_no_earlier_market_in_memory(files):
    files.index(content("tip"))
    async with files.replay() as api:
        first = weakref.ref(api.engine.store.market)
        with gc_tuning.paused():
            await api.submit(JumpReplay("11:00:50"))
            second = api.engine.store.market
            await api.submit(JumpReplay("11:00:40"))
            assert first() is None and second.find("GARAN") is None


async def test_a_replay_has_its_index_built_by_another_process(files, monkeypatch):
    monkeypatch.setattr(service, "MIN_FILE_BYTES", 0)
    files.path.write_bytes(content("stream"))
    async with files.replay() as api:
        await api._index._builder
    assert files.folder.manifest(THURSDAY.date()).is_whole
