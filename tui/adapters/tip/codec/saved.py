"""A decoder's state as bytes, from which a new decoder can go on with the next message."""

from datetime import date, datetime, time
from decimal import Decimal

import msgspec

from tui.adapters.tip.codec.books import Book, Books
from tui.adapters.tip.codec.context import Context, Listing
from tui.adapters.tip.codec.decoder import Decoder
from tui.domain.market.events import UnpricedLevel
from tui.domain.market.stored import (
    Figures,
    Reading,
    Stored,
    at_once,
    local,
    restored,
    sides_as_text,
    sides_from_text,
    taken,
)
from tui.domain.reference.instruments import InstrumentId, Kind

FORMAT = 1
_LISTINGS_IN_A_STEP = 50


class _Book(Stored):
    sides: str
    unpriced: dict[int, UnpricedLevel]
    doubted: set[int]
    whole: bool
    is_plain: bool
    gave_totals: bool


class _Books(Stored):
    known_from_start: bool
    by_kind: dict[str, _Book]
    _flushed: set[str]


class _Listing(Stored):
    key: InstrumentId
    books: _Books
    id: str
    kind: Kind
    names: tuple[str, ...]
    terms: Figures
    given: dict[str, set[str]]
    notes: dict[str, None]
    has_traded: bool
    any_sign: bool


class _Context(Stored):
    from_start: bool
    _nameless: bool
    day: date | None
    day_text: str | None
    listings: dict[str, InstrumentId]
    markets: set[str]
    members: dict[str, str]
    issuers: dict[str, str]
    entries: dict[str, str | None]
    tick_bands: dict[str, list[tuple[Decimal, Decimal]]]
    tick_tables: set[str]
    calendars: dict[str, dict[time, str]]
    basic_data_ended: bool
    just_defined: str | None
    _by_key: list[msgspec.Raw]
    """Each is a `_Listing`, decoded in its turn."""


class _Decoder(Stored):
    bad: int
    unknown: int
    analytics_time: time | None
    replaying: bool
    _early_analytics: dict[str, dict[str, tuple[dict[str, Decimal | None], datetime | None]]]
    context: _Context
    _waiting: dict[str, list[str]]
    _waiting_count: int
    _lazy_queues: dict[InstrumentId, tuple[str, bool]]
    _stamp: str
    _second: str


_DECODER = msgspec.msgpack.Decoder(tuple[int, _Decoder])
_LISTING = msgspec.msgpack.Decoder(_Listing)


def dump(decoder: Decoder) -> bytes:
    """Return the state between two batches. It has no checksum: store it with one."""
    context = decoder.context
    stored = taken(
        _Context,
        context,
        listings={listing_id: one.key for listing_id, one in context.listings.items()},
        tick_bands={table: list(bands.items()) for table, bands in context.tick_bands.items()},
        _by_key=[_store_listing(one) for one in context._by_key.values()],
    )
    return msgspec.msgpack.encode((FORMAT, taken(_Decoder, decoder, context=stored)))


def load(decoder: Decoder, data: bytes) -> None:
    """Replace a decoder's state. After a `ValueError` it is unchanged."""
    at_once(read(decoder, data))()


def read(decoder: Decoder, data: bytes) -> Reading:
    """Read a state in short steps, and return the function that puts it in the decoder."""
    by_key: dict[InstrumentId, Listing] = {}
    try:
        version, stored = _DECODER.decode(data)
        if version != FORMAT:
            raise ValueError("the decoder's state is of another version")
        for place, raw in enumerate(stored.context._by_key):
            if not place % _LISTINGS_IN_A_STEP:
                yield
            listing = _read_listing(_LISTING.decode(raw))
            by_key[listing.key] = listing
        listings = {listing_id: by_key[key] for listing_id, key in stored.context.listings.items()}
    except (msgspec.MsgspecError, KeyError) as error:
        raise ValueError(f"the decoder's state is damaged: {error}") from error
    bands = {table: dict(own) for table, own in stored.context.tick_bands.items()}
    context = Context(from_start=True)
    restored(context, stored.context, listings=listings, tick_bands=bands, _by_key=by_key)
    early = {
        listing_id: {family: (values, local(at)) for family, (values, at) in families.items()}
        for listing_id, families in stored._early_analytics.items()
    }

    def install() -> None:
        decoder.start_again()
        restored(decoder, stored, context=context, _early_analytics=early)

    return install


def _store_listing(listing: Listing) -> _Listing:
    by_kind = {
        kind: taken(_Book, book, sides=sides_as_text(book.sides))
        for kind, book in listing.books.by_kind.items()
    }
    books = taken(_Books, listing.books, by_kind=by_kind)
    return taken(_Listing, listing, books=books, terms=Figures.of(listing.terms))


def _read_listing(stored: _Listing) -> Listing:
    by_kind = {
        kind: restored(Book.__new__(Book), book, sides=sides_from_text(book.sides))
        for kind, book in stored.books.by_kind.items()
    }
    books = restored(Books.__new__(Books), stored.books, by_kind=by_kind)
    return restored(Listing.__new__(Listing), stored, books=books, terms=stored.terms.read())
