"""A file that nobody watches is conflated, and leaves the store as packet by packet."""

from collections import Counter

import pytest

from tests.adapters.test_fast_paths import StreamWriter, TipWriter
from tests.marketdata.contents import contents
from tests.marketdata.market_rig import THURSDAY, StillClock
from tests.marketdata.tip_rig import BASIC_DATA, share
from tui.adapters.stream.codec import conflation
from tui.adapters.stream.codec.decoder import Decoder
from tui.domain.market.events import Arrived, Overtaken
from tui.ports.recording_format import Entry, Heading, Kind, write_entry, write_heading
from tui.replay import window
from tui.replay.clock import RecordedClock
from tui.replay.feed import ReplayFeed
from tui.replay.players import play_recording
from tui.replay.raw_capture import play_capture
from tui.state.store import Store
from tui.system.os import archives


class CalmWriter(StreamWriter):
    """Odd stamps and bad packets are rare enough here for windows to grow."""

    def stamp(self):
        self.second += self.random() < 0.1
        odd = self.choice(["240000", "105900", "235959"])
        return odd if self.random() < 0.004 else f"11{self.second // 60:02}{self.second % 60:02}"

    def damaged(self, text):
        return super().damaged(text) if self.random() < 0.1 else text

    def quote(self, name):
        if self.random() < 0.05:
            return super().quote(name)
        tags = self.choice([[6, 7], [9, 10], [3, 4, 20, 22], [3, 6, 9], [4, 21]])
        fields = ";".join(f"{tag}={self.choice([self.lots(), '66.5', '0'])}" for tag in tags)
        return f"YU;{name};{fields}{self.maybe(';28=24/12/2026')};29={self.stamp()}|"

    def packets(self):
        packets = super().packets()
        is_usual = packets[0][:2] in ("DU", "YU", "TU", "WU") or self.random() < 0.2
        return packets if is_usual else self.packets()


def recording(reads, random):
    at = int(THURSDAY.timestamp()) * 10**6
    entries = [Entry(at, 0, Kind.LINK, [b"up"])]
    for read in reads:
        at += random.randrange(900_000)
        entries.append(Entry(at, 0, Kind.DATA, [read]))
        if random.random() < 0.04:
            entries.append(Entry(at, 0, Kind.LOST, []))
    heading = write_heading(Heading("1", THURSDAY, {"feed": "stream"}))
    return heading + b"".join(map(write_entry, entries))


def changes_in(batch):
    events = (one for one in batch if not isinstance(one, Arrived))
    return sum(len(one.events) if isinstance(one, Overtaken) else 1 for one in events)


def played(path, is_recording, horizon, counts):
    clock = RecordedClock(StillClock())
    store = Store(clock)
    feed, days = store.open_feed("feed"), []
    apply = feed.apply
    feed.apply = lambda batch: (counts.update({horizon: changes_in(batch)}), apply(batch))
    store.market.tick_bus.day_ending.subscribe(lambda: days.append(contents(store.market)))
    with archives.unpacked(path) as source:
        if is_recording:
            list(play_recording(source, [feed], clock, horizon))
        else:
            list(play_capture(source, feed, horizon))
    return contents(store.market), days, store.market.clock(), feed.link.link


@pytest.mark.parametrize("is_recording", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_conflation_leaves_the_same_store(tmp_path, monkeypatch, seed, is_recording):
    monkeypatch.setattr(archives, "CHUNK_BYTES", 1500)
    monkeypatch.setattr(window, "WINDOW_BYTES", 15_000)
    monkeypatch.setattr(conflation, "_WORTH_TRIMMING", 500)
    writer = (CalmWriter if seed % 4 else StreamWriter)(seed)
    reads, path, counts = [b"DT;1=20261224110000|", *writer.reads()], tmp_path / "file", Counter()
    path.write_bytes(recording(reads, writer) if is_recording else b"".join(reads))
    conflated = played(path, is_recording, window.never_watched, counts)
    assert conflated == played(path, is_recording, window.always_watched, counts)
    assert counts[window.never_watched] < counts[window.always_watched]


class CalmTipWriter(TipWriter):
    stamp = CalmWriter.stamp

    def damaged(self, text):
        return text


@pytest.mark.parametrize("form", ["capture", "recording", "download"])
@pytest.mark.parametrize("seed", range(4))
def test_tips_conflation_leaves_the_same_market(tmp_path, monkeypatch, seed, form):
    monkeypatch.setattr(archives, "CHUNK_BYTES", 1500)
    monkeypatch.setattr(window, "WINDOW_BYTES", 15_000)
    writer = (CalmTipWriter if seed else TipWriter)(seed)
    opening = [one.encode() for one in (*BASIC_DATA, share(2, "AKBNK"), share(3, "THYAO"))]
    reads, path, counts = [opening, *writer.reads()], tmp_path / "file", Counter()
    at = int(THURSDAY.timestamp()) * 10**6
    heading = write_heading(Heading("1", THURSDAY, {"feed": "tip"}, timed=form == "recording"))
    entries = [Entry(at + place * 10**5, 0, Kind.DATA, read) for place, read in enumerate(reads)]
    recorded = heading + b"".join(map(write_entry, entries))
    path.write_bytes(b"\n".join(map(b"\n".join, reads)) if form == "capture" else recorded)
    # The link is left out: a bad message that a later one replaces is never read, or counted.
    conflated = played(path, form != "capture", window.never_watched, counts)[:-1]
    assert conflated == played(path, form != "capture", window.always_watched, counts)[:-1]
    assert not seed or counts[window.never_watched] < counts[window.always_watched]


@pytest.mark.parametrize("end", ["|\n", "|\r\n", "\n", "\r\n"])
async def test_a_capture_in_lines_takes_the_fast_path(tmp_path, monkeypatch, end):
    general = []
    monkeypatch.setattr(Decoder, "_read_packet", lambda _self, packet, _to: general.append(packet))
    rows = (f"DU;1=GARAN;2=IMKBH;3=6{row};4=5;100={row};101=A;102=1{end}" for row in range(5))
    (path := tmp_path / "lines").write_bytes("".join(rows).encode())
    await ReplayFeed("file", store := Store(StillClock()), path, None).run()
    assert store.market.snapshot("GARAN").ask == 60
    assert not any(general)


async def test_a_listener_sees_the_book_as_it_stood_at_each_trade(tmp_path):
    bid = "DU;1=GARAN;2=IMKBH;3={0};4=5;29=1100{0};100=0;101=B;102=1|"
    deal = "TU;1=GARAN;2=IMKBH;3={0};4=5;29=1100{0};103={0};104=S;105=N|"
    (path := tmp_path / "file").write_text("".join(map((bid + deal).format, range(10, 60))) * 4)
    store, seen = Store(StillClock()), []
    store.market.tick_bus.listen(
        "GARAN", lambda trade, _at: trade and seen.append(store.market.snapshot("GARAN").bid)
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(archives, "CHUNK_BYTES", 300)
        await ReplayFeed("file", store, path, None).run()
    assert seen == list(range(10, 60))
