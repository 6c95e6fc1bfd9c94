"""What the config file can say. Each adapter has its own section, in its `config.py`."""

from decimal import Decimal
from typing import Annotated, Literal

from msgspec import Meta, field

from tui.ports.sections import AccountConfig, FeedConfig, Risk, Section


class UnavailableAccount(AccountConfig, frozen=True, kw_only=True):
    """An account whose adapter is missing or broken, in a config that was read for a cancel."""

    problem: str


class ContractConfig(Section, frozen=True, kw_only=True):
    """A `[contracts.CODE]` section: what no feed says of a contract or an underlying."""

    multiplier: Decimal | None = None
    tick: Decimal | None = None
    currency: str | None = None
    """The currency of `multiplier`, which is lira a point without this key."""


class HistoryConfig(Section, frozen=True, kw_only=True):
    """The `[history]` section."""

    url: str = "https://www.borsaistanbul.com"
    """Where the exchange's bulletins are."""
    sync: bool = False
    """A running engine fetches each evening's bulletins."""
    keep_trades_days: Annotated[int, Meta(ge=0, le=10_000)] = 20


class Config(Section, frozen=True, kw_only=True):
    """The whole config file."""

    language: Literal["en", "tr"] | None = None
    theme: str | None = None
    simulated: bool = False
    """The feeds and brokers are a simulator's, so its history is kept apart."""
    stop_limit_ticks: Annotated[int, Meta(ge=0, le=999)] = 5
    """The ticks from a stop's trigger to its limit, when it is given no limit."""
    stop_chase_percent: Decimal | None = None
    """How far past its trigger an unfilled stop may be re-priced."""
    interest_rate: Decimal | None = None
    """Percent a year, for option models where the market implies none."""
    rearm_after_restart: bool = False
    ladder_idle_seconds: Annotated[int, Meta(ge=5, le=3600)] = 120
    notify_command: str | tuple[str, ...] | None = None
    feeds: dict[str, FeedConfig] = field(default_factory=dict)
    accounts: dict[str, AccountConfig] = field(default_factory=dict)
    risk: Risk = Risk()
    history: HistoryConfig = HistoryConfig()
    contracts: dict[str, ContractConfig] = field(default_factory=dict)
    rates: dict[str, Decimal] = field(default_factory=dict)
    """Lira for one unit of a currency, while no feed gives its rate."""
    keymap: Literal["standard", "classic"] = "standard"
    keys: dict[str, str] = field(default_factory=dict)
