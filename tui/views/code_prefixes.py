"""How the known codes begin."""

from tui.api.topics.market import CodePrefixes, CodePrefixesView
from tui.domain.reference.instruments import Kind
from tui.state.store import Store
from tui.views.quotes import MarketProjection

# There are thousands of these, and a run of commands would too often spell one.
_NUMEROUS = frozenset({Kind.WARRANT, Kind.BOND})


class CodePrefixesProjection(MarketProjection[CodePrefixesView]):
    """The first characters of the codes."""

    topics = (CodePrefixes,)

    def __init__(self, store: Store, topic: CodePrefixes) -> None:
        super().__init__(store)

    def build(self) -> CodePrefixesView:
        starts = {one.code[:4] for one in self.market.instrument_index if one.kind not in _NUMEROUS}
        return CodePrefixesView(frozenset(one[:length] for one in starts for length in (2, 3, 4)))
