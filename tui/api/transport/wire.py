"""The API's verbs as lines of JSON on the local socket."""

import asyncio
from functools import cache, reduce
from operator import or_
from typing import Any

import msgspec
from msgspec import Raw, Struct

from tui import __version__
from tui.api.base import Topic, View
from tui.api.commands import Command, Result
from tui.api.events import Event, EventFilter
from tui.core.discovery import modules_in, subclasses_in

BEAT_EVERY = 1.0
VERSION = f"{__version__}+wire6"
"""What a client and an engine must agree on. Raise the last number when a message changes shape,
since an engine may outlive an upgrade that keeps the package's version."""

UNREADABLE = msgspec.DecodeError, ValueError, RecursionError
"""What reading a line raises if it is no message, is too long or is nested too deeply."""


class Hello(Struct, frozen=True):
    """The first line each way. Its shape never changes, so that any two versions can part."""

    version: str
    config: str | None
    """A fingerprint; None from a client that does not depend on the config."""
    process: int = 0
    can_take_over: bool = False
    """It can find the next engine by itself. From a host, this offers a service its place."""
    is_service: bool = False


class Beat(Struct, frozen=True, tag="Beat"):
    """A heartbeat, which tells a client that waits for its user from one that is frozen."""


class Watch(Struct, frozen=True, tag="Watch"):
    """Starts watching a topic. `number` identifies the request in every reply."""

    number: int
    topic: Raw


class Unwatch(Struct, frozen=True, tag="Unwatch"):
    """Ends a watch or an event stream."""

    number: int


class Submit(Struct, frozen=True, tag="Submit"):
    """Carries a command to the engine."""

    number: int
    command: Raw


class Subscribe(Struct, frozen=True, tag="Subscribe"):
    """Opens an event stream, which `Unwatch` closes."""

    number: int
    wanted: EventFilter


class More(Struct, frozen=True, tag="More"):
    """The reader is ready for the stream's next batch."""

    number: int


class Happened(Struct, frozen=True, tag="Happened"):
    """Carries a batch of events to the client."""

    number: int
    events: Raw


class Shown(Struct, frozen=True, tag="Shown"):
    """Carries a view to the client."""

    number: int
    view: Raw


class Dropped(Struct, frozen=True, tag="Dropped"):
    """The watch or stream has failed, so its silence must not pass for no change."""

    number: int


class Answered(Struct, frozen=True, tag="Answered"):
    """Carries a command's result to the client."""

    number: int
    result: Result


def _any_of(base: type) -> Any:
    from tui.api import commands, control, topics

    modules = (commands, control, *modules_in(topics))
    return reduce(or_, (shape for shape in subclasses_in(modules, base) if shape is not base))


HELLOS = msgspec.json.Decoder(Hello)
ToEngine = Watch | Unwatch | Submit | Subscribe | More | Beat
ToClient = Shown | Happened | Dropped | Answered


# These decoders are built on first use: that is slow, and a lone terminal needs none of them.
@cache
def to_engine() -> msgspec.json.Decoder[ToEngine]:
    return msgspec.json.Decoder(ToEngine)


@cache
def to_client() -> msgspec.json.Decoder[ToClient]:
    return msgspec.json.Decoder(ToClient)


@cache
def topic_decoder() -> msgspec.json.Decoder[Topic[Any]]:
    return msgspec.json.Decoder(_any_of(Topic))


@cache
def command_decoder() -> msgspec.json.Decoder[Command]:
    return msgspec.json.Decoder(_any_of(Command))


@cache
def view_decoder() -> msgspec.json.Decoder[View]:
    return msgspec.json.Decoder(_any_of(View))


@cache
def event_decoder() -> msgspec.json.Decoder[list[Event]]:
    return msgspec.json.Decoder(list[Event])


def packed(value: Struct | list[Event]) -> Raw:
    return Raw(msgspec.json.encode(value))


def send(writer: asyncio.StreamWriter, message: Struct) -> None:
    writer.write(msgspec.json.encode(message) + b"\n")
