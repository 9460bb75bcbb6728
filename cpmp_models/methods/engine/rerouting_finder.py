"""Finds plans for a plain bay by turns: a pass of the beam, then annealing of the best plan."""

from cpmp_heuristics.engine.beam import BeamSearch
from cpmp_heuristics.engine.refitting import Refitting
from cpmp_heuristics.engine.tournament import Tournament
from cpmp_heuristics.engine.weights import kind_of
from cpmp_heuristics.rerouting.annealing import Annealing
from cpmp_models.methods.engine.finder import Finder
from cpmp_models.running.run import Run

SLICE = 50_000_000  # work, after which a better plan is reported
SLICE_BESIDE_PROOF = 2_000_000
# The odds that a change may add a move are HEAT / stacks², since more stacks offer more ways to.
HEAT, MOST_ODDS = 3.6, 0.15
# The beam ranks by the bound, so it does best near it. Up to this gap, annealing gets as much work
# as the beam. Beyond it, annealing's part grows with the square of the gap.
EVEN_GAP, MOST_ANNEALING_FOR_A_PASS = 6, 16
FIRST_TOURNAMENT, TOURNAMENT_GROWTH = 100_000_000, 100  # work
FIRST_SWEEP, SWEEP_GROWTH = 600_000_000, 1.5  # the work of refitting the policy to a wide bay


class ReroutingFinder(Finder):
    anneals = True

    def __init__(self, run: Run, beam: BeamSearch) -> None:
        super().__init__(run, beam)
        self._beam = beam
        self._annealing = Annealing(beam.layout, beam.control, beam.team, run.seed)
        self._annealed_length = -1
        self._credit = 0.0  # work that the annealing is owed
        self._refitting = Refitting(beam, run.seed) if kind_of(beam.layout) == "wide" else None
        self._tournament: Tournament | None = None
        self._tournament_work = float(FIRST_TOURNAMENT)
        self._sweep_work, self._sweep_is_due = float(FIRST_SWEEP), False

    def next_pass(self, work_left: float, lower_bound: int) -> int:
        beam = self._beam
        if self._refitting and self._sweep_is_due:
            return self._refit(self._refitting, work_left, lower_bound)
        if beam.has_plan and (self._credit > 0 or self.exhausted):
            return self._anneal(work_left, lower_bound)
        work = super().next_pass(work_left / (1 + self._annealing_ratio(lower_bound)), lower_bound)
        self._credit, self._sweep_is_due = work * self._annealing_ratio(lower_bound), beam.has_plan
        return work

    def _annealing_ratio(self, lower_bound: int) -> float:
        """The work that annealing gets for each unit of the beam's."""
        gap = max(self._beam.best_length - lower_bound, EVEN_GAP)
        return min((gap / EVEN_GAP) ** 2, MOST_ANNEALING_FOR_A_PASS)

    def _refit(self, refitting: Refitting, work_left: float, lower_bound: int) -> int:
        control = self._beam.control
        before = control.work
        with self.run.clock.phase("beam"):
            refitting.sweep(min(self._sweep_work, 0.7 * work_left), lower_bound)
        self._sweep_work, self._sweep_is_due = self._sweep_work * SWEEP_GROWTH, False
        return control.work - before

    def _anneal(self, work_left: float, lower_bound: int) -> int:
        beam, control = self._beam, self._beam.control
        before = control.work
        work = int(min(max(self._credit, SLICE_BESIDE_PROOF), SLICE))
        odds = min(HEAT / beam.layout.stacks**2, MOST_ODDS)
        with self.run.clock.phase("beam"):
            if beam.best_length - lower_bound > EVEN_GAP and not self._refitting:
                plan = self._open_tournament(work_left, lower_bound).play(work, lower_bound, odds)
            else:
                if beam.best_length != self._annealed_length:
                    self._annealing.start_from(beam.best_plan)
                plan = self._annealing.run(work, lower_bound, odds)
                self._annealed_length = len(plan)
            if len(plan) < beam.best_length:
                beam.improve_on(plan)
        self._credit -= control.work - before
        return control.work - before

    def _open_tournament(self, work_left: float, lower_bound: int) -> Tournament:
        """The one under way, or a larger one. The last is sized to use what is left."""
        if self._tournament is None or self._tournament.is_over:
            ratio = self._annealing_ratio(lower_bound)
            work = max(0.95 * work_left * ratio / (1 + ratio), SLICE)
            if work > 2 * self._tournament_work:
                work = self._tournament_work
                self._tournament_work *= TOURNAMENT_GROWTH
            self._tournament = Tournament(self._beam, work, self.run.seed + self._beam.control.work)
        return self._tournament
