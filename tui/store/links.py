"""The health of each connection."""

from typing import Any

from msgspec.structs import replace

from tui.domain.reports import Link, LinkState
from tui.store.marks import LINKS, Mark


class Links:
    def __init__(self, marks: set[Mark]) -> None:
        self._marks = marks
        self.feeds: dict[str, Link] = {}
        self.accounts: dict[str, Link] = {}

    def add(self, name: str, *, is_feed: bool) -> "LinkWriter":
        """Feeds rank in the order in which they are added."""
        links = self.feeds if is_feed else self.accounts
        links[name] = Link(name, is_feed)
        self._marks.add(LINKS)
        return LinkWriter(links, name, self._marks)

    def feed_starting(self, name: str) -> None:
        LinkWriter(self.feeds, name, self._marks).set(LinkState.CONNECTING)


class LinkWriter:
    """A worker's hold on its own link."""

    def __init__(self, links: dict[str, Link], name: str, marks: set[Mark]) -> None:
        self._links, self._name, self._marks = links, name, marks

    @property
    def link(self) -> Link:
        return self._links[self._name]

    def set(self, state: LinkState, detail: str | None = None) -> None:
        self.update(state=state, detail=detail)

    def update(self, **changes: Any) -> None:
        changed = replace(self.link, **changes)
        if changed != self.link:
            self._links[self._name] = changed
            self._marks.add(LINKS)
