"""Alerts persist, fire once on live prices, and are told as fills are."""

import pytest

from tests.marketdata.market_rig import GARAN, Rig, quote, trade
from tui.api.topics.alerts import AddAlert, RearmAlerts, RemoveAlerts
from tui.domain.orders.preview import RefusalError
from tui.domain.status import LinkState
from tui.engine.handlers.alerts import AlertKeeper
from tui.storage.errors import StorageError


class Running(Rig):
    def __init__(self, folder, last="66"):
        super().__init__()
        self.store.accounts.lasting = True
        self.told = []
        self.store.notices.urgent.subscribe(lambda notice: self.told.append(notice.text))
        self.keeper = AlertKeeper(self.store, folder)
        self.ingest(GARAN, quote(f"3={last};19=66;22=1000"))

    def add(self, line):
        return self.keeper.execute(AddAlert(line))

    def ingest(self, *packets):
        self.send(*packets)
        self.keeper.evaluator.refresh_watches()
        self.keeper.announce()
        told, self.told[:] = list(self.told), []
        return told


@pytest.fixture
def engine(tmp_path):
    return Running(tmp_path)


@pytest.mark.parametrize(
    ("line", "short", "enough", "told"),
    [
        ("GARAN > 70", "3=70", "3=70.05", "GARAN > 70.00, at 70.05"),
        ("garan 65,5 altı", "3=65.5", "3=65", "GARAN < 65.50, at 65.00"),
        ("GARAN 67", "3=66.95", "3=67", "GARAN >= 67.00, at 67.00"),
        ("GARAN < -3%", "3=64.05", "3=64", "GARAN change < -3.00%, at -3.03%"),
        ("garan hacim > 1.500", "22=1500", "22=1501", "GARAN volume > 1,500 lots, at 1,501 lots"),
        (
            "garan > 2 bin lot",
            "22=2000;23=9000",
            "22=2001",
            "GARAN volume > 2,000 lots, at 2,001 lots",
        ),
        (
            "garan hacim > 1.500 TL",
            "22=2000;23=1500",
            "23=1501",
            "GARAN turnover > 1,500 TL, at 1,501 TL",
        ),
    ],
)
def test_an_alert_fires_once(engine, line, short, enough, told):
    engine.add(line)
    assert engine.ingest(quote(short)) == []
    assert engine.ingest(quote(enough)) == [f"Alert: {told}"]
    assert engine.ingest(quote(short), quote(enough)) == []


@pytest.mark.parametrize(
    ("line", "measure", "level"),
    [
        ("GARAN hacim > 5m", "volume", 5_000_000),
        ("GARAN hacim > 5m lot", "volume", 5_000_000),
        ("GARAN miktar > 1.500.000", "volume", 1_500_000),
        ("GARAN hacim > 1,5 milyar lira", "turnover", 1_500_000_000),
        ("GARAN hacim > ₺500m", "turnover", 500_000_000),
        ("GARAN volume > 500m TL", "turnover", 500_000_000),
        ("GARAN turnover > 2bn", "turnover", 2_000_000_000),
        ("GARAN tutar 750 bin", "turnover", 750_000),
        ("GARAN > 500m lira", "turnover", 500_000_000),
        ("GARAN > 70 TL", "price", 70),
    ],
)
def test_the_unit_decides_between_lots_and_lira(engine, line, measure, level):
    result = engine.add(line)
    condition = result.alerts[0].condition
    assert (condition.measure, condition.level) == (measure, level)
    assert ("For lira, add TL" in result.message) == (line == "GARAN hacim > 5m")


def test_a_price_touched_between_two_frames_fires_it_and_a_special_trade_does_not(engine):
    engine.add("GARAN > 70")
    assert engine.ingest(trade(1, "72", more="105=O")) == []
    assert engine.ingest(trade(2, "71"), trade(3, "66")) == ["Alert: GARAN > 70.00, at 71.00"]


def test_a_restart_keeps_the_armed_and_does_not_fire_the_fired_again(engine, tmp_path):
    engine.add("GARAN > 67")
    engine.add("GARAN > 70")
    assert len(engine.ingest(quote("3=68"))) == 1
    again = Running(tmp_path, last="68")
    assert [alert.state for alert in again.keeper.evaluator.saved.alerts] == ["fired", "armed"]
    assert again.ingest(quote("3=71")) == ["Alert: GARAN > 70.00, at 71.00"]


def test_one_that_holds_when_armed_waits_to_happen_anew(engine):
    assert "holds now" in engine.add("GARAN > 60").message
    assert engine.ingest(quote("3=67")) == []
    assert len(engine.ingest(quote("3=60"), quote("3=61"))) == 1
    assert engine.keeper.execute(RearmAlerts((1,))).alerts[0].state == "waiting"


def test_neither_a_stale_price_nor_a_passing_command_uses_an_alert_up(engine):
    engine.add("GARAN > 70")
    engine.link.set(LinkState.CATCHING_UP)
    assert engine.ingest(quote("3=71")) == []
    engine.link.set(LinkState.UP)
    engine.store.accounts.lasting = False
    assert engine.ingest(quote("3=71.5")) == []
    engine.store.accounts.lasting = True
    assert engine.ingest() == ["Alert: GARAN > 70.00, at 71.50"]


def test_an_alert_on_an_index_that_appears_later(engine):
    assert "No feed knows" in engine.add("XU100 > 10.500,5").message
    assert len(engine.ingest(quote("3=10501", "XU100", prefix="IMKBX"))) == 1


def test_a_number_is_never_used_twice_and_an_unknown_one_removes_nothing(engine):
    engine.add("GARAN > 70")
    with pytest.raises(RefusalError, match="no alert 7"):
        engine.keeper.execute(RemoveAlerts((1, 7)))
    assert engine.add("garan 70 üstü").alerts[0].number == 1
    engine.keeper.execute(RemoveAlerts((1,)))
    assert engine.ingest(quote("3=71")) == []
    assert engine.add("GARAN > 72").alerts[0].number == 2


@pytest.mark.parametrize(
    "line",
    [
        "",
        "GARAN",
        "GARAN >",
        "GARAN > 1 2",
        "GARAN > NaN",
        "GARAN > 0",
        "GARAN 66",
        "GARAN vol < 5",
        "GARAN turnover < 5m",
        "GARAN turnover > 5m lots",
        "GARAN hacim > 5m lot TL",
        "GARAN > 5 bin TL",
        "GARAN > 3% TL",
    ],
)
def test_a_line_that_is_no_alert_is_refused(engine, line):
    with pytest.raises(RefusalError):
        engine.add(line)


@pytest.mark.parametrize("text", ["{broken", '{"version": 3}'])
def test_a_file_that_cannot_be_read_is_never_written_over(tmp_path, text):
    (path := tmp_path / "alerts.json").write_text(text)
    engine = Running(tmp_path)
    assert "alerts.json" in engine.store.notices.alarms["alerts"].text
    with pytest.raises(StorageError):
        engine.add("GARAN > 70")
    assert path.read_text("utf-8") == text
    path.unlink()
    assert engine.add("GARAN > 70").alerts and not engine.store.notices.alarms


@pytest.mark.parametrize(
    ("line", "text"),
    [
        ("GARAN queue < 500k", "GARAN queue < 500,000 lots"),
        ("garan kuyruk 500.000", "GARAN queue < 500,000 lots"),
        ("garan tavan kuyruğu 1,5 milyon altı", "GARAN ceiling queue < 1,500,000 lots"),
        ("GARAN taban > 900 lot", "GARAN floor queue > 900 lots"),
    ],
)
def test_a_queues_alert_is_read_in_both_languages(engine, line, text):
    assert engine.add(line).alerts[0].condition.describe() == text


@pytest.mark.parametrize(
    "words",
    ["tavan 72", "queue < 5m TL", "queue < 0", "queue < 1.5", "queue < 3%", "tavan taban 5k"],
)
def test_a_queues_alert_is_in_whole_lots(engine, words):
    with pytest.raises(RefusalError, match="queue < 500k"):
        engine.add(f"GARAN {words}")


@pytest.mark.parametrize(("fall", "lots"), [("7=499", 499), ("6=72.70;7=9000", 0)])
def test_a_queues_alert_waits_for_a_queue_and_fires_when_it_falls(engine, fall, lots):
    assert "No queue is in sight" in engine.add("GARAN queue < 500").message
    assert engine.market.wanted_books() == {engine.market.key_of("GARAN")}
    assert engine.ingest(quote("6=72.70;7=10"), quote("6=72.75;7=100"), quote("7=500")) == []
    assert engine.ingest(quote(fall)) == [f"Alert: GARAN queue < 500 lots, at {lots} lots"]
    assert engine.market.wanted_books() == set()


def test_a_queues_alert_is_silent_in_an_auction(engine):
    engine.ingest(quote("6=72.75;7=900"))
    engine.add("GARAN tavan < 500 lot")
    assert engine.ingest(quote("30=72;31=5"), quote("6=72;7=5")) == []
