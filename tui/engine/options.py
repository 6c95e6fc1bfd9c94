"""What an engine is built from."""

from dataclasses import dataclass, field
from pathlib import Path

from tui.api.accounts import Mode
from tui.api.control import Role
from tui.connections.algolab.timing import AlgoLabTiming
from tui.connections.matriks.session import MatriksTiming
from tui.connections.stream.timing import StreamTiming
from tui.connections.tip.timing import TipTiming
from tui.system.clock import Clock
from tui.system.config import Config
from tui.trading.timing import DeskTiming


@dataclass(frozen=True)
class EngineOptions:
    config: Config
    state: Path
    mode: Mode = "normal"
    replay: Path | None = None
    speed: float | None = None
    """Of the replay; None is as fast as possible."""
    role: Role = "command"
    config_file: str | None = None
    clock: Clock = field(default_factory=Clock)
    desk: DeskTiming = field(default_factory=DeskTiming)
    stream: StreamTiming = field(default_factory=StreamTiming)
    tip: TipTiming = field(default_factory=TipTiming)
    algolab: AlgoLabTiming = field(default_factory=AlgoLabTiming)
    matriks: MatriksTiming = field(default_factory=MatriksTiming)
