"""What the screen remembers between runs, as one preference."""

from time import monotonic
from typing import Annotated, Literal

import msgspec
from msgspec import Meta, Struct, field
from msgspec.structs import replace

from tui.api.commands import SetPreference
from tui.domain.market.indicators import Indicator, IndicatorKind
from tui.domain.orders.number_input import MAX_LOTS
from tui.domain.orders.request import MAX_TARGETS
from tui.tabular.csv_export import DecimalMark

KEY = "screen"
MAX_SETUPS = 200
MAX_SIZES = 8
_SETTLING = 2.0
Ticks = Annotated[int, Meta(ge=1, le=999)]
PriceText = Annotated[str, Meta(pattern=r"^[0-9]{1,12}(\.[0-9]{1,8})?$")]
Lots = Annotated[int, Meta(ge=1, le=MAX_LOTS)]
Sizes = Annotated[tuple[Lots, ...], Meta(min_length=1, max_length=MAX_SIZES)]
SizeUnit = Literal["lots", "tl", "risk"]
"""What a size counts: lots, the order's value in lira, or the lira lost at the stop."""
USUAL_SIZES = (1, 10, 100)


class SharedSizes(Struct, frozen=True):
    """The order sizes of every symbol that has none of its own."""

    sizes: Sizes = USUAL_SIZES
    unit: SizeUnit = "lots"


class LadderSetup(Struct, frozen=True):
    """One symbol's ladder settings: order sizes, tick grouping and bracket."""

    sizes: Sizes = USUAL_SIZES
    chosen: int = 0
    group: Annotated[int, Meta(ge=1, le=100)] = 1
    bracket: bool = False
    target_ticks: Ticks = 10
    stop_ticks: Ticks = 5
    unit: SizeUnit = "lots"
    shared: bool | None = None
    """Whether it uses the shared sizes. None, if never asked: it does unless it has its own."""
    further_targets: Annotated[tuple[Ticks, ...], Meta(max_length=MAX_TARGETS - 1)] = ()
    """The ticks of the take-profits after the first."""
    rests: bool = False
    """Take-profits wait in the book."""
    break_even_ticks: Ticks | None = None
    """The gain at which the stop moves to break-even."""
    break_even_at_target: bool = False
    short: bool = False
    """A sale of shares with none held is a short sale."""

    @property
    def takes_shared_sizes(self) -> bool:
        return self.sizes == USUAL_SIZES if self.shared is None else self.shared

    @property
    def size(self) -> int:
        return self.sizes[self.chosen % len(self.sizes)]


class IndicatorChoice(Struct, frozen=True):
    """One of a chart's indicators, which keeps its settings while it is off."""

    indicator: Indicator
    on: bool = False


_INDICATORS = (
    *(Indicator(IndicatorKind.SMA, (length,)) for length in (20, 50, 200)),
    *(Indicator(IndicatorKind.EMA, (length,)) for length in (9, 21)),
    Indicator(IndicatorKind.BOLLINGER, (20,)),
    Indicator(IndicatorKind.RSI, (14,)),
    Indicator(IndicatorKind.MACD, (12, 26, 9)),
    Indicator(IndicatorKind.ATR, (14,)),
)


class ChartSetup(Struct, frozen=True):
    """One chart's settings."""

    period: int = 60
    """Seconds."""
    candle_width: int = 2
    """Columns."""
    indicators: tuple[IndicatorChoice, ...] = tuple(map(IndicatorChoice, _INDICATORS))
    off: tuple[str, ...] = ("at_price",)
    """The layers that are switched off."""
    compared: str | None = None
    symbol: str | None = None
    """None follows the chosen symbol."""


class Arrangement(Struct):
    """One workspace's focus order and zoom."""

    recent: list[str] = field(default_factory=list)
    """The panes, most recently focused first."""
    zoomed: bool = False


class UiState(Struct):
    """Everything that the screen saves. Its field names are stored, and must not change."""

    workspace: str = "trade"
    arrangements: dict[str, Arrangement] = field(default_factory=dict)
    pins: list[str] = field(default_factory=list)
    ladders: dict[str, LadderSetup] = field(default_factory=dict)
    """The ladder settings, by symbol."""
    hidden_columns: dict[str, list[str]] = field(default_factory=dict)
    chart_minutes: int = 1
    """The chart's period, until `chart` is saved."""
    chart_underlying: bool = False
    chart: ChartSetup | None = None
    second_chart: ChartSetup = ChartSetup(period=86_400)
    two_charts: bool = False
    chart_levels: dict[str, list[PriceText]] = field(default_factory=dict)
    """The horizontal levels, by symbol."""
    scan: str = "gainers"
    """A ranking, or `filter:` and a saved filter's name."""
    merge_sweeps: bool = False
    export_mark: DecimalMark | None = None
    export_folder: str = "~"
    shared_sizes: SharedSizes | None = None
    version: int = 0
    """0 until the workspace has migrated `arrangements` to the layouts of version 1."""

    def setup_of(self, symbol: str) -> LadderSetup:
        """Return a symbol's ladder settings, with the shared sizes if it uses them."""
        setup = self.ladders.get(symbol) or LadderSetup()
        if (shared := self.shared_sizes) and setup.takes_shared_sizes:
            return replace(setup, sizes=shared.sizes, unit=shared.unit, shared=True)
        return setup

    def set_up(self, symbol: str, setup: LadderSetup) -> None:
        """Save a symbol's ladder settings, dropping the oldest beyond `MAX_SETUPS`."""
        if setup.shared and (sizes := SharedSizes(setup.sizes, setup.unit)) != self.shared_sizes:
            self.shared_sizes = sizes
            # A place in the old list could be the largest size of the new one.
            for other, own in self.ladders.items():
                self.ladders[other] = replace(own, chosen=0) if own.takes_shared_sizes else own
        self.ladders.pop(symbol, None)
        self.ladders = dict([*self.ladders.items(), (symbol, setup)][-MAX_SETUPS:])


def read_ui_state(text: str | None) -> UiState:
    """Decode the saved state, or return the defaults if it cannot be read."""
    try:
        return msgspec.json.decode(text or "{}", type=UiState)
    except (msgspec.DecodeError, RecursionError):
        return UiState()


class Saver:
    """Saves a change once it has stood for a moment, and not at every key."""

    def __init__(self, ui_state: UiState) -> None:
        self._saved = self._seen = msgspec.json.encode(ui_state)
        self._seen_at = 0.0

    def due(self, ui_state: UiState, *, now: bool = False) -> SetPreference | None:
        """Return the command that saves the state if it has changed and settled, or else None."""
        if not now and monotonic() - self._seen_at < _SETTLING:
            return None
        before = self._seen
        self._seen = msgspec.json.encode(ui_state)
        self._seen_at = monotonic()
        if self._seen == self._saved or not (now or before == self._seen):
            return None
        self._saved = self._seen
        return SetPreference(KEY, self._saved.decode())
