from contextlib import closing

from cpmp_heuristics.engine.beam import BeamSearch
from cpmp_heuristics.engine.bnb import BranchAndBound
from cpmp_heuristics.engine.root_bound import opening_bound
from cpmp_heuristics.engine.team import Team
from cpmp_models.methods.run import Run


def run_beam(run: Run, widest: int = 256) -> None:
    if run.settled or run.unsolvable:
        return
    with closing(Team(run.workers)) as team:
        search = BeamSearch(run.layout(), run.control, team, run.seed, lambda plan: run.offer(plan, "beam"))
        search.greedy()
        if search.best_length > 12 * run.bay.container_count:
            from cpmp_heuristics.papers.fbh import fbh_plan

            if (plan := fbh_plan(run.layout(), run.control)) is None:
                return
            search.improve_on(plan)
        run.prove(opening_bound(run.layout(), run.control), "opening bound")
        width = 1
        while not run.stopped and not run.settled and width <= min(search.widest, widest):
            search.search(width, run.lower_bound)
            width *= 4


def run_auto(run: Run) -> None:
    run_beam(run, 4)
    with closing(Team(run.workers)) as team:
        search = BranchAndBound(run.layout(), run.control, team)
        work = 10**6
        while not run.stopped and not run.settled and run.max_moves is None:
            answer, plan = search.decide(run.lower_bound, work)
            if plan is not None:
                run.offer(plan, "bnb")
            elif answer == 0:
                run.prove(run.lower_bound + 1, "bnb")
            else:
                work *= 2
