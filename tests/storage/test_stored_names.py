"""The names that files, `--json` and the local socket carry, whatever the code calls them.

Decoders ignore unknown keys, so a renamed field would silently load as its default. To rename one,
keep its old name with `msgspec.field(name=...)`; to rename a wire type, keep its `tag`.
"""

from decimal import Decimal
from pathlib import Path

import pytest
from msgspec import Struct, field, inspect

from tui.adapters.paper import database
from tui.adapters.registry import built_in_specs
from tui.api.transport import wire
from tui.domain.market.events import SingleOrder, UnpricedLevel
from tui.domain.orders.order import Order
from tui.domain.orders.pnl import TimedFill
from tui.domain.orders.protection import Protection
from tui.domain.reference.instruments import Greeks, WarrantTerms
from tui.domain.user.watchlists import Watchlists
from tui.engine.history import ledger
from tui.ports import recording_format as recording
from tui.state.journalled_events import JournalledEvent
from tui.storage import state
from tui.storage.history import schema
from tui.storage.history.bulletins import Holidays
from tui.system.os import loopback
from tui.trading.algos.store import SavedAlgos
from tui.trading.baskets.runs import SavedRuns
from tui.trading.emulation.corporate_actions import LastSeen
from tui.trading.risk import expiry
from tui.ui.layouts import saved
from tui.ui.saved_state import UiState

PINNED = Path(__file__).with_name("stored_names.txt")
STORED = {
    "journal": Order,
    "journal-fill": TimedFill,
    "journal-event": JournalledEvent,
    "protections": Protection,
    "algos": SavedAlgos,
    "base-prices": LastSeen,
    "expiry-warnings": expiry._Given,
    "paper-account": database.Summary,
    "paper-order": database.PaperOrder,
    "paper-entry": database.Entry,
    "watchlists": Watchlists,
    "alerts": state.SavedAlerts,
    "filters": state.SavedFilters,
    "preferences": state.SavedPreferences,
    "screen": UiState,
    "layouts": saved._Stored,
    "baskets": SavedRuns,
    "holidays": Holidays,
    "history-account": ledger.AccountDay,
    "history-progress": ledger._Progress,
    "address": loopback._Address,
    "login": state._SavedLogin,
    "recording-heading": recording.Heading,
    "recording-entry": recording.Entry,
}
PRINTED = {"greeks": Greeks, "warrant": WarrantTerms, "queue": SingleOrder, "level": UnpricedLevel}
"""Printed through `asdict`, which goes by the names in the code."""


def names_in(path, shape, parents=()):
    """Yield each key and enum value under a shape, by its path in the encoded form."""
    match shape:
        case inspect.StructType() if shape.cls not in parents:
            if shape.tag is not None:
                yield f"{path}.{shape.tag_field} = {shape.tag}"
            for place, one in enumerate(shape.fields):
                key = f"{place}:{one.encode_name}" if shape.array_like else one.encode_name
                yield f"{path}.{key}"
                yield from names_in(f"{path}.{key}", one.type, (*parents, shape.cls))
        case inspect.EnumType():
            yield from (f"{path} = {member.value}" for member in shape.cls)
        case inspect.LiteralType():
            yield from (f"{path} = {value}" for value in shape.values)
        case inspect.UnionType(types=inner) | inspect.TupleType(item_types=inner):
            for one in inner:
                yield from names_in(path, one, parents)
        case (
            inspect.CollectionType(item_type=one)
            | inspect.DictType(value_type=one)
            | inspect.Metadata(type=one)
        ):
            yield from names_in(path, one, parents)


def tags_in(shape):
    for one in getattr(shape, "types", [shape]):
        if getattr(one, "tag", None):
            yield f"wire {one.tag}"


def names():
    for name, shape in STORED.items():
        yield from names_in(name, inspect.type_info(shape))
    yield from (f"recording-heading.feeds = {one.kind}" for one in built_in_specs() if one.player)
    for table in schema.TABLES:
        yield from (f"history-{table.name}.{name} {kind}" for name, kind in table.columns.items())
    for name, shape in PRINTED.items():
        yield from (f"json-{name}.{key}" for key in shape.__struct_fields__)
    decoders = (
        wire.to_engine(),
        wire.to_client(),
        wire.topic_decoder(),
        wire.command_decoder(),
        wire.view_decoder(),
    )
    for shape in (wire.Result, *(decoder.type for decoder in decoders)):
        yield from tags_in(inspect.type_info(shape))
    yield from names_in("hello", inspect.type_info(wire.Hello))


def test_no_stored_name_or_wire_tag_has_gone_and_each_is_on_the_list():
    pinned, present = set(PINNED.read_text().splitlines()), set(names())
    assert pinned - present == set(), "gone"
    assert present - pinned == set(), "new, and to be added to the list"


class Renamed(Struct):
    limit: Decimal


class Pinned(Struct):
    limit: Decimal = field(name="price")


@pytest.mark.parametrize(("shape", "name"), [(Renamed, "order.limit"), (Pinned, "order.price")])
def test_a_field_is_listed_by_the_name_that_it_is_stored_under(shape, name):
    assert list(names_in("order", inspect.type_info(list[shape] | None))) == [name]
