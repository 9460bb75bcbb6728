"""`cpmp export`"""

from typing import Annotated, Any

import typer

from cpmp_models import models
from cpmp_models.bay import Bay
from cpmp_models.cli import goal_arguments as flags
from cpmp_models.cli.bay_arguments import (
    BayFile,
    DummyStacks,
    ExtraTiers,
    Height,
    load_bay,
    with_bay_options,
)
from cpmp_models.cli.console import Exit, notice, solve_progress
from cpmp_models.cli.crane_arguments import (
    CraneFrom,
    MaxSeconds,
    budget_seconds,
    with_crane_options,
)
from cpmp_models.errors import InputError, unknown_name
from cpmp_models.formats.files import check_writable, output_suffix
from cpmp_models.formats.settings import InventoryOptions
from cpmp_models.methods.method import MODEL_OPTIONS
from cpmp_models.methods.table import METHODS
from cpmp_models.models.time_floor import TimeFloor
from cpmp_models.moves import Replay
from cpmp_models.plurals import counted
from cpmp_models.problem import Problem
from cpmp_models.solve import require_honoured, solve

CPSAT_SUFFIXES = (".pbtxt", ".txt", ".pb")
SUFFIXES = {
    "mip": (".lp", ".mps"),
    "mip-events": (".lp", ".mps"),
    "cpsat": CPSAT_SUFFIXES,
    "cpsat-events": (*CPSAT_SUFFIXES, ".cnf"),
    "sat-events": (".cnf",),
}
HORIZON_SECONDS = (0.5, 10.0)  # for the plan whose length is the default horizon; then once more


def register(app: typer.Typer) -> None:
    app.command("export")(
        with_bay_options(flags.with_rule_options(with_crane_options(export_command)))
    )


def export_command(
    file: BayFile,
    output: Annotated[
        str,
        typer.Option(
            "--output",
            "-o",
            help="The model: .lp, .mps, .pbtxt or .pb. Or "
            ".cnf: clauses that refute one move fewer than the optimum.",
        ),
    ],
    method: Annotated[
        str | None,
        typer.Option(help="mip, mip-events, cpsat or cpsat-events; by default, by the suffix."),
    ] = None,
    height: Height = None,
    extra_tiers: ExtraTiers = None,
    dummy_stacks: DummyStacks = None,
    horizon: Annotated[
        int | None, typer.Option(help="The most moves allowed; by default, a heuristic plan's.")
    ] = None,
    option: flags.Options = None,
    lp_bound: Annotated[bool, typer.Option("--lp-bound", help="Also solve the MIP's LP.")] = False,
    time_limit: Annotated[
        float, typer.Option(help="For .cnf: seconds for the optimum, and again for its refutation.")
    ] = 60.0,
    objective: flags.Objective = "moves",
    max_moves: flags.MaxMoves = None,
    max_seconds: MaxSeconds = None,
    *,
    crane_from: CraneFrom,
    rules_for: flags.RulesFor,
    inventory: InventoryOptions,
) -> None:
    """Write a model for another solver."""
    method = _method_for(method, output)
    check_writable(output, file)
    if lp_bound and method not in ("mip", "mip-events"):
        raise InputError("--lp-bound is for the mip models")
    bay = load_bay(file, height, extra_tiers, dummy_stacks, inventory)
    rules = rules_for(bay)
    problem = Problem.of(
        bay, rules, objective, max_moves, budget_seconds(max_seconds), crane_from()
    )
    require_honoured(METHODS[method], problem)
    switches = _switches(method, flags.option_pairs(option))
    if output_suffix(output, SUFFIXES[method]) == ".cnf":
        _export_refutation(problem, horizon, switches, output, time_limit)
        return
    horizon = _default_horizon(bay, problem) if horizon is None else horizon
    model = _build(method, bay, horizon, problem, switches)
    model.export(output)
    stats = model.stats
    print(
        f"Wrote {output}: the {method} model at horizon {stats.horizon}, "
        f"{stats.variables:,} variables, {stats.constraints:,} constraints."
    )
    if lp_bound:
        bound = model.lp_bound()
        print("LP bound: " + ("not reached in time" if bound is None else f"{bound:.4g}"))


def _method_for(method: str | None, output: str) -> str:
    if method is None:
        suffix = output_suffix(output, (*SUFFIXES["mip"], *SUFFIXES["cpsat-events"]))
        return next(name for name, suffixes in SUFFIXES.items() if suffix in suffixes)
    if method not in SUFFIXES:
        raise unknown_name("model", method, SUFFIXES)
    output_suffix(output, SUFFIXES[method])
    return method


def _switches(method: str, options: dict[str, str]) -> dict[str, Any]:
    """Those of the method's options that shape the model."""
    for_solving = {"solver", "search", *(option.name for option in MODEL_OPTIONS)}
    settings = METHODS[method].settings(options)
    if idle := for_solving & options.keys():
        raise InputError(f"the option {min(idle)} is for solving, and has no place in a model file")
    return {name: settings[name] for name in options}


def _default_horizon(bay: Bay, problem: Problem) -> int:
    if problem.most_moves is not None:
        return problem.most_moves
    with solve_progress() as progress:
        for seconds in HORIZON_SECONDS:
            method = "auto" if problem.rules else "beam"
            limits: dict[str, Any] = {"time_limit": seconds, "workers": 1, "progress": progress}
            objective = "time" if problem.objective == "time" else "moves"
            result = solve(
                bay, method, rules=problem.rules, objective=objective, crane=problem.crane, **limits
            )
            if result.status != "unknown" or result.interrupted:
                break
    if result.interrupted:
        raise typer.Exit(Exit.INTERRUPTED)
    if result.plan is None:
        why = result.notes[0] if result.status == "infeasible" else "none was found in time"
        notice(f"error: no plan gives a horizon ({why}); name one with --horizon")
        raise typer.Exit(Exit.NO_PLAN)
    if problem.objective == "time":  # a quicker plan may be longer
        floor = TimeFloor.of(problem, finished=True, never_repeats=False)
        return floor.most_moves(sum(problem.tariff.costs(Replay(bay, result.plan))))
    return len(result.plan)


def _export_refutation(
    problem: Problem, horizon: int | None, switches: dict[str, Any], output: str, seconds: float
) -> None:
    """Of the horizon or, with none, of one move fewer than the optimum."""
    if not problem.must_finish:
        raise InputError("a .cnf file refutes a number of moves, and takes --horizon, not a budget")
    bay, rules = problem.bay, problem.rules
    with solve_progress() as progress:
        if horizon is None:
            best = solve(bay, "cpsat-events", rules=rules, time_limit=seconds, progress=progress)
            if best.interrupted:
                raise typer.Exit(Exit.INTERRUPTED)
            if best.lower_bound == 0:
                why = "has no plan" if best.status == "infeasible" else "may need no move"
                raise InputError(f"the bay {why}; name the moves to refute with --horizon")
            if best.status != "optimal":
                notice("the optimum was not proved in time, so the file shows only the bound")
            horizon = best.lower_bound - 1
        model = models.EventModel(bay, horizon, rules=rules, **switches)
        model.export_refutation(output, time_limit=seconds, progress=progress)
    moves = counted(horizon, "move")
    print(f"Wrote {output}: unsatisfiable clauses, which show that no plan has at most {moves}.")


def _build(method: str, bay: Bay, horizon: int, problem: Problem, switches: dict[str, Any]) -> Any:
    if method == "mip-events":
        return models.EventMipModel(bay, horizon, rules=problem.rules, **switches)
    if method == "cpsat-events":
        return models.EventModel(
            bay, horizon, rules=problem.rules, max_moves=problem.max_moves, **switches
        )
    builder = models.FlowModel if method == "mip" else models.StepModel
    return builder(
        bay,
        horizon,
        rules=problem.rules,
        objective=problem.objective,
        max_moves=problem.max_moves,
        max_seconds=problem.max_seconds,
        crane=problem.crane,
        **switches,
    )
