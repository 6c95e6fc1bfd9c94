"""What earlier messages have established: the date, and what each id stands for."""

from collections.abc import Sized
from dataclasses import dataclass, field
from datetime import date, datetime, time
from decimal import Decimal

from tui.adapters.tip.codec import values
from tui.adapters.tip.codec.books import Books
from tui.adapters.tip.codec.grammar import BadMessageError, Fields
from tui.domain.market.events import Figure, MarketEvent
from tui.domain.reference.exchange_rules import ISTANBUL
from tui.domain.reference.instruments import BIST, VIOP, InstrumentId, Kind

MAX_IDS = 100_000
MAX_TABLE_ENTRIES = 20_000
NAMELESS_MARKET = "TIP"


class UndefinedError(Exception):
    """A message names an id whose basic data has not come yet, and must wait for it.

    `meanwhile` is an event to publish in the meantime.
    """

    def __init__(self, wanted: str, meanwhile: MarketEvent | None = None) -> None:
        self.wanted = wanted
        self.meanwhile = meanwhile


@dataclass(slots=True)
class Listing:
    """The decoder's state for one instrument."""

    key: InstrumentId
    books: Books
    id: str = ""
    kind: Kind = Kind.OTHER
    names: tuple[str, ...] = ()
    terms: dict[str, Figure] = field(default_factory=dict)
    """The parts of its basic data that bear on a warrant's terms."""
    given: dict[str, set[str]] = field(default_factory=dict)
    """The figures that each type of message has given, and that its flush will clear."""
    notes: dict[str, None] = field(default_factory=dict)
    has_traded: bool = False
    any_sign: bool = False
    """Whether zero and negative numbers are prices, as for a spread or a rate."""


class Context:
    """The state that decoding a message depends on: the date, instruments and lookup tables."""

    def __init__(self, *, from_start: bool, nameless: bool = False) -> None:
        """Start empty. With `nameless`, no basic data will come, and an id serves as a symbol."""
        self.from_start = from_start
        self._nameless = nameless
        self.day: date | None = None
        self.day_text: str | None = None
        self.listings: dict[str, Listing] = {}
        self.markets: set[str] = set()
        self.members: dict[str, str] = {}
        self.issuers: dict[str, str] = {}
        self.entries: dict[str, str | None] = {}
        """Lookup table entries by `table:word`. None marks a word that was given two meanings."""
        self.tick_bands: dict[str, dict[Decimal, Decimal]] = {}
        self.tick_tables: set[str] = set()
        self.calendars: dict[str, dict[time, str]] = {}
        self.basic_data_ended = False
        self.just_defined: str | None = None
        self._by_key: dict[InstrumentId, Listing] = {}

    def listing(self, fields: Fields, tag: str = "i") -> Listing:
        """Return the instrument that a message names, or raise `UndefinedError`."""
        listing = self.listings.get(fields[tag])
        if listing is not None:
            return listing
        wanted = values.identifier(fields[tag])
        if wanted in self.listings:
            return self.listings[wanted]
        if self._nameless:
            return self.define(wanted, (NAMELESS_MARKET, wanted))
        raise UndefinedError(wanted)

    def any_sign(self, fields: Fields) -> bool:
        """Return whether the message's instrument may have zero or negative prices.

        This is true while the id is undefined too, since the message is read again once it is
        defined.
        """
        try:
            return self.listing(fields).any_sign
        except UndefinedError:
            return True

    def define(self, listing_id: str, key: InstrumentId) -> Listing:
        """Bind an id to an instrument. An id may pass to another symbol, and a symbol to another
        id.
        """
        listing = self._by_key.get(key)
        if listing is None:
            require_room(self._by_key, MAX_IDS)
            whole = self.from_start and listing_id not in self.listings
            listing = self._by_key[key] = Listing(key, Books(known_from_start=whole))
        elif self.listings.get(listing.id) is listing:
            del self.listings[listing.id]
        listing.id = self.just_defined = listing_id
        self.listings[listing_id] = listing
        return listing

    def ids_of(self, code: str) -> list[str]:
        """Return the latest ids of the shares and contracts with this code."""
        listings = (self._by_key.get((market, code)) for market in (BIST, VIOP))
        return [listing.id for listing in listings if listing]

    def set_day(self, day: date) -> None:
        """Set the business date. A new date empties every book."""
        if self.day not in (None, day):
            self.from_start = True
            for listing in self._by_key.values():
                listing.books = Books(known_from_start=True)
                listing.given = {}
                listing.has_traded = False
        self.day = day
        self.day_text = f"{day:%Y%m%d}"

    def lose_books(self) -> None:
        """Empty every book and mark it partial, after a gap in the messages."""
        self.from_start = False
        for listing in self._by_key.values():
            listing.books = Books(known_from_start=False)

    def on_the_day(self, stamp: str) -> datetime | time:
        return self.dated(values.time_of_day(stamp))

    def dated(self, clock: time) -> datetime | time:
        return datetime.combine(self.day, clock, ISTANBUL) if self.day else clock

    def moment(self, fields: Fields) -> datetime | None:
        stamp = values.optional(fields, "t", values.time_of_day)
        if stamp is None or self.day is None:
            return None
        return datetime.combine(self.day, stamp, ISTANBUL)


def require_room(table: Sized, limit: int = MAX_TABLE_ENTRIES) -> None:
    """Raise `BadMessageError` if a table is full, so that a feed cannot exhaust memory."""
    if len(table) >= limit:
        raise BadMessageError
