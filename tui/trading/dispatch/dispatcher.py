"""One account's way to its broker, for the rest of the desk."""

from tui.domain.broker import Broker
from tui.domain.orders import Status
from tui.system.tasks import Tasks
from tui.trading.dispatch.amending import Amending
from tui.trading.dispatch.cancelling import Cancelling
from tui.trading.dispatch.outbox import Outbox
from tui.trading.dispatch.placing import Placing
from tui.trading.exposure import Exposure
from tui.trading.ledger import Ledger
from tui.trading.reconciler import Reconciler
from tui.trading.refresher import Refresher
from tui.trading.timing import DeskTiming


class Dispatcher:
    def __init__(
        self,
        broker: Broker,
        ledger: Ledger,
        reconciler: Reconciler,
        refresher: Refresher,
        exposure: Exposure,
        tasks: Tasks,
        timing: DeskTiming,
    ) -> None:
        outbox = Outbox(broker, ledger, reconciler, refresher, tasks, timing)
        self._outbox, self._ledger, self._orders = outbox, outbox.ledger, outbox.orders
        placing = Placing(outbox, exposure)
        self._cancelling = Cancelling(outbox, placing)
        self._amending = Amending(outbox, self._cancelling)
        self.place, self.withdraw = placing.place, placing.withdraw
        self.note_outage = placing.note_outage
        self.amend, self.amendment_judged = self._amending.amend, self._amending.amendment_judged
        self.cancel = self._cancelling.cancel
        self.failures = outbox.failures
        """Why the last thing asked of an order did not happen."""

    async def run(self) -> None:
        """Whatever an order still needs gets a worker, also after a restart."""
        while True:
            for order in self._orders.values():
                if order.status is Status.UNKNOWN:
                    self._outbox.employ(self._outbox.refresher.settle, order.id)
                if order.cancel_wanted and not order.finished:
                    self._outbox.employ(self._cancelling.carry_out, order.id)
                elif order.amendment:
                    self._outbox.employ(self._amending.carry_out, order.id)
            await self._ledger.changes.next()

    def change_is_queued(self, order_id: str) -> bool:
        """A cancel or an amendment that the user asked for could leave, and has not."""
        order = self._orders[order_id]
        unsent_edit = order.amendment is not None and order_id not in self._outbox.reconciler.edits
        return order.broker_id is not None and (order_id in self._cancelling.hurried or unsent_edit)
