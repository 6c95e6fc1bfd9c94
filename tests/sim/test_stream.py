from collections.abc import AsyncIterator
from decimal import Decimal

import pytest

from tests.sim.wire import SteppedClock, Wire, wire
from tui.sim.market.flow import Flow
from tui.sim.simulator import Simulator


def ask(sim: Simulator, link: Wire, kind: str, *arguments: str) -> None:
    request = ";".join((kind, sim.stream.username, sim.stream.password, *arguments))
    link.writer.write(f"{request}|".encode())


async def answer(sim: Simulator, link: Wire) -> list[str]:
    """Everything up to the reply to one last request."""
    ask(sim, link, "RequestDepth", "IMKBH", "GLDTR")
    packets = []
    while not (packet := await link.next()).startswith("DR;1=GLDTR"):
        packets.append(packet)
    await link.next()
    return packets


def fields(packet: str) -> dict[int, str]:
    pairs = (pair.partition("=") for pair in packet.replace("~", ";").split(";") if "=" in pair)
    return {int(tag): value for tag, _equals, value in pairs}


def of_type(kind: str, packets: list[str]) -> list[dict[int, str]]:
    return [fields(packet) for packet in packets if packet.startswith(f"{kind};")]


@pytest.fixture
async def feed(sim: Simulator) -> AsyncIterator[Wire]:
    async with wire(sim.stream.port, b"|") as link:
        ask(sim, link, "Login")
        packets = await answer(sim, link)
        assert packets[:2] == ["Login;OK", "DT;1=20261224110000"]
        assert len(of_type("VG", packets)) == 20
        yield link


async def test_a_wrong_password_and_a_second_login_are_refused(sim: Simulator, feed: Wire) -> None:
    async with wire(sim.stream.port, b"|") as second:
        second.writer.write(b"Login;demo;wrong|")
        assert await second.next() == "Login;Hatali Kullanici adi veya sifre"
        ask(sim, second, "Login")
        assert await second.next() == "Login;Bu kullanici zaten bagli"
    assert sim.stream.logins == 1


async def test_the_server_hangs_up_on_silence(
    sim: Simulator, feed: Wire, clock: SteppedClock
) -> None:
    async with wire(sim.stream.port, b"|") as stranger:
        stranger.writer.write(b"Login;nobody;x|")
        await stranger.next()
        clock.seconds = 11
        assert await stranger.rest() == b""
    ask(sim, feed, "HB")
    await answer(sim, feed)
    clock.seconds = 30
    sim.stream.keep_time()
    assert sim.stream.connected
    clock.seconds = 32
    await feed.rest()
    assert not sim.stream.connected


async def test_definitions(sim: Simulator, feed: Wire) -> None:
    ask(sim, feed, "Request", "SYMBOLDEF")
    ask(sim, feed, "Request", "VARANTDEF")
    packets = await answer(sim, feed)
    shares = {each[1]: each for each in of_type("DEF", packets)}
    garan = shares["GARAN"]
    assert [garan[tag] for tag in (3, 7, 9, 10)] == ["GARANTİ BANKASI", "0.05", "71.85", "58.85"]
    assert [code for code, each in shares.items() if each[13] == "1"] == ["BURCE"]
    put = of_type("VARANTDEF", packets)[1]
    assert put[3] == "GARANP3112260068.50GSI00000.1NA"
    assert [put[tag] for tag in (6, 7, 9, 14, 16)] == ["68,5", "GARAN", "20261231", "7", "0,1"]


@pytest.mark.parametrize(
    ("market", "prefixes"),
    [
        ("IMKBY", "IMKBH IMKBX IMKHX"),
        ("VIOPY", "VIP"),
        ("TURIBY", "TURIB"),
        *((each, each) for each in ("THV", "KIYM", "SERPIY", "INTUSD", "DOVIZ", "TCMBK", "DFN")),
        ("IMKBH", ""),
    ],
)
async def test_refreshes(sim: Simulator, feed: Wire, market: str, prefixes: str) -> None:
    ask(sim, feed, "Request", market)
    assert {each[2] for each in of_type("YR", await answer(sim, feed))} == set(prefixes.split())


async def test_depth_needs_the_right_prefix_and_has_the_documents_stray_semicolon(
    sim: Simulator, feed: Wire
) -> None:
    ask(sim, feed, "RequestDepth", "VIP", "GARAN")
    ask(sim, feed, "RequestDepth", "IMKBH", "NOSUCH,GARAN")
    depth, totals = await answer(sim, feed)
    rows = depth.split("/")
    assert rows[0].startswith("DR;1=GARAN;2=IMKBH;3=66.15~4=") and "~100=0~101=B~" in rows[0]
    assert rows[25].startswith("3=66.2~4=") and "~100=0;101=A~" in rows[25]
    assert float(fields(totals)[108]) < 66.15 < float(fields(totals)[109])


async def test_an_order_shows_in_the_book_and_its_fill_on_the_tape(
    sim: Simulator, feed: Wire
) -> None:
    before = sim.market.book("GARAN").bids[3]
    order = sim.algolab.place_elsewhere("GARAN", "buy", 100, "66.00")
    [slot] = of_type("DU", await answer(sim, feed))
    assert [slot[tag] for tag in (3, 4, 100, 101)] == ["66", str(before.quantity + 100), "3", "B"]
    sim.algolab.fill(order.id, 40)
    sim.stream.repeat_trades(1)
    packets = await answer(sim, feed)
    trade, repeated = of_type("TU", packets)
    assert [trade[tag] for tag in (3, 4, 104, 106)] == ["66", "40", "S", "DZY"]
    assert repeated == trade
    [quote] = of_type("YU", packets)
    assert quote[3] == "66" and 19 not in quote


async def test_an_auction_publishes_its_price_and_then_clears_it(
    sim: Simulator, feed: Wire
) -> None:
    sim.market.start_auction("GARAN")
    sim.market.end_auction("GARAN")
    quotes = of_type("YU", await answer(sim, feed))
    assert [(quote[30], quote[31]) for quote in quotes] == [("66.2", "500"), ("0", "0")]


async def test_updates_keep_a_refreshed_book_exact(sim: Simulator, feed: Wire) -> None:
    ask(sim, feed, "RequestDepth", "IMKBH", "GARAN")
    rows = list(map(fields, (await answer(sim, feed))[0].split("/")))
    Flow(sim.market).run(3000)
    sim.market.trade("GARAN", "sell", 900_000)
    rows += [each for each in of_type("DU", await answer(sim, feed)) if each[1] == "GARAN"]
    slots = {(row[101], int(row[100])): (Decimal(row[3]), int(row[4])) for row in rows}
    assert {slot: level for slot, level in slots.items() if level[1]} == {
        (side, row): level[:2]
        for side, levels in zip("BA", sim.market.book("GARAN"), strict=True)
        for row, level in enumerate(levels)
    }


async def test_greeks_are_sent_again_every_five_minutes(
    sim: Simulator, feed: Wire, clock: SteppedClock
) -> None:
    sim.stream.heartbeat_timeout = 1000
    clock.seconds = 300
    sim.stream.keep_time()
    assert len(of_type("VG", await answer(sim, feed))) == 20


async def test_a_silent_link_sends_nothing_and_a_new_one_works(sim: Simulator, feed: Wire) -> None:
    sim.stream.go_silent()
    sim.market.trade("GARAN", "buy", 1)
    async with wire(sim.stream.port, b"|") as second:
        ask(sim, second, "Login")
        assert "zaten" in await second.next()
    sim.stream.drop()
    sim.stream.inject(b"XX|")
    assert await feed.rest() == b""
    async with wire(sim.stream.port, b"|") as third:
        ask(sim, third, "Login")
        assert "XX" in await answer(sim, third)
