"""What a result's rules add to its picture."""

import json
from typing import NamedTuple

from cpmp_models.formats.rule_files import RuleSet
from cpmp_models.result import Result
from cpmp_models.rules.rule import tables_of

_DRAWN = {"locked", "stack_heights"}


class Limits(NamedTuple):
    """Each is by stack, or empty if no rule sets it."""

    heights: tuple[int, ...] = ()
    locked: tuple[int, ...] = ()  # how many containers never move, from the ground up


NO_LIMITS = Limits()


def limits_of(result: Result) -> Limits:
    stated = (json.loads(table) for table in result.rule_tables if table)
    drawn = [RuleSet.of(table, "rule_tables") for table in stated if table.keys() <= _DRAWN]
    if not drawn:
        return NO_LIMITS
    tables = tables_of(result.bay, [rule for each in drawn for rule in each.for_bay(result.bay)])
    return Limits(tables.heights, tables.locked)
