"""A feed's delay, as measured against this machine's clock, which reads 11:00:00."""

from datetime import timedelta
from types import SimpleNamespace

import pytest

from tests.marketdata.market_rig import THURSDAY, Rig, quote, trade
from tui.adapters.stream.bridge.receiver import Receiver
from tui.domain.status import LinkState, Staleness
from tui.marketdata.ingestion.feed_writer import MarketWriter
from tui.trading.entry.trigger_prices import feed_fault
from tui.views.feed_links import feed_links

DELAYED, DELAY_UNKNOWN = Staleness.DELAYED, Staleness.DELAY_UNKNOWN


def told(minutes_behind):
    return f"DT;1={THURSDAY - timedelta(minutes=minutes_behind):%Y%m%d%H%M%S}"


def measured(*packets):
    rig = Rig()
    rig.market.feed("main").delay.is_measured = True
    quiet = quote("3=41.5;29=100001", "SISE", "YR"), quote("3=320", "F_THYAO1226", "YR", "VIP")
    return rig.send(*packets[:1], *quiet, *packets[1:])


def stale(rig, symbol="SISE"):
    return rig.market.snapshot(symbol).stale


@pytest.mark.parametrize(
    ("minutes_behind", "expected", "words"),
    [
        (0, None, None),
        (0.9, None, None),
        (2, DELAYED, "2m late"),
        (15, DELAYED, "15m late"),
        (24 * 60, DELAYED, "24h late"),
        # This machine's time zone is wrong, with live prices and then with delayed ones.
        (180, DELAY_UNKNOWN, "3h apart"),
        (195, DELAYED, "3h late"),
        (-60, None, "clock is behind"),
        (-45, DELAY_UNKNOWN, "45m apart"),
        # Its clock is slow: by too little to hide a delay, and then by enough.
        (-3, None, "clock is behind"),
        (-25, DELAY_UNKNOWN, "25m apart"),
    ],
)
def test_the_feeds_clock_is_compared_with_ours(minutes_behind, expected, words):
    rig = measured(told(minutes_behind))
    assert (stale(rig), rig.market.stale(None)) == (expected, expected)
    assert rig.market.snapshot("SISE", allow_delay=True).stale is None
    (link,) = feed_links(rig.store)
    assert words in link.detail if words else link.detail is None


def test_late_trades_give_away_a_server_that_tells_the_right_time():
    rig = measured(told(0), trade(1, more="29=104500"))
    assert (stale(rig), stale(rig, "F_THYAO1226")) == (DELAYED, None)
    rig.clock.seconds += 3600
    assert stale(rig.send(told(-60))) is DELAYED
    assert stale(rig.send(trade(2, more="29=120000"))) is None


def test_a_quiet_market_is_not_delayed_nor_is_one_with_a_single_late_trade():
    rig = measured(told(0), trade(1, more="29=110000"), trade(2, more="29=104500"))
    rig.clock.seconds += 3600
    assert stale(rig) is None


def test_special_trades_and_history_say_nothing_of_the_delay():
    rig = measured(told(0), trade(1, more="29=104500;105=Y"))
    rig.market.feed("main").replaying = True
    assert stale(rig.send(trade(2, more="29=104500"))) is None


def test_the_time_that_a_replay_of_the_day_ends_on_is_no_delay():
    rig = measured(told(200))
    feed = rig.market.feed("main")
    feed.replaying = True
    rig.send(told(170))
    feed.replaying = False
    assert stale(rig) is None
    assert stale(rig.send(told(15))) is DELAYED


def replayed_until(minutes_behind):
    rig = measured(told(200))
    feed = rig.market.feed("main")
    feed.replaying = True
    rig.send(told(minutes_behind))
    feed.replaying = False
    return rig


def stop_fault(rig):
    return feed_fault(rig.store, SimpleNamespace(live=True), "SISE")


def test_a_stop_may_be_set_after_a_replay_that_ended_in_a_quiet_hour():
    assert stop_fault(replayed_until(170)) is None


def test_a_stamp_that_the_clock_rejects_does_not_make_a_replays_time_count():
    assert stale(replayed_until(170).send(quote("3=41.6;29=110000", "SISE"))) is None


def test_a_replay_that_ends_a_quarter_of_an_hour_ago_while_shares_trade_is_delayed():
    assert stale(replayed_until(15)) is DELAYED


@pytest.mark.parametrize(("seconds", "afterwards"), [(90, None), (900, DELAYED)])
def test_a_stall_before_a_quiet_spell_is_forgotten_and_a_real_delay_is_not(seconds, afterwards):
    rig = measured(told(0), trade(1, more="29=110000"))
    rig.clock.seconds += seconds + 1
    assert stale(rig.send(trade(2, more="29=110001"))) is DELAYED
    rig.clock.seconds += 61
    assert stale(rig) is afterwards


def test_a_quiet_symbols_old_trade_in_an_auction_is_no_delay():
    rig = measured(told(0), trade(1, more="29=110000"))
    rig.clock.seconds += 120
    assert stale(rig.send(trade(2, more="29=104700"))) is None


def test_yesterdays_closing_trade_does_not_hide_todays_delay():
    rig = measured(told(15), trade(1, more="29=180959"), trade(2, more="29=104500"))
    assert stale(rig) is DELAYED


def bridge_at(hour, minute):
    rig = Rig()
    rig.clock.seconds = (THURSDAY.replace(hour=hour, minute=minute) - THURSDAY).total_seconds()
    writer = MarketWriter(rig.market, rig.link, set())
    writer.measure_delay()
    writer.mark_on_request()
    receive = Receiver(writer).receive
    receive(b"YR;1=SISE;2=IMKBH;3=41.5|DR;1=SISE;2=IMKBH;3=41.5~4=10~100=0~101=B|")
    return rig, receive


@pytest.mark.parametrize(
    ("at", "label", "takes_stops"),
    [
        ((9, 39), None, True),
        ((9, 41), DELAY_UNKNOWN, True),
        ((9, 56), DELAY_UNKNOWN, True),
        ((10, 0), DELAY_UNKNOWN, False),
        ((18, 20), DELAY_UNKNOWN, False),
        ((18, 31), None, True),
    ],
)
def test_with_no_trade_yet_the_timetable_says_whether_one_is_missed(at, label, takes_stops):
    rig, _receive = bridge_at(*at)
    assert (stale(rig), stop_fault(rig) is None) == (label, takes_stops)


@pytest.mark.parametrize(("at", "label"), [((9, 45), None), ((9, 57), DELAY_UNKNOWN)])
def test_a_book_that_moves_before_a_delayed_one_could_is_live(at, label):
    rig, receive = bridge_at(*at)
    receive(b"DR;1=SISE;2=IMKBH;3=41.5~4=10~100=0~101=B|")
    assert stale(rig) is DELAY_UNKNOWN
    receive(b"DR;1=SISE;2=IMKBH;3=41.5~4=20~100=0~101=B|")
    assert stale(rig) is label


def test_a_late_first_trade_before_the_open_meets_no_stop():
    rig, receive = bridge_at(9, 56)
    receive(b"TU;1=SISE;2=IMKBH;3=40;4=1;29=094100;103=1|")
    assert "delayed" in str(stop_fault(rig))


def test_the_trade_that_ends_a_symbols_silence_is_already_trusted():
    rig, receive = bridge_at(11, 0)
    receive(b"STATE;SISE;IMKBH;no-trades|")
    assert stale(rig) is Staleness.SILENT
    receive(b"TU;1=SISE;2=IMKBH;3=40;4=1;29=110000;103=1|")
    assert stop_fault(rig) is None


def test_very_old_trades_count_once_they_keep_coming():
    rig = measured(told(0), trade(1, more="29=101500"), trade(2, more="29=101501"))
    assert stale(rig) is None
    assert stale(rig.send(trade(3, more="29=101502"))) is DELAYED


def test_indices_are_measured_by_their_own_values():
    rig = measured(told(0), quote("3=9000;29=104500", "XU100", prefix="IMKBX"))
    assert (stale(rig, "XU100"), stale(rig)) == (DELAYED, None)


def test_a_live_feed_takes_over_from_a_delayed_one():
    rig = measured(told(15))
    rig.store.links.add("second", is_feed=True).set(LinkState.UP)
    rig.market.feed("second").delay.is_measured = True
    rig.send(told(0), quote("3=42", "SISE", "YR"), feed="second")
    assert (rig.market.snapshot("SISE").last, stale(rig)) == (42, None)
