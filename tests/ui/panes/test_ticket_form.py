"""The line that the ticket spells says what its fields show."""

from tui.domain.orders.preview import AllowedOrderTypes
from tui.ui.panes.trading.ticket_form import TicketForm


def test_a_stop_shown_as_a_day_order_is_one():
    form, offer = TicketForm("GARAN"), AllowedOrderTypes()
    form.cycle("held", 1, offer)
    form.editors["trigger"].set("67")
    assert (form.choice("duration"), form.line()) == ("good till cancelled", "buy 1 GARAN stop 67")
    form.cycle("duration", 1, offer)
    assert (form.choice("duration"), form.line()) == ("day", "buy 1 GARAN stop 67 day")
    form.cycle("held", -1, offer)
    assert (form.choice("duration"), form.line()) == ("day", "buy 1 GARAN bid")


def test_an_algorithm_takes_only_its_own_fields():
    form, offer = TicketForm("GARAN"), AllowedOrderTypes()
    form.editors["slices"].set("4")
    form.cycle("algo", 1, offer)
    assert form.line() == "buy 1 GARAN bid twap 30m slices 4"
    form.cycle("algo", 1, offer)
    form.editors["start"].set("10:30")
    assert (form.first_empty(), form.line()) == ("shown", "buy 1 GARAN bid iceberg")
    form.editors["shown"].set("500")
    assert form.line() == "buy 1 GARAN bid iceberg 500 at 10:30"
    form.cycle("algo", 1, offer)
    assert (form.fields(offer)[-2:], form.line()) == (["algo", "start"], "buy 1 GARAN bid at 10:30")


def test_further_targets_appear_one_at_a_time_and_all_reach_the_line():
    form, offer = TicketForm("GARAN"), AllowedOrderTypes()
    form.cycle("held", 3, offer)
    form.cycle("rests", 1, offer)
    for field, text in (("trigger", "5t"), ("target", "67"), ("target2", "2%")):
        assert field in form.fields(offer) and "target3" not in form.fields(offer)
        form.editors[field].set(text)
    form.editors["break_even"].set("tp")
    assert (form.first_empty(), form.line()) == (None, "buy 1 GARAN bid sl 5t be tp 67 2% rest")
    form.cycle("held", 2, offer)
    form.editors["queue"].set("500k")
    assert (form.choice("duration"), form.line()) == ("day", "buy 1 GARAN queue 500k day")
