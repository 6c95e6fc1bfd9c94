"""A sliced order: a TWAP, an iceberg or an order at a set time, and how far it has come."""

from datetime import datetime, timedelta
from decimal import Decimal

from msgspec import Struct

from tui.core import formatting
from tui.core.text import _
from tui.domain.orders.order import Order, OrderSpec, OrderType, Side, TimeInForce

MAX_SLICES = 500
_BASIS_POINTS = 10_000


class Traded(Struct, frozen=True):
    """What the whole market had traded in a symbol that day, at one moment."""

    lots: int
    value: Decimal


class Benchmarks(Struct, frozen=True):
    """The market while a parent worked, which its fills are measured against."""

    arrival: Decimal | None = None
    """The middle of the bid and the ask, or else the last price, when its first slice fell due."""
    traded_before: Traded | None = None
    vwap: Decimal | None = None
    """The market's average price from then until the parent's end."""
    is_final: bool = False


class SlicePlan(Struct, frozen=True, tag="slices"):
    """One order, sent as slices that all have its terms. The journal stores it by these names."""

    terms: OrderSpec
    starts: datetime | None = None
    """None is at the confirmation."""
    seconds: int | None = None
    """The length of a TWAP."""
    slices: int = 1
    """How many slices a TWAP has."""
    shown: int | None = None
    """The lots that an iceberg has in the book at a time."""
    reduces: bool = False
    """The parent was confirmed as closing lots, so it never trades more than is left to close."""
    day_limit: Decimal | None = None
    """The ceiling or floor that bounds an order with no limit of its own."""
    benchmarks: Benchmarks | None = None

    @property
    def symbols(self) -> tuple[str, ...]:
        return (self.terms.symbol,)

    @property
    def kind(self) -> str:
        """The algorithm's word on the English order line."""
        return "twap" if self.seconds else "iceberg" if self.shown else "at"

    @property
    def is_single(self) -> bool:
        """Whether it is one order at a set time."""
        return not (self.seconds or self.shown)

    @property
    def is_immediate(self) -> bool:
        """Whether the exchange cancels what a slice does not fill at once."""
        is_fleeting = self.terms.duration in (TimeInForce.IOC, TimeInForce.FOK)
        return is_fleeting or self.terms.type is OrderType.MARKET

    @property
    def interval(self) -> timedelta:
        return timedelta(seconds=(self.seconds or 0) / self.slices)

    @property
    def count(self) -> int:
        """How many orders it sends if nothing fails."""
        return -(-self.terms.quantity // self.shown) if self.shown else self.slices

    def next_slice(self, released: int) -> tuple[int, int]:
        """Return the place, from 0, and the lots of the slice that follows so many lots."""
        total = self.terms.quantity
        if self.shown:
            return released // self.shown, min(self.shown, total - released)
        place = released * self.slices // total
        # Slice n ends at n/slices of the total, rounded up, so sizes differ by one lot at most.
        return place, -(-total * (place + 1) // self.slices) - released

    @property
    def sizes(self) -> tuple[int, int]:
        """The lots of its smallest and its largest slice."""
        total = self.terms.quantity
        smallest = total % self.shown or self.shown if self.shown else total // self.slices
        return smallest, self.next_slice(0)[1]

    @property
    def name(self) -> str:
        """A word or two for a narrow cell."""
        return "TWAP" if self.seconds else _("iceberg") if self.shown else _("timed")

    def describe(self) -> str:
        """The algorithm in a few words, such as `TWAP 30m, at 10:30`."""
        words = [f"TWAP {span_in_words(self.seconds)}"] if self.seconds else []
        if self.shown:
            words.append(f"{_('iceberg')} {formatting.lots(self.shown)}")
        if self.starts:
            words.append(_("at {time}").format(time=time_in_words(self.starts)))
        return ", ".join(words)

    def schedule(self, confirmed: datetime | None = None) -> str:
        """When it sends what. `confirmed` is None until it has been."""
        start = _("now")
        if starts := self.starts or confirmed:
            start = f"{formatting.day(starts.date())} {time_in_words(starts)}"
        if self.shown:
            text = _("Iceberg from {start}: {lots} lots at a time, in {count} orders")
            return text.format(start=start, lots=formatting.lots(self.shown), count=self.count)
        if self.slices == 1:
            return _("One order at {start}").format(start=start)
        text = _(
            "TWAP over {span} from {start}: {count} slices of {lots} lots, one every {interval}"
        )
        return text.format(
            span=span_in_words(self.seconds or 0),
            start=start,
            count=self.slices,
            lots="–".join(dict.fromkeys(map(formatting.lots, self.sizes))),
            interval=span_in_words(round(self.interval.total_seconds())),
        )

    def worst_price(self, decimals: int) -> str:
        price = formatting.price(self.terms.price or self.day_limit, decimals)
        if self.terms.price is not None:
            return price
        is_buy = self.terms.side is Side.BUY
        text = _("{price}, the day's ceiling") if is_buy else _("{price}, the day's floor")
        return text.format(price=price)


class SliceProgress(Struct, frozen=True):
    """How far a sliced order has come."""

    order: Order
    """The parent in the shape of an order, with its children's fills. No broker has seen it."""
    unsent: int
    """The lots that it has still to release, or would if it were running."""
    waiting_for: str | None = None
    next_at: datetime | None = None
    arrival: Decimal | None = None
    vwap: Decimal | None = None

    def slippage(self, benchmark: Decimal | None) -> Decimal | None:
        """Return by how many basis points the fills were worse than a price. Better is negative."""
        average = self.order.average_price
        if not (average and benchmark):
            return None
        return (average - benchmark) * self.order.terms.side.sign * _BASIS_POINTS / benchmark


def span_in_words(seconds: int) -> str:
    """An exact length of time, such as `1h 30m`."""
    minutes, seconds = divmod(seconds, 60)
    hours, minutes = divmod(minutes, 60)
    parts = (
        _("{hours}h").format(hours=hours) * bool(hours),
        _("{minutes}m").format(minutes=minutes) * bool(minutes),
        _("{seconds}s").format(seconds=seconds) * bool(seconds),
    )
    return " ".join(filter(None, parts))


def time_in_words(moment: datetime) -> str:
    return f"{moment:%H:%M:%S}".removesuffix(":00")
