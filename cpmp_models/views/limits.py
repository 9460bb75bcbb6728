"""What rules add to a picture."""

import json
from collections.abc import Sequence
from typing import NamedTuple

from cpmp_models.bay import Bay
from cpmp_models.formats.rule_files import RuleSet
from cpmp_models.result import Result
from cpmp_models.rules.rule import Rule, tables_of

_DRAWN = {"locked", "stack_heights"}


class Limits(NamedTuple):
    """Each is by stack, or empty if no rule sets it."""

    heights: tuple[int, ...] = ()
    locked: tuple[int, ...] = ()  # how many containers never move, from the ground up


NO_LIMITS = Limits()


def limits_of(result: Result) -> Limits:
    stated = (json.loads(table) for table in result.rule_tables if table)
    drawn = [RuleSet.of(table, "rule_tables") for table in stated if table.keys() <= _DRAWN]
    return limits_under(result.bay, [rule for each in drawn for rule in each.for_bay(result.bay)])


def limits_under(bay: Bay, rules: Sequence[Rule]) -> Limits:
    if not rules:
        return NO_LIMITS
    tables = tables_of(bay, rules)
    return Limits(tables.heights, tables.locked)
