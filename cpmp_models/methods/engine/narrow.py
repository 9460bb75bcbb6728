"""On a narrow bay, `auto` leaves the last moves of a long proof to the event model.

Few stacks leave few places to park, so the void relaxation is weak there. The event model follows
just those containers whose parking matters.
"""

import importlib

from cpmp_heuristics.control import WORK_PER_SECOND
from cpmp_models.errors import InputError
from cpmp_models.methods.engine.finder import work_left
from cpmp_models.methods.engine.schedule import Schedule
from cpmp_models.methods.exact_models.events import EVENTS_METHOD

MOST_GAP = 2
SEARCH_FIRST = 2 * WORK_PER_SECOND  # the search wins every proof that takes it less

# The model keeps the run to the end, so it must have a chance. On more stacks it overtakes the
# search only in a long proof. Wider bays stay with the search.
SECONDS_NEEDED_BY_STACKS = {3: 5, 4: 5, 5: 5, 6: 15, 7: 15}


def search_then_events(schedule: Schedule) -> None:
    """Work until the schedule is over, or until the event model has the better prospects."""
    run, bay = schedule.run, schedule.run.problem.bay
    seconds_needed = SECONDS_NEEDED_BY_STACKS.get(len(bay.all_stacks), 0)

    def suits_events() -> bool:
        has_searched = run.clock.control.work >= SEARCH_FIRST
        is_close = schedule.finder.search.has_plan and schedule.gap <= MOST_GAP
        return has_searched and is_close and work_left(run) >= seconds_needed * WORK_PER_SECOND

    if seconds_needed and not run.problem.rules:
        schedule.work_until(suits_events)
        if suits_events() and not (schedule.is_over or run.clock.stopped) and _cpsat_loads():
            EVENTS_METHOD.execute(run, EVENTS_METHOD.settings({}))
            if run.ledger.settled:
                return
            schedule.adopt_plan()
    schedule.work_until_over()


def _cpsat_loads() -> bool:
    """Some releases of highspy keep OR-Tools from loading. The search then goes on by itself."""
    try:
        importlib.import_module("cpmp_models.solvers.cpsat")
    except InputError:
        return False
    return True
