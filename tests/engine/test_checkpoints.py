"""A restart goes on from a checkpoint only if the server still has the same day."""

import pickle
import zlib
from datetime import timedelta
from io import BytesIO

import pytest

from tests.adapters.tip.soup_peer import QUICK, Peer
from tests.marketdata.market_rig import THURSDAY, until
from tests.marketdata.test_snapshot import AFTERNOON, MORNING, Spill
from tests.marketdata.tip_rig import BASIC_DATA, TipRig, deal
from tests.marketdata.whole_state import differences, whole_state
from tests.storage.history.rows import GARAN
from tui.config.loader import parse_config
from tui.domain.status import LinkState
from tui.engine.checkpoints import file, keeper
from tui.engine.engine import Engine
from tui.engine.options import EngineOptions
from tui.marketdata.snapshot import file as snapshot
from tui.replay.index.checkpoint import Checkpoint
from tui.storage.history import files
from tui.storage.history.store import History
from tui.storage.state import checkpoint_path
from tui.system.clock import ShiftedClock

SHORT_DAY = (*BASIC_DATA, *(deal(number, lots=number) for number in range(1, 41)))
FEED = """
[feeds.{name}]
kind = "tip"
endpoints = ["127.0.0.1:{port}"]
username = "{username}"
password = "hunter-two"
"""
# Whether a message came live, what this machine's clock times, and what the engine takes away.
OF_THE_HEARING = "replayed", "spark", "auction_since", "interrupted"


class Desk:
    """An engine that can be restarted, and its server."""

    def __init__(self, peer, state):
        self.peer, self.state, self.path = peer, state, checkpoint_path(state)
        self.clock, self.engine = ShiftedClock(THURSDAY + timedelta(minutes=5)), None

    async def start(self, *, names=("main",), username="ali", first=None):
        """Return the sequence numbers that it asked for."""
        await self.stop()
        port = self.peer.ports[0]
        text = "".join(FEED.format(name=name, port=port, username=username) for name in names)
        options = EngineOptions(
            parse_config(text), self.state, role="service", clock=self.clock,
            adapter_timings={"tip": QUICK},
        )  # fmt: skip
        self.engine = await Engine(options).__aenter__()
        self.market, self.feed = self.engine.store.market, self.engine.feeds.resumable()
        self.peer.logins.clear()
        if first:
            first()
        if self.feed:
            self.engine.feeds.start()
            await self.hears()
        return [sequence for _port, _session, sequence in self.peer.logins]

    async def stop(self):
        if self.engine:
            engine, self.engine, self.peer.session = self.engine, None, None
            await engine.__aexit__()

    async def hears(self, *messages):
        self.peer.publish(*messages)
        links = self.engine.store.links.feeds
        await until(lambda: self.feed.messages == len(self.peer.messages))
        await until(lambda: links["main"].state is LinkState.UP)

    def lots(self):
        return [one.quantity for one in self.market.find("GARAN").tape.after(0)]

    def saved(self):
        with History(self.state) as history:
            return list(history.read.trades(GARAN, THURSDAY.date()))


@pytest.fixture
async def desk(tmp_path):
    async with Peer(SHORT_DAY) as peer:
        desk = Desk(peer, tmp_path)
        yield desk
        await desk.stop()


@pytest.fixture
async def stopped(desk):
    """A desk that has left a checkpoint of the short day."""
    await desk.start()
    assert await desk.engine.checkpoints.write()
    await desk.stop()
    return desk


async def test_a_resumed_a_batched_and_a_message_by_message_run_end_alike(desk):
    desk.peer.messages = [*BASIC_DATA, *MORNING]
    await desk.start()
    await desk.hears("z;i1846;t110030;b3:66;g3:5;h3:1;")
    assert await desk.engine.checkpoints.write()
    reached = len(desk.peer.messages)
    await desk.hears(*AFTERNOON[:3])
    await desk.stop()
    desk.peer.messages += AFTERNOON[3:]
    await desk.start()
    assert desk.peer.logins == [("primary", "", reached + 1 - 32)]
    resumed = whole_state(desk.market, without=OF_THE_HEARING)

    await desk.stop()
    desk.path.unlink()
    assert await desk.start() == [1]
    batched = whole_state(desk.market, without=OF_THE_HEARING)

    singly = TipRig(spill_store=Spill())
    singly.market.feed("main").clock.frozen = True
    for message in desk.peer.messages[len(BASIC_DATA) :]:
        singly.tip(message)
    singly.market.feed("main").clock.frozen = False
    assert not differences(resumed, batched)
    assert not differences(batched, whole_state(singly.market, without=OF_THE_HEARING))


async def test_the_history_has_each_trade_once_and_a_resumed_day_can_be_whole(desk):
    desk.clock = ShiftedClock(THURSDAY.replace(hour=18, minute=15))
    await desk.start()
    assert await desk.engine.checkpoints.write()
    assert len(desk.saved()) == 40
    # All in one second, which two runs of the history could not share.
    await desk.hears(deal(41, lots=41))
    await desk.stop()
    desk.peer.messages.append(deal(42, lots=42))
    assert await desk.start() == [13]
    await desk.hears(deal(43, lots=43), "s;i288;t181500;Ms1;Sl1;")
    await desk.stop()
    assert [(one.quantity, one.whole) for one in desk.saved()] == [(n, True) for n in range(1, 44)]


async def test_one_that_is_damaged_stale_or_anothers_means_a_replay(stopped):
    desk, good = stopped, stopped.path.read_bytes()
    for bad in (
        good[:-1] + bytes([good[-1] ^ 1]),
        good[: len(good) // 2],
        good.replace(b"checkpoint %d " % file.FORMAT, b"checkpoint 0 ", 1),
    ):
        desk.path.write_bytes(bad)
        assert await desk.start() == [1]
        assert desk.lots() == list(range(1, 41))
        await desk.stop()
        assert not desk.path.exists()
    desk.path.write_bytes(good)
    assert await desk.start(username="veli") == [1]
    await desk.stop()
    desk.path.write_bytes(good)
    desk.clock = ShiftedClock(THURSDAY + timedelta(days=1))
    assert await desk.start() == [1]


async def test_no_part_of_a_checkpoint_can_run_code(stopped):
    class Trap:
        def __reduce__(self):
            return open, (str(sprung), "w")

    desk, sprung = stopped, stopped.state / "sprung"
    trap, good = pickle.dumps(Trap()), BytesIO(desk.path.read_bytes())
    # The heading, the feed's state and the market, each with a checksum that fits.
    for signature in (file.SIGNATURE, b"", snapshot.SIGNATURE):
        assert good.read(len(signature)) == signature
        with desk.path.open("wb") as forged:
            forged.write(good.getvalue()[: good.tell()])
            snapshot.write_part(forged, trap)
        snapshot.read_part(good)
        assert await desk.start() == [1]
        await desk.stop()
    with pytest.raises(ValueError, match="missing required field"):
        Checkpoint(zlib.compress(trap), None)
    assert not sprung.exists()
    pickle.loads(trap).close()
    assert sprung.exists()


@pytest.mark.parametrize(
    ("name", "lots"),
    [
        ("DAY2", range(1, 41)),
        ("DAY1", [*range(1, 20), 99, *range(21, 41)]),
        ("DAY1", range(1, 30)),
        ("DAY1", range(1, 3)),
    ],
    ids=["another session", "only the last are the same", "a little shorter", "much shorter"],
)
async def test_a_server_with_another_day_is_replayed(stopped, name, lots):
    desk = stopped
    desk.peer.name = name
    desk.peer.messages = [*BASIC_DATA, *(deal(n, lots=one) for n, one in enumerate(lots, 1))]
    assert await desk.start() == [13, 1]
    assert desk.lots() == list(lots)
    await desk.stop()
    assert not desk.path.exists()


async def test_none_counts_unless_the_history_has_its_trades_and_the_run_goes_on(desk, monkeypatch):
    await desk.start()
    checkpoints = desk.engine.checkpoints
    with monkeypatch.context() as patch:
        patch.setattr(files, "MIN_FREE_BYTES", 2**62)
        await desk.hears(deal(41))
        assert not await checkpoints.write()
    save = desk.engine.saver.save

    async def save_after_a_restart():
        checkpoints.discard()
        return await save()

    with monkeypatch.context() as patch:
        patch.setattr(desk.engine.saver, "save", save_after_a_restart)
        assert not await checkpoints.write()
    desk.engine.saver._collector.note_loss()
    assert not await checkpoints.write()
    await desk.stop()
    assert not list(desk.state.glob("checkpoint*"))


@pytest.mark.skipif(not keeper.CAN_FORK, reason="With no fork, one is written only at the end")
async def test_one_is_written_only_when_enough_is_new_and_then_not_again_at_once(desk, monkeypatch):
    await desk.start()
    desk.engine.checkpoints.tick()
    assert desk.engine.checkpoints._writing is None
    monkeypatch.setattr(keeper, "MIN_MESSAGES", 1)
    desk.engine.checkpoints.tick()
    assert await (first := desk.engine.checkpoints._writing)
    await desk.hears(deal(41))
    desk.engine.checkpoints.tick()
    assert desk.engine.checkpoints._writing is first


async def test_a_recording_gets_the_whole_day_or_what_it_needs_to_start_midway(stopped):
    desk, recorded = stopped, []

    def record():
        desk.feed.sink.record(lambda _kind, parts: recorded.extend(map(bytes.decode, parts)))

    assert await desk.start() == [13]
    record()
    assert recorded == list(BASIC_DATA)
    recorded.clear()
    assert await desk.start(first=record) == [1]
    assert recorded == list(SHORT_DAY)


async def test_with_no_fork_it_is_written_at_the_end_and_two_feeds_discard_it(desk, monkeypatch):
    monkeypatch.setattr(keeper, "CAN_FORK", False)
    monkeypatch.setattr(keeper, "MIN_MESSAGES", 1)
    await desk.start()
    assert await desk.start() == [13]
    assert desk.lots() == list(range(1, 41))
    await desk.start(names=("main", "backup"))
    assert desk.engine.checkpoints is None and not desk.path.exists()
