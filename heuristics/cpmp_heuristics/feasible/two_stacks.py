"""Bays of two stacks, which every paper leaves out."""

from cpmp_heuristics.layout import Layout, Moves


def two_stack_plan(layout: Layout) -> Moves:
    """The shortest plan for a solvable layout of under three stacks, after its moves so far.

    Two stacks act as one line of containers, and a move only shifts the point where it is cut.
    """
    if layout.misplaced == 0:
        return layout.plan()
    slot, left, right = layout.slot[:], int(layout.size[0]), int(layout.size[1])
    # Each end of the line is a ground, so that nothing counts as sorted in a dummy stack.
    line = [*slot[0, : left + 1].tolist(), *slot[1, right::-1].tolist()]

    def is_finished(cut: int) -> bool:
        stacks = line[: cut + 1], line[:cut:-1]
        return all(len(s) <= layout.height + 1 and s == sorted(s, reverse=True) for s in stacks)

    cut = min(filter(is_finished, range(left + right + 1)), key=lambda cut: abs(cut - left))
    return layout.plan() + [(0, 1)] * (left - cut) + [(1, 0)] * (cut - left)
