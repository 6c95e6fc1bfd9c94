"""Puts each change of a sliced order's parent in the stream of orders, once."""

from contextlib import suppress

import msgspec

from tui.api.events import OrderEvent
from tui.domain.orders.algo import AlgoProgress
from tui.state.journalled_events import rows_of
from tui.storage.errors import StorageError
from tui.trading.oms.order_store import OrderStore


def _news(progress: AlgoProgress | None) -> object:
    """Return what counts as a change. The benchmarks and the words of a wait move too often."""
    if progress is None or (slices := progress.slices) is None:
        return None
    return slices.order, None if slices.order.finished else (progress.algo.state, slices.unsent)


class ParentEvents:
    """The stream's side of one account's parents."""

    def __init__(self, order_store: OrderStore) -> None:
        self._order_store = order_store
        self._journal = order_store.journal
        self._told: dict[str, object] = {}
        self._is_unsaved = False

    def recall(self, algo_id: str) -> None:
        """Read what an earlier engine last told of a parent, so as not to repeat it."""
        with suppress(StorageError, msgspec.DecodeError):
            if body := self._journal.last_event_of(algo_id):
                self._told[algo_id] = _news(msgspec.json.decode(body, type=OrderEvent).algo)

    def tell(self, progress: AlgoProgress) -> None:
        """Publish the parent if it has changed. Call `save` before any reader can run."""
        news = _news(progress)
        if progress.slices and news != self._told.get(progress.algo.id):
            self._told[progress.algo.id] = news
            stream = self._order_store.store.events
            events = stream.numbered(progress.slices.order, algo=progress)
            self._journal.owe(rows_of(events))
            stream.publish_journalled(events)
            self._is_unsaved = True

    def save(self) -> None:
        if self._is_unsaved:
            self._is_unsaved = False
            self._order_store.try_writing(self._journal.write_owed)

    def forget(self, algo_id: str) -> None:
        self._told.pop(algo_id, None)
