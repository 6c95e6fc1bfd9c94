"""What each member has bought and sold of a symbol, or one member of each symbol."""

from collections.abc import Mapping
from datetime import date, datetime
from decimal import Decimal
from typing import Literal

from msgspec import Struct, field

from tui.api.base import Topic, View
from tui.api.topics.market import QuoteRow
from tui.domain.member_flow import DayState


class MemberTotal(Struct, frozen=True):
    """One exchange member's purchases and sales of a symbol."""

    code: str
    """The member's code or, in one member's view, the symbol."""
    name: str | None
    net: int
    """Lots bought less lots sold."""
    bought: int
    sold: int
    average_buy: Decimal | None
    average_sell: Decimal | None
    average: Decimal | None
    """The net position's cost (maliyet): net money over net lots, which can lie outside the day's
    range when the net is small. None unless it is above zero."""
    share: Decimal | None
    """Percent of its side: a net buyer's part of all net buying, a net seller's of the selling."""
    volume_share: Decimal
    """This row's percent of all that the rows bought and sold."""
    decimals: int = 2
    value: Decimal | None = None
    """In one member's view, the net lots in lira, which `share` and the sort `net` go by."""


class MemberSide(Struct, frozen=True):
    """The net buyers, or the net sellers."""

    top: tuple[MemberTotal, ...] = ()
    """Up to five, the largest net first."""
    net: int = 0
    """The net lots of the top five together, below zero for sellers."""
    share: Decimal | None = None
    others: int = 0
    """The net lots of the rest of the side (diğer)."""
    value: Decimal = Decimal(0)
    """The top five's `value` together."""


class MemberFlowView(View, frozen=True, tag="MemberTotalsView"):
    """A symbol's trading by member, with the top five on each side."""

    quote: QuoteRow
    """In one member's view, only its code and name, and the market's staleness."""
    buyers: MemberSide = MemberSide()
    sellers: MemberSide = MemberSide()
    """The top five's balance (ilk 5 farkı) is `buyers.net + sellers.net`."""
    rows: tuple[MemberTotal, ...] = ()
    total: int = 0
    first: int = 0
    since: datetime | None = None
    """The time from which today is counted."""
    lots: int = 0
    """The lots of all the trades counted."""
    coverage: Decimal | None = None
    """The percent of the feed's day volume that was counted with its members, up to 100."""
    note: str | None = None
    days: Mapping[date, DayState] = field(default_factory=dict)
    """The span's trading days, oldest first. A span of minutes has none."""
    loading: bool = False
    """Part of the span has yet to be read."""


class Span(Struct, frozen=True):
    """The last `minutes`, or else the days from `first`, or else the last `days` with today."""

    minutes: int = 0
    days: int = 1
    first: date | None = None
    last: date | None = None
    """None is today."""


MemberSort = Literal["net", "bought", "sold", "volume_share", "code"]


class MemberFlow(Topic[MemberFlowView], frozen=True, tag="MemberTotals"):
    """Who is buying (aracı kurum dağılımı). A ranking that reorders: hold a cursor by `code`.

    Built once a second at most. Staleness is `quote.stale`.
    """

    symbol: str
    rows: int = 200
    first: int = 0
    sort: MemberSort = "net"
    descending: bool = True
    span: Span = Span()
    member: str | None = None
    """Show this member's trading in every symbol, and ignore `symbol`."""
