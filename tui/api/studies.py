"""Charts, members, warrant sums, the scanner and alerts. docs/studies.md gives each method.

Symbols, `stale`, `note` and the window of `rows` and `first` are as in `tui.api.exchange`. None is
not known, never zero. A `note` is a sentence in the user's language, to show as it is; here it may
also stand beside data, to say what that data lacks. Charts and models are in floats.

Effective gearing, spread, decay and phase are on `tui.api.market.WarrantRow`.
"""

from datetime import datetime
from decimal import Decimal
from typing import Literal

from msgspec import Struct

from tui.api.base import Topic, View
from tui.api.commands import Command
from tui.api.market import QuoteRow, TradeRow
from tui.domain.alerts import Alert
from tui.domain.instruments import Kind, WarrantTerms
from tui.domain.orders import Side


class Candle(Struct, frozen=True):
    start: datetime
    open: float
    high: float
    low: float
    close: float
    volume: int | None = None
    """Lots. None for what has a level and no trades, such as an index."""
    vwap: float | None = None
    """From the day's first candle to the end of this one. It starts anew each day."""
    delta: int | None = None
    """Lots that buyers took less those that sellers gave. None on a broker's candle."""
    cumulative_delta: int | None = None
    """The day's running sum of `delta`."""
    back_filled: bool = False
    """Wholly or partly from the broker's history, and not from the tape."""


class ChartFill(Struct, frozen=True):
    candle: int
    """Its place in `ChartView.candles`."""
    time: datetime
    side: Side
    quantity: int
    price: Decimal
    account: str
    approximate: bool = False
    """It was filled before the engine saw the order, so `time` is when that was entered."""


class ChartView(View, frozen=True):
    quote: QuoteRow
    minutes: int
    candles: tuple[Candle, ...] = ()
    """Oldest first. A period with no trade has no candle, so label the axis from `start`."""
    total: int = 0
    back: int = 0
    """The topic's, cut to what there is."""
    fills: tuple[ChartFill, ...] = ()
    """The user's fills of today that lie in sight, oldest first."""
    previous_close: Decimal | None = None
    loading: bool = False
    """The broker's history is on its way; the tape's candles show meanwhile."""
    note: str | None = None


class Chart(Topic[ChartView], frozen=True):
    """Staleness is `quote.stale`. Watching asks AlgoLab, if logged in, for earlier candles.

    Such a request can hold up an order for one request interval, so watch only a chart in sight.
    """

    symbol: str
    minutes: int = 1
    """One of `tui.domain.candles.PERIODS`, 1 to 1440. Any other becomes the nearest of them."""
    count: int = 120
    """How many candles fit, up to 1,000."""
    back: int = 0
    """Candles to scroll back from the newest."""
    account: str | None = None
    """Whose fills; None is every account's."""


class MemberTotal(Struct, frozen=True):
    code: str
    name: str | None
    net: int
    """Lots bought less lots sold."""
    bought: int
    sold: int
    average_buy: Decimal | None
    average_sell: Decimal | None
    average: Decimal | None
    """The net position's cost (maliyet): net money over net lots, which can lie outside the day's
    range when the net is small. None when the net is zero."""
    share: Decimal | None
    """Percent of its side: a net buyer's part of all net buying, a net seller's of the selling."""
    volume_share: Decimal
    """Percent of all lots bought and sold by named members."""


class MemberSide(Struct, frozen=True):
    top: tuple[MemberTotal, ...] = ()
    """Up to five, the largest net first."""
    net: int = 0
    """Of those five together; below zero for sellers."""
    share: Decimal | None = None
    others: int = 0
    """The net lots of the rest of the side (diğer)."""


class MemberTotalsView(View, frozen=True):
    quote: QuoteRow
    buyers: MemberSide = MemberSide()
    sellers: MemberSide = MemberSide()
    """The top five's balance (ilk 5 farkı) is `buyers.net + sellers.net`."""
    rows: tuple[MemberTotal, ...] = ()
    total: int = 0
    first: int = 0
    since: datetime | None = None
    """The time of the earliest trade counted. Always show it."""
    lots: int = 0
    """Traded in all that was counted, whether or not members were named."""
    coverage: Decimal | None = None
    """The percent of the feed's day volume that was counted with its members, up to 100."""
    note: str | None = None


MemberSort = Literal["net", "bought", "sold", "volume_share", "code"]


class MemberTotals(Topic[MemberTotalsView], frozen=True):
    """Who is buying (aracı kurum dağılımı). A ranking that reorders: hold a cursor by `code`.

    Built once a second. Staleness is `quote.stale`.
    """

    symbol: str
    rows: int = 200
    first: int = 0
    sort: MemberSort = "net"
    descending: bool = True


class Scenario(Struct, frozen=True):
    """The model at one point. Units are those of `tui.domain.instruments.Greeks`."""

    spot: float
    days_left: int
    volatility: float
    """An annual fraction: 0.389 is 38.9%."""
    price: float
    change_percent: float | None
    """Against `WhatIfView.market_price`."""
    delta: float
    gamma: float
    theta: float
    vega: float
    rho: float
    gearing: float | None


class WhatIfRow(Struct, frozen=True):
    move: int
    """Percent from `then.spot`."""
    spot: float
    prices: tuple[float, ...]
    """One for each of `WhatIfView.horizons`."""


class WhatIfView(View, frozen=True):
    quote: QuoteRow
    terms: WarrantTerms | None = None
    underlying: QuoteRow | None = None
    market_price: Decimal | None = None
    """Midway between the market maker's bid and ask, or else the book's."""
    now: Scenario | None = None
    """With nothing changed: the values to start the inputs from."""
    then: Scenario | None = None
    """With the topic's inputs. None when one is missing or out of range, and `note` says which."""
    volatility_from: Literal["price", "feed"] | None = None
    """Of `now`: implied by `market_price`, or the feed's figure when no volatility gives that."""
    break_even: Decimal | None = None
    """The underlying's price at expiry that repays `market_price`."""
    horizons: tuple[int, ...] = ()
    """Days from today, rising: today, the topic's `days`, a day, a week, a month and expiry."""
    grid: tuple[WhatIfRow, ...] = ()
    """At `then.volatility`, from the highest spot (+10%) to the lowest (-10%)."""
    stale: str | None = None
    """Of the warrant or its underlying."""
    note: str | None = None


class WhatIf(Topic[WhatIfView], frozen=True):
    """Black-Scholes for a warrant or a VIOP option. An input left None follows the market.

    `tui.domain.typed_numbers` reads numbers as they are typed.
    """

    symbol: str
    spot: Decimal | None = None
    """The underlying's price."""
    days: int = 0
    """Calendar days from today. Past the expiry is at the expiry."""
    volatility: Decimal | None = None
    """An annual fraction, up to 10."""
    rate: Decimal = Decimal(0)
    """Interest, as an annual fraction from 0 to 2. The feed's greeks fit zero."""


class GreekTotals(Struct, frozen=True):
    delta: Decimal | None = None
    """In units of the underlying: 500 moves like 500 shares."""
    delta_value: Decimal | None = None
    """Delta times the underlying's price, in TL."""
    gamma: Decimal | None = None
    """What delta gains when the underlying rises by 1 TL."""
    theta: Decimal | None = None
    """TL a calendar day."""
    vega: Decimal | None = None
    """TL a point of volatility."""


class GreekLeg(Struct, frozen=True):
    symbol: str
    account: str
    kind: Kind | None
    quantity: int
    greeks: GreekTotals
    modelled: bool = False
    """The feed sent no greeks, so these are our model's, from the market price."""
    unknown: str | None = None
    """A sentence on why some of its figures are None."""


class UnderlyingGreeks(Struct, frozen=True):
    underlying: str
    """A position whose underlying is not known stands under its own symbol."""
    spot: Decimal | None
    decimals: int
    greeks: GreekTotals
    """The sum of the legs that are known. It is partial unless `unknown` is empty: mark it so."""
    legs: tuple[GreekLeg, ...]
    unknown: tuple[str, ...] = ()
    """The symbols of the legs that lack a figure."""
    stale: str | None = None


class PortfolioGreeksView(View, frozen=True):
    rows: tuple[UnderlyingGreeks, ...] = ()
    """By underlying, so they hold still."""
    total: GreekTotals = GreekTotals()
    """Only what adds up across underlyings: `delta_value`, `theta` and `vega`."""
    complete: bool = True
    """False when `total` leaves something out, and `note` then says what."""
    note: str | None = None


class PortfolioGreeks(Topic[PortfolioGreeksView], frozen=True):
    """Built once a second, and when a position changes."""

    account: str | None = None
    """None is every account, paper ones included."""


Scan = Literal["gainers", "losers", "turnover", "near_limit", "halted", "large_trades"]


class ScanRow(Struct, frozen=True):
    key: str
    """Unique among the rows and lasting, to hold a cursor by."""
    quote: QuoteRow
    """For `halted`, show `quote.state`, or else `quote.phase`."""
    turnover: Decimal | None = None
    limit: Decimal | None = None
    """The nearer of the day's two limits."""
    limit_side: Literal["up", "down"] | None = None
    limit_distance: Decimal | None = None
    """Percent of the last price; 0 is at the limit (tavan or taban)."""
    trade: TradeRow | None = None
    trade_value: Decimal | None = None
    """These two are for `large_trades`. The value is in TL; None with an unknown multiplier."""


class ScannerView(View, frozen=True):
    scan: Scan
    rows: tuple[ScanRow, ...] = ()
    total: int = 0
    first: int = 0
    stale: str | None = None
    note: str | None = None


class Scanner(Topic[ScannerView], frozen=True):
    """The whole market each second: best first, `halted` by code, `large_trades` newest first."""

    scan: Scan = "gainers"
    kinds: tuple[Kind, ...] = (Kind.SHARE,)
    """Empty is every kind."""
    rows: int = 50
    first: int = 0
    within: Decimal = Decimal(2)
    """For `near_limit`: the greatest distance, in percent."""
    min_value: Decimal = Decimal(0)
    """For `large_trades`: the least value, in TL."""
    hold: int | None = None
    """None ranks anew each second. With a number, the rows and their order stay as they first were
    under that number, across windows, while their figures move: for when the cursor is in the pane.
    Use a new number for each hold."""


class AlertRow(Struct, frozen=True):
    alert: Alert
    """Its `number` is what commands take. Its `state` is `armed`; `fired`, with `fired_at` and
    `fired_on`; or `waiting`, when it held as it was armed and must first cease to."""
    text: str
    """The condition in the user's language, such as `GARAN > 70.00`."""
    decimals: int = 2
    value: Decimal | None = None
    """The price, change or volume now. `alert.condition.written(value, decimals)` formats it."""
    stale: str | None = None
    """Why it could not fire now, in a word or two."""


class AlertsView(View, frozen=True):
    rows: tuple[AlertRow, ...] = ()
    """Oldest first."""
    note: str | None = None
    unreadable: bool = False
    """The file of alerts is damaged or too new, and `note` says so."""


class Alerts(Topic[AlertsView], frozen=True):
    """A firing comes as an urgent notice in `Overview`, as a fill does: a pane need not ring."""

    symbol: str | None = None
    """None is all of them."""


class AddAlert(Command, frozen=True):
    """Gives an `AlertResult`, a `Done` whose message says what was understood, or a `Refusal`.

    Lines: `GARAN > 70`, `garan 70,5 üstü`, `GARAN 70` (on reaching it from here), `XU100 < -2%`,
    `GARAN değişim >= %3`, `GARAN volume > 5m`, `GARAN hacim > 1.500.000`. The same condition again
    arms the alert that has it.
    """

    line: str


class RemoveAlerts(Command, frozen=True):
    """Gives an `AlertResult`. An unknown number refuses the whole command."""

    numbers: tuple[int, ...] = ()
    fired: bool = False
    """Also all that have fired."""
    everything: bool = False


class RearmAlerts(Command, frozen=True):
    """Gives an `AlertResult`. One that still holds is `waiting`, and so does not fire at once."""

    numbers: tuple[int, ...]
