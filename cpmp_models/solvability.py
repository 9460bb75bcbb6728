"""Whether a bay can be sorted at all. Decided exactly, before any search."""

from cpmp_models.bay import Bay, well_placed_count
from cpmp_models.plurals import counted


def is_solvable(bay: Bay) -> bool:
    """Whether a bay can be sorted at all. This is decided exactly, and without a search.

    Args:
        bay: The bay. Its dummy stacks may be used, and no rules apply.

    Returns:
        True if some plan leaves nothing misplaced and the dummy stacks empty.

    Example:
        >>> from cpmp_models import Bay, is_solvable
        >>> is_solvable(Bay([[1, 2], [1, 2]], height=3))
        False
        >>> is_solvable(Bay([[1, 2], [1, 2]], height=3, dummy_stacks=1))
        True
    """
    return why_unsolvable(bay) is None


def why_unsolvable(bay: Bay) -> str | None:
    """The reason that no finished plan exists, or None if one does."""
    if bay.misplaced_count == 0:
        return None
    if len(bay.all_stacks) < 3:
        return None if _some_split_is_sorted(bay) else "too few stacks to change the order"
    free = len(bay.all_stacks) * bay.height - bay.container_count
    immovable = max(bay.height - free, 0)
    cause = f"with {counted(free, 'free slot')}, nothing up to tier {immovable} can move"
    for number, stack in enumerate(bay.stacks, 1):
        if well_placed_count(stack) < min(immovable, len(stack)):
            return f"{cause}, and stack {number} has a misplaced container there"
    if immovable:
        # Above the immovable tiers any arrangement can be reached, so only room matters.
        floors = sorted((stack[immovable - 1] for stack in bay.stacks), reverse=True)
        movable = sorted((p for stack in bay.stacks for p in stack[immovable:]), reverse=True)
        for position, priority in enumerate(movable):
            if priority > floors[position // free]:
                return f"{cause}, and too few slots above can hold priority {priority} and later"
    return None


def _some_split_is_sorted(bay: Bay) -> bool:
    """Two stacks act as one line of containers; moves only shift the point where it is cut."""
    if len(bay.stacks) == 1:
        return False
    line = bay.stacks[0] + bay.stacks[1][::-1]
    return any(
        well_placed_count(line[:cut]) + well_placed_count(line[cut:][::-1]) == len(line)
        for cut in range(max(len(line) - bay.height, 0), min(bay.height, len(line)) + 1)
    )
