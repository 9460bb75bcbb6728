"""Runs the papers' heuristics, and hands their plans to the run."""

from collections.abc import Iterable
from typing import Any

from cpmp_heuristics.feasible.fbh import fbh_plan
from cpmp_heuristics.layout import Moves
from cpmp_heuristics.papers.fbh_beam import fbh_beam_plans
from cpmp_heuristics.papers.ils import ils_plan
from cpmp_heuristics.papers.lpfh import lpfh_plans
from cpmp_heuristics.papers.lpvfh import lpvfh_plan
from cpmp_heuristics.papers.probing import probing_beam_plans
from cpmp_heuristics.papers.tgh import tgh_plan
from cpmp_models.running.run import Run


def tgh(run: Run, **options: Any) -> None:
    _offer(run, "tgh", [tgh_plan(run.layout(), run.clock.control, seed=run.seed, **options)])


def bs_g(run: Run, **options: Any) -> None:
    options |= {"baby_moves": False, "seed": run.seed}
    _offer(run, "bs-g", probing_beam_plans(run.layout(), run.clock.control, **options))


def bs_b(run: Run, **options: Any) -> None:
    options |= {"baby_moves": True, "seed": run.seed}
    _offer(run, "bs-b", probing_beam_plans(run.layout(), run.clock.control, **options))


def fbh(run: Run, **options: Any) -> None:
    _offer(run, "fbh", [fbh_plan(run.layout(), run.clock.control, **options)])


def lpvfh(run: Run) -> None:
    _offer(run, "lpvfh", [lpvfh_plan(run.layout(), run.clock.control)])


def fbh_beam(run: Run, **options: Any) -> None:
    _offer(run, "fbh-beam", fbh_beam_plans(run.layout(), run.clock.control, **options))


def lpfh(run: Run, **options: Any) -> None:
    _offer(run, "lpfh", lpfh_plans(run.layout(), run.clock.control, seed=run.seed, **options))


def ils(run: Run, **options: Any) -> None:
    moves = ils_plan(run.layout(), run.clock.control, seed=run.seed, **options)
    if moves is None and not run.clock.stopped:
        run.ledger.note("ils found no plan: it stopped making progress. Try another seed, or fbh.")
    _offer(run, "ils", [moves])


def _offer(run: Run, name: str, plans: Iterable[Moves | None]) -> None:
    for moves in plans:
        if moves is not None:
            run.ledger.offer(moves, name)
        if run.ledger.settled:
            return
    if run.ledger.plan is None and run.clock.stopped:
        run.ledger.note(f"{name} found no plan before it was stopped.")
