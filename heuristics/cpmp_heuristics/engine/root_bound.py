"""The opening bound of a whole bay."""

from cpmp_heuristics.compiler import entry
from cpmp_heuristics.control import Control, stopped
from cpmp_heuristics.engine.opening_bound import Bounded, may_finish
from cpmp_heuristics.engine.position import set_up
from cpmp_heuristics.layout import Layout

ROOT_STEPS = 3000


@entry
def _raise_bound(state: Bounded, layout: Layout, control: Control, bound: int, steps: int) -> int:
    set_up(state, layout)
    waste = max(bound - layout.misplaced, 0)
    while (
        waste < 2 * layout.containers
        and not stopped(control)
        and not may_finish(state, waste, steps)
    ):
        waste += 1
    control.work += state.work
    return layout.misplaced + waste


def opening_bound(layout: Layout, control: Control, known_bound: int = 0) -> int:
    """A lower bound on the moves of a finished plan, no smaller than one already known."""
    return _raise_bound(Bounded.like(layout), layout, control, known_bound, root_steps(layout))


def root_steps(layout: Layout) -> int:
    return ROOT_STEPS * 16 // max(layout.stacks, 16)
