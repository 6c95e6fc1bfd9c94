from datetime import timedelta

from tests.rig import MORNING, until


async def test_an_order_entered_after_fridays_close_works_on_monday_only(make_rig):
    rig = await make_rig("paper", at=MORNING + timedelta(days=1), feed="tip", start=False)
    # Only TIP says that the market is closed.
    del rig.config["feeds"]["stream"]
    await rig.start()
    await rig.evening()
    order = await rig.place("buy 100 GARAN 65", force=True)
    # The night's book is empty, so it is first in its queue once two samples have agreed.
    for _sample in range(2):
        rig.engine.service.accounts["paper"].broker.venues["GARAN"].sample_book()
    idle = await rig.place("buy 100 GARAN 61", force=True)
    assert rig.store.market.snapshot("GARAN").phase_reported
    await rig.kill()
    await rig.next_open()
    await rig.start()
    assert rig.now(order).status == "working"
    await rig.feeds_caught_up()
    await until(lambda: not rig.store.market.stale(rig.store.market.find("GARAN")))
    rig.trade_at("GARAN", "65")
    assert (await rig.reaches(order, "partly_filled", 1)).filled_before_today == 0
    assert rig.now(idle).status == "working"
    await rig.next_morning()
    await until(lambda: not rig.account.orders)
    assert not rig.engine.service.accounts["paper"].broker.repository.open


async def test_an_evening_trade_counts_for_the_next_trading_day(make_rig):
    rig = await make_rig("paper", at=MORNING + timedelta(days=1, hours=9))
    order = await rig.reaches(await rig.place("buy 1 F_XU0301226 ask evening"), "filled")
    for days, kept in ((2, True), (4, True), (5, False)):
        await rig.kill()
        await rig.go_to("08:00", MORNING.date() + timedelta(days=days))
        await rig.start()
        found = [(one.id, one.filled_before_today) for one in rig.account.orders.values()]
        assert found == ([(order.id, 0)] if kept else [])
