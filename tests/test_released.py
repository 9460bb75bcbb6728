"""Programs written against the release keep working: additions pass, and removals fail."""

import dataclasses
import importlib
import json
import pickle

import pytest

import public_surface
from cpmp_models import Bay, Plan, Status, check_plan, solve
from support import ROOT

RELEASED = json.loads((ROOT / "tests/data/released-surface.json").read_text())


def missing(released, current):
    lost = {key: sorted(set(names) - set(current.get(key, ()))) for key, names in released.items()}
    return {key: names for key, names in lost.items() if names or key not in current}


def breaks(released, current):
    """The released parameters that a call can no longer rely on, and new ones that it must give."""

    def split(described):
        for entry in described:
            kind, rest = entry.split(" ", 1)
            name, _, default = rest.partition("=")
            yield kind, name, default

    old, new = list(split(released)), list(split(current))
    by_name = {name: (place, kind, default) for place, (kind, name, default) in enumerate(new)}
    for place, (kind, name, default) in enumerate(old):
        if kind.startswith("var_"):
            if kind not in (entry[0] for entry in new):
                yield f"*{name} is gone"
        elif name not in by_name:
            yield f"{name} is gone"
        else:
            new_place, new_kind, new_default = by_name[name]
            if new_kind not in (kind, "positional_or_keyword"):
                yield f"{name} is now {new_kind}"
            elif kind != "keyword_only" and new_place != place:
                yield f"{name} has moved"
            if default and new_default != default:
                yield f"{name} no longer defaults to {default}"
    for kind, name, default in new:
        if not default and not kind.startswith("var_") and name not in (e[1] for e in old):
            yield f"{name} is new and required"


@pytest.mark.parametrize(
    ("function", "found"),
    [
        (lambda a, b=1, c=0, *, d=2, e=3: 0, []),
        (lambda a, b=1: 0, ["d is gone"]),
        (lambda a, c=0, b=1, *, d=2: 0, ["b has moved"]),
        (lambda a, *, b=1, d=2: 0, ["b is now keyword_only"]),
        (lambda a, b=1, *, d=3: 0, ["d no longer defaults to 2"]),
        (lambda a, b=1, *, d=2, e: 0, ["e is new and required"]),
    ],
)
def test_what_counts_as_a_break(function, found):
    released = public_surface.parameters(lambda a, b=1, *, d=2: 0)
    assert list(breaks(released, public_surface.parameters(function))) == found


def test_names():
    current = {name: importlib.import_module(name).__all__ for name in RELEASED["names"]}
    assert missing(RELEASED["names"], current) == {}


def test_attributes():
    samples = public_surface.sample_objects()
    classes = dict(public_surface.public_objects())
    lost = []
    for owner, names in RELEASED["attributes"].items():
        if owner in samples:
            lost += [f"{owner}.{name}" for name in names if not hasattr(samples[owner], name)]
        elif owner.rsplit(".", 1)[1] not in samples:
            present = {*public_surface.members(classes[owner]), *dir(classes[owner])}
            lost += [f"{owner}.{name}" for name in names if name not in present]
    assert lost == []


def test_arguments():
    objects = dict(public_surface.public_objects())
    samples = public_surface.sample_objects()
    broken = {}
    for name, released in RELEASED["signatures"].items():
        owner, member = name.rsplit(".", 1)
        if name in objects:
            current = public_surface.parameters(objects[name])
        elif hasattr(objects[owner], member):
            current = public_surface.parameters(getattr(objects[owner], member))
        else:  # a method that an instance takes from one of its parts
            bound = getattr(samples[owner.rsplit(".", 1)[1]], member)
            current = [released[0], *public_surface.parameters(bound)]
        broken[name] = list(breaks(released, current))
    assert {name: reasons for name, reasons in broken.items() if reasons} == {}


@pytest.mark.parametrize("command", RELEASED["commands"])
def test_flags(command):
    released, current = RELEASED["commands"][command], public_surface.commands()[command]
    assert set(released["flags"]) - set(current["flags"]) == set()
    assert len(current["arguments"]) >= len(released["arguments"])
    assert len(current["required"]) <= len(released["required"])


def test_output_keys(tmp_path):
    assert missing(RELEASED["outputs"], public_surface.outputs(tmp_path)) == {}


def test_a_released_pickle_opens_whole():
    bay, plan, result = pickle.loads((ROOT / "tests/data/released.pickle").read_bytes())
    fresh = Bay([[1, 3, 2], [2, 3], [1]], 4, 1)
    assert (bay, hash(bay), repr(bay)) == (fresh, hash(fresh), repr(fresh))
    assert plan == Plan([(1, 3), (0, 1), (0, 1), (0, 2), (3, 0), (1, 0)])
    assert check_plan(bay, plan).misplaced_count == 0
    assert (result.bay, result.plan, result.status) == (bay, plan, Status.OPTIMAL)
    assert (result.move_count, result.lower_bound, result.objective_value) == (6, 6, 6)
    assert (result.method, result.plan_method, result.rules) == ("auto", "cpsat", ("Locked",))
    assert (result.model.horizon, result.model.variables) == (6, 743)
    assert result.phases[0].seconds >= 0 and result.trace[-1].move_count == 6
    # Whatever has been added to the classes since must work on the old objects too.
    for old in (bay, plan, result, result.model):
        assert [name for name in public_surface.members(type(old)) if not hasattr(old, name)] == []
        assert pickle.loads(pickle.dumps(old)) == old
    assert dataclasses.replace(result, seconds=0).plan == plan
    assert "<svg" in result._repr_html_()
    assert solve(bay, "fbh").plan == solve(fresh, "fbh").plan
