"""`EventModel` as a researcher uses it."""

import pytest
from ortools.sat.python import cp_model

from cpmp_models import Bay, InputError, PlanError, Status, check_plan
from cpmp_models.models import EventModel
from cpmp_models.models.limits import BuildStoppedError
from support import exhaustive_optimum

BAY = Bay([[2, 7, 10], [3, 5, 1], [8, 4, 9]], height=5)
PATIENT = {"time_limit": 120, "workers": 1}


def test_it_refines_in_place_and_can_be_solved_again():
    model = EventModel(BAY)
    before = model.stats.variables
    first = model.solve(**PATIENT)
    assert model.variables.stays and model.stats.variables > before
    model.set_warm_start(first.plan)
    second = model.solve(**PATIENT)
    assert (second.status, second.plan) == (Status.OPTIMAL, first.plan)
    assert second.warm_start_accepted is True


def test_an_added_constraint_holds_through_refinement():
    free = EventModel(BAY).solve(**PATIENT)
    usual = next(s for s, stack in enumerate(check_plan(BAY, free.plan).stacks) if 10 in stack)
    model = EventModel(BAY)
    model.native.add_bool_or(~model.variables.stacks[0][2].ends_on[usual])
    model.set_warm_start(free.plan)
    result = model.solve(**PATIENT)
    assert model.variables.stays
    assert (result.status, result.warm_start_accepted) == (Status.OPTIMAL, False)
    assert 10 not in check_plan(BAY, result.plan).stacks[usual]


def test_the_hint_is_completed_for_added_variables():
    bay = Bay([[1, 3, 2], [2, 3], [1]], height=4)
    model = EventModel(bay)
    leavers = model.native.new_int_var(0, 6, "leavers")
    model.native.add(leavers == sum(c.leaves for c in model.variables.containers))
    model.set_warm_start(EventModel(bay).solve(**PATIENT).plan)
    result = model.solve(**PATIENT)
    assert (result.move_count, result.warm_start_accepted) == (exhaustive_optimum(bay), True)


@pytest.mark.parametrize(("horizon", "status"), [(None, Status.INFEASIBLE), (7, Status.UNKNOWN)])
def test_only_a_proof_for_every_length_is_called_infeasible(horizon, status):
    model = EventModel(BAY, horizon)
    model.native.add_bool_or(~model.variables.stacks[0][2].leaves)
    assert model.solve(**PATIENT).status == status


@pytest.mark.parametrize("stacks", [[[]], [[], []], [[3, 2], [1]]])
def test_a_sorted_bay_needs_no_move(stacks):
    result = EventModel(Bay(stacks, height=2)).solve(**PATIENT)
    assert (result.status, result.move_count) == (Status.OPTIMAL, 0)


def test_a_refined_model_exports_with_its_optimum(tmp_path):
    model = EventModel(BAY)
    optimum = model.solve(**PATIENT).move_count
    model.export(tmp_path / "events.pbtxt")
    loaded, solver = cp_model.CpModel(), cp_model.CpSolver()
    loaded.proto.parse_text_format((tmp_path / "events.pbtxt").read_text())
    solver.parameters.num_workers = 1
    solver.parameters.linearization_level = 0
    assert (solver.solve(loaded), solver.objective_value) == (cp_model.OPTIMAL, optimum)


def test_another_objective_is_refused():
    model = EventModel(BAY)
    model.native.maximize(model.variables.stacks[0][0].leaves)
    with pytest.raises(InputError, match="only minimises moves"):
        model.solve()


def test_building_polls_for_a_stop():
    polls = iter([False, False, True])
    with pytest.raises(BuildStoppedError):
        EventModel(BAY, stopped=lambda: next(polls))


def test_bad_input_is_named():
    with pytest.raises(InputError, match="expected a Bay"):
        EventModel([[1, 2]])
    with pytest.raises(InputError, match="the horizon must be at least 0"):
        EventModel(BAY, -1)
    with pytest.raises(InputError, match="did you mean 'supply_cut'"):
        EventModel(BAY, suply_cut=False)
    with pytest.raises(InputError, match="containers of this model"):
        EventModel(BAY).track(EventModel(BAY).variables.containers)
    with pytest.raises(PlanError, match="illegal warm start: the plan is unfinished"):
        EventModel(BAY).set_warm_start([(0, 1)])
    with pytest.raises(PlanError, match="has 1 moves, and the horizon is 0"):
        EventModel(Bay([[1, 2], []], 2), 0).set_warm_start([(0, 1)])
