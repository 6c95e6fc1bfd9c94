"""An engine and a screen with the simulator's bulletins of the day before, 9 December 2026."""

import shutil
from contextlib import closing
from datetime import date, datetime, timedelta
from decimal import Decimal

import pytest

from tests.rig import MORNING, until
from tests.ui.trader import running
from tui.api import commands
from tui.api.topics.alerts import AddAlert, Alerts
from tui.api.topics.ladder import Ladder
from tui.api.topics.market import Search
from tui.api.topics.snapshot import Snapshot
from tui.domain.market.bulletins import Bulletin, BulletinKind, BulletinRow
from tui.domain.reference.calendar import ISTANBUL
from tui.domain.reference.instruments import INDEX, Kind
from tui.domain.status import Staleness
from tui.engine.bulletins.evening import due_day
from tui.engine.bulletins.site import paths_of
from tui.sim.bulletins.server import BulletinFault, BulletinServer
from tui.sim.market.market import Market
from tui.storage.history.bulletins import BulletinArchive
from tui.system.clock import ShiftedClock
from tui.tabular.bulletins.reader import read_bulletins

DAY = date(2026, 12, 9)
CLOSE = Decimal("65.35")


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    assert MORNING.date() == DAY + timedelta(days=1)
    state = tmp_path_factory.mktemp("state")
    web = BulletinServer(Market(ShiftedClock(MORNING), warrants=4))
    days = dict.fromkeys(BulletinKind, DAY) | {BulletinKind.VIOP: date(2026, 12, 8)}
    with closing(BulletinArchive(state, simulated=True)) as archive:
        for kind, day in days.items():
            archive.save(*read_bulletins(web.file_at(paths_of(kind, day)[0])).bulletins)
        before = BulletinRow(INDEX, "XU100", Kind.INDEX, close=Decimal(10_000))
        archive.save(Bulletin(BulletinKind.INDICES, date(2026, 12, 8), (before,)))
    return state


@pytest.fixture
def with_bulletins(make_rig, stored):
    async def make(**options):
        rig = await make_rig("matriks", start=False, warrants=0, **options)
        shutil.copytree(stored, rig.state, dirs_exist_ok=True)
        return rig

    return make


async def quote(rig, symbol):
    return (await rig.view(Search(symbol))).rows[0]


async def test_each_price_has_its_own_day_and_nothing_is_fetched_unasked(with_bulletins):
    rig = await with_bulletins(feed=False)
    rig.config["history"] = {"url": rig.sim.bulletins.url}
    await rig.start()
    await until(lambda: rig.store.end_of_day)
    garan = await quote(rig, "garanti")
    assert (garan.last, garan.stale, garan.as_of) == (CLOSE, Staleness.END_OF_DAY, DAY)
    assert (await quote(rig, "F_GARAN1226")).as_of == date(2026, 12, 8)
    # The simulator's XU100 starts at 10,412.30, up 0.84%.
    assert (await quote(rig, "XU100")).change == Decimal("325.57")
    assert rig.sim.bulletins.requests == []


async def test_a_model_never_sets_one_days_future_against_anothers_share(with_bulletins):
    rig = await with_bulletins(feed=False)
    await rig.start()
    await until(lambda: rig.store.end_of_day)
    symbols = ("O_GARANE1226C66.00", "GAIAAV")
    option, warrant = (one["model"] for one in (await rig.view(Snapshot(symbols))).symbols.values())
    # The simulator prices everything at 36% a year.
    assert float(option["interest"]) == pytest.approx(0.36, abs=0.01)
    assert warrant["future"] is None


async def test_no_order_stop_alert_or_limit_sees_an_end_of_day_price(with_bulletins):
    risk = {"risk": {"max_price_distance": 5}}
    rig = await with_bulletins(feed=False, extra=risk)
    rig.config["accounts"]["paper"] = {"kind": "paper", "risk": {"max_price_distance": 50}}
    await rig.start()
    await until(lambda: rig.store.end_of_day)
    assert "no fresh ask" in await rig.refusal("buy 10 GARAN ask")
    assert "no fresh last price" in await rig.refusal("buy 10 GARAN 65.35")
    assert "no feed gives GARAN" in await rig.refusal("buy 10 GARAN stop 66")
    assert await rig.refusal("buy 10 GARAN 66", account="paper")
    snapshot = rig.store.market.snapshot("GARAN")
    assert (snapshot.last, snapshot.bid, snapshot.previous_close) == (None, None, None)
    ladder = await rig.view(Ladder("GARAN", 10))
    assert (ladder.quote.last, ladder.rows) == (None, ())
    await rig.submit(AddAlert("GARAN > 1"))
    (alert,) = (await rig.view(Alerts())).rows
    assert (alert.value, alert.stale) == (None, Staleness.NO_DATA)


async def test_a_feed_that_comes_up_replaces_the_bulletins(with_bulletins):
    rig = await with_bulletins()
    password = rig.sim.stream.password
    rig.sim.stream.password = "changed"
    await rig.start(wait=False)
    await until(lambda: rig.store.end_of_day)
    async with running(rig.engine, symbol="GARAN") as trader:
        await rig.submit(commands.AddSymbols(("GARAN",)))
        await trader.sees("END OF DAY 2026-12-09", "65.35")
        rig.sim.stream.password = password
        await rig.submit(commands.Login("stream"))
        await trader.until(lambda: "66.15" in trader.pane("watchlist"))
        await trader.until(lambda: "12-09" not in trader.screen)
        assert "66.15" in trader.pane("ladder")
    await until(lambda: rig.store.end_of_day is None)


async def test_the_terminal_opens_on_full_panes_that_all_name_the_day(with_bulletins):
    rig = await with_bulletins(feed=False)
    await rig.start()
    async with running(rig.engine, size=(170, 44), end_of_day=True) as trader:
        await trader.sees("Gainers", "Warrants on GARAN", "GAIAAV", "XBANK", "AKBANK", "Losers")
        shown = [name for name, pane in trader.app.panes.named.items() if pane.area]
        assert len(shown) == 5
        assert all("END OF DAY 2026-12-09" in trader.pane(name) for name in shown)
        await rig.submit(commands.AddSymbols(("GARAN", "F_GARAN1226")))
        await trader.press("w")
        await trader.until(lambda: "2026-12-08…2026-12-09" in trader.pane("watchlist"))
        await trader.use("app.chain")
        await trader.until(lambda: "2026-12-08…2026-12-09" in trader.pane("chain"))
        await trader.press("6")
        words = ("GARAN · daily", "END OF DAY 2026-12-09", "C 65.35")
        await trader.until(lambda: all(one in trader.pane("chart") for one in words))
        assert "stale" not in trader.screen.lower()


async def test_an_engine_told_to_sync_warns_of_a_failure_and_tries_again(make_rig):
    tomorrow = MORNING + timedelta(days=1)
    rig = await make_rig("matriks", start=False, feed=False, warrants=0, at=tomorrow)
    web = rig.sim.bulletins
    rig.clock.move_to(MORNING)
    rig.config["history"] = {"url": web.url, "sync": True}
    web.published_until = DAY
    web.fail(BulletinFault.HTML_PAGE, "thb20261209", times=3)
    await rig.start()
    await until(lambda: "2026-12-09 shares failed. It is a web page" in rig.alarms)
    rig.clock.move_to(MORNING + timedelta(minutes=31))
    await until(lambda: not rig.alarms)
    await until(lambda: (shown := rig.store.end_of_day) and shown.find("GARAN"))
    # With a live account and the market open, the backlog waits.
    assert not any("20261208" in path for path in web.requests)


@pytest.mark.parametrize(
    ("day", "hour", "due"), [(28, 18, 27), (28, 19, 28), (29, 22, 28), (30, 9, 28), (31, 9, 30)]
)
def test_a_day_falls_due_at_seven_in_the_evening(day, hour, due):
    assert due_day(datetime(2026, 10, day, hour, 30, tzinfo=ISTANBUL)) == date(2026, 10, due)
