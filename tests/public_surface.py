"""Describes what programs can rely on: names, arguments, attributes, flags and output keys.

To record a release, run this file with that release installed, and name its checkout:

    python tests/public_surface.py CHECKOUT > tests/data/released-surface.json
"""

import csv
import importlib
import inspect
import json
import re
import sys
import tempfile
from pathlib import Path

from typer.main import get_command
from typer.testing import CliRunner

from cpmp_models import Bay, Plan, models, rules
from cpmp_models.cli.app import build_app

PACKAGES = ["", ".generators", ".models", ".rules", ".studies", ".views", ".yard"]
BAY = Bay([[1, 3], [2, 4], [1]], 3, 1)
INVENTORY = """container,block,bay,row,tier,departure
TEST0000001,A,1,1,1,1
TEST0000002,A,1,1,2,2
TEST0000003,A,1,2,1,3
"""
STUDY = """[[bays]]
files = "bay.json"
[[methods]]
method = "fbh"
[[methods]]
method = "cpsat"
warm_start = "fbh"
options = { model_proof = true }
"""


def public_objects():
    for package in PACKAGES:
        module = importlib.import_module(f"cpmp_models{package}")
        for name in module.__all__:
            yield f"{module.__name__}.{name}", getattr(module, name)


def members(kind):
    """A class's fields and public attributes, but for those that Python's own types give it."""
    names = set(getattr(kind, "__members__", ()))
    for base in kind.__mro__:
        if base.__module__.startswith("cpmp_models"):
            names |= {*vars(base), *inspect.get_annotations(base)}
    return {name for name in names if not name.startswith("_")}


def sample_objects():
    """An instance of each class that gains attributes as it is built."""
    events = models.EventModel(BAY)
    events.track([events.variables.stacks[0][1]])
    return {
        "Bay": BAY,
        "Plan": Plan([(0, 1)]),
        "StepModel": models.StepModel(BAY, 3),
        "FlowModel": models.FlowModel(BAY, 3),
        "EventModel": events,
        "EventModel.variables": events.variables,
        "EventModel.variables.stacks[0][1]": events.variables.stacks[0][1],
        "Locked": rules.Locked([(0, 0)]),
        "StackHeights": rules.StackHeights([3, 3, 3]),
        "TargetLayout": rules.TargetLayout([[4, 3], [2, 1], [1]]),
        "MaxHeightDifference": rules.MaxHeightDifference(1),
    }


def attributes():
    found = {name: members(kind) for name, kind in public_objects() if inspect.isclass(kind)}
    for name, instance in sample_objects().items():
        found[name] = members(type(instance)) | set(getattr(instance, "__dict__", ()))
    return {
        owner: sorted(name for name in names if not name.startswith("_"))
        for owner, names in found.items()
    }


def parameters(function):
    """A "kind name=default" for each parameter, in order."""
    described = []
    for parameter in inspect.signature(function).parameters.values():
        default = parameter.default
        shown = "<function>" if callable(default) else repr(default)
        suffix = "" if default is parameter.empty else f"={shown}"
        described.append(f"{parameter.kind.name.lower()} {parameter.name}{suffix}")
    return described


def signatures():
    found = {}
    for name, value in public_objects():
        is_class = inspect.isclass(value)
        if not (is_class and issubclass(value, Exception | str)):
            found[name] = parameters(value)
        for member in sorted(members(value)) if is_class else ():
            if inspect.isroutine(method := getattr(value, member, None)):
                found[f"{name}.{member}"] = parameters(method)
    return found


def commands(command=None, name="cpmp"):
    """For each command, its arguments in order, and its flags with whether each takes a value."""
    command = command or get_command(build_app())
    arguments = [p for p in command.params if p.param_type_name == "argument"]
    options = [p for p in command.params if p.param_type_name == "option"]
    found = {
        name: {
            "arguments": [argument.name for argument in arguments],
            "required": [p.opts[0] for p in (*arguments, *options) if p.required],
            "flags": sorted(
                flag + ("" if option.is_flag else " VALUE")
                for option in options
                for flag in (*option.opts, *option.secondary_opts)
            ),
        }
    }
    for word, subcommand in getattr(command, "commands", {}).items():
        found |= commands(subcommand, f"{name} {word}")
    return found


def key_paths(value, path=""):
    if isinstance(value, list):
        return set().union(*(key_paths(item, f"{path}[]") for item in value))
    if isinstance(value, dict):
        inner = (key_paths(item, f"{path}.{key}") for key, item in value.items())
        return {f"{path}.{key}" for key in value}.union(*inner)
    return set()


def outputs(folder):
    """The keys or columns of what the commands write."""

    def cpmp(words):
        arguments = [word.replace("@", f"{folder}/") for word in words.split()]
        ended = CliRunner().invoke(build_app(), arguments, catch_exceptions=False)
        assert ended.exit_code == 0, ended.output
        return ended.stdout

    def keys(text):
        return sorted(key_paths(json.loads(text)))

    (folder / "bay.json").write_text(json.dumps({"stacks": BAY.stacks, "height": BAY.height}))
    (folder / "yard.csv").write_text(INVENTORY)
    (folder / "study.toml").write_text(STUDY)
    yard = "@yard.csv --height 3 --rows 3 --method fbh --workers 1 --json"
    model = "--method cpsat --warm-start fbh -O model_proof=true --workers 1 --json"
    listing = cpmp("methods --json")
    found = {
        "solve": keys(cpmp(f"solve @bay.json {model}")),
        "solve an inventory": keys(cpmp(f"solve {yard}")),
        "yard": keys(cpmp(f"yard {yard} -o @orders.csv --summary @summary.csv")),
        "generate": keys(cpmp("generate cv --stacks 3 --tiers 2")),
        "methods": keys(listing),
    }
    for method in json.loads(listing)["methods"]:
        found[f"options of {method['name']}"] = [option["name"] for option in method["options"]]
    cpmp("study run @study.toml -o @study --cores 1")
    cpmp("study report @study")
    found["study.json"] = keys((folder / "study/study.json").read_text())
    stored = (folder / "study/runs.jsonl").read_text().splitlines()
    found["runs.jsonl"] = keys(f"[{','.join(stored)}]")
    for path in sorted(set(folder.rglob("*.csv")) - {folder / "yard.csv"}):
        lines = path.read_text("utf-8-sig").splitlines()
        found[path.relative_to(folder).as_posix()] = next(csv.reader(lines))
    return found


def snapshot(checkout):
    """The surface, with only those of the builders' many attributes that the manual names."""
    pages = ("models", "formulations", "event-model", "rules")
    manual = "\n".join((checkout / f"docs/{page}.md").read_text() for page in pages)
    code = re.findall(r"```.*?```|`[^`\n]+`", manual, re.DOTALL)
    documented = set(re.findall(r"\w+", " ".join(code)))

    def is_public(owner, name):
        return not re.search(r"(Step|Flow|Event)Model\b", owner) or name in documented

    with tempfile.TemporaryDirectory() as folder:
        written = outputs(Path(folder))
    return {
        "names": {
            f"cpmp_models{package}": importlib.import_module(f"cpmp_models{package}").__all__
            for package in PACKAGES
        },
        "attributes": {
            owner: [name for name in names if is_public(owner, name)]
            for owner, names in attributes().items()
        },
        "signatures": {
            name: described
            for name, described in signatures().items()
            if is_public(*name.rsplit(".", 1))
        },
        "commands": commands(),
        "outputs": written,
    }


if __name__ == "__main__":
    sections = (
        f' "{title}": {{\n'
        + ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in section.items())
        + "\n }"
        for title, section in snapshot(Path(sys.argv[1])).items()
    )
    print("{\n" + ",\n".join(sections) + "\n}")
