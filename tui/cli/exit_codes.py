"""Exit statuses, which scripts rely on."""

from enum import IntEnum

from tui.core.text import N_, _
from tui.domain.orders.preview import Cause, Refusal, Remedy
from tui.domain.orders.reasons import quoted


class Exit(IntEnum):
    """The exit statuses of a command that failed."""

    REFUSED = 1
    BAD_INPUT = 2
    NO_CONNECTION = 3
    UNKNOWN = 4
    """The outcome is not known: an order may have been sent."""


_BY_CAUSE = {
    Cause.CHECK: Exit.REFUSED,
    Cause.INPUT: Exit.BAD_INPUT,
    Cause.CONNECTION: Exit.NO_CONNECTION,
    Cause.UNKNOWN: Exit.UNKNOWN,
}
_GENERAL_CODES = {
    Exit.REFUSED: quoted("not_done", "").code,
    Exit.BAD_INPUT: quoted("bad_input", "").code,
    Exit.NO_CONNECTION: quoted("cannot_connect", "").code,
    Exit.UNKNOWN: "outcome_unknown",
}
"""For a failure that is the command's own, and not the engine's refusal."""
_REMEDIES = {
    Remedy.FORCE: N_("If you mean it, add --force."),
    Remedy.DIRECTION_CHECK: N_("Run: tahta check-direction --account {name}"),
    Remedy.LOGIN: N_("Run: tahta login {name}"),
    Remedy.RESUME: N_("Run: tahta resume --account {name}"),
}


class Failure(Exception):
    """Ends a command with a message and an exit status."""

    def __init__(
        self, message: str, status: Exit = Exit.BAD_INPUT, code: str | None = None
    ) -> None:
        super().__init__(message)
        self.status = status
        self.code = code or _GENERAL_CODES[status]

    @classmethod
    def of(cls, refusal: Refusal) -> "Failure":
        remedy = _(_REMEDIES[refusal.remedy]) if refusal.remedy else ""
        if refusal.code == "trading_stopped":
            # Naming the account would also clear a halt that the user has not looked into.
            remedy = _("Run: tahta resume")
        remedy = remedy.format(name=refusal.account or _("ACCOUNT"))
        return cls(f"{refusal.message} {remedy}".strip(), _BY_CAUSE[refusal.cause], refusal.code)
