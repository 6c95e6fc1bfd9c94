"""Captures that have been through an editor or a spreadsheet give the events of the clean one."""

import pytest

from tests.fuzz.targets import lines_of
from tui.adapters.stream.codec import capture as stream_capture
from tui.adapters.stream.codec.decoder import Decoder
from tui.domain.market.exchange_events import TicksDefined
from tui.replay.raw_capture import Capture

CLEAN = {
    "tip": [line.decode() for line in lines_of("tip")],
    "stream": [f"{line.decode()}|" for line in lines_of("stream")],
}


def each_line(change, ending="\r\n", encoding="utf-8"):
    return lambda lines: "".join(change(line) + ending for line in lines).encode(encoding)


SAVED = {
    "Notepad's ANSI": each_line(str, encoding="cp1254"),
    "PowerShell's UTF-16": each_line(str, encoding="utf-16"),
    "CR alone": each_line(str, "\r"),
    "CR twice": each_line(str, "\r\r\n"),
    "joined files": each_line(lambda line: f"\ufeff{line}"),
    "quoted cells": each_line(lambda line: '"' + line.replace('"', '""') + '"'),
    "empty cells, with tabs": each_line(lambda line: f"{line}\t\t"),
    "empty cells, with commas": each_line(lambda line: f"{line},,"),
    "empty cells, with semicolons": each_line(lambda line: f"{line};;", encoding="utf-8-sig"),
}


def read(data, piece):
    capture = Capture(data)
    pieces = [data[start : start + piece] for start in range(0, len(data), piece)]
    events = [event for one in pieces for event in capture.feed(one)] + capture.finish()
    assert capture.packets.bad == 0
    # A tick table has no equality.
    return [one.reference if isinstance(one, TicksDefined) else one for one in events]


@pytest.mark.parametrize("how", SAVED)
@pytest.mark.parametrize("kind", CLEAN)
def test_a_saved_capture_gives_the_same_events(kind, how, monkeypatch):
    # The fast path's events depend on line ends and on where reads are cut. Its store does not.
    monkeypatch.setattr(stream_capture, "ConflatingDecoder", Decoder)
    expected = read("\n".join(CLEAN[kind]).encode(), 10**6)
    assert len(expected) >= len(CLEAN[kind]) and "İ" in repr(expected)
    assert read(SAVED[how](CLEAN[kind]), 7) == expected
