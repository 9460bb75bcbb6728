"""Improves a plan window by window: first until it obeys the rules, and then in length."""

import random
from collections.abc import Sequence
from dataclasses import dataclass

from cpmp_models.models.windows.reading import Bans
from cpmp_models.models.windows.repair import Breach, breach_of, solve_window
from cpmp_models.models.windows.rows import OWN, SLOT_TERMS, Atom, Rows, recorded_rows
from cpmp_models.models.windows.window import Course, Window
from cpmp_models.moves import Plan
from cpmp_models.problem import Problem
from cpmp_models.result import ModelStats
from cpmp_models.running.clock import Clock
from cpmp_models.solvers.outcome import Resources

# How many of the plan's moves a window holds: at first, to repair or to shorten, and at most.
FIRST_REPAIR, FIRST_SHORTENING, MOST_MOVES = 4, 6, 16
FAILURES_A_MOVE = 4  # so many windows without gain make the next ones a move longer
MOST_SPARE_STEPS = 6
MOST_STACKS = 8  # in a window, unless its own moves use more
# This share of the windows has no idle step, even if the rules seem not to mind idle steps.
EXACT_SHARE = 0.2


@dataclass(frozen=True)
class _Reseeded:
    clock: Clock
    seed: int
    workers: int = 1


class WindowSearch:
    """Its plan always finishes the bay and obeys the built-in rules. It proves nothing.

    Attributes:
        failures: How many windows in a row have brought no gain.
        stats: Of the last window's model.
    """

    def __init__(self, problem: Problem, resources: Resources) -> None:
        self.problem, self.clock = problem, resources.clock
        self.rng = random.Random(resources.seed)
        self.course: Course | None = None
        self.breach = Breach(0, [])
        self.failures = 0
        self.stats: ModelStats | None = None
        self._recorded = Rows(-1)
        self._minds_idle_steps = False

    def consider(self, plan: Plan) -> Breach | None:
        """Go on from this plan if it is no worse: by its excess, and then by its length."""
        if len(plan) + MOST_SPARE_STEPS > self._recorded.horizon:
            horizon = len(plan) + 2 * MOST_SPARE_STEPS
            self._recorded = recorded_rows(self.problem, horizon, lambda: self.clock.stopped)
            if self.course is not None:  # the rows may differ with the horizon
                self.breach = self._measured(self.course) or self.breach
        course = Course(self.problem.tables, plan)
        breach = self._measured(course)
        if breach is not None:
            new = breach.excess, len(plan)
            old = None if self.course is None else (self.breach.excess, len(self.course.plan))
            if old is None or new <= old:
                self.course, self.breach = course, breach
                self.failures = self.failures if new == old else 0
        return breach

    def _measured(self, course: Course) -> Breach | None:
        return breach_of(_Reseeded(self.clock, 0), course, self._recorded)

    def try_a_window(self) -> None:
        """A `BuildStoppedError` says that time has ended."""
        self.failures += 1
        window = self._window()
        if window is None:
            return
        resources = _Reseeded(self.clock, self.rng.randrange(2**31))
        attempt = solve_window(resources, window, self._recorded, self.breach.excess)
        self.stats = attempt.stats
        if attempt.plan is not None and attempt.plan != window.course.plan:
            breach = self.consider(attempt.plan)
            # An idle step can part two moves that a rule forbids in succession. The plan has no
            # idle steps, so it then breaks the rules by more than the window's solution did.
            self._minds_idle_steps |= breach is not None and breach.excess > attempt.excess

    def _window(self) -> Window | None:
        course, rng, is_broken = self.course, self.rng, self.breach.excess > 0
        assert course is not None
        length, growth = len(course.plan), self.failures // FAILURES_A_MOVE
        largest = min((FIRST_REPAIR if is_broken else FIRST_SHORTENING) + growth, MOST_MOVES)
        size = min(rng.randint(largest // 2 + 1, largest), length)
        culprit = self._culprit(course, self.breach)
        time = rng.randint(0, length) if culprit is None else min(culprit[1], length)
        if self.failures % 3 == 0 and length - time < largest:
            # Reach to the plan's end, where a window may finish the bay in any way.
            size, time = min(max(size, length - time + 1), length), length
        first = min(max(time - rng.randrange(size + 1), time - size + 1, 0), length - size)
        spare = rng.randint(1, min(2 + growth, MOST_SPARE_STEPS)) if is_broken else 0
        exact = self._minds_idle_steps or rng.random() < EXACT_SHARE
        steps = size + (rng.randint(-1 if is_broken else -2, spare) if exact else spare)
        bases = self._bases(course, first, first + size, culprit, growth)
        return Window(course, first, first + size, steps, bases, exact) if steps >= 0 else None

    def _culprit(self, course: Course, breach: Breach) -> Atom | None:
        """A term of a broken row, whose change would bring the row nearer to holding."""
        if not breach.rows:
            return None
        entries = [(atom, c) for atom, c in self.rng.choice(breach.rows).entries if atom[0] != OWN]
        guilty = [atom for atom, c in entries if c > 0 and course.value(atom)]
        atoms: Sequence[Atom] = guilty or [atom for atom, _ in entries]
        return self.rng.choice(atoms) if atoms else None

    def guess_ban(self, plan: Plan, breach: Breach) -> Bans:
        """One that would keep the search from a fault of this plan. It may well forbid too much."""
        course = Course(self.problem.tables, plan)
        culprit = self._culprit(course, breach)
        if culprit is None or culprit[0] == "active" or not course.value(culprit):
            return Bans()
        name, time, *indices = culprit
        layout = course.layouts[min(time, len(plan))]
        if name in SLOT_TERMS:
            stack, tier = indices[:2]
            if name == "occupied" and tier >= len(course.layouts[0][stack]):
                return Bans(closed_slots=frozenset({(stack, tier)}))
            place = frozenset({(layout[stack][tier], stack)})
            return Bans(end_stacks=place) if time >= len(plan) else Bans(drop_stacks=place)
        source, target = plan[time]
        if name in ("moves", "lifts", "lifts_from"):
            return Bans(moves=frozenset({(source, target)}))
        return Bans(drop_stacks=frozenset({(layout[source][-1], target)}))

    def _bases(
        self, course: Course, first: int, last: int, culprit: Atom | None, growth: int
    ) -> dict[int, int]:
        """The window's own stacks and containers, those of the fault, and some others at random."""
        rng, layouts = self.rng, course.layouts[first : last + 1]
        lowest = [min(map(len, stacks)) for stacks in zip(*layouts, strict=True)]
        chosen = {stack for move in course.plan[first:last] for stack in move}
        if culprit is not None and culprit[0] in SLOT_TERMS:
            chosen.add(culprit[2])
            lowest[culprit[2]] = min(lowest[culprit[2]], culprit[3])
        others = [stack for stack in range(len(lowest)) if stack not in chosen]
        rng.shuffle(others)
        stacks = sorted([*chosen, *others[: max(MOST_STACKS - len(chosen), 1)]])
        for _ in range(rng.randint(0, 1 + growth) if self.breach.excess else rng.randint(0, 1)):
            lowest[rng.choice(stacks)] -= 1
        return {stack: max(lowest[stack], course.tables.locked[stack]) for stack in stacks}
