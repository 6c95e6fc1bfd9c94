"""Made-up round trips at the simulated past's prices, for the demo's review."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from random import Random

from tui.domain.history import Coverage, IntradayBar, Source, StoredFill, account_subject
from tui.domain.orders.order import Side
from tui.domain.reference.instruments import LIRA

_ACCOUNTS = ("algolab", "matriks", "paper")
_DAY_OFF = 6
_MIN_BARS = 4
_SIZES = (25_000, 50_000, 100_000)
"""Lira."""
_COMMISSION = Decimal("0.0002")
_ONE = Decimal(1)


def sample_trades(
    bars: Iterable[IntradayBar], seed: int
) -> tuple[dict[tuple[str, date], list[StoredFill]], list[Coverage]]:
    """Each account's fills on the days of these shares' bars, with one day left as a gap."""
    days = defaultdict[date, dict[str, list[IntradayBar]]](dict)
    for bar in bars:
        days[bar.day].setdefault(bar.code, []).append(bar)
    random = Random(seed)
    fills = {}
    for place, day in enumerate(sorted(days)):
        shares = [some for some in days[day].values() if len(some) >= _MIN_BARS]
        if shares and place != _DAY_OFF:
            for account in _ACCOUNTS:
                fills[account, day] = _day(account, shares, random)
    seen = [Coverage(account_subject(name), day, Source.SIMULATED, True) for name, day in fills]
    return fills, seen


def _day(account: str, bars: Sequence[Sequence[IntradayBar]], random: Random) -> list[StoredFill]:
    """One day's fills: a round trip in each of some shares, given as their bars of that day."""
    legs = []
    for some in random.sample(bars, random.randint(1, len(bars))):
        first = random.randrange(len(some) * 3 // 4)
        entry = some[first]
        leaving = some[first + random.randint(1, len(some) // 4)]
        lots = max(int(random.choice(_SIZES) / entry.close), 1)
        sides = (Side.BUY, Side.SELL) if random.random() < 0.7 else (Side.SELL, Side.BUY)
        legs += [(entry, sides[0], lots), (leaving, sides[1], lots)]
    legs.sort(key=lambda leg: leg[0].time)
    return [
        StoredFill(
            account, bar.day, bar.time, number, _order_id(bar.day, number), bar.code, side, lots,
            bar.close, multiplier=_ONE, currency=LIRA, rate=_ONE,
            commission=lots * bar.close * _COMMISSION, live=False,
        )
        for number, (bar, side, lots) in enumerate(legs, 1)
    ]  # fmt: skip


def _order_id(day: date, number: int) -> str:
    """An order id that shows itself to be a sample, even in an export."""
    return f"SAMPLE-{day:%m%d}-{number}"
