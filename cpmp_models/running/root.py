"""What is known about a bay before any search."""

from cpmp_models.bay import Bay
from cpmp_models.running.run import Run
from cpmp_models.solvability import why_unsolvable


def examine_root(run: Run) -> bool:
    """Decide solvability and prove the root bound. Returns whether there is anything to solve."""
    reasons = (rule.why_unsolvable(run.bay) for rule in run.rules)
    if reason := why_unsolvable(run.bay) or next(filter(None, reasons), None):
        run.prove_infeasible("solvability test", reason)
        return run.max_moves is not None
    with run.phase("bound"):
        run.prove(root_bound(run.bay), "Bortfeldt-Forster bound")
    return True


def root_bound(bay: Bay) -> int:
    from cpmp_heuristics.bortfeldt_forster import Tally, bortfeldt_forster_bound
    from cpmp_heuristics.layout import Layout

    return bortfeldt_forster_bound(Layout.of(bay.stacks, bay.height, bay.dummy_stacks), Tally())
