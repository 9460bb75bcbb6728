"""Solver choice, parameters and limits."""

import _thread
import random
import sys
import tempfile
import threading
import time

import psutil
import pulp
import pytest
from model_support import GAP_BAY, MODELS

from cpmp_models import Bay, InputError, solve
from cpmp_models.models import ModelTooLargeError
from cpmp_models.solvers.mip.versions import bundled_cbc
from support import filled_bay

PATIENT = {"time_limit": 120, "workers": 1}
HARD_BAY = Bay([[1, 5, 9], [2, 6, 8], [3, 4, 7]], 5)


class OwnSolver(pulp.COIN_CMD):
    """A subclass is run through PuLP, like any solver that is not driven directly."""


def own_solver(**options):
    return OwnSolver(path=bundled_cbc().path, msg=False, **options)


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:  # it was reaped since it was listed
        return False


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    """Fails the test if a temporary file or a child process is left."""
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    before = set(psutil.Process().children())
    yield tmp_path
    alive = set(filter(is_alive, psutil.Process().children()))
    assert not alive - before
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "solver",
    [lambda: "CBC", lambda: "highs", bundled_cbc, lambda: pulp.HiGHS(msg=False), own_solver],
    ids=["cbc", "highs", "cbc object", "highs object", "other object"],
)
def test_any_solver_proves_the_optimum_in_silence(solver, scratch, capfd):
    plan = solve(GAP_BAY, "fbh").plan
    for warm_start in (plan, None):
        options = {"solver": solver(), "warm_start": warm_start, "model_proof": True}
        result = solve(GAP_BAY, "mip", **options, **PATIENT)
        assert (result.status, result.move_count, result.bound_method) == ("optimal", 4, "mip")
        says = warm_start is not None and solver is not own_solver
        assert result.warm_start_accepted is (True if says else None)
    assert capfd.readouterr() == ("", "")


def test_a_solver_that_may_stop_early_proves_nothing():
    result = solve(GAP_BAY, "mip", solver=own_solver(gapRel=0.9), horizon=5, warm_start=None)
    assert (result.status, result.lower_bound) == ("feasible", 3)
    assert "gapRel may stop it early" in result.notes[0]


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("cpsat", {"solver_parameters": {"absolute_gap_limit": 9}}),
        ("mip", {"solver_parameters": "allow=9"}),
        ("mip", {"solver_parameters": "maxNodes=1"}),
        ("mip", {"solver": "highs", "solver_parameters": {"mip_abs_gap": 9.0}}),
    ],
)
def test_a_solver_limit_gives_no_false_optimum(method, options):
    longer = [(2, 0), (0, 2), *solve(GAP_BAY, "fbh").plan]
    result = solve(GAP_BAY, method, warm_start=longer, plain=True, **options, **PATIENT)
    assert result.lower_bound <= 4 <= result.move_count


@pytest.mark.parametrize(
    ("method", "options", "message"),
    [
        ("mip", {"solver": "gurobi"}, "not available.*pip install gurobipy"),
        ("mip", {"solver": "cbx"}, "did you mean 'cbc'"),
        ("mip", {"solver": 3}, "a PuLP solver or a name"),
        ("mip", {"solver_parameters": "nonsense=1"}, "CBC refuses.*nonsense"),
        ("mip", {"solver_parameters": "cuts=sideways"}, "CBC refuses"),
        ("mip", {"solver_parameters": "cutoff=1"}, "bounds untrue"),
        ("mip", {"solver": "highs", "solver_parameters": "nonsense=1"}, "no parameter nonsense"),
        ("mip", {"solver_parameters": "cuts"}, "name=value"),
        ("cpsat", {"solver_parameters": "num_worker=1"}, "did you mean 'num_workers'"),
        ("cpsat", {"solver_parameters": "num_workers=-4"}, "CP-SAT refuses"),
        ("cpsat", {"solver": "cbc"}, "unknown cpsat option 'solver'"),
    ],
)
def test_a_bad_solver_or_parameter_is_named(method, options, message, scratch):
    if options.get("solver") == "gurobi" and "GUROBI" in pulp.listSolvers(onlyAvailable=True):
        pytest.skip("Gurobi is installed")
    with pytest.raises(InputError, match=message):
        solve(GAP_BAY, method, warm_start=None, **options, **PATIENT)


@pytest.mark.parametrize("method", MODELS)
def test_a_model_that_would_not_fit_is_refused(method):
    bay = filled_bay(random.Random(0), 40, 8, 250, 250)
    with pytest.raises(ModelTooLargeError, match="use the method auto or beam"):
        solve(bay, method, warm_start=None)


@pytest.mark.parametrize("solver", ["cbc", own_solver()], ids=["cbc", "other"])
def test_ctrl_c_keeps_the_plan_and_leaves_nothing_behind(solver, scratch):
    def interrupt_the_search(progress):
        if progress.phase == "mip" and psutil.Process().children() and any(scratch.iterdir()):
            _thread.interrupt_main()

    plan = solve(HARD_BAY, "fbh").plan
    options = {"warm_start": plan, "plain": True, "progress": interrupt_the_search}
    result = solve(HARD_BAY, "mip", solver=solver, **options, **PATIENT)
    assert (result.interrupted, result.status) == (True, "feasible")
    assert result.move_count <= len(plan)


@pytest.mark.parametrize("keeps_log", [False, True])
def test_a_solver_that_outlives_the_run_leaves_only_the_users_own_log(
    keeps_log, scratch, tmp_path_factory
):
    """The program may end before such a solver's thread gets to tidy up after itself."""
    entered, released = threading.Event(), threading.Event()

    class Stuck(OwnSolver):
        def actualSolve(self, *_, **__):  # noqa: N802
            entered.set()
            released.wait()
            raise pulp.PulpSolverError("released")

    def interrupt_the_solver(_):
        if entered.is_set():
            _thread.interrupt_main()

    log = tmp_path_factory.mktemp("logs") / "cbc.log"
    log.touch()
    solver = Stuck(path=bundled_cbc().path, msg=False, logPath=str(log) if keeps_log else None)
    options = {"warm_start": "fbh", "plain": True, "progress": interrupt_the_solver}
    try:
        assert solve(HARD_BAY, "mip", solver=solver, **options, **PATIENT).interrupted
        assert not list(scratch.iterdir())
        assert log.exists()
    finally:
        released.set()


@pytest.mark.skipif(sys.platform == "win32", reason="the stand-in for CBC is a shell script")
def test_a_cbc_that_ignores_its_limit_is_killed_and_not_believed(scratch, tmp_path_factory):
    deaf = tmp_path_factory.mktemp("bin") / "cbc"
    deaf.write_text("#!/bin/sh\ntrap '' INT\necho Infeasible > solution\nexec sleep 600\n")
    deaf.chmod(0o755)
    solver = pulp.COIN_CMD(path=str(deaf), msg=False)
    started = time.perf_counter()
    result = solve(GAP_BAY, "mip", solver=solver, warm_start=None, plain=True, time_limit=1)
    assert time.perf_counter() - started < 100
    assert (result.status, result.lower_bound) == ("unknown", 3)


@pytest.mark.parametrize("method", MODELS)
def test_the_time_limit_ends_the_building(method, scratch):
    bay = filled_bay(random.Random(0), 8, 6, 30, 30)
    result = solve(bay, method, warm_start="fbh", horizon=50, time_limit=0.3)
    assert (result.status, result.model) == ("feasible", None)
