"""`cpmp check`"""

from typing import Annotated

import typer

from cpmp_models.cli import goal_arguments as flags
from cpmp_models.cli.bay_arguments import (
    BayFile,
    DummyStacks,
    ExtraTiers,
    Height,
    load_bay,
    with_inventory_options,
)
from cpmp_models.cli.console import Exit
from cpmp_models.errors import PlanError
from cpmp_models.formats.plan_files import read_plan
from cpmp_models.formats.settings import InventoryOptions
from cpmp_models.plan import check_plan, crane_travel
from cpmp_models.plurals import counted
from cpmp_models.views.tracking import in_row_labels


def register(app: typer.Typer) -> None:
    app.command("check")(with_inventory_options(flags.with_rule_options(check_command)))


def check_command(
    file: BayFile,
    plan: Annotated[str, typer.Argument(metavar="PLAN", help="A plan file; - for standard input.")],
    height: Height = None,
    extra_tiers: ExtraTiers = None,
    dummy_stacks: DummyStacks = None,
    max_moves: flags.MaxMoves = None,
    *,
    rules_for: flags.RulesFor,
    inventory: InventoryOptions,
) -> None:
    """Replay a plan, and name its first illegal move."""
    bay = load_bay(file, height, extra_tiers, dummy_stacks, inventory)
    rules = rules_for(bay)
    moves = read_plan(plan)
    try:
        final = check_plan(bay, moves, rules=rules, max_moves=max_moves)
    except PlanError as error:
        print(f"Not valid: {in_row_labels(bay, str(error))}")
        raise typer.Exit(Exit.NO_PLAN) from None
    state = f"{final.misplaced_count} misplaced" if final.misplaced_count else "the bay is sorted"
    count = counted(len(moves), "move")
    print(f"Valid: {state} after {count}. Crane travel: {crane_travel(moves)}.")
