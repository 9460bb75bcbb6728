"""How a public builder's `solve` becomes a `Result`."""

from collections.abc import Callable

from cpmp_models.problem import Problem
from cpmp_models.result import Progress, Result
from cpmp_models.running.root import examine_root
from cpmp_models.running.run import Run
from cpmp_models.running.supervisor import supervise

OWN_MODEL = "the status and the bound hold for this model, with any constraints added to it"


def solve_standalone(
    problem: Problem,
    method: str,
    work: Callable[[Run], None],
    *,
    time_limit: float,
    workers: int | None,
    seed: int,
    progress: Callable[[Progress], None] | None = None,
    root: bool = True,
) -> Result:
    """Do `work` in a run of its own, after the root bound, which added constraints cannot break.

    The user may have changed the model. So `work` must offer only plans that are solutions of it,
    a warm start included, and what it proves must never reach a run on the plain bay. Without
    `root` there is no solvability test and no root bound: both rest on the plain model's families.
    """
    run = Run.start(problem, method, time_limit=time_limit, workers=workers, seed=seed)

    def pipeline() -> None:
        if not root or examine_root(run):
            run.ledger.note(OWN_MODEL)
            with run.clock.phase(method):
                work(run)

    return supervise(run, pipeline, progress)
