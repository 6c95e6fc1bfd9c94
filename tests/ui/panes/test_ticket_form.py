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
