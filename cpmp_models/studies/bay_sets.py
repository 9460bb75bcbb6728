"""The `[[bays]]` of a study: files, lines of a JSON-lines file, or a generator's output."""

import glob
import itertools
import json
import os
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from cpmp_models.bay import Bay
from cpmp_models.errors import InputError, whole_number
from cpmp_models.formats.bay_files import read_bay
from cpmp_models.formats.bay_json import bay_from_json
from cpmp_models.formats.files import errors_in, read_text
from cpmp_models.formats.rule_files import RuleSet
from cpmp_models.studies import fields
from cpmp_models.studies.fingerprints import fingerprint
from cpmp_models.studies.goals import GOAL_KEYS, PLAIN, Goal, read_goals
from cpmp_models.studies.study_rules import in_words, joined, read_rules

_SHARED_KEYS = ("group", "dummy_stacks", "rules", *GOAL_KEYS)
_FILE_KEYS = ("files", "height", "extra_tiers", "format", *_SHARED_KEYS)
_GENERATOR_KEYS = ("generator", "count", "seed", "options", *_SHARED_KEYS)
_VARIABLE = re.compile(r"\$(?:(\w+)|{(\w+)})")


@dataclass(frozen=True)
class StudyBay:
    name: str
    group: str
    bay: Bay
    optimum: int | None = None  # known beforehand
    rules: RuleSet = field(default_factory=RuleSet)
    goal: Goal = PLAIN

    @cached_property
    def id(self) -> str:
        """Runs are compared only within one id, so it covers all that a plan is judged by."""
        bay = self.bay
        parts: list[Any] = [self.name, repr(bay.stacks), bay.height, bay.dummy_stacks]
        if bay.has_attributes:
            parts.append([(c.name, c.attributes) for stack in bay.containers for c in stack])
        if self.rules:
            parts += [self.rules.tables(), bay.labels]  # a rule may name rows and containers
        if self.goal != PLAIN:
            parts.append(self.goal.table())
        return fingerprint(parts)


@dataclass(frozen=True)
class _Found:
    name: str
    bay: Bay
    default_group: str
    traits: dict[str, Any]  # what `group` may name
    varying: tuple[str, ...] = ()
    optimum: int | None = None
    rules: RuleSet = field(default_factory=RuleSet)  # its own, which the optimum refers to


def read_bay_set(
    entry: Any, common_rules: RuleSet, common_goal: dict[str, Any], folder: Path
) -> Iterator[StudyBay]:
    entry = fields.table(entry, "an entry", dict.fromkeys(_FILE_KEYS + _GENERATOR_KEYS))
    if ("files" in entry) == ("generator" in entry):
        raise InputError("it needs either files or a generator")
    fields.table(entry, "an entry", _FILE_KEYS if "files" in entry else _GENERATOR_KEYS)
    template = fields.text(entry["group"], "group") if "group" in entry else None
    dummy_counts = fields.axis(entry.get("dummy_stacks"), "dummy_stacks")
    choices = fields.axis(entry.get("rules"), "rules")
    rule_sets = [(read_rules(choice, folder), choice) for choice in choices]
    axes = {"dummy_stacks": dummy_counts, "rules": rule_sets}
    goals = list(read_goals(common_goal | entry, folder))
    for found in _from_files(entry, folder) if "files" in entry else _generated(entry):
        for count, (added, choice), aim in itertools.product(dummy_counts, rule_sets, goals):
            bay = found.bay if count is None else replace(found.bay, dummy_stacks=count)
            rules = joined(found.rules, common_rules, added)
            traits = {
                "stacks": len(bay.stacks),
                "height": bay.height,
                "containers": bay.container_count,
                "source": found.default_group,
                **aim.traits,
                **found.traits,
                "dummy_stacks": bay.dummy_stacks,
                "rules": choice if isinstance(choice, str) else in_words(added.tables()) or "none",
            }
            varying = found.varying + tuple(name for name, axis in axes.items() if len(axis) > 1)
            group = fields.named(template or "{source}", traits, varying + aim.varying)
            unchanged = bay == found.bay and rules == joined(found.rules)
            counts_moves = replace(aim.goal, crane=PLAIN.crane) == PLAIN
            optimum = found.optimum if unchanged and counts_moves else None
            yield StudyBay(found.name, group, bay, optimum, rules, aim.goal)


def _from_files(entry: dict[str, Any], folder: Path) -> Iterator[_Found]:
    height, extra_tiers = entry.get("height"), entry.get("extra_tiers")
    matches: dict[Path, str] = {}
    for pattern in fields.axis(entry["files"], "files"):
        matches |= _matches(fields.text(pattern, "files"), folder)
    for path, name in matches.items():
        if path.suffix.lower() != ".jsonl":
            bay = read_bay(path, height, extra_tiers=extra_tiers, format=entry.get("format"))
            yield _Found(name, bay, path.absolute().parent.name, {"file": path.stem})
        elif height is None and extra_tiers is None:
            yield from _from_lines(path, name)
        else:
            raise InputError(f"{name} gives its own heights; leave out height and extra_tiers")


def _matches(pattern: str, folder: Path) -> dict[Path, str]:
    """The files of a pattern, each with a name that is the same on every machine."""
    root, rest = folder, pattern
    if leading := re.match(rf"(?:{_VARIABLE.pattern}|~)[/\\]", pattern):
        root = Path(os.path.expanduser(_expanded(leading[0])))
        rest = pattern[leading.end() :]
    names = glob.glob(_expanded(rest), root_dir=root, recursive=True)
    files = [name for name in sorted(names, key=_natural) if (root / name).is_file()]
    if not files:
        raise InputError(f"no file matches {pattern!r} (looked from {root.absolute()})")
    return {root / name: Path(name).as_posix() for name in files}


def _expanded(text: str) -> str:
    def value(variable: re.Match[str]) -> str:
        name = variable[1] or variable[2]
        if not os.environ.get(name):
            raise InputError(f"the environment variable {name} is not set")
        return os.environ[name]

    return _VARIABLE.sub(value, text)


def _natural(name: str) -> list[str]:
    """Sorts BF2 before BF10."""
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", name)]


def _from_lines(path: Path, name: str) -> Iterator[_Found]:
    lines = [(n, line) for n, line in enumerate(read_text(path).split("\n"), 1) if line.strip()]
    if not lines:
        raise InputError(f"{path} is empty")
    said: set[str] = set()  # each remark once for the file
    for number, line in lines:
        with errors_in(f"{path}: line {number}"):
            try:
                data = fields.table(json.loads(line), "a line")
            except (json.JSONDecodeError, RecursionError) as error:
                raise InputError(f"invalid JSON: {getattr(error, 'msg', error)}") from None
            if "stacks" not in data:
                raise InputError("the bay has no 'stacks'")
            of_bay = {key: value for key, value in data.items() if key != "rules"}
            remarks: list[str] = []
            bay = bay_from_json(of_bay, remarks.append)
            for remark in set(remarks) - said:
                warnings.warn(f"{path}: line {number}: {remark}", stacklevel=1)
            said.update(remarks)
            optimum = data.get("optimum")
            yield _Found(
                f"{name}:{data.get('name', number)}",
                bay,
                str(data.get("group", path.stem)),
                {"file": path.stem},
                optimum=None if optimum is None else whole_number(optimum, "optimum", 0),
                rules=RuleSet.of(data.get("rules") or {}, "rules"),
            )


def _generated(entry: dict[str, Any]) -> Iterator[_Found]:
    from cpmp_models.generators import generate

    generator = fields.text(entry["generator"], "generator")
    count = whole_number(entry.get("count", 10), "count", 1)
    seed = whole_number(entry.get("seed", 0), "seed")
    choices = list(fields.combinations(fields.table(entry.get("options", {}), "options")))
    fields.require_few_enough(count * len(choices))
    for options, varying in choices:
        stem = fields.named(generator, options, sorted(options))
        for number, bay in enumerate(generate(generator, count=count, seed=seed, **options), 1):
            yield _Found(f"{stem} seed={seed} #{number}", bay, generator, options, tuple(varying))
