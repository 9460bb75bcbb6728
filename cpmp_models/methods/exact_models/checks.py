"""Refuses a model's bad settings before any time is spent. A solver is loaded only if named."""

from collections.abc import Mapping
from typing import Any

from cpmp_models.models.switches import FLOW_SWITCHES, STEP_SWITCHES, Switch, chosen_switches
from cpmp_models.problem import Problem


def check_cpsat(settings: Mapping[str, Any], problem: Problem) -> None:
    _check_switches(STEP_SWITCHES, settings, problem)
    if settings["solver_parameters"] is not None:
        from cpmp_models.solvers.cpsat import checked_parameters

        checked_parameters(settings["solver_parameters"])


def check_mip(settings: Mapping[str, Any], problem: Problem) -> None:
    _check_switches(FLOW_SWITCHES, settings, problem)
    if settings["solver"] != "cbc" or settings["solver_parameters"] is not None:
        from cpmp_models.solvers.mip.choice import mip_solver

        mip_solver(settings["solver"], settings["solver_parameters"])


def _check_switches(
    switches: tuple[Switch, ...], settings: Mapping[str, Any], problem: Problem
) -> None:
    given = {switch.name: settings[switch.name] for switch in switches}
    chosen_switches(switches, given, problem, plain=settings["plain"], dominance=True)
