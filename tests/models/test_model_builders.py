"""The public builders, as a researcher uses them."""

import pickle
from itertools import permutations, product

import pytest
from model_support import GAP_BAY
from ortools.sat.python import cp_model

from cpmp_models import Bay, InputError, PlanError, check_plan, solve
from cpmp_models.models import FlowModel, ModelTooLargeError, StepModel
from cpmp_models.moves import Replay
from cpmp_models.solvers.mip.versions import bundled_cbc

PATIENT = {"time_limit": 120, "workers": 1}
both = pytest.mark.parametrize("builder", [StepModel, FlowModel])
CHOICE_BAY = Bay([[1, 2], [3], [1]], 2)  # one move, or two without the move from 1 to 2


def solve_natively(model):
    if isinstance(model, FlowModel):
        model.native.solve(bundled_cbc())
        return model.plan_from_values(), lambda term: round((term + model.total([])).value())
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    assert solver.solve(model.native) == cp_model.OPTIMAL
    return model.plan_from(solver), solver.value


@both
def test_without_its_last_family_the_plain_model_leaves_the_dummy_stack_in_use(builder):
    class Careless(builder):
        def dummy_stacks_end_empty(self):
            pass

    bay = Bay([[1, 2], [1]], 2, dummy_stacks=1)
    model = builder(bay, 3, plain=True)
    assert list(model.families)[-1] == "dummy_stacks_end_empty"
    finished, _ = solve_natively(model)
    unfinished, _ = solve_natively(Careless(bay, 3, plain=True))
    check_plan(bay, finished)
    assert len(unfinished) < len(finished)
    with pytest.raises(PlanError, match="dummy stack 3 is not empty"):
        check_plan(bay, unfinished)


@both
def test_the_view_shows_the_plan(builder):
    model = builder(GAP_BAY, 5)
    every_move = list(permutations(model.stacks, 2))
    moves = {(t, *m): model.moves(t, *m) for t, m in product(model.steps, every_move)}
    plan, value = solve_natively(model)
    replay = Replay(GAP_BAY, plan)
    for step, move in enumerate(replay):
        assert [m for m in every_move if value(moves[step, *m])] == [plan[step]]
        assert [p for p in model.priorities if value(model.carries(step, p))] == [move.priority]
        assert value(model.lifts(step, move.source, move.source_tier)) == 1
        assert value(model.drops(step, move.target, move.target_tier)) == 1
        for stack, held in enumerate(replay.stacks):
            assert value(model.height(step + 1, stack)) == len(held)
            for tier, priority in product(model.tiers, model.priorities):
                expected = held[tier : tier + 1] == [priority]
                assert value(model.holds(step + 1, stack, tier, priority)) == expected
    assert [value(model.active(step)) for step in model.steps] == [1, 1, 1, 1, 0]


@both
def test_a_warm_start_is_really_accepted(builder, capfd):
    model = builder(GAP_BAY, 6)
    model.set_warm_start([(2, 0), (0, 2), *solve(GAP_BAY, "cpsat", **PATIENT).plan])
    assert capfd.readouterr() == ("", "")
    result = model.solve(solver_log=True, **PATIENT)
    said = "best:6" if builder is StepModel else "provided solution with cost 6"
    assert said in capfd.readouterr().err
    assert (result.status, result.move_count, result.warm_start_accepted) == ("optimal", 4, True)
    assert pickle.loads(pickle.dumps(result)) == result


@both
def test_a_warm_start_is_rewritten_for_dominance(builder):
    bay = Bay([[1, 2], [], [3, 4], []], 2)
    model = builder(bay, 3, no_repeat_moves=True, order_unrelated_moves=True)
    model.set_warm_start([(2, 1), (1, 3), (0, 1)])
    assert model.warm_start == ((0, 1), (2, 3))
    assert model.solve(**PATIENT).warm_start_accepted is True


@both
def test_an_added_constraint_overrules_the_warm_start(builder):
    model = builder(CHOICE_BAY, 4)
    model.set_warm_start([(0, 1)])
    for step in model.steps:
        model.add(model.moves(step, 0, 1) == 0)
    result = model.solve(**PATIENT)
    assert (result.status, result.move_count, result.warm_start_accepted) == ("optimal", 2, False)
    assert (0, 1) not in result.plan
    assert any("added" in note for note in result.notes)


@both
def test_a_model_with_no_solution_is_unknown(builder):
    model = builder(CHOICE_BAY, 2)
    model.add(model.active(0) == 0)
    result = model.solve(**PATIENT)
    assert (result.status, result.lower_bound) == ("unknown", 3)


@both
def test_a_replaced_objective_proves_nothing_about_moves(builder):
    model = builder(CHOICE_BAY, 3)
    moves = model.total(map(model.active, model.steps))
    if builder is StepModel:
        model.native.maximize(moves + 10)
    else:
        model.native.sense = -1
        model.native.setObjective(moves + 10)
    result = model.solve(**PATIENT)
    assert (result.status, result.objective, result.move_count) == ("optimal", "custom", 3)
    assert (result.objective_value, result.objective_bound, result.lower_bound) == (13, 13, 1)


@both
def test_misuse_is_named(builder):
    model = builder(GAP_BAY, 2)
    with pytest.raises(InputError, match="no tier 3; it has 0 to 2"):
        model.holds(0, 0, 3, 1)
    with pytest.raises(PlanError, match="4 moves, and the horizon is 2"):
        model.set_warm_start(solve(GAP_BAY, "cpsat", **PATIENT).plan)
    with pytest.raises(PlanError, match="illegal warm start"):
        model.set_warm_start([(0, 0)])
    with pytest.raises(InputError, match="did you mean 'waste_count'"):
        builder(GAP_BAY, 2, wastecount=True)
    with pytest.raises(ModelTooLargeError, match=r"GB.*beam"):
        builder(GAP_BAY, 10**9)


def test_the_network_carries_the_plan():
    model = FlowModel(CHOICE_BAY, 2)
    used = model.arcs_used([(0, 1)])
    moving = {model.network.edges[arc]["kind"] for arc, priority in used.items() if priority == 2}
    assert moving == {"lift", "move", "drop", "stay"}
    assert len(used) == 3 + 3 + 4
    assert all(priority in model.flow[arc] for arc, priority in used.items())


def test_the_strengthenings_raise_the_lp_bound():
    plain, strong = (FlowModel(GAP_BAY, 5, plain=plain).lp_bound() for plain in (True, False))
    assert 0 < plain < strong <= 4
    assert FlowModel(GAP_BAY, 1).lp_bound() == float("inf")
    reported = FlowModel(GAP_BAY, 5).solve(**PATIENT).model.lp_bound
    assert reported == pytest.approx(strong, abs=1e-4)
