"""Which projection serves each topic of the market."""

from collections.abc import Callable
from typing import Any

from tui.api import exchange
from tui.api.base import Topic
from tui.api.market import FactSheet, Ladder, Search, Tape, Warrants, Watchlist
from tui.api.snapshot import Snapshot
from tui.store.projection import Projection
from tui.store.store import Store
from tui.store.views import breadth, groups, indices, news, order_flow
from tui.store.views.fact_sheet import FactSheetProjection
from tui.store.views.ladder import LadderProjection
from tui.store.views.search import SearchProjection
from tui.store.views.snapshot import SnapshotProjection
from tui.store.views.tape import TapeProjection
from tui.store.views.warrants import WarrantsProjection
from tui.store.views.watchlist import WatchlistProjection

MARKET_PROJECTIONS: dict[type[Topic[Any]], Callable[[Store, Any], Projection[Any]]] = {
    Watchlist: WatchlistProjection,
    Search: SearchProjection,
    Ladder: LadderProjection,
    Tape: TapeProjection,
    Warrants: WarrantsProjection,
    FactSheet: FactSheetProjection,
    Snapshot: SnapshotProjection,
    exchange.OrderFlow: order_flow.OrderFlowProjection,
    exchange.OrderQueue: order_flow.OrderQueueProjection,
    exchange.Indices: indices.IndicesProjection,
    exchange.IndexMembers: indices.IndexMembersProjection,
    exchange.Breadth: breadth.BreadthProjection,
    exchange.Sectors: groups.GroupsProjection,
    exchange.Lists: groups.GroupsProjection,
    exchange.GroupMembers: groups.GroupMembersProjection,
    exchange.News: news.NewsProjection,
    exchange.Story: news.StoryProjection,
}
