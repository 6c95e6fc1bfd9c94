"""Checks of what Tahta writes and reads back: the local socket, the caches and the screen's state.

A cache's checksums are made to fit the damage, which would otherwise stop at them.
"""

import asyncio
import io
import zlib
from contextlib import closing, suppress
from pathlib import Path
from types import SimpleNamespace

import msgspec
from textual.geometry import Region

from tests.fuzz import bench
from tests.fuzz.sanity import assert_showable
from tests.marketdata.market_rig import GARAN, THURSDAY, StillClock, book, trade
from tests.marketdata.test_snapshot import MORNING
from tests.marketdata.tip_rig import TipRig, deal
from tui.adapters.tip import checkpoint as tip_checkpoint
from tui.adapters.tip.codec.decoder import Decoder
from tui.adapters.tip.codec.soupbintcp import Position
from tui.adapters.tip.session import ResumePoint
from tui.api import commands
from tui.api.base import EngineLost
from tui.api.events import EventFilter, Gap
from tui.api.topics.ladder import Ladder
from tui.api.topics.market import Search
from tui.api.transport import wire
from tui.api.transport.client import Client
from tui.api.transport.server import Server
from tui.domain.market.stored import at_once
from tui.domain.orders import order_line
from tui.engine.checkpoints import file as checkpoint_file
from tui.marketdata.snapshot import file as snapshot
from tui.replay.clock import RecordedClock
from tui.replay.index import checkpoint as index_checkpoint
from tui.replay.index import folder as index_folder
from tui.replay.playback import open_playback
from tui.replay.window import always_watched
from tui.state.store import Store
from tui.system.os.archives import Member, unpacked
from tui.system.os.local_socket import MAX_MESSAGE
from tui.ui.layouts import tree
from tui.ui.layouts.saved import SavedLayouts
from tui.ui.saved_state import read_ui_state
from tui.views.registry import TopicRegistry

SAMPLES = Path(__file__).parents[1] / "storage" / "samples"
CAPTURE = Path(bench.SCRATCH.name) / "indexed"
BETWEEN_PARTS = b"\n--part--\n"
HELLO = wire.Hello(wire.VERSION, None)
GREETING = msgspec.json.encode(HELLO) + b"\n"


class _Peer(io.BytesIO):
    """The writing half of a socket."""

    has_left = False

    def is_closing(self):
        return self.has_left

    def close(self):
        self.has_left = True

    async def drain(self):
        pass


class _Echo:
    """An `Api` that carries out nothing: a command may name any file."""

    def __init__(self):
        self.heard = []

    async def submit(self, command):
        self.heard.append(command)
        return commands.Done()

    async def watch(self, topic):
        self.heard.append(topic)
        yield _view()

    async def events(self, kinds, _symbols, _since):
        self.heard.append(kinds)
        yield [Gap(1, {})]


def _view():
    with closing(TopicRegistry(bench.new_store()).projection(Search("G"))) as projection:
        return projection.build()


async def talk(run, pieces):
    """Give one end of the socket these bytes. It may hang up, but not fail."""
    reader = asyncio.StreamReader(MAX_MESSAGE)
    end = asyncio.create_task(run(reader, _Peer()))
    for piece in pieces:
        await asyncio.sleep(0)
        await asyncio.sleep(0)
        if not end.done():
            reader.feed_data(piece)
    for _turn in range(4):
        await asyncio.sleep(0)
    reader.feed_eof()
    await end


def to_engine(*pieces):
    server = Server(api := _Echo(), HELLO, lambda _clients: None)
    asyncio.run(talk(server.serve, pieces))
    return api.heard


def to_client(*pieces):
    heard = []

    async def hear(answer):
        with suppress(EngineLost):
            heard.append(await answer)

    async def run(reader, writer):
        client = Client(reader, writer)
        asked = client.submit(commands.Connect()), client.watch(Search("G"))
        answers = asked[0], anext(asked[1]), anext(client.events(["fills"]))
        await asyncio.gather(*map(hear, answers), client.run())

    asyncio.run(talk(run, pieces))
    return heard


def local_socket(data):
    line = data + b"\n"
    return to_engine(line) + to_engine(GREETING, line) + to_client(line)


def socket_seeds():
    request = order_line.parse("buy 100 GARAN ask tp 2% sl 5t")
    messages = (
        wire.Submit(1, wire.packed(commands.PreviewOrder(request, "iq"))),
        wire.Watch(2, wire.packed(Ladder("GARAN", 12))),
        wire.Subscribe(3, EventFilter.of(["fills", "quotes"], ["GARAN"], 7)),
        wire.Answered(1, commands.Done()),
        wire.Shown(2, wire.packed(_view())),
        wire.Happened(3, wire.packed([Gap(1, {})])),
        wire.More(3),
        wire.Dropped(2),
        HELLO,
    )
    return list(map(msgspec.json.encode, messages))


def _sealed(signature, parts):
    (file := io.BytesIO()).write(signature)
    for part in parts:
        snapshot.write_part(file, part)
    return file.getvalue()


def _parts_of(market):
    (file := io.BytesIO(snapshot.dump(market))).read(len(snapshot.SIGNATURE))
    with suppress(snapshot.SnapshotError):
        while True:
            yield snapshot.read_part(file)


def checkpoint(data):
    """A live feed's. It is used whole, or refused before it has changed anything."""
    parts = data.split(BETWEEN_PARTS)
    file = io.BytesIO(
        _sealed(checkpoint_file.SIGNATURE, parts[:2]) + _sealed(snapshot.SIGNATURE, parts[2:])
    )
    market, decoder, receiver = bench.new_store().market, Decoder(), SimpleNamespace(retain=len)
    try:
        tip_checkpoint.read_place(checkpoint_file.read_heading(file).place, bool)
        installers = at_once(
            checkpoint_file.read_rest(
                file, lambda state: tip_checkpoint.read_state(decoder, receiver, state), market
            )
        )
    except ValueError:
        assert not market.instrument_index.by_key
        return None
    for install in installers:
        install()
    return installers


def checkpoint_seeds():
    place = tip_checkpoint.write_place(ResumePoint(Position("DAY1", 9), [b"u;i1;"]))
    heading = checkpoint_file.Heading(THURSDAY.date(), "main", "who", 8, place, 1)
    return [
        BETWEEN_PARTS.join([
            msgspec.msgpack.encode(heading),
            tip_checkpoint.write_state(rig.decoder, SimpleNamespace(retained=[b"u;i1;"])),
            *_parts_of(rig.market),
        ])
        for rig in (TipRig(deal(1)), TipRig(*MORNING[:25]))
    ]  # fmt: skip


def _stage():
    clock = RecordedClock(StillClock())
    store = Store(clock)
    if not CAPTURE.exists():
        CAPTURE.write_bytes(
            f"DT;1=20261224110000|{GARAN}|{book('66', '66.25')}|{trade(1)}|".encode()
        )
    return index_checkpoint.Stage(store.market, [store.open_feed("replay")], clock)


def index(data):
    """A replay's manifest, or one of its checkpoints with the market's parts behind it."""
    stage, folder = _stage(), index_folder.IndexFolder(Path(bench.SCRATCH.name), CAPTURE)
    folder.path.mkdir(exist_ok=True)
    (folder.path / "manifest").write_bytes(index_folder._sealed(data))
    if manifest := folder.manifest(THURSDAY.date()):
        for mark in manifest.marks:
            with suppress(OSError, ValueError):
                assert mark.reached < THURSDAY or folder.open(mark)
        return manifest
    content, *parts = data.split(BETWEEN_PARTS)
    # The market is the content's last field, and the seed's is empty.
    market = msgspec.msgpack.encode(_sealed(snapshot.SIGNATURE, parts))
    with unpacked(CAPTURE) as source:
        playback = open_playback(source, stage.feeds, stage.clock, always_watched)
        try:
            found = index_checkpoint.Checkpoint(zlib.compress(content[:-2] + market, 1), None)
            found.restore(stage.market, stage.feeds, stage.clock, playback)
        except ValueError:
            assert not stage.market.instrument_index.by_key
            return None
    return found


def index_seeds():
    stage = _stage()
    with unpacked(CAPTURE) as source:
        playback = open_playback(source, stage.feeds, stage.clock, always_watched)
        list(playback.steps())
        taken = index_checkpoint.take(stage, playback, source.offset, Member(0, 0), None)
    content = msgspec.msgpack.decode(zlib.decompress(taken)) | {"market": b""}
    mark = index_folder.Mark(0, THURSDAY, 1, 2, 3, 4)
    source = msgspec.structs.replace(index_folder.Fingerprint.of(CAPTURE), stamp="")
    manifest = index_folder.Manifest(index_folder.VERSION, source, [mark])
    return [
        BETWEEN_PARTS.join([msgspec.msgpack.encode(content), *_parts_of(stage.market)]),
        msgspec.msgpack.encode(manifest),
    ]


def screen(data):
    """The workspaces, and the settings of the charts and the ladders."""
    text, layouts = data.decode(errors="replace"), SavedLayouts(("ladder", "tape", "orders"))
    layouts.read(text)
    assert_showable(list(layouts.trees))
    for root in layouts.trees.values():
        places = tree.areas(root, Region(0, 0, 120, 36))
        assert sum(area.area for area, _panes in places) == 120 * 36
        assert sum(len(panes) for _area, panes in places) == len(tree.panes_of(root))
    state = read_ui_state(text)
    assert all(state.setup_of(symbol).size > 0 for symbol in state.ladders)
    return layouts.trees or state != read_ui_state(None)


def screen_seeds():
    files = sorted(SAMPLES.glob("preferences-with-*.json"))
    stored = (msgspec.json.decode(path.read_bytes())["values"] for path in files)
    return [text.encode() for values in stored for text in values.values()]
