"""One account's protections, kept in the journal."""

from collections.abc import Iterator
from typing import Any

import msgspec
from msgspec.structs import replace

from tui.domain.orders.order import Order
from tui.domain.orders.protection import OTHER_TARGETS, Protection, Target, TargetState
from tui.domain.orders.triggers import TriggerKind
from tui.trading.oms.order_store import OrderStore

_FLAG = "protections"


def request_for(legs: list[Order], entry_lots: int = 0) -> Protection:
    """Build the protection that these exits of one group serve."""
    main = next(
        (leg for leg in legs if leg.hold and leg.hold.role is not TriggerKind.TARGET), legs[0]
    )
    assert main.hold is not None
    return Protection(
        id=main.hold.group,
        symbol=main.terms.symbol,
        side=main.terms.side,
        role=main.hold.role,
        order_id=main.id,
        counted={key: lots for key, lots in main.hold.counted.items() if key != OTHER_TARGETS},
        follows_position=main.hold.follows_position,
        entry_lots=entry_lots,
        targets=_targets_of(legs),
    )


def _targets_of(legs: list[Order]) -> tuple[Target, ...]:
    """Return the ranked take-profits. A rank with no order, as after a crash, is withdrawn."""
    found = {
        leg.hold.rank: Target(
            leg.terms, replace(leg.hold, from_fill=None, fired=False, waiting_for=None)
        )
        for leg in legs
        if leg.hold and leg.hold.rank is not None
    }
    if not found:
        return ()
    gone = replace(found[max(found)], state=TargetState.WITHDRAWN)
    return tuple(found.get(rank, gone) for rank in range(max(found) + 1))


class ProtectionStore:
    """The stored requests to protect a position. Each outlives the orders that serve it."""

    def __init__(self, order_store: OrderStore) -> None:
        self._order_store = order_store
        self._by_id: dict[str, Protection] = {}
        self._unsaved = False

    def __iter__(self) -> Iterator[Protection]:
        return iter(list(self._by_id.values()))

    def __len__(self) -> int:
        return len(self._by_id)

    def get(self, protection_id: str) -> Protection | None:
        return self._by_id.get(protection_id)

    def of(self, order: Order) -> Protection | None:
        return self._by_id.get(order.hold.group) if order.hold else None

    def load(self) -> None:
        """Load the protections. Exits with none, as in a journal of format 1, are given one."""
        stored = self._order_store.flag(_FLAG)
        protections = msgspec.json.decode(stored or "[]", type=list[Protection])
        self._by_id = {protection.id: protection for protection in protections}
        orphans: dict[str, list[Order]] = {}
        for order in self._order_store.orders.values():
            hold = order.hold
            if hold is None or not hold.is_exit or hold.group in self._by_id or order.cancel_wanted:
                continue
            failed = order.filled < order.terms.quantity and not hold.outlived
            if not order.finished or (stored is None and failed):
                orphans.setdefault(hold.group, []).append(order)
        for group, legs in orphans.items():
            parent = self._order_store.orders.get(group)
            entry_lots = parent.terms.quantity if parent and parent.hold is None else 0
            self.put(request_for(legs, entry_lots))

    def commit(self, protection: Protection) -> None:
        """Store a new request, or raise `StorageError` and leave things as they were."""
        self._write(self._by_id | {protection.id: protection})
        self._by_id[protection.id] = protection

    def put(self, protection: Protection) -> Protection:
        """Change a protection in memory. `save` writes it."""
        if self._by_id.get(protection.id) != protection:
            self._by_id[protection.id] = protection
            self._unsaved = True
        return protection

    def update(self, protection: Protection, **changes: Any) -> Protection:
        return self.put(replace(protection, **changes))

    def remove(self, protection: Protection) -> None:
        self._unsaved |= self._by_id.pop(protection.id, None) is not None

    def save(self, *, even_unchanged: bool = False) -> None:
        """Write any changes. A failure raises the journal's alarm, and the next success clears
        it."""
        if self._unsaved or even_unchanged:
            self._unsaved = False
            self._order_store.try_writing(lambda: self._write(self._by_id))

    def _write(self, protections: dict[str, Protection]) -> None:
        text = msgspec.json.encode(list(protections.values())).decode()
        self._order_store.journal.set_flag(self._order_store.account.name, _FLAG, text)
