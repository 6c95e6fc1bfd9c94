"""Decoding of a raw TIP capture, which has one message to a line."""

import codecs

import msgspec

from tui.adapters.tip.codec import saved
from tui.adapters.tip.codec.conflation import ConflatingReader
from tui.adapters.tip.codec.decoder import MESSAGE_TYPES, Decoder
from tui.adapters.tip.codec.grammar import MAX_MESSAGE_BYTES
from tui.domain.market.events import MarketEvent
from tui.domain.market.exchange_events import DayBegun

_DEFINITIONS = (b"BDt;", b"BDIn;")


def _is_message(line: bytes) -> bool:
    line = line.strip()
    return line.endswith(b";") and line.partition(b";")[0].decode("latin-1") in MESSAGE_TYPES


def looks_like_tip(head: bytes) -> bool:
    """Return whether a file's first UTF-8 bytes hold a TIP message.

    No Stream Server packet type ends in a small letter, as TIP's types do.
    """
    return any(map(_is_message, head.removeprefix(codecs.BOM_UTF8).splitlines()))


class CaptureDecoder:
    """Detects from `head` whether a capture has basic data, and is then fed the whole file."""

    def __init__(self, head: bytes) -> None:
        lines = list(filter(_is_message, head.removeprefix(codecs.BOM_UTF8).splitlines()))
        from_start = bool(lines) and lines[0].lstrip().startswith(b"BD")
        nameless = not (from_start or any(line.startswith(_DEFINITIONS) for line in lines))
        self.packets = ConflatingReader(Decoder(from_start=from_start, nameless=nameless))
        self._opening: list[MarketEvent] = [DayBegun()] if from_start else []
        self._pending = b""
        self._begun = False

    def feed(self, data: bytes) -> list[MarketEvent]:
        messages = self._messages(data)
        while messages and not self._begun:
            # A capture may begin inside a message or under a title, which is no fault of the feed.
            messages[0] = messages[0].removeprefix(codecs.BOM_UTF8)
            self._begun = _is_message(messages[0])
            if not self._begun:
                del messages[0]
        opening = self._opening
        self._opening = []
        return opening + self.packets.read(messages)

    def finish(self) -> list[MarketEvent]:
        return self.feed(b"\n\n")

    def save(self) -> bytes:
        return msgspec.msgpack.encode(
            (saved.dump(self.packets.decoder), self._pending, self._begun)
        )

    def restore(self, state: bytes) -> None:
        form = tuple[bytes, bytes, bool]
        decoder, self._pending, self._begun = msgspec.msgpack.decode(state, type=form)
        saved.load(self.packets.decoder, decoder)
        self._opening = []

    def _messages(self, data: bytes) -> list[bytes]:
        data = self._pending + data
        if b"\\" not in data:
            messages = (data.replace(b"\r\n", b"\n") if b"\r" in data else data).split(b"\n")
            self._pending = messages.pop()[: MAX_MESSAGE_BYTES + 2]
            return messages
        *lines, rest = data.split(b"\n")
        messages = []
        unfinished = b""
        for line in lines:
            line = unfinished + line.removesuffix(b"\r")
            # A backslash makes even a line break part of the text.
            if (len(line) - len(line.rstrip(b"\\"))) % 2 and len(line) <= MAX_MESSAGE_BYTES:
                unfinished = line + b"\n"
            else:
                messages.append(line)
                unfinished = b""
        self._pending = (unfinished + rest)[: MAX_MESSAGE_BYTES + 2]
        return messages
