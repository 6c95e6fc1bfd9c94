"""The base class of pane specs."""

from typing import ClassVar

from tui.ui.input.actions import Action


class PaneSpec:
    """A pane's names and actions: all that keys, help and layouts need before it is built.

    A pane that is in the first frame is its own spec. Any other inherits from one in this folder.
    """

    CLASS: ClassVar[str | None] = None
    """The pane's class as `module:name`, or None if the spec is that class."""
    NAME: ClassVar[str]
    TITLE: ClassVar[str]
    TAB: ClassVar[str | None] = None
    """A shorter title, for the edge of the pane that hides it."""
    GO_TO: ClassVar[Action]
    """The action `app.<NAME>`, which shows the pane and gives it the focus."""
    ACTIONS: ClassVar[tuple[Action, ...]] = ()
    """The pane's own actions. Each has the id `<NAME>.<name>`, and a method `do_<name>`."""
    HAS_ROWS: ClassVar[bool] = False
    """Whether the actions of the scope `table` work in the pane."""
