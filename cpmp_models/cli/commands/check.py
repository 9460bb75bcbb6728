"""`cpmp check`"""

from typing import Annotated

import typer

from cpmp_models.cli.bay_arguments import BayFile, DummyStacks, ExtraTiers, Height, load_bay
from cpmp_models.cli.console import Exit
from cpmp_models.errors import PlanError
from cpmp_models.formats.plan_files import read_plan
from cpmp_models.plan import check_plan


def register(app: typer.Typer) -> None:
    app.command("check")(check_command)


def check_command(
    file: BayFile,
    plan: Annotated[str, typer.Argument(metavar="PLAN", help="A plan file; - for standard input.")],
    height: Height = None,
    extra_tiers: ExtraTiers = None,
    dummy_stacks: DummyStacks = None,
) -> None:
    """Replay a plan, and name its first illegal move."""
    bay = load_bay(file, height, extra_tiers, dummy_stacks)
    moves = read_plan(plan)
    try:
        check_plan(bay, moves)
    except PlanError as error:
        print(f"Not valid: {error}")
        raise typer.Exit(Exit.NO_PLAN) from None
    print(f"Valid: the bay is sorted after {len(moves)} move{'s' * (len(moves) != 1)}.")
