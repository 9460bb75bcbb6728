"""Refuses a model's bad settings before any time is spent. A solver is loaded only if named."""

from collections.abc import Mapping
from typing import Any

from cpmp_models.goal import Goal
from cpmp_models.models.switches import FLOW_SWITCHES, STEP_SWITCHES, Switch, chosen_switches


def check_cpsat(settings: Mapping[str, Any], goal: Goal) -> None:
    _check_switches(STEP_SWITCHES, settings, goal)
    if settings["solver_parameters"] is not None:
        from cpmp_models.solvers.cpsat import checked_parameters

        checked_parameters(settings["solver_parameters"])


def check_mip(settings: Mapping[str, Any], goal: Goal) -> None:
    _check_switches(FLOW_SWITCHES, settings, goal)
    if settings["solver"] != "cbc" or settings["solver_parameters"] is not None:
        from cpmp_models.solvers.mip.choice import mip_solver

        mip_solver(settings["solver"], settings["solver_parameters"])


def _check_switches(switches: tuple[Switch, ...], settings: Mapping[str, Any], goal: Goal) -> None:
    given = {switch.name: settings[switch.name] for switch in switches}
    chosen_switches(switches, given, goal, plain=settings["plain"], dominance=True)
