from tui.domain.status import Notice
from tui.ui.message_log import MessageLog


def test_an_orders_fill_replaces_its_working_notice_but_not_anothers():
    log = MessageLog()
    log.take_notices([], None)
    notices = [Notice(1, "A working", progress_of="T1"), Notice(2, "B working", progress_of="T2")]
    log.take_notices(notices, None)
    log.take_notices([*notices, Notice(3, "A filled", progress_of="T1")], None)
    assert [one.text for one in log.showing] == ["A filled", "B working"]
    assert len(log.history) == 3
