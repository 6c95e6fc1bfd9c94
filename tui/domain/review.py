"""What past trading earned, in lira. `realised` is net of `commission`, and None is not known."""

from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum
from typing import Literal

from msgspec import Struct

from tui.core.text import N_

Grouping = Literal["day", "symbol", "hour", "trade"]


class Remark(StrEnum):
    """Why a row is not the whole story."""

    GAP = "gap"
    PARTIAL = "partial"
    OPEN = "open"
    CARRIED = "carried"
    UNSEEN_EXIT = "unseen_exit"
    APPROXIMATE = "approximate"


REMARK_NAMES = {
    Remark.GAP: N_("Tahta was off"),
    Remark.PARTIAL: N_("seen in part"),
    Remark.OPEN: N_("still open"),
    Remark.CARRIED: N_("entry not seen"),
    Remark.UNSEEN_EXIT: N_("exit not seen"),
    Remark.APPROXIMATE: N_("time not seen"),
}
DIRECTION_NAMES = {"long": N_("long"), "short": N_("short")}


class RoundTrip(Struct, frozen=True, tag="RoundTrip"):
    """One position, from flat to flat. The figures of an open one are of the lots closed so far."""

    account: str
    symbol: str
    number: int
    """The round trip's place among those of its account and symbol."""
    direction: Literal["long", "short"]
    day: date
    """The trading day of its last exit, or on which its lots were found to be gone."""
    opened: datetime | None
    closed: datetime | None
    last_fill: datetime
    hour: int | None
    """The hour of its last exit."""
    quantity: int
    entry: Decimal | None
    exit: Decimal | None
    """The average cost and the average price of the lots closed."""
    seconds: int | None
    realised: Decimal | None
    commission: Decimal | None
    is_open: bool = False
    remark: Remark | None = None


class Total(Struct, frozen=True, tag="Total"):
    """The sum of a day, a symbol or an hour. Only that one of the three is set."""

    realised: Decimal | None
    commission: Decimal | None
    """On the lots closed, both in and out."""
    commission_paid: Decimal | None
    """On the fills themselves, whether they opened or closed."""
    fills: int | None
    trades: int | None
    """Round trips that ended with a known result."""
    wins: int | None
    remark: Remark | None = None
    day: date | None = None
    symbol: str | None = None
    hour: int | None = None
    """None too for the row of fills whose time is not known."""


class Statistics(Struct, frozen=True):
    """The figures of a range of days. Its money leaves out the `unknown` exits."""

    realised: Decimal | None = None
    commission: Decimal | None = None
    unknown: int = 0
    gaps: int = 0
    trades: int = 0
    wins: int = 0
    average_win: Decimal | None = None
    average_loss: Decimal | None = None
    profit_factor: Decimal | None = None
    drawdown: Decimal | None = None
    """The deepest fall of the running sum from an earlier high."""
    median_seconds: int | None = None


class CurveDay(Struct, frozen=True):
    """One day of the equity curve."""

    day: date
    sums: tuple[float, ...]
    """The running sum at the start and after its exits, thinned. A gap has none."""
