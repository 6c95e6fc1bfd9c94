"""Bringing the ledger into line with the broker's reports and lists. The broker is the truth."""

from collections import Counter
from collections.abc import Callable
from decimal import Decimal

from msgspec.structs import replace

from tui.domain import formats
from tui.domain.broker import OrderReport, Priority
from tui.domain.instruments import VIOP, trading_market
from tui.domain.orders import FINISHED, RESTING, Amendment, Duration, Order, Side, Status, Terms
from tui.domain.reports import Alarm
from tui.domain.text import _
from tui.trading import absorbing, adoption
from tui.trading.absorbing import Edit
from tui.trading.halts import Halt
from tui.trading.holdings import Holdings
from tui.trading.ledger import Ledger, market_of

LISTS_TO_BELIEVE = 2


class Reconciler:
    def __init__(self, ledger: Ledger, holdings: Holdings, halt: Halt) -> None:
        self._ledger, self._holdings, self._halt = ledger, holdings, halt
        self._orders = ledger.orders
        self.want_list: Callable[[str, Priority], object] = lambda _market, _priority: None
        self.on_fill: Callable[[str], None] = lambda _market: None
        self.edits: dict[str, Edit] = {}
        self.parked: list[OrderReport] | None = None
        """While a new order awaits its reference, reports that may be about it."""
        self.cutting: set[str] = set()
        self.uncounted: set[str] = set()
        """Orders whose last report left out how much had filled."""
        self._removed: set[str] = set()
        self._disputes: Counter[str] = Counter()
        self._echoes_client_ids = False

    def pushed(self, report: OrderReport) -> None:
        market, order = trading_market(report.symbol), self._find(report)
        if order is not None:
            self._absorb(order, report, None)
        elif self.parked is not None:
            self.parked.append(report)
        elif report.status is Status.REJECTED and not report.hint:
            self._rejected_without_reference(report)
        elif report.hint or not report.broker_id or report.status is None:
            self.want_list(market, Priority.ASKED)
        elif not self._is_left_over(report):
            self._first_push(report)

    def listed(self, market: str, reports: list[OrderReport], asked: int) -> None:
        """`asked` is the ledger's revision when the list was asked for."""
        # An order that moved on between two queries is there twice; the later row counts.
        latest = {report.broker_id: report for report in reports if report.broker_id}
        for report in latest.values():
            if order := self._find(report):
                self._absorb(order, report, asked)
            elif not self._is_left_over(report):
                self._add(report)
        self._ledger.account.orders_read.add(market)
        for order in list(self._orders.values()):
            if order.id in self._orders and market_of(order) == market and not order.finished:
                fresh = self._ledger.untouched_since(order.id, asked)
                if fresh and order.broker_id not in latest:
                    self._missing(order)
        self._holdings.note_opening_costs(market)
        self._ledger.store.accounts.changed()
        self._ledger.changes.notify()

    def _is_left_over(self, report: OrderReport) -> bool:
        """A broker may go on listing yesterday's orders for hours after midnight."""
        entered, terms = report.entered, report.terms
        if report.status not in FINISHED or not entered or entered.date() >= self._ledger.today:
            return False
        dated = terms is not None and (terms.duration is Duration.GTC or terms.until is not None)
        return not dated or self._ledger.put_away(report) is not None

    def _find(self, report: OrderReport) -> Order | None:
        ids = {report.broker_id, report.other_id} - {None}
        for order in self._ledger.known_as(*ids, report.client_id):
            if order.status is Status.REFUSED or order.terms.symbol != report.symbol:
                continue
            if order.broker_id in ids or not ids.isdisjoint(order.former_ids):
                return order
            if report.client_id and report.client_id == order.client_id and not order.finished:
                return order
        return self._renumbered_by_edit(report)

    def _renumbered_by_edit(self, report: OrderReport) -> Order | None:
        """Whether an edit gives an order a new id is not known."""
        fitting = [
            order
            for order_id, edit in self.edits.items()
            if (order := self._orders.get(order_id))
            and (order.terms.symbol, order.terms.side) == (report.symbol, report.side)
            and edit.asked.price == report.price
        ]
        renumbered = report.status is Status.AMENDING and not report.hint and len(fitting) == 1
        return fitting[0] if renumbered else None

    def _first_push(self, report: OrderReport) -> None:
        listed = self._add(report)
        for own in [order for order in self._orders.values() if adoption.awaits_reference(order)]:
            if own.status is Status.UNKNOWN:
                self.want_list(market_of(own), Priority.SETTLE)
            elif self._echoes_client_ids:
                continue
            # It was pushed just now, which says more than the broker's own clock.
            elif adoption.only_match(own, self._orders.values(), timed=False) == listed:
                adoption.adopt(self._ledger, own, listed)
                return
            elif listed.terms.side is not own.terms.side:
                flipped = replace(listed, terms=replace(listed.terms, side=own.terms.side))
                if adoption.matches(own, flipped, timed=False):
                    self._halt.wrong_side(report)

    def _rejected_without_reference(self, report: OrderReport) -> None:
        listed = self._as_order(report, "")
        fitting = [
            own
            for own in self._orders.values()
            if adoption.awaits_reference(own) and adoption.matches(own, listed, timed=False)
        ]
        if len(fitting) == 1 and fitting[0].status is Status.SENDING:
            self._absorb(fitting[0], report, None)
            return
        if len(fitting) == 1:
            self._ledger.update(fitting[0].id, rejected_if_absent=True, reason=report.reason)
            self._ledger.touch(fitting[0].id)
        self.want_list(trading_market(report.symbol), Priority.SETTLE)

    def _as_order(self, report: OrderReport, order_id: str) -> Order:
        now, filled = self._ledger.store.clock.now(), report.filled or 0
        side, quantity = report.side or Side.SELL, report.quantity or filled
        status = report.status if report.status in FINISHED else None
        old = filled if not status and report.entered and report.entered.date() < now.date() else 0
        return Order(
            id=order_id,
            account=self._ledger.account.name,
            terms=report.terms or Terms(report.symbol, side, quantity, report.price),
            status=status or (Status.PARTLY_FILLED if filled else Status.WORKING),
            created=report.entered or now,
            broker_id=report.broker_id,
            filled=filled,
            average_price=report.average_price,
            reason=report.reason,
            placed_elsewhere=True,
            sent=now,
            client_id=report.client_id,
            can_improve=report.can_improve,
            can_worsen=report.can_worsen,
            can_cancel=report.can_cancel,
            filled_before_today=old,
            value_before_today=old * (report.average_price or report.price or Decimal(0)),
        )

    def _add(self, report: OrderReport) -> Order:
        if report.side is None:
            self._halt.wrong_side(report)
        if known := self._ledger.put_away(report):
            order = adoption.as_own(known, self._as_order(report, known.id))
            order = replace(order, placed_elsewhere=known.placed_elsewhere)
        else:
            order = self._as_order(report, self._ledger.journal.next_id())
        order = self._ledger.add(order)
        self._ledger.touch(order.id)
        if order.filled:
            self._holdings.filled(None, order)
            self.on_fill(market_of(order))
        return order

    def _absorb(self, order: Order, report: OrderReport, asked: int | None) -> None:
        ledger, pushed = self._ledger, asked is None
        fresh = asked is not None and ledger.untouched_since(order.id, asked)
        if report.broker_id in order.former_ids:
            return
        if report.client_id and report.client_id == order.client_id:
            self._echoes_client_ids |= pushed
            order = self._undo_mistaken_adoption(order, report)
        if report.side is not order.terms.side:
            self._halt.wrong_side(report)
        if pushed:
            ledger.touch(order.id)
            if self._needs_a_list(order, report):
                return
        if fresh and self._contradicts_ending(order, report):
            return
        terms, applied = self._terms(order, report, asked, fresh)
        changes = absorbing.progress(order, report, terms, exact=fresh)
        if report.broker_id and report.broker_id != order.broker_id:
            replaced = order.broker_id not in (None, report.other_id)
            former = (*order.former_ids, order.broker_id) if replaced else order.former_ids
            changes |= {"broker_id": report.broker_id, "former_ids": former}
        if fresh:
            flags = ("can_improve", "can_worsen", "can_cancel")
            changes |= {flag: getattr(report, flag) for flag in flags}
            changes["rejected_if_absent"] = False
            self.uncounted.discard(order.id)
            self._removed.discard(order.id)
            if report.quantity is not None:
                changes["unconfirmed"] = None
        if applied and order.amendment == applied.asked:
            changes |= {"amendment": None, "reason": None}
        after = ledger.update(order.id, **changes)
        if after.filled != order.filled:
            self._holdings.filled(order, after)
            self.on_fill(market_of(order))
        if applied:
            self.cutting.discard(order.id)
        if applied and after.terms.quantity > applied.asked.quantity:
            self._cut_excess(after, applied.asked)
        if pushed and report.filled is None and report.status is not Status.WORKING:
            if report.status not in (Status.FILLED, Status.AMENDING):
                self.uncounted.add(order.id)
            soon = report.status is Status.PARTLY_FILLED or (
                after.filled and not after.average_price
            )
            self.want_list(market_of(order), Priority.SETTLE if soon else Priority.BACKGROUND)

    def _undo_mistaken_adoption(self, order: Order, report: OrderReport) -> Order:
        """Its own client id outweighs a match by terms, which then was someone else's order."""
        edited = order.id in self.edits or report.status is Status.AMENDING
        if edited or not report.broker_id or order.broker_id in (None, report.broker_id):
            return order
        adoption.disown(self._ledger, order)
        self.want_list(market_of(order), Priority.SETTLE)
        return self._orders[order.id]

    def _needs_a_list(self, order: Order, report: OrderReport) -> bool:
        """For a push that must not be taken at its word."""
        edit = self.edits.get(order.id)
        refused = report.status is Status.REJECTED and absorbing.rejection_is_doubtful(order)
        resized = edit is not None and edit.asked.quantity != order.terms.quantity
        uncounted = report.status is Status.FILLED and report.filled is None and resized
        if not (refused or uncounted or report.status is None):
            return False
        if report.removed:
            self._removed.add(order.id)
        if refused and not order.finished:
            reason = report.reason or _("The broker reported an error.")
            if edit:
                edit.refusal = reason
            self._ledger.update(order.id, rejected_if_absent=not order.filled, reason=reason)
            self._ledger.changes.notify()
        self.want_list(market_of(order), Priority.SETTLE)
        return True

    def _terms(
        self, order: Order, report: OrderReport, asked: int | None, fresh: bool
    ) -> tuple[Terms, Edit | None]:
        """The terms to keep, and the edit that the report confirms. A push may be an old one."""
        edit, reported = self.edits.get(order.id), absorbing.reported_terms(order, report)
        remaining = self._ledger.account.capabilities.amends_remaining
        if edit is None and order.unconfirmed and fresh:
            edit = Edit(order.unconfirmed, filled=0)
        if edit and absorbing.shows_edit(order, report, edit, amends_remaining=remaining):
            return reported, self.edits.pop(order.id, edit)
        # A list that gives no quantity shows the edit as pending, and cannot judge it.
        judging = fresh and report.quantity is not None
        if edit and judging and edit.judged_by is not None and (asked or 0) >= edit.judged_by:
            edit.refusal = edit.refusal or _("The broker did not apply it.")
            del self.edits[order.id]
        if fresh or (order.terms.price is None and reported.quantity == order.terms.quantity):
            return reported, None
        if reported != order.terms:
            self.want_list(market_of(order), Priority.SETTLE)
        return order.terms, None

    def _cut_excess(self, order: Order, meant: Amendment) -> None:
        excess = formats.lots(order.terms.quantity - meant.quantity)
        can_edit = self._ledger.account.capabilities.amends_remaining
        if order.finished:
            news = _("a fill crossed the amendment, and {lots} more lots traded than you asked")
        elif can_edit and order.filled < meant.quantity:
            news = _("a fill crossed the amendment; cutting the {lots} lots too many")
            self.cutting.add(order.id)
            self._ledger.update(order.id, amendment=order.amendment or meant)
        else:
            news = _("the amendment left it {lots} lots too large; cancelling the rest")
            self._ledger.update(order.id, cancel_wanted=True)
        text = f"{order.account} {order.id}: {self._ledger.describe(order)}: {news}"
        self._ledger.store.notices.sound(Alarm(f"excess:{order.id}", text.format(lots=excess)))

    def _contradicts_ending(self, order: Order, report: OrderReport) -> bool:
        """One list may lag. When two show a finished order alive, it is taken up as a new one."""
        if not order.finished or report.status in FINISHED or report.status is None:
            self._disputes.pop(order.id, None)
            return False
        if self._disputed(order):
            reason = _("The broker lists it as still working, so it is shown again.")
            self._ledger.add(replace(order, broker_id=None, filled=0, reason=reason))
            self._add(report)
        return True

    def _disputed(self, order: Order) -> bool:
        self._disputes[order.id] += 1
        if self._disputes[order.id] < LISTS_TO_BELIEVE:
            self.want_list(market_of(order), Priority.SETTLE)
        return self._disputes[order.id] >= LISTS_TO_BELIEVE

    def _missing(self, order: Order) -> None:
        """Absence alone proves nothing."""
        ledger, orders = self._ledger, self._orders.values()
        if adoption.awaits_reference(order):
            if listed := adoption.only_match(order, orders, timed=True):
                adoption.adopt(ledger, order, listed)
                return
            if any(adoption.resembles(order, listed) for listed in orders):
                return
            # A list is of today's orders, so an earlier day's may have been there and filled.
            if order.sent and order.sent.date() != ledger.store.clock.now().date():
                return
        if order.id in self._removed:
            ledger.update(order.id, status=Status.CANCELLED)
        elif order.rejected_if_absent:
            # Contracts are accepted with a bare text too, so there one list may simply lag.
            if market_of(order) != VIOP or order.broker_id or self._disputed(order):
                ledger.update(order.id, status=Status.REJECTED)
        elif order.status in RESTING and self._disputed(order):
            reason = _("The broker no longer lists it.")
            ledger.update(order.id, status=Status.UNKNOWN, reason=reason, amendment=None)
