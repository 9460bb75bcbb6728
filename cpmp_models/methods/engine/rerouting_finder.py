"""Finds plans for a plain bay by turns: a pass of the beam, then annealing of the best plan."""

from cpmp_heuristics.engine.beam import BeamSearch
from cpmp_heuristics.engine.refitting import Refitting
from cpmp_heuristics.engine.weights import kind_of
from cpmp_heuristics.rerouting.annealing import Annealing
from cpmp_models.methods.engine.finder import Finder
from cpmp_models.running.run import Run

SLICE = 50_000_000  # work, after which a better plan is reported
SLICE_BESIDE_PROOF = 2_000_000
HEAT = 0.4  # the odds that a change may add a move, times the plan's length
ANNEALING_FOR_A_PASS = 1.0
FIRST_SWEEP = 600_000_000
SWEEP_GROWTH = 1.5


class ReroutingFinder(Finder):
    anneals = True

    def __init__(self, run: Run, beam: BeamSearch) -> None:
        super().__init__(run, beam)
        self._beam = beam
        self._annealing = Annealing(beam.layout, beam.control, beam.team, run.seed)
        self._annealed_length = -1
        self._credit = 0.0  # work that the annealing is owed
        self._refitting = Refitting(beam, run.seed) if kind_of(beam.layout) == "wide" else None
        self._sweep_work, self._sweep_is_due = float(FIRST_SWEEP), False

    def next_pass(self, work_left: float, lower_bound: int) -> int:
        if self._beam.has_plan and (self._credit > 0 or self.exhausted):
            return self._anneal(lower_bound)
        if self._refitting and self._sweep_is_due:
            return self._refit(self._refitting, work_left, lower_bound)
        work = super().next_pass(work_left / (1 + ANNEALING_FOR_A_PASS / 4), lower_bound)
        self._credit, self._sweep_is_due = work * ANNEALING_FOR_A_PASS, self._beam.has_plan
        return work

    def _refit(self, refitting: Refitting, work_left: float, lower_bound: int) -> int:
        control = self._beam.control
        before = control.work
        with self.run.clock.phase("beam"):
            refitting.sweep(min(self._sweep_work, 0.7 * work_left), lower_bound)
        self._sweep_work, self._sweep_is_due = self._sweep_work * SWEEP_GROWTH, False
        return control.work - before

    def _anneal(self, lower_bound: int) -> int:
        beam, control = self._beam, self._beam.control
        before = control.work
        work = int(min(max(self._credit, SLICE_BESIDE_PROOF), SLICE))
        with self.run.clock.phase("beam"):
            if beam.best_length != self._annealed_length:
                self._annealing.start_from(beam.best_plan)
            plan = self._annealing.run(work, lower_bound, HEAT / beam.best_length)
            if len(plan) < beam.best_length:
                beam.improve_on(plan)
            self._annealed_length = len(plan)
        self._credit -= control.work - before
        return control.work - before
