"""What stands in for a pane in the first frame, until its code has been imported."""

from tui.core.text import _
from tui.ui.panes.base import PaneContext
from tui.ui.panes.specs.base import PaneSpec
from tui.ui.render.canvas import Canvas
from tui.ui.render.spans import Line, gap, join
from tui.ui.widgets import cells
from tui.ui.widgets.border import frame


class LoadingFrame(Canvas):
    """An empty frame with the pane's key and title. Only our renderer paints it."""

    terminal: PaneContext

    def __init__(self, terminal: PaneContext, spec: type[PaneSpec]) -> None:
        super().__init__(terminal)
        self._spec = spec

    def draw(self) -> list[Line]:
        key = cells.text(self.terminal.keymap.label(self._spec.GO_TO.id), "muted")
        title = join([key, [(_(self._spec.TITLE), "bold")]], gap(1))
        width, height = self.area.size
        return frame([], width, height, (title, []), ([], []), "border", heavy=False)
