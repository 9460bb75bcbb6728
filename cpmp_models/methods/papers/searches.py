"""Runs A* and IDA*, which have no plan until they have the best one."""

from functools import partial
from typing import Any

from cpmp_heuristics.layout import Moves
from cpmp_heuristics.papers.astar import Frontier, MemoryLimitError, astar_plan
from cpmp_heuristics.papers.branching_rules import Pruned
from cpmp_heuristics.papers.idastar import idastar_plan
from cpmp_models.machine import spare_memory
from cpmp_models.running.run import Run


def idastar(run: Run, **rules: Any) -> None:
    state = Pruned.with_rules(run.layout(), run.clock.control, **rules)
    _report(run, "idastar", idastar_plan(state, partial(run.ledger.prove, method="idastar")))


def astar(run: Run, memoisation: bool, tie_breaking: bool, memory_mb: int, **rules: Any) -> None:
    search = Frontier.with_rules(run.layout(), run.clock.control, **rules)
    search.assign(memoisation=memoisation, tie_breaking=tie_breaking)
    memory_mb = min(memory_mb, spare_memory() // 2**20)
    try:
        moves = astar_plan(search, memory_mb * 2**20, partial(run.ledger.prove, method="astar"))
    except MemoryLimitError:
        run.ledger.note(
            f"astar reached its memory limit of {memory_mb} MB. Raise memory_mb, or use bnb."
        )
    except MemoryError:
        run.ledger.note("astar ran out of memory. Use idastar or bnb, which need little.")
    else:
        _report(run, "astar", moves)


def _report(run: Run, name: str, moves: Moves | None) -> None:
    if moves is None:
        run.ledger.note(f"{name} was stopped, and has no plan until it has proved one best.")
    else:
        run.ledger.offer(moves, name)
