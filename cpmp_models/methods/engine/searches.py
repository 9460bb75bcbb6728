"""The kernels that a problem gets: those for a plain bay, or those that read the rules' tables."""

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING

from cpmp_heuristics.compile_clock import COMPILE_CLOCK
from cpmp_heuristics.engine.beam import BeamSearch
from cpmp_heuristics.engine.root_bound import opening_bound
from cpmp_heuristics.engine.team import Team
from cpmp_heuristics.layout import Layout, Moves
from cpmp_models.methods.engine.finder import Finder
from cpmp_models.methods.engine.rerouting_finder import ReroutingFinder
from cpmp_models.rules.tables import Tables
from cpmp_models.running.run import Run

if TYPE_CHECKING:
    from cpmp_heuristics.engine.bnb import BranchAndBound
    from cpmp_heuristics.ruled.board import Board
    from cpmp_heuristics.ruled.exhaustion import Exhaustion
    from cpmp_heuristics.ruled.rulebook import RuledBay


class Searches:
    """For a bay without rules, whose solvability is known beforehand."""

    def __init__(self, run: Run, team: Team) -> None:
        self.run, self.team, self.control = run, team, run.clock.control

    @cached_property
    def layout(self) -> Layout:
        return self.run.layout()

    def finder(self, found: Callable[[Moves], object], max_moves: int | None) -> Finder:
        beam = BeamSearch(self.layout, self.control, self.team, found, self.run.seed, max_moves)
        return ReroutingFinder(self.run, beam) if max_moves is None else Finder(self.run, beam)

    def prover(self) -> "BranchAndBound":
        from cpmp_heuristics.engine.bnb import BranchAndBound

        return BranchAndBound(self.layout, self.control, self.team)

    def root_bound(self, known_bound: int) -> int:
        return opening_bound(self.layout, self.control, known_bound)

    def exhaustion(self, tolerated: int) -> "Exhaustion | None":
        return None

    def mend(self, max_moves: int, found: Callable[[Moves], object]) -> None:
        """Look for any legal plan within a budget. Without rules, doing nothing is one."""


class RuledSearches(Searches):
    """Their kernels are loaded, and compiled, only here."""

    @cached_property
    def layout(self) -> "Board":
        with COMPILE_CLOCK.running():
            import cpmp_heuristics.ruled.beam
            import cpmp_heuristics.ruled.bnb
            import cpmp_heuristics.ruled.exhaustion  # noqa: F401
            from cpmp_heuristics.ruled.board import Board

        return Board.at_start(ruled_bay(self.run.problem.tables))

    def finder(self, found: Callable[[Moves], object], max_moves: int | None) -> Finder:
        board = self.layout
        from cpmp_heuristics.ruled.beam import RuledBeamSearch

        beam = RuledBeamSearch(board, self.control, self.team, found, self.run.seed, max_moves)
        return Finder(self.run, beam)

    def prover(self) -> "BranchAndBound":
        from cpmp_heuristics.ruled.bnb import RuledBranchAndBound

        return RuledBranchAndBound(self.layout, self.control, self.team)

    def root_bound(self, known_bound: int) -> int:
        from cpmp_heuristics.ruled.bounds import ruled_bound

        return ruled_bound(self.layout, self.control, known_bound)

    def exhaustion(self, tolerated: int) -> "Exhaustion | None":
        from cpmp_heuristics.ruled.exhaustion import Exhaustion

        return Exhaustion(self.layout, self.control, self.team.memory // 6, tolerated)

    def mend(self, max_moves: int, found: Callable[[Moves], object]) -> None:
        from cpmp_models.methods.engine.mending import mend_then_spend

        mend_then_spend(self.run, self.team, ruled_bay(self.run.problem.tables), max_moves, found)


def searches_for(run: Run, team: Team) -> Searches:
    return (Searches if run.problem.tables.is_plain else RuledSearches)(run, team)


def ruled_bay(tables: Tables) -> "RuledBay":
    from cpmp_heuristics.ruled.rulebook import RuledBay

    return RuledBay(
        start=tables.start,
        ordinary=len(tables.bay.stacks),
        height=tables.bay.height,
        priorities=[kind.priority for kind in tables.kinds],
        heights=tables.heights,
        immovable=tables.immovable,
        classes=tables.stack_classes,
        steps=tables.steps,
        target=tables.target,
        ends_sorted=tables.ends_sorted,
        barred_drop_stacks=tables.barred_drop_stacks,
        barred_end_stacks=tables.barred_end_stacks,
        barred_drop_stacking=tables.barred_drop_stacking,
        barred_end_stacking=tables.barred_end_stacking,
        barred_moves=tables.barred_moves,
    )
