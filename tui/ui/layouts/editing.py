"""Changes to a layout's tree. Each returns a new tree, and finds a slot by any of its panes."""

from collections.abc import Callable, Container, Iterator

from textual.geometry import Region, Size

from tui.ui.layouts.tree import Layout, Node, Slot, Split, areas, cut, slots_of

MIN_SIZE = Size(20, 4)
MIN_LADDER_SIZE = Size(32, 8)


def mapped(node: Node, change: Callable[[Slot], Node | None]) -> Node | None:
    """Replace each slot. Where `change` gives None, the slot's neighbour takes its room."""
    if isinstance(node, Slot):
        return change(node)
    parts: list[Node] = []
    shares: list[int] = []
    spare = 0
    for part, share in zip(node.parts, node.shares, strict=True):
        if (changed := mapped(part, change)) is not None:
            parts.append(changed)
            shares.append(share + spare)
            spare = 0
        elif shares:
            shares[-1] += share
        else:
            spare += share
    if len(parts) < 2:
        return next(iter(parts), None)
    return Split(node.across, tuple(parts), tuple(shares))


def without(node: Node, names: Container[str]) -> Node | None:
    """Take panes out, and the slots that they leave empty."""

    def remove(slot: Slot) -> Slot | None:
        panes = tuple(name for name in slot.panes if name not in names)
        return Slot(panes) if panes else None

    return mapped(node, remove)


def close(node: Node, name: str) -> Node | None:
    """Take a whole slot out, or return None if it is the only one."""
    return mapped(node, lambda slot: None if name in slot.panes else slot)


def split(node: Node, name: str, new: str, *, across: bool) -> Node:
    """Halve a slot, and give the right or lower half to `new`, which leaves its own slot."""

    def halve(slot: Slot) -> Node:
        return Split(across, (slot, Slot((new,))), (1, 1)) if name in slot.panes else slot

    return mapped(without(node, {new}) or node, halve) or node


def swap(node: Node, name: str, other: str) -> Node:
    """Exchange two slots."""
    one, two = (slot_of(node, each) for each in (name, other))
    return mapped(node, lambda slot: {one: two, two: one}.get(slot, slot)) or node


def put(node: Node, name: str, new: str) -> Node:
    """Give a slot to `new` alone, which leaves its own."""
    emptied = without(node, {new}) or node
    return mapped(emptied, lambda slot: Slot((new,)) if name in slot.panes else slot) or node


def slot_of(node: Node, name: str) -> Slot:
    return next(slot for slot in slots_of(node) if name in slot.panes)


def resize(node: Node, area: Region, name: str, cells: int, *, across: bool) -> Node | None:
    """Grow a slot by some cells at its neighbour's cost, or return None if it has none that way."""
    if isinstance(node, Slot):
        return None
    regions = cut(node, area)
    place = next(place for place, part in enumerate(node.parts) if _holds(part, name))
    part = node.parts[place]
    if inner := resize(part, regions[place], name, cells, across=across):
        parts = (*node.parts[:place], inner, *node.parts[place + 1 :])
        return Split(node.across, parts, node.shares)
    if node.across != across or len(node.parts) < 2:
        return None
    lengths = [region.width if across else region.height for region in regions]
    is_last = place == len(lengths) - 1
    lengths[place] += cells
    lengths[place - 1 if is_last else place + 1] -= cells
    return Split(across, node.parts, tuple(lengths))


def cramped(node: Node, area: Region) -> Iterator[Slot]:
    """Yield the slots that are too small to use."""
    for region, panes in areas(node, area):
        least = MIN_LADDER_SIZE if "ladder" in panes else MIN_SIZE
        if region.width < least.width or region.height < least.height:
            yield Slot(panes)


def fitted_layout(node: Node, area: Region) -> Layout:
    """Return a user's layout for a screen. Guests open in the largest slot but the ladder's."""
    root = fitted(node, area)
    largest = max(areas(root, area), key=lambda one: ("ladder" not in one[1], one[0].area))
    return Layout(root, largest[1][0])


def fitted(node: Node, area: Region) -> Node:
    """Fit a tree to a smaller screen: a slot that is too small shares its neighbour's instead."""
    while len(slots := list(slots_of(node))) > 1 and (small := next(cramped(node, area), None)):
        place = slots.index(small)
        others = [*reversed(slots[:place]), *slots[place + 1 :]]
        # The ladder keeps a slot to itself for as long as any other is left.
        others.sort(key=lambda slot: "ladder" in slot.panes)
        if "ladder" in small.panes:
            small = others.pop(0)
        kept = others[0] if others else slot_of(node, "ladder")
        changes = {small: None, kept: Slot(kept.panes + small.panes)}
        node = _replaced(node, changes)
    return node


def _replaced(node: Node, changes: dict[Slot, Slot | None]) -> Node:
    return mapped(node, lambda slot: changes.get(slot, slot)) or node


def _holds(node: Node, name: str) -> bool:
    return any(name in slot.panes for slot in slots_of(node))
