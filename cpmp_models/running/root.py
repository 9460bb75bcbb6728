"""What is known about a problem before any search."""

from cpmp_models.bay import Bay
from cpmp_models.machine import require_compiler
from cpmp_models.problem import Problem
from cpmp_models.rules.counting import why_unmeetable
from cpmp_models.rules.rule import overrides
from cpmp_models.running.run import Run
from cpmp_models.solvability import why_unsolvable

COUNTING = "solvability test"


def examine_root(run: Run) -> bool:
    """Decide solvability and prove a first bound. Returns whether there is anything to solve."""
    problem, ledger = run.problem, run.ledger
    if reason := _why_unfinishable(problem):
        unmeetable = not problem.must_finish and why_unmeetable(problem.tables, in_order=False)
        ledger.prove_infeasible(COUNTING, unmeetable or reason, even_unfinished=bool(unmeetable))
        return not ledger.hopeless
    with run.clock.phase("bound"):
        if problem.tables.ends_sorted:
            ledger.prove(bortfeldt_forster(problem.bay), "Bortfeldt-Forster bound")
    return True


def _why_unfinishable(problem: Problem) -> str | None:
    own_proofs = [rule for rule in problem.rules if overrides(rule, "why_unsolvable")]
    return (
        (why_unsolvable(problem.bay) if problem.tables.ends_sorted else None)
        or why_unmeetable(problem.tables, in_order=True)
        or next(filter(None, (rule.why_unsolvable(problem.bay) for rule in own_proofs)), None)
    )


def bortfeldt_forster(bay: Bay) -> int:
    from cpmp_heuristics.bortfeldt_forster import Tally, bortfeldt_forster_bound
    from cpmp_heuristics.layout import Layout

    require_compiler()
    return bortfeldt_forster_bound(Layout.of(bay.stacks, bay.height, bay.dummy_stacks), Tally())
