"""What the parts of the screen may use of the app, as protocols. None of them imports the app.

`Context` is enough for most. A part that needs more extends it beside its own code, as
`PaneContext` does, and mypy checks that the app provides it.
"""

import asyncio
from collections.abc import Coroutine, Mapping
from typing import Any, ClassVar, Protocol, TypeVar

from tui.api.base import Api, Topic, V
from tui.api.commands import Command, Result
from tui.api.topics.accounts import AccountRow
from tui.domain.status import Severity
from tui.ui.dialogs.base import DialogContext
from tui.ui.saved_state import UiState

P = TypeVar("P", bound="PaneNames")


class Redrawable(Protocol):
    """Anything that can be asked to redraw."""

    def redraw(self) -> None: ...


class EngineLink(Redrawable, Protocol):
    """Access to the engine: reading topics and submitting commands."""

    @property
    def api(self) -> Api: ...

    @property
    def engine_lost(self) -> bool: ...

    def spawn(self, work: Coroutine[Any, Any, None]) -> asyncio.Task[None]: ...
    async def read(self, topic: Topic[V]) -> V | None: ...
    async def submit(self, command: Command) -> Result: ...
    def send(self, command: Command) -> None: ...
    def remember(self, command: Command) -> None: ...


class PaneNames(Protocol):
    """A pane's id and titles."""

    NAME: ClassVar[str]
    TITLE: ClassVar[str]
    TAB: ClassVar[str | None]


class Panes(Protocol):
    """The workspace, as its own panes see it."""

    @property
    def name(self) -> str: ...

    @property
    def named(self) -> Mapping[str, PaneNames]: ...

    @property
    def specs(self) -> Mapping[str, type[PaneNames]]: ...

    @property
    def focused(self) -> PaneNames: ...

    @property
    def zoomed(self) -> bool: ...

    def of_type(self, kind: type[P]) -> list[P]: ...
    def focus(self, name: str) -> None: ...
    def awaits_bulletins(self, name: str) -> bool: ...
    def reveal(self, name: str) -> None: ...
    def back(self) -> None: ...
    def toggle_pin(self, symbol: str) -> None: ...


class AccountActions(Protocol):
    """What panes and dialogs may ask of the accounts controller."""

    def why_empty(self, otherwise: str) -> str: ...
    def switch_to(self, name: str) -> None: ...
    def log_in(self, name: str) -> None: ...
    def check_direction(self, account: str | None, symbol: str, has_market: bool) -> None: ...


class Openable(Protocol):
    """Anything that is open or closed, such as the `:` line."""

    @property
    def is_open(self) -> bool: ...


class Context(EngineLink, DialogContext, Protocol):
    """The engine, the dialogs, what the user has chosen, and the message line."""

    @property
    def symbol(self) -> str | None: ...

    @property
    def account(self) -> str | None: ...

    @property
    def active_account(self) -> AccountRow | None: ...

    @property
    def ui_state(self) -> UiState: ...

    @property
    def panes(self) -> Panes: ...

    @property
    def accounts(self) -> AccountActions: ...

    @property
    def command_line(self) -> Openable: ...

    def choose_symbol(self, symbol: str, *, remember: bool = ...) -> None: ...
    def say(self, text: str, severity: Severity = ...) -> None: ...
    def say_in_passing(self, text: str) -> None: ...
