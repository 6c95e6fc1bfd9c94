"""Commands and their results. Any command may be answered with a `Refusal`."""

from decimal import Decimal
from typing import ClassVar
from uuid import uuid4

from msgspec import Struct, field

from tui.domain.orders.algo import AlgoProgress
from tui.domain.orders.basket import Basket, BasketPreview, BasketProgress
from tui.domain.orders.order import Order, Side
from tui.domain.orders.preview import Preview, Refusal
from tui.domain.orders.reasons import Reason
from tui.domain.orders.request import OrderRequest, RequestedPrice
from tui.domain.orders.roll_line import RollRequest
from tui.domain.orders.triggers import TriggerSource
from tui.domain.status import Table
from tui.domain.user.alerts import Alert


class Command(Struct, frozen=True, tag=True, kw_only=True):
    """A request to the engine. Its `id` makes a repeat harmless."""

    id: str = field(default_factory=lambda: uuid4().hex)
    sends_orders: ClassVar[bool] = False
    """Whether the command can send an order, an amendment or a cancel. If so it goes ahead of
    drawing, and an internal fault is reported as an unknown outcome."""


class Done(Struct, frozen=True, tag="Done"):
    """The result of a command that succeeded with nothing else to return."""

    message: str | None = None


class AlertResult(Done, frozen=True, tag="AlertResult"):
    """The result of a change to the alerts."""

    alerts: tuple[Alert, ...] = ()
    """The alerts that were added, armed or removed."""


class OrderResult(Struct, frozen=True, tag="OrderResult"):
    """An order as it stands after a command."""

    order: Order
    decimals: int = 2
    failure: Refusal | None = None
    """Why what was asked did not happen, or may not have."""
    later_parts: tuple[Order, ...] = ()
    """The other orders of an exit that was split to fit the exchange's limits."""
    algo: AlgoProgress | None = None
    """How far it has come, if `order` is the parent of a TWAP, an iceberg or a timed order."""
    repeated: bool = False
    """The key had been used, so this is the order that it gave then. Nothing new was sent."""


class CancelReport(Struct, frozen=True, tag="CancelReport"):
    """The result of cancelling many orders."""

    finished: tuple[Order, ...] = ()
    left: tuple[Order, ...] = ()
    """The orders not cancelled yet, each with its reason. Their cancels stand."""
    unreachable: tuple[str, ...] = ()
    """Accounts whose order lists could not be read."""
    causes: tuple[Reason, ...] = ()
    """Why each of the unreachable accounts could not be read."""


Result = (
    Done
    | AlertResult
    | Refusal
    | Preview
    | OrderResult
    | CancelReport
    | Table
    | BasketPreview
    | BasketProgress
)


class ShowBulletins(Command, frozen=True, tag="ShowBulletins"):
    """Load the latest stored bulletins into the market's views, unless a feed gives prices."""


class RereadHistory(Command, frozen=True, tag="RereadHistory"):
    """Have every view read the history again, as another process has added past days to it."""


class Connect(Command, frozen=True, tag="Connect"):
    """Start connections that are not running yet. None is every account."""

    feeds: bool = True
    accounts: tuple[str, ...] | None = None
    may_log_in: bool = False
    """Whether a login that costs an SMS may begin."""
    only_feed: str | None = None
    """Start this feed and no other."""


class Login(Command, frozen=True, tag="Login"):
    """Try a feed or an account again, and wait until it is up. Questions come as prompts."""

    name: str


class Refresh(Command, frozen=True, tag="Refresh"):
    """Read an account again from its broker, and wait for the answer."""

    account: str | None = None
    orders: bool = True
    positions: bool = True


class Enquire(Command, frozen=True, tag="Enquire"):
    """Run one of a broker's named account queries. Gives a `Table`."""

    account: str | None
    name: str
    arguments: dict[str, str] = {}


class PreviewOrder(Command, frozen=True, tag="PreviewOrder"):
    """Check an order without sending it. Gives a `Preview`, and may wait for the broker.

    With a key that has been used for the same request, it gives that order's `OrderResult`."""

    request: OrderRequest
    account: str | None = None
    force: bool = False
    key: str | None = None
    is_read: bool = True
    """Someone reads the preview first, so it may wait a moment for the symbol's depth."""


class Place(PreviewOrder, frozen=True, tag="Place"):
    """Preview and confirm in one step, for a script. Gives what a waiting `Confirm` gives."""

    is_read: bool = False
    sends_orders = True


class AwaitOrder(Command, frozen=True, tag="AwaitOrder"):
    """Wait up to `seconds` for an order to end. Gives its `OrderResult` either way."""

    order: str
    seconds: float
    account: str | None = None


class PreviewBasket(Command, frozen=True, tag="PreviewBasket"):
    """Work out and check a basket, or what is left of its last run. Gives a `BasketPreview`."""

    basket: Basket
    account: str | None = None
    force: bool = False
    again: bool = False
    """Begin a new run, whatever the same basket has sent."""
    resume: bool = False
    """Go on with the last run even if it is of an earlier day."""
    cash: Decimal | None = None
    """What a rebalance may spend, in place of the buying power."""


class SendBasket(Command, frozen=True, tag="SendBasket"):
    """Send a previewed basket's next order. Repeat it until its `BasketProgress` has ended."""

    preview: str
    skip_refused: bool = False
    sends_orders: ClassVar[bool] = True


class PreviewRoll(Command, frozen=True, tag="PreviewRoll"):
    """Check both legs of a roll. Gives one `Preview`, whose `Confirm` gives the closing order."""

    request: RollRequest
    account: str | None = None
    force: bool = False


class PreviewAmend(Command, frozen=True, tag="PreviewAmend"):
    """Check an amendment. Gives a `Preview`. A held stop's price is its trigger."""

    order: str
    price: RequestedPrice | None = None
    quantity: int | None = None
    account: str | None = None
    is_read: bool = True


class PreviewDirectionCheck(Command, frozen=True, tag="PreviewDirectionCheck"):
    """Gives the `Preview` of a one-lot buy away from the market."""

    account: str | None
    symbol: str
    price: RequestedPrice | None = None


class Confirm(Command, frozen=True, tag="Confirm"):
    """Send a previewed order. Gives an `OrderResult`, with `wait` after the broker's answer."""

    sends_orders = True
    preview: str
    wait: bool = False


class Send(Command, frozen=True, tag="Send"):
    """Check and send an order with no confirmation, for an armed ladder.

    Gives an `OrderResult` at once. The request must carry the prices that the user saw, as
    numbers."""

    sends_orders = True
    request: OrderRequest
    account: str | None = None


class Move(Command, frozen=True, tag="Move"):
    """Amend a price with no confirmation, for an armed ladder. A stop's price is its trigger."""

    sends_orders = True
    order: str
    price: Decimal
    account: str | None = None


class PreviewFlatten(Command, frozen=True, tag="PreviewFlatten"):
    """Gives a `Preview` of the closing order, for `Flatten` and not for `Confirm`.

    With no position it gives `Done`.
    """

    symbol: str
    account: str | None = None
    is_read: bool = True


class Flatten(Command, frozen=True, tag="Flatten"):
    """Cancels the symbol's held orders, then its others, and closes the position.

    Gives an `OrderResult`, or `Done` when there was no position.
    """

    sends_orders = True
    symbol: str
    account: str | None = None
    wait: bool = False
    agreed: Preview | Done | None = None
    """What `PreviewFlatten` gave. Without it the limit is set from the price of the moment."""


class CloseHalf(Command, frozen=True, tag="CloseHalf"):
    """Close half of a position with no confirmation. Gives `Done`, which says what was sent."""

    sends_orders = True
    symbol: str
    position: int
    """The lots that the user saw, negative if short. Any other position is refused."""
    price: Decimal
    account: str | None = None


class Reverse(Command, frozen=True, tag="Reverse"):
    """Close a position and open its opposite, with the same fields as `CloseHalf`.

    Gives `Done`, or the closing order's `OrderResult` with a failure if it stopped half way."""

    sends_orders = True
    symbol: str
    position: int
    price: Decimal
    account: str | None = None


class BreakEven(Command, frozen=True, tag="BreakEven"):
    """Move a position's stops to its break-even, or place one there. Gives `Done`."""

    sends_orders = True
    symbol: str
    position: int
    basis: TriggerSource = TriggerSource.TRADES
    """What a new stop watches."""
    account: str | None = None


class Arm(Command, frozen=True, tag="Arm"):
    """Arm a held order, with any adjustment on offer, or a paused parent. None is all of them."""

    order: str | None = None
    account: str | None = None


class Cancel(Command, frozen=True, tag="Cancel"):
    """Cancel one order, or a parent with its children. Gives an `OrderResult`.

    For a parent with no order today it gives `Done`."""

    sends_orders = True
    order: str
    account: str | None = None
    wait: bool = False


class CancelAll(Command, frozen=True, tag="CancelAll"):
    """Cancel all matching orders, held ones too. Gives a `CancelReport` once all are answered."""

    sends_orders = True
    account: str | None = None
    symbol: str | None = None
    side: Side | None = None
    prices: tuple[Decimal, Decimal] | None = None
    """The lowest and highest price to cancel. A held stop counts by its trigger."""


class KillSwitch(Command, frozen=True, tag="StopTrading"):
    """Refuse new orders on every account, and cancel all. Gives a `CancelReport`."""

    sends_orders = True


class ResumeTrading(Command, frozen=True, tag="ResumeTrading"):
    """Undo `KillSwitch`; with an account, clear that account's halt instead."""

    account: str | None = None


class Resolve(Command, frozen=True, tag="Resolve"):
    """Settle an unknown order as the broker's order `broker_id`, or with None as never sent."""

    order: str
    broker_id: str | None = None
    account: str | None = None


class Answer(Command, frozen=True, tag="Answer"):
    """Answer a prompt. A `text` of None declines."""

    prompt: str
    text: str | None

    def __repr__(self) -> str:
        return f"Answer(prompt={self.prompt!r})"


class Dismiss(Command, frozen=True, tag="Dismiss"):
    """Dismiss an alarm by its id."""

    alarm: str


class ChooseWatchlist(Command, frozen=True, tag="ChooseWatchlist"):
    """Switch to a watchlist, creating it if there is none of that name."""

    name: str


class RenameWatchlist(Command, frozen=True, tag="RenameWatchlist"):
    """Give a watchlist a new name."""

    name: str
    new_name: str


class DeleteWatchlist(Command, frozen=True, tag="DeleteWatchlist"):
    """Delete a watchlist by name."""

    name: str


class AddSymbols(Command, frozen=True, tag="AddSymbols"):
    """Add symbols to a watchlist. With no `name`, to the chosen one."""

    symbols: tuple[str, ...]
    name: str | None = None


class RemoveSymbols(Command, frozen=True, tag="RemoveSymbols"):
    """Remove symbols from a watchlist. With no `name`, from the chosen one."""

    symbols: tuple[str, ...]
    name: str | None = None


class MoveSymbol(Command, frozen=True, tag="MoveSymbol"):
    """Move a symbol some places within its watchlist."""

    symbol: str
    places: int
    name: str | None = None


class SetPreference(Command, frozen=True, tag="SetPreference"):
    """Store a preference: up to 100,000 characters each, and 1,000,000 in all."""

    key: str
    value: str


class RememberLine(Command, frozen=True, tag="RememberLine"):
    """Add a line to the command line's history."""

    line: str
