"""The options that state rules and objectives, shared by `solve`, `check` and `export`."""

import pkgutil
import re
import runpy
from typing import Annotated, Protocol

import typer

from cpmp_models import rules
from cpmp_models.bay import Bay
from cpmp_models.cli.console import notice
from cpmp_models.cli.option_groups import option_group
from cpmp_models.errors import CpmpError, InputError
from cpmp_models.formats.bay_files import read_bay
from cpmp_models.formats.inventory.yard import inventory_rules
from cpmp_models.formats.rule_files import RuleSet

Objective = Annotated[
    str,
    typer.Option(
        help="moves; time: the least crane time; travel: the least among the shortest plans. "
        "Under a budget, misplaced or inaccessible: the fewest such containers."
    ),
]
MaxMoves = Annotated[
    int | None, typer.Option(help="A move budget, under which containers may stay misplaced.")
]
Lock = Annotated[
    list[str] | None, typer.Option(metavar="STACK:TIER", help="Rule: this container never moves.")
]
StackHeights = Annotated[
    str | None, typer.Option(metavar="H1,H2,...", help="Rule: a height limit for each stack.")
]
OnePriority = Annotated[
    bool, typer.Option("--one-priority-per-stack", help="Rule: no stack ends with two priorities.")
]
Target = Annotated[
    str | None,
    typer.Option(metavar="FILE", help="Rule: end in this bay file's layout, sorted or not."),
]
HeightDifference = Annotated[
    int | None, typer.Option(help="Rule: neighbouring stacks end at most so far apart in height.")
]
MaxReach = Annotated[
    int | None, typer.Option(help="Rule: a move's two stacks are at most so far apart.")
]
RuleFiles = Annotated[
    list[str] | None,
    typer.Option("--rules", metavar="FILE.toml", help="A file that states any built-in rules."),
]
OwnRule = Annotated[
    list[str] | None,
    typer.Option("--rule", metavar="FILE.py:NAME", help="A rule of your own. The file is run."),
]
Options = Annotated[
    list[str] | None,
    typer.Option("--option", "-O", metavar="NAME=VALUE", help="An option from `cpmp methods`."),
]


class RulesFor(Protocol):
    def __call__(self, bay: Bay, *, among_others: bool = False) -> list[rules.Rule]:
        """With `among_others`, as in a yard, a container locked by name may stand elsewhere."""


def _rule_options(
    *,
    rule_files: RuleFiles = None,
    lock: Lock = None,
    stack_heights: StackHeights = None,
    one_priority: OnePriority = False,
    target: Target = None,
    max_height_difference: HeightDifference = None,
    max_reach: MaxReach = None,
    rule: OwnRule = None,
) -> RulesFor:
    stated = [RuleSet.read(file) for file in rule_files or ()]

    def rules_for(bay: Bay, *, among_others: bool = False) -> list[rules.Rule]:
        chosen = list(inventory_rules(bay))
        for rule_set in stated:
            chosen += rule_set.for_bay(bay, among_others=among_others)
            for message in () if among_others else rule_set.idle_conditions(bay):
                notice(message)
        if lock:
            chosen.append(rules.Locked([_slot(text) for item in lock for text in item.split(",")]))
        if stack_heights is not None:
            chosen.append(rules.StackHeights(_heights(stack_heights)))
        if one_priority:
            chosen.append(rules.OnePriorityPerStack())
        if target is not None:
            chosen.append(rules.TargetLayout(read_bay(target, bay.height)))
        if max_height_difference is not None:
            chosen.append(rules.MaxHeightDifference(max_height_difference))
        if max_reach is not None:
            chosen.append(rules.MaxReach(max_reach))
        return [*chosen, *map(_own_rule, rule or ())]

    return rules_for


with_rule_options = option_group("rules_for", _rule_options)


def option_pairs(options: list[str] | None) -> dict[str, str]:
    pairs = {}
    for option in options or ():
        name, equals, value = option.partition("=")
        if not equals:
            raise InputError(f"--option takes NAME=VALUE, not {option!r}")
        pairs[name.strip().replace("-", "_")] = value.strip()
    return pairs


def _heights(text: str) -> list[int]:
    if not re.fullmatch(r"\s*\d{1,9}\s*(,\s*\d{1,9}\s*)*", text):
        raise InputError(f"--stack-heights takes numbers such as 4,4,3, not {text!r}")
    return [int(height) for height in text.split(",")]


def _slot(text: str) -> tuple[int, int]:
    found = re.fullmatch(r"0*([1-9]\d{0,8}):0*([1-9]\d{0,8})", text.strip())
    if not found:
        raise InputError(f"--lock takes STACK:TIER, counted from 1, not {text!r}")
    return int(found[1]) - 1, int(found[2]) - 1


def _own_rule(reference: str) -> rules.Rule:
    """NAME is a rule, or a class of rule that takes no arguments."""
    place, colon, name = reference.rpartition(":")
    if not colon:
        raise InputError(f"--rule takes FILE.py:NAME or MODULE:NAME, not {reference!r}")
    try:
        is_file = place.endswith(".py")
        found = runpy.run_path(place).get(name) if is_file else pkgutil.resolve_name(reference)
        rule = found() if isinstance(found, type) else found
    except CpmpError:
        raise
    except Exception as error:
        raise InputError(f"--rule {reference}: {type(error).__name__}: {error}") from None
    if not isinstance(rule, rules.Rule):
        raise InputError(f"--rule {reference}: {place} has no rule named {name}")
    return rule
