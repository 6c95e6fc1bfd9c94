"""The orders that a ladder's keys stand for. Each carries the prices that were in sight."""

from decimal import Decimal

from msgspec.structs import replace

from tui.api import commands
from tui.api.topics.ladder import LadderView
from tui.domain.orders.order import Side, TradeType
from tui.domain.orders.preview import RefusalError
from tui.domain.orders.reasons import NO_POSITION, NOT_LIVE, Reason
from tui.domain.orders.request import ALL, HeldClauses, OrderRequest, Size
from tui.domain.orders.triggers import Distance, TriggerSource
from tui.domain.reference.instruments import VIOP, trading_market
from tui.ui.saved_state import LadderSetup


class LadderRequests:
    """Builds the request for each order key. Each method raises `RefusalError`."""

    def __init__(self, view: LadderView, setup: LadderSetup) -> None:
        self._view = view
        self._setup = setup
        self._position = view.position.quantity if view.position else 0

    def entry(self, side: Side, price: Decimal) -> OrderRequest:
        """Return a limit order, bracketed if the setup says so and it does not reduce the
        position.
        """
        setup = self._setup
        request = self._order(side, self.lots(side, price), price)
        if not setup.bracket or self._position * side.sign < 0:
            return request
        # With fewer lots than take-profits, the nearest have one each.
        ticks = sorted((setup.target_ticks, *setup.further_targets))[: int(request.size.amount)]
        first, *further = (Distance(ticks=count) for count in ticks)
        held = HeldClauses(
            is_bracket=True,
            target=first,
            further_targets=tuple(further),
            rests=setup.rests,
            stop=Distance(ticks=setup.stop_ticks),
            basis=self._basis(side.opposite),
            break_even=Distance(ticks=setup.break_even_ticks) if setup.break_even_ticks else None,
            break_even_at_target=setup.break_even_at_target,
        )
        return replace(request, held=held)

    def dealing(self, side: Side, lots: int | None) -> TradeType:
        """Return how an order in shares is marked: as a short sale, as covering one, or not."""
        position = self._view.position
        if side is Side.BUY:
            covers = position and position.needs_cover and (lots or 0) <= -position.quantity
            return TradeType.COVER if covers else TradeType.NORMAL
        is_share = trading_market(self._view.quote.symbol) != VIOP
        is_short = self._setup.short and is_share and self._position <= 0
        return TradeType.SHORT if is_short else TradeType.NORMAL

    def lots(self, side: Side, price: Decimal) -> int:
        """Return the chosen size in lots, rounded down, for an order at this price.

        An amount against the position closes what it opened, wherever the price has gone."""
        setup = self._setup
        position = self._view.position
        held = max(-self._position * side.sign, 0)
        if setup.unit == "lots":
            # One order cannot be marked as a cover for only some of its lots.
            covers = held and position and position.needs_cover
            return min(setup.size, held) if covers else setup.size
        points = (position.average_cost if position and held else None) or price
        if setup.unit == "risk":
            points = abs(price - self.step(price, -side.sign * setup.stop_ticks))
        if not self._view.lira_per_point or points <= 0:
            raise RefusalError(
                Reason("lot_value_unknown", "A lot's value is not known. Set the sizes in lots.")
            )
        if not (lots := int(setup.size / (points * self._view.lira_per_point))):
            raise RefusalError(
                Reason("size_below_a_lot", "That size is less than one lot. Choose a larger one.")
            )
        return min(lots, held or lots)

    def lots_if_known(self, side: Side, price: Decimal) -> int | None:
        try:
            return self.lots(side, price)
        except RefusalError:
            return None

    def joining(self, side: Side) -> OrderRequest:
        """Return an order at the best price on its own side."""
        if (best := self._view.best_bid if side is Side.BUY else self._view.best_ask) is None:
            raise RefusalError(
                Reason(
                    "book_side_empty",
                    "That side of the book is empty, so there is nothing to join.",
                )
            )
        return self.entry(side, best)

    def taking(self, side: Side) -> OrderRequest:
        """Return an order at the best price on the other side."""
        return self.entry(side, self._touch(side))

    def close_half(self, account: str | None) -> commands.CloseHalf:
        price = self._touch(self._side_to_move())
        return commands.CloseHalf(self._view.quote.symbol, self._position, price, account)

    def reverse(self, account: str | None) -> commands.Reverse:
        price = self._touch(self._side_to_move())
        return commands.Reverse(self._view.quote.symbol, self._position, price, account)

    def break_even(self, account: str | None) -> commands.BreakEven:
        basis = self._basis(self._side_to_move())
        return commands.BreakEven(self._view.quote.symbol, self._position, basis, account)

    def stop(self, trigger: Decimal) -> OrderRequest:
        """Return a stop: a sell below the market, or a buy above it.

        One that closes the position is sized to the whole position, however that changes.
        """
        view = self._view
        market = (view.warrant and view.warrant.maker_bid) or view.quote.last or view.best_bid
        if market is None or market == trigger:
            raise RefusalError(
                Reason(
                    "stop_at_last_price",
                    "A stop goes above or below the last price. Move the cursor.",
                )
            )
        side = Side.SELL if trigger < market else Side.BUY
        held = HeldClauses(is_bracket=False, stop=trigger, basis=self._basis(side))
        if self._position * side.sign < 0:
            return self._exit(ALL, held)
        return replace(self._order(side, self.lots(side, trigger), None), held=held)

    def trailing(self) -> OrderRequest:
        basis = self._basis(self._closing_side())
        return self._exit(
            ALL, HeldClauses(is_bracket=False, trail=self._setup.stop_ticks, basis=basis)
        )

    def target(self, price: Decimal) -> OrderRequest:
        size = Size.lots(abs(self._position))
        return self._exit(
            size, HeldClauses(is_bracket=False, target=price, rests=self._setup.rests)
        )

    def step(self, price: Decimal, ticks: int) -> Decimal:
        """Return the price a signed number of ticks away, from the steps that the view carries."""
        known = next((one.away for one in self._view.steps if one.price == price), {})
        if ticks not in known:
            raise RefusalError(
                Reason("no_price_at_distance", "There is no price {ticks} ticks from here.").bind(
                    ticks=ticks
                )
            )
        return known[ticks]

    def _order(self, side: Side, lots: int, price: Decimal | None) -> OrderRequest:
        symbol = self._view.quote.symbol
        return OrderRequest(side, Size.lots(lots), symbol, price, dealing=self.dealing(side, lots))

    def _touch(self, side: Side) -> Decimal:
        """Return the price at which an order of this side would trade now."""
        view = self._view
        if view.quote.stale:
            raise RefusalError(NOT_LIVE)
        if (best := view.best_ask if side is Side.BUY else view.best_bid) is None:
            raise RefusalError(Reason("nothing_to_take", "That side of the book is empty."))
        if not (view.rows and view.rows[-1].price <= best <= view.rows[0].price):
            raise RefusalError(
                Reason(
                    "market_out_of_sight", "The market is out of sight. Centre the ladder first."
                )
            )
        return best

    def _side_to_move(self) -> Side:
        if not self._position:
            raise RefusalError(NO_POSITION)
        return self._closing_side()

    def _exit(self, size: Size, held: HeldClauses) -> OrderRequest:
        position = self._view.position
        dealing = TradeType.COVER if position and position.needs_cover else TradeType.NORMAL
        symbol = self._view.quote.symbol
        return OrderRequest(self._closing_side(), size, symbol, None, dealing=dealing, held=held)

    def _closing_side(self) -> Side:
        if not self._position:
            raise RefusalError(
                Reason("no_position_to_protect", "There is no position here to protect.")
            )
        return Side.SELL if self._position > 0 else Side.BUY

    def _basis(self, side: Side) -> TriggerSource:
        """Trigger on the market maker's quote if there is one: a warrant can fall without a
        trade.
        """
        warrant = self._view.warrant
        quoted = warrant and (warrant.maker_bid if side is Side.SELL else warrant.maker_ask)
        return TriggerSource.MAKER if quoted else TriggerSource.TRADES
