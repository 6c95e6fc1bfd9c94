"""What the client raises."""

from tahta._models import Order


class Error(Exception):
    """The base of the client's errors. `code` is stable, and the message is for people."""

    def __init__(self, message: str, code: str, order: Order | None = None) -> None:
        super().__init__(message, code, order)
        self.code = code
        self.order = order
        """The order as it stands, if there is one."""

    def __str__(self) -> str:
        return str(self.args[0])


class Refused(Error):
    """What was asked did not happen: a check, the broker or bad input stopped it."""


class Disconnected(Refused):
    """What was asked did not happen, or a stream ended: the engine or a broker is out of reach."""


class Unknown(Error):
    """The request may have reached the broker. Send an order again only with the same key."""
