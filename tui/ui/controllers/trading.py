"""The screen's order flow: preview, confirmation, and reporting the result."""

from collections.abc import Callable
from decimal import Decimal
from functools import partial
from typing import Protocol

from msgspec.structs import replace

from tui.api import commands
from tui.api.commands import CancelReport, Done, OrderResult, Result
from tui.api.topics.accounts import Ticket
from tui.core import formatting
from tui.core.text import N_, _, ngettext
from tui.domain.orders import order_line, roll_line
from tui.domain.orders.algo import Algo, AlgoProgress
from tui.domain.orders.order import SIDE_NAMES, STATUS_NAMES, Order, OrderStatus
from tui.domain.orders.preview import Cause, Preview, Refusal, RefusalError, Remedy
from tui.domain.orders.reasons import NOT_ENOUGH_TO_SELL
from tui.domain.orders.request import OrderRequest
from tui.domain.orders.slicing import SlicePlan
from tui.domain.status import Alarm, Severity, Table
from tui.ui.context import Context
from tui.ui.dialogs.confirmation import Confirmation, RollConfirmation
from tui.ui.dialogs.message import Message, Question, RemedyOffer, Wait
from tui.ui.dialogs.table import TableDialog

PreviewCommand = (
    commands.PreviewOrder
    | commands.PreviewRoll
    | commands.PreviewAmend
    | commands.PreviewDirectionCheck
    | commands.PreviewFlatten
)

PositionMove = commands.CloseHalf | commands.Reverse | commands.BreakEven
OneKeyCommand = commands.Send | commands.Move | commands.Flatten | PositionMove

_UNDER_WAY = {
    OrderStatus.QUEUED: N_("Sending {order} to {account}…"),
    OrderStatus.SENDING: N_("Sending {order} to {account}…"),
    OrderStatus.AMENDING: N_("Amending {order} on {account}…"),
    OrderStatus.CANCELLING: N_("Cancelling {order} on {account}…"),
}


class TradingController:
    """The controller through which the screen previews, confirms and sends orders."""

    def __init__(self, terminal: Context) -> None:
        self._terminal = terminal
        self.alarms: list[Alarm] = []
        """The screen's own alarms, which the engine cannot raise because it is lost."""

    def preview_line(self, line: str, sent: Callable[[], None]) -> None:
        def parse() -> PreviewCommand:
            if roll_line.is_roll(line):
                return commands.PreviewRoll(roll_line.parse(line), self._terminal.account)
            return commands.PreviewOrder(order_line.parse(line), self._terminal.account)

        self.preview_typed(parse, sent)

    def preview_typed(
        self, parse: Callable[[], PreviewCommand], sent: Callable[[], None] = lambda: None
    ) -> None:
        """Preview the command that typed text stands for, or say what is wrong with the text."""
        try:
            command = parse()
        except RefusalError as error:
            paragraphs = [(error.refusal.message, "")]
            self._terminal.dialogs.open(Message(self._terminal, _("Not sent"), paragraphs, "error"))
        else:
            self.preview(command, sent)

    def preview(self, command: PreviewCommand, sent: Callable[[], None] = lambda: None) -> None:
        """Preview a command and ask for confirmation.

        `sent` is called when the user confirms. Until then the caller keeps its line or form.
        """

        def show(result: Preview | Done) -> None:
            if isinstance(result, Preview):
                send = partial(self._confirm, result, sent)
                dialog = RollConfirmation if result.roll else Confirmation
                self._terminal.dialogs.open(dialog(self._terminal, result, send))

        self.check(command, show, sent)

    def check(
        self,
        command: PreviewCommand,
        show: Callable[[Preview | Done], None],
        sent: Callable[[], None] = lambda: None,
    ) -> None:
        """Submit a preview behind a waiting dialog. Pass the result to `show`, or show the
        refusal.
        """
        terminal = self._terminal
        text = _("Checking the order. Nothing has been sent.")
        wait = Wait(terminal, _("Checking"), text, command.account)
        wait.confirms = True

        async def ask() -> None:
            result = await terminal.submit(command)
            wait.close()
            if isinstance(result, Preview | Done):
                show(result)
            elif isinstance(result, Refusal):
                remedy = self._remedy(result, command.account or terminal.account, command, sent)
                paragraphs = [(result.message, "")]
                terminal.dialogs.open(Message(terminal, _("Not sent"), paragraphs, "error", remedy))

        terminal.dialogs.open(wait)
        wait.job = terminal.spawn(ask())

    def at_once(self, command: OneKeyCommand) -> None:
        """Send with no confirmation. A plain refusal opens no dialog, which would take the next
        key.
        """
        terminal = self._terminal

        async def send() -> None:
            result = await terminal.submit(command)
            if not isinstance(result, Refusal):
                self.report(result, command.account)
            elif result.cause is Cause.UNKNOWN:
                order = (
                    _named(command.request)
                    if isinstance(command, commands.Send)
                    else _("the request")
                )
                self._outcome_unknown(command.id, order, command.account or "", result)
            else:
                asked = None
                if isinstance(command, commands.Send):
                    asked = commands.PreviewOrder(command.request, command.account)
                if result.remedy is not Remedy.FORCE and (
                    remedy := self._remedy(result, command.account, asked)
                ):
                    words = [(result.message, "")]
                    terminal.dialogs.open(Message(terminal, _("Not sent"), words, "error", remedy))
                else:
                    terminal.say(f"{_('Not sent')}: {self._for_ladder(result)}", Severity.ERROR)

        terminal.spawn(send())

    def _for_ladder(self, refusal: Refusal) -> str:
        """Return the refusal's message, with the ladder's key in place of the order line's word."""
        if refusal.code != NOT_ENOUGH_TO_SELL.code:
            return refusal.message
        text = _("You hold too few to sell. With none held, {key} allows short sales.")
        return text.format(key=self._terminal.keymap.label("ladder.short"))

    def report(self, result: Result, account: str | None = None) -> None:
        """Show a command's result, as a message or a dialog."""
        terminal = self._terminal
        match result:
            case Done(message=str(text)):
                terminal.say(text)
            case Refusal() as refusal:
                self._refuse(refusal, account)
            case OrderResult(failure=Refusal() as refusal):
                self._refuse(refusal, result.order.account, describe(result.order, result.decimals))
            case OrderResult(
                algo=AlgoProgress(is_active=True, algo=Algo(plan=SlicePlan() as plan))
            ):
                about = f"{result.order.describe(result.decimals)}, {plan.describe()}"
                terminal.say(f"{result.order.id} {about}")
            case OrderResult(order=order) if order.status in _UNDER_WAY:
                about = order.terms.describe(result.decimals)
                text = _(_UNDER_WAY[order.status]).format(order=about, account=order.account)
                terminal.say_in_passing(text)
            case OrderResult():
                terminal.say(describe(result.order, result.decimals))
            case CancelReport(left=(), unreachable=()):
                terminal.say(_cancel_report(result)[0][0])
            case CancelReport():
                title = _("Not everything is cancelled")
                terminal.dialogs.open(Message(terminal, title, _cancel_report(result), "error"))
            case Table():
                terminal.dialogs.open(TableDialog(terminal, result))

    def stop(self) -> None:
        """Use the kill switch, and show what was and was not cancelled."""
        terminal = self._terminal
        terminal.dialogs.close_confirmations()
        text = _("Stopping all trading, and cancelling every order…")
        dialog = Message(terminal, _("Stop trading"), [(text, "bold")], "error")

        async def stop_and_report() -> None:
            result = await terminal.submit(commands.KillSwitch())
            if not (dialog.is_open and isinstance(result, CancelReport)):
                dialog.close()
                self.report(result)
                return
            resume = _("No new order is taken until you resume, from the account menu ({key}).")
            dialog.title = _("TRADING STOPPED")
            dialog.paragraphs = [
                *_cancel_report(result),
                ("", ""),
                (resume.format(key=terminal.keymap.label("app.account_menu")), "muted"),
            ]
            terminal.dialogs.redraw()

        terminal.spawn(stop_and_report())
        terminal.dialogs.open(dialog)

    def resume(self) -> None:
        """Ask to lift the kill switch if it is on, and otherwise the active account's halt."""
        terminal = self._terminal
        account = self._terminal.active_account
        if terminal.overview.stopped:
            self._ask_to_resume(_("Take orders again, on every account?"), None)
        elif account and account.halted:
            self.clear_halt(account.name)
        else:
            terminal.say(_("Trading is not stopped, and this account is not halted."))

    def clear_halt(self, account: str) -> None:
        text = _("Clear the halt on {account}? First check its orders with the broker.")
        self._ask_to_resume(text.format(account=account), account)

    def _ask_to_resume(self, text: str, account: str | None) -> None:
        terminal = self._terminal
        send = partial(terminal.send, commands.ResumeTrading(account))
        terminal.dialogs.open(Question(terminal, _("Resume trading"), text, _("resume"), send))

    def _confirm(self, preview: Preview, sent: Callable[[], None]) -> None:
        terminal = self._terminal

        async def send() -> None:
            result = await terminal.submit(commands.Confirm(preview.id))
            if isinstance(result, Refusal) and result.cause is Cause.UNKNOWN:
                order = preview.terms.describe(preview.decimals)
                self._outcome_unknown(preview.id, order, preview.account, result)
            else:
                self.report(result, preview.account)

        terminal.spawn(send())
        sent()
        terminal.panes.reveal("orders")

    def _outcome_unknown(self, alarm_id: str, order: str, account: str, refusal: Refusal) -> None:
        terminal = self._terminal
        text = _(
            "OUTCOME UNKNOWN: {order} on {account} may have reached the broker. "
            "Do not send it again before you have checked there."
        ).format(order=order, account=account)
        self.alarms.append(Alarm(alarm_id, text))
        paragraphs = [(text, "bold"), ("", ""), (refusal.message, "")]
        terminal.dialogs.open(Message(terminal, _("Outcome unknown"), paragraphs, "error"))

    def _refuse(self, refusal: Refusal, account: str | None, about: str | None = None) -> None:
        terminal = self._terminal
        title = _("Outcome unknown") if refusal.cause is Cause.UNKNOWN else _("Not done")
        paragraphs = [(about, "bold"), ("", "")] if about else []
        paragraphs.append((refusal.message, ""))
        remedy = self._remedy(refusal, account or terminal.account)
        terminal.dialogs.open(Message(terminal, title, paragraphs, "error", remedy))

    def _remedy(
        self,
        refusal: Refusal,
        account: str | None,
        asked: PreviewCommand | None = None,
        sent: Callable[[], None] = lambda: None,
    ) -> RemedyOffer | None:
        terminal = self._terminal
        halted = any(row.halted and row.name == account for row in terminal.overview.accounts)
        match refusal.remedy, asked:
            case Remedy.FORCE, (commands.PreviewOrder() | commands.PreviewRoll()) as refused:
                forced = replace(refused, force=True, id=commands.Command().id)
                words = _("override this check and review the order; nothing is sent yet")
                return words, partial(self.preview, forced, sent)
            case Remedy.DIRECTION_CHECK, commands.PreviewOrder() as order:
                words = _("review the direction check: a one-lot bid far from the market")
                return words, partial(self._start_direction_check, order)
            case Remedy.LOGIN, _ if account:
                words = _("log in to {account}").format(account=account)
                return words, partial(terminal.accounts.log_in, account)
            case Remedy.RESUME, _ if account and halted:
                words = _("clear the halt on {account}").format(account=account)
                return words, partial(self.clear_halt, account)
            case Remedy.RESUME, _ if terminal.overview.stopped:
                return _("resume trading on every account"), self.resume
        return None

    def _start_direction_check(self, order: commands.PreviewOrder) -> None:
        terminal = self._terminal

        async def find_symbol() -> None:
            view = await terminal.read(Ticket("", order.account, order.request.symbol))
            if view is None or view.symbol is None:
                terminal.say(_("Choose a symbol first."), Severity.WARNING)
            else:
                terminal.accounts.check_direction(order.account, view.symbol, view.bid is not None)

        terminal.spawn(find_symbol())


class TradingContext(Context, Protocol):
    """A `Context` with the trading controller."""

    trading: TradingController


def _named(request: OrderRequest) -> str:
    size = formatting.lots(int(request.size.amount)) if request.size.unit == "lots" else ""
    price = f"@ {formatting.price(request.price)}" if isinstance(request.price, Decimal) else ""
    return " ".join(filter(None, [_(SIDE_NAMES[request.side]), size, request.symbol, price]))


def describe(order: Order, decimals: int = 2) -> str:
    """Describe an order in one line: id, terms, account and status."""
    held = [order.hold.describe(decimals)] if order.hold else []
    return _("{id} {order} on {account}: {status}").format(
        id=order.id,
        order=", ".join((order.terms.describe(decimals), *held)),
        account=order.account,
        status=_(STATUS_NAMES[order.status]),
    )


def _cancel_report(report: CancelReport) -> list[tuple[str, str]]:
    count = sum(order.status is OrderStatus.CANCELLED for order in report.finished)
    head = ngettext("{count} order was cancelled.", "{count} orders were cancelled.", count)
    head = head.format(count=count)
    # An order that filled before its cancel arrived is finished too, and must not pass unseen.
    others = [
        describe(order) for order in report.finished if order.status is not OrderStatus.CANCELLED
    ]
    paragraphs = [(" ".join([head, *(f"{text}." for text in others)]), "bold")]
    for order in report.left:
        text = _("NOT CANCELLED YET: {order}. {reason}")
        paragraphs.append((text.format(order=describe(order), reason=order.reason or ""), "error"))
    for account in report.unreachable:
        text = _("{account} could not be reached, so it may have open orders. Ask the broker.")
        paragraphs.append((text.format(account=account), "error"))
    return [*paragraphs, *((str(cause), "muted") for cause in report.causes)]
