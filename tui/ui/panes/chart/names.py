"""What a chart's periods, indicators, layers and corporate actions are called."""

from enum import StrEnum

from tui.core import formatting
from tui.core.text import N_, _, clean
from tui.domain.market.bulletins import corporate_action_names
from tui.domain.market.indicators import Indicator, IndicatorKind
from tui.domain.market.periods import DAY, HOUR, MINUTE, WEEK


class Layer(StrEnum):
    """Something that a chart shows unless it is switched off. Preferences store the values."""

    VOLUME = "volume"
    AT_PRICE = "at_price"
    DELTA = "delta"
    VWAP = "vwap"
    PREVIOUS_CLOSE = "previous_close"
    ORDERS = "orders"
    FILLS = "fills"
    ADJUSTED = "adjusted"


LAYER_NAMES = {
    Layer.VOLUME: N_("Volume in lots"),
    Layer.AT_PRICE: N_("Volume by price"),
    Layer.DELTA: N_("Cumulative delta"),
    Layer.VWAP: N_("The day's VWAP"),
    Layer.PREVIOUS_CLOSE: N_("Previous close"),
    Layer.ORDERS: N_("Orders, stops and position"),
    Layer.FILLS: N_("Your fills"),
    Layer.ADJUSTED: N_("Adjust for corporate actions"),
}


def period_name(period: int) -> str:
    if period >= DAY:
        return _("daily") if period == DAY else _("weekly") if period == WEEK else _("monthly")
    if period < MINUTE:
        return _("{count} s").format(count=period)
    if period < HOUR:
        return _("{count} min").format(count=period // MINUTE)
    return _("{count} h").format(count=period // HOUR)


def short_name(kind: IndicatorKind) -> str:
    return "BB" if kind is IndicatorKind.BOLLINGER else kind.name


def settings_of(indicator: Indicator) -> list[str]:
    settings = [str(length) for length in indicator.lengths]
    if indicator.kind is IndicatorKind.BOLLINGER:
        settings.append(formatting.localised(f"{indicator.deviations:g}"))
    return settings


def indicator_name(indicator: Indicator) -> str:
    return f"{short_name(indicator.kind)} {'/'.join(settings_of(indicator))}"


def action_name(codes: str) -> str:
    """Name the exchange's codes. A feed's own note is shown as it is."""
    if not codes.replace("-", "").isdecimal():
        return clean(codes)[:24]
    return corporate_action_names(codes)
