"""The figures that scans rank and filter by, for one moment of the market."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from decimal import Decimal
from functools import cached_property
from typing import TYPE_CHECKING, Literal, NamedTuple, TypeVar

from tui.analytics.momentum import (
    Cross,
    net_flow,
    new_extreme,
    price_at,
    top_members_lots,
    vwap_cross,
)
from tui.api.topics.scanner import Momentum
from tui.core.text import _
from tui.domain.history import day_of
from tui.domain.reference.instruments import Kind
from tui.marketdata.feeds.feed_state import Feed
from tui.marketdata.instrument import Instrument
from tui.marketdata.market import Market
from tui.views.scanner.past import ScanHistory, Stored

if TYPE_CHECKING:
    from tui.analytics.market_past import UsualVolumes

T = TypeVar("T")
LATELY = timedelta(minutes=5)
"""How long a new high, a new low or a cross stays listed."""
_MINUTE = timedelta(minutes=1)
# The feed's volume runs a little ahead of its trades.
_WHOLE_TAPE = 0.98

Flows = dict[Instrument, tuple[tuple[int, int], Decimal | None]]
"""Each tape's net flow, with the state of the tape that it was summed for."""


class NearestLimit(NamedTuple):
    """The nearer of the day's limits, and its distance in percent of the last price."""

    distance: Decimal
    side: Literal["up", "down"]
    price: Decimal


class Figures:
    """Works out figures as they are asked for. Make a new one for each scan."""

    def __init__(
        self, market: Market, history: ScanHistory | None = None, flows: Flows | None = None
    ) -> None:
        self.market = market
        self.history = history
        self.pending = False
        """Something that was asked of the history has not come yet."""
        self.problem: str | None = None
        self._flows = {} if flows is None else flows
        self._times: dict[Feed, datetime | None] = {}

    @cached_property
    def now(self) -> datetime | None:
        first = next(iter(self.market.instrument_index), None)
        return self.market.clock() or (self.market.time_of(first) if first else None)

    def instruments(self, kinds: Sequence[Kind]) -> list[Instrument]:
        market = self.market
        return [market.current(one) for one in market.instrument_index if is_of(one, kinds)]

    def take(self, stored: Stored[T]) -> T | None:
        """Return what was read, and note whether more is to come."""
        self.pending |= stored.pending
        self.problem = self.problem or stored.problem
        return stored.value

    def move(self, instrument: Instrument, minutes: int) -> Decimal | None:
        """The change over the last minutes, in percent."""
        if instrument.tape.candles.newest is None or (now := self._time_of(instrument)) is None:
            return None
        last = instrument.primary.number("last")
        before = price_at(instrument.tape, now - minutes * _MINUTE)
        return (last - before) / before * 100 if last and before and before > 0 else None

    def relative_volume(self, instrument: Instrument) -> Decimal | None:
        volume = instrument.primary.number("volume")
        now = self.now
        if volume is None or now is None or not (usual := self._usual_volumes):
            return None
        # An evening session is the next day's, and a bonus issue multiplies the lots.
        if day_of(instrument.key[0], now) != now.date() or instrument.reported("corporate_actions"):
            return None
        lots = usual.by(instrument.key, now.hour * 60 + now.minute + now.second / 60)
        return volume / Decimal(lots) if lots else None

    def new_extreme(self, instrument: Instrument, *, high: bool) -> datetime | None:
        price = instrument.primary.number("high" if high else "low")
        if not price or (now := self._time_of(instrument)) is None:
            return None
        return new_extreme(instrument.tape, price, now - LATELY, high=high)

    def vwap_cross(self, instrument: Instrument) -> Cross | None:
        vwap = instrument.primary.number("average_price")
        volume = instrument.primary.lots("volume")
        if not (vwap and volume) or (now := self._time_of(instrument)) is None:
            return None
        return vwap_cross(instrument.tape, vwap, volume, now - LATELY)

    def money_flow(self, instrument: Instrument) -> Decimal | None:
        tape = instrument.tape
        if not tape.count:
            return None
        state = tape.newest, tape.revisions
        summed_for, flow = self._flows.get(instrument, (None, None))
        if summed_for != state:
            flow = net_flow(tape)
            self._flows[instrument] = state, flow
        return self._in_lira(instrument, flow)

    def top_five(self, instrument: Instrument) -> Decimal | None:
        lots = top_members_lots(instrument.tape)
        price = instrument.primary.number("average_price") or instrument.primary.number("last")
        return None if lots is None or not price else self._in_lira(instrument, lots * price)

    def nearest_limit(self, instrument: Instrument) -> NearestLimit | None:
        if not (last := instrument.primary.number("last")):
            return None
        down, up = self.market.limits(instrument)
        limits: dict[Literal["up", "down"], Decimal | None] = {"up": up, "down": down}
        found = (
            NearestLimit(abs(at - last) / last * 100, side, at) for side, at in limits.items() if at
        )
        return min(found, default=None)

    def momentum(self, instrument: Instrument) -> Momentum:
        cross = self.vwap_cross(instrument)
        return Momentum(
            move_1m=self.move(instrument, 1),
            move_5m=self.move(instrument, 5),
            relative_volume=self.relative_volume(instrument),
            money_flow=self.money_flow(instrument),
            top_five=self.top_five(instrument),
            new_high=self.new_extreme(instrument, high=True),
            new_low=self.new_extreme(instrument, high=False),
            vwap_cross=cross.minute if cross else None,
            crossed_up=cross.upwards if cross else None,
        )

    def volume_note(self) -> str | None:
        """Say why no instrument has a relative volume, if the history is the reason."""
        if self.pending or self.now is None or self._usual_volumes is None:
            return None
        if self._usual_volumes.lots:
            return None
        return _(
            "Relative volume needs a whole day of minute bars from the last 20. "
            "Keep tahta serve running through a session, or import them."
        )

    @cached_property
    def _usual_volumes(self) -> "UsualVolumes | None":
        now = self.now
        if self.history is None or now is None:
            return None
        if not self.market.calendar().is_trading_day(now.date()):
            return None
        return self.take(self.history.usual_volumes(now.date(), now.hour * 60 + now.minute))

    def _in_lira(self, instrument: Instrument, points: Decimal | None) -> Decimal | None:
        per_point = self.market.lira_per_point(instrument) if points is not None else None
        return None if points is None or per_point is None else points * per_point

    def _time_of(self, instrument: Instrument) -> datetime | None:
        feed = instrument.primary.feed
        if feed not in self._times:
            self._times[feed] = self.market.time_of(instrument)
        return self._times[feed]


def is_of(instrument: Instrument, kinds: Sequence[Kind]) -> bool:
    """Whether the instrument is of a chosen kind, and no right or special board."""
    is_side_board = instrument.kind is Kind.SHARE and "." in instrument.code
    return not kinds or (instrument.kind in kinds and not is_side_board)


def cost_of(instrument: Instrument) -> int:
    """The cost, in `Steps`, of a figure from the instrument's tape."""
    return 12 if instrument.tape.count else 1


def counted_since(instruments: Sequence[Instrument]) -> datetime | None:
    """When these tapes began, if they lack part of the day's volume."""
    volume = sum(one.primary.lots("volume") or 0 for one in instruments)
    heard = sum(at.traded for one in instruments for at in one.tape.at_price.values())
    if heard >= volume * _WHOLE_TAPE:
        return None
    return min((one.tape.since for one in instruments if one.tape.since), default=None)
