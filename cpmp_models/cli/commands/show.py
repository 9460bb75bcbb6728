"""`cpmp show`"""

from typing import Annotated

import typer

from cpmp_models.bay import Bay
from cpmp_models.cli.bay_arguments import (
    BayFile,
    DummyStacks,
    ExtraTiers,
    Height,
    load_bay,
    with_bay_options,
)
from cpmp_models.cli.console import Exit, notice, solve_progress
from cpmp_models.cli.crane_arguments import CraneFrom, with_crane_options
from cpmp_models.cli.result_output import print_text
from cpmp_models.errors import InputError
from cpmp_models.formats.files import errors_in
from cpmp_models.formats.plan_files import PlanFile, read_plan_file
from cpmp_models.formats.settings import InventoryOptions
from cpmp_models.moves import Plan, Replay
from cpmp_models.solve import solve
from cpmp_models.views.output import check_picture, write_picture
from cpmp_models.views.text import bay_text, plan_text


def register(app: typer.Typer) -> None:
    app.command("show")(show_command)


@with_bay_options
@with_crane_options
def show_command(
    file: BayFile,
    plan: Annotated[
        str | None, typer.Argument(metavar="[PLAN]", help="A plan file; - for standard input.")
    ] = None,
    output: Annotated[
        str | None,
        typer.Option("--output", "-o", help="A .png, .svg or .html file. Without it, print text."),
    ] = None,
    flow: Annotated[
        bool,
        typer.Option("--flow", help="Draw the flow network. Without a PLAN, solve the bay first."),
    ] = False,
    height: Height = None,
    extra_tiers: ExtraTiers = None,
    dummy_stacks: DummyStacks = None,
    *,
    crane_from: CraneFrom,
    inventory: InventoryOptions,
) -> None:
    """Draw a bay, or a plan as a storyboard or a replay page."""
    if output is not None:
        check_picture(output, file, plan or file, flow=flow)
    elif flow:
        raise InputError("--flow needs a picture to write: -o network.svg")
    bay = load_bay(file, height, extra_tiers, dummy_stacks, inventory)
    found = None if plan is None else _legal_plan(bay, plan)
    moves, crane = (None, crane_from()) if found is None else (found.plan, crane_from(found.crane))
    if flow and moves is None:
        moves = _solved(bay)
    if output is None:
        print_text(bay_text(bay) if moves is None else plan_text(bay, moves, crane))
    else:
        write_picture(output, bay, moves, flow=flow, crane=crane)


def _legal_plan(bay: Bay, file: str) -> PlanFile:
    """It need not finish the bay: a picture helps to see why it does not."""
    found = read_plan_file(file)
    with errors_in(file):
        list(Replay(bay, found.plan))
    return found


def _solved(bay: Bay) -> Plan:
    from cpmp_models.views.flow import check_flow_size

    check_flow_size(bay)
    with solve_progress() as progress:
        result = solve(bay, progress=progress)
    if result.interrupted:
        raise typer.Exit(Exit.INTERRUPTED)
    if result.plan is None:
        notice("; ".join((f"No plan to draw: the bay is {result.status}", *result.notes)))
        raise typer.Exit(Exit.NO_PLAN)
    return result.plan
