from decimal import Decimal as D

import pytest

from tests.sim.soup import books, logged_in, of
from tests.sim.wire import SteppedClock, wire
from tui.sim.market.book import SIDES, Side
from tui.sim.market.flow import Flow
from tui.sim.simulator import SimOptions, Simulator


async def test_a_compressed_day_is_the_same_on_both_feeds(clock: SteppedClock) -> None:
    options = SimOptions(flow=False, tip=True, day=10, clock=clock, warrants=4)
    async with Simulator(options) as sim, wire(sim.stream.port, b"|") as stream:
        assert sim.day
        stream.writer.write(f"Login;{sim.stream.username};{sim.stream.password}|".encode())
        assert await stream.next() == "Login;OK"
        flow, day = Flow(sim.market), []
        async with logged_in(sim) as soup:
            for step in range(1, 51):
                clock.seconds = step / 5
                sim.day.advance()
                flow.run(60)
                if step == 35:
                    day += await soup.through(sim.tip.sequence)
                    afternoon = books(day)
                    for symbol in sim.market.symbols():
                        if sim.market.listing(symbol).instrument.tradable:
                            assert afternoon[sim.tip.id_of(symbol)] == sim.market.book(symbol)
                    resting = sim.matriks.place_elsewhere("GARAN", "buy", 1, "60.00")
            day += await soup.through(sim.tip.sequence)
        assert sim.day.over.is_set() and resting.status == "expired"
        assert sim.algolab.place_elsewhere("GARAN", "buy", 1, "66").reason == "Seans kapalı"
        garan, sasa = sim.tip.id_of("GARAN"), sim.tip.id_of("SASA")
        sim.stream.inject(b"End|")
        streamed = []
        while (packet := await stream.next()) != "End":
            if packet.startswith("TU;1=GARAN;"):
                fields = dict(each.split("=") for each in packet.split(";")[1:])
                streamed.append((fields["3"], fields["4"], fields["29"]))

    trades = [(each["p"], each["v"], each["t"][:6]) for each in of(day, "d", garan)]
    assert trades == streamed
    assert trades[0][2] == "095500" and "180500" in [time for _price, _lots, time in trades]
    assert [(each["t"][:4], each["Ms"]) for each in of(day, "s", 288)[-8:]] == [
        ("0940", "4"),
        ("0955", "3"),
        ("1000", "2"),
        ("1800", "6"),
        ("1801", "5"),
        ("1805", "3"),
        ("1808", "7"),
        ("1810", "1"),
    ]
    breaker = [(each["t"][:4], each["Ms"], each["Sl"]) for each in of(day, "s", sasa)]
    assert breaker == [("1330", "13", "2"), ("1340", "3", "2"), ("1342", "2", "1")]
    summary = of(day, "m", garan)[-1]
    assert int(summary["o"]) == sum(int(lots) for _price, lots, _time in trades)
    assert D(summary["f"]) == sum(D(price) * int(lots) for price, lots, _time in trades)
    assert summary["Pl"] == trades[-1][0] == of(day, "r", garan)[-1]["RPr"]
    assert books(day)[garan] == ([], [])


def test_a_compressed_day_has_gaps_and_queues_that_the_crowd_respects(clock: SteppedClock) -> None:
    sim = Simulator(SimOptions(flow=False, day=100, clock=clock, warrants=0, option_series=0))
    sim.day.start()
    flow = Flow(sim.market)

    def run_to(percent):
        clock.seconds = percent
        sim.day.advance()
        flow.run(1000)
        return sim.market.listing("BURCE"), sim.market.listing("VESTL")

    run_to(10)
    astor = sim.market.listing("ASTOR")
    assert astor.equilibrium().price / astor.previous_close > D("1.04")
    up, down = run_to(41)
    for queue, limit in ((up.book.bids, up.limits[1]), (down.book.asks, down.limits[0])):
        assert queue.best == limit and queue.queues[0].quantity > 1_900_000
    up, down = run_to(72)
    assert up.book.bids.best < up.limits[1] and down.book.asks.best > down.limits[0]


async def test_a_market_closed_by_hand_reopens_with_a_book(sim: Simulator) -> None:
    future = sim.market.front_future("THYAO")
    price = sim.market.book(future).bids[5].price
    lasting = sim.matriks.place_elsewhere(future, "buy", 1, price, validity="gtc")
    sim.market.set_phase("closed")
    assert sim.market.book(future) == ([(price, 1, 1)], []) and lasting.status == "working"
    sim.market.set_phase("continuous")
    bids, asks = sim.market.book("GARAN")
    assert (bids[0].price, asks[0].price, len(asks)) == (D("66.15"), D("66.20"), 25)
    with pytest.raises(ValueError, match="lunch"):
        sim.market.set_phase("lunch")


@pytest.mark.parametrize("side", SIDES)
async def test_a_distant_order_does_not_move_a_reopening_market(sim: Simulator, side: Side) -> None:
    future = sim.market.front_future("THYAO")
    bids, asks = sim.market.book(future)
    far = (bids if side == "buy" else asks)[20].price
    sim.matriks.place_elsewhere(future, side, 1, far, validity="gtc")
    sim.market.set_phase("closed")
    sim.market.set_phase("continuous")
    reopened = sim.market.book(future)
    assert (reopened.bids[0].price, reopened.asks[0].price) == (bids[0].price, asks[0].price)
