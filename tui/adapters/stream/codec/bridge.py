"""The protocol of the strategy inside MatriksIQ: a Stream Server's packets, and a few of its own.

The table of packets is in docs/development.md.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime
from decimal import Decimal
from enum import StrEnum
from typing import NamedTuple

from tui.adapters.stream.codec import packets, values
from tui.adapters.stream.codec.fast_decoder import FastDecoder
from tui.adapters.stream.codec.requests import UnsendableError
from tui.adapters.stream.codec.values import BadPacketError
from tui.core.text import _
from tui.domain.market.bars import Bar, minute_of
from tui.domain.market.events import Defined, MarketEvent, Quoted
from tui.domain.reference.contracts import read_contract
from tui.domain.reference.exchange_rules import FUND_TICKS, SHARE_TICKS
from tui.domain.reference.instruments import BIST, VIOP, InstrumentId, Kind

VERSION = 1
BAR_MINUTES = (1440, 60, 15, 5, 1)
"""The bar lengths that MatriksIQ has."""
_CODE = re.compile(r"[A-Z0-9_.-]{1,40}")
_WARRANT = re.compile(r"[A-Z0-9]{5}[VC]")


class SymbolState(StrEnum):
    """How the strategy's subscription to one symbol has gone."""

    OK = "ok"
    WAITING = "waiting"
    NO_PRICES = "no-prices"
    NO_TRADES = "no-trades"
    FULL = "full"


class Greeting(NamedTuple):
    """The strategy's answer to the handshake. `verdict` is ok, token or version."""

    version: int
    verdict: str


class Subscription(NamedTuple):
    """The state of one symbol."""

    key: InstrumentId
    state: SymbolState


class MarketTime(NamedTuple):
    """The stamp of a market's latest trade, plus the time since that reached the strategy."""

    market: str
    moment: datetime


class PastBar(NamedTuple):
    """One bar of the answer to a request. None ends the answer."""

    request: str
    bar: Bar | None


class Mark(StrEnum):
    """A packet with no fields."""

    GAP = "GAP"
    """Packets were dropped here, because Tahta read too slowly."""
    READY = "READY"
    """Every followed symbol has been sent in full."""


Note = Greeting | Subscription | MarketTime | PastBar | Mark


def hello(token: str) -> bytes:
    if ";" in token or "|" in token or not token.isprintable():
        raise UnsendableError(
            _("The token holds “;”, “|” or a control character. Choose another, in both places.")
        )
    return f"Tahta;{VERSION};{token}|".encode()


def is_sendable(code: str) -> bool:
    return _CODE.fullmatch(code) is not None


def want(codes: Iterable[str]) -> bytes:
    return f"Want;{','.join(filter(is_sendable, codes))}|".encode()


def ask_for_bars(request: str, code: str, minutes: int) -> bytes:
    return f"Bars;{request};{code};{minutes}|".encode()


class BridgeDecoder(FastDecoder):
    """Decodes one connection into batches of market events, with the notes between them."""

    def __init__(self) -> None:
        super().__init__()
        self._notes: list[tuple[int, Note]] = []
        """Each with the number of events that came before it in this read."""

    def read(self, data: bytes) -> Iterator[list[MarketEvent] | Note]:
        """Yield what `data` completes, in order."""
        events = self.feed(data)
        notes, self._notes = self._notes, []
        start = 0
        for end, note in notes:
            if end > start:
                yield list(_with_definitions(events[start:end]))
                start = end
            yield note
        if events[start:]:
            yield list(_with_definitions(events[start:]))

    def _read_other(self, name: str, packet: str, events: list[MarketEvent]) -> None:
        if (read := _NOTES.get(name)) is None:
            super()._read_other(name, packet, events)
            return
        try:
            self._notes.append((len(events), read(packet.split(";")[1:])))
        except ValueError:
            self.bad += 1


def _greeting(fields: list[str]) -> Greeting:
    version, verdict, *_later = fields
    return Greeting(values.count(version), verdict)


def _subscription(fields: list[str]) -> Subscription:
    code, prefix, state = fields
    return Subscription(values.key(prefix, code), SymbolState(state))


def _moment(digits: str) -> datetime:
    moment = packets.server_time({"1": digits}).moment
    if not isinstance(moment, datetime):
        raise BadPacketError
    return moment


def _market_time(fields: list[str]) -> MarketTime:
    prefix, digits = fields
    return MarketTime(values.market(prefix), _moment(digits))


def _bar(fields: list[str]) -> PastBar:
    request, digits, *numbers = fields
    first, high, low, last, lots = (float(values.amount(number)) for number in numbers)
    if not 0 < low <= min(first, last) <= max(first, last) <= high:
        raise BadPacketError
    minute = minute_of(_moment(digits + "00"))
    return PastBar(
        request, Bar(minute, first, high, low, last, lots, lots * (high + low + last) / 3)
    )


def _end_of_bars(fields: list[str]) -> PastBar:
    (request,) = fields
    return PastBar(request, None)


_NOTES: dict[str, Callable[[list[str]], Note]] = {
    "BRIDGE": _greeting,
    "STATE": _subscription,
    "TIME": _market_time,
    "BAR": _bar,
    "BARS": _end_of_bars,
    "GAP": lambda _fields: Mark.GAP,
    "READY": lambda _fields: Mark.READY,
}


def _with_definitions(events: list[MarketEvent]) -> Iterator[MarketEvent]:
    """Define each instrument before its refresh, since MatriksIQ's calls give no definitions."""
    for event in events:
        if type(event) is Quoted and event.refresh and (kind := _kind(event)):
            yield Defined(event.key, kind)
        yield event


def _kind(quote: Quoted) -> Kind | None:
    market, code = quote.key
    if market == VIOP:
        contract = read_contract(code)
        return contract.kind if contract else None
    if market != BIST:
        return quote.kind
    if _WARRANT.fullmatch(code):
        return Kind.WARRANT
    # A fund's code looks like a share's, and only its tick tells them apart.
    last = quote.figures.get("last")
    tick = quote.figures.get("tick")
    if isinstance(last, Decimal) and SHARE_TICKS.step_at(last) != tick == FUND_TICKS.step_at(last):
        return Kind.FUND
    return Kind.SHARE
