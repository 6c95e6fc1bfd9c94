"""One account's parents, kept in the journal, and their children."""

from contextlib import suppress

import msgspec
from msgspec import Struct

from tui.domain.orders.algo import Algo
from tui.domain.orders.order import Order
from tui.storage.errors import StorageError, too_new
from tui.trading.oms.order_store import OrderStore

VERSION = 2
"""Format 1 had only rolls, and reads as it is."""
_FLAG = "algos"
_LAST_NUMBER = ("", "last_algo_number")


class _Header(Struct):
    version: int


class SavedAlgos(Struct):
    """The journal's record of an account's parents."""

    version: int
    algos: list[Algo]


class AlgoStore:
    """Stores parents. A child names its parent in its own row, so no crash can part the two."""

    def __init__(self, order_store: OrderStore) -> None:
        self._order_store = order_store
        self._journal = order_store.journal
        self._name = order_store.account.name
        self.algos: dict[str, Algo] = {}
        self._archived: dict[str, list[Order]] = {}
        """By parent, its children as the journal last had them, for those of an earlier day."""
        self._seen: dict[str, set[str]] = {}
        self._unsaved = False

    def load(self) -> None:
        algos = []
        if stored := self._order_store.flag(_FLAG):
            if (found := msgspec.json.decode(stored, type=_Header).version) > VERSION:
                raise too_new(self._journal.path, found)
            algos = msgspec.json.decode(stored, type=SavedAlgos).algos
        self.algos = {algo.id: algo for algo in algos}
        self._archived = {key: self._journal.children(self._name, key) for key in self.algos}
        self._seen = {}

    def next_id(self) -> str:
        """Take an id that no parent on any account has had. Raises `StorageError`."""
        number = int(self._journal.flag(*_LAST_NUMBER) or 0) + 1
        self._journal.set_flag(*_LAST_NUMBER, str(number))
        return f"A{number}"

    def children(self, algo: Algo) -> list[Order]:
        """Return the parent's children, oldest first, with those that midnight has archived."""
        orders = self._order_store.orders
        present = {order.id: order for order in orders.values() if order.parent == algo.id}
        with suppress(StorageError):
            if self._seen.get(algo.id, set()) - present.keys():
                self._archived[algo.id] = self._journal.children(self._name, algo.id)
            self._seen[algo.id] = set(present)
        archived = {order.id: order for order in self._archived.get(algo.id, ())}
        return list((archived | present).values())

    def commit(self, algo: Algo) -> None:
        """Store a parent that is to release children, or raise `StorageError`."""
        self._write(self.algos | {algo.id: algo}, algo)
        self.algos[algo.id] = algo

    def put(self, algo: Algo) -> Algo:
        """Change a parent in memory. `save` writes it."""
        self._unsaved |= self.algos.get(algo.id) != algo
        self.algos[algo.id] = algo
        return algo

    def remove(self, algo: Algo) -> None:
        for by_parent in (self.algos, self._archived, self._seen):
            by_parent.pop(algo.id, None)
        self._unsaved = True

    def save(self) -> None:
        """Write any changes. If that fails nothing is doubled, since a restart pauses them all."""
        if self._unsaved:
            self._unsaved = False
            self._order_store.try_writing(lambda: self._write(self.algos))

    def _write(self, algos: dict[str, Algo], changed: Algo | None = None) -> None:
        text = msgspec.json.encode(SavedAlgos(VERSION, list(algos.values()))).decode()
        key = (changed.key, changed.id) if changed and changed.key else None
        self._journal.set_flag(self._name, _FLAG, text, key)
