import asyncio
import tomllib
from collections.abc import AsyncIterator
from decimal import Decimal as D

import pytest

from tests.sim.soup import Message, Soup, books, connection, logged_in, login_packet, of
from tests.sim.wire import SteppedClock
from tui.sim.simulator import SimOptions, Simulator


@pytest.fixture
async def sim(clock: SteppedClock) -> AsyncIterator[Simulator]:
    options = SimOptions(flow=False, tip=True, clock=clock, warrants=2)
    async with Simulator(options) as simulator:
        yield simulator


@pytest.fixture
async def live(sim: Simulator) -> AsyncIterator[Soup]:
    async with logged_in(sim, sim.tip.sequence + 1) as soup:
        yield soup


async def whole_day(sim: Simulator) -> list[Message]:
    async with logged_in(sim) as soup:
        return await soup.through(sim.tip.sequence)


def states(messages: list[Message]) -> list[tuple[int, int, int]]:
    return [(int(s["i"]), int(s["Ms"]), int(s["Sl"])) for s in of(messages, "s")]


async def test_logins_are_checked_as_the_exchange_checks_them(sim: Simulator) -> None:
    config = tomllib.loads(sim.config_text())["feeds"]
    assert list(config) == ["stream", "tip"]
    user, password = config["tip"]["username"], config["tip"]["password"]
    port = int(config["tip"]["endpoints"][1].split(":")[1])
    hung_up = (b"", b"")
    for request, answer in (
        (
            login_packet(user.upper(), password.upper(), "", 0),
            (b"A", b"  20261224" + b"1".rjust(20)),
        ),
        (login_packet(user, "wrong"), (b"J", b"A")),
        (login_packet(user.rjust(6), password), (b"J", b"A")),
        (login_packet(user, password, "20261125"), (b"J", b"S")),  # 21 business days ago
        (login_packet(user, password, "", "one"), hung_up),
        (b"\x00\x05Ldemo", hung_up),
        (b"\x00\x01R", hung_up),
    ):
        async with connection(port) as soup:
            soup.writer.write(request)
            assert await soup.packet() == answer
            if answer[0] == b"J":
                assert await soup.packet() == hung_up
    assert sim.tip.logins == [0]


async def test_a_quiet_link_gets_heartbeats_and_a_mute_client_is_dropped(
    live: Soup, clock: SteppedClock
) -> None:
    clock.seconds = 1
    assert await live.packet() == (b"H", b"")
    clock.seconds = 16
    assert await live.packet() == (b"", b"")


async def test_the_backup_replays_from_any_number_while_the_primary_is_down(sim: Simulator) -> None:
    day = await whole_day(sim)
    sim.tip.fail_primary()
    async with connection(sim.tip.ports[0]) as soup:
        soup.writer.write(login_packet(sim.tip.username, sim.tip.password))
        assert await soup.packet() == (b"", b"")
    for first in (2, 1024, 1025, len(day)):
        async with logged_in(sim, first, sim.tip.ports[1], "20261224") as soup:
            last = min(first + 2, len(day))
            assert await soup.through(last) == day[first - 1 : last]
    sim.tip.restore_primary()
    sim.tip.chunk_size = 3
    async with logged_in(sim, len(day) + 500) as soup:
        sim.tip.inject("Xx;a1;")
        assert await soup.through(len(day) + 1) == [("Xx", [("a", "1")])]


async def test_the_day_begins_with_definitions_and_the_present(sim: Simulator) -> None:
    day, garan = await whole_day(sim), sim.tip.id_of("GARAN")
    basic = "BDBu BDSr EOBd BDx BDm BDt BDTr BDSh BDDe BDEt BDRi BDUi BDTs BDTz BDp BDIs BDTe BDTm "
    basic += (
        "BDTd BDIn BDIp BDIm BDs BDSm BDLi BDLm s o p z k u v w r q y m i Is Iw l TRh Ds Ti Oi Sp"
    )
    assert {each.kind for each in day} >= set(basic.split())
    [share] = of(day, "BDt", garan)
    assert share["SYm"] == "GARAN.E"
    bands = [(z["PFr"], z["PTo"], z["TSz"]) for z in of(day, "BDTz", int(share["ITSz"]))]
    assert bands[:3] == [
        ("0.01", "19.99", "0.01"),
        ("20", "49.98", "0.02"),
        ("50", "99.95", "0.05"),
    ]
    limits = of(day, "r", garan)[-1]
    assert (limits["RPr"], limits["LPl"], limits["UPl"]) == ("65.35", "58.85", "71.85")
    assert books(day)[garan] == sim.market.book("GARAN")
    weights = [D(each["WPe"]) for each in of(day, "Iw", sim.tip.id_of("XU030"))]
    assert len(weights) == 30 and abs(sum(weights) - 100) < D("0.01")
    [breadth] = of(day, "l", int(of(day, "BDLi")[0]["i"]))
    assert sum(int(breadth[tag]) for tag in ("Pp", "Pm", "Pu")) == 40


async def test_a_brokers_order_trades_and_the_trade_can_be_cancelled(
    sim: Simulator, live: Soup
) -> None:
    volume = sim.market.listing("GARAN").volume
    sim.matriks.place_elsewhere("GARAN", "buy", 100, "66.20")
    sim.tip.cancel_last_trade("GARAN")
    sim.market.trade(sim.market.front_future("XU030"), "sell", 10)
    sim.tip.report_trade("THYAO", "300", 5000)
    sent = await live.through(sim.tip.sequence)
    trade, cancel = of(sent, "d")
    assert (trade["p"], trade["v"], trade["Ag"], trade["Tr"]) == ("66.2", "100", "B", "6620")
    assert (cancel["Ti"], cancel["TCl"]) == (trade["Ti"], "Y")
    totals = [(w["Pl"], int(w["o"])) for w in of(sent, "w", sim.tip.id_of("GARAN"))]
    assert totals == [("66.2", volume + 100), ("66.15", volume)]
    assert [(each.get("Ag"), each["Ul"]) for each in of(sent, "t")] == [("S", "Y"), (None, "N")]
    [reported] = of(sent, "w", sim.tip.id_of("THYAO"))
    assert reported["Ar"] == "1500000" and "Pl" not in reported and of(sent, "Oi")


async def test_a_restart_resends_the_trades_under_other_ids(sim: Simulator, live: Soup) -> None:
    old_id = sim.tip.id_of("GARAN")
    sim.market.trade("GARAN", "buy", 7)
    sim.tip.end_session()
    [trade] = of(await live.to_the_end(), "d", old_id)
    assert await live.packet() == (b"", b"")
    day, new_id = await whole_day(sim), sim.tip.id_of("GARAN")
    assert of(day, "BDt", old_id)[0]["SYm"] != "GARAN.E" == of(day, "BDt", new_id)[0]["SYm"]
    assert of(day, "d") == [trade | {"i": str(new_id)}]
    assert books(day)[new_id] == sim.market.book("GARAN")


async def test_an_instrument_leaves_its_market_and_rejoins_it(sim: Simulator, live: Soup) -> None:
    garan, shares = sim.tip.id_of("GARAN"), 288
    sim.market.set_phase("suspended", "GARAN")
    sim.market.set_phase("closing_auction")
    assert sim.algolab.place_elsewhere("GARAN", "buy", 1, "66").status == "rejected"
    sim.tip.reset_states()
    sim.market.set_phase("closing_auction", "GARAN")
    seen = states(await live.through(sim.tip.sequence))
    assert [each for each in seen if each[0] in (garan, shares)] == [
        (garan, 10, 2),
        (shares, 5, 1),
        (shares, 99, 1),
        (garan, 10, 2),
        (shares, 5, 1),
        (garan, 5, 1),
    ]
    assert sim.market.listing("GARAN").limits == (D("64.20"), D("68.10"))  # 66.15 ± 3%


async def test_an_auction_hides_the_book_until_it_matches(sim: Simulator, live: Soup) -> None:
    garan = sim.tip.id_of("GARAN")
    sim.market.set_phase("circuit_breaker", "GARAN")
    sim.market.join_at_market("GARAN", "buy", 300)
    collecting = await live.through(sim.tip.sequence)
    assert books(collecting)[garan] == ([], [])
    [call] = of(collecting, "Cl")
    assert (call["EQp"], call["EQv"], call["EBv"]) == ("66.2", "300", "0")
    sim.market.set_phase("continuous", "GARAN")
    matching = await live.through(sim.tip.sequence)
    kinds = [each.kind for each in matching]
    assert books(matching[: kinds.index("s")])[garan][0][0] == (None, 300, 1)
    assert states(matching) == [(garan, 3, 2), (garan, 2, 1)]
    assert sum(int(each["v"]) for each in of(matching, "d") if "Ag" not in each) == 300
    assert books(matching)[garan] == sim.market.book("GARAN")


async def test_a_withdrawn_side_is_missing_from_the_quote(sim: Simulator, live: Soup) -> None:
    warrant = sim.market.symbols()[-1]
    sim.market.withdraw_maker(warrant, "sell")
    sim.market.requote(sim.market.listing(warrant))
    sim.market.withdraw_maker(warrant, "buy")
    quotes = of(await live.through(sim.tip.sequence), "y")
    assert [set(each) - {"i", "s", "t"} for each in quotes] == [{"Pb", "Vb"}, set()]


async def test_long_news_comes_in_parts_with_its_signs_escaped(sim: Simulator, live: Soup) -> None:
    text = "Kâr; zarar \\ ğ" * 400
    sim.tip.publish_news("Bilanço; 3. çeyrek", text, ["GARAN"])
    parts = of(await live.through(sim.tip.sequence), "n", sim.tip.id_of("GARAN"))
    assert "".join(each["TEx"] for each in parts) == text
    assert [each["BLl"] for each in parts] == ["N"] * (len(parts) - 1) + ["Y"]
    assert {(each["NWi"], each["NHl"]) for each in parts} == {("1", "Bilanço; 3. çeyrek")}


async def test_analytics_count_the_flow_and_forget_it(sim: Simulator, clock: SteppedClock) -> None:
    async def figures() -> dict[str, str]:
        sim.tip.publish_figures()
        sim.tip.inject_analytics(f"End;n{clock.seconds};")
        end, garan = ("End", [("n", str(clock.seconds))]), str(sim.tip.id_of("GARAN"))
        latest: dict[str, str] = {}
        async with logged_in(sim, port=sim.tip.analytics_port) as soup:
            while (message := (await soup.through(soup.next))[0]) != end:
                if message.tags.get("i") == garan:
                    latest |= {tag: value for tag, value in message.pairs if tag.startswith("DA")}
        return latest

    sim.market.trade("GARAN", "buy", 100)
    sim.market.trade("GARAN", "sell", 50)
    order = sim.matriks.place_elsewhere("GARAN", "buy", 300, "66.00")
    sim.matriks.cancel_elsewhere(order.id)
    now = await figures()
    assert len(now) == 39
    expected = {"DABTQf": "100", "DABSQRf": "2", "DAWTf": "66.183333", "DAWSTf": "66.15"}
    expected |= {"DAOCf": "3", "DABOQf": "400", "DAFAKCf": "2", "DAABQf": "200"}
    expected |= {"DAVBQf": "141.421356", "DAVSQf": "", "DAWCXBf": "66", "DACXQRf": "0.666667"}
    assert {tag: now[tag] for tag in expected} == expected
    clock.seconds = 61
    later = await figures()
    assert [later[tag] for tag in ("DAOCf", "DATOCf", "DABSQRf", "DAWBTf")] == [
        "0",
        "3",
        "",
        "66.2",
    ]


async def test_midnight_ends_the_session(sim: Simulator, live: Soup, clock: SteppedClock) -> None:
    sim.tip.heartbeat_timeout, clock.seconds = 1e6, 14 * 3600
    await live.to_the_end()
    async with logged_in(sim) as soup:
        assert soup.session == "20261225"


async def test_a_past_session_is_a_whole_day_that_ends(sim: Simulator) -> None:
    async with logged_in(sim, session="20261126") as soup:
        day = await asyncio.wait_for(soup.to_the_end(), 60)
    assert of(day, "BDBu") == [{"Dt": "20261126"}]
    assert of(day, "d") and of(day, "s", 288)[-1]["Ms"] == "1"
