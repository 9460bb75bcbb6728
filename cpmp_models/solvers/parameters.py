"""The user's own solver parameters, those under which a proof is believed, and the solver's log.

A list of harmful parameters is never complete. So these list the harmless ones: they choose among
complete searches, or stop the solver in a way that it reports with a true bound.
"""

import ctypes
import os
import reprlib
import sys
import threading
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from cpmp_models.errors import InputError

Parameters = Mapping[str, Any] | str | None


def _names(text: str) -> frozenset[str]:
    return frozenset(text.split())


SAFE_FOR_CPSAT = _names("""
    num_workers random_seed permute_variable_randomly randomize_search name
    max_time_in_seconds max_deterministic_time max_number_of_conflicts stop_after_first_solution
    absolute_gap_limit relative_gap_limit
    log_search_progress log_subsolver_statistics log_prefix log_to_stdout log_to_response
    cp_model_presolve cp_model_probing_level max_presolve_iterations symmetry_level
    linearization_level cut_level max_num_cuts use_sat_inprocessing
    search_branching optimize_with_core core_minimization_level use_phase_saving initial_polarity
    subsolvers extra_subsolvers ignore_subsolvers num_full_subsolvers interleave_search
    interleave_batch_size share_binary_clauses share_level_zero_bounds share_objective_bounds
    use_lns use_rins_lns use_feasibility_jump use_feasibility_pump hint_conflict_limit
""")
SAFE_FOR_CBC = _names("""
    threads randomseed randomcbcseed timemode log loglevel
    presolve preprocess strong strongbranching trust trustpseudocosts nodestrategy
    cuts cutsonoff passcuts clique cliquecuts gomory gomorycuts knapsack knapsackcuts
    probing probingcuts flowcovercuts mixedintegerroundingcuts twomircuts zerohalfcuts
    heuristics heuristicsonoff feasibilitypump rins rens roundingheuristic greedyheuristic
""")
SAFE_FOR_HIGHS = _names("""
    threads parallel random_seed presolve time_limit mip_max_nodes mip_rel_gap mip_abs_gap
    mip_max_improving_sols mip_heuristic_effort mip_detect_symmetry mip_allow_restart
    mip_pscost_minreliable output_flag log_to_console log_file mip_report_level
    mip_min_logging_interval
""")
# Of any solver object of PuLP's, and the usual names of a seed and of threads.
SAFE_FOR_PULP = _names("""
    mip msg timelimit timemode path keepfiles tmpdir logpath warmstart threads seed random_seed
""")


def doubt(solver: str, setting: str) -> str:
    """The note on a run under a setting that is not known to be safe."""
    return (
        f"{solver} proves nothing here: {setting} may stop it early or make its bounds untrue, "
        "as it is not among the settings known to be safe"
    )


def parameter_dict(parameters: Parameters) -> dict[str, Any]:
    """A dictionary, from one or from the command line's "name=value,name=value"."""
    if parameters is None:
        return {}
    if isinstance(parameters, Mapping) and all(isinstance(name, str) for name in parameters):
        return dict(parameters)
    if isinstance(parameters, str):
        pairs = [item.partition("=") for item in parameters.split(",") if item.strip()]
        if all(equals for _, equals, _ in pairs):
            return {name.strip(): _typed(value.strip()) for name, _, value in pairs}
    raise InputError(
        'solver_parameters must be a dictionary or "name=value,name=value", '
        f"not {reprlib.repr(parameters)}"
    )


def _typed(text: str) -> bool | int | float | str:
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return text


def show_log(text: str) -> None:
    """Standard output is for results."""
    print(text.rstrip("\n"), file=sys.stderr, flush=True)


class OutputDiversion:
    """Sends the process's standard output to standard error, for a solver that prints its log."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users: set[object] = set()  # solves in several threads may overlap
        self._saved, self._stream = -1, sys.stdout

    def begin(self, user: object) -> None:
        with self._lock, suppress(OSError):  # a process may have no standard streams
            if not self._users:
                _flush()
                self._saved = os.dup(1)
                os.dup2(2, 1)
                self._stream, sys.stdout = sys.stdout, sys.stderr  # it need not be that file
            self._users.add(user)

    def end(self, user: object) -> None:
        """It may be called twice."""
        with self._lock:
            if self._users == {user}:
                _flush()
                os.dup2(self._saved, 1)
                os.close(self._saved)
                sys.stdout = self._stream
            self._users.discard(user)


def _flush() -> None:
    with suppress(AttributeError, OSError, ValueError):
        sys.stdout.flush()
    if os.name == "posix":
        ctypes.CDLL(None).fflush(None)  # what a solver's C library holds back


DIVERSION = OutputDiversion()
