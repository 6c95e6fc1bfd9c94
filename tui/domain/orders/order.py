"""Orders, and the one table that says which state may follow which."""

from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum

from msgspec import Struct

from tui.core import formatting
from tui.core.text import N_, NP_, _
from tui.domain.orders.triggers import Trigger


class Side(StrEnum):
    """Buy or sell."""

    BUY = "buy"
    SELL = "sell"

    @property
    def sign(self) -> int:
        return 1 if self is Side.BUY else -1

    @property
    def opposite(self) -> "Side":
        return Side.SELL if self is Side.BUY else Side.BUY


# The values of the next three are their words on the order line.
class OrderType(StrEnum):
    """How an order is priced."""

    LIMIT = "limit"
    MARKET = "market"
    MARKET_TO_LIMIT = "mtl"


class TimeInForce(StrEnum):
    """How long an order stays in the book."""

    DAY = "day"
    IOC = "ioc"
    FOK = "fok"
    GTC = "gtc"
    UNTIL = "until"
    OPENING = "opening"
    CLOSING = "closing"
    SESSION = "session"
    CROSSING = "crossing"


AUCTION_DURATIONS = (TimeInForce.OPENING, TimeInForce.CLOSING, TimeInForce.CROSSING)


class TradeType(StrEnum):
    """How a trade is financed or settled: normal, short sale, on credit and so on."""

    NORMAL = "normal"
    SHORT = "short"
    SHORT_INTRADAY = "intraday"
    COVER = "cover"
    CREDIT = "credit"
    TRANSFER = "transfer"


SHORT_SALES = frozenset({TradeType.SHORT, TradeType.SHORT_INTRADAY})


class OrderStatus(StrEnum):
    """The state of an order. `MAY_FOLLOW` has the allowed transitions."""

    HELD = "held"
    """Kept by Tahta until its trigger fires. The broker has not seen it."""
    QUEUED = "queued"
    SENDING = "sending"
    UNKNOWN = "unknown"
    """The request may or may not have reached the broker."""
    WORKING = "working"
    PARTLY_FILLED = "partly_filled"
    AMENDING = "amending"
    CANCELLING = "cancelling"
    FILLED = "filled"
    CANCELLED = "cancelled"
    EXPIRED = "expired"
    REFUSED = "refused"
    """Never reached the broker, unlike a rejected order."""
    REJECTED = "rejected"


_S = OrderStatus
UNANSWERED = frozenset({_S.QUEUED, _S.SENDING})
IN_FLIGHT = UNANSWERED | {_S.UNKNOWN}
RESTING = frozenset({_S.WORKING, _S.PARTLY_FILLED, _S.AMENDING, _S.CANCELLING})
_BROKER_ENDINGS = frozenset({_S.FILLED, _S.CANCELLED, _S.EXPIRED, _S.REJECTED})
FINISHED = _BROKER_ENDINGS | {_S.REFUSED}
_AT_THE_BROKER = RESTING | _BROKER_ENDINGS | {_S.UNKNOWN}

MAY_FOLLOW: dict[OrderStatus, frozenset[OrderStatus]] = {
    _S.HELD: frozenset({_S.QUEUED, _S.CANCELLED, _S.EXPIRED, _S.REFUSED}),
    _S.QUEUED: frozenset({_S.SENDING, _S.REFUSED, _S.CANCELLED}),
    # Refused only when it is certain that no byte left.
    _S.SENDING: _AT_THE_BROKER | {_S.REFUSED},
    # Refused or cancelled by the user's word, or anything by the broker's.
    _S.UNKNOWN: _AT_THE_BROKER | {_S.REFUSED},
    _S.WORKING: _AT_THE_BROKER,
    _S.PARTLY_FILLED: _AT_THE_BROKER - {_S.WORKING},
    _S.AMENDING: _AT_THE_BROKER,
    _S.CANCELLING: _AT_THE_BROKER - {_S.AMENDING},
    _S.FILLED: frozenset(),
    # The report of the last fill can arrive after that of the ending it beat.
    _S.CANCELLED: frozenset({_S.FILLED}),
    _S.EXPIRED: frozenset({_S.FILLED}),
    _S.REJECTED: frozenset({_S.FILLED}),
    _S.REFUSED: frozenset(),
}

SIDE_NAMES = {Side.BUY: N_("BUY"), Side.SELL: N_("SELL")}
TYPE_NAMES = {
    OrderType.LIMIT: N_("limit"),
    OrderType.MARKET: N_("market"),
    OrderType.MARKET_TO_LIMIT: N_("market-to-limit"),
}
TIME_IN_FORCE_NAMES = {
    TimeInForce.DAY: N_("day"),
    TimeInForce.IOC: N_("immediate or cancel"),
    TimeInForce.FOK: N_("fill or kill"),
    TimeInForce.GTC: N_("good till cancelled"),
    TimeInForce.UNTIL: N_("until a date"),
    TimeInForce.OPENING: N_("at the opening"),
    TimeInForce.CLOSING: N_("at the close"),
    TimeInForce.SESSION: N_("this session"),
    TimeInForce.CROSSING: N_("at the crossing"),
}
TRADE_TYPE_NAMES = {
    TradeType.NORMAL: N_("normal"),
    TradeType.SHORT: N_("short sale"),
    TradeType.SHORT_INTRADAY: N_("intraday short sale"),
    TradeType.COVER: N_("covering a short"),
    TradeType.CREDIT: N_("on credit"),
    TradeType.TRANSFER: N_("transfer"),
}
STATUS_NAMES = {
    _S.HELD: N_("held"),
    _S.QUEUED: N_("queued"),
    _S.SENDING: N_("sending"),
    _S.UNKNOWN: N_("UNKNOWN"),
    _S.WORKING: N_("working"),
    _S.PARTLY_FILLED: N_("part filled"),
    _S.AMENDING: N_("amending"),
    _S.CANCELLING: N_("cancelling"),
    _S.FILLED: N_("filled"),
    _S.CANCELLED: N_("cancelled"),
    _S.EXPIRED: N_("expired"),
    _S.REFUSED: NP_("order", "refused"),
    _S.REJECTED: N_("rejected"),
}


class OrderSpec(Struct, frozen=True):
    """What an order asks for, with nothing left to resolve."""

    symbol: str
    side: Side
    quantity: int
    price: Decimal | None
    type: OrderType = OrderType.LIMIT
    duration: TimeInForce = TimeInForce.DAY
    until: date | None = None
    evening: bool = False
    dealing: TradeType = TradeType.NORMAL

    def conditions(self) -> list[str]:
        """In words, all that sets the order apart from a plain day order."""
        words = []
        if self.until is not None:
            words.append(_("until {date}").format(date=formatting.day(self.until)))
        elif self.duration is not TimeInForce.DAY:
            words.append(_(TIME_IN_FORCE_NAMES[self.duration]))
        if self.evening:
            words.append(_("evening session"))
        if self.dealing is not TradeType.NORMAL:
            words.append(_(TRADE_TYPE_NAMES[self.dealing]))
        return words

    def describe(self, decimals: int = 2) -> str:
        at = (
            _(TYPE_NAMES[self.type])
            if self.price is None
            else formatting.price(self.price, decimals)
        )
        head = f"{_(SIDE_NAMES[self.side])} {formatting.lots(self.quantity)} {self.symbol} @ {at}"
        return ", ".join([head, *self.conditions()])


class Amendment(Struct, frozen=True):
    """A new price and quantity for an order."""

    price: Decimal
    quantity: int
    """The new total, fills included."""


class Key(Struct, frozen=True):
    """An idempotency key: a script's own name for an order."""

    name: str
    digest: str
    """Of the account and the request, which tells a retry from another order."""


class Order(Struct, frozen=True):
    """One order and all that is known of it. The journal stores it by these field names."""

    id: str
    account: str
    terms: OrderSpec
    status: OrderStatus
    created: datetime
    broker_id: str | None = None
    filled: int = 0
    average_price: Decimal | None = None
    reason: str | None = None
    placed_elsewhere: bool = False
    sent: datetime | None = None
    client_id: str | None = None
    amendment: Amendment | None = None
    """Asked for, and not yet confirmed by the broker."""
    unconfirmed: Amendment | None = None
    """An amendment that a restart cut short. It is not sent again, but may have taken effect."""
    cancel_wanted: bool = False
    can_amend: bool = True
    can_improve: bool = True
    can_worsen: bool = True
    can_cancel: bool = True
    direction_check: bool = False
    rejected_if_absent: bool = False
    """The broker answered without a reference: a fresh list without the order settles it."""
    former_ids: tuple[str, ...] = ()
    filled_before_today: int = 0
    value_before_today: Decimal = Decimal(0)
    hold: Trigger | None = None
    """The trigger of a stop or bracket leg, kept after it fires. `terms.price` is its limit."""
    parent: str | None = None
    """The order that it works for: a bracket's entry, or the exit whose rest or retry it is."""
    entered: datetime | None = None
    """The broker's entry time, which tells the order from another day's with the same id."""
    session: date | None = None
    """The trading day that the broker holds it for, where that is later than its entry's date."""
    former_filled: int = 0
    former_value: Decimal = Decimal(0)
    """What filled under its former ids, where the broker began to count anew."""
    key: Key | None = None
    code: str | None = None
    """The code of `reason`, for an order that was refused."""
    too_fast: bool = False
    """The broker answered it by saying that its rate limit had been exceeded."""

    @property
    def finished(self) -> bool:
        return self.status in FINISHED

    @property
    def remaining(self) -> int:
        """Lots that could trade without a trigger."""
        idle = self.finished or self.status is OrderStatus.HELD
        return 0 if idle else max(self.terms.quantity - self.filled, 0)

    @property
    def was_throttled(self) -> bool:
        """Whether the broker's rate limit turned it away, and a fresh list has borne that out."""
        return self.too_fast and self.status is OrderStatus.REJECTED and self.broker_id is None

    @property
    def is_resting_target(self) -> bool:
        """Whether it is a take-profit that waits in the book, or is held until it can."""
        return self.hold is not None and self.hold.rests

    def describe(self, decimals: int = 2) -> str:
        terms = self.terms.describe(decimals)
        return f"{terms}, {self.hold.describe(decimals)}" if self.hold else terms
