"""Input past each limit. Run as a module, it tries them all in less memory than most would fill."""

import asyncio
import gzip
import resource
import zipfile
import zlib
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

from tests.fuzz import own_formats
from tests.marketdata import market_rig
from tests.rig import Rig, until
from tui.adapters.algolab.codec import requests
from tui.adapters.algolab.credentials import signer_for
from tui.adapters.algolab.http import Http, NoAnswer, tls_context
from tui.adapters.common.json_fields import Unreadable, read_json
from tui.adapters.matriks.codec.framing import Framer, FrameTooLong
from tui.adapters.stream.codec.bridge import BridgeDecoder
from tui.adapters.stream.codec.decoder import Decoder
from tui.cli.commands.watchlists import _read as read_list_file
from tui.cli.exit_codes import Failure
from tui.config.loader import ConfigError, load_config
from tui.domain.orders import order_line, roll_line
from tui.domain.orders.preview import RefusalError
from tui.domain.user.alerts import read_alert
from tui.domain.user.filter_line import read_filter
from tui.engine.checkpoints import file as checkpoint
from tui.engine.imports.files import Importer
from tui.ports import recording_format as recording
from tui.replay.feed import ReplayFeed
from tui.replay.index.folder import IndexFolder, Mark
from tui.state.store import Store
from tui.storage import state
from tui.storage.errors import StorageError
from tui.tabular.basket_import.reader import read_file
from tui.tabular.bulletins.reader import read_bulletins
from tui.tabular.price_import.options import Options
from tui.ui.errors import OptionsError
from tui.ui.layouts.saved import SavedLayouts
from tui.ui.render.themes import load_theme

ROOM, ROOM_FOR_INSTRUMENTS = 150_000_000, 400_000_000
"""Bytes of address space, beyond what the imports take."""
MEGABYTE = b"x" * 1_000_000
FLOOD = [MEGABYTE] * 200
CASES = {}


def case(check):
    CASES[check.__name__] = check
    return check


def flooded(path, start=b"", end=b""):
    """Its middle is a hole, which takes no disk."""
    with path.open("wb") as file:
        file.write(start)
        file.seek(len(MEGABYTE) * len(FLOOD))
        file.write(end or b"\n")
    return path


def played(path):
    store = Store(market_rig.StillClock())
    asyncio.run(ReplayFeed("file", store, path, None).run())
    return store, next(iter(store.links.feeds.values()))


@case
def stream_packet(_folder):
    decoder = Decoder()
    assert not any(map(decoder.feed, FLOOD))
    assert decoder.feed(f"|{market_rig.GARAN}|".encode()) and decoder.bad == 1


@case
def tip_message(folder):
    start = b"u;i1;Pl66;\n" * 99 + b"u;i1;Pl"
    store, link = played(flooded(folder / "day.tip", start, b";\nu;i1;Pl67;\n"))
    assert (link.bad_packets, store.market.snapshot("1").last) == (1, 67)


@case
def matriks_message(_folder):
    with pytest.raises(FrameTooLong):
        list(map(Framer().feed, FLOOD))


async def _ask_algolab(heading, body):
    async def answer(reader, writer):
        with suppress(OSError):
            await reader.read(9999)
            writer.write(b"HTTP/1.1 200 OK\r\n" + heading + b"\r\n")
            for piece in body:
                writer.write(piece)
                await writer.drain()
        writer.close()

    async with await asyncio.start_server(answer, "127.0.0.1", 0) as server:
        url = f"http://127.0.0.1:{server.sockets[0].getsockname()[1]}/api"
        http = Http(url, signer_for(f"API-{'A' * 43}=", "key", url), tls_context(url, None), 60)
        with pytest.raises(NoAnswer, match="cannot be read"):
            await http.post(requests.SESSION_REFRESH, "token")


def _bomb():
    return gzip.compress(MEGABYTE) * len(FLOOD)


@case
def algolab_answer(_folder):
    asyncio.run(_ask_algolab(b"", FLOOD))


@case
def algolab_compressed_answer(_folder):
    packer = zlib.compressobj(1, wbits=31)
    once = b"".join(map(packer.compress, FLOOD)) + packer.flush()
    asyncio.run(_ask_algolab(b"Content-Encoding: gzip, gzip\r\n", [gzip.compress(once)]))


@case
def algolab_push(folder):
    async def push():
        rig = Rig(folder, "algolab", feed=False, warrants=0, algolab={"reconnect": 60})
        await rig.open()
        await rig.start()
        await until(lambda: rig.broker.sockets.received)
        rig.broker.sockets.broadcast(MEGABYTE + b"x")
        assert "too big" in await until(lambda: rig.store.links.accounts["algolab"].detail)
        await rig.close()

    asyncio.run(push())


@case
def nested_json(_folder):
    with pytest.raises(Unreadable):
        read_json(b"[" * 8_000_000 + b"]" * 8_000_000)


@case
def recording_entry(folder):
    heading = recording.Heading("0", market_rig.THURSDAY, {"feed": "stream"})
    start = recording.write_heading(heading) + b"\xff\xff\xff\xff"
    assert "damaged" in played(flooded(folder / "day.rec", start))[1].detail


@case
def packed_capture(folder):
    start = f"{market_rig.GARAN}|".encode()
    (folder / "day.gz").write_bytes(gzip.compress(start) + _bomb())
    with zipfile.ZipFile(folder / "day.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("day", start + MEGABYTE * 20)
    for name in ("day.gz", "day.zip"):
        assert "over 100 times its size" in played(folder / name)[1].detail


@case
def config_and_theme(folder):
    path = flooded(folder / "mine.toml")
    for text, config, theme in (
        (None, "over 1 MB", "over 100 kB"),
        ("a." * 40_000 + "a = 1", "over 10000 characters", "over 10000 characters"),
        ("a." * 33 + "a = 1", "nested too deeply", "nested too deeply"),
        ("a = " + "[\n" * 40_000, "nested too deeply", "nested too deeply"),
    ):
        if text:
            path.write_text(text)
        with pytest.raises(ConfigError, match=config):
            load_config(path)
        with pytest.raises(OptionsError, match=theme):
            load_theme("mine", folder)


@case
def imported_list(folder):
    with pytest.raises(Failure, match="1 MB"):
        read_list_file(str(flooded(folder / "list.csv", b"GARAN\n")), None)


@case
def basket(folder):
    with pytest.raises(RefusalError, match="1 MB"):
        read_file(flooded(folder / "basket.csv", b"buy,1,GARAN,66\n"), weights=False)


@case
def bulletin(folder):
    with (
        zipfile.ZipFile(folder / "thb.zip", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("thb.csv", "w") as member,
    ):
        member.writelines(FLOOD)
    for data in ((folder / "thb.zip").read_bytes(), MEGABYTE * 17, b"\r" * 15_000_000):
        with pytest.raises(RefusalError, match="over 16 MB"):
            read_bulletins(data)


@case
def price_file(folder):
    importer = Importer(None, Options(), market_rig.THURSDAY)
    header = b"Date,Open,High,Low,Close\n"
    flooded(folder / "long.csv", header)
    (folder / "wide.csv").write_bytes(header + b"," * 8_000_001)
    flooded(folder / "book.xlsx", b"PK\x03\x04xl/worksheets/")
    for name, limit in (("long.csv", "40 MB"), ("wide.csv", "8 million"), ("book.xlsx", "20 MB")):
        assert limit in importer.import_file(folder / name).error


@case
def state_file(folder):
    flooded(folder / "watchlists.json", b'{"version": 1, "chosen": "')
    with pytest.raises(StorageError, match="cannot be read"):
        state.watchlists(folder).load()


@case
def typed_order(_folder):
    with pytest.raises(RefusalError, match="200"):
        order_line.parse("buy 1 GARAN 66" + " ioc" * 5_000_000)


@case
def typed_filter_alert_and_roll(_folder):
    line = "GARAN > 70" + " 1" * 10_000_000
    for read, words in (
        (read_filter, "200"),
        (roll_line.parse, "200"),
        (read_alert, "not an alert"),
    ):
        with pytest.raises(RefusalError, match=words):
            read(line)


@case
def bridge_packet(_folder):
    decoder = BridgeDecoder()
    assert not [item for piece in FLOOD for item in decoder.read(piece)]
    assert list(decoder.read(b"|READY|")) and decoder.bad == 1


@case
def socket_message(_folder):
    for pieces in (FLOOD, [b'{"deep":' + b"[" * 1_000_000 + b"\n"]):
        assert not own_formats.to_engine(*pieces)
        assert not own_formats.to_engine(own_formats.GREETING, *pieces)
        assert not own_formats.to_client(*pieces)


@case
def checkpoint_part(folder):
    path = flooded(
        folder / "checkpoint.bin", checkpoint.SIGNATURE + (256_000_001).to_bytes(8, "little")
    )
    with path.open("rb") as file, pytest.raises(ValueError, match="cut short"):
        checkpoint.read_heading(file)


@case
def replay_index(folder):
    index = IndexFolder(folder, folder / "day.rec")
    index.path.mkdir()
    flooded(index.path / "manifest")
    flooded(index.path_of(0))
    assert index.manifest(market_rig.THURSDAY.date()) is None
    with pytest.raises(ValueError, match="damaged"):
        index.read(Mark(0, market_rig.THURSDAY, 100, 0, 0, 0))


@case
def nested_workspace(_folder):
    split = '{"type":"split","across":true,"shares":[1],"parts":['
    for depth, is_read in ((33, True), (34, False), (100_000, False)):
        root = split * depth + '{"type":"slot","panes":["tape"]}' + "]}" * depth
        (layouts := SavedLayouts(["tape"])).read(f'{{"version":1,"workspaces":{{"a":{root}}}}}')
        assert (layouts.problem is None) == is_read


@case
def instruments(folder):
    packets = (f"YU;1=S{number};2=IMKBH;3=66.15|" for number in range(60_000))
    (folder / "day.stream").write_text("".join(packets))
    store, _link = played(folder / "day.stream")
    assert len(store.market.instrument_index.by_key) == 50_000


def main():
    taken = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    most = taken + ROOM_FOR_INSTRUMENTS
    resource.setrlimit(resource.RLIMIT_AS, (taken + ROOM, most))
    with pytest.raises(MemoryError):
        b"".join(FLOOD)
    for name, check in CASES.items():
        resource.setrlimit(
            resource.RLIMIT_AS, (most if check is instruments else taken + ROOM, most)
        )
        with TemporaryDirectory(prefix="tahta-limits-") as folder:
            check(Path(folder))
        print(name, flush=True)


if __name__ == "__main__":
    main()
