"""What can be chosen about a simulation."""

import ssl
from dataclasses import dataclass, field
from math import inf

from tui.sim.market.option_series import DEFAULT_SERIES, MAX_SERIES
from tui.system.clock import Clock


@dataclass(frozen=True, kw_only=True)
class SimOptions:
    """The settings of a `Simulator`."""

    seed: int = 1
    rate: int | None = None  # packets a second; a higher rate also lists more instruments
    flow: bool = True  # False: nothing moves unless asked
    algolab_interval: float = 5.0
    tls: ssl.SSLContext | None = None  # for the AlgoLab server
    clock: Clock = field(default_factory=Clock)
    host: str = "127.0.0.1"
    warrants: int | None = None  # how many in all
    option_series: int = DEFAULT_SERIES  # how many in all
    extra_matriks_accounts: int = 0
    holdings: bool = True  # each broker's first account holds THYAO and its future from before
    tip: bool = False  # also serve TIP and its analytics
    bridge: bool = False  # also serve prices as the strategy inside MatriksIQ does
    day: float | None = None  # real seconds for a whole trading day; None trades at any hour
    morning: bool = False  # the Stream Server's first login gets today's trades since 10:00

    def __post_init__(self) -> None:
        if self.rate is not None and self.rate <= 0:
            raise ValueError("rate must be positive")
        if self.day is not None and not 0 < self.day < inf:
            raise ValueError("day must be a positive number of seconds")
        if self.day is not None and self.morning:
            raise ValueError("a compressed day has no morning before it")
        if not 0 <= self.option_series <= MAX_SERIES:
            raise ValueError(f"option_series must be from 0 to {MAX_SERIES}")
        if min(self.algolab_interval, self.warrants or 0, self.extra_matriks_accounts) < 0:
            raise ValueError("an interval or a count cannot be negative")
