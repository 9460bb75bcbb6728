"""`cpmp show`"""

from collections.abc import Sequence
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
    with_yard_options,
)
from cpmp_models.cli.console import Exit, notice, solve_progress
from cpmp_models.cli.crane_arguments import CraneFrom, with_crane_options
from cpmp_models.cli.result_output import print_text
from cpmp_models.crane import DEFAULT_CRANE
from cpmp_models.errors import InputError
from cpmp_models.formats.files import errors_in
from cpmp_models.formats.plan_files import PlanFile, read_plan_file
from cpmp_models.formats.settings import InventoryOptions, Settings
from cpmp_models.moves import Plan, Replay
from cpmp_models.rules import Rule
from cpmp_models.solve import solve
from cpmp_models.views.limits import limits_under
from cpmp_models.views.output import check_picture, draw
from cpmp_models.views.text import bay_text, plan_text


def register(app: typer.Typer) -> None:
    app.command("show")(show_command)


@with_yard_options
@with_bay_options
@with_crane_options
def show_command(
    file: BayFile,
    plan: Annotated[
        str | None,
        typer.Argument(metavar="[PLAN]", help="A plan or work orders; - for standard input."),
    ] = None,
    output: Annotated[
        str | None,
        typer.Option("--output", "-o", help="A .png, .svg or .html file. Without it, print text."),
    ] = None,
    flow: Annotated[
        bool,
        typer.Option("--flow", help="Draw the flow network. Without a PLAN, solve the bay first."),
    ] = False,
    block: Annotated[
        str | None, typer.Option(metavar="LABEL", help="In a yard's inventory: the bay's block.")
    ] = None,
    bay_label: Annotated[
        str | None, typer.Option("--bay", metavar="LABEL", help="In a yard's inventory: the bay.")
    ] = None,
    height: Height = None,
    extra_tiers: ExtraTiers = None,
    dummy_stacks: DummyStacks = None,
    *,
    crane_from: CraneFrom,
    inventory: InventoryOptions,
    yard_options: InventoryOptions,
) -> None:
    """Draw a bay, or a plan as a storyboard or a replay page."""
    if output is not None:
        check_picture(output, file, plan or file, flow=flow)
    elif flow:
        raise InputError("--flow needs a picture to write: -o network.svg")
    options, orders = inventory | yard_options, plan if plan and _holds_orders(plan) else None
    moves, crane = None, DEFAULT_CRANE
    rules: Sequence[Rule] = ()
    if block is None and bay_label is None and orders is None:
        bay = load_bay(file, height, extra_tiers, dummy_stacks, options)
    else:
        if dict(options).get("format") is not None:
            raise InputError("--format is for a bay file; a yard's inventory needs none")
        settings = Settings.checked(height, extra_tiers, dummy_stacks, notice, options)
        bay, rules, moves = _yard_bay(file, settings, block, bay_label, orders)
        crane = settings.crane
    if plan is not None and orders is None:
        found = _legal_plan(bay, plan)
        moves, crane = found.plan, found.crane
    crane = crane_from(crane)
    if flow and moves is None:
        moves = _solved(bay, rules)
    if output is None:
        print_text(bay_text(bay) if moves is None else plan_text(bay, moves, crane))
    else:
        draw(output, bay, moves, flow, crane, limits_under(bay, rules))


def _holds_orders(file: str) -> bool:
    from cpmp_models.yard.order_reading import holds_orders  # here, to keep --help quick

    return holds_orders(file)


def _yard_bay(
    file: str, settings: Settings, block: str | None, label: str | None, orders: str | None
) -> tuple[Bay, Sequence[Rule], Plan | None]:
    """One bay of an inventory, its rules, and its part of a file of orders."""
    from cpmp_models.formats.inventory.reader import load_yard
    from cpmp_models.yard.order_reading import plan_in, read_orders
    from cpmp_models.yard.selection import one_bay

    source = one_bay(load_yard(file, settings), block, label)
    assert source.bay is not None
    if orders is None:
        return source.bay, source.rules, None
    listed = read_orders(orders)
    with errors_in(orders):
        moves = plan_in(listed, source)
        list(Replay(source.bay, moves))
    if not moves:
        notice(f"{orders} has no orders for {source.name}.")
    return source.bay, source.rules, moves or None


def _legal_plan(bay: Bay, file: str) -> PlanFile:
    """It need not finish the bay: a picture helps to see why it does not."""
    found = read_plan_file(file)
    with errors_in(file):
        list(Replay(bay, found.plan))
    return found


def _solved(bay: Bay, rules: Sequence[Rule]) -> Plan:
    from cpmp_models.views.flow import check_flow_size

    check_flow_size(bay)
    with solve_progress() as progress:
        result = solve(bay, rules=rules, progress=progress)
    if result.interrupted:
        raise typer.Exit(Exit.INTERRUPTED)
    if result.plan is None:
        notice("; ".join((f"No plan to draw: the bay is {result.status}", *result.notes)))
        raise typer.Exit(Exit.NO_PLAN)
    return result.plan
