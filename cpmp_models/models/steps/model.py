"""The public builder of the step model, and its search by CP-SAT."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from cpmp_models.bay import Bay
from cpmp_models.formats.files import StrPath
from cpmp_models.models.sizes import step_model_bytes
from cpmp_models.models.solving import Solution, solve_alone
from cpmp_models.models.steps import formulation, strengthenings
from cpmp_models.models.steps.variables import StepVariables
from cpmp_models.models.switches import STEP_SWITCHES
from cpmp_models.moves import Plan
from cpmp_models.result import Progress, Result
from cpmp_models.solvers.cpsat import (
    checked_parameters,
    complete_hint,
    objective_cost,
    solve_cpsat,
    write_cpsat,
)
from cpmp_models.solvers.outcome import Outcome, Resources
from cpmp_models.solvers.parameters import Parameters

# The model is nearly pure clauses, on which an LP, probing and presolve cost more than they give.
TUNING = {
    "cp_model_presolve": False,
    "cp_model_probing_level": 0,
    "linearization_level": 0,
    "symmetry_level": 0,
}
# With few workers CP-SAT would give all but one to heuristics, which prove nothing.
FEW_WORKERS = 4


class StepModel(StepVariables):
    """The CP-SAT model of every plan of at most `horizon` moves, with one step for each move.

    Inspect or extend `native`, or add constraints on the terms of its `View`; then call `solve`.
    Each family of constraints is a method, which a subclass may override.

    Args:
        bay: The bay to sort.
        horizon: The number of steps. A budget that allows fewer moves lowers it.
        rules: Built-in rules, or your own.
        objective: As for `cpmp_models.solve`.
        max_moves: A budget of moves, as for `cpmp_models.solve`.
        max_seconds: A budget of crane time, likewise.
        crane: The speeds and distances from which times follow.
        min_moves: A known lower bound. So many steps are not idle.
        plain: Leave out every strengthening that is not switched on by name.
        stopped: Is asked while the model is built, which ends with an exception if it says True.
        **switches: Strengthenings by name, such as `waste_count=False`. Those that cut off plans
            are off unless named, as a constraint of yours may forbid the plans that they keep.

    Attributes:
        native: The `CpModel`.
        families: How many constraints each family has, in the model's order.
        at_least: By (layer, stack, tier, priority), the slot holds this priority or a larger one.
        at_least_kind: The same by kind. Kinds are numbered by rising priority.
        filled: By (layer, stack, tier), the slot holds a container.
        hand: By (step, priority), the crane carries this priority or a larger one.
        hand_kind: The same by kind.
        pick: By (step, stack, tier), the step empties the slot.
        drop: By (step, stack, tier), the step fills the slot.
        source: By (step, stack), the step picks from the stack.
        target: By (step, stack), the step drops on the stack.
        busy: By step, the step is a move.
        misplaced: With `waste_count`, by (layer, stack, tier), the slot's container is misplaced.
        good_pick: With `waste_count`, by step, it picks a container that is not misplaced.
        bad_drop: With `waste_count`, by step, its container lands misplaced.
        unmoved: With `misplaced_leave`, by (layer, stack, tier), the slot's first container has
            not left yet.

    Raises:
        InputError: An argument cannot be used.
        ModelTooLargeError: The model would not fit in memory.

    Example:
        >>> from cpmp_models import Bay
        >>> from cpmp_models.models import StepModel
        >>> model = StepModel(Bay([[1, 2], [], []], height=2), horizon=2)
        >>> for step in model.steps:
        ...     model.add(model.drops_on(step, 1) == 0)
        >>> model.solve().plan
        Plan([(0, 2)])
    """

    NAME = "step"
    METHOD = "cpsat"
    FORMULATION = (
        "initial_layout",
        "order_encoding",
        "one_move_a_step",
        "idle_steps_last",
        "pick_from_the_top",
        "drop_on_the_top",
        "hand_carries_the_container",
        "other_slots_stay",
        "last_layer_sorted",
    )
    STRENGTHENINGS = tuple(switch.name for switch in STEP_SWITCHES)
    SWITCHES = STEP_SWITCHES
    EXACT_IN_TICKS = True

    initial_layout = formulation.initial_layout
    order_encoding = formulation.order_encoding
    one_move_a_step = formulation.one_move_a_step
    pick_from_the_top = formulation.pick_from_the_top
    drop_on_the_top = formulation.drop_on_the_top
    hand_carries_the_container = formulation.hand_carries_the_container
    other_slots_stay = formulation.other_slots_stay
    last_layer_sorted = formulation.last_layer_sorted

    waste_count = strengthenings.waste_count
    misplaced_leave = strengthenings.misplaced_leave
    room_for_priorities = strengthenings.room_for_priorities
    no_repeat_moves = strengthenings.no_repeat_moves
    order_unrelated_moves = strengthenings.order_unrelated_moves
    misplaced_at_end = strengthenings.misplaced_at_end

    @classmethod
    def estimated_bytes(cls, bay: Bay, horizon: int, kinds: int | None = None) -> int:
        return step_model_bytes(bay, horizon, kinds)

    def solve(
        self,
        *,
        time_limit: float = 10.0,
        workers: int | None = None,
        seed: int = 0,
        solver_parameters: Parameters = None,
        solver_log: bool = False,
        progress: Callable[[Progress], None] | None = None,
    ) -> Result:
        """Solve the model as it stands.

        Args:
            time_limit: Wall seconds, after which the best plan so far comes back.
            workers: Threads. By default, one for each core.
            seed: The solver's random seed.
            solver_parameters: The solver's own, as a dictionary or as "name=value,name=value".
            solver_log: Show the solver's log on standard error.
            progress: Is given a `Progress` about ten times a second.

        Returns:
            A result whose status and bounds hold for this model. `value` reads its solution.

        Raises:
            InputError: A setting cannot be used, or a changed model allows an illegal plan.
        """
        search = StepSearch(self, checked_parameters(solver_parameters), solver_log)
        self._values = None
        result, solution = solve_alone(
            search, time_limit=time_limit, workers=workers, seed=seed, progress=progress
        )
        self._values = None if solution is None else solution.values
        return result

    def export(self, path: StrPath) -> None:
        """Write the CP-SAT model.

        Args:
            path: A .pbtxt or .txt file for its text form, or a .pb file for the binary one.

        Raises:
            InputError: The suffix is none of these, or the file cannot be written.
        """
        write_cpsat(self.native, path)


@dataclass(frozen=True)
class StepSearch:
    model: StepModel
    parameters: Parameters = None
    log: bool = False

    def start_from(self, resources: Resources, plan: Plan) -> Solution | bool | None:
        self.model.set_warm_start(plan)  # the model may have grown since
        native = self.model.native
        fits = complete_hint(resources, native)
        return self._solution(plan, native.proto.solution_hint.values) if fits else fits

    def solve(
        self,
        resources: Resources,
        on_solution: Callable[[Solution], None],
        on_bound: Callable[[float], None],
    ) -> Outcome:
        return solve_cpsat(
            resources,
            self.model.native,
            on_solution=lambda found: on_solution(
                self._solution(self.model.plan_from(found), found.response_proto.solution)
            ),
            on_bound=on_bound,
            tuning=_tuning(resources.workers),
            parameters=self.parameters,
            log=self.log,
        )

    def _solution(self, plan: Plan, numbers: Iterable[int]) -> Solution:
        values = dict(enumerate(numbers))
        return Solution(plan, objective_cost(self.model.native, values), values)


def _tuning(workers: int) -> dict[str, Any]:
    if not 1 < workers <= FEW_WORKERS:
        return TUNING
    searches = {"subsolvers": ["no_lp", "core"], "num_full_subsolvers": workers}
    return TUNING | searches | {"use_lns": False, "use_feasibility_jump": False}
