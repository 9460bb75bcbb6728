"""A study, read and checked in full before anything runs."""

import itertools
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from cpmp_models.errors import InputError, unknown_name, whole_number
from cpmp_models.formats.files import StrPath, errors_in, parse_toml, read_text
from cpmp_models.studies import fields, software
from cpmp_models.studies.bay_sets import StudyBay, read_bay_set
from cpmp_models.studies.fingerprints import toolkit_fingerprint
from cpmp_models.studies.goals import GOAL_KEYS, PLAIN
from cpmp_models.studies.setups import DEFAULTS, Setup, read_setups
from cpmp_models.studies.study_rules import read_rules

_KEYS = ("title", "baseline", "seeds", *DEFAULTS, "rules", *GOAL_KEYS, "bays", "methods")

Item = TypeVar("Item")
StudySource = StrPath | Mapping[str, Any]


def run_key(bay_id: str, setup_id: str, seed: int) -> str:
    return f"{bay_id}-{setup_id}-{seed}"


class Trial(NamedTuple):
    """One run to make."""

    bay: StudyBay
    setup: Setup
    seed: int

    @property
    def key(self) -> str:
        return run_key(self.bay.id, self.setup.id, self.seed)


@dataclass(frozen=True)
class Study:
    title: str
    baseline: str  # the label that the others are compared with
    bays: list[StudyBay]
    setups: list[Setup]
    seeds: list[int]

    def trials(self) -> dict[str, Trial]:
        """Each run once, bay by bay, so that a drift in the machine's speed hits all alike."""
        product = itertools.product(self.bays, self.seeds, self.setups)
        trials = (Trial(bay, setup, seed) for bay, seed, setup in product)
        return {trial.key: trial for trial in trials}


def read_study(source: StudySource) -> Study:
    """From a TOML file, or a dictionary of the same shape. Paths start at the file's folder."""
    software.look_again()
    toolkit_fingerprint.cache_clear()
    if isinstance(source, Mapping):
        return _study(source, Path(), "Study")
    text = read_text(source)
    with errors_in(source):
        return _study(parse_toml(text), Path(source).parent, Path(source).stem)


def _study(content: Mapping[str, Any], folder: Path, title: str) -> Study:
    content = fields.table(content, "a study", _KEYS)
    title = fields.text(content.get("title", title), "title")
    seeds = [whole_number(s, "a seed", 0) for s in fields.axis(content.get("seeds", 0), "seeds")]
    _require_distinct(seeds, "the seed {} is listed twice")
    defaults = {name: content[name] for name in DEFAULTS if name in content}
    setups = _entries(content, "methods", lambda entry: read_setups(entry, defaults, folder))
    labels = [setup.label for setup in setups]
    _require_distinct(labels, "two methods have the label {!r}; give each a label of its own")
    baseline = content.get("baseline", labels[0])
    if baseline not in labels:
        raise unknown_name("baseline", baseline, labels)
    rules = read_rules(content.get("rules"), folder)
    goal = {name: content[name] for name in GOAL_KEYS if name in content}
    bays = _entries(content, "bays", lambda entry: read_bay_set(entry, rules, goal, folder))
    _check_problems(bays, setups)
    places = ((bay.name, bay.group) for bay in bays)
    _require_distinct(places, "{0[0]} is in the group {0[1]!r} twice; give each entry a group")
    fields.require_few_enough(len(bays) * len(setups) * len(seeds))
    return Study(title, baseline, bays, setups, seeds)


def _check_problems(bays: list[StudyBay], setups: list[Setup]) -> None:
    problems = {}
    for bay in bays:
        if bay.rules or bay.goal != PLAIN:
            with errors_in(bay.name):
                problems[bay.rules, bay.goal] = bay.goal.problem(
                    bay.bay, bay.rules.for_bay(bay.bay)
                )
    for setup in setups if problems else ():
        with errors_in(setup.label):
            setup.check_for(problems.values())


def _entries(
    content: dict[str, Any], key: str, read: Callable[[Any], Iterator[Item]]
) -> list[Item]:
    if key not in content:
        raise InputError(f"a study needs at least one [[{key}]] entry")
    items: list[Item] = []
    for number, entry in enumerate(fields.axis(content[key], key), 1):
        with errors_in(f"[[{key}]] entry {number}"):
            items += read(entry)
    return items


def _require_distinct(values: Iterable[object], complaint: str) -> None:
    for value, count in Counter(values).items():
        if count > 1:
            raise InputError(complaint.format(value))
