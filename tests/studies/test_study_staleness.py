"""A stored run is reused only while the code and the software behind it are the same."""

import functools
import importlib
import json
import os
import sys
from importlib import metadata

import pytest

from cpmp_models import InputError
from cpmp_models.studies import inspect_study, load_results, run_study, software
from cpmp_models.studies.definition import read_study
from cpmp_models.studies.fingerprints import fingerprint

ANSWER = "from cpmp_models.studies import Answer\n"


@pytest.fixture
def write(tmp_path):
    def write(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)

    write({"bay.json": json.dumps({"stacks": [[1, 2], []], "height": 2})})
    return write


def study(folder, *methods):
    return {"bays": {"files": str(folder / "bay.json")}, "methods": list(methods)}


def key(folder, **method):
    return read_study(study(folder, method)).setups[0].id


LAZY = "def plan(bay):\n    {}\n"
ELSEWHERE = "import sys, pathlib\nsys.path.append(str(pathlib.Path(__file__).parent / 'src'))\n"


@pytest.mark.parametrize(
    ("source", "others", "edited"),
    [
        ("from lib.choice import X", {"lib/__init__.py": ""}, "lib/choice.py"),
        ("from lib import choice", {}, "lib/choice.py"),
        ("import lib.deep.choice", {"lib/deep/__init__.py": ""}, "lib/deep/choice.py"),
        ("import lib.a", {"lib/a.py": "from .b import X"}, "lib/b.py"),
        ("import lib", {"lib/__init__.py": "import helper"}, "helper.py"),
        ("import lib", {"lib/__init__.py": ""}, "lib/weights.toml"),
        ("import importlib; importlib.import_module('helper')", {}, "helper.py"),
        ("import far", {"src/far/__init__.py": "import farther"}, "src/farther.py"),
    ],
)
def test_an_edit_in_what_a_file_imports_is_noticed(tmp_path, write, source, others, edited):
    write({"mine.py": ELSEWHERE + LAZY.format(source), edited: "X = 1", **others})
    method = f"{tmp_path}/mine.py:plan"
    before = key(tmp_path, method=method)
    write({"unrelated.py": "X = 2", "lib/notes.md": "a remark"})
    assert key(tmp_path, method=method) == before
    write({edited: "X = 2"})
    assert key(tmp_path, method=method) != before


def test_an_edit_in_a_package_that_a_python_function_uses_is_noticed(tmp_path, write, monkeypatch):
    write({"own_pack/__init__.py": "def plan(bay): from . import part", "own_pack/part.py": "X=1"})
    monkeypatch.syspath_prepend(tmp_path)
    package = importlib.import_module("own_pack")

    def imports_late(bay):
        from own_pack.part import X

        return X

    functions = (package.plan, lambda bay: package.plan(bay), imports_late)
    before = [key(tmp_path, method=function) for function in functions]
    assert [key(tmp_path, method=function) for function in functions] == before
    write({"own_pack/part.py": "X=2"})
    assert not {key(tmp_path, method=function) for function in functions} & set(before)
    del sys.modules["own_pack"]


def test_each_function_runs_its_own_packages_as_they_were_read(tmp_path, write, monkeypatch):
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)
    source = ANSWER + LAZY.format("from lib.count import X; return Answer(move_count=X)")
    for folder, count in (("a", 1), ("b", 2)):
        write({f"{folder}/mine.py": source, f"{folder}/lib/count.py": f"X = {count}"})
    methods = [{"label": name, "method": f"{tmp_path}/{name}/mine.py:plan"} for name in "ab"]
    both = study(tmp_path, *methods) | {"seeds": [0, 1]}
    run_study(both, tmp_path / "out", cores=1)
    assert list(load_results(tmp_path / "out")["moves"]) == [1, 1, 2, 2]

    # Python's cached bytecode takes a file of the same size and time for unchanged.
    edited = tmp_path / "a/lib/count.py"
    stamp = edited.stat().st_mtime_ns
    edited.write_text("X = 3")
    os.utime(edited, ns=(stamp, stamp))
    assert inspect_study(both, tmp_path / "out").stored == 2
    run_study(both, tmp_path / "out", cores=1)
    assert list(load_results(tmp_path / "out")["moves"]) == [3, 3, 2, 2]

    edited.write_text("X = 4")
    run_study(both, tmp_path / "out", cores=1, progress=lambda state: edited.write_text("X = 5"))
    assert list(load_results(tmp_path / "out")["moves"]) == [4, 4, 2, 2]
    assert "lib" not in sys.modules


@pytest.mark.parametrize(
    ("library", "renewed"),
    [
        ("ortools", {"cpsat", "cbc", "highs", "own"}),
        ("pulp", {"cbc", "highs", "own"}),
        ("highspy", {"highs", "own"}),
        ("networkx", {"own"}),
        ("numba", {"fbh", "cpsat", "cbc", "highs", "own"}),
        ("rich", set()),
    ],
)
def test_an_upgrade_renews_the_runs_that_rest_on_it(tmp_path, write, monkeypatch, library, renewed):
    write({"mine.py": LAZY.format("import networkx")})
    methods = {
        "fbh": {"method": "fbh"},
        "cpsat": {"method": "cpsat"},
        "cbc": {"method": "mip"},
        "highs": {"method": "mip", "options": {"solver": "highs"}},
        "own": {"method": f"{tmp_path}/mine.py:plan"},
    }
    whole = study(tmp_path, *({"label": label, **method} for label, method in methods.items()))
    before = {setup.id for setup in read_study(whole).setups}
    version = metadata.version
    monkeypatch.setattr(metadata, "version", lambda n: "99" if n == library else version(n))
    assert {setup.label for setup in read_study(whole).setups if setup.id not in before} == renewed
    software.look_again()


def test_a_rebuilt_program_renews_its_runs(tmp_path, write):
    write({"peer": "#!/bin/sh\necho 1"})
    (tmp_path / "peer").chmod(0o755)
    method = {"method": lambda bay, binary: None, "options": {"binary": str(tmp_path / "peer")}}
    before = key(tmp_path, **method)
    write({"peer": "#!/bin/sh\necho 2"})
    assert key(tmp_path, **method) != before


def test_a_worker_with_another_solver_version_refuses_the_run():
    software.require_same_here(software.solver_versions(["cbc"]))
    with pytest.raises(InputError, match=r"has ortools .* started with 1\.0"):
        software.require_same_here({"ortools": "1.0"})


def closed_over(depth):
    return lambda bay: depth


def partly_applied(depth):
    return functools.partial(lambda bay, depth: depth, depth=depth)


def cached(depth):
    return functools.cache(closed_over(depth))


def bound_to_an_object(depth):
    class Planner:
        def plan(self, bay):
            return self.depth

    planner = Planner()
    planner.depth = depth
    return planner.plan


@pytest.mark.parametrize("make", [closed_over, partly_applied, cached, bound_to_an_object])
def test_a_value_inside_any_kind_of_callable_is_noticed(make):
    assert fingerprint(make(1)) == fingerprint(make(1)) != fingerprint(make(2))
