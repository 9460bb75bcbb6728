"""What `auto` does under rules so tight that its first searches find no plan at all."""

from cpmp_heuristics.ruled.beam import RuledBeamSearch
from cpmp_heuristics.ruled.board import Board
from cpmp_models.methods.engine.finder import Finder, work_left
from cpmp_models.methods.engine.searches import Searches, ruled_bay
from cpmp_models.models.final_layout import final_layout

METHOD = "final layout model"
MODEL_SHARE, BUILDING_SHARE = 0.3, 0.3  # of the time limit
MOST_MODEL_SECONDS = 5


def plan_through_a_final_layout(searches: Searches) -> None:
    """Have CP-SAT choose where everything ends, and search for the way there."""
    run, tables = searches.run, searches.run.problem.tables
    clock, ledger = run.clock, run.ledger
    seconds = min(MODEL_SHARE * clock.time_limit, MOST_MODEL_SECONDS, clock.remaining)
    with clock.phase(METHOD):
        layout = final_layout(tables, run, seconds)
    if layout is False:
        kind = "sorted layout" if tables.target is None else "layout"
        ledger.prove_infeasible(METHOD, f"no {kind} of these containers obeys all the rules")
    if not isinstance(layout, tuple):
        return
    priorities = [[tables.kinds[kind].priority for kind in stack] for stack in layout]
    board = Board.at_start(ruled_bay(tables)._replace(target=priorities, target_kinds=layout))
    beam = RuledBeamSearch(
        board, clock.control, searches.team, lambda plan: ledger.offer(plan, "beam"), run.seed
    )
    finder = Finder(run, beam)
    finder.find_first_plan()
    with clock.share(BUILDING_SHARE):
        while not (clock.stopped or finder.exhausted):
            finder.next_pass(work_left(run), 0)
    if not beam.has_plan:
        ledger.note("a final layout that obeys the rules exists, but the way there may not")
