"""Under a setting that is not known to be safe, plans are kept and nothing is proved."""

import pulp
import pytest
from model_support import GAP_BAY

from cpmp_models import Bay, InputError, solve
from cpmp_models.models import FlowModel
from cpmp_models.solvers import cpsat
from cpmp_models.solvers.clash import clash_explained
from cpmp_models.solvers.mip.versions import bundled_cbc
from cpmp_models.solvers.parameters import SAFE_FOR_CPSAT, SAFE_FOR_HIGHS

PATIENT = {"time_limit": 120, "workers": 1}
WATCH = (lambda *arguments: None, None)


class OwnCbc(pulp.COIN_CMD):
    def __init__(self, msg=False, **options):
        super().__init__(path=bundled_cbc().path, msg=msg, **options)


@pytest.mark.parametrize(
    "options", [{"warm_start": None, "horizon": 2}, {"search": "descend"}], ids=["cold", "descend"]
)
def test_an_iteration_limit_refutes_nothing(options):
    bay = Bay([[1, 6], [2, 5], [], [4, 3]], 2)
    options = {"warm_start": [(0, 2), (1, 0), (0, 2)]} | options
    result = solve(bay, "mip", solver_parameters="maxIterations=1", **options, **PATIENT)
    assert result.lower_bound == 2
    assert result.status != "optimal" or result.move_count == 2
    assert "CBC proves nothing here: maxIterations" in result.notes[0]


@pytest.mark.parametrize(
    "options",
    [
        lambda: {"solver_parameters": "fixOnDj=0.5"},
        lambda: {"solver_parameters": "direction=max"},
        lambda: {"solver_parameters": "tightenFactor=0.5"},
        lambda: {"solver_parameters": "integerTolerance=0.4"},
        lambda: {"solver": "highs", "solver_parameters": "mip_feasibility_tolerance=0.4"},
        lambda: {"solver": pulp.HiGHS(msg=False, callbackTuple=WATCH, objective_bound=3.5)},
        lambda: {"solver": pulp.HiGHS(msg=False, callbackTuple=WATCH, mip_max_nodes=0)},
        lambda: {"solver": OwnCbc(options=["cuto 3"])},
    ],
)
def test_an_unknown_mip_setting_gives_no_bound(options):
    result = solve(GAP_BAY, "mip", warm_start=None, horizon=5, **options(), **PATIENT)
    assert (result.lower_bound, result.bound_method) == (3, "Bortfeldt-Forster bound")
    assert any("proves nothing here" in note for note in result.notes)


@pytest.mark.parametrize(
    ("method", "setting"), [("cpsat", "use_erwa_heuristic=true"), ("mip", "maxNodes=100000")]
)
def test_horizons_still_rise_to_a_plan_without_proofs(method, setting):
    result = solve(GAP_BAY, method, warm_start=None, solver_parameters=setting, **PATIENT)
    assert (result.status, result.move_count, result.lower_bound) == ("feasible", 4, 3)


@pytest.mark.parametrize(
    ("method", "parameters"),
    [
        ("cpsat", "interleave_search=true"),
        ("cpsat", "num_search_workers=3"),
        ("cpsat", "num_workers=10"),
        ("cpsat", {"subsolvers": ["default_lp"]}),
        ("mip", "cuts=root,strong=2,ratioGap=0"),
    ],
)
def test_a_safe_setting_keeps_the_proof(method, parameters):
    options = {"warm_start": None, "model_proof": True, "workers": 2, "time_limit": 120}
    result = solve(GAP_BAY, method, solver_parameters=parameters, **options)
    assert (result.status, result.move_count, result.notes) == ("optimal", 4, ())


def test_a_users_subsolvers_replace_ours(capfd):
    parameters = {"subsolvers": ["default_lp"], "log_search_progress": True}
    solve(GAP_BAY, "cpsat", warm_start=None, horizon=4, workers=2, solver_parameters=parameters)
    out, log = capfd.readouterr()
    assert (out, 'subsolvers: "default_lp"' in log, '"core"' in log) == ("", True, False)


def test_what_would_abort_python_is_refused():
    for parameters in ("interleave_search=1,cp_model_presolve=0", "debug_crash_on_bad_hint=true"):
        with pytest.raises(InputError, match="abort"):
            solve(GAP_BAY, "cpsat", solver_parameters=parameters)


def test_the_safe_settings_exist():
    import highspy

    parameters = cpsat.cp_model.CpSolver().parameters
    assert [name for name in SAFE_FOR_CPSAT if not hasattr(parameters, name)] == []
    highs = highspy.Highs()
    highs.silent()
    unknown = [n for n in SAFE_FOR_HIGHS if highs.getOptionType(n)[0] != highspy.HighsStatus.kOk]
    assert unknown == []


@pytest.mark.parametrize(
    "options",
    [
        lambda: {"solver": "highs", "solver_parameters": "log_to_console=true"},
        lambda: {"solver": pulp.HiGHS(callbackTuple=WATCH)},
        lambda: {"solver": OwnCbc(msg=True)},
        lambda: {"solver": OwnCbc(), "solver_log": True},
    ],
)
def test_no_log_reaches_standard_output(options, capfd):
    solve(Bay([[1, 2], []], 2), "mip", warm_start=None, **options(), **PATIENT)
    print("the result")
    out, log = capfd.readouterr()
    assert (out, len(log) > 100) == ("the result\n", True)


def test_the_lp_bound_is_that_of_a_solver_that_ignores_mip_false():
    class AlwaysWhole(OwnCbc):
        def actualSolve(self, problem, **options):  # noqa: N802 (PuLP's name)
            self.mip = True
            return super().actualSolve(problem, **options)

    model = FlowModel(GAP_BAY, 5, plain=True)
    expected = pytest.approx(model.lp_bound())
    scip = ["scip"] * pulp.SCIP_PY().available()
    assert all(model.lp_bound(solver) == expected for solver in (AlwaysWhole(), "highs", *scip))
    assert (model.lp_bound() < 3, model.has_custom_objective) == (True, False)
    with pytest.raises(InputError, match="proves nothing"):
        model.lp_bound(OwnCbc(options=["maxIterations 1"]))


def test_the_clash_of_highspy_and_or_tools_is_explained():
    with (
        pytest.raises(InputError, match=r"highspy .* and OR-Tools .* pip install"),
        clash_explained(),
    ):
        raise ImportError("ortools/.libs/libortools.so.9: undefined symbol: setLocalOptionValue")
    with pytest.raises(ImportError, match="nothing_of_the_kind"), clash_explained():
        __import__("nothing_of_the_kind")
