"""What a VIOP code says about its contract."""

import calendar
import re
from collections.abc import Mapping
from datetime import date, timedelta
from decimal import Decimal
from functools import lru_cache

from msgspec import Struct

from tui.domain.instruments import Kind, Right
from tui.domain.numbers import read_decimal
from tui.domain.rules import FUTURE_MULTIPLIERS, SHARE_CONTRACT_MULTIPLIER

# Read from the right: XU030 holds digits, and SISE ends in an option's style letter.
_MONTH = r"(?P<month>0[1-9]|1[0-2])(?P<year>\d\d)"
_TERMS = r"(?P<right>[CP])(?P<strike>[\d.]+)"
_FUTURE = re.compile(rf"F_(?P<underlying>[A-Z0-9_]+){_MONTH}(?P<adjusted>N\d)?")
_OPTION = re.compile(rf"O_(?P<underlying>[A-Z0-9_]+)[EA]{_MONTH}{_TERMS}(?P<adjusted>N\d)?")


class Contract(Struct, frozen=True):
    code: str
    kind: Kind
    underlying: str
    expiry: date
    """The month's last weekday; a holiday brings the real day forward."""
    adjusted: bool
    right: Right | None = None
    strike: Decimal | None = None


@lru_cache(maxsize=1024)
def read_contract(code: str) -> Contract | None:
    match = _FUTURE.fullmatch(code) or _OPTION.fullmatch(code)
    if match is None:
        return None
    year, month = 2000 + int(match["year"]), int(match["month"])
    last_day = date(year, month, calendar.monthrange(year, month)[1])
    terms = match.groupdict()
    return Contract(
        code=code,
        kind=Kind.FUTURE if code[0] == "F" else Kind.OPTION,
        underlying=match["underlying"],
        expiry=last_day - timedelta(days=max(last_day.weekday() - 4, 0)),
        adjusted=match["adjusted"] is not None,
        right={"C": Right.CALL, "P": Right.PUT}.get(terms.get("right", "")),
        strike=read_decimal(terms.get("strike", "")),
    )


def multiplier_of(
    contract: Contract, *, on_a_share: bool, configured: Mapping[str, Decimal]
) -> Decimal | None:
    """None when it is not known, which is never taken for 1."""
    if contract.code in configured:
        return configured[contract.code]
    if contract.adjusted:
        return None
    if contract.underlying in configured:
        return configured[contract.underlying]
    if on_a_share:
        return SHARE_CONTRACT_MULTIPLIER
    return FUTURE_MULTIPLIERS.get(contract.underlying) if contract.kind is Kind.FUTURE else None
