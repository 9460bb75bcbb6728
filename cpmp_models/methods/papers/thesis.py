from cpmp_heuristics.papers.fbh import fbh_plan
from cpmp_models.methods.run import Run


def fbh(run: Run, protected_tiers: int) -> None:
    moves = fbh_plan(run.layout(), run.control, protected_tiers)
    if moves is not None:
        run.offer(moves, "fbh")
