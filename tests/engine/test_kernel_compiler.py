"""The kernel cache and the fallback to stock numba, on a copy of the package with kernels added."""

import importlib
import os
import pkgutil
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import pytest

import cpmp_heuristics
from cpmp_heuristics.compiler import decorators, entry
from cpmp_heuristics.compiler.disk_cache import KEPT_VERSIONS, DiskCache
from cpmp_heuristics.compiler.fingerprint import fingerprint
from cpmp_heuristics.structs import Int16Array, Struct, inline

INNER = """from cpmp_heuristics.compiler import kernel
from . import constants
@kernel
def inner(value: int) -> int:
    return value + constants.STEP
"""
OUTER = """from cpmp_heuristics.compiler import entry
from .inner import inner
@entry
def outer(value: int) -> int:
    return inner(value)
@entry
def other(value: int) -> int:
    return inner(value)
"""
MADE = """from cpmp_heuristics.compiler import entry, kernel
def made(step):
    @kernel
    def leaves(depth: int) -> int:
        return leaves(depth - 1) + leaves(depth - 2) if depth > 0 else step
    @entry
    def count(depth: int) -> int:
        return leaves(depth)
    return count
"""
# A record, vectors, a hash and recursion: all that kernels ask of numba.
VARIED = """from cpmp_heuristics.compiler import entry, inlined, kernel
from cpmp_heuristics.compiler.decorators import BACKEND
from cpmp_heuristics.compiler.intrinsics import wrapping_add
from cpmp_heuristics.compiler.vectors import counting_from, load, store, total
from cpmp_heuristics.structs import Int32Array, Struct, inline
class Record(Struct):
    values: Int32Array = inline(16)
@inlined
def summed(record: Record) -> int:
    return total(load(record.values, 0))
@kernel
def doubled(value: int, times: int) -> int:
    return doubled(wrapping_add(value, value), times - 1) if times else value
@entry
def varied(record: Record) -> int:
    store(record.values, 0, counting_from(1))
    return doubled(summed(record), 56)
print(type(BACKEND).__name__, varied(Record()), bool(varied.stats.cache_hits))
"""
SCRIPT = """from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
{}
from cpmp_heuristics import constants
from cpmp_heuristics.outer import other, outer
{}
print(*ThreadPoolExecutor(2).map(outer, (10, 20)), bool(outer.stats.cache_hits))
"""


@pytest.fixture
def package(tmp_path):
    copy = tmp_path / "cpmp_heuristics"
    original = Path(cpmp_heuristics.__file__).parent
    shutil.copytree(original, copy, ignore=shutil.ignore_patterns("__pycache__"))
    (copy / "constants.py").write_text("STEP = 1")
    (copy / "inner.py").write_text(INNER)
    (copy / "outer.py").write_text(OUTER)
    return copy


@pytest.fixture(params=["0", "1"], ids=["tuned", "stock"])
def either_backend(request, monkeypatch):
    monkeypatch.setenv("CPMP_STOCK_NUMBA", request.param)


def run(package, after_import="", before_import="", **variables):
    environment = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"}
    home = str(package.parent)
    environment |= {"PYTHONDONTWRITEBYTECODE": "1", "HOME": home, "XDG_CACHE_HOME": home}
    command = [sys.executable, "-c", SCRIPT.format(before_import, after_import)]
    return subprocess.check_output(
        command, cwd=home, env=environment | variables, stderr=subprocess.PIPE, text=True
    ).strip()


@pytest.mark.parametrize(
    "change",
    [
        "import numba; numba.__version__ = '0.99.0'",
        "import numba.core.codegen; del numba.core.codegen.JITCodeLibrary",
        "import numba.core.codegen; del numba.core.codegen.CodeLibrary.has_dynamic_globals; "
        "numba.core.codegen.CodeLibrary.__getattr__ = lambda self, name: "
        "False if name == 'has_dynamic_globals' else object.__getattribute__(self, name)",
    ],
    ids=["unknown release", "missing class", "missing attribute"],
)
def test_another_numba_is_used_as_it_comes(package, change):
    (package / "varied.py").write_text(VARIED)
    output = run(package, "import cpmp_heuristics.varied", change)
    assert output.splitlines() == [f"Stock {136 * 2**56 - 2**64} False", "11 21 False"]


@pytest.mark.skipif(
    int(numba.__version__.split(".")[1]) not in decorators.KNOWN_RELEASES, reason="a new numba"
)
def test_a_known_numba_is_tuned(package):
    (package / "varied.py").write_text(VARIED)
    for is_stored in (False, True):
        output = run(package, "import cpmp_heuristics.varied", CPMP_STOCK_NUMBA="")
        assert output.splitlines()[0] == f"Tuned {136 * 2**56 - 2**64} {is_stored}"


def test_stock_numba_is_not_trusted_if_it_files_code_by_anything_but_its_name(package):
    one_name = (
        "import numba.core.caching; "
        "numba.core.caching.CacheImpl.get_filename_base = lambda *arguments: 'kernel'"
    )
    assert run(package, "", one_name, CPMP_STOCK_NUMBA="1") == "11 21 False"
    (package / "constants.py").write_text("STEP = 2")
    with pytest.raises(subprocess.CalledProcessError) as failure:
        run(package, "", one_name, CPMP_STOCK_NUMBA="1")
    assert "may be stale" in failure.value.stderr


def stored_code(package):
    """Without the stock backend's receipts, which are tiny."""
    return {path for path in package.glob("__pycache__/*.nbc") if path.stat().st_size > 2000}


def test_the_cache_is_used_until_a_called_kernel_changes_or_it_is_damaged(package, either_backend):
    assert run(package) == "11 21 False"
    assert run(package) == "11 21 True"
    (old,) = stored_code(package)
    (package / "constants.py").write_text("STEP = 2")
    assert run(package) == "12 22 False"
    (new,) = stored_code(package) - {old}
    shutil.copy(old, new)
    assert run(package) == "12 22 False"
    assert run(package) == "12 22 True"


def test_a_failed_write_leaves_no_old_code_for_new_source(package, either_backend):
    pytest.importorskip("resource")
    assert run(package) == "11 21 False"
    (package / "constants.py").write_text("STEP = 2")
    small_files = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))"
    assert run(package, small_files) == "12 22 False"
    assert not list(package.parent.rglob("*.tmp"))
    assert run(package) == "12 22 False"


def test_an_edit_after_import_is_not_taken_for_the_code_that_ran(package):
    edit = "Path('cpmp_heuristics/inner.py').write_text({!r})".format(INNER.replace("+", "-"))
    assert run(package, edit) == "11 21 False"
    assert run(package) == "9 19 False"


def test_a_constant_set_from_outside_holds_for_that_process_alone(package, either_backend):
    # `inner` is compiled with the 5, and `outer` links it in after the 1 is back.
    assert run(package, "constants.STEP = 5; other(0); constants.STEP = 1") == "15 25 False"
    assert run(package) == "11 21 False"


def test_code_is_not_kept_if_a_constant_changed_while_it_was_compiled(package, either_backend):
    meddle = """from numba.core import event
class Meddler(event.Listener):
    def on_start(self, event):
        if event.data["dispatcher"].__name__ == "outer":
            constants.STEP = 5
    def on_end(self, event): ...
event.register("numba:compile", Meddler())"""
    assert run(package, meddle) == "15 25 False"
    assert run(package) == "11 21 False"


def test_an_edit_of_the_compiler_after_import_is_noticed(package):
    path = package / "compiler/struct_lowering.py"
    edited = path.read_text().replace("np.int64 if annotation", "np.int32 if annotation")
    (package / "edited").write_text(edited)
    assert (
        run(package, f"Path({str(package / 'edited')!r}).replace({str(path)!r})") == "11 21 False"
    )
    assert run(package) == "11 21 False"


def test_kernels_of_one_name_that_two_processes_stored_stay_apart(package, either_backend):
    (package / "made.py").write_text(MADE)
    call = "from cpmp_heuristics.made import made; print(*(made(step)(4) for step in {}))"
    outputs = [run(package, call.format(steps)).splitlines()[0] for steps in ([1], [2], [1, 2])]
    assert outputs == ["8", "16", "8 16"]


def test_no_writable_folder_only_costs_a_compilation(package, either_backend):
    blocker = package / "__pycache__"
    blocker.write_text("a file where the folder would be")
    assert run(package, HOME=str(blocker), XDG_CACHE_HOME=str(blocker)) == "11 21 False"


def test_a_fingerprint_covers_records_and_closures_and_gives_up_on_the_unknown():
    def made(step, length):
        class Record(Struct):
            values: Int16Array = inline(length)

        def add(record: Record) -> int:
            return len(record.values) + step

        return fingerprint(entry(add))

    assert made(1, 4) == made(1, 4)
    assert len({made(1, 4), made(2, 4), made(1.0, 4), made(1, 8)}) == 4
    assert made(object(), 4) is None


def test_every_entry_can_be_cached():
    modules = pkgutil.walk_packages(cpmp_heuristics.__path__, "cpmp_heuristics.")
    values = [v for m in modules for v in vars(importlib.import_module(m.name)).values()]
    entries = [value for value in values if isinstance(value, decorators._Entry)]
    assert len(entries) > 10
    assert [value for value in entries if fingerprint(value) is None] == []


def test_old_versions_make_way_and_a_cut_file_is_not_read(tmp_path, monkeypatch):
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))
    cache = DiskCache("entry", tmp_path / "source.py")
    for version in range(KEPT_VERSIONS + 3):
        cache.save(f"key{version}", b"code %d" % version)
        (path,) = tmp_path.rglob(f"*key{version}.nbc")
        os.utime(path, (version, version))
    assert len(list(tmp_path.rglob("*.nbc"))) == KEPT_VERSIONS
    assert (cache.load("key2"), cache.load("key3")) == (None, b"code 3")
    path.write_bytes(path.read_bytes()[:-1])
    assert cache.load(f"key{version}") is None
