"""Topics and views of accounts, orders and the engine's own state."""

from datetime import date, datetime
from decimal import Decimal
from typing import Literal

from msgspec import Struct, field

from tui.api.base import Topic, View
from tui.api.topics.market import QuoteRow
from tui.domain.market.limit_queue import Limit
from tui.domain.orders.algo import AlgoProgress
from tui.domain.orders.order import Order
from tui.domain.orders.preview import AllowedOrderTypes, Preview, Refusal
from tui.domain.reference.exchange_rules import Phase
from tui.domain.reference.expiry import AtExpiry
from tui.domain.status import AccountQuery, Alarm, Link, Margin, Notice, Prompt, Staleness, Waiting

Mode = Literal["normal", "demo", "replay"]


class AccountRow(Struct, frozen=True):
    """One account's status and funds."""

    name: str
    live: bool
    blocked: str | None = None
    """Why the account takes no new order, in a word or two: read-only, halted, logged out."""
    day_profit: Decimal | None = None
    buying_power: Decimal | None = None
    margin: Margin | None = None
    waiting: tuple[Waiting, ...] = ()
    queries: tuple[AccountQuery, ...] = field(default=(), name="enquiries")
    loaded: bool = False
    """Whether the orders and positions have been read from the broker."""
    halted: bool = False
    configured: bool = True
    """False for one that its broker lists and the config does not."""


class OverviewView(View, frozen=True, tag="OverviewView"):
    """The state that is always on screen: links, accounts, alarms, prompts and notices."""

    mode: Mode = "normal"
    clock: datetime | None = None
    phase: Phase | None = None
    index: QuoteRow | None = None
    links: tuple[Link, ...] = ()
    """Feeds first. An account's link has the account's name."""
    accounts: tuple[AccountRow, ...] = ()
    day_profit: Decimal | None = None
    stopped: bool = False
    """All trading was stopped by the user."""
    unsettled: int = 0
    """Orders that are held, queued, being sent or unknown."""
    alarms: tuple[Alarm, ...] = ()
    prompts: tuple[Prompt, ...] = ()
    notices: tuple[Notice, ...] = ()
    """The latest few, oldest first."""
    end_of_day: date | None = None
    """The day of the bulletins that the market's views show, while no feed gives prices."""
    left_out: tuple[str, ...] = ()
    """The accounts that `day_profit` lacks, because their brokers have not been read."""


class Overview(Topic[OverviewView], frozen=True, tag="Overview"):
    """The topic of the engine's overall state."""


class PositionRow(Struct, frozen=True):
    """One position. Profits and the break-even are net of commission and use the multiplier."""

    account: str
    symbol: str
    quantity: int
    decimals: int = 2
    average_cost: Decimal | None = None
    last: Decimal | None = None
    value: Decimal | None = None
    profit: Decimal | None = None
    profit_percent: Decimal | None = None
    realised: Decimal | None = None
    day_profit: Decimal | None = None
    break_even: Decimal | None = None
    available: int | None = None
    settlement: tuple[int, ...] = ()
    """Lots at T, T+1, T+2 and T+3, where the broker gives them."""
    price_age: int | None = None
    """Seconds, when `last` is the broker's own price and not a feed's."""
    stale: Staleness | None = None
    expires_in: int | None = None
    """Days, once an expiry is near. Negative when it has passed."""
    phase: Phase | None = None
    protected: int = 0
    """The lots that an armed stop covers."""
    has_protection: bool = False
    """An exit was asked for, whether or not it covers anything now."""
    at_expiry: AtExpiry | None = None
    """What happens then, once an expiry is near."""
    at_limit: Limit | None = None


class ProfitRow(Struct, frozen=True):
    """The value and profit of one account, or of all."""

    account: str | None
    """None is the sum of all accounts."""
    value: Decimal | None = None
    profit: Decimal | None = None
    realised: Decimal | None = None
    day_profit: Decimal | None = None
    live_only: bool = False
    """The sum leaves paper accounts out."""
    left_out: tuple[str, ...] = ()
    """The accounts that the sum lacks, because their brokers have not been read."""


class PositionsView(View, frozen=True, tag="PositionsView"):
    """Positions, with their totals."""

    rows: tuple[PositionRow, ...] = ()
    """By account and symbol. A position closed today stays, with quantity 0."""
    totals: tuple[ProfitRow, ...] = ()
    """One for each account, then their sum if there are several."""


class Positions(Topic[PositionsView], frozen=True, tag="Positions"):
    """The topic of one account's positions or, with None, every account's."""

    account: str | None = None


class OrderRow(Struct, frozen=True):
    """One order, with what is needed to show and amend it."""

    order: Order
    decimals: int = 2
    amend_quantity: bool = False
    candidates: tuple[Order, ...] = ()
    """The broker's unclaimed orders that an unknown order might be."""
    phase: Phase | None = None
    algo: AlgoProgress | None = None
    """The parent that released it, such as a roll, or its own progress if it is a parent."""

    @property
    def is_parent(self) -> bool:
        """Whether the row sums up a TWAP, an iceberg or a timed order, whose orders have rows."""
        return self.algo is not None and self.algo.algo.id == self.order.id


class OrdersView(View, frozen=True, tag="OrdersView"):
    """The day's orders."""

    rows: tuple[OrderRow, ...] = ()
    """Newest first, but a sliced order's slices follow their parent."""


class Orders(Topic[OrdersView], frozen=True, tag="Orders"):
    """The topic of one account's orders or, with None, every account's."""

    account: str | None = None


class TicketView(View, frozen=True, tag="TicketView"):
    """A partly typed order line: its draft or refusal, completions and prices."""

    line: str
    symbol: str | None = None
    """The one in the line, or else the topic's."""
    is_order: bool = False
    """The line starts with a side; otherwise it may be a symbol or a command."""
    draft: Preview | None = None
    """The order as it reads now. Its id is empty: only `PreviewOrder` gives one to confirm."""
    refusal: Refusal | None = None
    incomplete: bool = False
    """The refusal only says what to type next."""
    completions: tuple[str, ...] = ()
    """Whole lines that complete the last word."""
    buying_power: Decimal | None = None
    sellable: int | None = None
    offer: AllowedOrderTypes = AllowedOrderTypes()
    bid: Decimal | None = None
    ask: Decimal | None = None
    decimals: int = 2
    price_above: Decimal | None = None
    price_below: Decimal | None = None
    """A tick from the line's price, for stepping it."""
    full_line: str | None = None
    """The line with its symbol put in, if it left that out."""


class Ticket(Topic[TicketView], frozen=True, tag="Ticket"):
    """An order line, checked while it is typed. The form composes one too."""

    line: str
    account: str | None = None
    symbol: str | None = None
    may_omit_symbol: bool = False
    """Whether a line without a symbol is an order in `symbol`."""


class PreferencesView(View, frozen=True, tag="PreferencesView"):
    """The saved preferences and the command line's history."""

    values: dict[str, str] = field(default_factory=dict)
    history: tuple[str, ...] = ()
    """Lines typed at `:`, oldest first."""


class Preferences(Topic[PreferencesView], frozen=True, tag="Preferences"):
    """The topic of the saved preferences."""
