"""The largest priority value first heuristic (Algorithm 2.9 of the thesis)."""

from cpmp_heuristics.compiler import entry, kernel
from cpmp_heuristics.control import Control, stopped
from cpmp_heuristics.feasible.feasibility import Feasible, fix, initialise
from cpmp_heuristics.feasible.fixing import WORST, carry, mess, room, stabilizes
from cpmp_heuristics.feasible.tasks import accomplish, moves_needed
from cpmp_heuristics.feasible.two_stacks import two_stack_plan
from cpmp_heuristics.layout import MAX_STACKS, NONE, Layout, Moves, top
from cpmp_heuristics.structs import Int8Array, inline


class Descending(Feasible):
    was_aim: Int8Array = inline(MAX_STACKS)  # for the current priority


@kernel
def _cheapest_task(state: Feasible, priority: int) -> tuple[int, int, int]:
    """Source, tier and aim."""
    best, fewest = (NONE, NONE, NONE), WORST
    for source in range(state.stacks):
        for tier in range(state.fixed[source] + 1, state.size[source] + 1):
            if state.slot[source, tier] != priority:
                continue
            immediate = tier == state.fixed[source] + 1
            if not immediate and state.size[source] - tier >= fewest:
                continue
            for aim in range(state.ordinary):
                fixed = state.fixed[aim]
                if fixed < state.height and state.slot[aim, fixed] >= priority:
                    needed = moves_needed(state, source, tier, aim)
                    if needed < fewest:
                        best, fewest = (source, tier, aim), needed
    return best


@kernel
def _fill(state: Feasible, aim: int) -> None:
    while room(state, aim) > 0:
        best, largest = NONE, 0
        for stack in range(state.stacks):
            priority = top(state, stack)
            wanted = mess(state, stack) > 0 and priority > largest
            if wanted and stabilizes(state, aim, state.size[aim], priority):
                best, largest = stack, priority
        if best == NONE:
            return
        carry(state, best, aim, 1)


@entry
def _run_lpvfh(state: Descending, control: Control) -> None:
    initialise(state)
    for priority in range(state.priorities, 0, -1):
        while state.misplaced and not stopped(control):
            source, tier, aim = _cheapest_task(state, priority)
            control.work += 100 + 2 * state.containers + 20 * state.stacks
            if source == NONE:
                break
            accomplish(state, source, tier, aim)
            fix(state, aim)
            state.was_aim[aim] = True
        for aim in range(state.ordinary):
            if state.was_aim[aim]:
                _fill(state, aim)
                state.was_aim[aim] = False


def lpvfh_plan(layout: Layout, control: Control) -> Moves | None:
    """A plan for any solvable layout; None only if stopped."""
    if layout.stacks < 3:
        return two_stack_plan(layout)
    state = Descending.copy_of(layout)
    _run_lpvfh(state, control)
    return None if state.misplaced else state.plan()
