"""A bare SoupBinTCP client and a TIP reader, written from the documents."""

import asyncio
import re
from collections import defaultdict
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from decimal import Decimal
from typing import NamedTuple

from tests.sim.wire import PATIENCE
from tui.sim.simulator import Simulator

Levels = list[tuple[Decimal | None, int, int]]


class Message(NamedTuple):
    kind: str
    pairs: list[tuple[str, str]]

    @property
    def tags(self) -> dict[str, str]:
        return dict(self.pairs)


def parse(payload: bytes) -> Message:
    text = payload.decode()
    assert len(payload) <= 4096 and text.endswith(";")
    kind, *fields = (
        re.findall(r"((?:[^;\\]|\\.)*);", text, re.S) if "\\" in text else text[:-1].split(";")
    )
    pairs = []
    for field in fields:
        value = field.lstrip("ABCDEFGHIJKLMNOPQRSTUVWXYZ")
        assert value[0].islower(), text
        tag, value = field[: len(field) - len(value) + 1], value[1:]
        pairs.append((tag, re.sub(r"\\(.)", r"\1", value) if "\\" in value else value))
    return Message(kind, pairs)


def login_packet(user: str, password: str, session: str = "", sequence: int | str = 1) -> bytes:
    return b"\x00\x2fL" + f"{user:<6}{password:<10}{session:>10}{sequence:>20}".encode()


class Soup:
    def __init__(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self.reader, self.writer = reader, writer
        self.session, self.next = "", 0

    async def packet(self) -> tuple[bytes, bytes]:
        """The next one that is not for debugging. Its type is empty once the server hangs up."""
        try:
            async with asyncio.timeout(PATIENCE):
                length = int.from_bytes(await self.reader.readexactly(2), "big")
                body = await self.reader.readexactly(length)
        except (asyncio.IncompleteReadError, ConnectionError):
            return b"", b""
        return await self.packet() if body[:1] == b"+" else (body[:1], body[1:])

    async def through(self, last: int) -> list[Message]:
        messages = []
        while self.next <= last:
            kind, payload = await self.packet()
            assert kind in (b"S", b"H")
            if kind == b"S":
                messages.append(parse(payload))
                self.next += 1
        return messages

    async def to_the_end(self) -> list[Message]:
        messages = []
        while (packet := await self.packet())[0] != b"Z":
            assert packet[0] in (b"S", b"H")
            messages += [parse(packet[1])] if packet[0] == b"S" else []
        return messages


@asynccontextmanager
async def connection(port: int) -> AsyncIterator[Soup]:
    reader, writer = await asyncio.open_connection("127.0.0.1", port)
    try:
        yield Soup(reader, writer)
    finally:
        writer.close()


@asynccontextmanager
async def logged_in(
    sim: Simulator, sequence: int = 1, port: int | None = None, session: str = ""
) -> AsyncIterator[Soup]:
    async with connection(port or sim.tip.ports[0]) as soup:
        soup.writer.write(login_packet(sim.tip.username, sim.tip.password, session, sequence))
        kind, payload = await soup.packet()
        assert (kind, len(payload)) == (b"A", 30)
        soup.session, soup.next = payload[:10].decode().lstrip(), int(payload[10:])
        yield soup


def of(messages: list[Message], kind: str, about: int | None = None) -> list[dict[str, str]]:
    chosen = (each.tags for each in messages if each.kind == kind)
    return [tags for tags in chosen if about is None or tags.get("i") == str(about)]


def books(messages: list[Message]) -> dict[int, tuple[Levels, Levels]]:
    """The bids and asks that the `z` messages leave."""
    held: dict[int, dict[tuple[int, int], dict[str, str]]] = defaultdict(dict)
    for message in (each for each in messages if each.kind == "z"):
        book, touched = held[int(message.tags["i"])], set()
        for tag, value in message.pairs:
            if tag == "Of":
                book.clear()
            elif tag in ("c", "e"):
                book.pop(("ce".index(tag), int(value)), None)
            elif tag in ("b", "g", "h", "a", "j", "k"):
                side, column = divmod("bghajk".index(tag), 3)
                level, figure = value.split(":")
                if (place := (side, int(level))) not in touched:
                    touched.add(place)
                    book[place] = {}
                book[place]["pvn"[column]] = figure

    def levels(book: dict[tuple[int, int], dict[str, str]], side: int) -> Levels:
        rows = (row for place, row in sorted(book.items()) if place[0] == side)
        return [(Decimal(r["p"]) if "p" in r else None, int(r["v"]), int(r["n"])) for r in rows]

    return {about: (levels(book, 0), levels(book, 1)) for about, book in held.items()}
