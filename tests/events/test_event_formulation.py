"""The two halves of the argument: every plan is a solution, and one with no gap is a plan."""

import random

import pytest
from event_support import scrambled, track_at_random
from ortools.sat.python import cp_model

from cpmp_models import check_plan
from cpmp_models.models.events.model import EventModel
from cpmp_models.models.events.plans import plan_of
from cpmp_models.models.sizes import event_model_bytes
from support import filled_bay, random_bays


def solved(model, **parameters):
    """The solver, if the model as it stands has a solution."""
    solver = cp_model.CpSolver()
    quick = {"num_workers": 1, "cp_model_presolve": False, "cp_model_probing_level": 0}
    for name, value in (quick | {"linearization_level": 0} | parameters).items():
        setattr(solver.parameters, name, value)
    status = solver.solve(model.native)
    assert status in (cp_model.OPTIMAL, cp_model.INFEASIBLE)
    return solver if status == cp_model.OPTIMAL else None


def test_every_plan_is_a_solution_at_every_depth():
    rng = random.Random(1)
    with_gaps = 0
    for start in random_bays(1, 150, most_containers=10):
        bay, plan = scrambled(start, rng)
        model = EventModel(bay, len(plan))
        track_at_random(model, rng, rng.randint(0, 3))
        model.set_warm_start(plan)
        assert sorted(model.native.proto.solution_hint.vars) == list(range(model.stats.variables))
        solver = solved(model, fix_variables_to_their_hinted_value=True)
        assert solver, (bay, plan)
        if any(solver.boolean_value(c.gap) for c in model.variables.containers):
            with_gaps += 1
        else:
            assert list(plan_of(model.variables, solver.boolean_value)) == plan
    assert 30 < with_gaps < 120


@pytest.mark.parametrize("plain", [False, True])
def test_any_solution_without_a_gap_is_a_plan(plain):
    rng = random.Random(2)
    replayed = 0
    for seed, bay in enumerate(random_bays(2, 120, most_containers=7)):
        model = EventModel(bay, plain=plain)
        track_at_random(model, rng, 2)
        model.native.add_bool_and([~c.gap for c in model.variables.containers])
        model.native.clear_objective()
        wild = cp_model.SatParameters.POLARITY_RANDOM
        if solver := solved(model, initial_polarity=wild, random_seed=seed):
            plan = plan_of(model.variables, solver.boolean_value)
            check_plan(bay, plan)
            replayed += len(plan) > 2
    assert replayed > 30


def test_the_crowding_cut_tightens_the_first_round_on_dense_bays():
    rng = random.Random(3)
    gains = []
    for _ in range(10):
        bay = filled_bay(rng, stacks=3, height=5, containers=10, priorities=10)
        cut, uncut = (solved(EventModel(bay, crowding_cut=on)) for on in (True, False))
        gains.append(cut.objective_value - uncut.objective_value)
    assert min(gains) >= 0 < max(gains)


def test_families_account_for_every_constraint_and_the_estimate_for_their_number():
    bay = filled_bay(random.Random(4), stacks=6, height=6, containers=24, priorities=24)
    model = EventModel(bay)
    assert list(model.families)[-1] == "dummy_stacks_end_empty"
    sizes = []
    for _ in range(2):
        assert sum(model.families.values()) == model.stats.constraints
        sizes.append(event_model_bytes(bay, len(model.variables.stays)) / model.stats.constraints)
        model.track(model.variables.containers)
    assert 0.5 < sizes[0] / sizes[1] < 2
