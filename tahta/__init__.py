"""Tahta's public Python interface. Everything under `tui` is private, and may change.

with tahta.connect() as client:
    order = client.order("buy 100 GARAN ask", key="2026-10-23-open")
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tahta._async_client import AsyncClient, AsyncStream, connect_async
    from tahta._client import Client, Stream, connect
    from tahta._errors import Disconnected, Error, Refused, Unknown
    from tahta._models import (
        Alarm,
        Bar,
        Event,
        Fill,
        Gap,
        Leg,
        Level,
        Note,
        Order,
        Position,
        Preview,
        Quote,
        Snapshot,
        Trade,
    )
    from tahta._request import OrderRequest

__all__ = [
    "Alarm", "AsyncClient", "AsyncStream", "Bar", "Client", "Disconnected", "Error", "Event",
    "Fill", "Gap", "Leg", "Level", "Note", "Order", "OrderRequest", "Position", "Preview", "Quote",
    "Refused", "Snapshot", "Stream", "Trade", "Unknown", "connect", "connect_async",
]  # fmt: skip

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """Import the client on first use. An adapter loads `tahta.adapters` in every command."""
        if name in __all__:
            for module in ("_errors", "_models", "_request", "_client", "_async_client"):
                if name in (names := vars(import_module(f"{__name__}.{module}"))):
                    globals()[name] = names[name]
                    return names[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
