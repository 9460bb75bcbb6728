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


def register(app: typer.Typer) -> None:
    app.command("check")(with_inventory_options(check_command))


def check_command(
    file: BayFile,
    plan: Annotated[str, typer.Argument(metavar="PLAN", help="A plan file; - for standard input.")],
    height: Height = None,
    extra_tiers: ExtraTiers = None,
    dummy_stacks: DummyStacks = None,
    max_moves: flags.MaxMoves = None,
    lock: flags.Lock = None,
    stack_heights: flags.StackHeights = None,
    one_priority: flags.OnePriority = False,
    target: flags.Target = None,
    max_height_difference: flags.HeightDifference = None,
    rule: flags.OwnRule = None,
    *,
    inventory: InventoryOptions,
) -> None:
    """Replay a plan, and name its first illegal move."""
    bay = load_bay(file, height, extra_tiers, dummy_stacks, inventory)
    rules = flags.load_rules(
        bay, lock, stack_heights, one_priority, target, max_height_difference, rule
    )
    moves = read_plan(plan)
    try:
        final = check_plan(bay, moves, rules=rules, max_moves=max_moves)
    except PlanError as error:
        print(f"Not valid: {error}")
        raise typer.Exit(Exit.NO_PLAN) from None
    state = f"{final.misplaced_count} misplaced" if final.misplaced_count else "the bay is sorted"
    count = f"{len(moves)} move{'s' * (len(moves) != 1)}"
    print(f"Valid: {state} after {count}. Crane travel: {crane_travel(moves)}.")
