"""Tables, alarms, prompts and link health: what the engine reports to the user."""

from collections.abc import Iterable
from datetime import datetime
from decimal import Decimal
from enum import Enum, StrEnum
from typing import Literal

from msgspec import Struct

from tui.core.text import N_, NP_, _


class Column(Struct, frozen=True):
    """One column of a `Table`."""

    key: str
    """The column's name in JSON and CSV."""
    title: str
    numeric: bool = False
    for_programs: bool = False
    """The column is in JSON and CSV only."""


class Table(Struct, frozen=True, tag="Table"):
    """A report for the screen, JSON or CSV.

    Decimals are plain strings, lots are integers, and what is not known is None.
    """

    title: str
    columns: tuple[Column, ...]
    rows: tuple[tuple[str | int | None, ...], ...]
    note: str | None = None


def balance_columns() -> tuple[Column, ...]:
    """The columns of every broker's balances, which have one figure to a row."""
    return (
        Column("market", _("Market")),
        Column("item", _("Item"), for_programs=True),
        Column("title", _("Figure")),
        Column("value", _("Value"), numeric=True),
    )


class Parameter(Struct, frozen=True):
    """One argument of an `AccountQuery`."""

    name: str
    title: str
    kind: Literal["symbol", "date", "order", "choice", "text"]
    """A date is given as YYYY-MM-DD and an order as its id."""
    choices: tuple[str, ...] = ()
    default: str | None = None
    required: bool = True
    example: str = ""


class AccountQuery(Struct, frozen=True):
    """A question that a broker can answer with a table."""

    name: str
    title: str
    parameters: tuple[Parameter, ...] = ()


class Severity(StrEnum):
    """How serious a notice or an alarm is."""

    INFORMATION = "information"
    WARNING = "warning"
    ERROR = "error"


class Alarm(Struct, frozen=True):
    """A problem that stays on screen until its cause ends or the user dismisses it."""

    id: str
    text: str
    severity: Severity = Severity.ERROR
    dismissible: bool = True
    urgent: bool = False
    """An urgent notice is sent when the alarm is first raised."""
    adjusts: str | None = None
    """The id of the held order that it offers to arm on adjusted terms."""
    order: str | None = None
    """The id of the order that it is about."""
    symbol: str | None = None
    """The position that it is about, where it names no order."""


class Prompt(Struct, frozen=True):
    """A question from the engine to the user, such as for an SMS code."""

    id: str
    title: str
    text: str
    secret: bool = False
    yes_or_no: bool = False
    """Answered with "yes" or "no"."""
    account: str | None = None


class Notice(Struct, frozen=True):
    """Something that just happened, such as a fill. Numbers rise."""

    number: int
    text: str
    severity: Severity = Severity.INFORMATION
    urgent: bool = False
    """Rings the bell: set for a fill, an UNPROTECTED alarm or a margin call."""
    is_alarm: bool = False
    """`notify_command` gets it ahead of the others."""
    progress_of: str | None = None
    """The order whose progress it reports, which outdates the last such notice of that order."""


class LinkState(StrEnum):
    """The state of a connection to a feed or a broker."""

    IDLE = "idle"
    CONNECTING = "connecting"
    LOGIN_NEEDED = "login_needed"
    CATCHING_UP = "catching_up"
    UP = "up"
    LAGGING = "lagging"
    SILENT = "silent"
    DOWN = "down"
    FAILED = "failed"
    """Not retried until the user acts."""
    ENDED = "ended"


STARTING_STATES = (LinkState.CONNECTING, LinkState.CATCHING_UP)
"""A link in one of these is worth waiting for."""
STALLED_STATES = (LinkState.DOWN, LinkState.FAILED, LinkState.SILENT, LinkState.LOGIN_NEEDED)
"""A link in one of these gives nothing for now."""


LINK_STATE_NAMES = {
    LinkState.IDLE: N_("idle"),
    LinkState.CONNECTING: N_("connecting"),
    LinkState.LOGIN_NEEDED: N_("login needed"),
    LinkState.CATCHING_UP: N_("catching up"),
    LinkState.UP: NP_("connection", "up"),
    LinkState.LAGGING: N_("lagging"),
    LinkState.SILENT: N_("silent"),
    LinkState.DOWN: NP_("connection", "down"),
    LinkState.FAILED: N_("failed"),
    LinkState.ENDED: N_("ended"),
}


class Staleness(Enum):
    """Why prices cannot be trusted. `str()` gives it in a word or two, in the language in use.

    It is no `StrEnum`, so that the type checker finds a code that is shown in place of its words.
    """

    IDLE = "idle"
    CONNECTING = "connecting"
    LOGIN_NEEDED = "login_needed"
    CATCHING_UP = "catching_up"
    LAGGING = "lagging"
    SILENT = "silent"
    DOWN = "down"
    FAILED = "failed"
    ENDED = "ended"
    DELAYED = "delayed"
    DELAY_UNKNOWN = "delay_unknown"
    """The prices may be delayed, and that cannot be measured."""
    OLD_PRICE = "old_price"
    NO_DATA = "no_data"
    ENGINE_LOST = "engine_lost"
    END_OF_DAY = "end_of_day"
    BROKER = "broker_price"
    """There is no feed, and the price is from the broker's list of positions."""

    @staticmethod
    def of(state: LinkState) -> "Staleness | None":
        return _OF_LINKS.get(state)

    def __str__(self) -> str:
        return _(STALENESS_NAMES[self])


_OF_LINKS: dict[LinkState, Staleness] = {
    state: Staleness(state.value) for state in LinkState if state is not LinkState.UP
}
STALENESS_NAMES = {
    **{stale: LINK_STATE_NAMES[state] for state, stale in _OF_LINKS.items()},
    Staleness.DELAYED: N_("delayed"),
    Staleness.DELAY_UNKNOWN: N_("delay unknown"),
    Staleness.OLD_PRICE: N_("old price"),
    Staleness.NO_DATA: N_("no data"),
    Staleness.ENGINE_LOST: N_("engine lost"),
    Staleness.END_OF_DAY: N_("end of day"),
    Staleness.BROKER: N_("broker price"),
}


_MILD = (Staleness.BROKER, Staleness.END_OF_DAY)


def gravest(reasons: Iterable[Staleness | None]) -> Staleness | None:
    """Return the one reason that labels several prices: the first fault, before any mere age."""
    given = filter(None, reasons)
    return min(given, key=lambda one: _MILD.index(one) if one in _MILD else -1, default=None)


DELAYS = (Staleness.DELAYED, Staleness.DELAY_UNKNOWN)
"""What keeps a live account from using a price, and not a paper one."""


class Delay(Struct, frozen=True):
    """Why a feed's prices are not known to be live."""

    stale: Staleness
    seconds: int | None = None
    """How far they are behind this machine's clock. None if no price has had a time."""
    is_before_open: bool = False
    """No trade can have come yet. The first one will show the delay before it meets a stop."""


class Progress(Struct, frozen=True):
    """How far a feed has come in replaying the day."""

    messages: int = 0
    reached: datetime | None = None
    """The exchange's time of the latest message."""
    fraction: float | None = None
    """The part done, from 0 to 1, estimated from `reached`. None until that is known."""
    seconds: int = 0
    """How long it has been at it."""


class Link(Struct, frozen=True):
    """The health of one connection to a feed or a broker."""

    name: str
    is_feed: bool
    state: LinkState = LinkState.IDLE
    detail: str | None = None
    """The cause and the fix, when it is not up."""
    latency_ms: int | None = None
    bad_packets: int = 0
    unknown_packets: int = 0
    progress: Progress | None = None
    """Set while a TIP feed is catching up."""
    analytics: LinkState | None = None
    """The state of a TIP feed's second connection; None when it has none."""
    analytics_detail: str | None = None
    delay: Delay | None = None
    """Set in the overview, for a feed that is up and has a market that is not live."""


class Waiting(Struct, frozen=True):
    """A request in a broker's queue."""

    label: str
    seconds: int
    """About how long until it leaves."""


class Margin(Struct, frozen=True):
    """A VIOP account's required margin, free margin and margin call."""

    required: Decimal | None = None
    free: Decimal | None = None
    call: Decimal | None = None
