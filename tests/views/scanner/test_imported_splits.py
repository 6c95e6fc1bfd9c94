"""A split in an imported file, which no bulletin flags."""

from datetime import date
from decimal import Decimal as D

from tests.storage.history.rows import daily
from tests.views.scanner.rig import at
from tui.analytics.market_past import last_closes, usual_volumes
from tui.domain.history import IntradayBar, Source
from tui.domain.market.indicators import Indicator, IndicatorKind
from tui.storage.history.store import History

SHARE = "BIST", "SASA"
WARRANT = "BIST", "GAIABV"
TODAY = date(2026, 12, 24)
# The day of December, its close, and its lots.
DAYS = ((18, 40, 100), (21, 42, 100), (22, 20, 200), (23, 22, 400))


def test_a_share_counts_only_its_days_since_and_a_warrant_that_halves_counts_all(tmp_path):
    sma2, sma4 = (Indicator(IndicatorKind.SMA, (length,)) for length in (2, 4))
    bars, minutes = [], []
    for key in (SHARE, WARRANT):
        for number, close, lots in DAYS:
            day = date(2026, 12, number)
            bars.append(daily(close, day=day, key=key))
            prices = [D(close)] * 4
            minutes.append(
                IntradayBar(*key, day, at("10:00", day), 1, *prices, lots, Source.IMPORT)
            )
    with History(tmp_path) as history:
        history.write.daily(bars)
        history.write.intraday(minutes)
        usual = usual_volumes(history, TODAY, 660, 2)
        closes = last_closes(history, [SHARE, WARRANT], [sma2, sma4], TODAY)
    assert (usual.by(SHARE, 660), usual.by(WARRANT, 660)) == (300, 200)
    assert closes[SHARE].readings == {sma2: (21,), sma4: (None,)}
    assert closes[WARRANT].readings == {sma2: (21,), sma4: (31,)}
