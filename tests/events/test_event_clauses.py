"""The event model as clauses: `sat-events`, and refutations that others can check."""

import itertools
import random
import sys
from collections import defaultdict

import pytest
from event_support import assert_spent_well
from ortools.sat.python import cp_model

from cpmp_models import Bay, InputError, Status, rules, solve, write_bay
from cpmp_models.models import EventModel
from cpmp_models.solvers.cnf import Cnf
from support import cpmp, exhaustive_under_rules, filled_bay, small_bays, small_rule_bays

solvers = pytest.importorskip("pysat.solvers")
formula = pytest.importorskip("pysat.formula")

NEEDS_REFINING = Bay([[3, 7, 1], [2, 6, 5], [8, 9, 4]], height=5)  # its optimum is 12


def prove(bay, **options):
    defaults = {"warm_start": None, "model_proof": True, "time_limit": 120}
    return solve(bay, "sat-events", **defaults | options)


def is_satisfiable(path):
    with solvers.Cadical195(bootstrap_with=formula.CNF(from_file=str(path))) as solver:
        return solver.solve()


def refutes(clauses, proof):
    """Whether each lemma, and last the empty clause, follows by unit propagation (RUP)."""
    containing, units = defaultdict(list), []

    def add(clause):
        units.extend(clause if len(set(clause)) == 1 else ())
        for literal in clause:
            containing[literal].append(clause)

    def propagates_to_conflict(assumed):
        true, queue = set(), [*units, *assumed]
        while queue:
            if -(literal := queue.pop()) in true:
                return True
            if literal not in true:
                true.add(literal)
                for clause in containing[-literal]:
                    if len(left := {other for other in clause if -other not in true}) == 0:
                        return True
                    queue.extend(left if len(left) == 1 else ())
        return False

    for clause in clauses:
        add(clause)
    for lemma in [*proof, []]:
        if not propagates_to_conflict([-literal for literal in lemma]):
            return False
        add(lemma)
    return True


def test_a_refutation_passes_an_independent_solver_and_a_proof_checker(tmp_path):
    path = tmp_path / "eleven.cnf"
    EventModel(NEEDS_REFINING, 11).export(path)
    assert is_satisfiable(path)  # before refinement
    EventModel(NEEDS_REFINING, 11).export_refutation(path, workers=1)
    assert not is_satisfiable(path)
    clauses = formula.CNF(from_file=str(path)).clauses
    with solvers.Glucose4(bootstrap_with=clauses, with_proof=True) as solver:
        assert not solver.solve()
        lines = [line.split() for line in solver.get_proof() if not line.startswith("d")]
    proof = [list(map(int, words[:-1])) for words in lines]
    assert refutes(clauses, proof)
    assert not refutes(clauses, [])
    assert not refutes(clauses[:-1], proof)  # without the limit on the moves


def test_the_clauses_refute_only_what_is_below_the_optimum(tmp_path):
    path = tmp_path / "bay.cnf"
    for bay, given, optimum in small_rule_bays()[5::20]:
        if optimum:
            EventModel(bay, optimum - 1, rules=given).export_refutation(path, workers=1)
            assert not is_satisfiable(path), (bay, given)
            model = EventModel(bay, optimum, rules=given)
            with pytest.raises(InputError, match=f"cannot be refuted: a plan has {optimum} move"):
                model.export_refutation(path, workers=1)
            model.export(path)
            assert is_satisfiable(path), (bay, given)


def test_the_command_refutes_one_move_fewer_than_the_optimum(tmp_path):
    write_bay(tmp_path / "bay.json", NEEDS_REFINING)
    arguments = ["export", str(tmp_path / "bay.json"), "-o", str(tmp_path / "proof.cnf")]
    assert "no plan has at most 11 moves" in cpmp(*arguments).stdout
    assert not is_satisfiable(tmp_path / "proof.cnf")


def test_clauses_hold_exactly_the_solutions_of_linear_constraints():
    rng = random.Random(1)
    for _ in range(60):
        model = cp_model.CpModel()
        switch, *terms = [model.new_bool_var(f"x{number}") for number in range(5)]
        weights = [rng.randint(-3, 4) for _ in terms]
        allowed = rng.sample(range(-5, 8), rng.randint(1, 9))
        linear = sum(weight * term for weight, term in zip(weights, terms, strict=True))
        domain = cp_model.Domain.from_values(allowed)
        model.add_linear_expression_in_domain(linear, domain).only_enforce_if(~switch)
        cnf = Cnf()
        cnf.read(model.proto, (), lambda: None)
        with solvers.Cadical195(bootstrap_with=cnf.clauses) as solver:
            for off, *values in itertools.product([0, 1], repeat=5):
                literals = [
                    n if v else -n for n, v in zip(cnf.numbers, [off, *values], strict=True)
                ]
                total = sum(w * v for w, v in zip(weights, values, strict=True))
                assert solver.solve(literals) == bool(off or total in allowed)


def test_what_clauses_cannot_hold_is_named(tmp_path):
    model = EventModel(NEEDS_REFINING, 11)
    model.native.add_bool_xor([c.gap for c in model.variables.containers])
    with pytest.raises(InputError, match=r"only logical and linear constraints, not bool_xor"):
        model.export(tmp_path / "bay.cnf")
    model.native.new_int_var(0, 9, "cost")
    with pytest.raises(InputError, match="integer variable 'cost'"):
        model.export(tmp_path / "bay.cnf")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("warm_start", [None, "best"])
def test_it_proves_the_stored_optima(warm_start):
    cases = [(bay, [], optimum) for bay, optimum in small_bays()[2::16]] + small_rule_bays()[1::12]
    for bay, given, optimum in cases:
        result = prove(bay, rules=given, warm_start=warm_start, horizon=None if optimum else 6)
        assert result.move_count == optimum, (bay, given)
        assert optimum is None or result.status == Status.OPTIMAL
        assert not optimum or result.bound_method == "sat-events"


def test_a_budget_agrees_with_exhaustive_search():
    for bay, given, fewest in exhaustive_under_rules(9, 25, max_moves=3):
        assert_spent_well(prove(bay, rules=given, max_moves=3), fewest, bay, given)


def test_the_time_limit_stops_the_solver():
    bay = filled_bay(random.Random(1), stacks=5, height=8, containers=30, priorities=99)
    result = prove(bay, rules=[rules.MaxReach(2)], time_limit=1)
    assert result.status == Status.UNKNOWN and "in 1 s" in result.notes[-1]


def test_a_missing_solver_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "pysat.solvers", None)
    with pytest.raises(InputError, match=r"cpmp-models\[sat\]"):
        prove(NEEDS_REFINING)
