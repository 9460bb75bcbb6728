"""`cpmp solve`"""

import os
from dataclasses import replace
from typing import Annotated, Any

import typer

from cpmp_models.bay import MAX_STACKS, MAX_TIERS
from cpmp_models.cli import goal_arguments as flags
from cpmp_models.cli.bay_arguments import (
    BayFile,
    DummyStacks,
    ExtraTiers,
    Height,
    load_bay,
    with_bay_options,
)
from cpmp_models.cli.console import Exit, solve_progress
from cpmp_models.cli.crane_arguments import (
    CraneFrom,
    MaxSeconds,
    budget_seconds,
    with_crane_options,
)
from cpmp_models.cli.result_output import check_output, print_result, write_result
from cpmp_models.formats.bay_files import CUSTOMARY_EXTRA_TIERS
from cpmp_models.formats.plan_files import read_plan
from cpmp_models.formats.settings import InventoryOptions
from cpmp_models.methods.table import METHODS, find_method
from cpmp_models.moves import Plan
from cpmp_models.result import Result, Status
from cpmp_models.solvability import is_solvable
from cpmp_models.solve import solve


def register(app: typer.Typer) -> None:
    app.command("solve")(
        with_bay_options(flags.with_rule_options(with_crane_options(solve_command)))
    )


def solve_command(
    file: BayFile,
    method: Annotated[str, typer.Option(help=f"One of {', '.join(METHODS)}.")] = "auto",
    height: Height = None,
    extra_tiers: ExtraTiers = None,
    dummy_stacks: DummyStacks = None,
    time_limit: Annotated[float, typer.Option(help="Seconds for the whole solve.")] = 10.0,
    warm_start: Annotated[
        str, typer.Option(help="A heuristic's name, best, none, or a plan file.")
    ] = "best",
    horizon: Annotated[int | None, typer.Option(help="The most moves a model allows.")] = None,
    solver: Annotated[
        str | None, typer.Option(help="For a MIP: cbc (default), highs, or a PuLP name.")
    ] = None,
    workers: Annotated[int | None, typer.Option(help="Threads: one a core by default.")] = None,
    seed: Annotated[int, typer.Option(help="The seed of all random choices.")] = 0,
    option: flags.Options = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    output: Annotated[
        str | None,
        typer.Option("--output", "-o", help="Also write to a .json, .txt, .html, .svg or .png."),
    ] = None,
    objective: flags.Objective = "moves",
    max_moves: flags.MaxMoves = None,
    max_seconds: MaxSeconds = None,
    *,
    crane_from: CraneFrom,
    rules_for: flags.RulesFor,
    inventory: InventoryOptions,
) -> None:
    """Plan one bay."""
    if output:
        check_output(output, file)
    bay = load_bay(file, height, extra_tiers, dummy_stacks, inventory)
    rules = rules_for(bay)
    named = {"horizon": horizon, "solver": solver}
    options: dict[str, Any] = flags.option_pairs(option) | {
        k: v for k, v in named.items() if v is not None
    }
    find_method(method).settings(options)  # before a name can clash with an argument below
    with solve_progress() as progress:
        result = solve(
            bay,
            method,
            warm_start=_warm_start(warm_start),
            rules=rules,
            objective=objective,
            max_moves=max_moves,
            max_seconds=budget_seconds(max_seconds),
            crane=crane_from(),
            time_limit=time_limit,
            workers=workers,
            seed=seed,
            progress=progress,
            **options,
        )
    if height is None and extra_tiers is None:
        result = _with_hints_on_room(result)
    print_result(result, as_json)
    if output:
        write_result(output, result)
    if result.interrupted:
        raise typer.Exit(Exit.INTERRUPTED)
    raise typer.Exit(Exit.NO_PLAN if result.plan is None else Exit.SUCCESS)


def _with_hints_on_room(result: Result) -> Result:
    """Name the options that would give a bay the room that it lacks."""
    bay, extra = result.bay, CUSTOMARY_EXTRA_TIERS
    if result.status != Status.INFEASIBLE or bay.labels or is_solvable(bay):
        return result
    hints = []
    lanes = bay.dummy_stacks + 1
    if len(bay.all_stacks) < MAX_STACKS and is_solvable(replace(bay, dummy_stacks=lanes)):
        hints.append(f"with --dummy-stacks {lanes} the bay can be sorted")
    if bay.height + extra <= MAX_TIERS and is_solvable(replace(bay, height=bay.height + extra)):
        hints.append(
            f"with --extra-tiers {extra} the bay can be sorted; the literature adds those to files "
            "that state only the filled tiers, as Expósito-Izquierdo's do"
        )
    return replace(result, notes=(*result.notes, *hints))


def _warm_start(text: str) -> str | Plan | None:
    if text.lower() == "none":
        return None
    is_name = text == "best" or text in METHODS
    is_file = text == "-" or "." in text or os.sep in text or os.path.exists(text)
    return read_plan(text) if is_file and not is_name else text
