"""`cpmp check`"""

from collections import Counter
from functools import partial
from typing import Annotated, Any, NoReturn

import typer

from cpmp_models.bay import Bay, inaccessible_in
from cpmp_models.cli import goal_arguments as flags
from cpmp_models.cli.bay_arguments import (
    BayFile,
    DummyStacks,
    ExtraTiers,
    Height,
    load_bay,
    with_bay_options,
    with_yard_options,
)
from cpmp_models.cli.console import Exit, notice
from cpmp_models.cli.crane_arguments import (
    CraneFrom,
    MaxSeconds,
    budget_seconds,
    with_crane_options,
)
from cpmp_models.cli.result_output import print_text
from cpmp_models.crane import crane_time
from cpmp_models.errors import PlanError
from cpmp_models.formats.crane_files import crane_changes
from cpmp_models.formats.files import display_name
from cpmp_models.formats.plan_files import PlanFile, read_plan_file
from cpmp_models.formats.rule_files import RuleSet
from cpmp_models.formats.settings import InventoryOptions
from cpmp_models.moves import Plan, crane_travel
from cpmp_models.plurals import counted
from cpmp_models.problem import Problem
from cpmp_models.rules import Rule
from cpmp_models.views.times import duration, exact_seconds
from cpmp_models.views.tracking import in_row_labels


def register(app: typer.Typer) -> None:
    app.command("check")(
        with_yard_options(
            with_bay_options(flags.with_rule_options(with_crane_options(check_command)))
        )
    )


def check_command(
    file: BayFile,
    plan: Annotated[
        str,
        typer.Argument(metavar="PLAN", help="A plan file (- for standard input), or work orders."),
    ],
    height: Height = None,
    extra_tiers: ExtraTiers = None,
    dummy_stacks: DummyStacks = None,
    max_moves: flags.MaxMoves = None,
    max_seconds: MaxSeconds = None,
    objective: Annotated[
        str | None, typer.Option(help="With inaccessible, also count those containers at the end.")
    ] = None,
    moves_only: Annotated[
        bool, typer.Option("--moves-only", help="Leave out a result's budgets and rules.")
    ] = False,
    counted_from: Annotated[
        int, typer.Option(min=0, max=1, help="The first stack's number in a bare list of pairs.")
    ] = 1,
    *,
    crane_from: CraneFrom,
    rules_for: flags.RulesFor,
    inventory: InventoryOptions,
    yard_options: InventoryOptions,
) -> None:
    """Replay a plan, and name its first illegal move. A result brings its budgets, crane and rules.

    Given a yard's inventory and work orders, say which are done, still valid or overtaken.
    """
    inventory = inventory | yard_options
    # Imported here, to keep --help quick.
    from cpmp_models.yard.order_check import OVERTAKEN, check_orders
    from cpmp_models.yard.order_reading import holds_orders
    from cpmp_models.yard.report import check_text

    if holds_orders(plan):
        inventory["rules"] = partial(rules_for, among_others=True)
        checks = check_orders(
            file, plan, height, dummy_stacks, extra_tiers=extra_tiers, notice=notice, **inventory
        )
        print_text(check_text(checks))
        raise typer.Exit(
            Exit.NO_PLAN if any(c.status == OVERTAKEN for c in checks) else Exit.SUCCESS
        )
    bay = load_bay(file, height, extra_tiers, dummy_stacks, inventory)
    goal = {
        "max_moves": max_moves,
        "max_seconds": budget_seconds(max_seconds),
        "objective": objective,
    }
    given = {name: value for name, value in goal.items() if value is not None}
    _check(
        bay,
        plan,
        rules_for(bay),
        given,
        crane_from,
        moves_only=moves_only,
        counted_from=counted_from,
    )


def _check(
    bay: Bay,
    path: str,
    rules: list[Rule],
    given: dict[str, Any],
    crane_from: CraneFrom,
    *,
    moves_only: bool,
    counted_from: int,
) -> None:
    try:
        found = read_plan_file(path, counted_from=counted_from)
    except PlanError as error:
        _reject(str(error))
    if moves_only:
        found = PlanFile(found.plan, crane=found.crane)
    if found.bay and (difference := _difference(found.bay, bay)):
        notice(f"The result was made for {difference}.")
    recorded, unchecked = _recorded_rules(found, display_name(path), bay, rules)
    goal: dict[str, Any] = {"max_moves": found.max_moves, "max_seconds": found.max_seconds} | given
    if found.objective == "inaccessible":  # no other changes what is checked or counted
        goal = {"objective": found.objective} | goal
    problem = Problem.of(bay, [*rules, *recorded], crane=crane_from(found.crane), **goal)
    try:
        final = problem.check(found.plan)
    except PlanError as error:
        # Only a bare list can count from 0, and only a result holds a bay.
        from_0 = counted_from and not found.bay and _passes_counted_from_0(problem, found.plan)
        hint = ". It is valid if its stacks count from 0: give --counted-from 0" if from_0 else ""
        _reject(in_row_labels(bay, str(error)) + hint)
    state = f"{final.misplaced_count} misplaced" if final.misplaced_count else "the bay is sorted"
    if final.misplaced_count and problem.objective == "inaccessible":
        state += f" and {inaccessible_in(final.stacks)} inaccessible"
    count, seconds = counted(len(found.plan), "move"), crane_time(bay, found.plan, problem.crane)
    print(f"Valid: {state} after {count}. Crane travel: {crane_travel(found.plan)}.")
    print(f"Crane time: {duration(seconds)} ({exact_seconds(seconds)}).")
    taken = [rule.name for rule in recorded]
    if "max_moves" not in given and found.max_moves is not None:
        taken.append(f"a budget of {counted(found.max_moves, 'move')}")
    if "max_seconds" not in given and found.max_seconds is not None:
        taken.append(f"a budget of {exact_seconds(found.max_seconds)}")
    if crane_changes(found.crane) and problem.crane == found.crane:
        taken.append("its own crane")
    if taken:
        print(f"Checked, as the result records: {', '.join(taken)}.")
    if unchecked:
        print_text(
            f"Not checked: {', '.join(unchecked)}. The result names such a rule without stating "
            "it, as it does for Python code, so the plan may break it. "
            "Give it with --rule or --rules."
        )


def _reject(fault: str) -> NoReturn:
    print_text(f"Not valid: {fault}")
    raise typer.Exit(Exit.NO_PLAN)


def _recorded_rules(
    found: PlanFile, source: str, bay: Bay, given: list[Rule]
) -> tuple[list[Rule], list[str]]:
    """The result's rules, and the names of those that neither it nor the options state."""
    stated = [table for _, table in found.rules if table is not None]
    rules = [rule for table in stated for rule in RuleSet.of(table, source).for_bay(bay)]
    unstated = Counter(name for name, table in found.rules if table is None)
    return rules, list(unstated - Counter(rule.name for rule in given if rule not in rules))


def _difference(recorded: Bay, bay: Bay) -> str | None:
    if recorded.stacks != bay.stacks:
        return "a bay with other stacks"
    if (recorded.height, recorded.dummy_stacks) != (bay.height, bay.dummy_stacks):
        return f"--height {recorded.height} --dummy-stacks {recorded.dummy_stacks}"
    return None


def _passes_counted_from_0(problem: Problem, plan: Plan) -> bool:
    try:
        problem.check([(source + 1, target + 1) for source, target in plan])
    except PlanError:
        return False
    return True
