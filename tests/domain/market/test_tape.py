from datetime import UTC, datetime, timedelta
from decimal import Decimal

from tui.domain.market.events import Traded
from tui.domain.market.quote_fields import SPARK_POINTS, Spark
from tui.domain.market.tape import RECENT_TRADES, Tape
from tui.domain.market.trades import REMEMBERED_IDS, SeenIds
from tui.domain.orders.order import Side

NOON = datetime(2026, 12, 24, 12, tzinfo=UTC)


def tape_of(*sizes):
    tape = Tape()
    for size in sizes:
        tape.add(Traded(("BIST", "A"), Decimal(5), size, aggressor=Side.BUY, buyer="ZRY"), None)
    return tape


def test_totals_are_whole_whenever_they_are_read_and_when_the_day_ends():
    assert tape_of(2, 3).at_price[Decimal(5)].bought == 5
    assert tape_of(*[1] * 33).members["ZRY"].paid == 165
    tape = Tape()
    bars = tape.candles
    for price in (5, 7, 6):
        tape.add(Traded(("BIST", "A"), Decimal(price), 10), NOON)
    tape.cancel(tape.recent[1])
    tape.add(Traded(("BIST", "A"), Decimal(4), 1), NOON)
    tape.start_day()
    assert [(bar.high, bar.close, bar.volume) for bar in bars.since()] == [(6, 4, 21)]
    assert not (tape.at_price or tape.candles.newest)


def test_totals_outlast_the_ring():
    tape = tape_of(*[2] * 3000)
    assert (len(tape.recent), tape.count) == (RECENT_TRADES, 3000)
    assert tape.at_price[Decimal(5)].bought == tape.members["ZRY"].bought == 6000


def test_large_is_relative_to_the_instruments_own_trades():
    assert tape_of(*[10] * 20, 100).recent[-1].large
    assert not tape_of(*[10_000] * 20, 20_000).recent[-1].large
    assert not tape_of(1, 100).recent[-1].large


def test_a_repeat_is_known_long_after_its_id_was_dropped_but_a_new_numbering_is_not_one():
    seen, ids = SeenIds(), [str(number) for number in range(1, 3 * REMEMBERED_IDS)]
    assert all(seen.is_new(one, NOON) for one in ids)
    assert not any(seen.is_new(one, NOON) for one in ids)
    assert seen.is_new("1", NOON + timedelta(hours=7))


def test_ids_in_no_order_are_never_taken_for_old_ones():
    seen = SeenIds()
    assert all(seen.is_new(str(number * 7919 % 10007), None) for number in range(1, 3000))


def test_a_sparkline_has_shape_in_a_minute_and_spans_a_day_in_the_same_room():
    spark = Spark()
    for second in range(8 * 3600):
        spark.add(second, second)
        if second == 60:
            assert len(set(spark.points)) > 20
    points = spark.points
    assert SPARK_POINTS // 2 <= len(points) <= SPARK_POINTS
    assert list(points) == sorted(points)
    assert points[0] < 3600 and points[-1] == 8 * 3600 - 1
