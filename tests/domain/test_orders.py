from tui.domain.orders import FINISHED, MAY_FOLLOW, Status


def test_the_table_covers_every_status():
    assert set(MAY_FOLLOW) == set(Status)


def test_a_finished_order_never_comes_back_to_life():
    assert {after for ended in FINISHED for after in MAY_FOLLOW[ended]} == {Status.FILLED}


def test_nothing_that_may_have_left_is_queued_again():
    before_sending = {Status.HELD, Status.QUEUED}
    for status in set(Status) - before_sending:
        assert MAY_FOLLOW[status].isdisjoint({*before_sending, Status.SENDING})
