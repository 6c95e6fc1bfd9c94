"""Saved filters: their lines, what passes them, and their alerts."""

import json
from datetime import date
from decimal import Decimal as D
from pathlib import Path

import msgspec
import numpy as np
import pytest
import talib

from tests.storage.history.rows import daily
from tests.views.scanner.rig import Desk
from tui.domain.history import Source
from tui.domain.market.bulletins import Bulletin, BulletinKind, IndexMember
from tui.domain.market.exchange_events import IndexJoined
from tui.domain.orders.preview import RefusalError
from tui.domain.reference.calendar import previous_trading_day
from tui.domain.reference.instruments import INDEX
from tui.domain.status import LinkState
from tui.domain.user.filter_line import read_filter
from tui.domain.user.saved_filters import SavedFilter, SavedFilters
from tui.marketdata.dirty import SECOND
from tui.storage import state
from tui.storage.history.store import History
from tui.views.scanner.filter_alerts import FilterAlerts


def traded(history=None):
    desk = Desk(history)
    for code, before, last, lots in (
        ("GARAN", 60, 66, 1_000_000),
        ("THYAO", 300, 297, 500_000),
        ("SASA", 4, "4.04", 2_000_000),
    ):
        desk.quote(code, previous_close=before)
        desk.trade("10:00:00", code, before, 1)
        desk.trade("10:59:30", code, last, lots)
    return desk


@pytest.mark.parametrize(
    ("line", "passing"),
    [
        ("price > 10", "THYAO GARAN"),
        ("price>10,turnover<100m", "GARAN"),
        ("hacim > 0,1 milyar TL", "THYAO"),
        ("volume >= 1.000.000 lots and change < 5%", "SASA"),
        ("değişim < -%0,5", "THYAO"),
        ("move1 >= 1%; sort by price asc", "SASA GARAN"),
        ("fiyat > aof ve yeni zirve, sırala miktar", "SASA GARAN"),
        ("new low", "THYAO"),
        ("rvol < 99x", ""),
        ("in warrants", ""),
        ("in watchlist, price > 5", "GARAN"),
        ("BIST30 içinde", "THYAO"),
    ],
)
def test_what_passes(line, passing):
    desk = traded()
    desk.store.watchlists = desk.store.watchlists.add(None, ["SASA", "GARAN"])
    desk.market.apply("main", [IndexJoined((INDEX, "XU030"), ("BIST", "THYAO"))])
    assert desk.passing(line) == passing


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        (" , ", "at least one condition"),
        ("prise > 5", "“prise” does not belong"),
        ("price 5", "After “price”, give > or <"),
        ("price > -", "ends too soon"),
        ("price > 5 or rvol > 2", "“or” does not belong"),
        ("price > 1.250", "could be 1.2500 or 1250"),
        ("price > 5%", "unit does not suit “price”"),
        ("volume > 5m TL", "unit does not suit “volume”"),
        ("price > sma", "length from 2 to 500"),
        ("in garan", "an index such as XU100"),
        (" ".join(f"sma{n} > 1" for n in range(2, 9)), "6 indicators"),
        ("price > 1 " * 21, "at most 200"),
    ],
)
def test_a_bad_line_is_told_why(line, advice):
    with pytest.raises(RefusalError, match=advice):
        read_filter(line)


def test_daily_indicators_and_members_come_from_the_history(tmp_path):
    days = [date(2026, 12, 23)]
    while len(days) < 60:
        days.insert(0, previous_trading_day(days[0]))
    closes = [55.0 + (7 * n) % 11 for n in range(59)] + [60.0]

    def bars(code, prices):
        pairs = zip(days, prices, strict=False)
        return [daily(str(one), Source.BULLETIN, day, ("BIST", code)) for day, one in pairs]

    with History(tmp_path) as history:
        assert "history sync" in traded(history).filtered("price > sma20").note
        assert "members of XU100" in traded(history).filtered("in XU100").note
        # SASA splits two for one today, and THYAO's bars end a day too soon.
        history.write.daily([*bars("GARAN", closes), *bars("SASA", [8] * 60)])
        history.write.daily(bars("THYAO", [100] * 59))
        member = IndexMember(index="XU100", index_name="BIST 100", member="SASA")
        history.write.bulletin(Bulletin(BulletinKind.MEMBERS, days[-1], members=(member,)))
        desk = traded(history)
        view = desk.filtered("price > sma20, sort rsi")
        assert [row.key for row in view.rows] == ["GARAN", "SASA"]
        assert {name: float(value) for name, value in view.rows[0].indicators.items()} == {
            "sma20": pytest.approx(sum(closes[-20:]) / 20),
            "rsi14": pytest.approx(talib.RSI(np.array(closes), 14)[-1]),
        }
        assert view.rows[1].indicators == {"sma20": 4, "rsi14": None}
        assert desk.passing("in XU100") == "SASA"


def test_an_alert_names_what_begins_to_pass_once_and_never_on_a_stale_price():
    desk = traded()
    desk.save("price > 100", alert=True)
    alerts = FilterAlerts(desk.store)
    heard = []
    desk.store.notices.urgent.subscribe(lambda notice: heard.append(notice.text))

    def after(seconds, **prices):
        desk.clock.seconds += seconds
        for code, price in prices.items():
            desk.quote(code, last=price)
        desk.store.dirty.add(SECOND)
        heard.clear()
        alerts.tick()
        return heard

    assert after(0) == []
    assert after(1, GARAN=101) == ["Filter “mine”: GARAN"]
    assert after(1, SASA=101) == []
    assert after(4, GARAN=99) == ["Filter “mine”: SASA"]
    assert after(10, GARAN=101) == after(1, GARAN=99) == after(300) == []
    desk.link.set(LinkState.SILENT)
    assert after(1, GARAN=101) == []
    desk.link.set(LinkState.UP)
    assert after(1) == ["Filter “mine”: GARAN"]


def test_a_new_or_renamed_filter_replaces_no_other():
    saved = SavedFilters().save(SavedFilter("a", "new low")).save(SavedFilter("b", "new high"))
    for old_name in ("", "b"):
        with pytest.raises(RefusalError, match="names another scan"):
            saved.save(SavedFilter("A", "rvol > 2"), old_name)
    assert [one.name for one in saved.save(SavedFilter("c", "new low"), "A").filters] == ["c", "b"]
    with pytest.raises(RefusalError, match="10 of them with an alert"):
        for number in range(11):
            saved = saved.save(SavedFilter(str(number), "new low", alert=True))


def test_the_frozen_sample_opens_whole_and_means_what_it_did():
    document = state.filters(Path(__file__).parents[2] / "storage" / "samples" / "filters-1")
    saved = document.load()
    stored = json.loads(document.path.read_text("utf-8"))
    assert json.loads(msgspec.json.encode(saved))["filters"] == stored["filters"]
    english, turkish = (read_filter(one.line) for one in saved.filters)
    assert (english.indices, english.events) == (("XU100",), ("new_high",))
    assert {("turnover", ">", 50_000_000), ("rvol", ">", 2)} < set(english.tests)
    assert {("price", ">", "vwap"), ("move5", ">=", D("1.5"))} < set(turkish.tests)
    assert (turkish.sort, turkish.descending) == ("flow", False)
