"""A layout as a tree: splits whose leaves are slots."""

from collections.abc import Iterator

from msgspec import Struct
from textual.geometry import Region


class Slot(Struct, frozen=True, tag="slot"):
    """An area that one or more panes share. Its field names are stored."""

    panes: tuple[str, ...]


class Split(Struct, frozen=True, tag="split"):
    """An area cut into parts, each with its share of the length. Its field names are stored."""

    across: bool
    """Whether the parts are side by side, and not stacked."""
    parts: tuple["Slot | Split", ...]
    shares: tuple[int, ...]


Node = Slot | Split
Part = tuple[int, Node | str]
"""A share, with a tree or a slot's space-separated panes."""


class Layout(Struct, frozen=True):
    """A tree, and the pane in whose slot the panes that it leaves out open as guests."""

    root: Node
    host: str


def across(*parts: Part) -> Split:
    return _split(parts, is_across=True)


def down(*parts: Part) -> Split:
    return _split(parts, is_across=False)


def _split(parts: tuple[Part, ...], *, is_across: bool) -> Split:
    nodes = (Slot(tuple(part.split())) if isinstance(part, str) else part for _, part in parts)
    return Split(is_across, tuple(nodes), tuple(share for share, _part in parts))


def slots_of(node: Node) -> Iterator[Slot]:
    if isinstance(node, Slot):
        yield node
    else:
        for part in node.parts:
            yield from slots_of(part)


def panes_of(node: Node) -> tuple[str, ...]:
    """Return a tree's panes, each slot's first before the others."""
    slots = list(slots_of(node))
    firsts = [slot.panes[0] for slot in slots]
    return tuple(dict.fromkeys([*firsts, *(name for slot in slots for name in slot.panes)]))


def cut(split: Split, area: Region) -> list[Region]:
    """Return the area of each part."""
    length = area.width if split.across else area.height
    shares = split.shares
    edges = [length * sum(shares[:place]) // sum(shares) for place in range(len(shares) + 1)]
    spans = [(edges[place], edges[place + 1] - edges[place]) for place in range(len(shares))]
    if split.across:
        return [Region(area.x + start, area.y, size, area.height) for start, size in spans]
    return [Region(area.x, area.y + start, area.width, size) for start, size in spans]


def areas(node: Node, area: Region) -> list[tuple[Region, tuple[str, ...]]]:
    """Return each slot's area and panes."""
    if isinstance(node, Slot):
        return [(area, node.panes)]
    parts = zip(node.parts, cut(node, area), strict=True)
    return [slot for part, own in parts for slot in areas(part, own)]
