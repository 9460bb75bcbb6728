from contextlib import closing

from cpmp_heuristics.engine.beam import BeamSearch
from cpmp_heuristics.engine.team import Team
from cpmp_models.methods.run import Run


def run_beam(run: Run) -> None:
    if run.settled:
        return
    with closing(Team(run.workers)) as team:
        search = BeamSearch(run.layout(), run.control, team, run.seed, lambda plan: run.offer(plan, "beam"))
        search.greedy()
        if run.plan is None:
            from cpmp_heuristics.papers.fbh import fbh_plan

            if (plan := fbh_plan(run.layout(), run.control)) is None:
                return
            search.improve_on(plan)
        width = 1
        while not run.stopped and not run.settled and width <= min(search.widest, 64):
            search.search(width, run.lower_bound)
            width *= 2
