"""The kernel cache, on a copy of the package with two small kernels added."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import cpmp_heuristics

INNER = """from cpmp_heuristics.compiler import kernel
@kernel
def inner(value: int) -> int:
    return value + {}
"""
OUTER = """from cpmp_heuristics.compiler import entry
from cpmp_heuristics.inner import inner
@entry
def outer(value: int) -> int:
    return inner(value)
"""
SCRIPT = """from concurrent.futures import ThreadPoolExecutor
from cpmp_heuristics.outer import outer
print(*ThreadPoolExecutor(2).map(outer, (10, 20)), bool(outer.stats.cache_hits))
"""


@pytest.fixture
def package(tmp_path):
    copy = tmp_path / "cpmp_heuristics"
    original = Path(cpmp_heuristics.__file__).parent
    shutil.copytree(original, copy, ignore=shutil.ignore_patterns("__pycache__"))
    (copy / "inner.py").write_text(INNER.format(1))
    (copy / "outer.py").write_text(OUTER)
    return copy


def run(package, **variables):
    environment = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"}
    environment |= {"PYTHONDONTWRITEBYTECODE": "1", **variables}
    command = [sys.executable, "-c", SCRIPT]
    return subprocess.check_output(command, cwd=package.parent, env=environment, text=True).strip()


def test_the_cache_is_used_until_a_called_kernel_changes_or_it_is_damaged(package):
    assert run(package) == "11 21 False"
    assert run(package) == "11 21 True"
    (package / "inner.py").write_text(INNER.format(2))
    assert run(package) == "12 22 False"
    for file in (package / "__pycache__").glob("*.nb?"):
        file.write_bytes(b"damaged")
    assert run(package) == "12 22 False"
    assert run(package) == "12 22 True"


def test_no_writable_folder_only_costs_a_compilation(package):
    blocker = package / "__pycache__"
    blocker.write_text("a file where the folder would be")
    assert run(package, HOME=str(blocker), XDG_CACHE_HOME=str(blocker)) == "11 21 False"
