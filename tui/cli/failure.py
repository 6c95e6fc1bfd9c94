"""Exit statuses, which scripts rely on."""

from enum import IntEnum

from tui.domain.verdicts import Cause, Refusal


class Exit(IntEnum):
    REFUSED = 1
    BAD_INPUT = 2
    NO_CONNECTION = 3
    UNKNOWN = 4


_BY_CAUSE = {
    Cause.CHECK: Exit.REFUSED,
    Cause.INPUT: Exit.BAD_INPUT,
    Cause.CONNECTION: Exit.NO_CONNECTION,
    Cause.UNKNOWN: Exit.UNKNOWN,
}


class Failure(Exception):
    def __init__(self, message: str, status: Exit = Exit.BAD_INPUT) -> None:
        super().__init__(message)
        self.status = status

    @classmethod
    def of(cls, refusal: Refusal) -> "Failure":
        return cls(refusal.message, _BY_CAUSE[refusal.cause])
