"""The figures that feeds report, by name, and the line that a price draws over the day."""

from tui.domain.text import N_

# Each table gives the names of its figures, and their titles in the order of the fact sheet.
STANDING_ORDERS = {
    "bid": N_("Bid"),
    "bid_quantity": N_("Bid size"),
    "bid_value": N_("Bid value"),
    "ask": N_("Ask"),
    "ask_quantity": N_("Ask size"),
    "ask_value": N_("Ask value"),
    "market_maker_bid": N_("Market maker's bid"),
    "market_maker_ask": N_("Market maker's ask"),
    "equilibrium_price": N_("Equilibrium price"),
    "equilibrium_quantity": N_("Equilibrium size"),
    "equilibrium_bid_surplus": N_("Bids left at equilibrium"),
    "equilibrium_ask_surplus": N_("Asks left at equilibrium"),
    "equilibrium_change": N_("Equilibrium change"),
    "equilibrium_change_percent": N_("Equilibrium change %"),
    "equilibrium_quantity_change": N_("Equilibrium size change"),
}
BOOK_TOTALS = {
    "average_bid": N_("Average of all bids"),
    "average_ask": N_("Average of all asks"),
    "total_bid_quantity": N_("Size of all bids"),
    "total_ask_quantity": N_("Size of all asks"),
}
DAY_FIGURES = {
    "change": N_("Change"),
    "change_percent": N_("Change %"),
    "last_quantity": N_("Last size"),
    "last_value": N_("Last value"),
    "open": N_("Open"),
    "high": N_("High"),
    "low": N_("Low"),
    "average_price": N_("Average price"),
    "volume": N_("Volume"),
    "turnover": N_("Turnover"),
    "previous_close": N_("Previous close"),
    "base_price": N_("Base price"),
    "limit_down": N_("Lower limit"),
    "limit_up": N_("Upper limit"),
    "settlement": N_("Settlement price"),
    "previous_settlement": N_("Previous settlement"),
    "settlement_change": N_("Settlement change"),
    "settlement_change_percent": N_("Settlement change %"),
    "indicative_price": N_("Indicative price"),
    "state_code": N_("State code"),
    **STANDING_ORDERS,
    **BOOK_TOTALS,
}
WARRANT_FIGURES = {
    "underlying": N_("Underlying"),
    "right": N_("Call or put"),
    "strike": N_("Strike"),
    "multiplier": N_("Multiplier"),
    "expiry": N_("Expiry"),
    "issuer": N_("Issuer"),
    "style": N_("Exercise style"),
    "delta": N_("Delta"),
    "gamma": N_("Gamma"),
    "theta": N_("Theta (per day)"),
    "vega": N_("Vega (per point)"),
    "rho": N_("Rho (per point)"),
    "implied_volatility": N_("Implied volatility (fraction)"),
    "break_even": N_("Break-even (the vendor's)"),
}
FIGURE_TITLES = {
    "last": N_("Last"),
    **DAY_FIGURES,
    **WARRANT_FIGURES,
    "week_change": N_("Week's change"),
    "week_change_percent": N_("Week's change %"),
    "month_change": N_("Month's change"),
    "month_change_percent": N_("Month's change %"),
    "year_change": N_("Year's change"),
    "year_change_percent": N_("Year's change %"),
    "compound_yield": N_("Compound yield"),
    "simple_yield": N_("Simple yield"),
    "accrued_interest": N_("Accrued interest"),
    "days_to_maturity": N_("Days to maturity"),
    "days_to_coupon": N_("Days to coupon"),
    "inflation_coefficient": N_("Inflation coefficient"),
    "days_to_expiry": N_("Days to expiry"),
    "underlying_market": N_("Underlying's market"),
    "tick": N_("Tick"),
    "gross_settlement": N_("Gross settlement"),
    "series": N_("Series"),
    "board": N_("Board code"),
    "board_name": N_("Board"),
    "sector": N_("Sector code"),
    "sector_name": N_("Sector"),
    "index_type": N_("Index type"),
    "venue": N_("Venue"),
    "submarket": N_("Submarket code"),
    "date": N_("Date of last update"),
    "time": N_("Time of last update"),
}
PRICE_FIGURES = frozenset(
    {
        "last", "bid", "ask", "open", "high", "low", "change", "average_price", "previous_close",
        "base_price", "limit_down", "limit_up", "settlement", "previous_settlement",
        "settlement_change", "indicative_price", "market_maker_bid", "market_maker_ask",
        "equilibrium_price", "equilibrium_change", "average_bid", "average_ask", "tick",
        "week_change", "month_change", "year_change",
    }
)  # fmt: skip

SPARK_POINTS = 32
FIRST_SPARK_SECONDS = 2.0


class Spark:
    """The last price of each equal interval. Intervals double whenever the line is full."""

    __slots__ = ("_interval", "_points", "_start")

    def __init__(self) -> None:
        self._points: list[float] = []
        self._start = 0.0
        self._interval = FIRST_SPARK_SECONDS

    def add(self, seconds: float, price: float) -> None:
        if not self._points or seconds < self._start - self._interval:
            self._points, self._start, self._interval = [price], seconds, FIRST_SPARK_SECONDS
        while (place := self._place(seconds)) >= SPARK_POINTS:
            self._points = self._points[1::2] + self._points[-1:] * (len(self._points) % 2)
            self._interval *= 2
        if place >= len(self._points):
            self._points += self._points[-1:] * (place + 1 - len(self._points))
        self._points[-1] = price

    def points(self, seconds: float) -> tuple[float, ...]:
        """Oldest first, and level from the last price up to the given time."""
        level = min(self._place(seconds) + 1, SPARK_POINTS) - len(self._points)
        return (*self._points, *self._points[-1:] * level)

    def _place(self, seconds: float) -> int:
        return int((seconds - self._start) / self._interval)
