"""The state of the engine itself, and of a replay."""

from datetime import datetime
from typing import Literal

from tui.api.base import Topic, View
from tui.api.commands import Command

EngineRole = Literal["terminal", "service", "recorder", "command", "lingering"]
"""Whose process the engine is in. One that lingers has lost its screen, and stays while needed."""

SLOWEST = 0.01
FASTEST = 100_000.0
SPEEDS = (0.25, 0.5, 1.0, 2.0, 4.0, 10.0, 30.0, 60.0, 300.0, 1000.0)
"""What keys for slower and faster may step through."""


class EngineView(View, frozen=True, tag="EngineView"):
    """The running engine: its process, clients, orders and recording."""

    process: int = 0
    """The engine's process id. Quitting a terminal with this id ends the engine, and held orders go
    unwatched. Any other terminal may quit and nothing changes."""
    role: EngineRole = "terminal"
    since: datetime | None = None
    clients: int = 0
    """Other processes that are attached."""
    held: int = 0
    in_flight: int = 0
    """Orders that are queued, being sent or unknown."""
    needed: bool = False
    """Whether a client or an order needs the engine, so that it would linger."""
    recording: str | None = None
    """The file being written. A failure ends the recording and raises an alarm."""
    recorded_bytes: int = 0
    config_file: str | None = None
    """The absolute path of the config that the engine was started with."""
    last_event: int = 0
    """The `seq` of the latest order or fill, from which a new stream can later resume."""


class EngineState(Topic[EngineView], frozen=True, tag="EngineState"):
    """The topic of the engine's own state."""


class StopEngine(Command, frozen=True, tag="StopEngine"):
    """Stop the engine, after giving `Done`. The engine of an open terminal refuses.

    While orders are held or in flight it is refused with `Remedy.FORCE`, unless forced."""

    force: bool = False


class Linger(Command, frozen=True, tag="Linger"):
    """Keep the engine until no client or order needs it. Sent from the engine's own process."""


class StartRecording(Command, frozen=True, tag="StartRecording"):
    """Write every feed to a new file, named by its absolute path. One recording runs at a time."""

    path: str
    process: int = 0
    """The recording ends when this client leaves."""
    continued: bool = False
    """After a change of engine: take the next free name, as day.2.rec follows day.rec."""


class StopRecording(Command, frozen=True, tag="StopRecording"):
    """End any recording. Gives `Done` once all is on disk."""


class ReplayView(View, frozen=True, tag="ReplayView"):
    """The position and speed of a replay."""

    file: str | None = None
    """The file's name. None outside a replay, where the commands below are refused."""
    paused: bool = False
    speed: float | None = None
    """1 is the file's own pace; None is as fast as possible."""
    time: datetime | None = None
    """The market's time, to the second; None until the file has told one."""
    fraction: float = 0.0
    """How much of the file has been played, from 0 to 1, in hundredths."""
    jumping: bool = False
    """A jump or a step is under way. A long one takes a while, since every packet is applied."""
    ended: bool = False
    """At the end of the file. Only a jump back plays on from here."""
    problem: str | None = None
    """Why the replay ended early."""


class Replay(Topic[ReplayView], frozen=True, tag="Replay"):
    """The topic of a replay's state."""


class PauseReplay(Command, frozen=True, tag="PauseReplay"):
    """Pause or resume a replay, ending any jump where it is. Paper orders work while paused."""

    paused: bool | None = None
    """None toggles."""


class StepReplay(Command, frozen=True, tag="StepReplay"):
    """Play so many seconds at once, or on to the next packet if that is later, and pause.

    Gives `Done` on arriving. It is refused at the end of the file.
    """

    seconds: int = 1


class SetReplaySpeed(Command, frozen=True, tag="SetReplaySpeed"):
    """Set the speed, from `SLOWEST` to `FASTEST`. A paused replay stays paused."""

    speed: float


class JumpReplay(Command, frozen=True, tag="JumpReplay"):
    """Go to the end of a second, and stay paused or playing as before. Gives `Done` on arriving,
    with a message if the file ended first, or when another command has taken the jump's place.

    Forward, every packet on the way is applied, so paper orders fill and stops fire. Back, the
    file is played again from its start and the paper accounts start afresh; if they have any
    order, that is refused with `Remedy.FORCE` unless forced. Watches carry on through it.
    """

    to: str
    """The time as typed: 10:15, 10:15:30, 2026-12-24 10:15, +30s, -5m, +1h, start or end."""
    force: bool = False


ReplayCommand = PauseReplay | StepReplay | SetReplaySpeed | JumpReplay
