"""What a study makes of a function's answer. These run in this process, so coverage sees them."""

from pathlib import Path

import pytest

from cpmp_models import Bay, InputError, PlanError, crane_time
from cpmp_models.formats.rule_files import RuleSet
from cpmp_models.studies import Answer
from cpmp_models.studies.goals import Goal
from cpmp_models.studies.setups import read_setups
from cpmp_models.studies.trial import perform

BAY = Bay([[1, 2], [], []], height=2)
SHORT, LONG = [(0, 1)], [(0, 1), (1, 2)]  # they travel one stack, and two
SECONDS = crane_time(BAY, SHORT)


def record(answer, bay=BAY, **goal):
    (setup,) = read_setups({"method": lambda bay, max_moves=None: answer}, {}, Path())
    return perform(bay, setup, 0, RuleSet(), Goal(**goal))


@pytest.mark.parametrize(
    ("answer", "objective", "status"),
    [
        (SHORT, "moves", "feasible"),
        (Answer(plan=SHORT, lower_bound=1), "moves", "optimal"),
        (Answer(plan=LONG, lower_bound=1), "moves", "feasible"),
        (Answer(lower_bound=1), "moves", "unknown"),
        (Answer(infeasible=True), "moves", "infeasible"),
        (Answer(plan=SHORT, lower_bound=1), "time", "feasible"),
        (Answer(plan=SHORT, objective_bound=SECONDS), "time", "optimal"),
        (Answer(plan=SHORT, objective_bound=SECONDS - 1e-6), "time", "feasible"),
        (Answer(plan=SHORT, objective_bound=1), "travel", "feasible"),
        (Answer(plan=SHORT, lower_bound=1, objective_bound=1), "travel", "optimal"),
    ],
)
def test_optimal_needs_a_bound_on_the_objective_itself(answer, objective, status):
    assert record(answer, objective=objective)["status"] == status


@pytest.mark.parametrize(
    ("answer", "goal", "error", "complaint"),
    [
        (Answer(plan=LONG, move_count=1), {}, InputError, "the plan has 2 moves"),
        (Answer(plan=SHORT, infeasible=True), {}, InputError, "no plan, and gives one"),
        (Answer(move_count=1), {"objective": "time"}, InputError, "needs a plan"),
        (Answer(plan=SHORT, lower_bound=-1), {}, InputError, "lower_bound"),
        ([], {}, PlanError, "misplaced|sorted"),
        (LONG, {"max_moves": 1}, PlanError, "2 moves"),
    ],
)
def test_an_answer_that_cannot_be_right_is_refused(answer, goal, error, complaint):
    with pytest.raises(error, match=complaint):
        record(answer, **goal)


def test_a_bay_that_cannot_be_sorted_is_infeasible_only_without_a_budget():
    full = Bay([[1, 2], [1, 2]], height=2)
    assert record([], full)["status"] == "infeasible"
    under_budget = record([], full, max_moves=1)
    assert (under_budget["status"], under_budget["objective_value"]) == ("feasible", 2)
