"""The transport against Nasdaq's SoupBinTCP server, and TIP captures."""

import asyncio
from dataclasses import replace
from datetime import timedelta

import pytest

from tests.adapters.tip.soup_peer import QUICK, Peer, connected
from tests.marketdata.market_rig import (
    THURSDAY,
    StillClock,
    assert_is_end_of_capture,
    snapshot,
    until,
)
from tests.marketdata.tip_rig import BASIC_DATA, TIP_CAPTURE, deal, needs_tip_capture, share
from tui.adapters.tip.catch_up import CatchUp
from tui.adapters.tip.timeouts import TipTiming
from tui.config.loader import ConfigError, parse_config
from tui.domain.status import LinkState, Staleness
from tui.replay.feed import ReplayFeed, check_capture
from tui.state.store import Store

DAY = [*BASIC_DATA, "z;i1846;t110000;b1:66.15;g1:5;h1:1;", deal(1, lots=1), deal(2, lots=2)]


def link(store):
    return store.links.feeds["tip"]


def lots(store):
    garan = store.market.find("GARAN")
    return [trade.quantity for trade in garan.tape.recent] if garan else None


async def shows(store, expected):
    await until(lambda: link(store).state is LinkState.UP and lots(store) == expected)


@needs_tip_capture
async def test_garans_open_survives_a_failover_in_the_middle():
    lines = TIP_CAPTURE.read_text().splitlines()
    async with Peer(lines[:2000]) as peer, connected(peer) as store:
        await until(lambda: link(store).state is LinkState.UP)
        peer.servers[0].close()
        await peer.drop()
        peer.publish(*lines[2000:])
        await until(lambda: len(peer.logins) == 2 and link(store).state is LinkState.UP)
        assert peer.logins == [("primary", "", 1), ("backup", "DAY1", 2001)]
        assert_is_end_of_capture(snapshot(store))
        assert (link(store).bad_packets, link(store).unknown_packets) == (0, 0)


async def test_a_replay_is_stale_with_progress_and_only_later_trades_are_live():
    async with Peer(DAY, beat=60) as peer, connected(peer) as store:
        await until(lambda: link(store).progress and link(store).progress.messages == len(DAY))
        peer.publish("k;i1846;Bh1:1;", "k;i1846;Bh1:2;", "z;i1846;b1:66;g1:1;")
        assert store.market.snapshot("GARAN").stale == Staleness.CATCHING_UP
        assert f"{link(store).progress.reached:%H:%M}" == "11:00"
        await peer.session.send_heartbeat()
        await shows(store, [1, 2])
        garan = snapshot(store)
        assert (garan["bid"], garan["details"]["order_queue"]["bids"][0]["quantity"]) == (
            "66.00",
            2,
        )
        peer.publish(deal(3, lots=3))
        await shows(store, [1, 2, 3])
        tape = store.market.find("GARAN").tape.recent
        assert ([one.replayed for one in tape], link(store).progress) == ([True, True, False], None)


async def test_a_heartbeat_before_the_replay_does_not_make_it_live():
    async with Peer([]) as peer, connected(peer) as store:
        await until(lambda: link(store).state is LinkState.UP)
        peer.publish(*DAY)
        await shows(store, [1, 2])
        assert all(trade.replayed for trade in store.market.find("GARAN").tape.recent)


SHUFFLED = [one.replace("i1846", "i7").replace("Ti", "Ti5") for one in DAY] + [share(1846, "THYAO")]


@pytest.mark.parametrize("how", ["announced", "shorter", "renamed", "as long"])
async def test_a_restart_rebuilds_the_day_under_new_ids(how):
    timing = replace(QUICK, recheck=0) if how == "as long" else QUICK
    padding = ["u;i1846;Pl66;"] * (9 if how == "shorter" else 0)
    async with Peer(DAY + padding) as peer, connected(peer, timing=timing) as store:
        await shows(store, [1, 2])
        peer.messages = [*SHUFFLED, "t;i7;t110001;Ti99;p66;v3;"]
        peer.name = "DAY2" if how == "renamed" else peer.name
        peer.session.end_session() if how == "announced" else await peer.drop()
        await shows(store, [1, 2, 3])
        assert peer.logins[-1][1:] == ("", 1)
        assert (snapshot(store)["trade_count"], snapshot(store)["bid"]) == (3, "66.15")


async def test_after_a_long_absence_the_last_message_is_compared_and_not_applied_again():
    day = [*DAY, "t;i1846;p66;v3;"]
    async with Peer(day) as peer, connected(peer, timing=replace(QUICK, recheck=0)) as store:
        await shows(store, [1, 2, 3])
        await peer.drop()
        peer.publish(deal(4, lots=4))
        await shows(store, [1, 2, 3, 4])
        assert peer.logins[1:] == [("primary", "DAY1", len(day))]


async def test_a_silent_server_makes_prices_stale_and_is_left_for_the_backup():
    timing = replace(QUICK, silent=0.1, dead=0.3)
    async with Peer(DAY, beat=60) as peer, connected(peer, timing=timing) as store:
        await until(
            lambda: lots(store) and store.market.snapshot("GARAN").stale == Staleness.SILENT
        )
        await until(lambda: ("backup", "DAY1", len(DAY) + 1) in peer.logins)


async def test_a_wrong_password_is_tried_once_and_never_logged(caplog):
    caplog.set_level("DEBUG", logger="tui")
    async with Peer(DAY) as peer, connected(peer, password="not-this") as store:
        await until(lambda: link(store).state is LinkState.FAILED)
        assert "Wrong username or password" in link(store).detail
        assert len(peer.logins) == 1 and "not-this" not in caplog.text


async def test_a_server_of_another_protocol_is_named():
    async with Peer(DAY) as peer:
        web = await asyncio.start_server(lambda _r, w: w.write(b"HTTP/1.1 400\r\n"), "127.0.0.1", 0)
        peer.ports = [web.sockets[0].getsockname()[1]]
        async with connected(peer) as store:
            await until(lambda: link(store).state is LinkState.DOWN)
            assert "does not speak SoupBinTCP" in link(store).detail
        web.close()


async def test_a_long_replay_gives_the_loop_a_turn_every_few_hundred_messages():
    async with Peer([*DAY, *map(deal, range(3, 6001))]) as peer, connected(peer) as store:
        counts = [0]
        while counts[-1] < 6000:
            await asyncio.sleep(0)
            garan = store.market.find("GARAN")
            counts.append(garan.tape.count if garan else 0)
        assert max(map(int.__sub__, counts[1:], counts)) < 500


@pytest.mark.parametrize(
    ("behind", "speed", "local", "live"),
    [
        (0, 1, False, True), (900, 1, False, True), (3600, 0, False, False),
        (3600, 50, False, False), (3600, 50, True, True), (90_000, 50, True, False),
    ],
    ids=["in step", "delayed", "stalled", "slow replay", "a simulator's day", "a past day"],
)  # fmt: skip
def test_a_busy_feed_without_heartbeats_is_live_only_at_the_pace_of_one(behind, speed, local, live):
    clock = StillClock()
    catch_up = CatchUp(clock, TipTiming(), local=local)
    for tenth in range(120):
        clock.seconds = tenth / 10
        catch_up.on_messages(10, THURSDAY + timedelta(seconds=clock.seconds * speed - behind))
        catch_up.on_read(drained=True, heartbeat=False, waited=0.09)
    assert catch_up.done == live


def test_a_replay_that_goes_on_after_a_heartbeat_is_caught_up_again():
    catch_up = CatchUp(clock := StillClock(), TipTiming())
    catch_up.on_messages(1, THURSDAY.replace(hour=6))
    catch_up.on_messages(1, THURSDAY.replace(hour=10, minute=15))
    assert catch_up.progress().fraction == 0.5
    clock.seconds += 7
    assert catch_up.progress().seconds == 7
    catch_up.on_read(drained=True, heartbeat=True, waited=1)
    assert catch_up.done
    catch_up.on_messages(1, THURSDAY.replace(hour=10, minute=20))
    assert not catch_up.done and catch_up.progress().seconds == 0


async def play(path):
    store = Store(StillClock())
    await ReplayFeed("tip", store, path, None).run()
    return store


@needs_tip_capture
async def test_the_garan_capture_ends_exactly_as_the_exchanges_order_events_do():
    assert_is_end_of_capture(snapshot(await play(TIP_CAPTURE)))
    assert check_capture(TIP_CAPTURE) == ("GARAN",)


TEXT = "\n".join([*DAY, "DAVWAPm;i1846;DAWTf66;", "n;NWi1;TExa\\\nb;"])


@pytest.mark.parametrize(
    "data",
    [
        TEXT.encode("utf-8-sig"), TEXT.encode("utf-16"), TEXT.replace("\n", "\r\n").encode(),
        f"g3:5;h3:1;\n{TEXT}\n".encode(), f"u;i1846;Pl60;\n{TEXT}".encode(),
    ],
    ids=lambda data: repr(data[:12]),
)  # fmt: skip
async def test_a_capture_reads_the_same_however_it_was_saved(tmp_path, data):
    (tmp_path / "saved").write_bytes(data)
    store = await play(tmp_path / "saved")
    picture = snapshot(store)
    assert (picture["last"], picture["bid"], picture["analytics"]["vwap"]) == (
        "66.15",
        "66.15",
        "66",
    )
    assert (lots(store), link(store).bad_packets) == ([1, 2], 0)


async def test_a_capture_without_basic_data_goes_by_ids_and_drops_a_cut_last_line(tmp_path):
    (tmp_path / "saved").write_text("\n".join([*DAY[4:], "t;i1846;Ti3;p66;v1"]))
    picture = snapshot(await play(tmp_path / "saved"), "1846")
    assert (picture["trade_count"], picture["details"]["book_partial"]) == (2, True)


@pytest.mark.parametrize("endpoints", ['["nowhere"]', '["a:0"]', '["a:70000"]', "[]", "39101"])
def test_a_bad_address_in_the_config_is_named(endpoints):
    with pytest.raises(ConfigError, match=r"feeds\.bist\.endpoints"):
        parse_config(f'[feeds.bist]\nkind = "tip"\nusername = "a"\nendpoints = {endpoints}')
