"""The exchange's free end-of-day bulletins, as read from its files."""

from datetime import date
from decimal import Decimal
from enum import StrEnum

from msgspec import Struct

from tui.core.text import N_, NP_, _
from tui.domain.reference.instruments import InstrumentId, Kind

CORPORATE_ACTIONS = {
    "01": N_("rights issue"),
    "02": N_("issue without rights"),
    "03": N_("bonus issue"),
    "04": N_("capital reduction"),
    "05": N_("merger"),
    "06": N_("dividend"),
}
"""By the exchange's code."""


def corporate_action_names(codes: str) -> str:
    """Codes such as `03-06`, in words."""
    return ", ".join(_(CORPORATE_ACTIONS.get(code, N_("other"))) for code in codes.split("-"))


class BulletinKind(StrEnum):
    """Which of the exchange's files a bulletin is. `SHARES` also has funds and warrants."""

    SHARES = "shares"
    VIOP = "viop"
    INDICES = "indices"
    MEMBERS = "members"


BULLETIN_NAMES = {
    BulletinKind.SHARES: NP_("bulletin", "shares"),
    BulletinKind.VIOP: NP_("bulletin", "VIOP"),
    BulletinKind.INDICES: NP_("bulletin", "indices"),
    BulletinKind.MEMBERS: NP_("bulletin", "index members"),
}


class BulletinRow(Struct, frozen=True, gc=False):
    """One instrument's day, not adjusted. None is not given; with no trade there is no `close`."""

    market: str
    code: str
    kind: Kind
    name: str | None = None
    open: Decimal | None = None
    high: Decimal | None = None
    low: Decimal | None = None
    close: Decimal | None = None
    vwap: Decimal | None = None
    previous_close: Decimal | None = None
    bid: Decimal | None = None
    ask: Decimal | None = None
    volume: int | None = None
    """Lots, or contracts."""
    turnover: Decimal | None = None
    """Lira. For VIOP it is the notional value, also for an option."""
    trades: int | None = None
    corporate_actions: str | None = None
    """The exchange's two-digit codes, joined by `-`: 03-06 is a bonus issue and a dividend."""
    segment: str | None = None
    trading_method: str | None = None
    gross_settlement: bool | None = None
    suspended: bool | None = None
    in_bist30: bool | None = None
    in_bist100: bool | None = None
    underlying: str | None = None
    """A VIOP contract's underlying as the exchange writes it: THYAO.E or D_XU030D."""
    expiry: date | None = None
    settlement: Decimal | None = None
    previous_settlement: Decimal | None = None
    premium: Decimal | None = None
    open_interest: int | None = None
    open_interest_change: int | None = None
    english_name: str | None = None
    currency: str | None = None

    @property
    def key(self) -> InstrumentId:
        return self.market, self.code


class IndexMember(Struct, frozen=True, gc=False):
    """One share's membership of one index, both by code."""

    index: str
    member: str
    index_name: str | None = None


class Bulletin(Struct, frozen=True):
    """One kind of bulletin for one day. Only `MEMBERS` has `members`, and it has no `rows`."""

    kind: BulletinKind
    day: date
    rows: tuple[BulletinRow, ...] = ()
    members: tuple[IndexMember, ...] = ()
