"""The `rules` of a study. They belong to a bay: under other rules it is another instance."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cpmp_models.formats.rule_files import RuleSet
from cpmp_models.studies.fields import spelled


def read_rules(value: Any, folder: Path) -> RuleSet:
    """From the tables of a rules file, or the name of one. None and "none" are no rules."""
    if value is None or value == "none":
        return RuleSet()
    if isinstance(value, str | os.PathLike):
        return RuleSet.read(folder / value)
    return RuleSet.of(value, "rules")


def joined(*sets: RuleSet) -> RuleSet:
    """In one order, and each rule once, so that where a rule is written changes no run's key."""
    entries = tuple(dict.fromkeys(entry for rules in sets for entry in rules.entries))
    return RuleSet.of(RuleSet(entries).tables(), "rules")


def in_words(tables: Mapping[str, list[dict[str, Any]]]) -> str:
    """As in "max_reach(stacks=2) one_priority_per_stack"; empty for no rules."""
    words = []
    for key, entries in tables.items():
        for entry in entries:
            values = ", ".join(f"{name}={spelled(value)}" for name, value in entry.items())
            words.append(f"{key}({values})" if values else key)
    return " ".join(words)
