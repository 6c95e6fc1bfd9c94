"""The spec of the order ticket."""

from tui.core.text import N_, NP_
from tui.ui.input.actions import Action
from tui.ui.panes.specs.base import PaneSpec


class TicketSpec(PaneSpec):
    """The names and actions of `TicketPane`."""

    CLASS = "tui.ui.panes.trading.ticket:TicketPane"
    NAME = "ticket"
    TITLE = N_("Ticket")
    GO_TO = Action("app.ticket", "e go>e", N_("Go to the order ticket"))
    ACTIONS = (
        Action("ticket.preview", "enter", N_("Review the order"), N_("review"), trades=True),
        Action("ticket.next_field", "down", N_("Next field"), N_("field")),
        Action("ticket.previous_field", "up", N_("Previous field")),
        Action(
            "ticket.more", "right", N_("Next choice, a tick up or more lots"), NP_("ticket", "more")
        ),
        Action("ticket.less", "left", N_("Previous choice, a tick down or fewer lots"), N_("less")),
    )
