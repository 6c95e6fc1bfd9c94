"""What the runner asks of an algorithm. To add one, implement this and list it in the runner."""

from typing import NamedTuple, Protocol

from tui.domain.orders.algo import Algo, AlgoPlan, AlgoState
from tui.domain.orders.order import Order, OrderSpec
from tui.domain.orders.slicing import SliceProgress


class Trouble(NamedTuple):
    """Something about a parent that the user must be told by an alarm."""

    subject: str
    """Names the alarm among those of its parent."""
    cause: str
    """A new cause notifies again, where a new text alone does not."""
    lots: int
    text: str

    @property
    def key(self) -> str:
        """What a dismissal is remembered by, so that a worse trouble is raised again."""
        return f"{self.subject} {self.cause} {self.lots}"


class Stop(NamedTuple):
    """A strategy's decision that its parent must pause or end."""

    state: AlgoState
    why: str
    cancels: bool = False
    """Its open children must be cancelled too."""


class AlgoStrategy(Protocol):
    """One parent's decisions. It sends and stores nothing, and `children` are oldest first."""

    def first_children(self, algo: Algo) -> list[OrderSpec]:
        """Return the orders to send at the confirmation, which are never sent at another time."""

    def next_child(self, algo: Algo, children: list[Order]) -> OrderSpec | None:
        """Return the order that is owed now, counting every child that may be live."""

    def obstacle(self, algo: Algo, children: list[Order], child: OrderSpec) -> str | None:
        """Return, in words, what the child that is owed must wait for."""

    def stop(self, algo: Algo, children: list[Order]) -> Stop | None:
        """Return why the parent must pause or end, beyond a failed or unknown child."""

    def progress(
        self, algo: Algo, children: list[Order], obstacle: str | None
    ) -> SliceProgress | None:
        """Return the parent as an order in its own right, if it is one."""

    def is_complete(self, algo: Algo, children: list[Order]) -> bool:
        """Whether no child is open and none is still to come."""

    def revised(self, algo: Algo, children: list[Order]) -> AlgoPlan:
        """Return the plan, with anything new that must survive a restart."""

    def needs_whole(self, algo: Algo, child: Order) -> bool:
        """Whether the parent must pause if this child ends with lots unfilled."""

    def pauses_for(self, algo: Algo, children: list[Order], unknown: Order) -> bool:
        """Whether this unknown child pauses the parent at once, with no wait for a list."""

    def cancelled_on_failure(self, algo: Algo, children: list[Order]) -> list[Order]:
        """Return the children that must not go on once another has failed."""

    def require_resumable(self, algo: Algo, children: list[Order]) -> None:
        """Raise `RefusalError` if arming it could trade more than was meant."""

    def troubles(self, algo: Algo, children: list[Order], obstacle: str | None) -> list[Trouble]:
        """Return its alarms. `obstacle` says why it releases nothing now, if that is so."""
