"""Algorithms: stored parents that release ordinary orders as their children."""

from datetime import datetime
from enum import StrEnum

from msgspec import Struct

from tui.core.text import N_
from tui.domain.orders.order import Key, OrderSpec
from tui.domain.orders.slicing import SlicePlan, SliceProgress


class AlgoState(StrEnum):
    """Whether a parent may release children. How far it has come is read from them."""

    RUNNING = "running"
    PAUSED = "paused"
    """The algorithm releases nothing until the user arms it."""
    CANCELLED = "cancelled"
    EXPIRED = "expired"

    @property
    def is_live(self) -> bool:
        return self in (AlgoState.RUNNING, AlgoState.PAUSED)


ALGO_STATE_NAMES = {
    AlgoState.RUNNING: N_("running"),
    AlgoState.PAUSED: N_("paused"),
    AlgoState.CANCELLED: N_("cancelled"),
    AlgoState.EXPIRED: N_("expired"),
}


class RollPlan(Struct, frozen=True, tag="roll"):
    """Close one contract, and open as many lots of another as have closed."""

    closing: OrderSpec
    opening: OrderSpec
    stop: str | None = None
    """The id of a stop on the old contract, which the new one does not inherit."""

    @property
    def symbols(self) -> tuple[str, ...]:
        return self.closing.symbol, self.opening.symbol


AlgoPlan = RollPlan | SlicePlan
"""What was confirmed. Each algorithm adds its own tagged struct to this union."""


class Algo(Struct, frozen=True):
    """A parent order. The journal stores it by these field names."""

    id: str
    """A1, A2 and so on, which each child has as its `parent`."""
    plan: AlgoPlan
    created: datetime
    expires: datetime
    force: bool = False
    """The user overrode the checks that allow it, which holds for every child."""
    state: AlgoState = AlgoState.RUNNING
    reason: str | None = None
    """Why it is not running."""
    paused_by_restart: bool = False
    excused: tuple[str, ...] = ()
    """The children whose failure the user has accepted by arming it again."""
    dismissed: tuple[str, ...] = ()
    """The keys of the alarms that the user has dismissed."""
    armed: datetime | None = None
    """When the user last let it run again."""
    key: Key | None = None


class AlgoProgress(Struct, frozen=True):
    """A parent as clients see it."""

    algo: Algo
    is_complete: bool
    """No child is open, and none is owed."""
    owed: OrderSpec | None = None
    """What it would release now if it were running."""
    slices: SliceProgress | None = None
    """None for a roll."""

    @property
    def _may_release(self) -> bool:
        return bool(self.slices.unsent) if self.slices else not self.is_complete

    @property
    def is_active(self) -> bool:
        """Whether it needs the engine to keep running."""
        return self.algo.state is AlgoState.RUNNING and self._may_release

    @property
    def awaits_arming(self) -> bool:
        return self.algo.state is AlgoState.PAUSED and self._may_release
