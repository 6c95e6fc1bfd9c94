"""Sectors and lists, and the members of one."""

from collections.abc import Mapping
from decimal import Decimal

from tui.api.topics.exchange import (
    GroupMembers,
    GroupRow,
    GroupsView,
    Lists,
    MemberRow,
    MembersView,
    Sectors,
    Tally,
)
from tui.core.text import _, fold
from tui.domain.market.exchange_events import GroupDefined
from tui.marketdata.feeds.reference_data import Group
from tui.marketdata.instrument import Instrument
from tui.marketdata.market import Market
from tui.state.store import Store
from tui.views.exchange.breadth import PerSecondProjection, moves_of, shares_in, tally_of
from tui.views.quotes import row_of, window

_VENDORS_FIGURES = {"sector": "sector", "list": "board"}


def groups_of(market: Market, kind: str) -> dict[str, Group]:
    """The sectors or lists by id: a feed's own, or else those that definitions imply."""
    for feed in market.feeds():
        groups = feed.reference_data.groups.items()
        if found := {key[1]: group for key, group in groups if key[0] == kind and group.definition}:
            return found
    return _from_definitions(market, kind)


def _from_definitions(market: Market, kind: str) -> dict[str, Group]:
    """Build groups from each share's sector or board, as a Stream Server names them."""
    figure = _VENDORS_FIGURES[kind]
    groups = dict[str, Group]()
    for share in shares_in(market):
        figures = next(
            (s.figures for s in share.feed_states.values() if s.figures.get(figure)), None
        )
        if figures:
            code = str(figures[figure])
            name = _(str(figures.get(f"{figure}_name") or code))
            definition = GroupDefined(kind, code, name, code)
            groups.setdefault(code, Group(definition)).members.add(share.key)
    return groups


def _instruments(market: Market, group: Group) -> list[Instrument]:
    return list(filter(None, map(market.instrument_index.by_key.get, group.members)))


def _counted(totals: Mapping[str, Decimal], prefix: str) -> Tally | None:
    counts = [totals.get(prefix + name) for name in ("up", "down", "unchanged")]
    if all(count is None for count in counts):
        return None
    up, down, unchanged = (int(count or 0) for count in counts)
    return Tally(up, down, unchanged)


class GroupsProjection(PerSecondProjection[GroupsView]):
    """Every sector or list, with its breadth and turnover."""

    topics = (Sectors, Lists)

    def __init__(self, store: Store, topic: Sectors | Lists) -> None:
        super().__init__(store)
        self._kind = "sector" if isinstance(topic, Sectors) else "list"

    def build(self) -> GroupsView:
        groups = groups_of(self.market, self._kind).values()
        rows = [self._row(group, group.definition) for group in groups if group.definition]
        rows.sort(key=lambda row: (fold(row.name), row.id))
        note = None if rows else _("No feed has sent any.")
        return GroupsView(tuple(rows), self.market.stale(None), note)

    def _row(self, group: Group, definition: GroupDefined) -> GroupRow:
        moves = moves_of(self.market, _instruments(self.market, group))
        totals = group.totals
        ours = tally_of(moves)
        counts = _counted(totals, "") or ours
        volume = totals.get("volume", ours.volume)
        trades = totals.get("trades", ours.trades)
        tally = Tally(
            counts.up,
            counts.down,
            counts.unchanged,
            volume=None if volume is None else int(volume),
            turnover=totals.get("turnover", ours.turnover),
            trades=None if trades is None else int(trades),
        )
        average = sum((move.percent for move in moves), Decimal(0)) / len(moves) if moves else None
        return GroupRow(
            definition.id, definition.name, definition.code, definition.parent,
            len(group.members), tally, average, _counted(totals, "bids_"),
        )  # fmt: skip


class GroupMembersProjection(PerSecondProjection[MembersView]):
    """The members of one sector or list."""

    topics = (GroupMembers,)

    def __init__(self, store: Store, topic: GroupMembers) -> None:
        super().__init__(store)
        self._topic = topic

    def build(self) -> MembersView:
        topic = self._topic
        group = groups_of(self.market, topic.kind).get(topic.id) or Group()
        members = sorted(_instruments(self.market, group), key=lambda one: one.code)
        first, in_sight = window(members, topic.first, topic.rows)
        return MembersView(
            group.definition.name if group.definition else "",
            rows=tuple(
                MemberRow(row_of(self.store, one), turnover=one.primary.number("turnover"))
                for one in in_sight
            ),
            total=len(members),
            first=first,
            stale=self.market.stale(None),
            note=None if members else _("No feed has named its members."),
        )
